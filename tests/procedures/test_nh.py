"""Each model's intervals against its textbook formula, for two systems, where the constant is Student's t."""

import numpy as np
import pytest
from feeding import feed
from scipy import stats

import simsel

N = 12


def fit(y, c):
    """The intercept, its leverage and the residual sum of squares."""
    design = np.column_stack([np.ones(len(y)), c])
    coefficients, squares = np.linalg.lstsq(design, y, rcond=None)[:2]
    return coefficients[0], np.linalg.inv(design.T @ design)[0, 0], squares[0]


def lead_and_allowance(method, y, c):
    (a, lever_a, squares_a), (b, lever_b, squares_b) = (fit(y[i], c[i]) for i in range(2))
    if method == "paired":
        return a - b, stats.t.isf(0.05, N - 1) * stats.sem(y[0] - y[1])
    if method == "unequal":
        return a - b, stats.t.isf(0.05, N - 1) * np.hypot(*stats.sem(y, axis=1))
    if method == "nap":
        squares = fit(y.ravel(), np.column_stack([np.repeat([0, 1], N), c.reshape(2 * N, -1)]))[2]
        return (y[0] - y[1]).mean(), stats.t.isf(0.05, 2 * N - 3) * (squares / (2 * N - 3) * 2 / N) ** 0.5
    dof = 2 * (N - 1 - c.shape[2])
    return a - b, stats.t.isf(0.05, dof) * ((squares_a + squares_b) / dof * (lever_a + lever_b)) ** 0.5


@pytest.mark.parametrize("method", ["one-way", "yn", "nap", "paired", "unequal"])
def test_the_interval_is_the_lead_give_or_take_the_allowance(method):
    rng = np.random.default_rng(0)
    c = np.tile(rng.normal(size=(N, int(method in ("yn", "nap")))), (2, 1, 1))
    y = c.sum(axis=2) + rng.normal(size=(2, N))
    lead, allowance = lead_and_allowance(method, y, c)
    decision = feed(simsel.procedure("compare", method=method, n=N), y, 1, controls=c).decision
    assert decision.intervals[0] == pytest.approx((min(0, lead - allowance), max(0, lead + allowance)))


def test_the_conservative_constant_only_widens():
    rng = np.random.default_rng(0)
    c, y = rng.normal(size=(5, N, 3)), rng.normal(size=(5, N))
    exact, wider = (
        np.ptp(list(feed(procedure, y, 1, controls=c).decision.intervals.values()), axis=1)
        for procedure in (simsel.procedure("compare", method="yn", n=N, conservative=x) for x in (False, True))
    )
    assert (wider >= exact).all() and wider.sum() > exact.sum()
