"""Two-sided intervals for means, and for differences from one of them. Rows are systems, with NaN in the gaps."""

import attrs
import numpy as np

from simsel.arrays import Floats, Ints
from simsel.stats.intervals import mean_interval, proportion_interval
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


def means(values: Floats, alpha: float, *, exact_for_proportions: bool) -> Estimates:
    """An interval for each row's mean, with the allowances of `jumps`.

    With `exact_for_proportions`, they are Clopper and Pearson's if every value is 0 or 1.
    """
    mean, shape = _mean_and_shape(values)
    estimates = _with_intervals(mean, shape, shape.count - 1, alpha)
    present = ~np.isnan(values)
    if exact_for_proportions and np.isin(values[present], (0, 1)).all():
        low, high = proportion_interval(np.nansum(values, axis=1), present.sum(axis=1), alpha)
        return attrs.evolve(estimates, low=low, high=high)
    return estimates


def differences(values: Floats, baseline: int, alpha: float, paired: bool) -> Estimates:
    """Each row minus the baseline's, with intervals that hold together (Bonferroni). Unpaired, they are Welch's."""
    alpha_each = alpha / max(len(values) - 1, 1)
    own_mean, own_shape = _mean_and_shape(values)
    if paired:
        unpaired_variance = own_shape.variance + own_shape.variance[baseline]
        mean, shape = _mean_and_shape(values - values[baseline], unpaired_variance)
        return _with_intervals(mean, shape, shape.count - 1, alpha_each)
    mean = own_mean - own_mean[baseline]
    shape = own_shape.differences(baseline).negated()
    return _with_intervals(mean, shape, _welch_dof(own_shape, baseline), alpha_each)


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
