import numpy as np
import pytest
from scipy import stats

from simsel_models.barrier import problem

BARRIER = problem()
NAMES = list(BARRIER.systems)
MEANS = [6.811434, 9.077949, 10.578501, 11.278596, 11.403926]
MEANS += [11.225808, 10.929185, 10.599501, 10.264498, 9.930614]


def test_exact_means():
    assert list(BARRIER.true_means.values()) == pytest.approx(MEANS, abs=1e-6)


@pytest.mark.parametrize("name", NAMES)
def test_simulated_means(name, run, assert_mean, terms_of):
    sample = run(BARRIER, name, 20_000)
    payoff, terms = sample.columns["response"], terms_of(sample)
    assert_mean(payoff, BARRIER.true_means[name])
    for control in BARRIER.model.nonlinear_control.values():
        start = np.array(control.start)[:, None]
        for beta in (start, np.random.default_rng(1).uniform(-1, 1, start.shape)):
            assert_mean(payoff - control.function(terms, beta), BARRIER.true_means[name])


def test_at_beta_zero_the_payoff_becomes_its_expectation_a_step_earlier(run, terms_of):
    sample = run(BARRIER, NAMES[0], 12)
    terms = terms_of(sample)
    expected = [
        alive * stats.lognorm(0.1 / 6**0.5, scale=price).expect(lambda x: x - 125, lb=125, ub=150)
        for price, alive in zip(np.exp(terms[6] + 0.045 / 6), terms[12], strict=True)
    ]
    for control in BARRIER.model.nonlinear_control.values():
        martingale = control.function(terms, np.array(control.start)[:, None])
        np.testing.assert_allclose(sample.columns["response"] - martingale, expected, atol=1e-7)


def test_the_two_families_meet_at_exponent_two(run, terms_of):
    terms, families = terms_of(run(BARRIER, NAMES[0], 50)), BARRIER.model.nonlinear_control
    squares, slopes, constants = coefficients = np.random.default_rng(1).normal(size=(3, 5))
    by_step = np.transpose([squares / 100**2, np.full(5, 2), slopes / 100, constants])
    np.testing.assert_allclose(
        families["sa"].function(terms, by_step[::-1].reshape(20, 1)),
        families["saa"].function(terms, coefficients.reshape(15, 1)),
        atol=1e-12,
    )


@pytest.mark.parametrize("changes", [{}, {"price": 52, "strike": 45}], ids=["ceiling", "floor"])
def test_forms_agree_through_knock_outs(changes, assert_forms_agree):
    alive = assert_forms_agree(BARRIER, NAMES[0], 100, **changes).columns["term:12"]
    assert 0 < alive.mean() < 1
