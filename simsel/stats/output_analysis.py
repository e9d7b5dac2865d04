"""The statistics of a long run: where it settles, and whether its batches can stand in for replications."""

import math

import numpy as np

from simsel.arrays import Floats
from simsel.stats import skewness
from simsel.stats.assumption_tests import ROUNDING
from simsel.stats.intervals import half_width

# The 5 of MSER-5.
_MSER_BATCH_SIZE = 5
# The chance that settled replications seem to slope one way.
_FALSE_ALARM = 0.02
# Von Neumann's test cuts a series into this many parts.
_VON_NEUMANN_PARTS = 10
# Ten independent normal parts give a lower ratio than this one time in a hundred.
_LEAST_VON_NEUMANN_RATIO = 0.75
# How far a batch-means interval is extended for its skewness. It is fitted so that queues' mean waits are covered.
_EXTENSION_FACTOR = 5
# The extension applies once the skewness is this many standard errors from zero, which normal samples seldom are.
_STANDARD_ERRORS_FOR_EXTENSION = 2


def welch_average(means: Floats, window: int) -> Floats:
    """Welch's moving average: `window` points on each side, or as many as there are before the start."""
    running_sums = np.concatenate([[0], means.cumsum()])
    centres = np.arange(len(means) - window)
    each_side = np.minimum(centres, window)
    sums = running_sums[centres + each_side + 1] - running_sums[centres - each_side]
    return np.asarray(sums / (2 * each_side + 1))


def mser5(means: Floats) -> tuple[int, bool]:
    """The number of observations to cut by MSER-5, and whether the series has settled.

    The cut minimises the squared standard error of what remains, in batches of five. Only the first half is
    searched, because the statistic is erratic near the end; a minimum at its end means no steady state.
    """
    count = len(means) // _MSER_BATCH_SIZE
    batches = means[: count * _MSER_BATCH_SIZE].reshape(-1, _MSER_BATCH_SIZE).mean(axis=1)
    # Sums from the end give what remains after every cut at once. Taking off the last batch avoids rounding errors.
    backwards = (batches - batches[-1])[::-1]
    remaining = np.arange(1, count + 1)
    scatter = (backwards**2).cumsum() - backwards.cumsum() ** 2 / remaining
    statistic_by_cut = (scatter / remaining**2)[::-1]
    latest_cut = count // 2
    cut = int(statistic_by_cut[: latest_cut + 1].argmin())
    return cut * _MSER_BATCH_SIZE, cut < latest_cut


def drifts(rows: Floats, cut: int) -> bool:
    """Whether the replications in `rows` still move one way after the cut, or wander.

    Replications are independent, so their slopes can be tested. There may be too few for that. But a series that
    never settles is also correlated from one tenth of it to the next, and a long, settled one is not.
    """
    rest = rows[:, cut:]
    return _slope_one_way(rest) or _parts_are_correlated(rest)


def _slope_one_way(rows: Floats) -> bool:
    """Whether a t test rejects that the rows' mean slope is zero."""
    if len(rows) < 2:
        return False
    times = np.linspace(-1, 1, rows.shape[1])
    slopes = (rows - rows[:, :1]) @ times
    return bool(abs(slopes.mean()) > half_width(float(slopes.std(ddof=1)), len(rows), _FALSE_ALARM))


def _parts_are_correlated(rows: Floats) -> bool:
    """Whether von Neumann's test rejects that successive parts of the mean row are independent."""
    series = rows.mean(axis=0) - rows[0, 0]
    parts = np.array([part.mean() for part in np.array_split(series, _VON_NEUMANN_PARTS)])
    squared_steps = (np.diff(parts) ** 2).sum()
    scatter = ((parts - parts.mean()) ** 2).sum()
    return bool(squared_steps < _LEAST_VON_NEUMANN_RATIO * scatter)


def lag_one_correlation(values: Floats) -> float:
    """The correlation of each value with the next; 0 if they never vary."""
    if np.ptp(values) <= ROUNDING * abs(values[0]):
        return 0.0
    centred = values - values.mean()
    return float(centred[1:] @ centred[:-1] / (centred @ centred))


def extension_for_skewness(short_batches: Floats) -> float:
    """By what share of its half-width a batch-means interval should reach further up (or down, if negative).

    A run that lacks its long congestions has a low mean and a low variance at once.
    """
    count = len(short_batches)
    skew = skewness.sample_skewness(short_batches, negligible_range=ROUNDING * abs(short_batches[0]))
    if skewness.is_within_chance(skew, count, _STANDARD_ERRORS_FOR_EXTENSION):
        return 0.0
    return _EXTENSION_FACTOR * skew / math.sqrt(count)
