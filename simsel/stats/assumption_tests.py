"""Signs in the data that a guarantee's assumptions fail."""

from collections.abc import Hashable, Mapping
from typing import TypeVar

import numpy as np
from scipy import special

from simsel.arrays import Bools, Floats, Ints
from simsel.stats.constants import t_quantile
from simsel.stats.skewness import skewness

Key = TypeVar("Key", bound=Hashable)

# The size of unseen jump to allow for, in standard deviations. A larger one is safer, and costs more replications.
FLOOR_FACTOR = 4.0
# An event that is unseen in n replications can still have the probability 3 / n.
RULE_OF_THREE = 3
# A fit is exact if it leaves less than this share of the variance.
EXACT_FIT = 1e-9
# With fewer replications than this, a fit can be exact by chance.
LEAST_FOR_EXACT_FIT = 4
# Values that differ by less than this share of their size differ only by rounding.
ROUNDING = 1e-9

# The chance that a test below raises an alarm on sound data.
_FALSE_ALARM = 0.01
# The tests of a kurtosis and of a control's mean need this many replications.
_LEAST_TO_TEST = 10
# After this many replications, a control that has never varied is taken to be constant.
_LEAST_TO_CALL_CONSTANT = 200
# Normal values have a kurtosis of 3, and exponential ones of 9.
_HEAVY_KURTOSIS = 8
# A serial correlation of this size takes the coverage of a 95% interval down to 92%.
_NOTABLE_CORRELATION = 0.1
# A serial correlation needs this many values besides the commonest. Two rare events side by side prove nothing.
_LEAST_UNCOMMON_VALUES = 8
# A paired variance is suspect if it is this many times smaller than its floor.
_FAR_BELOW_FLOOR = 10
# Two systems seldom differ if fewer replications than this, and fewer than this share, have an unusual difference.
_FEW_REPLICATIONS = 5
_SMALL_SHARE = 0.25
# A variance that comes from sums of powers is zero but for rounding below this share of the second moment.
_ZERO_VARIANCE = 1e-12
# A third moment that comes from such sums loses its digits sooner.
_LEAST_VARIANCE_FOR_SKEWNESS = 1e-6
# Unequal variances matter only if the largest is more than this many times the least.
_NOTABLE_VARIANCE_RATIO = 2
_TINY = 1e-300  # keeps a denominator from being zero


def variance_floor(spread: Floats | float, delta: float) -> Floats:
    """The least variance to assume for a difference, where `spread` is the sum of the two raw variances.

    A jump of size J that moves a mean by delta has probability delta / J, so is easily missed, and adds
    about delta * J to the variance. This allows for J = FLOOR_FACTOR * sqrt(spread).
    """
    return np.asarray(np.minimum(FLOOR_FACTOR * delta * np.sqrt(spread), spread))


def may_hide_a_jump(a: Floats, b: Floats, delta: float | None) -> bool:
    """Whether paired outputs move so closely together that a jump not yet seen could reverse their order."""
    differences = a - b
    spread = float(a.var(ddof=1) + b.var(ddof=1))
    gap = abs(float(differences.mean()))
    largest_unseen_shift = RULE_OF_THREE / len(a) * FLOOR_FACTOR * spread**0.5
    if gap >= largest_unseen_shift:
        return False
    shift_that_matters = delta or gap or np.inf
    return bool(differences.var(ddof=1) < variance_floor(spread, shift_that_matters) / _FAR_BELOW_FLOOR)


def are_linear_in(outputs: Floats, i: int) -> Bools:
    """Which systems' outputs have been an exact straight-line function of system i's."""
    shared = ~np.isnan(outputs[i] + outputs)
    count = np.maximum(shared.sum(axis=1), 1)
    x = _centred_where(outputs[i], shared, count)
    y = _centred_where(outputs, shared, count)
    xy = (x * y).sum(axis=1)
    xx = (x * x).sum(axis=1)
    yy = (y * y).sum(axis=1)
    is_exact = np.abs(xy) > np.sqrt((1 - EXACT_FIT) * xx) * np.sqrt(yy)  # roots, since the product could overflow
    return np.asarray(is_exact & (count >= LEAST_FOR_EXACT_FIT))


def _centred_where(values: Floats, counted: Bools, count: Ints) -> Floats:
    """Each row's counted values minus their mean, and 0 elsewhere."""
    means = np.where(counted, values, 0).sum(axis=1) / count
    return np.where(counted, values - means[:, None], 0)


