"""`warmup` on models and stamped series, and `batch_means`."""

import json
import pickle

import numpy as np
import pandas as pd
import pytest
import simpy
from found import fields, note_codes, warning_codes
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import simsel
from simsel.stats import period_means


def lindley(rng, n, load):
    walk = (rng.exponential(1, n) - rng.exponential(1 / load, n)).cumsum()
    return walk - np.minimum(np.minimum.accumulate(walk), 0)


def backlog(env, streams, jobs, until=1500, keep=True):
    """One server at a load of a half. It works off the jobs at the start by about time 2 * jobs."""
    server, waits = simpy.Resource(env), simsel.Tally(env, warmup=500, keep_series=keep)
    present, inside = simsel.TimeAverage(env, keep_series=keep), []

    def job():
        came = env.now
        inside.append(came)
        present.record(len(inside))
        with server.request() as turn:
            yield turn
            waits.record(env.now - came)
            yield env.timeout(streams["service"].exponential(1))
        inside.pop()
        present.record(len(inside))

    def arrivals():
        while True:
            yield env.timeout(streams["arrivals"].exponential(2))
            env.process(job())

    for _ in range(jobs):
        env.process(job())
    env.process(arrivals())
    env.run(until=until)
    return {"waits": waits, "present": present, "mean": waits.mean}


def one_run(replication=0, **settings):
    return backlog(simpy.Environment(), simsel.Streams(0, replication), **settings)


@pytest.mark.parametrize("response", ["waits", "present"])
def test_a_models_slowest_system_sets_the_cut(response):
    result = simsel.warmup(backlog, simsel.grid(jobs=[20, 250]), 8, response=response)
    # The backlog lasts 500 on average, with a standard deviation of 55, and MSER waits for the slowest of eight.
    assert result.system == "jobs=250" and 500 < result.cut == result.cuts["jobs=250"] < 750
    assert result.mean == pytest.approx(1, abs=0.3)
    assert f"{response}: leave out all before time {result.cut:g}," in str(result)
    assert result.cut == simsel.warmup([one_run(j, jobs=250)[response] for j in range(8)]).cut
    assert json.dumps(result.to_dict()) and result.to_frame()["time"].tolist() == result.times.tolist()
    assert (result.plot().get_xlabel(), eval(result.rerun).cut) == ("Time", result.cut)


def test_every_form_of_a_stamped_series_is_read_alike():
    pairs = one_run(jobs=100)["waits"].series
    forms = pairs, pairs[::-1], np.array(pairs), pd.DataFrame(pairs, columns=["t", "x"]), iter(pairs), [pairs]
    assert len({(found.cut, round(found.mean, 9)) for found in map(simsel.warmup, forms)}) == 1
    assert note_codes(simsel.warmup(pd.Series(dict(pairs)))) == ["series_index_ignored"]


def test_a_collectors_series_has_the_warm_up_too_and_a_levels_is_weighted_by_time():
    run = one_run(jobs=5)
    assert run["waits"].series[0] == (0, 0) and len(run["waits"].series) > run["waits"].count
    levels = pickle.loads(pickle.dumps(run["present"].series))
    assert simsel.batch_means(levels, warmup=0).mean == pytest.approx(run["present"].mean)
    stamped = simsel.batch_means(run["waits"], warmup=500)
    kept = [wait for time, wait in run["waits"].series if time >= 500]
    assert stamped.mean == pytest.approx(np.mean(kept[-10 * stamped.batch_size :])) and "time 500" in str(stamped)


@given(st.lists(st.lists(st.tuples(st.floats(0, 9.99), st.floats(-9, 9)), min_size=1), min_size=1, max_size=4))
def test_a_periods_mean_is_that_of_all_its_observations(runs):
    rows = period_means.mean_observations([np.array(sorted(run)).T for run in runs], np.arange(11.0))
    table = pd.DataFrame([pair for run in runs for pair in run])
    expected = table.groupby(table[0].astype(int))[1].mean()
    assert rows.mean(axis=0)[expected.index] == pytest.approx(expected.tolist(), abs=1e-9)


@given(st.floats(-1e6, 1e6), st.floats(1e-3, 1e6), st.integers(60, 500))
def test_periods_are_equal_and_enough_and_end_in_time(start, length, most):
    edges = period_means.round_edges(start, start + length, most)
    assert 22 <= len(edges) <= most + 2 and edges[-1] <= start + length + 1e-9
    assert np.diff(edges) == pytest.approx(edges[1] - edges[0], rel=1e-3)


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: simsel.warmup(backlog, {"jobs": 1}), "several series .'waits', 'present'."),
        (lambda: simsel.warmup(backlog, {"jobs": 1}, response="wait"), "Did you mean 'waits'"),
        (lambda: simsel.warmup(backlog, {"jobs": 1, "keep": False}, response="waits"), "keep_series=True"),
        (lambda: simsel.warmup(lambda: 3.5), "must be a list of observations"),
        (lambda: simsel.warmup(lambda: 1 / 0), "Replication 0 .* ZeroDivisionError"),
        (lambda: simsel.warmup([1] * 30, 3), "are for a model"),
        (lambda: simsel.warmup([[1] * 30, [(j, 1) for j in range(30)]]), "of one kind"),
        (lambda: simsel.warmup([(0, j) for j in range(30)]), "no stretch of time"),
        (lambda: simsel.warmup([[]]), "at least 20"),
        (lambda: simsel.warmup([]), "at least 20"),
        (lambda: simsel.batch_means(range(100)), "at least 160 observations"),
        (lambda: simsel.batch_means(np.ones((3, 500))), "500 columns"),
        (lambda: simsel.batch_means(one_run(jobs=1)["present"], warmup=2000), "nothing follows"),
        (lambda: simsel.confidence_interval([1, 2], half_width=1, relative_half_width=0.1), "not both"),
        (lambda: simsel.confidence_interval([1, 2], relative_half_width=5), "relative_half_width"),
    ],
)
def test_bad_input_is_named(call, words):
    with pytest.raises(simsel.SimselError, match=words):
        call()


