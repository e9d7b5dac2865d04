"""Means and quantiles over all the entities of all replications.

The entities of one replication are not independent, but the replications are. So everything here gives one number for
each replication, to which the usual methods for independent values apply.
"""

import math
from collections.abc import Sequence

import numpy as np

from simsel.arrays import Floats
from simsel.stats.constants import t_quantile

# Breaks an exact tie with a limit, on which neither side of it could ever be shown.
_TIE_BREAK = 1e-9
_SLOPE_ALPHA = 0.05  # of the interval across which a quantile's slope is measured


def statistic(values: Floats, quantile: float | None) -> float:
    """The quantile of these values or, with None, their mean. It is NaN if there are none."""
    if not len(values):
        return math.nan
    return float(values.mean() if quantile is None else np.quantile(values, quantile))


def slack(values: Floats, quantile: float | None, limit: float, sign: float) -> float:
    """A number whose mean over replications is positive just if the pooled statistic is inside the limit.

    `sign` is -1 for an upper limit. For example, the 95th percentile is at most 35 if 5% of the number of entities,
    minus the number above 35, has a mean of at least 0. A replication without entities counts slightly against.
    """
    count = len(values)
    if not count:
        return -_TIE_BREAK
    if quantile is None:
        inside = sign * float((values - limit).sum())
    elif sign < 0:
        inside = (1 - quantile) * count - np.count_nonzero(values > limit)
    else:
        inside = quantile * count - np.count_nonzero(values < limit)
    return float(inside) + _TIE_BREAK * count


def pseudo_values(replications: Sequence[Floats], quantile: float | None) -> Floats:
    """A number for each replication. Their mean is the pooled statistic, and their standard error is its own.

    Each is the statistic plus the replication's effect on it, to first order (the delta method).
    """
    counts = np.array([len(values) for values in replications], dtype=float)
    if not counts.sum():
        return np.full(len(counts), np.nan)
    everyone = np.concatenate(replications)
    estimate = statistic(everyone, quantile)
    if quantile is None:
        excess = np.array([values.sum() for values in replications]) - estimate * counts
        return np.asarray(estimate + excess / counts.mean())
    above = np.array([np.count_nonzero(values > estimate) for values in replications])
    not_below = np.array([np.count_nonzero(values >= estimate) for values in replications])
    # Where values tie, one of these shares decides whether the quantile is higher, and the other whether it is lower.
    effects = [(each - counts * each.sum() / counts.sum()) / counts.mean() for each in (above, not_below)]
    effects_on_share = max(effects, key=lambda each: float(each.var()))
    return np.asarray(estimate + effects_on_share * _slope(everyone, quantile, effects_on_share))


def _slope(everyone: Floats, quantile: float, effects_on_share: Floats) -> float:
    """How fast the quantile changes with its level, across the interval for that level (as in Woodruff's method).

    It is the steeper of the two sides, because a tail can hide a cluster of bad replications.
    """
    n = len(effects_on_share)
    if n < 2 or not effects_on_share.any():
        return 0.0
    half_width = float(t_quantile(_SLOPE_ALPHA / 2, n - 1)) * effects_on_share.std(ddof=1) / math.sqrt(n)
    levels = np.clip([quantile - half_width, quantile, quantile + half_width], 0, 1)
    return float((np.diff(np.quantile(everyone, levels)) / np.diff(levels)).max())
