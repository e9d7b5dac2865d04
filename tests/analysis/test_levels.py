"""`batch_means` and `warmup` tell levels from observations, and pairs with times from other pairs."""

import numpy as np
import pandas as pd
import pytest
from found import has, note_codes, warning_codes
from hypothesis import given, settings
from hypothesis import strategies as st

import simsel

CALLS = [simsel.batch_means, simsel.warmup]
FORMS = [lambda table: list(map(tuple, table)), np.array, pd.DataFrame]
WARNING = "series_looks_like_levels"


def queue(rng, n=3000, load=0.5):
    """The arrivals, starts of service and departures of an M/M/1 queue."""
    gaps = rng.exponential(1 / load, n)
    services = rng.exponential(1, n)
    walk = np.concatenate([[0], (services[:-1] - gaps[1:]).cumsum()])
    arrivals = gaps.cumsum()
    starts = arrivals + walk - np.minimum.accumulate(walk)
    return arrivals, starts, starts + services


def number_present(rng, n=3000, load=0.5):
    """A row of (time, level) for each change."""
    arrivals, _, departures = queue(rng, n, load)
    times = np.concatenate([arrivals, departures])
    order = times.argsort()
    return np.column_stack([times[order], np.repeat([1, -1], n)[order].cumsum()])


LOG = number_present(np.random.default_rng(0))


@pytest.mark.parametrize("form", [*FORMS, lambda table: pd.Series(table[:, 1], table[:, 0])])
def test_a_time_average_is_the_customers_time_over_the_runs(form):
    arrivals, _, departures = queue(np.random.default_rng(0))
    expected = (departures - arrivals).sum() / (departures[-1] - arrivals[0])
    result = simsel.batch_means(form(LOG), warmup=0, aggregate="time-average")
    assert result.mean == pytest.approx(expected) and not has(result, WARNING)
    assert has(simsel.batch_means(form(LOG)), WARNING)


def test_warmup_weights_series_and_models_by_time():
    def machine():
        return [pair for start in range(0, 5000, 10) for pair in [(start, 0), (start + 9, 1)]] + [(5000, 0)]

    for series in machine, machine(), [machine(), machine()]:
        result = simsel.warmup(series, n=2, aggregate="time-average")
        assert result.mean == pytest.approx(0.1) and not has(result, WARNING)
        assert simsel.warmup(series, n=2, aggregate="mean").mean == pytest.approx(0.5)
        assert warning_codes(simsel.warmup(series, n=2)) == [WARNING]
    assert "aggregate='time-average'" in simsel.warmup(machine, n=2, aggregate="time-average").rerun


@pytest.mark.parametrize("call", CALLS)
def test_mean_keeps_the_default_reading_without_the_warning(call):
    said = call(LOG, aggregate="mean")
    assert said.mean == call(LOG).mean and not has(said, WARNING)


@pytest.mark.parametrize(
    "change",
    [lambda x: x, lambda x: np.maximum(x - 1, 0), lambda x: x / 3, lambda x: 100 - 10 * x],
    ids=["present", "waiting, with repeats", "thirds", "stock"],
)
def test_a_log_of_levels_is_a_warning(change):
    assert has(simsel.batch_means(np.column_stack([LOG[:, 0], change(LOG[:, 1])])), WARNING)


def observations(rng, n=3000, load=0.5):
    arrivals, starts, departures = queue(rng, n, load)
    waits = starts - arrivals
    return {
        "waits": (starts, waits),
        "waits in whole minutes": (starts, (5 * waits).round()),
        "waited or not": (starts, waits > 1e-9),
        "found on arrival": (arrivals, np.arange(n) - departures.searchsorted(arrivals)),
        "sizes of orders": (arrivals, rng.integers(1, 6, n)),
        "rare defects": (departures, rng.poisson(0.1, n)),
        "a level at even times": (np.arange(n) / 3, rng.choice([-1, 1], n).cumsum()),
    }


def test_observations_are_not():
    for name, pairs in observations(np.random.default_rng(1)).items():
        assert not has(simsel.batch_means(np.column_stack(pairs)), WARNING), name


@pytest.mark.parametrize("call", CALLS)
@pytest.mark.parametrize("form", FORMS)
def test_pairs_need_a_first_column_that_rises(call, form):
    arrivals, starts, departures = queue(np.random.default_rng(2))
    waits = starts - arrivals
    for first in departures - starts, np.tile(arrivals[:1000], 3), np.ones(3000):
        with pytest.raises(simsel.SimselError, match=r"not rise|no stretch of time"):
            call(form(np.column_stack([first, waits])))

    in_order = np.column_stack([arrivals, waits])
    as_they_left = in_order[(arrivals + np.random.default_rng(3).exponential(50, 3000)).argsort()]
    assert call(form(as_they_left)).mean == call(in_order).mean
    latest_first = call(form(in_order[::-1]))
    assert latest_first.mean == call(in_order).mean and has(latest_first, "series_reversed")


@pytest.mark.parametrize("call", CALLS)
def test_a_time_average_needs_times_and_other_aggregates_are_refused(call):
    with pytest.raises(simsel.SimselError, match="has no times"):
        call(LOG[:, 1], aggregate="time-average")
    with pytest.raises(simsel.SimselError, match="time-average"):
        call(LOG, aggregate="max")
    assert "series_index_ignored" in note_codes(call(pd.Series(LOG[:, 1], LOG[:, 0])))


@settings(derandomize=True, deadline=None, max_examples=40)
@given(st.lists(st.tuples(st.integers(1, 9), st.integers(-9, 9)), min_size=1, max_size=30))
def test_a_time_average_is_the_mean_of_the_level_at_every_tick(spells):
    lengths, levels = np.array(spells).T
    pairs = list(zip([0, *lengths.cumsum()], [*levels, 99], strict=True))
    result = simsel.batch_means(pairs, warmup=0, aggregate="time-average")
    assert result.mean == pytest.approx(np.repeat(levels, lengths).mean(), abs=1e-9)
