"""A result's sentences, table and plots tell the same story."""

import re

import numpy as np
import pytest
from scipy import stats

import simsel
from simsel.report.contents import contents_of
from tests.found import fields, has, warning_codes
from tests.report.drawn import line, noisy, points, segments, spans_by_row, systems


def least_lead(result):
    found = re.search(r"at least ([\d.]+), with", str(result))
    return found and float(found[1])


@pytest.mark.parametrize("goal", ["min", "max"])
@pytest.mark.parametrize("analyse", [simsel.compare, simsel.screen])
def test_the_least_lead_is_a_paired_t_bound_that_all_pairs_share(analyse, goal):
    noise = stats.norm.ppf((np.arange(2000) + 0.5) / 2000)
    rng = np.random.default_rng(0)
    data = {name: mean + rng.permutation(noise) for name, mean in zip("abcde", [0, 0.2, 1, 2, 3], strict=True)}
    bound = stats.ttest_rel(data["b"], data["a"]).confidence_interval(1 - 0.05 / 10).low
    sign = 1 if goal == "min" else -1
    result = analyse({name: sign * values for name, values in data.items()}, goal=goal, paired=True)
    assert bound - 0.012 < least_lead(result) <= bound


def test_a_least_lead_is_left_out_if_it_would_contradict_the_verdict():
    noise = stats.norm.ppf((np.arange(200) + 0.5) / 200)
    rng = np.random.default_rng(0)
    # A lead of 1.8 standard errors passes a one-sided test at 5%, but not a two-sided one.
    data = {"a": rng.permutation(noise), "b": 0.18 + rng.permutation(noise)}
    result = simsel.compare(data, goal="min", method="unequal")
    assert result.best == "a" and "at least" not in str(result)


def test_intervals_that_always_touch_zero_are_in_the_appendix():
    contents = contents_of(simsel.compare(simsel.replicate(noisy, systems(0, 3), 20), goal="min"))
    assert [plot.kind for plot in contents.main] == ["means"]
    assert [plot.kind for plot in contents.appendix] == ["intervals"]


def test_the_best_mean_is_one_figure_in_the_headline_the_table_and_the_plot():
    result = simsel.estimate_best(noisy, systems(5, 9), goal="min", width=1)
    assert abs(result.estimate - result.means["m5"]) > 0.01
    headline = re.search(r"is ([\d.]+) ", str(result))[1]
    assert re.search(r"^m5 +([\d.]+)", str(result), re.MULTILINE)[1] == headline
    assert points(result.plot("estimate"), "D")[0, 0] == result.estimate


def test_a_summary_leads_with_the_largest_difference_each_way():
    result = simsel.summarize(noisy, systems(10, 8, 9, 12, 900), 30, baseline="m10")
    text = " ".join(str(result).split())
    assert re.findall(r"(lower|higher) in (m\d+)", text) == [("lower", "m8"), ("higher", "m900")]
    assert "lower: m8 and m9." in text and "higher: m12 and m900." in text


def capped(streams, size):
    return min(size, 2) + streams["x"].normal()


def test_an_identical_system_has_no_bar():
    result = simsel.summarize(capped, simsel.grid(size=[1, 2, 3]), 20, baseline="size=2")
    assert spans_by_row(result.plot("differences"))["size=3"] == (0, 0)


def test_tied_systems_are_drawn_alike_and_leave_the_others_in_sight():
    result = simsel.select(capped, simsel.grid(size=[1, 2, 3]), goal="max", delta=0.5)
    assert result.means["size=2"] != result.means["size=3"]
    ax = result.plot("response")
    assert points(ax, "o")[:, 1] == pytest.approx([result.means[f"size={size}"] for size in (1, 2, 2)])


@pytest.mark.parametrize("spike", [5000, -5000, None])
def test_replications_say_when_an_extreme_value_makes_the_mean_unreliable(spike):
    values = iter([*np.linspace(0, 1, 59), spike or 0.5])
    result = simsel.replicate(lambda streams: next(values, 0.5), {"only": {}}, 60)
    assert ("unreliable" in str(result)) == (spike is not None)
    ax = result.plot("outputs")
    low, high = ax.get_xlim()
    assert any(low <= x <= high for x, _ in points(ax, "D"))


def test_a_warmup_gives_the_means_of_both_halves_of_what_is_kept():
    series = 10 * (1 - np.exp(-np.arange(400) / 80)) + np.random.default_rng(0).normal(size=400)
    result = simsel.warmup(series)
    halves = [half.mean() for half in np.array_split(series[result.cut :], 2)]
    shown = re.findall(r"([\d.]+)\s+in\s+its", str(result))
    assert [float(figure) for figure in shown] == pytest.approx(halves, abs=0.05)


def test_a_half_width_is_printed_only_if_it_gives_the_ends():
    values = np.random.default_rng(0).exponential(3, 40)
    assert "half-width" in str(simsel.confidence_interval(values, method="t"))
    lopsided = simsel.confidence_interval(values)
    assert "half-width" not in str(lopsided) and "half-width" in str(lopsided.details)


@pytest.mark.parametrize(
    ("constant", "varies", "named", "is_warning"),
    [
        (3, True, None, False),
        (0, True, None, True),
        (1, True, None, True),
        (3, True, ["x", "version"], True),
        (3, False, None, True),
    ],
)
def test_a_constant_is_only_a_note_if_it_looks_like_a_label(constant, varies, named, is_warning):
    def model(streams, size):
        return {"x": size + varies * streams["x"].normal(), "version": constant}

    result = simsel.summarize(model, simsel.grid(size=[1, 2]), 20, responses=named)
    assert has(result, "responses_never_varied") != is_warning
    assert ("responses_hardly_vary" in warning_codes(result)) == is_warning
    if is_warning:
        assert "version" in fields(result, "responses_hardly_vary")["responses"]


def test_a_study_plots_the_exact_interval_that_it_prints():
    result = simsel.study("normal", ["rinott"], trials=5)
    exact = stats.binomtest(round(5 * result.rows[0]["pcs"]), 5).proportion_ci()
    assert segments(result.plot("pcs"))[0][:, 0] == pytest.approx([exact.low, exact.high])


def test_no_ring_marks_a_system_that_misses_a_limit():
    def model(streams, staff):
        return {"cost": staff + streams["c"].normal(0, 0.1), "wait": 6 - staff + streams["w"].normal(0, 0.1)}

    limits = {"wait": simsel.at_most(3.5, tolerance=0.2)}
    result = simsel.select(model, simsel.grid(staff=[2, 3]), goal="min", response="cost", delta=0.3, constraints=limits)
    assert result.feasible == {"staff=2": False, "staff=3": True}
    assert line(result.plot("frontier"), "best trade-offs")[:, 1] == pytest.approx([3], abs=0.2)
