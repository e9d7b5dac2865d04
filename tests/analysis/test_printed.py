"""What the fixed-sample results print: how much, and which figures."""

import re

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import simsel
from simsel.results.text.display import MOST_WORDS, word_count
from simsel.results.text.wording import Caller

DESKS = simsel.grid(desks=[1, 2, 3])


def bank(seed, streams, desks=1):
    wait = streams["s"].normal(10, 1) / desks + streams[f"n{desks}"].normal()
    return {"tag": seed, "version": 1, "arrivals": streams["a"].poisson(200), "wait": wait}


def brief(result):
    return result._display_with_findings().brief(Caller.PYTHON)


def table(result):
    return {column.heading: list(column.cells) for column in brief(result).columns}


def close_systems():
    noise = np.random.default_rng(1).normal(10, 1, size=60)
    return pd.DataFrame({"plan": np.repeat(["old", "new", "third"], 20), "wait": noise})


@pytest.mark.parametrize(
    "call",
    [
        lambda: simsel.summarize(bank),
        lambda: simsel.summarize(bank, n=1),
        lambda: simsel.summarize(bank, DESKS, 1, baseline="desks=1"),
        lambda: simsel.summarize(bank, DESKS, baseline="desks=1", method="t"),
        lambda: simsel.summarize(close_systems(), relative_half_width=0.01),
        lambda: simsel.summarize(close_systems(), baseline="old", method="t", relative_half_width=0.01),
        lambda: simsel.compare(close_systems(), goal="min"),
        lambda: simsel.compare(close_systems(), goal="min", delta=0.1),
        lambda: simsel.screen(close_systems(), goal="max"),
        lambda: simsel.screen(bank, DESKS, goal="min", response="wait"),
        lambda: simsel.replicate(bank, DESKS, 1),
        lambda: simsel.replicate(bank, DESKS, 5, response="wait"),
        lambda: simsel.estimate_best(bank, DESKS, goal="min", width=1, response="wait"),
        lambda: simsel.confidence_interval([1, 0, 0, 1], half_width=0.1),
        lambda: simsel.batch_means(np.random.default_rng(0).normal(size=2000), half_width=0.01),
        lambda: simsel.warmup([0] * 10 + [1, 2] * 45),
    ],
)
def test_a_result_is_short_and_has_a_question_a_footer_and_details(call):
    result = call()
    shown = brief(result)
    assert (
        word_count([shown.headline, *shown.statements, *shown.remarks, *shown.table_notes, shown.footer]) <= MOST_WORDS
    )
    assert shown.question.endswith("?") and shown.footer and len(result.details) > len(str(result))
    assert not re.search(r"\bnan\b|(?<![\d.,])1 (more )?(replications|systems|responses|observations)", result.details)


def test_constants_and_seeds_get_no_row_unless_they_are_named():
    result = simsel.summarize(bank, units={"wait": "min"})
    assert table(result)["response"] == ["arrivals", "wait (min)"]
    assert result.responses == ["tag", "version", "arrivals", "wait"] and "tag" in str(result)
    assert table(simsel.summarize(bank, responses=["tag", "version"]))["response"] == ["tag", "version"]
    assert "tag" not in table(simsel.replicate(bank, DESKS, 5, crn=False))


@pytest.mark.parametrize("name", ["run_number", "RunID", "rep no.", "Replication #", "seed_used", "rngSeed", "job_id"])
def test_a_run_number_is_known_by_its_name(name):
    def model(seed, streams):
        return {name: seed % 10**6, "wait": streams["x"].normal()}

    assert table(simsel.summarize(model, n=6))["response"] == ["wait"]


@pytest.mark.parametrize("name", ["iterations", "paid", "seeds_sown", "run_time", "bytes"])
def test_a_whole_number_is_not_taken_for_a_run_number(name):
    def model(streams):
        return {name: streams["n"].poisson(10**9), "wait": streams["x"].normal()}

    assert table(simsel.summarize(model, n=6))["response"] == [name, "wait"]


def test_a_column_that_counts_the_rows_is_a_run_number():
    frame = close_systems().assign(lauf=np.arange(60))
    assert list(table(simsel.summarize(frame, system="plan"))) == ["plan", "wait"]


def test_an_identical_response_has_no_interval():
    cells = table(simsel.summarize(bank, DESKS, baseline="desks=1"))
    assert [" to " in cell for cell in cells["its interval"]] == [False] * 4 + [True] * 2


def test_one_large_mean_does_not_round_the_others_away():
    cells = table(simsel.summarize({"one": [300, 400, 350], "four": [1.39, 1.41, 1.4]}))["response"]
    assert [float(cell.split()[0]) for cell in cells] == [350, 1.4]


def test_the_frame_has_the_parameters():
    assert simsel.summarize(bank, DESKS, 3, responses="wait").to_frame()["desks"].tolist() == [1, 2, 3]


@pytest.mark.parametrize(("goal", "sign"), [("min", 1), ("max", -1)])
def test_compare_gives_the_leaders_mean_and_how_far_each_may_be_behind(goal, sign):
    a = sign * np.array([1.0, 2, 3, 4, 5])
    b = sign * np.array([1.5, 2, 4, 4, 4.5])
    result = simsel.compare({"b": b, "a": a}, goal=goal, method="paired")
    # Either might have led, so the leader's interval has half of alpha.
    assert result._leader_interval == pytest.approx(stats.t.interval(0.975, 4, loc=a.mean(), scale=stats.sem(a)))
    margin = stats.t.ppf(0.95, 4) * stats.sem(a - b)
    for cell, exact in zip(table(result)["behind by at most"], [margin - 0.2, margin + 0.2], strict=True):
        assert exact <= float(cell) <= 1.1 * exact
