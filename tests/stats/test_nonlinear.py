import math

import numpy as np
import pytest

import simsel


def sample(n=4000):
    c = np.random.default_rng(0).normal(size=(n, 2))
    return 5 + 2 * (np.exp(0.7 * c[:, 0]) - math.exp(0.245)) + 0.1 * c[:, 1], c[:, :1]


def on_arrays(c, beta):
    return beta[0] * (np.exp(beta[1] * c[0]) - np.exp(beta[1] ** 2 / 2))


def on_numbers(c, beta):
    return beta[0] * (math.exp(beta[1] * c[0]) - math.exp(beta[1] ** 2 / 2))


@pytest.mark.parametrize("function", [on_arrays, on_numbers])
def test_saa_and_sa_find_the_parameters_and_the_mean(function):
    control = simsel.NonlinearControl(
        function, (1, 0.3), bounds=[(0, 5), (0, 1)], batch_size=10, step=lambda w: 1 / (w + 20)
    )
    outputs, terms = sample()
    saa, sa = simsel.saa_estimate(outputs, terms, control, m0=200), simsel.sa_estimate(outputs, terms, control)
    assert saa.beta == pytest.approx((2, 0.7), abs=0.05)
    for estimate in saa, sa:
        assert abs(estimate.mean - 5) < 4 * estimate.standard_error
        assert estimate.standard_error < outputs.std() / math.sqrt(len(outputs)) / 4


def test_a_function_that_sums_over_everything_is_called_one_replication_at_a_time():
    c = np.random.default_rng(1).normal(size=(100, 2))
    control = simsel.NonlinearControl(lambda c, beta: np.sum(c * beta), (0, 0))
    assert simsel.saa_estimate(c @ [1, -2], c, control).beta == pytest.approx((1, -2))


def test_bad_input():
    with pytest.raises(simsel.SimselError, match="bounds"):
        simsel.NonlinearControl(on_arrays, (1, 3), bounds=[(0, 5), (0, 1)])
    with pytest.raises(simsel.SimselError, match="at least 32"):
        simsel.saa_estimate(*sample(20), simsel.NonlinearControl(on_arrays, (1, 1)))
    with pytest.raises(simsel.SimselError, match="failed on 1 terms"):
        simsel.sa_estimate(*sample(20), simsel.NonlinearControl(lambda c, beta: c[3], (1,)))
