import math
import re

import numpy as np
import pandas as pd
import pytest
from found import fields, has, warning_codes
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

import simsel
from simsel.stats import comparisons
from simsel.stats.regression import RegressionFit

RNG = np.random.default_rng(0)
DATA = {name: RNG.normal(mean, 1, n) for name, mean, n in [("a", 0, 12), ("b", 0.3, 20), ("c", -2, 8)]}


def test_two_paired_systems_get_the_paired_t_bound():
    a, b = DATA["a"], DATA["b"][:12]
    result = simsel.compare({"a": a, "b": b}, goal="max", paired=True)
    low, high = stats.ttest_rel(a, b).confidence_interval(0.9)
    assert result.method == "paired"
    assert result.intervals["a"] == pytest.approx((min(low, 0), max(high, 0)))
    assert result.correlation == pytest.approx(stats.pearsonr(a, b).statistic)


def test_one_way_with_unequal_counts_agrees_with_dunnetts_test():
    result = simsel.compare(DATA, goal="max", method="one-way")
    dunnett = stats.dunnett(DATA["a"], DATA["c"], control=DATA["b"], alternative="greater", random_state=0)
    lows = dunnett.confidence_interval().low
    assert result.intervals["b"][1] == pytest.approx(-lows.max(), abs=0.01)
    assert result.survivors == ["a", "b"]
    wider = simsel.compare(DATA | {"d": DATA["c"][:3]}, goal="max", method="one-way", conservative=True).intervals["b"][
        1
    ]
    assert wider > simsel.compare(DATA | {"d": DATA["c"][:3]}, goal="max", method="one-way").intervals["b"][1]


def test_a_lower_bound_uses_the_rivals_critical_value():
    """With its own, as NH print it, coverage here is 0.936."""
    rng, truth, leverage = np.random.default_rng(0), np.array([0, 0, 0, 0, 10.0]), np.array([1, 1, 1, 1, 0.1])
    leads, covered = np.array([-10, -10, -10, -10, 10]), []
    for _ in range(5000):
        fit = RegressionFit(
            rng.normal(truth, leverage**0.5), None, np.zeros(5, int), np.full(5, 59), rng.chisquare(58, 5), leverage
        )
        low, high = comparisons.best_comparisons(comparisons.pooled_margins(fit, 0.05), 5)[0].T
        covered.append(((low <= leads) & (leads <= high)).all())
    assert abs(np.mean(covered) - 0.95) < 3 * math.sqrt(0.95 * 0.05 / 5000)


@pytest.mark.parametrize("method", ["yn", "nap"])
def test_control_models_agree_with_one_big_regression(method):
    def model(streams, mean):
        c = streams["c"].normal()
        return simsel.Output(mean + 2 * c + streams["e", mean].normal(), controls={"c": simsel.Control(c, 0)})

    runs = simsel.replicate(model, simsel.grid(mean=[0, 0.1]), 15)
    frame, groups = runs.to_frame(), np.eye(2).repeat(15, axis=0)
    c = frame[["control:c"]].to_numpy()
    design = np.hstack([groups, c * groups if method == "yn" else c])
    coefficients, squares = np.linalg.lstsq(design, frame["response"], rcond=None)[:2]
    dof, contrast = 30 - design.shape[1], np.array([1, -1, 0, 0])[: design.shape[1]]
    half = stats.t.ppf(0.95, dof) * math.sqrt(squares[0] / dof * contrast @ np.linalg.inv(design.T @ design) @ contrast)
    lead, result = contrast @ coefficients, simsel.compare(runs, goal="max", method=method)
    assert result.intervals["mean=0"] == pytest.approx((min(0, lead - half), max(0, lead + half)))
    residuals = (frame["response"] - design @ coefficients).to_numpy().reshape(2, 15)
    assert result.residual_correlation == pytest.approx(np.corrcoef(residuals)[0, 1])


@pytest.mark.parametrize(("method", "options"), [("unequal", {"sd": [3, 1, 0.2]}), ("paired", {"correlation": 0.8})])
def test_the_automatic_methods_cover(method, options):
    problem = simsel.problem("normal", means=[1, 0, -1], **options)
    row = simsel.study(problem, simsel.procedure("compare", method=method, n=4), trials=400).rows[0]
    assert row["coverage"] > 0.95 - 3 * math.sqrt(0.95 * 0.05 / 400)


@settings(max_examples=15)
@given(
    rows=st.lists(st.lists(st.integers(-3, 3), min_size=3, max_size=3), min_size=2, max_size=4),
    method=st.sampled_from(["paired", "unequal", "one-way"]),
)
def test_intervals_hold_zero_and_mirror_with_the_goal(rows, method):
    high = simsel.compare(dict(enumerate(rows)), goal="max", method=method)
    low = simsel.compare(dict(enumerate(-np.array(rows))), goal="min", method=method)
    assert low.survivors == high.survivors
    assert {str(i) for i, row in enumerate(rows) if sum(row) == max(map(sum, rows))} <= set(high.survivors)
    for name, (a, b) in high.intervals.items():
        assert a <= 0 <= b and low.intervals[name] == pytest.approx((-b, -a))


def test_constant_and_duplicate_systems():
    result = simsel.compare({"a": [0, 0, 0], "b": [0, 0, 0], "c": [1.0, 1.1, 1.2]}, goal="min")
    assert (result.survivors, result.best) == (["a", "b"], None)
    assert warning_codes(result)[0] == "output_constant_so_far"
    assert fields(result, "output_constant_so_far") == {"systems": ["a", "b"]}


