import numpy as np
import pytest

from simsel.simulation.arguments import System
from simsel.simulation.simulator import Simulator


def _run(problem, name, count, *, first=0, crn=False, batch=True, **changes):
    simulator = Simulator(problem.model, seed=1, crn=crn, batch=batch)
    chunk = simulator.run(System(name, problem.systems[name] | changes), first, count)
    assert chunk.failure is None
    return chunk.sample


def _assert_mean(values, mean):
    assert abs(values.mean() - mean) < 4 * values.std(ddof=1) / np.sqrt(len(values))


@pytest.fixture
def run():
    """Replications of one system, by default independent of the others and through the batch form."""
    return _run


@pytest.fixture
def assert_mean():
    """Check that a sample's mean is within four standard errors of the given one."""
    return _assert_mean


@pytest.fixture
def assert_declared_means():
    """Check the response, the conditional output, every control and every stratum of a sample."""

    def check(sample, mean):
        _assert_mean(sample.columns["response"], mean)
        if "conditional" in sample.columns:
            conditional = sample.columns["conditional"]
            _assert_mean(conditional[~np.isnan(conditional)], mean)
        for key in sample.keys("control:") + sample.keys("conditional-control:"):
            _assert_mean(sample.columns[key], sample.constants.get(key, 0))
        for index, probability in enumerate(sample.constants.get("stratum", ())):
            _assert_mean(sample.columns["stratum"] == index, probability)

    return check


@pytest.fixture
def assert_forms_agree():
    """Check that the batch form gives every column of the one-at-a-time form."""

    def check(problem, name, count, **settings):
        one_by_one = _run(problem, name, count, first=37, batch=False, **settings)
        at_once = _run(problem, name, count, first=37, **settings)
        assert one_by_one.constants == at_once.constants
        assert one_by_one.columns.keys() == at_once.columns.keys()
        for key, column in one_by_one.columns.items():
            np.testing.assert_allclose(at_once.columns[key], column, rtol=1e-9, atol=1e-9, err_msg=key)
        return at_once

    return check


@pytest.fixture
def terms_of():
    """A sample's terms, one row for each term."""
    return lambda sample: np.array([sample.columns[key] for key in sample.keys("term:")])
