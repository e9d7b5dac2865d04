import numpy as np
import pytest

from simsel_models.mttf import problem

MTTF = problem()
NAMES = list(MTTF.systems)
MEANS = [10.0, 9.689349, 9.678819, 9.672482, 9.671034, 9.650135, 9.641816, 9.639889, 9.626507, 9.607822]


def test_exact_means(run):
    assert list(MTTF.true_means.values()) == pytest.approx(MEANS, abs=1e-6)
    constants = run(MTTF, NAMES[1], 1).constants
    assert constants["control:lifetime"] == pytest.approx(0.872024, abs=1e-6)
    assert constants["control:visits"] == pytest.approx(9.076923, abs=1e-6)


@pytest.mark.parametrize("name", NAMES)
def test_simulated_means(name, run, assert_mean, assert_declared_means, terms_of):
    sample = run(MTTF, name, 10_000)
    assert_declared_means(sample, MTTF.true_means[name])
    for values in [*terms_of(sample), sample.columns["stream:failures"], sample.columns["stream:repairs"]]:
        assert_mean(values, 0)


def test_the_best_martingale_removes_all_variance(run, terms_of):
    sample = run(MTTF, NAMES[1], 100)
    for method, beta in [("sa", [8.727811, 0.15078]), ("saa", [8.727811, 9.689349])]:
        martingale = MTTF.model.nonlinear_control[method].function(terms_of(sample), beta)
        np.testing.assert_allclose(sample.columns["response"] - martingale, MEANS[1], atol=1e-3)


def test_forms_agree(assert_forms_agree):
    assert_forms_agree(MTTF, NAMES[0], 100)


def test_forms_agree_on_runs_that_outlast_many_draws(assert_forms_agree):
    visits = assert_forms_agree(MTTF, NAMES[0], 30, repair_rate=100).columns["control:visits"]
    assert visits.min() < 47 < 200 < visits.max()


def test_crn_keeps_systems_on_one_path_until_a_race_differs(run):
    one, other = (run(MTTF, name, 500, crn=True).columns for name in NAMES[:2])
    same = one["control:visits"] == other["control:visits"]
    assert same.mean() > 0.9
    np.testing.assert_allclose(one["response"][same], 1.04 * other["response"][same])
