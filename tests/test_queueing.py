"""The queueing formulas against textbook figures, generator matrices, exact fractions and simulation."""

import heapq
import math
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx
from scipy import linalg, stats

import simsel
from simsel.queueing import ggc, mg1, mmc


def test_rossettis_examples_c2_and_c6():
    crowded = [mmc(0.5, 1 / 1.75, c).p_at_least(4) for c in range(1, 5)]
    assert crowded == approx([0.586182, 0.050972, 0.019034, 0.013022], abs=1e-6)
    costs = [60 * mmc(0.1, 0.25, c, population=5).number_in_system + 15 * c for c in range(1, 6)]
    assert costs == approx([175.460, 129.655, 132.419, 145.816, 160.714], abs=1e-3)


@pytest.mark.parametrize("patience", [None, 0.7])
@pytest.mark.parametrize("population", [None, 2, 9])
@pytest.mark.parametrize("capacity", [None, 3, 6])
def test_every_combination_agrees_with_its_generator_matrix(capacity, population, patience):
    queue = mmc(2.5, 1.5, 3, capacity=capacity, population=population, patience=patience)
    theta = 1 / patience if patience else 0
    n = np.arange(min(capacity or 70, population or 70) + 1)
    up = 2.5 * (population - n if population else np.ones(len(n)))
    down = 1.5 * np.minimum(n, 3) + theta * np.maximum(n - 3, 0)
    generator = np.diag(up[:-1], 1) + np.diag(down[1:], -1)
    p = linalg.null_space((generator - np.diag(generator.sum(axis=1))).T)[:, 0]
    p /= p.sum()
    joining = (p * up)[:-1]
    assert [queue.probability(k) for k in n] == approx(p, abs=1e-12)
    assert queue.p_at_least(5) == approx(p[5:].sum())
    assert queue.p_blocked == approx(p[-1] * up[-1] / (p @ up))
    assert queue.wait == approx(p @ np.maximum(n - 3, 0) / joining.sum())
    assert queue.time_in_system == approx(p @ n / joining.sum())
    start = joining[3:] / joining.sum()
    assert queue.p_wait == approx(start.sum())
    if len(start):
        # The chain of one waiting customer, whose state is the number waiting ahead.
        ahead = np.arange(len(start))
        moves = np.diag(4.5 + theta * ahead[1:], -1) - np.diag(4.5 + theta * (ahead + 1))
        time_in = np.linalg.inv(-moves)
        p_abandon = theta * (start @ time_in).sum()
        assert queue.p_abandon == approx(p_abandon)
        assert queue.served_wait == approx(4.5 * (start @ time_in @ time_in)[0] / (1 - p_abandon))
        assert queue.p_wait_exceeds(0.4) == approx((start @ linalg.expm(0.4 * moves)).sum())
        assert (start @ linalg.expm(queue.wait_quantile(0.95) * moves)).sum() == approx(0.05)


@settings(max_examples=150, derandomize=True, deadline=None)
@given(
    load=st.floats(-6, 3).map(lambda x: 10**x),
    rate=st.sampled_from([1e-200, 1, 1e200]),
    servers=st.integers(1, 3000),
    room=st.none() | st.integers(0, 5000),
    population=st.none() | st.integers(1, 5000),
    patience=st.none() | st.floats(-8, 2).map(lambda x: 10**x),
)
def test_littles_law_and_flow_balance(load, rate, servers, room, population, patience):
    if room is None and population is None and patience is None:
        load = load / (1 + load)
    queue = mmc(
        load * servers * rate / (population or 1),
        rate,
        servers,
        capacity=None if room is None else servers + room,
        population=population,
        patience=patience and patience / rate,
    )
    joining = queue.effective_arrival_rate
    assert queue.queue_length == approx(joining * queue.wait, rel=1e-9)
    assert queue.number_in_system == approx(joining * queue.time_in_system, rel=1e-9)
    assert queue.throughput / joining == approx(1 - queue.p_abandon, rel=1e-8)
    assert queue.number_in_system == approx(queue.queue_length + servers * queue.utilization, rel=1e-9)
    assert all(0 <= p <= 1 for p in (queue.p_wait, queue.p_blocked, queue.p_abandon, queue.utilization))


def test_a_hundred_thousand_servers_agree_with_erlangs_recursion():
    blocked = 1.0
    for c in range(1, 100_001):
        blocked = 99_700 * blocked / (c + 99_700 * blocked)
    assert mmc(99_700, 1, 100_000, capacity=100_000).p_blocked == approx(blocked, rel=1e-10)
    assert mmc(99_700, 1, 100_000).p_wait == approx(blocked / (1 - 0.997 * (1 - blocked)), rel=1e-10)


def test_a_load_near_one_keeps_its_digits():
    rate = 0.2 - 1e-14
    load = Fraction(rate) / Fraction(0.2)
    assert mmc(rate, 0.1, 2).queue_length == approx(float(2 * load**3 / (1 - load**2)), rel=1e-12)
    assert mmc(1, 1, 1, capacity=10**6).number_in_system == approx(500_000, rel=1e-12)


def test_huge_limits_are_like_none():
    plain = mmc(9, 1, 10)
    for queue in (
        mmc(9, 1, 10, capacity=10**12),
        mmc(9e-12, 1, 10, population=10**12),
        *(mmc(9, 1, 10, patience=patience) for patience in (1e12, 1e25, 1e39, 1e300)),
    ):
        assert (queue.wait, queue.served_wait) == approx((plain.wait, plain.wait))
        assert queue.wait_quantile(0.9) == approx(math.log(plain.p_wait / 0.1))


