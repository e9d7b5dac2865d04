import math

import numpy as np
import pytest
from found import fields
from scipy import stats

import simsel
from simsel.procedures.fixed_budget import knowledge_gradient, optimal_allocation


@pytest.mark.parametrize("name", ["ocba", "kg", "equal"])
def test_spends_exactly_the_budget_and_claims_nothing(name):
    problem = simsel.problem("normal", means="monotone")
    result = simsel.select(
        problem.model, problem.systems, goal="max", delta=1, procedure=simsel.procedure(name, budget=333)
    )
    assert result.used == 333
    assert result.best == max(result.means, key=result.means.get)
    assert result.guarantee == fields(result, "guarantee_statement")["guarantee"] == "none"


@pytest.mark.parametrize("name", ["ocba", "kg"])
def test_respects_max_replications_and_survives_constant_outputs(name):
    result = simsel.select(
        lambda x: x, simsel.grid(x=[1, 2, 2.5]), goal="max", delta=1, procedure=name, max_replications=15
    )
    assert (result.best, result.used) == ("x=2.5", 45)


def test_ocba_reaches_the_published_ratios():
    means, variances = np.array([1.0, 0.5, 0.0]), np.array([1.0, 4.0, 1.0])
    counts = optimal_allocation(means, variances, np.zeros(3, dtype=int), np.ones(3, dtype=bool), 5000)
    assert counts[1] / counts[2] == pytest.approx((2 / 0.5) ** 2 / 1, rel=0.01)
    assert counts[0] == pytest.approx(math.sqrt(counts[1] ** 2 / 4 + counts[2] ** 2), rel=0.01)


@pytest.mark.parametrize("seed", range(10))
def test_kg_samples_where_the_expected_improvement_is_largest(seed):
    rng = np.random.default_rng(seed)
    means, variances, counts = rng.normal(0, 0.2, 5), rng.uniform(0.5, 3, 5), rng.integers(5, 30, 5)
    z = stats.norm.ppf((np.arange(200_000) + 0.5) / 200_000)
    moves = np.sqrt(variances / counts - variances / (counts + 3))
    gains = [np.maximum(means[i] + moves[i] * z, np.delete(means, i).max()).mean() for i in range(5)]
    assert knowledge_gradient(means, variances, counts, np.ones(5, dtype=bool), 3).argmax() == np.argmax(gains)


def test_the_budget_is_a_hundred_for_each_system_unless_given():
    assert simsel.select(lambda x: x, simsel.grid(x=[1, 2, 3]), goal="max", delta=1, procedure="equal").used == 300


def test_kg_changes_its_choice_where_two_expected_improvements_cross():
    """A close, steady rival against a distant, noisy one. The gain is s (phi(z) - z Phi(-z)), with z = gap / s."""
    variances, counts, choices = np.array([1e-4, 1.0, 9.0]), np.full(3, 10), []
    moves = np.sqrt(variances / 10 - variances / 13)[1:]
    for distance in np.linspace(0.1, 1.5, 30):
        z = np.array([0.1, distance]) / moves
        choices.append(1 + np.argmax(moves * (stats.norm.pdf(z) - z * stats.norm.sf(z))))
        means = np.array([0, -0.1, -distance])
        assert knowledge_gradient(means, variances, counts, np.ones(3, dtype=bool), 3).argmax() == choices[-1]
    assert set(choices) == {1, 2}
