"""Fixed samples on skewed outputs: intervals cover or warn, and normal samples are left alone."""

import math

import numpy as np
import pandas as pd
import pytest
from found import behind, fields, note_codes, warning_codes
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

import simsel


def at_most(events, rate):
    return np.mean(events) <= rate + 3 * math.sqrt(rate * (1 - rate) / len(events))


def queue(rng, load, shape):
    walk = (rng.exponential(load, shape) - rng.exponential(1, shape)).cumsum(axis=-1)
    return walk - np.minimum(np.minimum.accumulate(walk, axis=-1), 0)


def newsvendor(streams, stock):
    short = streams["demand"].normal(100, 20) - stock
    return np.where(short > 0, 49 * short, -short)


NEWSVENDOR = simsel.Model(newsvendor, batch=newsvendor)


@pytest.mark.parametrize(
    "options", [{}, {"controls": "declared"}, {"controls": "automatic"}, {"controls": "automatic", "method": "paired"}]
)
def test_the_best_survives_where_systems_seldom_part(options):
    problem = simsel.problem("mttf")
    best = max(problem.true_means, key=problem.true_means.get)
    runs = [simsel.replicate(problem.model, problem.systems, 30, seed=seed) for seed in range(30)]
    assert at_most([best not in simsel.compare(run, goal="max", **options).survivors for run in runs], 0.05)


def test_a_smooth_queue_seldom_warns():
    problem = simsel.problem("mmsc")
    runs = (simsel.replicate(problem.model, problem.systems, 30, seed=seed) for seed in range(60))
    assert at_most([bool(simsel.compare(run, goal="min").warnings) for run in runs], 0.1)


@pytest.mark.parametrize("paired", [True, False])
@pytest.mark.parametrize("goal", ["max", "min"])
def test_a_skewed_system_is_covered(paired, goal):
    """The plain t bound misses a seventh of the time."""
    rng, missed = np.random.default_rng(0), []
    for _ in range(300):
        data = {"a": rng.lognormal(0, 1, 40), "b": rng.normal(math.exp(0.5) - 0.3, 0.1, 40)}
        low, high = simsel.compare(data, goal=goal, paired=paired).intervals["a"]
        missed.append(not low <= 0.3 <= high)
    assert at_most(missed, 0.05)


@pytest.mark.parametrize("paired", [True, False])
def test_normal_samples_seldom_warn(paired):
    samples = np.random.default_rng(1).normal(size=(150, 8, 12))
    assert at_most([bool(simsel.screen(dict(enumerate(x)), goal="max", paired=paired).warnings) for x in samples], 0.03)


@pytest.mark.parametrize(
    ("change", "code"),
    [
        (lambda x: 2 * x + 1, "no_randomness_between_systems"),
        (lambda x: x + 1 + 0.5 * (np.arange(30) == 3), "too_skewed"),
        (lambda x: x[::-1] + 40 * (np.arange(30) == 3), "too_skewed"),
    ],
)
def test_what_the_allowance_cannot_mend_is_a_warning_that_a_files_owner_can_act_on(change, code):
    x = np.random.default_rng(2).normal(0, 3, 30)
    result = simsel.compare(pd.DataFrame({"a": x, "b": change(x)}), goal="min", paired=True)
    assert warning_codes(result) == [code]
    assert fields(result, "remedy_more_replications") == {"or_select": False, "or_auto": False}


def test_controls_do_not_hide_skew():
    def cost(streams, sigma):
        return streams["repair"].lognormal(-(sigma**2) / 2, sigma)

    runs = [simsel.replicate(cost, simsel.grid(sigma=[1.5, 0.25]), 30, seed=seed) for seed in range(60)]
    results = [simsel.compare(run, goal="min", controls="automatic") for run in runs]
    assert at_most([result.best is not None and not result.warnings for result in results], 0.05)


def test_declared_controls_that_explain_almost_everything_warn():
    rng = np.random.default_rng(3)
    frame = pd.DataFrame({"plan": np.repeat(["x", "y"], 20), "demand": rng.normal(25, 5, 40)})
    for noise, codes in (0.1, ["difference_variance_below_floor"]), (0, ["no_randomness_between_systems"]), (8, []):
        frame["cost"] = 3 * frame.demand + rng.normal(0, noise, 40)
        assert warning_codes(simsel.compare(frame, goal="min", controls={"demand": 25}))[:1] == codes


@settings(max_examples=30, deadline=None, derandomize=True)
@given(st.lists(st.lists(st.integers(-3, 30), min_size=8, max_size=8), min_size=2, max_size=3), st.booleans())
def test_the_default_is_never_narrower_than_the_published_method(rows, paired):
    data = dict(enumerate(rows))
    default = simsel.compare(data, goal="max", paired=paired)
    published = simsel.compare(data, goal="max", method=default.method)
    for name, (low, high) in published.intervals.items():
        assert default.intervals[name][0] <= low + 1e-9 and high <= default.intervals[name][1] + 1e-9


def test_the_waits_of_one_run_warn():
    waits = queue(np.random.default_rng(4), 0.8, (2, 200))
    assert "serially_correlated" in warning_codes(simsel.confidence_interval(waits[0]))
    assert fields(simsel.compare(dict(enumerate(waits)), goal="min"), "serially_correlated")["systems"] == ["0", "1"]


