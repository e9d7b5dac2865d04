"""Critical constants, by deterministic quadrature.

Both integrals use the trapezoidal rule, over the logarithm of each chi-square variable. On smooth
integrands that vanish at both ends it converges exponentially, whatever the degrees of freedom.
"""

import collections
import functools
import math
from collections.abc import Callable, Iterable

import numpy as np
from scipy import special

from simsel.arrays import Floats

# The probability that is left out at each end of a chi-square distribution.
_NEGLECTED_TAIL = 1e-13
# The chi-square nodes for Rinott's constant.
_RINOTT_NODES = 160
# A normal variable is integrated over this many standard deviations on each side, on so many nodes.
_NORMAL_RANGE = 8
_LEAST_NORMAL_NODES = 32
_MOST_NORMAL_NODES = 2000
# The absolute tolerance of a constant.
_TOLERANCE = 1e-9
_TINY = 1e-300  # keeps a logarithm finite


def t_quantile(tail: float | Floats, dof: float | Floats) -> Floats:
    """The value that Student's t exceeds with probability `tail`."""
    return np.asarray(-special.stdtrit(dof, tail))


def error_per_rival(alpha: float, k: int, independent: bool) -> float:
    """The error allowed against each of k - 1 rivals: multiplicative if independent, else Bonferroni."""
    if independent:
        return -math.expm1(math.log1p(-alpha) / (k - 1))
    return alpha / (k - 1)


@functools.lru_cache(maxsize=1024)
def rinott(k: int, alpha: float, dof: int) -> float:
    """Rinott's h for k systems: E[E[Phi(h / sqrt(1/X + 1/Y)) | Y] ** (k - 1)] = 1 - alpha.

    X and Y are independent chi-square variables on `dof` degrees of freedom, each divided by `dof`.
    """
    squares, weights = _chi_square_rule(dof, _RINOTT_NODES)
    scale = 1 / np.sqrt(1 / squares[:, None] + 1 / squares)

    def error(h: float) -> float:
        against_one_rival = special.ndtr(-h * scale) @ weights
        against_any_rival = -np.expm1((k - 1) * np.log1p(-against_one_rival))
        return float(against_any_rival @ weights)

    return _solve(error, alpha, guess=float(t_quantile(alpha / k, dof)))


def mcb(loadings: Iterable[float], alpha: float, dof: int) -> float:
    """The 1 - alpha quantile of the largest of t variables with correlations `loadings[l] * loadings[m]`.

    This is d of NH's equation 13, whose lambdas are the loadings. Equal ones cost no extra time.
    """
    counts = collections.Counter(loadings)
    return _mcb(tuple(sorted(counts.items())), alpha, dof)


@functools.lru_cache(maxsize=4096)
def _mcb(loadings: tuple[tuple[float, int], ...], alpha: float, dof: int) -> float:
    """`mcb`, given each distinct loading with its count, in rising order."""
    rivals = sum(count for _, count in loadings)
    if rivals == 1:
        return float(t_quantile(alpha, dof))
    squares, square_weights = _chi_square_rule(dof, _mcb_nodes(dof))
    # The product of normal integrals turns from 0 to 1 faster for a high loading and for many rivals.
    highest = loadings[-1][0]
    steepness = highest / math.sqrt(1 - highest**2) * math.sqrt(1 + math.log(rivals))
    z, z_weights = _normal_rule(steepness)

    def error(d: float) -> float:
        thresholds = d * np.sqrt(squares)[:, None]
        log_all_below = np.zeros((len(squares), len(z)))
        for loading, count in loadings:
            scores = (loading * z + thresholds) / math.sqrt(1 - loading * loading)
            log_all_below += count * special.log_ndtr(scores)
        any_above = -np.expm1(log_all_below)
        return float(square_weights @ any_above @ z_weights)

    return _solve(error, alpha, guess=float(t_quantile(alpha / rivals, dof)))


def _mcb_nodes(dof: int) -> int:
    """The number of chi-square nodes for `mcb`. Few degrees of freedom give a wide distribution, which needs more."""
    if dof < 5:
        return 240
    if dof < 30:
        return 100
    return 32


def _normal_rule(steepness: float) -> tuple[Floats, Floats]:
    """Nodes and weights for a standard normal variable. A steeper integrand gets more nodes."""
    count = min(_MOST_NORMAL_NODES, int(_LEAST_NORMAL_NODES * max(1.0, steepness)))
    nodes = np.linspace(-_NORMAL_RANGE, _NORMAL_RANGE, count)
    weights = np.exp(-nodes * nodes / 2)
    return nodes, weights / weights.sum()


def _chi_square_rule(dof: int, count: int) -> tuple[Floats, Floats]:
    """Nodes and weights for a chi-square variable divided by its degrees of freedom."""
    lowest = special.gammaincinv(dof / 2, _NEGLECTED_TAIL) * 2 / dof
    highest = special.gammainccinv(dof / 2, _NEGLECTED_TAIL) * 2 / dof
    logs = np.linspace(math.log(lowest), math.log(highest), count)
    weights = np.exp(dof / 2 * (logs - np.expm1(logs)))
    return np.exp(logs), weights / weights.sum()


def _solve(error: Callable[[float], float], alpha: float, guess: float) -> float:
    """Where the falling function `error` reaches `alpha`; 0 if it starts below."""
    from scipy import optimize

    @functools.cache
    def excess(x: float) -> float:
        return math.log(max(error(x), _TINY) / alpha)

    # Move the bracket up, and then down, until it holds the root.
    high = max(guess, 1.0)
    low = high / 1.5
    while excess(high) > 0:
        low = high
        high *= 1.5
    while excess(low) < 0:
        if low < _TOLERANCE:
            return 0.0
        high = low
        low /= 3
    return float(optimize.brentq(excess, low, high, xtol=_TOLERANCE))
