"""Fast paths for single draws from the common distributions. Each gives just what the general method would.

No code in simsel runs more often. So each method repeats its own tests, and its limits are written in place: a helper
or a named constant would cost time on every draw. Any other arguments go to the general method, which copes with
arrays, overflow and bad parameters.
"""

# `_score` is a slot of the subclass, which mypy cannot see.
# mypy: disable-error-code="misc"

import functools
from bisect import bisect_left
from collections.abc import Iterator
from math import exp, expm1, gamma, inf, log, sqrt

import numpy as np
from scipy.special.cython_special import betaincinv, gammaincinv, ndtri, pdtr

from simsel.streams.counts import count_table
from simsel.streams.distributions import ROOT_12, SMALLEST_COUNT_SD, Draw, Size
from simsel.streams.uncommon_distributions import UncommonDistributions

BUILT_IN = frozenset((float, int))
REAL = BUILT_IN | {np.float64, np.int64}
_WHOLE = frozenset((int, np.int64))

# On some processors these differ from `math`'s in the last bit, and a seed's values must not change.
_numpy_exp = np.exp
_numpy_log = np.log


class SingleDraws(UncommonDistributions):
    """The fast paths, for a stream of one replication. The docstrings are those of the general methods."""

    __slots__ = ()
    _next: Iterator[float]  # the uniforms that have yet to be drawn
    _score: float  # the automatic control so far

    def uniform(self, low: Draw = 0.0, high: Draw = 1.0, size: Size = None, *, weight: Draw = 1.0) -> Draw:
        if size is None and type(low) in REAL and type(high) in REAL and type(weight) in BUILT_IN and low <= high:
            u = next(self._next)
            self._score += weight * (u - 0.5) * ROOT_12
            return float(low + (high - low) * u)
        return super().uniform(low, high, size, weight=weight)

    def exponential(self, scale: Draw = 1.0, size: Size = None, *, weight: Draw = 1.0) -> Draw:
        if size is None and type(scale) in REAL and scale >= 0.0:
            if type(scale) in BUILT_IN:
                standard = -log(1.0 - next(self._next))
            else:
                standard = -float(_numpy_log(1.0 - next(self._next)))
                scale = float(scale)
            self._score += weight * (standard - 1.0)
            return scale * standard
        return super().exponential(scale, size, weight=weight)

    def normal(self, loc: Draw = 0.0, scale: Draw = 1.0, size: Size = None, *, weight: Draw = 1.0) -> Draw:
        if size is None and type(loc) in REAL and type(scale) in REAL and type(weight) in BUILT_IN and scale >= 0:
            z = ndtri(next(self._next))
            self._score += weight * z
            return float(loc + scale * z)
        return super().normal(loc, scale, size, weight=weight)

    def lognormal(self, mean: Draw = 0.0, sigma: Draw = 1.0, size: Size = None, *, weight: Draw = 1.0) -> Draw:
        is_single = size is None and type(mean) in REAL and type(sigma) in REAL and type(weight) in BUILT_IN
        if not (is_single and 1e-9 < sigma < 20 and -200 < mean < 200):
            return super().lognormal(mean, sigma, size, weight=weight)
        z = ndtri(next(self._next))
        value = float(_numpy_exp(mean + sigma * z))
        if sigma > 1:  # too skewed to be standardised
            score = z
        else:
            expected = exp(mean + sigma * sigma / 2)
            score = (value - expected) / (expected * sqrt(expm1(sigma * sigma)))
        self._score += weight * score
        return value

    def triangular(self, left: Draw, mode: Draw, right: Draw, size: Size = None, *, weight: Draw = 1.0) -> Draw:
        is_single = size is None and type(left) in BUILT_IN and type(mode) in BUILT_IN and type(right) in BUILT_IN
        if not (is_single and type(weight) in BUILT_IN and left <= mode <= right and 1e-100 < right - left < 1e100):
            return super().triangular(left, mode, right, size, weight=weight)
        u = next(self._next)
        rise = mode - left
        fall = right - mode
        width = right - left
        if u * width < rise:
            value = left + (u * width * rise) ** 0.5
        else:
            value = left + (width - ((1 - u) * width * fall) ** 0.5)
        mean = left + (rise + width) / 3
        sd = ((rise**2 + fall**2 + rise * fall) / 18) ** 0.5
        self._score += weight * (value - mean) / sd
        return value

    def gamma(self, shape: Draw, scale: Draw = 1.0, size: Size = None, *, weight: Draw = 1.0) -> Draw:
        is_single = size is None and type(shape) in REAL and type(scale) in REAL and type(weight) in BUILT_IN
        if not (is_single and shape >= 0.1 and scale > 0):
            return super().gamma(shape, scale, size, weight=weight)
        standard = gammaincinv(shape, next(self._next))
        self._score += weight * (standard - shape) / sqrt(shape)
        return float(scale * standard)

    def beta(self, a: Draw, b: Draw, size: Size = None, *, weight: Draw = 1.0) -> Draw:
        is_single = size is None and type(a) in REAL and type(b) in REAL and type(weight) in BUILT_IN
        if not (is_single and 0.1 <= a < 1e100 and 0.1 <= b < 1e100):
            return super().beta(a, b, size, weight=weight)
        a = float(a)
        b = float(b)
        value = betaincinv(a, b, next(self._next))
        sd = (a * b / (a + b + 1)) ** 0.5 / (a + b)
        self._score += weight * (value - a / (a + b)) / sd
        return value

    def weibull(self, a: Draw, size: Size = None, *, scale: Draw = 1.0, weight: Draw = 1.0) -> Draw:
        is_single = size is None and type(a) in REAL and type(scale) in REAL and type(weight) in BUILT_IN
        if not (is_single and 0.1 < a < 100 and scale > 0):
            return super().weibull(a, size, scale=scale, weight=weight)
        u = next(self._next)
        standard = (-float(_numpy_log(1.0 - u))) ** (1 / a)
        if a < 0.5:  # too skewed to be standardised
            self._score += weight * ndtri(u)
        else:
            mean = gamma(1 + 1 / a)
            sd = sqrt(gamma(1 + 2 / a) - mean * mean)
            self._score += weight * (standard - mean) / sd
        return float(scale * standard)

    def poisson(self, lam: Draw = 1.0, size: Size = None, *, weight: Draw = 1.0) -> Draw:
        if not (size is None and type(lam) in REAL and type(weight) in BUILT_IN and 0 < lam <= 1e6):
            return super().poisson(lam, size, weight=weight)
        quantiles = _poisson_quantiles(lam)
        if quantiles.cumulative:
            value = quantiles.least + bisect_left(quantiles.cumulative, next(self._next))
        else:
            value = quantiles.search(next(self._next))
        self._score += weight * (value - lam) / quantiles.score_sd
        return value

    def binomial(self, n: Draw, p: Draw, size: Size = None, *, weight: Draw = 1.0) -> Draw:
        is_single = size is None and type(n) in _WHOLE and type(p) in REAL and type(weight) in BUILT_IN
        if not (is_single and 0 <= n <= 1e6 and 0 <= p <= 1):
            return super().binomial(n, p, size, weight=weight)
        least, cumulative, mean, score_sd = _binomial_table(n, p)
        value = least + bisect_left(cumulative, next(self._next))
        self._score += weight * (value - mean) / score_sd
        return value

    def bernoulli(self, p: Draw, size: Size = None, *, weight: Draw = 1.0) -> Draw:
        if not (size is None and type(p) in BUILT_IN and type(weight) in BUILT_IN and 0 <= p <= 1):
            return super().bernoulli(p, size, weight=weight)
        value = 1 if next(self._next) >= 1 - p else 0
        self._score += weight * (value - p) / max((p * (1 - p)) ** 0.5, SMALLEST_COUNT_SD)
        return value

    def _single_integer(self, low: Draw, high: Draw, endpoint: bool, weight: Draw) -> int | None:
        """One of `integers`; or None, with nothing drawn, if the general method is needed."""
        if high is None:
            high = low
            low = 0
        if type(low) in _WHOLE and type(high) in _WHOLE and type(weight) in BUILT_IN and -(2**52) < low < 2**52:
            span = int(high) - int(low)
            if endpoint:
                span += 1
            if 1 < span <= 2**53:  # a uniform has no more values than this
                offset = int(next(self._next) * span)
                self._score += weight * (offset - (span - 1) / 2) * ROOT_12 / sqrt(span * span - 1)
                return int(low) + offset
        return None