def test_without_skewness_it_is_the_t_interval_of_the_batches():
    values = np.random.default_rng(0).normal(size=1700)
    means, result = values[100:].reshape(10, -1).mean(axis=1), simsel.batch_means(values, warmup=100)
    assert (result.low, result.high) == pytest.approx(stats.t.interval(0.95, 9, means.mean(), stats.sem(means)))
    assert "10 batches of 160 observations" in str(result)


@pytest.mark.parametrize(("load", "n"), [(0.5, 1000), (0.8, 10_000), (0.9, 2000)])
def test_a_queues_mean_wait_is_covered_or_there_is_a_warning(load, n):
    results = [simsel.batch_means(lindley(np.random.default_rng(seed), n, load)) for seed in range(400)]
    silent = sum(not x.warnings and not x.low <= load / (1 - load) <= x.high for x in results)
    assert silent / 400 <= 0.05 + 3 * (0.05 * 0.95 / 400) ** 0.5


def test_a_few_events_in_a_long_run_are_a_warning():
    result = simsel.batch_means(np.arange(1600) % 500 == 400, warmup=0)
    assert warning_codes(result) == ["too_skewed"] and fields(result, "too_skewed")["subject"] == "stretches"


def test_a_run_that_is_too_short_for_independent_batches_is_a_warning():
    result = simsel.batch_means(np.sin(np.arange(1600) / 100))
    assert warning_codes(result) == ["batches_correlated"] and "warmup_chosen_from_one_run" in note_codes(result)
    assert fields(result, "batches_correlated")["correlation"] == result.correlation > 0.4


def test_the_systems_that_have_not_settled_are_named_if_there_are_several():
    def oven(streams, heating):
        return np.minimum(np.arange(200), heating) + streams["noise"].normal(size=200)

    assert fields(simsel.warmup(oven, simsel.grid(heating=[20, 900]), 3), "series_not_settled") == {
        "systems": ["heating=900"]
    }
    assert fields(simsel.warmup(oven, {"heating": 900}, 3), "series_not_settled") == {}


def test_the_length_that_it_asks_for_reaches_the_aim_about_half_the_time():
    ratios = []
    for rng in map(np.random.default_rng, range(40)):
        first = simsel.batch_means(lindley(rng, 10_000, 0.5), relative_half_width=0.05)
        ratios.append(simsel.batch_means(lindley(rng, first.needed * first.batch_size, 0.5)).half_width / first.target)
    assert stats.binomtest(sum(x <= 1 for x in ratios), 40).pvalue > 0.003


def test_a_relative_half_width_is_a_share_of_the_mean():
    values = np.random.default_rng(0).normal(-40, 5, 20)
    relative = simsel.confidence_interval(values, relative_half_width=0.01)
    assert relative.needed == simsel.confidence_interval(values, half_width=-0.01 * values.mean()).needed > 20
    around_zero = simsel.confidence_interval([-1, 1, -2, 2], relative_half_width=0.01)
    assert around_zero.needed is None and warning_codes(around_zero) == ["relative_half_width_of_zero"]


@pytest.mark.parametrize("call", [simsel.batch_means, simsel.warmup])
def test_times_are_never_averaged_as_if_they_were_the_values(call):
    rng = np.random.default_rng(0)
    frame = pd.DataFrame({"wait": rng.exponential(3, 5000), "time": np.arange(5000.0), "work": rng.random(5000)})
    for other in "time", "work":
        with pytest.raises(simsel.SimselError, match=f"columns 'wait', '{other}', and the first does not rise"):
            call(frame[["wait", other]])
    with pytest.raises(simsel.SimselError, match="its times second"):
        call(list(zip(frame.wait, frame.time, strict=True)))
    by_departure = frame.iloc[(frame.time + frame.wait).argsort()]
    assert call(by_departure[["time", "wait"]]).mean == pytest.approx(3, abs=4 * 3 / 2500**0.5)


def test_an_interval_for_many_systems_asks_for_one():
    runs = simsel.replicate(lambda streams, x: streams["a"].normal(x), simsel.grid(x=[1, 2]), 3)
    with pytest.raises(simsel.SimselError, match=r"pick one, as in \['x=1'\]"):
        simsel.confidence_interval(runs)
