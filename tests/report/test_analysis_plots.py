import numpy as np
import pytest
from report import drawn
from scipy import stats

import simsel
from simsel.results.reproduction import Reproduction
from simsel.results.study import Study

DATA = {"a": [1.0, 1.2, 0.9, 1.1], "b": [3.1, 2.9, 3.0, 3.2], "c": [1.1, 0.8, 1.4, 1.3]}
STUDY = Study(
    rows=[
        {"procedure": "x", "crn": True, "pcs": 0.9, "pcs_se": 0.01, "ans": 40.0, "ans_se": 2.0},
        {"procedure": "y", "crn": True, "pcs": 1.0, "pcs_se": None, "ans": 90.0, "ans_se": None},
    ],
    trials=100,
    delta=1,
    alpha=0.2,
    seed=0,
)


@pytest.fixture(scope="module")
def runs():
    return simsel.replicate(drawn.noisy, drawn.systems(0, 2), 30, crn=False)


@pytest.mark.parametrize(
    ("goal", "differences"), [("min", {"a": -0.1, "b": 2, "c": 0.1}), ("max", {"a": -2, "b": 1.9, "c": -1.9})]
)
def test_intervals_hold_each_mean_minus_the_best_other(ax, goal, differences):
    result = simsel.compare(DATA, goal=goal)
    assert drawn.spans_by_row(result.plot(ax=ax)) == result.intervals
    assert drawn.points_by_row(ax, "D", "o") == pytest.approx(differences)


def test_means_tell_survivors_apart_by_shape(ax):
    simsel.screen(DATA, goal="min").plot(ax=ax)
    assert drawn.points_by_row(ax, "D") == pytest.approx({"a": 1.05, "c": 1.15})
    assert drawn.points_by_row(ax, "o") == pytest.approx({"b": 3.05})


def test_outputs_show_every_response_and_the_interval_of_summarize(ax, runs):
    runs.plot(ax=ax)
    dots = drawn.points(ax, "o")
    for y, name in drawn.row_names(ax).items():
        np.testing.assert_array_equal(dots[dots[:, 1].round() == y, 0], runs[name])
        (interval,) = simsel.summarize(runs).intervals[name].values()
        assert drawn.spans_by_row(ax)[name] == pytest.approx(interval)


def test_outputs_of_many_systems_name_both_extremes(ax):
    simsel.replicate(lambda size: size, {str(i): {"size": i * 7 % 40} for i in range(40)}, 2).plot(ax=ax)
    names = list(drawn.row_names(ax).values())
    assert names.pop(5) == "30 others"
    assert [int(name.removeprefix("system ")) * 7 % 40 for name in names] == [0, 1, 2, 3, 4, 35, 36, 37, 38, 39]


def test_control_shows_the_least_squares_line_and_the_known_mean(ax, runs):
    runs.plot("control", ax=ax, system="m2", control="c")
    x = runs.to_frame().query("system == 'm2'")["control:c"]
    fit = stats.linregress(x, runs["m2"])
    np.testing.assert_array_equal(drawn.points(ax, "o"), np.column_stack([x, runs["m2"]]))
    ends, fitted = drawn.line(ax, f"fit, R² = {fit.rvalue**2:.2f}").T
    np.testing.assert_allclose(fitted, fit.intercept + fit.slope * ends)
    assert drawn.line(ax, "known mean, 3")[:, 0].tolist() == [3, 3]


def test_the_default_control_explains_most(ax):
    def model(streams, size):
        return streams["a"].normal(0, 1) + streams["b"].normal(0, size) + streams["c"].normal(0, 1)

    simsel.replicate(model, simsel.grid(size=[10, 0.01]), 30).plot("control", ax=ax)
    assert ax.get_xlabel() == "Control stream:b" and "size=10" in ax.get_ylabel()


def test_narrowing_is_the_interval_of_every_prefix(ax):
    values = 1e6 + np.random.default_rng(0).exponential(size=25)
    simsel.confidence_interval(values, alpha=0.1).plot(ax=ax)
    band = ax.collections[0].get_paths()[0].vertices
    for n, mean in drawn.line(ax, "running mean"):
        expected = stats.ttest_1samp(values[: int(n)], 0).confidence_interval(0.9)
        edges = band[band[:, 0] == n, 1]
        assert (edges.min(), mean, edges.max()) == pytest.approx(
            (expected.low, np.mean(expected), expected.high), rel=0, abs=1e-7
        )
    assert n == 25


def test_welch_shows_the_means_their_moving_average_and_the_cut(ax):
    series = np.array([0] * 10 + [1, 2] * 45)
    simsel.warmup([series - 1, series + 1], window=2).plot(ax=ax)
    np.testing.assert_array_equal(drawn.line(ax, "mean of 2 replications")[:, 1], series)
    smoothed = drawn.line(ax, "moving average, ±2")[2:, 1]
    np.testing.assert_allclose(smoothed, np.convolve(series, np.ones(5) / 5, "valid"))
    assert drawn.line(ax, "cut at 10")[0, 0] == 10


def test_tradeoff_has_error_bars_both_ways_and_the_nominal_level(ax):
    STUDY.plot(ax=ax)
    assert drawn.line(ax, "x").tolist() == [[40, 0.9]] and drawn.line(ax, "y").tolist() == [[90, 1]]
    low, high = stats.binomtest(90, 100).proportion_ci()
    np.testing.assert_allclose(drawn.segments(ax)[:2], [[[36, 0.9], [44, 0.9]], [[40, low], [40, high]]])
    assert drawn.line(ax, "nominal 0.8")[0, 1] == 0.8


@pytest.mark.parametrize(
    ("kind", "x", "y"),
    [("pcs", tuple(stats.binomtest(90, 100).proportion_ci()), (0.025**0.01, 1)), ("ans", (36, 44), (90, 90))],
)
def test_a_studys_measures(ax, kind, x, y):
    assert drawn.spans_by_row(STUDY.plot(kind, ax=ax)) == {"x": pytest.approx(x), "y": pytest.approx(y)}


def test_agreement_is_printed_against_reproduced():
    rows = [
        {"procedure": name, "setting": "k=2", "pcs": 0.9, "pcs_se": None, "printed_pcs": 0.95}
        | {"ans": ours, "ans_se": 1.0, "printed_ans": printed, "verdict": verdict}
        for name, ours, printed, verdict in [
            ("a", 11, 10, "yes"),
            ("$b$", 50, 30, "no"),
            ("c", 5, None, "inconclusive"),
        ]
    ]
    result = Reproduction(table="t", title="", rows=rows, seed=0)
    ax = result.plot()
    assert drawn.points(ax, "o", "s").tolist() == [[10, 11]] and drawn.points(ax, "X").tolist() == [[30, 50]]
    np.testing.assert_allclose(drawn.segments(ax), [[[10, 9], [10, 13]], [[30, 48], [30, 52]]])
    np.testing.assert_array_equal(*drawn.line(ax, "equal").T)
    assert "1: $b$ k=2" in drawn.legend(ax)
    assert drawn.points(result.plot(measure="pcs"), "s").tolist() == [[0.95, 0.9]]
    with pytest.raises(simsel.SimselError, match="Did you mean 'pcs'"):
        result.plot(measure="pc")
