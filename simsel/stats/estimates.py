"""Two-sided intervals for means, and for differences from one of them. Rows are systems, with NaN in the gaps."""

import attrs
import numpy as np
from scipy import special

from simsel.arrays import Floats, Ints
from simsel.stats.constants import t_quantile
from simsel.stats.jumps import Shape
from simsel.stats.regression import regress


@attrs.frozen
class Estimates:
    """For each row, an estimate and its interval, which is NaN where there are too few values."""

    centre: Floats
    low: Floats
    high: Floats
    shape: Shape


def means(values: Floats, alpha: float, spread: Floats | None = None) -> Estimates:
    """t intervals with the allowances of `jumps`; Clopper and Pearson's if every value is 0 or 1.

    `spread` is the variance before pairing, if the values are differences.
    """
    none = np.zeros((*values.shape, 0))
    fit = regress(values, none)
    fit = attrs.evolve(fit, count=np.maximum(fit.count, 1), mean=np.where(fit.count > 0, fit.mean, np.nan))
    shape = Shape.of(values, none, fit, fit.residual_variance if spread is None else spread)
    found = _about(fit.mean, shape, fit.count - 1, alpha)
    if spread is not None or not np.isin(values[~np.isnan(values)], (0, 1)).all():
        return found
    ones, tail = np.nansum(values, axis=1), alpha / 2
    low = np.where(ones > 0, special.betaincinv(np.maximum(ones, 1), fit.count - ones + 1, tail), 0)
    high = np.where(ones < fit.count, special.betaincinv(ones + 1, np.maximum(fit.count - ones, 1), 1 - tail), 1)
    return attrs.evolve(found, low=low + 0 * fit.mean, high=high + 0 * fit.mean)


def differences(values: Floats, baseline: int, alpha: float, paired: bool) -> Estimates:
    """Each row less the baseline's, with intervals that hold together (Bonferroni). Unpaired, they are Welch's."""
    own, each = means(values, alpha), alpha / max(len(values) - 1, 1)
    if paired:
        return means(values - values[baseline], each, own.shape.seen + own.shape.seen[baseline])
    n = own.shape.count
    variances = np.where(n > 1, own.shape.seen / n, np.nan)
    parts = variances**2 / np.maximum(n - 1, 1)
    dof = np.where(
        parts + parts[baseline] == 0, 1, (variances + variances[baseline]) ** 2 / (parts + parts[baseline] + 1e-300)
    )
    ahead = own.shape.differences(baseline)
    shape = attrs.evolve(ahead, third=-ahead.third, rise=ahead.fall, fall=ahead.rise)
    return _about(own.centre - own.centre[baseline], shape, np.nan_to_num(dof), each)


def _about(centre: Floats, shape: Shape, dof: Floats | Ints, alpha: float) -> Estimates:
    half = np.where(dof > 0, t_quantile(alpha / 2, np.maximum(dof, 1)) * np.sqrt(shape.variance / shape.count), np.nan)
    return Estimates(centre, centre - half - shape.allowance(-1), centre + half + shape.allowance(1), shape)
