"""Two-sided intervals for means, and for differences from one of them. Rows are systems, with NaN in the gaps."""

import attrs
import numpy as np

from simsel.arrays import Floats, Ints
from simsel.stats import shares
from simsel.stats.constants import t_quantile
from simsel.stats.intervals import mean_interval
from simsel.stats.rare_outcomes import SampleShape
from simsel.stats.regression import no_controls, regress

_TINY = 1e-300  # keeps a denominator from being zero


@attrs.frozen
class Estimates:
    """For each row, an estimate and its interval, which is NaN where there are too few values."""

    mean: Floats
    low: Floats
    high: Floats
    shape: SampleShape
    are_shares: bool = False  # if every value is 0 or 1, and then the intervals do not assume any shape


def means(values: Floats, alpha: float, may_be_shares: bool = True) -> Estimates:
    """An interval for each row's mean: a t interval with the allowances of `rare_outcomes`, or that of a share."""
    mean, shape = _mean_and_shape(values)
    if may_be_shares and shares.is_zero_or_one(values):
        low, high = shares.share_interval(np.nansum(values, axis=1), np.isfinite(values).sum(axis=1), alpha)
        return Estimates(mean, low, high, shape, are_shares=True)
    return _with_intervals(mean, shape, shape.count - 1, alpha)


def differences(values: Floats, baseline: int, alpha: float, paired: bool, may_be_shares: bool = True) -> Estimates:
    """Each row minus the baseline's, with intervals that hold together (Bonferroni). Unpaired, they are Welch's."""
    alpha_each = alpha / max(len(values) - 1, 1)
    own_mean, own_shape = _mean_and_shape(values)
    if paired:
        unpaired_variance = own_shape.variance + own_shape.variance[baseline]
        mean, shape = _mean_and_shape(values - values[baseline], unpaired_variance)
        dof: Floats | Ints = shape.count - 1
    else:
        mean = own_mean - own_mean[baseline]
        shape = own_shape.differences(baseline).negated()
        dof = _welch_dof(own_shape, baseline)
    if may_be_shares and shares.is_zero_or_one(values):
        low, high = shares.difference_interval(values, baseline, alpha_each, paired)
        return Estimates(mean, low, high, shape, are_shares=True)
    return _with_intervals(mean, shape, dof, alpha_each)


def with_skew_correction(made: Estimates, values: Floats, alpha: float) -> Estimates:
    """The intervals for these means, reaching at least as far as Cornish and Fisher's correction of the t interval.

    Skewness matters most far out in the tails, where the intervals of a joint test end. A sample that lacks its large
    values hides its skewness, so values that are never negative get at least that of a gamma distribution with
    their mean and variance.
    """
    shape = made.shape
    sd = np.sqrt(shape.floored_variance)
    is_positive = ~(values < 0).any(axis=1) & (made.mean > 0)
    of_gamma = np.divide(2 * sd, made.mean, out=np.full(len(sd), -np.inf), where=is_positive)
    t = t_quantile(alpha / 2, np.maximum(shape.count - 1, 1))
    half_width = t * sd / np.sqrt(shape.count)
    shift_per_skew = (2 * t**2 + 1) / 6 * sd / shape.count
    low = made.mean - half_width + shift_per_skew * shape.skew
    high = made.mean + half_width + shift_per_skew * np.maximum(shape.skew, of_gamma)
    return attrs.evolve(made, low=np.minimum(made.low, low), high=np.maximum(made.high, high))


def _mean_and_shape(values: Floats, raw_variance: Floats | None = None) -> tuple[Floats, SampleShape]:
    """Each row's mean, NaN if it is empty, and its shape. Differences have a `raw_variance`: that before pairing."""
    controls = no_controls(values)
    fit = regress(values, controls)
    mean = np.where(fit.count > 0, fit.mean, np.nan)
    # An empty row counts as one value, so that nothing is divided by zero.
    fit = attrs.evolve(fit, count=np.maximum(fit.count, 1), mean=mean)
    if raw_variance is None:
        raw_variance = fit.residual_variance
    return mean, SampleShape.of(values, controls, fit, raw_variance)


def _welch_dof(shape: SampleShape, baseline: int) -> Floats:
    """Welch's degrees of freedom for each row against the baseline; 0 if either has fewer than two values."""
    variance_of_mean = np.where(shape.count > 1, shape.variance / shape.count, np.nan)
    # Only the ratios matter, and the squares of large variances would overflow.
    variance_of_mean = variance_of_mean / np.nanmax(variance_of_mean, initial=1.0)
    terms = variance_of_mean**2 / np.maximum(shape.count - 1, 1)
    numerator = (variance_of_mean + variance_of_mean[baseline]) ** 2
    denominator = terms + terms[baseline]
    dof = np.where(denominator == 0, 1, numerator / (denominator + _TINY))
    return np.nan_to_num(dof)


def _with_intervals(mean: Floats, shape: SampleShape, dof: Floats | Ints, alpha: float) -> Estimates:
    standard_error = np.sqrt(shape.floored_variance / shape.count)
    interval = mean_interval(
        mean, standard_error, dof, alpha, below=shape.allowance_below(), above=shape.allowance_above()
    )
    return Estimates(mean, interval.low, interval.high, shape)
