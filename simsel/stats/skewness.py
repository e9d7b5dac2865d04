"""Skewness, and Cochran's rule for how many replications a skewed sample needs."""

import numpy as np

from simsel.arrays import Floats, Ints

# Cochran's rule: a t interval needs this many replications for each unit of squared skewness.
COCHRAN = 25
# An interval that has the allowance for a jump (see jumps.py) needs fewer.
COCHRAN_WITH_ALLOWANCE = 8
# With four times what the rule asks, the skewness no longer matters, and the allowance ends.
COCHRAN_AMPLE = 4 * COCHRAN

# The skewness of n normal values has a variance of about this over n.
_NORMAL_VARIANCE = 6


def skewness(third_moment: Floats | float, sd_cubed: Floats | float) -> Floats:
    """The third central moment over the cube of the standard deviation; 0 where nothing varies."""
    zeros = np.zeros(np.shape(sd_cubed))
    return np.asarray(np.divide(third_moment, sd_cubed, out=zeros, where=sd_cubed > 0))


def sample_skewness(values: Floats, negligible_range: float = 0.0) -> float:
    """The skewness of one sample; 0 if its range is at most `negligible_range`."""
    if np.ptp(values) <= negligible_range:
        return 0.0
    deviations = values - values.mean()
    return float(skewness((deviations**3).mean(), deviations.std() ** 3))


def replications_needed(skew: Floats | float, per_squared_skewness: int = COCHRAN) -> Floats:
    """Cochran's rule: the replications that an interval needs at this skewness."""
    return np.asarray(per_squared_skewness * skew**2)


def standard_error(count: Ints) -> Floats:
    """The exact standard error of the skewness of `count` normal values."""
    n = np.maximum(count, 3)
    return np.asarray(np.sqrt(_NORMAL_VARIANCE * (n - 2) / ((n + 1.0) * (n + 3))))


def is_within_chance(skew: float, count: int, standard_errors: int) -> bool:
    """Whether the skewness of a large sample is within so many standard errors of zero, for normal values."""
    return skew**2 * count < _NORMAL_VARIANCE * standard_errors**2