@pytest.mark.parametrize("patience", [1e4, 1e6, 1e15])
def test_the_served_wait_in_a_queue_that_is_never_short(patience):
    queue = mmc(50, 1, 1, capacity=3000, patience=patience)
    found = np.array([queue.probability(n) for n in range(1, 3000)])
    leaving = 1 + np.arange(1, 3000) / patience
    assert queue.served_wait == approx(np.average(np.cumsum(1 / leaving), weights=found / leaving), rel=1e-10)


def test_equal_patience_and_service_make_the_number_present_poisson():
    queue = mmc(1e6, 1, 1000, patience=1)
    assert queue.p_at_least(1_001_000) == approx(stats.poisson(1e6).sf(1_000_999))


@pytest.mark.parametrize("limits", [{}, {"capacity": 1}, {"population": 3}, {"patience": 2}])
def test_no_arrivals(limits):
    queue = mmc(0, 4, 1, **limits)
    assert (queue.wait, queue.served_wait, queue.utilization, queue.p_blocked, queue.p_at_least(2)) == (0,) * 5
    assert (queue.time_in_system, queue.probability(0), queue.wait_quantile(0.99)) == (0.25, 1, 0)


def simulate(gaps, services, servers, patiences=None):
    """Each customer's time to reach a server, in 20 batches."""
    free = [0.0] * servers
    waits = []
    for i, arrival in enumerate(gaps.cumsum().tolist()):
        waits.append(max(free[0] - arrival, 0))
        if patiences is None or waits[-1] <= patiences[i]:
            heapq.heapreplace(free, arrival + waits[-1] + services[i])
    return np.reshape(waits, (20, -1))


def agrees(batches, value):
    return abs(batches.mean() - value) < 4 * stats.sem(batches)


def test_mg1_agrees_with_simulation():
    rng = np.random.default_rng(0)
    waits = simulate(rng.exponential(3, 100_000), rng.uniform(1, 3, 100_000), 1)
    queue = mg1(1 / 3, stats.uniform(1, 2))
    assert agrees(waits.mean(axis=1), queue.wait)
    assert agrees((waits > 0).mean(axis=1), queue.p_wait)
    assert mg1(1 / 3, service_mean=2, service_variance=1 / 3).wait == approx(queue.wait)


def test_both_waits_with_abandonment_agree_with_simulation():
    rng = np.random.default_rng(0)
    patiences = rng.exponential(2, (20, 5000))
    waits = simulate(rng.exponential(1 / 3, 100_000), rng.exponential(1, 100_000), 2, patiences.ravel())
    queue = mmc(3, 1, 2, patience=2)
    assert agrees(np.minimum(waits, patiences).mean(axis=1), queue.wait)
    assert agrees(waits.mean(axis=1, where=waits <= patiences), queue.served_wait)


def test_ggc_is_exact_for_mg1_near_at_a_heavy_load_and_marked():
    queue = ggc(0.4, 0.5, 1, arrival_scv=1, service_scv=3)
    exact = mg1(0.4, service_mean=2, service_variance=12)
    assert queue.time_in_system == approx(exact.time_in_system)
    assert queue.approximate and "approximation" in str(queue)
    assert not exact.approximate and "approximation" not in str(exact)
    rng = np.random.default_rng(0)
    batches = simulate(rng.gamma(2, 0.5 / 2.7, 200_000), rng.gamma(2, 0.5, 200_000), 3).mean(axis=1)
    error = ggc(2.7, 1, 3, arrival_scv=0.5, service_scv=0.5).wait - batches.mean()
    assert abs(error) < 0.1 * batches.mean() + 4 * stats.sem(batches)


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: mmc(2, 1, 2), "overloaded"),
        (lambda: mmc(0.3, 0.1, 3), "overloaded"),
        (lambda: mmc(2, 1, 1, patience=1e300), "overloaded"),
        (lambda: mmc(-1, 1, 2), "arrival_rate"),
        (lambda: mmc(1, math.nan, 2), "service_rate"),
        (lambda: mmc(1, 1, 2.5), "servers"),
        (lambda: mmc(1, 1, 3, capacity=2), "capacity"),
        (lambda: mmc(1, 1, 3, population=0), "population"),
        (lambda: mmc(1, 1, 3, patience=0), "patience"),
        (lambda: mmc(1e300, 1e-300, 3, capacity=4), "arrival_rate"),
        (lambda: mmc(1, 1, 2).wait_quantile(95), "level"),
        (lambda: mg1(1, service_mean=1, service_variance=0), "overloaded"),
        (lambda: mg1(1, 2), "service_mean"),
        (lambda: mg1(0.1, stats.gamma), "frozen"),
        (lambda: mg1(0.1, stats.pareto(1.5)), "finite"),
        (lambda: mg1(0.1, stats.norm(1, 1)), "negative"),
        (lambda: mg1(0.1, stats.expon()).probability(1), "mmc"),
        (lambda: ggc(1, 1, 2, arrival_scv=-1, service_scv=1), "arrival_scv"),
    ],
)
def test_an_error_names_its_cause(call, cause):
    with pytest.raises(simsel.SimselError, match=cause):
        call()
