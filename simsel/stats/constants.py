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

_NEGLECTED_TAIL = 1e-13


def t_quantile(tail: float | Floats, dof: float | Floats) -> Floats:
    """The value that Student's t exceeds with probability `tail`."""
    return np.asarray(-special.stdtrit(dof, tail))


def error_per_rival(alpha: float, k: int, independent: bool) -> float:
    """The error allowed against each of k - 1 rivals: multiplicative if independent, else Bonferroni."""
    return -math.expm1(math.log1p(-alpha) / (k - 1)) if independent else alpha / (k - 1)


@functools.lru_cache(maxsize=1024)
def rinott(k: int, alpha: float, dof: int) -> float:
    """Rinott's h for k systems: E[E[Phi(h / sqrt(1/X + 1/Y)) | Y] ** (k - 1)] = 1 - alpha.

    X and Y are independent chi-square variables on `dof` degrees of freedom, each divided by `dof`.
    """
    squares, weights = _chi_square_rule(dof, 160)
    scale = 1 / np.sqrt(1 / squares[:, None] + 1 / squares)

    def error(h: float) -> float:
        each = special.ndtr(-h * scale) @ weights
        return float(-np.expm1((k - 1) * np.log1p(-each)) @ weights)

    return _solve(error, alpha, float(t_quantile(alpha / k, dof)))


def mcb(loadings: Iterable[float], alpha: float, dof: int) -> float:
    """The 1 - alpha quantile of the largest of t variables with correlations `loadings[l] * loadings[m]`.

    This is d of NH's equation 13, whose lambdas are the loadings. Equal ones cost no extra time.
    """
    return _mcb(tuple(sorted(collections.Counter(loadings).items())), alpha, dof)


@functools.lru_cache(maxsize=4096)
def _mcb(loadings: tuple[tuple[float, int], ...], alpha: float, dof: int) -> float:
    rivals = sum(count for _, count in loadings)
    if rivals == 1:
        return float(t_quantile(alpha, dof))
    squares, weights = _chi_square_rule(dof, 240 if dof < 5 else 100 if dof < 30 else 32)
    # The product of normal integrals turns from 0 to 1 faster for a high loading and for many rivals.
    steepest = loadings[-1][0] / math.sqrt(1 - loadings[-1][0] ** 2) * math.sqrt(1 + math.log(rivals))
    z = np.linspace(-8, 8, min(2000, int(32 * max(1.0, steepest))))
    density = np.exp(-z * z / 2)
    density /= density.sum()

    def error(d: float) -> float:
        limits = d * np.sqrt(squares)[:, None]
        logs = sum(n * special.log_ndtr((lam * z + limits) / math.sqrt(1 - lam * lam)) for lam, n in loadings)
        return float(weights @ -np.expm1(logs) @ density)

    return _solve(error, alpha, float(t_quantile(alpha / rivals, dof)))


def _chi_square_rule(dof: int, points: int) -> tuple[Floats, Floats]:
    """Nodes and weights for a chi-square variable divided by its degrees of freedom."""
    ends = special.gammaincinv(dof / 2, _NEGLECTED_TAIL), special.gammainccinv(dof / 2, _NEGLECTED_TAIL)
    logs = np.linspace(math.log(ends[0] * 2 / dof), math.log(ends[1] * 2 / dof), points)
    weights = np.exp(dof / 2 * (logs - np.expm1(logs)))
    return np.exp(logs), weights / weights.sum()


def _solve(error: Callable[[float], float], alpha: float, guess: float) -> float:
    """Where the falling function `error` reaches `alpha`; 0 if it starts below."""
    from scipy import optimize

    @functools.cache
    def excess(x: float) -> float:
        return math.log(max(error(x), 1e-300) / alpha)

    low, high = max(guess, 1.0) / 1.5, max(guess, 1.0)
    while excess(high) > 0:
        low, high = high, high * 1.5
    while excess(low) < 0:
        if low < 1e-9:
            return 0.0
        low, high = low / 3, low
    return float(optimize.brentq(excess, low, high, xtol=1e-9))
