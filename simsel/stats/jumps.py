"""Allow, in a fixed sample, for large outcomes that it has not shown. Normal samples are seldom affected.

A t interval trusts the sample's variance, and so fails in two ways. Pairing or controls can explain nearly everything
that was seen, while the rare replications that they would not explain have yet to come. And a skewed sample that lacks
its large values has both a low mean and a low variance.
"""

from collections.abc import Callable

import attrs
import numpy as np
from scipy import special

from simsel.arrays import Bools, Floats, Ints
from simsel.stats import comparisons
from simsel.stats.diagnostics import FLOOR_FACTOR
from simsel.stats.regression import Fit

_HEADROOM = 1.25  # the next outcome may be this much further out than the furthest seen
_RULE_OF_THREE = 3  # an event unseen in n replications can still have probability 3 / n
_SIGNS_OF_SKEW = 2  # standard errors
_FALSE_ALARM = 0.02
_COCHRAN, _BEYOND_ALLOWANCE = 25, 8  # replications needed for each unit of squared skewness: without and with it
_TOO_QUIET = 9  # times less than the floor
_FEW_PARTINGS = 5
_EXACT = 1e-9


@attrs.frozen
class Shape:
    """What some estimates' samples look like, with an entry for each.

    seen, variance: the variance of one replication, as estimated and with the floor under it.
    third: its third central moment.
    rise, fall: the furthest above and below the mean.
    """

    count: Ints
    seen: Floats
    variance: Floats
    third: Floats
    rise: Floats
    fall: Floats

    @classmethod
    def of(cls, values: Floats, controls: Floats, fit: Fit, spread: Floats) -> "Shape":
        """Of the residuals of `fit`. `spread` is the variance before pairing or controls took any away.

        The floor is what one replication with all of that spread would give.
        """
        residuals = np.nan_to_num(values - fit.mean[:, None] - (controls @ fit.slopes[:, :, None])[..., 0])
        seen, third = fit.residual_variance, (residuals**2 * residuals).sum(axis=1) / fit.count
        return cls(fit.count, seen, np.maximum(seen, spread / fit.count), third, residuals.max(1), -residuals.min(1))

    def differences(self, i: int) -> "Shape":
        """Of entry i minus each entry, where they are independent."""
        count = np.minimum(self.count[i], self.count)
        own, other = count / self.count[i], count / self.count
        return Shape(
            count,
            own * self.seen[i] + other * self.seen,
            own * self.variance[i] + other * self.variance,
            own**2 * self.third[i] - other**2 * self.third,
            np.maximum(own * self.rise[i], other * self.fall),
            np.maximum(own * self.fall[i], other * self.rise),
        )

    @property
    def skewness(self) -> Floats:
        """Relative to the floored variance: a lopsidedness that is small beside that is harmless."""
        scale = (self.variance * (self.count - 1) / self.count) ** 1.5
        return np.asarray(np.divide(self.third, scale, out=np.zeros(len(scale)), where=scale > 0))

    @property
    def _signs(self) -> Floats:
        """The skewness, in its standard errors under normality."""
        n = np.maximum(self.count, 3)
        return np.asarray(self.skewness / np.sqrt(6 * (n - 2) / ((n + 1.0) * (n + 3))))

    @property
    def ample(self) -> Floats:
        """The count from which the skewness no longer matters: four times what Cochran's rule asks."""
        return np.asarray(4 * _COCHRAN * self.skewness**2)

    def allowance(self, side: int = 1) -> Floats:
        """How far one kind of unseen jump could move each mean up (or down), where the sample leans that way."""
        jump = np.maximum(FLOOR_FACTOR * np.sqrt(self.variance), _HEADROOM * (self.rise if side > 0 else self.fall))
        leans = (side * self._signs > _SIGNS_OF_SKEW) & (self.count < self.ample)
        return np.asarray(np.where(leans, _RULE_OF_THREE / self.count * jump, 0.0))

    def too_skewed(self, allowed_for: bool, tests: int) -> Bools:
        """Where the samples are too few for their skewness, and `tests` normal ones would seldom show as much."""
        needed = (_BEYOND_ALLOWANCE if allowed_for else _COCHRAN) * self.skewness**2
        return np.asarray((self.count < needed) & (np.abs(self._signs) > -special.ndtri(_FALSE_ALARM / 2 / tests)))

    def too_quiet(self, raw: "Shape") -> Bools:
        """Where the variance is far below the floor, or below what one replication of `raw` would add."""
        return np.asarray(_TOO_QUIET * self.seen < np.maximum(self.variance, raw.variance / self.count))

    def exact(self, raw: "Shape") -> Bools:
        """Where nothing of `raw` is left to chance but rounding."""
        return np.asarray((self.seen < _EXACT * raw.variance) & (self.count > 3))


Shapes = Callable[[int], Shape]  # of one system's lead over each


def paired(
    outputs: Floats, controls: Floats, spreads: Floats, alpha: float, differenced: bool
) -> tuple[comparisons.Margins, Shapes]:
    """`comparisons.paired_margins` with both allowances, and the shapes behind them. `spreads` are each system's."""
    quantiles = comparisons.paired_quantiles(outputs, alpha)

    def fitted(i: int) -> tuple[Fit, Shape]:
        fit, both = comparisons.paired_fit(outputs, controls, i, differenced)
        return fit, Shape.of(outputs[i] - outputs, both, fit, spreads[i] + spreads)

    def margins(i: int) -> tuple[Floats, Floats]:
        fit, shape = fitted(i)
        return fit.mean, quantiles[fit.dof - 1] * np.sqrt(fit.leverage * shape.variance) + shape.allowance()

    return margins, lambda i: fitted(i)[1]


def individual(
    outputs: Floats, controls: Floats, fit: Fit, spreads: Floats, alpha: float
) -> tuple[comparisons.Margins, Shapes]:
    """The same for `comparisons.individual_margins`."""
    shape = Shape.of(outputs, controls, fit, spreads)
    plain = comparisons.individual_margins(attrs.evolve(fit, residual_scatter=shape.variance * fit.dof), alpha)

    def margins(i: int) -> tuple[Floats, Floats]:
        leads, allowances = plain(i)
        return leads, allowances + shape.differences(i).allowance()

    return margins, shape.differences


def in_step(outputs: Floats, i: int) -> Bools:
    """Which systems have been an exact straight-line function of system i, in more than three replications."""
    shared = ~np.isnan(outputs[i] + outputs)
    count = np.maximum(shared.sum(axis=1, keepdims=True), 1)
    x, y = (
        np.where(shared, z - np.where(shared, z, 0).sum(1, keepdims=True) / count, 0) for z in (outputs[i], outputs)
    )
    return np.asarray(((x * y).sum(1) ** 2 > (1 - _EXACT) * (x * x).sum(1) * (y * y).sum(1)) & (count[:, 0] > 3))


def seldom_part(outputs: Floats, i: int) -> Bools:
    """Which systems have differed from system i by one same amount, in all but a very few replications."""
    differences = outputs[i] - outputs
    count = (~np.isnan(differences)).sum(axis=1)
    usual = np.take_along_axis(np.sort(differences, axis=1), count[:, None] // 2, axis=1)
    partings = (np.abs(differences - usual) > _EXACT * np.fmax.reduce(np.abs(outputs[i]))).sum(axis=1)
    return np.asarray((partings > 0) & (partings < np.minimum(_FEW_PARTINGS, count / 4)))
