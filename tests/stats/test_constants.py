import math

import numpy as np
import pytest
from scipy import special, stats

from simsel.stats.constants import mcb, rinott

# Systems, degrees of freedom, alpha and the constant, from an independent quadrature.
RINOTT = [
    (2, 4, 0.1, 2.290887),
    (2, 9, 0.05, 2.614119),
    (2, 50, 0.01, 3.378984),
    (5, 9, 0.025, 4.224732),
    (5, 19, 0.05, 3.385419),
    (10, 8, 0.016666666667, 5.3014),
    (10, 9, 0.025, 4.818215),
    (10, 19, 0.1, 3.437359),
    (25, 4, 0.05, 7.20839),
    (100, 9, 0.025, 6.573146),
    (100, 29, 0.01, 5.730709),
    (1000, 50, 0.05, 5.780054),
]
DUNNETT = [
    (2, 10, 0.05, 1.812461),
    (3, 10, 0.05, 2.150614),
    (5, 20, 0.05, 2.304428),
    (5, 285, 0.05, 2.169933),
    (5, 290, 0.05, 2.169767),
    (5, 295, 0.05, 2.169606),
    (10, 30, 0.01, 3.245379),
    (20, 60, 0.1, 2.378982),
]


@pytest.mark.parametrize(("k", "dof", "alpha", "h"), RINOTT)
def test_rinott(k, dof, alpha, h):
    assert rinott(k, alpha, dof) == pytest.approx(h, abs=2e-6)


@pytest.mark.parametrize(("k", "dof", "alpha", "d"), DUNNETT)
def test_equal_correlations(k, dof, alpha, d):
    assert mcb([0.5**0.5] * (k - 1), alpha, dof) == pytest.approx(d, abs=2e-6)


def within_error(errors, alpha):
    return abs(errors.mean() - alpha) < 4 * stats.sem(errors)


@pytest.mark.parametrize(("k", "dof"), [(2, 2), (10_000, 2), (10_000, 9), (10_000, 100_000)])
def test_the_ends_of_the_range(k, dof):
    rng = np.random.default_rng(0)
    # The largest of k - 1 normals, by inversion.
    largest = -special.ndtri(-np.expm1(np.log(rng.random(400_000)) / (k - 1)))
    t = (largest + rng.normal(size=400_000)) / math.sqrt(2) / np.sqrt(rng.chisquare(dof, 400_000) / dof)
    assert within_error(t > mcb([0.5**0.5] * (k - 1), 0.05, dof), 0.05)

    # Rinott's integral by another rule: Gauss-Legendre on the probability scale, stretched at both ends.
    nodes, weights = np.polynomial.legendre.leggauss(300)
    levels, weights = special.betainc(5, 5, (nodes + 1) / 2), weights / 2 * stats.beta.pdf((nodes + 1) / 2, 5, 5)
    x = stats.chi2.ppf(levels, dof) / dof
    each = special.ndtr(-rinott(k, 0.05, dof) / np.sqrt(1 / x + 1 / x[:, None] + 1e-300)) @ weights
    assert (1 - (1 - each) ** (k - 1)) @ weights == pytest.approx(0.05, abs=1e-6)


def test_unequal_loadings_against_monte_carlo():
    rng, loadings = np.random.default_rng(1), np.array([0.2, 0.7, 0.99])
    normals = loadings * rng.normal(size=(400_000, 1)) + np.sqrt(1 - loadings**2) * rng.normal(size=(400_000, 3))
    t = normals.max(axis=1) / np.sqrt(rng.chisquare(6, 400_000) / 6)
    assert within_error(t > mcb(loadings.tolist(), 0.05, 6), 0.05)
