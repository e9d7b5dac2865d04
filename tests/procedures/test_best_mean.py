import math

import numpy as np
import pytest
from feeding import feed
from scipy import stats

import simsel

METHODS = ["standard", "screening", "early-stopping", "restarting", "kn"]


def test_the_standard_algorithm_follows_a1():
    outputs = np.random.default_rng(0).normal([[0], [1], [0.5]], [[1], [2], [1]], (3, 3000))
    engine = feed(simsel.procedure("estimate-best", method="standard"), outputs, 0.4, alpha=0.01)
    below, above = stats.t.isf([0.008 / 3, 0.002], 29)
    sizes = [math.ceil(((below + above) / 0.4) ** 2 * row[:30].var(ddof=1)) for row in outputs]
    top = max(row[:n].mean() for row, n in zip(outputs, sizes, strict=True))
    assert engine.contest.used.tolist() == sizes
    assert engine.decision.estimate == pytest.approx(
        (top - 0.4 * below / (below + above), top, top + 0.4 * above / (below + above))
    )


def test_restarting_estimates_from_fresh_replications_alone():
    outputs = np.random.default_rng(1).normal([[0], [5]], 1, (2, 3000))
    engine = feed("estimate-best", outputs, 0.3)
    assert engine.contest.used[0] == 30
    assert engine.decision.estimate[1] == pytest.approx(outputs[1, 30 : engine.contest.used[1]].mean())


@pytest.mark.parametrize("controls", ["none", "declared"])
def test_every_method_covers_the_largest_mean(controls):
    problem = simsel.problem("normal", means=[0, 0.3, 0.4], form="linear", delta=0.6)
    procedures = {m: simsel.procedure("estimate-best", method=m, controls=controls) for m in METHODS}
    for row in simsel.study(problem, procedures, trials=100, alpha=0.1).rows:
        assert row["coverage"] >= 0.9 - 3 * math.sqrt(0.09 / 100), row


@pytest.mark.parametrize("method", METHODS)
def test_tied_systems_end_and_the_least_mean_mirrors_the_largest(method):
    def model(streams, sign, copy):
        return sign * streams["x"].normal(3, 1)

    both = simsel.Model(model, batch=model)
    low, high = (
        simsel.estimate_best(both, simsel.grid(sign=sign, copy=[1, 2]), goal=goal, width=0.5, method=method)
        for sign, goal in [(-1, "min"), (1, "max")]
    )
    assert high.used < 3000
    assert high.interval[1] - high.interval[0] == pytest.approx(0.5)
    assert low.interval == pytest.approx((-high.interval[1], -high.interval[0]))


def test_a_small_first_stage_on_skewed_output_warns():
    problem = simsel.problem("basket-put")
    systems = dict(list(problem.systems.items())[-2:])
    small, large = (
        simsel.estimate_best(problem.model, systems, goal="max", width=0.3, method="standard", n0=n0)
        for n0 in (30, 400)
    )
    assert "skewed" in small.warnings[0]
    assert large.warnings == []


def test_screening_on_systems_that_have_not_yet_parted_warns():
    def model(streams, steady, rare):
        return streams["z"].normal() + steady + rare * streams["r"].bernoulli(1e-4)

    systems = {"a": {"steady": 0.02, "rare": 0}, "b": {"steady": 0, "rare": 3000}}
    assert "far below the floor" in simsel.estimate_best(model, systems, goal="max", width=0.5).warnings[0]
