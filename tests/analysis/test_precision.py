"""`summarize(relative_half_width=...)`."""

import numpy as np
import pytest
from found import has, warning_codes
from scipy import stats

import simsel

SYSTEMS = simsel.grid(sd=[0.1, 3])


def noisy(streams, sd=1):
    return {"wait": streams["x"].normal(10, sd), "gain": streams["y"].normal(0, 1), "fee": 5, "lost": 0}


def counts(result):
    return [own["wait"] for own in result.replications.values()]


def test_each_system_runs_until_it_is_precise_and_no_replication_runs_twice():
    calls = []

    def model(streams, sd):
        calls.append(sd)
        return noisy(streams, sd)

    result = simsel.summarize(model, SYSTEMS, responses="wait", relative_half_width=0.02, method="t")
    quiet, loud = counts(result)
    values = simsel.replicate(noisy, SYSTEMS, loud, response="wait")["sd=3"]
    half_width = stats.t.ppf(0.975, loud - 1) * stats.sem(values)
    assert result.intervals["sd=3"]["wait"] == pytest.approx((values.mean() - half_width, values.mean() + half_width))
    assert half_width <= 0.02 * values.mean() and result.needed == {}
    assert quiet == 20 and loud < 1.3 * (1.96 * 3 / 0.2) ** 2
    assert len(calls) <= quiet + loud + 6  # a few are run again, to test that the model repeats


def test_workers_and_a_store_give_the_same_answer(tmp_path):
    options = {"responses": "wait", "relative_half_width": 0.05, "baseline": "sd=0.1"}
    local = simsel.summarize(noisy, SYSTEMS, **options)
    stored = simsel.summarize(noisy, SYSTEMS, workers=2, store=tmp_path / "runs.db", **options)
    assert stored.intervals == local.intervals and len(set(counts(local))) == 1
    assert counts(simsel.summarize(tmp_path / "runs.db")) == counts(local)


def test_a_mean_of_zero_and_constants_do_not_keep_it_running():
    result = simsel.summarize(noisy, relative_half_width=0.05)
    assert counts(result)[0] < 1000 and has(result, "precision_of_mean_near_zero")
    assert [list(own) for own in result.needed.values()] == [["gain"]]
    assert counts(simsel.summarize(noisy, responses=["wait", "fee", "lost"], relative_half_width=0.1)) == [20]


def test_the_cap_stops_it_with_a_warning():
    result = simsel.summarize(noisy, responses="wait", relative_half_width=0.001, max_replications=70)
    assert counts(result) == [70] and warning_codes(result) == ["precision_not_reached"]


def test_two_lucky_replications_do_not_stop_it():
    assert counts(simsel.summarize(noisy, n=2, responses="wait", relative_half_width=0.9)) == [10]


def test_ctrl_c_keeps_what_has_finished():
    calls = []

    def model(streams):
        calls.append(1)
        if len(calls) == 150:
            raise KeyboardInterrupt
        return noisy(streams)

    result = simsel.summarize(model, responses="wait", relative_half_width=0.001)
    (count,) = counts(result)
    assert 80 <= count < 150 and warning_codes(result) == ["precision_run_interrupted"]
    assert result.intervals == simsel.summarize(noisy, n=count, responses="wait").intervals


def test_on_data_it_says_how_many_are_needed():
    values = np.random.default_rng(0).normal(10, 2, size=15)
    result = simsel.summarize({"a": values, "b": values + 1000}, relative_half_width=0.02, method="t")
    sizes = np.arange(2, 1000)
    is_enough = stats.t.ppf(0.975, sizes - 1) * values.std(ddof=1) / np.sqrt(sizes) <= 0.02 * values.mean()
    assert result.needed == {"a": {"response": sizes[is_enough][0]}}
