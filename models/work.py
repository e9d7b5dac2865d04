"""A customer's work in the single-server queues: its service time at rate 1.

Work is exponential, except in the normal class, where it is max(0, 1 + Z) scaled to have mean 1 too.
Normal work is made from an exponential draw of the same rank, so every customer takes one draw.
"""

import functools
import math
from typing import Any

import numpy as np
from scipy import special

NORMAL_SHARE = 0.025  # of the customers of the multiclass queue


def _density(z: Any) -> Any:
    return np.exp(-(z**2) / 2) / math.sqrt(2 * math.pi)


_UNSCALED_MEAN = float(special.ndtr(1) + _density(1))  # of max(0, 1 + Z)
_UNSCALED_LIMIT = 10.0  # 1 + Z passes this with probability 1e-19


def normal_work(exponential: Any) -> Any:
    """The normal-class work at the same quantile as this unit exponential."""
    return np.maximum(0, 1 - special.ndtri_exp(-exponential)) / _UNSCALED_MEAN


def normal_work_in_progress(done: Any, left: Any) -> tuple[Any, Any]:
    """Work done and left in a normal-class service met at a random time, from those of an exponential one.

    Either service is cut at a uniform point, so only the whole length changes. Long services are met
    more often: the length is gamma(2) if exponential, and has density proportional to x phi(x - 1) if not.
    """
    stretch = np.interp(done + left, *_lengths_of_equal_rank()) / (done + left)
    return done * stretch, left * stretch


@functools.cache
def normal_work_quadrature() -> tuple[np.ndarray, np.ndarray]:
    """Values and probabilities that give expectations over normal-class work, its atom at zero included."""
    nodes, weights = np.polynomial.legendre.leggauss(64)
    x = (nodes + 1) * _UNSCALED_LIMIT / 2
    probabilities = weights * _UNSCALED_LIMIT / 2 * _density(x - 1)
    return np.append(x / _UNSCALED_MEAN, 0), np.append(probabilities, special.ndtr(-1))


@functools.cache
def _lengths_of_equal_rank() -> tuple[np.ndarray, np.ndarray]:
    """Matching quantiles of the two lengths in progress, close enough together to interpolate."""
    x = np.linspace(0, _UNSCALED_LIMIT, 4097)[1:]
    survival = (special.ndtr(1 - x) + _density(x - 1)) / _UNSCALED_MEAN
    return np.append(0, special.gammainccinv(2, survival)), np.append(0, x / _UNSCALED_MEAN)
