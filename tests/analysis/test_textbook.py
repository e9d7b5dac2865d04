"""`method="t"` and `controls=`, against SciPy and against least squares by hand."""

import numpy as np
import pandas as pd
import pytest
from found import has
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

import simsel
from simsel.analysis.estimator import IntervalEstimator

RNG = np.random.default_rng(3)
SKEWED = RNG.lognormal(0, 1.5, size=(3, 25))
SHARES = (RNG.uniform(size=(3, 25)) < 0.3).astype(float)


def t_interval(values, level=0.95):
    return stats.t.interval(level, len(values) - 1, loc=np.mean(values), scale=stats.sem(values))


def regression_interval(y, controls, level=0.95):
    design = np.column_stack([np.ones(len(y)), controls])
    coefficients, (scatter,), *_ = np.linalg.lstsq(design, y, rcond=None)
    dof = len(y) - design.shape[1]
    error = np.sqrt(scatter / dof * np.linalg.inv(design.T @ design)[0, 0])
    return stats.t.interval(level, dof, loc=coefficients[0], scale=error)


def shop(streams, speed=1):
    work = streams["work"].exponential(2)
    wait = work / speed + streams[f"noise {speed}"].normal(0, 0.5)
    sometimes = wait if work > 1 else None
    responses = {"late": float(wait > 2), "sometimes": sometimes}
    return simsel.Output(wait, controls={"work": simsel.Control(work, mean=2)}, responses=responses)


@pytest.mark.parametrize("rows", [SKEWED, SHARES])
def test_a_mean_gets_scipys_t_interval(rows):
    interval = simsel.confidence_interval(rows[0], method="t", alpha=0.1)
    table = simsel.summarize({"a": rows[0]}, method="t", alpha=0.1)
    assert (interval.low, interval.high) == pytest.approx(t_interval(rows[0], 0.9))
    assert table.intervals["a"]["response"] == pytest.approx(t_interval(rows[0], 0.9))
    default = simsel.confidence_interval(rows[0], alpha=0.1)
    assert default.high > interval.high and (default.method, interval.method) == ("auto", "t")
    assert " t interval" not in str(default) and not has(interval, "interval_extended")


@pytest.mark.parametrize("rows", [SKEWED, SHARES])
@pytest.mark.parametrize(("systems", "level"), [("ab", 0.95), ("abc", 0.975)])
def test_differences_are_paired_t_or_welch_with_bonferroni(rows, systems, level):
    data = dict(zip(systems, rows, strict=False))
    paired = simsel.summarize(data, baseline="a", paired=True, method="t")
    assert paired.intervals["b"]["response"] == pytest.approx(t_interval(rows[1] - rows[0], level))
    welch = simsel.summarize(data | {"b": rows[1][:15]}, baseline="a", method="t")
    expected = stats.ttest_ind(rows[1][:15], rows[0], equal_var=False).confidence_interval(level)
    assert welch.intervals["b"]["response"] == pytest.approx(tuple(expected))
    assert ("Bonferroni" in str(welch)) == (len(systems) > 2)


@settings(derandomize=True, max_examples=30, deadline=None)
@given(st.lists(st.integers(2, 1000), min_size=2, max_size=30, unique=True))
def test_the_default_interval_holds_the_textbook_one(values):
    default = simsel.confidence_interval(values)
    low, high = t_interval(values)
    assert default.low <= low + 1e-6 and high - 1e-6 <= default.high


def test_controls_give_the_regression_interval_from_a_model_and_from_a_table():
    systems = simsel.grid(speed=[1, 2])
    frame = simsel.replicate(shop, systems, 30).to_frame().rename(columns={"control:work": "work"})
    slow, fast = (frame[frame.system == name] for name in systems)
    expected = regression_interval(slow.response, slow.work - 2)
    result = simsel.summarize(shop, systems, 30, controls="declared", method="t")
    assert result.controls == ["work"]
    assert result.intervals["speed=1"]["response"] == pytest.approx(expected)
    assert result.response_means["speed=1"]["response"] == pytest.approx(np.mean(expected))
    table = frame[["system", "response", "work"]]
    read = simsel.summarize(table, system="system", controls={"work": 2}, method="t")
    assert read.responses == ["response"] and read.intervals["speed=1"]["response"] == pytest.approx(expected)
    change = simsel.summarize(shop, systems, 30, controls=["work"], method="t", baseline="speed=1")
    expected = regression_interval(fast.response.to_numpy() - slow.response.to_numpy(), slow.work - 2)
    assert change.intervals["speed=2"]["response"] == pytest.approx(expected)


def test_each_response_of_a_table_keeps_its_own_rows_of_the_control():
    x, noise = np.random.default_rng(0).normal(size=(2, 20))
    gappy = np.where(np.arange(20) % 5 == 0, np.nan, 2 * x + noise)
    table = pd.DataFrame({"system": "a", "rep": range(20), "wait": x + noise, "cost": gappy, "x": x})
    result = simsel.summarize(table, system="system", replication="rep", controls={"x": 0}, method="t")
    has_cost = ~np.isnan(gappy)
    assert result.intervals["a"]["cost"] == pytest.approx(regression_interval(gappy[has_cost], x[has_cost]))


def test_controls_leave_alone_a_share_and_a_response_that_is_sometimes_missing():
    (plain,) = simsel.summarize(shop, n=40).intervals.values()
    (adjusted,) = simsel.summarize(shop, n=40, controls="all").intervals.values()
    assert (adjusted["late"], adjusted["sometimes"]) == (plain["late"], plain["sometimes"])
    assert np.ptp(adjusted["response"]) < np.ptp(plain["response"]) / 2


def test_the_default_covers_with_a_control_that_is_not_linear_in_a_skewed_output():
    x, y = np.random.default_rng(0).normal(size=(2, 2000, 20))
    made = IntervalEstimator("auto", 0.05).means(np.exp(0.8 * x + 0.6 * y), x[..., None])
    covered = (made.low <= np.exp(0.5)) & (np.exp(0.5) <= made.high)
    assert covered.mean() > 0.95 - 3 * np.sqrt(0.95 * 0.05 / 2000)


def test_a_wrong_mean_of_a_control_is_a_warning():
    x, noise = np.random.default_rng(0).normal(size=(2, 50))
    table = pd.DataFrame({"system": "a", "wait": x + noise, "x": x})
    assert has(simsel.summarize(table, system="system", controls={"x": 3}), "control_mean_contradicted")


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"method": "z"}, "Unknown method"),
        ({"controls": "nothing"}, "Unknown control"),
        ({"controls": {"work": 2}}, "declares"),
        ({"controls": "declared", "n": 3}, "too few"),
        ({"units": {"wiat": "min"}}, "Unknown response"),
        ({"relative_half_width": 5}, "relative_half_width"),
        ({"max_replications": 50}, "max_replications"),
        ({"sed": 1}, "Unknown option"),
    ],
)
def test_a_bad_option_is_named(options, cause):
    with pytest.raises(simsel.SimselError, match=cause):
        simsel.summarize(shop, **options)
