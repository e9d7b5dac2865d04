import math

import numpy as np
import pytest
from found import all_found, fields, has, warning_codes

import simsel


def warned(problem, code, trials, **options):
    """The share of runs that have a warning with this code; or any warning, if it is None."""
    results = (
        simsel.select(problem.model, problem.systems, goal=problem.goal, delta=problem.delta, seed=t, **options)
        for t in range(trials)
    )
    if code is None:
        return np.mean([bool(result.warnings) for result in results])
    return np.mean([has(result, code) for result in results])


@pytest.mark.parametrize("name", ["kn", "kn-u", "kn++"])
def test_kn_under_crn_on_systems_that_part_ways_rarely(name):
    assert warned(simsel.problem("barrier"), "paired_variance_below_floor", 3, procedure=name, crn=True) == 1


def test_heavy_tails():
    def model(streams, shift):
        return shift + streams["x"].lognormal(0, 1.5)

    problem = simsel.Problem(
        simsel.Model(model, batch=model), simsel.grid(shift=[0, 0.1, 0.2, 1]), goal="max", delta=0.8, true_means={}
    )
    assert warned(problem, "too_skewed", 20, procedure="kn") >= 0.8


@pytest.mark.parametrize(("name", "crn"), [("kn", True), ("tn", False)])
def test_a_clean_normal_problem_seldom_warns(name, crn):
    problem = simsel.problem("normal", k=5, form="linear", correlation=0.5, delta=0.4)
    assert warned(problem, None, 100, procedure=name, crn=crn) <= 0.02 + 3 * math.sqrt(0.02 * 0.98 / 100)


def test_a_skewed_control_with_the_right_mean_seldom_warns_and_a_wrong_mean_does():
    def problem(claimed):
        def model(streams, shift):
            x = streams["x"].lognormal()
            return simsel.Output(shift + x + streams["e"].normal(), controls={"x": simsel.Control(x, claimed)})

        return simsel.Problem(
            simsel.Model(model, batch=model), simsel.grid(shift=[0, 0.2]), goal="max", delta=0.2, true_means={}
        )

    code = "control_mean_contradicted"
    assert warned(problem(math.exp(0.5)), code, 100, procedure="tn") <= 0.02 + 3 * math.sqrt(0.02 * 0.98 / 100)
    assert warned(problem(4), code, 20, procedure="tn") >= 0.8


@pytest.mark.parametrize(("call", "method"), [(simsel.compare, "paired"), (simsel.screen, "all-pair")])
def test_paired_data_that_move_in_step(call, method):
    shared, noise = np.random.default_rng(0).normal(size=(2, 20))
    close = {"a": shared, "b": shared + 0.05 + noise / 50}
    published, default = call(close, goal="max", method=method), call(close, goal="max", paired=True)
    assert published.best == "b" and warning_codes(published)[0] == "difference_variance_below_floor"
    assert (default.best, default.warnings) == (None, [])
    assert call({"a": shared, "b": shared + 1 + noise}, goal="max", method=method).warnings == []


def test_pooling_unequal_variances():
    a, b = np.random.default_rng(0).normal(size=(2, 30))
    result = simsel.compare({"a": a, "b": 5 * b}, goal="max", method="one-way")
    assert warning_codes(result)[0] == "pooled_variances_differ"
    assert fields(result, "pooled_variances_differ") == {"method": "one-way"}


def test_names_stay_text():
    result = simsel.compare({"[red]<b>$x$": [1, 2, 3], "\x1b[2J": [7, 8, 9]}, goal="max")
    assert "[red]<b>$x$" in str(result) and "\x1b" not in str(result)
    assert "&lt;b&gt;" in result._repr_html_() and "<b>" not in result._repr_html_()


@pytest.mark.parametrize(("chance", "warns"), [(1e-5, True), (0.3, False)])
def test_a_rare_draw_that_never_came_up(chance, warns):
    def model(streams, fee):
        return streams["day"].normal() + fee + streams["outage"].bernoulli(chance)

    result = simsel.select(model, simsel.grid(fee=[0, 1]), goal="min", delta=0.5)
    assert any("outage" in found.fields["streams"] for found in all_found(result, "stream_outcome_unseen")) == warns