class _PoissonQuantiles:
    """Quantiles for one mean. A mean that keeps changing would not repay a table, so the first few are searched for."""

    __slots__ = ("_lam", "_searches", "cumulative", "least", "score_sd")

    def __init__(self, lam: float) -> None:
        self._lam = float(lam)
        self._searches = 0
        self.least = 0  # the count with which the table starts
        self.cumulative: list[float] = []  # the table, once it is made
        self.score_sd = max(sqrt(lam), SMALLEST_COUNT_SD)

    def search(self, u: float) -> int:
        """The least count whose cumulative probability reaches `u`."""
        lam = self._lam
        self._searches += 1
        if self._searches > 2 * self.score_sd:  # a table's cost grows with the standard deviation
            self.least, table = count_table("poisson", (lam,), lam, sqrt(lam))
            self.cumulative = table.tolist()
        z = ndtri(u)
        count = 0
        if z > -inf:
            count = max(0, int(lam + sqrt(lam) * z + (z * z + 2) / 6))  # Cornish and Fisher's approximation
        while pdtr(count, lam) < u:
            count += 1
        while count and pdtr(count - 1, lam) >= u:
            count -= 1
        return count


_poisson_quantiles = functools.lru_cache(maxsize=256)(_PoissonQuantiles)


@functools.lru_cache(maxsize=256)
def _binomial_table(n: int, p: float) -> tuple[int, list[float], float, float]:
    """The least count listed, the cumulative probabilities from there on, the mean, and what a score is divided by."""
    mean = float(n * p)
    sd = float(n * p * (1 - p)) ** 0.5
    least, cumulative = count_table("binom", (n, p), mean, sd)
    return least, cumulative.tolist(), mean, max(sd, SMALLEST_COUNT_SD)
