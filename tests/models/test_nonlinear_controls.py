import pickle

import numpy as np
import pytest

from simsel.stats.nonlinear import NonlinearFamily
from simsel_models import barrier, mttf, normal

PROBLEMS = {"cubic": normal.problem(form="cubic"), "mttf": mttf.problem(), "barrier": barrier.problem()}


@pytest.fixture(params=[(name, method) for name in PROBLEMS for method in ("saa", "sa")], ids="-".join)
def case(request, run, terms_of):
    """A control, the terms of three systems, and a beta for each system."""
    name, method = request.param
    problem = pickle.loads(pickle.dumps(PROBLEMS[name]))
    control = problem.model.nonlinear_control[method]
    terms = np.array([terms_of(run(problem, system, 40)).T for system in list(problem.systems)[:3]])
    return control, terms, np.random.default_rng(1).uniform(-1, 1, (3, len(control.start)))


def test_gradient_matches_finite_differences(case):
    control, terms, betas = case
    family = NonlinearFamily(control, terms)
    differences = [
        (family.values(terms, betas + step) - family.values(terms, betas - step)) / 2e-5
        for step in 1e-5 * np.eye(betas.shape[1])
    ]
    np.testing.assert_allclose(family.gradients(terms, betas), differences, rtol=1e-6, atol=1e-7)


def test_function_and_gradient_broadcast(case):
    family = NonlinearFamily(*case[:2])
    assert family._function.__name__ == family._gradient.__name__ == "at_once"


def test_a_control_declared_linear_is_so(case):
    control, terms, betas = case
    family = NonlinearFamily(control, terms)
    slopes = family.gradients(terms, 0 * betas)
    line = family.values(terms, 0 * betas) + np.einsum("psn,sp->sn", slopes, betas)
    assert np.allclose(family.values(terms, betas), line) == control.linear