@pytest.mark.parametrize("sign", [1, -1])
def test_an_interval_on_lognormals_covers_or_warns(sign):
    """The t interval misses a fifth of the time."""
    results = [simsel.confidence_interval(sign * x) for x in np.random.default_rng(5).lognormal(0, 1.5, (600, 30))]
    missed = np.array([not r.low <= sign * math.exp(1.125) <= r.high for r in results])
    assert at_most(missed, 0.065) and np.mean([bool(r.warnings) for r in results]) > 0.5
    assert all(r.high - r.low == pytest.approx(2 * r.half_width) for r in results)


def test_an_interval_on_normals_seldom_warns():
    samples = np.random.default_rng(6).normal(size=(400, 15))
    assert at_most([bool(simsel.confidence_interval(x).warnings) for x in samples], 0.03)


def test_the_size_needed_counts_the_allowance():
    values = np.random.default_rng(7).lognormal(0, 1.5, 50)
    assert (
        simsel.confidence_interval(values, half_width=simsel.confidence_interval(values).half_width * 1.001).needed
        == 50
    )


def test_automatic_controls_do_not_end_an_estimate_at_its_first_stage():
    systems = simsel.grid(stock=[150, 170])
    result = simsel.estimate_best(NEWSVENDOR, systems, goal="min", width=5, controls="automatic", method="standard")
    assert result.replications["stock=170"] > 100
    assert warning_codes(result)[0] == "controls_explained_first_stage"


def test_an_estimate_warns_of_rivals_that_fell_before_anything_parted_them():
    def cost(streams, x):
        return streams["upkeep"].normal(10, 1) + 3 * x

    result = simsel.estimate_best(cost, simsel.grid(x=[0, 1]), goal="min", width=1)
    assert warning_codes(result)[0] == "screened_out_while_exactly_related"


def test_an_estimate_names_its_controls_and_the_true_skewness():
    def cost(streams, mean):
        return streams["work"].exponential(mean)

    systems = simsel.grid(mean=[1, 2])
    assert simsel.estimate_best(cost, systems, goal="min", width=1, method="kn", controls="all").controls == [
        "stream:work"
    ]
    result = simsel.estimate_best(cost, systems, goal="min", width=0.2, method="standard", n0=10)
    assert warning_codes(result)[0] == "too_skewed"
    assert fields(result, "too_skewed")["skewness"] == pytest.approx(stats.skew(result.outputs["mean=1"]))


@pytest.mark.parametrize(("side", "warns"), [(-1, True), (1, False)])
def test_tns_p_states_and_checks_its_proviso(side, warns):
    def model(streams, x):
        c = streams["c"].normal()
        y = c + (side if x else 1) * streams["market"].normal() + 0.3 * streams["own", x].normal()
        return simsel.Output(y + x, controls={"c": simsel.Control(c, 0)})

    result = simsel.select(model, simsel.grid(x=[0, 1]), goal="max", delta=1, procedure="tns-p")
    promise = fields(behind(result, result.statement), "guarantee_statement")
    assert promise["assumes_no_negative_correlation"] and promise["guarantee"] == "finite-sample"
    assert ("two_stage_negative_correlation" in warning_codes(result)) == warns


def test_the_chance_that_more_replications_settle_it_is_as_stated():
    rng, settled = np.random.default_rng(8), []
    for x in rng.normal(size=(100, 3, 3000)):
        first = simsel.compare(dict(enumerate(x[:, :20])), goal="max", delta=0.3)
        later = simsel.compare(dict(enumerate(x[:, : 20 + first.more_replications])), goal="max", delta=0.3)
        settled.append(later.more_replications == 0)
        assert not first.more_replications or "even chance" in " ".join(first.details.split())
    assert abs(np.mean(settled) - 0.5) < 3 * 0.05


@pytest.mark.parametrize(("load", "shape"), [(1.1, (5, 500)), (1.05, (30, 300)), (1.3, (1, 500))])
def test_an_overloaded_queue_has_no_warm_up(load, shape):
    rng = np.random.default_rng(9)
    assert at_most([not simsel.warmup(queue(rng, load, shape)).warnings for _ in range(100)], 0.02)
    assert at_most([bool(simsel.warmup(queue(rng, 0.5, shape)).warnings) for _ in range(100)], 0.05)


def test_series_of_unequal_length_are_cut_to_the_shortest():
    rows = np.random.default_rng(10).normal(size=(2, 60))
    result = simsel.warmup([rows[0].tolist(), rows[1, :40]])
    assert result.means == pytest.approx(rows[:, :40].mean(axis=0))
    assert note_codes(result) == ["series_cut_to_shortest"]
    assert fields(result, "series_cut_to_shortest") == {"shortest": 40, "longest": 60}


def test_replications_that_all_slope_one_way_have_not_settled():
    """The slope is plain in every replication's own fit, but a cycle hides it from MSER and the test of the tenths."""
    rows = np.random.default_rng(11).normal(0, 0.1, (8, 200)) + np.resize(np.repeat([1, -1, -1, 1], 10), 200)
    rows += np.resize(np.repeat([1, -1], 20), 200) * np.sign(np.arange(200) - 99.5)
    assert not simsel.warmup(rows).warnings and simsel.warmup(rows + np.linspace(0, 0.3, 200)).warnings


def test_an_ample_sample_gets_the_plain_interval():
    values = np.random.default_rng(12).exponential(size=2000)
    interval = simsel.confidence_interval(values)
    assert (interval.low, interval.high) == pytest.approx(stats.ttest_1samp(values, 0).confidence_interval())
