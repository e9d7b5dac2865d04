"""One system's output: a confidence interval, a sample size, and a warm-up."""

import math

import numpy as np

from simsel.arrays import Floats
from simsel.stats.constants import t_quantile

_MSER_BATCH = 5


def half_width(sd: float, n: int, alpha: float) -> float:
    """Of the two-sided t interval."""
    return float(t_quantile(alpha / 2, n - 1)) * sd / math.sqrt(n)


def size_for(sd: float, target: float, alpha: float) -> int:
    """The least n whose half-width would be at most `target`, if the standard deviation stays `sd`."""
    n = max(2, math.floor((float(t_quantile(alpha / 2, math.inf)) * sd / target) ** 2))
    while n < 1e12 and half_width(sd, n, alpha) > target:
        n += 1
    return n


def welch_average(means: Floats, window: int) -> Floats:
    """Welch's moving average: `window` points on each side, or as many as there are before the start."""
    sums, centres = np.concatenate([[0], means.cumsum()]), np.arange(len(means) - window)
    reach = np.minimum(centres, window)
    return np.asarray((sums[centres + reach + 1] - sums[centres - reach]) / (2 * reach + 1))


def mser5(means: Floats) -> tuple[int, bool]:
    """Observations to cut by MSER-5, and whether the series has settled.

    The cut minimises the squared standard error of what remains, in batches of five. Only the first half is
    searched, because the statistic is erratic near the end; a minimum at that limit means no steady state.
    """
    batches = means[: len(means) // _MSER_BATCH * _MSER_BATCH].reshape(-1, _MSER_BATCH).mean(axis=1)
    backwards, left = (batches - batches[-1])[::-1], np.arange(1, len(batches) + 1)
    statistic = (((backwards**2).cumsum() - backwards.cumsum() ** 2 / left) / left**2)[::-1]
    cut = int(statistic[: len(batches) // 2 + 1].argmin())
    return cut * _MSER_BATCH, cut < len(batches) // 2