def seldom_differ_from(outputs: Floats, i: int) -> Bools:
    """Which systems have differed from system i by the same amount in all but a very few replications."""
    differences = outputs[i] - outputs
    count = (~np.isnan(differences)).sum(axis=1)
    # NaN sorts last, so this is the middle one of those that are present.
    median = np.take_along_axis(np.sort(differences, axis=1), count[:, None] // 2, axis=1)
    largest_output = np.fmax.reduce(np.abs(outputs[i]))
    unusual = (np.abs(differences - median) > ROUNDING * largest_output).sum(axis=1)
    few = np.minimum(_FEW_REPLICATIONS, count * _SMALL_SHARE)
    return np.asarray((unusual > 0) & (unusual < few))


def is_constant(values: Floats) -> bool:
    """Whether there are several values, and all are the same."""
    return bool(len(values) > 1 and values.min() == values.max())


def is_heavy_tailed(values: Floats, tests: int) -> bool:
    """Whether the kurtosis is high, with an outlier that `tests` normal samples would seldom hold (Grubbs)."""
    n = len(values)
    if n < _LEAST_TO_TEST or np.ptp(values) <= ROUNDING * np.abs(values).max():
        return False
    squared_scores = (values - values.mean()) ** 2
    squared_scores /= squared_scores.mean()
    t = float(t_quantile(_FALSE_ALARM / (2 * n * tests), n - 2))
    has_outlier = squared_scores.max() > (n - 1) * t * t / (n - 2 + t * t)
    kurtosis = (squared_scores**2).mean()
    return bool(has_outlier and kurtosis > _HEAVY_KURTOSIS)


def serial_correlations(samples: Mapping[Key, Floats]) -> dict[Key, float]:
    """The samples in which each value is clearly correlated with the next, each with that correlation."""
    correlations = {key: serial_correlation(values, len(samples)) for key, values in samples.items()}
    return {key: correlation for key, correlation in correlations.items() if correlation}


def serial_correlation(values: Floats, tests: int) -> float:
    """The correlation of each rank with the next; 0 unless it matters and `tests` random orders seldom show it."""
    n = len(values)
    _, distinct_index, occurrences = np.unique(values, return_inverse=True, return_counts=True)
    if n - occurrences.max() < _LEAST_UNCOMMON_VALUES:
        return 0.0
    # Ties share their mean rank. scipy.stats.rankdata does the same, but is slow to import.
    distinct_ranks = occurrences.cumsum() - (occurrences - 1) / 2
    ranks = distinct_ranks[distinct_index] - (n + 1) / 2
    correlation = float(ranks[1:] @ ranks[:-1] / (ranks @ ranks))
    z_score = (correlation + 1 / n) * (n - 1) / (n - 2) ** 0.5
    p_value = special.ndtr(-z_score)
    if correlation > _NOTABLE_CORRELATION and p_value < _FALSE_ALARM / 2 / tests:
        return correlation
    return 0.0


def is_negatively_correlated(rows: Floats) -> bool:
    """Whether the row with the largest mean is negatively correlated with another row, by more than chance."""
    n = rows.shape[1]
    means = rows.mean(axis=1)
    top = int(means.argmax())
    centred = rows - means[:, None]
    norms = np.sqrt((centred**2).sum(axis=1))
    correlations = centred @ centred[top] / np.maximum(norms * norms[top], _TINY)
    t = float(t_quantile(_FALSE_ALARM / (len(rows) - 1), max(n - 2, 1)))
    critical_value = -t / (n - 2 + t * t) ** 0.5
    return bool(correlations.min() < critical_value)


def power_sums(values: Floats, counted: Bools) -> Floats:
    """Each row's sums of the powers 0 to 3 of its counted values, (4, ..., rows)."""
    values = values * counted
    squares = values * values
    powers = np.array([np.broadcast_to(counted, values.shape), values, squares, squares * values])
    return np.asarray(powers.sum(axis=-1))


def is_nonzero_constant(sums: Floats) -> bool:
    """Whether a sample, given as in `power_sums`, is constant and not zero."""
    count, total, squares, _ = sums
    if count <= 1 or squares <= 0:
        return False
    return bool(count * squares - total**2 <= _ZERO_VARIANCE * count * squares)


def contradicts_zero_mean(sums: Floats, tests: int) -> Bools:
    """Which samples, given as in `power_sums`, do not have mean zero."""
    count = sums[0]
    n = np.maximum(count, 3)
    mean, second, third = sums[1:] / n
    variance = second - mean**2
    varies = variance > _ZERO_VARIANCE * second
    sd = np.sqrt(np.where(varies, variance, 1))
    third_central = third - 3 * mean * second + 2 * mean**3
    skew = np.where(variance > _LEAST_VARIANCE_FOR_SKEWNESS * second, skewness(third_central, sd**3), 0)
    is_significant = _p_value_of_zero_mean(mean / sd, skew, n) < _FALSE_ALARM / 5 / tests
    if_varying = is_significant & (count >= _LEAST_TO_TEST)
    if_constant = (mean != 0) & (n >= _LEAST_TO_CALL_CONSTANT)
    return np.asarray(np.where(varies, if_varying, if_constant))


def _p_value_of_zero_mean(u: Floats, skew: Floats, n: Floats) -> Floats:
    """The larger of the two-sided p-values of the plain t test and of Hall's. `u` is the mean over the deviation.

    Hall's cubic transformation takes out the skewness, which would give the plain test too many false alarms.
    """
    plain = np.sqrt(n - 1) * u
    transformed = np.sqrt(n - 1) * (u + skew * u**2 / 3 + skew**2 * u**3 / 27 + skew / (6 * n))
    statistic = np.minimum(np.abs(transformed), np.abs(plain))
    return np.asarray(2 * special.stdtr(n - 1, -statistic))


def variances_differ(variances: Floats, dof: Floats) -> bool:
    """Whether the variances are far apart, and Bartlett's test rejects that they are equal."""
    if variances.max() <= _NOTABLE_VARIANCE_RATIO * variances.min():
        return False
    pooled = dof @ variances / dof.sum()
    statistic = dof @ np.log(pooled / np.maximum(variances, _TINY))
    correction = 1 + ((1 / dof).sum() - 1 / dof.sum()) / (3 * (len(dof) - 1))
    p_value = special.chdtrc(len(dof) - 1, statistic / correction)
    return bool(p_value < _FALSE_ALARM)
