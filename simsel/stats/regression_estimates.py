"""Intervals from a regression on control variates. With no controls they are the textbook t intervals.

Rows are systems, with NaN in the gaps. Controls are by system, replication and control, minus their known means.
"""

import attrs
import numpy as np

from simsel.arrays import Floats, Ints
from simsel.stats.estimates import Estimates
from simsel.stats.intervals import mean_interval
from simsel.stats.rare_outcomes import SampleShape
from simsel.stats.regression import no_controls, regress

# If controls leave less than this share of the variance, what is left is only rounding error.
_ROUNDING = 1e-14


@attrs.frozen
class _Fit:
    """For each row: an estimate, the shape of its residuals, and what its standard error rests on."""

    mean: Floats
    shape: SampleShape
    leverage: Floats
    dof: Ints

    def variance(self, widened: bool) -> Floats:
        """That of the estimate; NaN where there are too few values."""
        of_one = self.shape.floored_variance if widened else self.shape.variance
        return np.where(self.dof > 0, self.leverage * of_one, np.nan)


def means(values: Floats, controls: Floats, alpha: float, *, widened: bool) -> Estimates:
    """An interval for each row's mean. If `widened`, it has the floor and the allowance of `rare_outcomes`."""
    fit = _fit(values, controls, _raw_variance(values))
    return _estimates(fit.mean, fit.variance(widened), fit.dof, fit.shape, alpha, widened)


def paired_differences(values: Floats, controls: Floats, baseline: int, alpha: float, *, widened: bool) -> Estimates:
    """An interval for each row minus the baseline's, from a regression of the differences on both rows' controls."""
    both_controls = np.concatenate([controls, np.broadcast_to(controls[baseline], controls.shape)], axis=2)
    raw_variance = _raw_variance(values)
    fit = _fit(values - values[baseline], both_controls, raw_variance + raw_variance[baseline])
    return _estimates(fit.mean, fit.variance(widened), fit.dof, fit.shape, alpha, widened)


def welch_differences(values: Floats, controls: Floats, baseline: int, alpha: float, *, widened: bool) -> Estimates:
    """An interval for each row minus the baseline's, if the rows are independent."""
    fit = _fit(values, controls, _raw_variance(values))
    own = fit.variance(widened)
    variance = own + own[baseline]
    # Each row's share of the variance keeps the squares in Welch's formula from overflowing.
    share = np.divide(own, variance, out=np.ones_like(own), where=variance > 0)
    own_dof = np.maximum(fit.dof, 1)
    dof = 1 / (share**2 / own_dof + (1 - share) ** 2 / own_dof[baseline])
    shape = fit.shape.differences(baseline).negated()
    return _estimates(fit.mean - fit.mean[baseline], variance, dof, shape, alpha, widened)


def _raw_variance(values: Floats) -> Floats:
    return regress(values, no_controls(values)).residual_variance


def _fit(values: Floats, controls: Floats, raw_variance: Floats) -> _Fit:
    fit = regress(values, controls)
    if controls.size:
        scatter = np.where(fit.residual_variance < _ROUNDING * raw_variance, 0.0, fit.residual_scatter)
        fit = attrs.evolve(fit, residual_scatter=scatter)
    mean = np.where(fit.count > 0, fit.mean, np.nan)
    # An empty row counts as one value, so that nothing is divided by zero.
    fit = attrs.evolve(fit, count=np.maximum(fit.count, 1), mean=mean)
    return _Fit(mean, SampleShape.of(values, controls, fit, raw_variance), fit.leverage, fit.dof)


def _estimates(
    mean: Floats, variance: Floats, dof: Floats | Ints, shape: SampleShape, alpha: float, widened: bool
) -> Estimates:
    below: Floats | float = 0.0
    above: Floats | float = 0.0
    if widened:
        below = shape.allowance_below()
        above = shape.allowance_above()
    interval = mean_interval(mean, np.sqrt(variance), dof, alpha, below=below, above=above)
    return Estimates(mean, interval.low, interval.high, shape)
