"""The theorem behind the default, checked exactly."""

import itertools
import math

import numpy as np
import pytest
from feeding import feed
from hypothesis import given
from hypothesis import strategies as st

from simsel.procedures.auto.betting import bets_for, least_allowance, log_wealth


def bounded_bets(delta):
    """The bets that a run with bounds (0, 1) really places."""
    outputs = np.array([[1.0] * 999, [0.0] * 999])
    (pairs,) = feed("auto", outputs, delta, bounds=(0, 1)).decision.evidence.pairs
    return pairs.bets


@given(
    losses=st.lists(st.floats(-1, 1), min_size=1, max_size=4),
    chances=st.lists(st.floats(0.01, 1), min_size=4, max_size=4),
    past=st.lists(st.floats(-1, 1), max_size=20),
    delta=st.floats(0.001, 0.9),
)
def test_wealth_is_a_supermartingale_whatever_the_distribution(losses, chances, past, delta):
    """After any past, the expected wealth one step on is no larger, if the leader is delta or more behind."""
    values, chances = np.array([*losses, -1.0]), np.array([*chances[: len(losses)], 0.0])
    chances /= chances.sum()
    chances[-1] = max(0, (chances @ values + delta) / (1 - delta))  # enough of the worst loss to be delta behind
    chances /= chances.sum()
    assert chances @ values <= -delta + 1e-12
    bets, past = bounded_bets(delta), np.array(past) + delta
    now = math.exp(log_wealth(past[None], bets)[0])
    then = [math.exp(log_wealth(np.append(past, value + delta)[None], bets)[0]) for value in values]
    assert min(then) > 0 and chances @ then <= now * (1 + 1e-9)
    if chances[-1]:
        assert chances @ then == pytest.approx(now)


def test_wealth_starts_at_one():
    assert log_wealth(np.empty((1, 0)), bounded_bets(0.1)) == pytest.approx([0], abs=1e-12)


def test_the_exact_chance_of_ever_reaching_a_level_is_below_its_inverse():
    """Over every path of 14 steps of a leader that loses 1 or gains 1, and is exactly delta behind."""
    delta, paths = 0.2, np.array(list(itertools.product([-1.0, 1.0], repeat=14)))
    chances, bets = np.where(paths > 0, 0.4, 0.6).prod(axis=1), bounded_bets(delta).repeat(len(paths), axis=0)
    highest = np.max([log_wealth(paths[:, :n] + delta, bets) for n in range(1, 15)], axis=0)
    for level in 3, 5, 20:  # the lower limit shows that the bound is nearly attained
        assert 0.3 / level < chances[highest >= math.log(level)].sum() <= 1 / level


def test_with_bounds_the_bets_owe_nothing_to_the_data():
    outputs = 1.0 * (np.random.default_rng(0).random((2, 999)) < [[0.7], [0.4]])
    (pairs,) = feed("auto", outputs, 0.1, bounds=(0, 1)).decision.evidence.pairs
    assert (pairs.bets == bounded_bets(0.1)).all() and pairs.bets.max() < 1


@given(seed=st.integers(0, 999), n=st.integers(2, 400), scale=st.sampled_from([1e-9, 1, 1e9]))
def test_the_gap_is_the_least_allowance_that_certifies(seed, n, scale):
    leads = scale * np.random.default_rng(seed).normal(size=(1, n))
    bets = bets_for(np.array([6 * scale]), np.array([scale**2]), 0.0)
    gap = least_allowance(leads[0], bets[0], 3, 0.0)
    assert log_wealth(leads + gap, bets) >= 3
    assert gap == 0 or log_wealth(leads + 0.999 * gap, bets) < 3


@given(chance=st.floats(1e-4, 0.5), delta=st.floats(1e-4, 0.5), behind=st.floats(0, 0.1))
def test_some_bet_grows_on_a_near_tie_whatever_the_skew(chance, delta, behind):
    """The leader may be a tenth of delta behind and keep the lead."""
    chances = np.array([chance, 1 - chance])
    leads = np.array([chance - 1, chance]) - behind * delta
    bets = bets_for(-1.25 * leads[:1], np.array([chance * (1 - chance)]), delta)
    assert (np.log1p(bets.T * (leads + delta)) @ chances).max() > 0


def test_a_run_ends_though_the_leader_is_a_hair_behind_and_its_losses_are_rare_and_large():
    leads = np.full(60_000, 5.8)
    leads[159::160] -= 1000
    decision = feed("auto", np.array([leads, 0 * leads]), 5).decision
    assert leads.mean() == pytest.approx(-0.45) and decision.best == 0
