"""Intervals from a regression on control variates. With no controls they are the textbook t intervals.

Rows are systems, with NaN in the gaps. Controls are by system, replication and control, minus their known means.
"""

import attrs
import numpy as np

from simsel.arrays import Floats, Ints
from simsel.stats.estimates import Estimates
from simsel.stats.intervals import mean_interval
from simsel.stats.rare_outcomes import SampleShape
from simsel.stats.regression import RegressionFit, no_controls, regress

# If controls leave less than this share of the variance, what is left is only rounding error.
_ROUNDING = 1e-14
# A share of the largest singular value below which controls are taken to repeat each other.
_COLLINEAR = 1e-6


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
    fit = _fit(values, controls, _raw_variance(values), widened)
    return _estimates(fit.mean, fit.variance(widened), fit.dof, fit.shape, alpha, widened)


def paired_differences(values: Floats, controls: Floats, baseline: int, alpha: float, *, widened: bool) -> Estimates:
    """An interval for each row minus the baseline's, from a regression of the differences on both rows' controls."""
    both_controls = np.concatenate([controls, np.broadcast_to(controls[baseline], controls.shape)], axis=2)
    raw_variance = _raw_variance(values)
    fit = _fit(values - values[baseline], both_controls, raw_variance + raw_variance[baseline], widened)
    return _estimates(fit.mean, fit.variance(widened), fit.dof, fit.shape, alpha, widened)


def welch_differences(values: Floats, controls: Floats, baseline: int, alpha: float, *, widened: bool) -> Estimates:
    """An interval for each row minus the baseline's, if the rows are independent."""
    fit = _fit(values, controls, _raw_variance(values), widened)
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


def _fit(values: Floats, controls: Floats, raw_variance: Floats, widened: bool) -> _Fit:
    fit = regress(values, controls)
    if controls.size:
        scatter = np.where(fit.residual_variance < _ROUNDING * raw_variance, 0.0, fit.residual_scatter)
        fit = attrs.evolve(fit, residual_scatter=scatter)
    mean = np.where(fit.count > 0, fit.mean, np.nan)
    # An empty row counts as one value, so that nothing is divided by zero.
    fit = attrs.evolve(fit, count=np.maximum(fit.count, 1), mean=mean)
    shape = SampleShape.of(values, controls, fit, raw_variance)
    if widened and controls.size:
        # The regression's own standard error is too small if the output is not linear in the controls.
        robust_variance = _jackknife_variance(values, controls, fit) / fit.leverage
        shape = attrs.evolve(shape, floored_variance=np.fmax(shape.floored_variance, robust_variance))
        # Controls can fit the skew that was seen, and say nothing of what lies beyond it.
        raw_skew = _fit(values, no_controls(values), raw_variance, widened).shape.skew
        second_moment = shape.floored_variance * (shape.count - 1) / shape.count
        is_more_skewed = np.abs(raw_skew) > np.abs(shape.skew)
        third_root = np.where(is_more_skewed, np.cbrt(raw_skew) * np.sqrt(second_moment), shape.third_root)
        shape = attrs.evolve(shape, third_root=third_root)
    return _Fit(mean, shape, fit.leverage, fit.dof)


def _jackknife_variance(values: Floats, controls: Floats, fit: RegressionFit) -> Floats:
    """The sum of the squared changes in each row's estimate as each replication is left out (called HC3)."""
    present = ~np.isnan(values)
    sizes = np.abs(controls).max(axis=1, keepdims=True)
    scaled = controls / np.where(sizes > 0, sizes, 1)
    design = np.concatenate([np.ones((*values.shape, 1)), scaled], axis=2) * present[..., None]
    weights = np.linalg.pinv(design, _COLLINEAR)
    own_weight = np.einsum("knq,kqn->kn", design, weights)
    residuals = np.nan_to_num(values - fit.mean[:, None] - (controls @ fit.slopes[:, :, None])[..., 0])
    changes = weights[:, 0] * residuals / np.maximum(1 - own_weight, _COLLINEAR)
    return np.asarray((changes**2).sum(axis=1))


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