def test_replications_are_paired_only_on_a_column_or_the_users_word():
    shared = np.random.default_rng(1).normal(0, 5, 40)
    frame = pd.DataFrame(
        {"run": np.tile(range(40), 2), "plan": np.repeat(["x", "y"], 40), "cost": [*shared, *shared + 1]}
    )
    unsaid = simsel.compare(frame, goal="min", system="plan", response="cost")
    assert (unsaid.method, unsaid.survivors) == ("unequal", ["x", "y"])
    assert warning_codes(unsaid)[0] == "correlation_ignored" and has(unsaid, "pairing_unknown")
    assert not fields(unsaid, "correlation_ignored")["known_paired"]
    shuffled = frame.drop(index=[3, 50]).sample(frac=1, random_state=0)
    keyed = simsel.compare(shuffled, goal="min", system="plan", response="cost", replication="run")
    floor = stats.t.ppf(0.95, 37) * math.sqrt(shuffled.groupby("plan").cost.var().sum()) / 38
    assert (keyed.method, keyed.best, keyed.intervals["y"]) == ("paired", "x", pytest.approx((0, 1 + floor)))
    assert "replications_without_partner" in warning_codes(keyed)
    apart = simsel.compare(frame.assign(run=range(80)), goal="min", system="plan", response="cost", replication="run")
    assert apart.method == "unequal" and has(apart, "no_shared_replication")


def test_a_side_response_of_replicate():
    runs = simsel.replicate(lambda seed, x: {"up": x + seed % 2, "down": -x}, simsel.grid(x=[0, 5]), 9, response="up")
    assert [simsel.compare(runs, goal="max", response=key).best for key in (None, "down")] == ["x=5", "x=0"]


def test_control_columns_of_a_file(tmp_path):
    rng = np.random.default_rng(2)
    demand = rng.normal(25, 5, 40)
    cost = 3 * demand + np.repeat([0, 1], 20) + rng.normal(0, 0.1, 40)
    pd.DataFrame({"plan": np.repeat(["x", "y"], 20), "cost": cost, "demand": demand}).to_csv(
        tmp_path / "r.csv", index=False
    )
    for call in simsel.compare, simsel.screen:
        result = call(tmp_path / "r.csv", goal="min", system="plan", response="cost", controls={"demand": 25})
        assert result.best == "x" and result.means == pytest.approx({"x": 75, "y": 76}, abs=0.1)


def test_the_advice_on_more_replications_is_about_right():
    pilot = {name: stats.zscore(values, ddof=1) for name, values in zip("ab", RNG.normal(size=(2, 50)), strict=True)}
    # With equal means, the allowance t * sqrt(2 / n) has to shrink to delta.
    needed = 2 * (stats.t.ppf(0.95, 49) / 0.1) ** 2
    assert simsel.compare(pilot, goal="max", delta=0.1).more_replications == math.ceil(needed - 50)
    assert simsel.compare(pilot, goal="max", delta=1).more_replications == 0


def test_screens_on_a_model_with_collinear_controls():
    problem = simsel.problem("mmsc")

    def survivors(method, **options):
        return simsel.screen(
            problem.model, problem.systems, 10, goal="min", method=method, controls="declared", **options
        ).survivors

    assert "s=1" in survivors("all-pair")
    assert set(survivors("all-pair")) <= set(survivors("best-bet")) < set(survivors("individual"))
    # Here one control is a multiple of the other, so models 5 and 6 coincide.
    assert survivors("all-pair", differenced=True) == survivors("all-pair")


@pytest.mark.parametrize(
    ("data", "options", "message"),
    [
        ({"a": [1, 2]}, {}, "at least 2 systems"),
        ({"a": [1, 2], "b": [1]}, {}, "'b' has fewer"),
        ({"a": [1, 2], "b": [1, np.nan]}, {}, "entry 1 is nan"),
        ({"a": [1, 2], "b": ["x", 1]}, {}, "must be numbers"),
        ([[1, 2], [3, 4]], {}, "data must be"),
        (DATA, {"method": "oneway"}, "Did you mean 'one-way'"),
        (DATA, {"method": "yn"}, "needs controls"),
        (DATA, {"sheet": "x"}, "only to a table"),
        (DATA, {"paired": "no"}, "paired must be"),
        (DATA, {"delta": -1}, "delta"),
    ],
)
def test_bad_data(data, options, message):
    with pytest.raises(simsel.SimselError, match=message):
        simsel.compare(data, goal="max", **options)


@pytest.mark.parametrize("delta", [0.2, 0.5, 0.8, 1.5])
def test_the_choice_is_called_settled_only_if_an_interval_says_so(delta):
    a = np.random.default_rng(3).normal(size=(2, 10))
    result = simsel.compare({"a": [*a[0], *a[0] + 9], "b": a[0] + 0.5 + a[1]}, goal="max", paired=True, delta=delta)
    assert (result.more_replications == 0) == any(result.intervals[name][0] >= -delta for name in result.survivors)


def test_an_end_that_is_zero_by_construction_prints_as_plain_zero():
    result = simsel.compare({"old": [5.1, 4.8, 5.6, 5.3], "new": [4.2, 4.4, 3.9, 4.5]}, goal="min")
    assert result.intervals["new"][1] == result.intervals["old"][0] == 0
    assert re.search(r"-1\.\d+ to 0\s", result.details) and re.search(r"\s0 to \+1\.\d+", result.details)
