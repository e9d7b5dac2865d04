"""A log of levels is weighted by time."""

import numpy as np
import openpyxl
import pandas as pd
import pytest
from found import fields, has, warning_codes
from hypothesis import given, settings
from hypothesis import strategies as st
from openpyxl.utils.datetime import CALENDAR_MAC_1904, CALENDAR_WINDOWS_1900

import simsel
from simsel.data.tables import read_results
from simsel.errors import SimselError

OPTIONS = {"system": "plan", "response": "queue", "aggregate": "time-average"}
# The areas are 5 * 1 + 2 * 10 = 25 in 20, and 1 * 2 + 3 * 6 = 20 in 8.
LOG = pd.DataFrame(
    {"plan": "a", "run": [1, 1, 1, 1, 2, 2, 2], "time": [0, 9, 10, 20, 4, 6, 12], "queue": [0, 5, 2, 7, 1, 3, 0]}
)
RIGHT = [1.25, 2.5]
MINUTES = pd.to_timedelta(LOG.time, "min")


def averages(source, **options):
    return read_results(source, **OPTIONS | options).values()["a"].tolist()


@pytest.mark.parametrize(
    "log",
    [
        LOG,
        LOG.rename(columns={"time": "Zeit"}).assign(event=[1, 2, 3, 4, 1, 2, 3]),
        LOG.assign(served=[0, 1, 1, 4, 0, 2, 2]),
        LOG.assign(time=MINUTES),
        LOG.assign(time=pd.Timestamp("2024-01-31 23:55") + MINUTES),
        LOG.assign(time=pd.Timestamp("2024-03-31 01:55", tz="Europe/Berlin") + MINUTES),
        LOG.assign(time=[f"{time / 4} min".replace(".", ",") for time in LOG.time]),
        LOG.assign(queue=[0, 5, 2, None, 1, 3, None]),
    ],
)
def test_each_value_holds_until_the_next_time(log):
    assert averages(log) == pytest.approx(RIGHT)


def test_rows_out_of_order_are_sorted_with_a_warning():
    shuffled = LOG.iloc[[2, 5, 0, 6, 3, 4, 1]]
    assert averages(shuffled) == RIGHT
    assert has(read_results(shuffled, **OPTIONS).warnings, "table_times_out_of_order")
    assert read_results(LOG, **OPTIONS).warnings == []


def test_the_time_of_a_missing_level_is_left_out():
    assert averages(LOG.assign(queue=[0, None, 2, 7, 1, 3, 0])) == [20 / 19, 2.5]


@settings(max_examples=25, deadline=None, derandomize=True)
@given(st.lists(st.tuples(st.integers(0, 4), st.integers(0, 9)), max_size=12))
def test_it_is_the_mean_of_the_level_at_every_tick_even_with_equal_times(stretches):
    durations, levels = zip(*stretches, (1, 3), strict=True)
    log = pd.DataFrame({"plan": "a", "run": 1, "time": np.cumsum([0, *durations]), "queue": [*levels, 0]})
    assert averages(log) == pytest.approx([np.repeat(levels, durations).mean()])


@pytest.mark.parametrize(
    ("log", "message"),
    [
        (LOG.drop(columns="time"), "no column rises"),
        (LOG.rename(columns={"time": "x"}).assign(y=LOG.time * 2), "could be in 'x', 'y'"),
        (LOG.assign(time="01/02/2024", served=LOG.time), "could be in 'time', 'served'"),
        (LOG.assign(time=[0, 9, None, 20, 4, 6, 12]), "row 3.*is not a time"),
        (LOG.assign(time=[0, 9, 10, 20, 4, 4, 4]), "row 5: no time passes"),
    ],
)
def test_an_unclear_time_is_refused(log, message):
    with pytest.raises(SimselError, match=message):
        averages(log)


def test_summarize_weights_every_response_but_the_time():
    log = LOG.drop(columns="plan").rename(columns={"time": "Zeit"}).assign(busy=[0, 1, 1, 0, 0, 1, 0])
    means = simsel.summarize(log, aggregate="time-average").response_means
    assert means == {"system": pytest.approx({"queue": np.mean(RIGHT), "busy": (11 / 20 + 6 / 8) / 2})}
    means = simsel.summarize(log, responses="queue", aggregate="time-average").response_means
    assert means == {"system": {"queue": np.mean(RIGHT)}}


def test_a_mean_of_levels_warns_and_a_mean_of_entities_does_not():
    rng = np.random.default_rng(0)
    levels = np.tile([0, 4], 120)
    log = pd.DataFrame({"plan": np.repeat(["a", "b"], 120), "run": np.tile(np.repeat([1, 2, 3], 40), 2)})
    # One system is mostly empty and the other mostly full, so the signs cancel if they are pooled.
    lasts_long = (levels == 0) == (log.plan == "a")
    log = log.assign(time=np.r_[0, rng.exponential(np.where(lasts_long, 20, 1)).cumsum()[:-1]], queue=levels)
    options = OPTIONS | {"aggregate": "mean"}
    assert fields(read_results(log, **options).warnings, "table_levels_not_weighted")["column"] == "time"
    for entities in log.assign(queue=rng.poisson(3, 240)), log.assign(patient_id=range(240)):
        assert not has(read_results(entities, **options).warnings, "table_levels_not_weighted")
    with pytest.raises(SimselError, match="time-average"):
        read_results(log, system="plan", response="queue")


def test_how_the_table_was_read_stands_below_the_headline(tmp_path):
    log = pd.concat([LOG, LOG.assign(plan="b", queue=LOG.queue**2)])
    for result in simsel.compare(log, goal="min", **OPTIONS), simsel.summarize(log, aggregate="time-average"):
        (reading,) = [note for note in result.notes if note.startswith("Read a")]
        assert repr(result).splitlines()[1] == reading
        assert repr(result).count(reading) == 1
        assert "table_levels_not_weighted" not in warning_codes(result)
    result.report(tmp_path / "page.html")
    assert "Read a long table" in (tmp_path / "page.html").read_text("utf-8").partition("<table")[0]


@pytest.mark.parametrize("epoch", [CALENDAR_MAC_1904, CALENDAR_WINDOWS_1900])
@pytest.mark.parametrize("number_format", ["h:mm", "[h]:mm:ss", "[$-F400]h:mm:ss\\ AM/PM"])
def test_a_workbooks_durations_may_be_long_or_negative(tmp_path, epoch, number_format):
    days = [0.5, 1.25, -0.25, 70.5]
    book = openpyxl.Workbook()
    book.epoch = epoch
    book.active.append(["a"])
    for row, value in enumerate(days, start=2):
        book.active.cell(row, 1, value).number_format = number_format
    book.save(tmp_path / "a.xlsx")
    assert read_results(tmp_path / "a.xlsx").values()["a"].tolist() == [86400 * value for value in days]


def test_negative_durations_as_pandas_and_people_write_them():
    for cells in pd.to_timedelta([-1.5, 3600], "s"), ["-0:00:01.5", "1:00:00"]:
        assert read_results(pd.DataFrame({"a": cells})).values()["a"].tolist() == [-1.5, 3600]
