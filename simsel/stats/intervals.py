"""The two-sided interval for a mean, and the sample size that makes it short enough."""

import math
from collections.abc import Iterable

import attrs
import numpy as np

from simsel.arrays import Floats, Ints
from simsel.stats.constants import t_quantile

# Above this, the normal approximation to a sample size is not refined one replication at a time.
_LARGEST_REFINED_SIZE = 1e12


@attrs.frozen
class MeanInterval:
    """A t interval that reaches further `below` or `above` to allow for skewness. The fields may be arrays."""

    mean: Floats
    t_half_width: Floats
    below: Floats
    above: Floats

    @property
    def low(self) -> Floats:
        return np.asarray(self.mean - self.t_half_width - self.below)

    @property
    def high(self) -> Floats:
        return np.asarray(self.mean + self.t_half_width + self.above)

    @property
    def half_width(self) -> Floats:
        return np.asarray(self.t_half_width + (self.below + self.above) / 2)


def mean_interval(
    mean: Floats | float,
    sd: Floats | float,
    dof: Floats | Ints | int,
    alpha: float,
    *,
    count: int = 1,
    below: Floats | float = 0.0,
    above: Floats | float = 0.0,
) -> MeanInterval:
    """The interval for the mean of `count` values that each have the deviation `sd`; NaN where `dof` is not positive.

    If `count` is left out, `sd` is the standard error of the mean.
    """
    t_half_width = _t_half_width(sd, count, np.maximum(dof, 1), alpha)
    t_half_width = np.where(dof > 0, t_half_width, np.nan)
    return MeanInterval(np.asarray(mean), t_half_width, np.asarray(below), np.asarray(above))


def half_width(sd: float, n: int, alpha: float) -> float:
    """The half-width of the plain t interval for the mean of n values."""
    return float(_t_half_width(sd, n, n - 1, alpha))


def _t_half_width(sd: Floats | float, count: int, dof: Floats | int, alpha: float) -> Floats:
    return t_quantile(alpha / 2, dof) * sd / math.sqrt(count)


def signed_interval(ends: Iterable[float], sign: float) -> tuple[float, float]:
    """An interval on the scale where larger is better, back on the user's scale."""
    # Adding 0.0 turns -0.0 into 0.0.
    low, high = sorted(sign * float(end) + 0.0 for end in ends)
    return low, high


def size_for(sd: float, target: float, alpha: float, jump: float = 0.0) -> int:
    """The least n whose half-width, with `jump` / n added, would be at most `target` if the deviation stays `sd`."""
    # With the normal quantile in place of t, this is a quadratic in sqrt(n). Its root is a little too small.
    spread = float(t_quantile(alpha / 2, math.inf)) * sd
    root = (spread + math.sqrt(spread**2 + 4 * jump * target)) / (2 * target)
    n = max(2, math.floor(root**2))
    while n < _LARGEST_REFINED_SIZE and half_width(sd, n, alpha) + jump / n > target:
        n += 1
    return n


def growth_for(t_half_width: float, extension: float, target: float) -> float:
    """How many times longer the batches must be for a half-width of `target`.

    One side of the interval is longer by the share `extension`, which shrinks with the skewness as the batches grow.
    """
    discriminant = t_half_width**2 + 2 * extension * t_half_width * target
    root = (t_half_width + math.sqrt(discriminant)) / (2 * target)
    return root**2
