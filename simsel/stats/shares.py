"""Intervals for a share, which is the mean of values that are all 0 or 1, and for a difference of two."""

from bisect import bisect_left

import attrs
import numpy as np
from scipy import special

from simsel.arrays import Floats, Ints

_LARGEST_SIZE = 10**15  # of a sample that `size_for_share` suggests


def is_zero_or_one(values: Floats) -> bool:
    """Whether every value that is not missing is 0 or 1."""
    return bool(((values == 0) | (values == 1) | np.isnan(values)).all())


def share_interval(ones: Floats | float, count: Ints | int, alpha: float) -> tuple[Floats, Floats]:
    """The ends of Clopper and Pearson's exact interval for the chance of a 1; NaN where `count` is 0."""
    zeros = count - ones
    low = np.where(ones == 0, 0, special.betaincinv(ones, zeros + 1, alpha / 2))
    high = np.where(zeros == 0, 1, special.betaincinv(ones + 1, zeros, 1 - alpha / 2))
    return np.where(count == 0, np.nan, low), np.where(count == 0, np.nan, high)


def size_for_share(share: float, target: float, alpha: float) -> int:
    """The least n whose interval would have a half-width of at most `target`, if the share stays as it is."""

    def is_enough(n: int) -> bool:
        low, high = share_interval(share * n, n, alpha)
        return bool((high - low) / 2 <= target)

    most = 2
    while most < _LARGEST_SIZE and not is_enough(most):
        most *= 2
    return bisect_left(range(most), True, lo=2, key=is_enough)


def difference_interval(values: Floats, baseline: int, alpha: float, paired: bool) -> tuple[Floats, Floats]:
    """The ends of an interval for each row's share minus the baseline's. They lie between -1 and 1.

    Each side's margin combines the margins of the two shares' exact intervals, as standard errors are combined. This is
    the method of variance estimates recovery (MOVER).
    """
    if not paired:
        ones = np.nansum(values, axis=1)
        count = np.isfinite(values).sum(axis=1)
        return _combined(_Share.of(ones, count, alpha), _Share.of(ones[baseline], count[baseline], alpha), 0.0)
    # Only the replications in which the two differ count. The difference is the share of gains minus that of losses.
    differences = values - values[baseline]
    count = np.isfinite(differences).sum(axis=1)
    gains = _Share.of((differences > 0).sum(axis=1), count, alpha)
    losses = _Share.of((differences < 0).sum(axis=1), count, alpha)
    # One replication cannot be both, so the two shares are negatively correlated.
    both = gains.mean * losses.mean
    neither = (1 - gains.mean) * (1 - losses.mean)
    correlation = -np.sqrt(both / np.where(both > 0, neither, 1))
    return _combined(gains, losses, correlation)


@attrs.frozen
class _Share:
    """Shares, and how far their exact intervals reach on each side."""

    mean: Floats
    below: Floats
    above: Floats

    @classmethod
    def of(cls, ones: Floats, count: Ints, alpha: float) -> "_Share":
        low, high = share_interval(ones, count, alpha)
        mean = ones / np.maximum(count, 1)
        return cls(mean, mean - low, high - mean)


def _combined(first: _Share, second: _Share, correlation: Floats | float) -> tuple[Floats, Floats]:
    """The ends of the interval for the first share minus the second."""
    difference = first.mean - second.mean
    below = np.sqrt(first.below**2 + second.above**2 - 2 * correlation * first.below * second.above)
    above = np.sqrt(first.above**2 + second.below**2 - 2 * correlation * first.above * second.below)
    # Only rounding could take an end beyond the bounds.
    return np.maximum(difference - below, -1), np.minimum(difference + above, 1)
