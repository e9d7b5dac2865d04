"""Every distribution, by inversion: one uniform per variate, so common random numbers stay in step.

Each draw also adds a score with mean exactly zero to its stream's automatic control. No score may owe much of
that mean to rare, huge values: a sample without them would be biased, and would pass the bias on to the output.

A parameter may be a number or an array. So where an `if` would be natural, these methods compute with the result of a
comparison, which works on both. `np.where` would be slow for a number, and would turn it into an array.
"""

import bisect
import math
from typing import Any

import numpy as np
from scipy import special

from simsel.errors import SimselError
from simsel.streams.choices import choice_table, items_at, items_of, weights_of
from simsel.streams.counts import count_quantile
from simsel.streams.parameters import as_numbers, require

Size = int | tuple[int, ...] | None
# A number for one replication; an array with `size=`, with array parameters, or in a batch form.
Draw = Any

ROOT_12 = math.sqrt(12)  # a uniform's standard deviation is 1 / ROOT_12
# A count's score is divided by no less than this, so that a rare step of one adds at most 4 to the control.
SMALLEST_COUNT_SD = 0.25
_MOST_TRIALS = 2.0**63 - 1024  # the largest float that is an int64


class Distributions:
    """The methods of a stream, named and parameterised as on `numpy.random.Generator`.

    Every method takes `size=` and `weight=`. The weight multiplies the draw's share in the stream's
    automatic control. It may depend on anything known before the draw, and on nothing after it.
    """

    __slots__ = ()
    _rare_uniform: float  # for probes: a uniform that gives a rare item between the ends of a `choice`, or 0

    def _uniforms(self, size: Size, *parameters: Draw) -> Draw:
        """The next uniforms: as many as `size` says or, without it, one for each element of the parameters."""
        raise NotImplementedError

    def _scored(self, value: Draw, score: Draw) -> Draw:
        """Add `score` to the automatic control, and return `value`."""
        raise NotImplementedError

    def _scored_by_moments(self, value: Draw, mean: Draw, sd: Draw, weight: Draw) -> Draw:
        """Return `value`, with its distance from the mean, in standard deviations, as its score."""
        nonzero_sd = sd + (sd == 0)
        return self._scored(value, weight * (value - mean) / nonzero_sd)

    def _scored_as_count(self, value: Draw, mean: Draw, sd: Draw, weight: Draw, step: float = 1.0) -> Draw:
        """The same for a whole number, where a rare jump of `step` must not count as many standard deviations."""
        maximum = max if isinstance(sd, float) else np.maximum  # the first is faster
        return self._scored(value, weight * (value - mean) / maximum(sd, step * SMALLEST_COUNT_SD))

    def _scored_if_skewed(self, value: Draw, mean: Draw, sd: Draw, weight: Draw, u: Draw, too_skewed: Draw) -> Draw:
        """The same, but with the normal quantile of `u` as the score wherever the skewness is about 6 or more."""
        # The first two tests spare a single draw the slow `np.any`.
        if too_skewed is False or too_skewed is np.False_ or not np.any(too_skewed):
            return self._scored_by_moments(value, mean, sd, weight)
        with np.errstate(all="ignore"):
            nonzero_sd = sd + (sd == 0)
            score = np.where(too_skewed, special.ndtri(u), (value - mean) / nonzero_sd)
            return self._scored(value, weight * score)

    def random(self, size: Size = None, *, weight: Draw = 1.0) -> Draw:
        """Uniform between 0 and 1."""
        u = self._uniforms(size)
        return self._scored(u, weight * (u - 0.5) * ROOT_12)

    def uniform(self, low: Draw = 0.0, high: Draw = 1.0, size: Size = None, *, weight: Draw = 1.0) -> Draw:
        """Uniform between `low` and `high`."""
        low, high = as_numbers(low, high)
        require(low <= high, "uniform needs low <= high", low=low, high=high)
        u = self._uniforms(size, low, high)
        return self._scored(low + (high - low) * u, weight * (u - 0.5) * ROOT_12)

    def exponential(self, scale: Draw = 1.0, size: Size = None, *, weight: Draw = 1.0) -> Draw:
        """Exponential with mean `scale` (not the rate)."""
        (scale,) = as_numbers(scale)
        require(scale >= 0, "exponential needs scale >= 0", scale=scale)
        standard = -np.log(1 - self._uniforms(size, scale))
        return self._scored(scale * standard, weight * (standard - 1))

    def normal(self, loc: Draw = 0.0, scale: Draw = 1.0, size: Size = None, *, weight: Draw = 1.0) -> Draw:
        """Normal with mean `loc` and standard deviation `scale`."""
        loc, scale = as_numbers(loc, scale)
        require(scale >= 0, "normal needs scale >= 0", scale=scale)
        z = special.ndtri(self._uniforms(size, loc, scale))
        return self._scored(loc + scale * z, weight * z)

    def standard_normal(self, size: Size = None, *, weight: Draw = 1.0) -> Draw:
        """Normal with mean 0 and standard deviation 1."""
        return self.normal(size=size, weight=weight)

    def lognormal(self, mean: Draw = 0.0, sigma: Draw = 1.0, size: Size = None, *, weight: Draw = 1.0) -> Draw:
        """Lognormal; `mean` and `sigma` are those of its logarithm. See also `lognormal_by_moments`."""
        mean, sigma = as_numbers(mean, sigma)
        require(sigma >= 0, "lognormal needs sigma >= 0", sigma=sigma)
        u = self._uniforms(size, mean, sigma)
        value = np.exp(mean + sigma * special.ndtri(u))
        expected = np.exp(mean + sigma**2 / 2)
        sd = expected * np.sqrt(np.expm1(sigma**2))
        return self._scored_if_skewed(value, expected, sd, weight, u, too_skewed=sigma > 1)

    def lognormal_by_moments(self, mean: Draw, sd: Draw, size: Size = None, *, weight: Draw = 1.0) -> Draw:
        """Lognormal whose own mean and standard deviation are `mean` and `sd`."""
        mean, sd = as_numbers(mean, sd)
        require((mean > 0) & (sd >= 0), "lognormal_by_moments needs mean > 0 and sd >= 0", mean=mean, sd=sd)
        variance = np.log1p((sd / mean) ** 2)
        return self.lognormal(np.log(mean) - variance / 2, np.sqrt(variance), size, weight=weight)

    def truncated_normal(
        self,
        loc: Draw = 0.0,
        scale: Draw = 1.0,
        low: Draw = -math.inf,
        high: Draw = math.inf,
        size: Size = None,
        *,
        weight: Draw = 1.0,
    ) -> Draw:
        """Normal(`loc`, `scale`), given that it lies between `low` and `high` (in the variate's units)."""
        loc, scale, low, high = as_numbers(loc, scale, low, high)
        rule = "truncated_normal needs scale > 0 and low < high"
        require((scale > 0) & (low < high), rule, scale=scale, low=low, high=high)
        u = self._uniforms(size, loc, scale, low, high)
        # Work in the lower tail and in logarithms, where far truncation loses no precision.
        side = 1 - 2 * (low > loc)  # -1 mirrors an interval that lies above `loc`
        at_low = special.log_ndtr(side * (low - loc) / scale)
        at_high = special.log_ndtr(side * (high - loc) / scale)
        z = side * special.ndtri_exp(np.logaddexp(at_low + np.log1p(-u), at_high + np.log(u)))
        value = np.minimum(np.maximum(loc + scale * z, low), high)
        return self._scored(value, weight * special.ndtri(u))

    def triangular(self, left: Draw, mode: Draw, right: Draw, size: Size = None, *, weight: Draw = 1.0) -> Draw:
        """Triangular from `left` to `right`, peaking at `mode`."""
        left, mode, right = as_numbers(left, mode, right)
        rule = "triangular needs left <= mode <= right"
        require((left <= mode) & (mode <= right), rule, left=left, mode=mode, right=right)
        u = self._uniforms(size, left, mode, right)
        rise = mode - left
        fall = right - mode
        width = right - left
        is_below_mode = u * width < rise
        offset_below = is_below_mode * (u * width * rise) ** 0.5
        offset_above = (1 - is_below_mode) * (width - ((1 - u) * width * fall) ** 0.5)
        offset = offset_below + offset_above  # one of the two is zero
        mean = left + (rise + width) / 3
        sd = ((rise**2 + fall**2 + rise * fall) / 18) ** 0.5
        return self._scored_by_moments(left + offset, mean, sd, weight)

    def gamma(self, shape: Draw, scale: Draw = 1.0, size: Size = None, *, weight: Draw = 1.0) -> Draw:
        """Gamma with mean `shape * scale`."""
        shape, scale = as_numbers(shape, scale)
        require((shape >= 0) & (scale >= 0), "gamma needs shape >= 0 and scale >= 0", shape=shape, scale=scale)
        u = self._uniforms(size, shape, scale)
        # A shape of 0 gives 0. SciPy would give NaN, so it is asked for a shape of 1 there.
        nonzero_shape = shape + (shape == 0)
        value = scale * (shape > 0) * special.gammaincinv(nonzero_shape, u)
        return self._scored_if_skewed(value, shape * scale, shape**0.5 * scale, weight, u, too_skewed=shape < 0.1)

    def beta(self, a: Draw, b: Draw, size: Size = None, *, weight: Draw = 1.0) -> Draw:
        """Beta with mean `a / (a + b)`."""
        a, b = as_numbers(a, b)
        require((a > 0) & (b > 0), "beta needs a > 0 and b > 0", a=a, b=b)
        u = self._uniforms(size, a, b)
        value = special.betaincinv(a, b, u)
        sd = (a * b / (a + b + 1)) ** 0.5 / (a + b)
        return self._scored_if_skewed(value, a / (a + b), sd, weight, u, too_skewed=(a < 0.1) | (b < 0.1))

    def weibull(self, a: Draw, size: Size = None, *, scale: Draw = 1.0, weight: Draw = 1.0) -> Draw:
        """Weibull with shape `a`, times `scale`."""
        a, scale = as_numbers(a, scale)
        require((a > 0) & (scale >= 0), "weibull needs a > 0 and scale >= 0", a=a, scale=scale)
        u = self._uniforms(size, a, scale)
        value = scale * (-np.log(1 - u)) ** (1 / a)
        mean = special.gamma(1 + 1 / a)
        sd = abs(special.gamma(1 + 2 / a) - mean**2) ** 0.5
        return self._scored_if_skewed(value, scale * mean, scale * sd, weight, u, too_skewed=a < 0.5)

    def poisson(self, lam: Draw = 1.0, size: Size = None, *, weight: Draw = 1.0) -> Draw:
        """Poisson with mean `lam`."""
        (lam,) = as_numbers(lam)
        require((lam >= 0) & (lam < math.inf), "poisson needs a finite lam >= 0", lam=lam)
        sd = lam**0.5
        value = count_quantile("poisson", self._uniforms(size, lam), (lam,), lam, sd)
        return self._scored_as_count(value, lam, sd, weight)

    def binomial(self, n: Draw, p: Draw, size: Size = None, *, weight: Draw = 1.0) -> Draw:
        """Successes in `n` trials that each succeed with probability `p`."""
        n, p = as_numbers(n, p)
        rule = "binomial needs a whole n >= 0 and 0 <= p <= 1"
        require((n >= 0) & (n % 1 == 0) & (p >= 0) & (p <= 1), rule, n=n, p=p)
        mean = n * p
        sd = (n * p * (1 - p)) ** 0.5
        value = count_quantile("binom", self._uniforms(size, n, p), (n, p), mean, sd)
        return self._scored_as_count(value, mean, sd, weight)

    def geometric(self, p: Draw, size: Size = None, *, weight: Draw = 1.0) -> Draw:
        """Trials up to and including the first success, so at least 1."""
        (p,) = as_numbers(p)
        require((p > 0) & (p <= 1), "geometric needs 0 < p <= 1", p=p)
        failures = np.floor(special.log1p(-self._uniforms(size, p)) / special.log1p(-p))
        trials = np.minimum(failures, _MOST_TRIALS).astype(np.int64) + 1
        return self._scored_as_count(trials, 1 / p, (1 - p) ** 0.5 / p, weight)

    def bernoulli(self, p: Draw, size: Size = None, *, weight: Draw = 1.0) -> Draw:
        """1 with probability `p`, otherwise 0."""
        (p,) = as_numbers(p)
        require((p >= 0) & (p <= 1), "bernoulli needs 0 <= p <= 1", p=p)
        is_success = self._uniforms(size, p) >= 1 - p
        value = is_success * 1  # a whole number, or an array of them
        return self._scored_as_count(value, p, (p * (1 - p)) ** 0.5, weight)

    def integers(
        self, low: Draw, high: Draw = None, size: Size = None, *, endpoint: bool = False, weight: Draw = 1.0
    ) -> Draw:
        """Whole numbers from `low` up to `high`, which `endpoint` includes; or from 0 up to `low`."""
        if high is None:
            high = low
            low = 0
        low, high = as_numbers(low, high)
        span = high - low
        if endpoint:
            span = span + 1
        rule = "integers needs whole numbers with low < high, at most 2**53 apart"
        require((span >= 1) & (span <= 2**53) & (low % 1 == 0) & (high % 1 == 0), rule, low=low, high=high)
        offset = np.floor(self._uniforms(size, low, high) * span).astype(np.int64)
        mean = low + (span - 1) / 2
        sd = ((1.0 * span) ** 2 - 1) ** 0.5 / ROOT_12  # as a float, the square cannot overflow
        return self._scored_by_moments(np.int64(low) + offset, mean, sd, weight)

    def choice(self, a: Any, size: Size = None, *, p: Any = None, weight: Draw = 1.0) -> Draw:
        """An item of `a` (or of `range(a)`), with replacement, in proportion to the weights `p`."""
        items = items_of(a)
        if not len(items):
            raise SimselError("choice needs at least one item.")
        if p is None:
            return items_at(items, self.integers(len(items), size=size, weight=weight))
        cumulative, mean, sd, rare_uniform = choice_table(weights_of(p, a), len(items))
        if not self._rare_uniform:
            self._rare_uniform = rare_uniform  # type: ignore[misc]
        u = self._uniforms(size)
        # `bisect` is much faster for one number.
        index = bisect.bisect(cumulative, u) if type(u) is float else np.searchsorted(cumulative, u, side="right")
        largest_step = max(1, len(items) - 1)
        return items_at(items, self._scored_as_count(index, mean, sd, weight, largest_step))

    def draw(self, distribution: Any, size: Size = None, *, weight: Draw = 1.0) -> Draw:
        """A variate of any frozen `scipy.stats` distribution, such as `scipy.stats.pareto(3)`."""
        quantile = getattr(distribution, "ppf", None) or getattr(distribution, "icdf", None)
        if quantile is None:
            raise SimselError(f"draw needs a frozen scipy.stats distribution, not {distribution!r}.")
        positional = getattr(distribution, "args", ())
        keywords = getattr(distribution, "kwds", {})
        u = self._uniforms(size, *positional, *keywords.values())
        value = quantile(u)
        is_not_nan = value == value
        require(is_not_nan, "draw needs a distribution with valid parameters", drawn=value)
        if hasattr(distribution, "pmf") and np.all(value % 1 == 0):
            value = np.int64(value)
        # The normal score has mean zero even where the distribution has no moments.
        return self._scored(value, weight * special.ndtri(u))
