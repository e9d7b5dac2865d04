"""Allow, in a fixed sample, for large outcomes that it has not shown. Normal samples are seldom affected.

A t interval trusts the sample's variance, and so fails in two ways.

1. Pairing or controls can explain nearly everything that was seen, while the rare replications that they would not
   explain have yet to come. So the variance gets a floor.
2. A skewed sample that lacks its large values has both a low mean and a low variance. So the interval gets an
   allowance for an unseen jump, on the side to which the sample is skewed.
"""

import attrs
import numpy as np
from scipy import special

from simsel.arrays import Bools, Floats, Ints
from simsel.stats import comparisons, skewness
from simsel.stats.assumption_tests import EXACT_FIT, FLOOR_FACTOR, LEAST_FOR_EXACT_FIT, RULE_OF_THREE
from simsel.stats.regression import RegressionFit

# The next outcome may be this many times as far out as the furthest one seen.
_BEYOND_FURTHEST = 1.25
# In a smooth tail, such as a lognormal's, probes reach up to about this many times as far as the furthest value seen.
_SMOOTH_REACH = 3
# The allowance applies once the skewness is this many standard errors from zero, which normal samples seldom are.
_STANDARD_ERRORS_FOR_ALLOWANCE = 2
# The chance that normal samples are called too skewed.
_FALSE_ALARM = 0.02
# A variance is far below its floor if it is this many times smaller.
_FAR_BELOW_FLOOR = 9


@attrs.frozen(kw_only=True)
class SampleShape:
    """The spread and skewness of several samples. Every field has an entry for each sample.

    Attributes
    ----------
    count
        The number of replications.
    variance, floored_variance
        The variance of one replication: as estimated, and raised to its floor.
    third_root
        The cube root of the third central moment of one replication. The moment itself can overflow.
    furthest_above, furthest_below
        The largest distances from the mean.
    """

    count: Ints
    variance: Floats
    floored_variance: Floats
    third_root: Floats
    furthest_above: Floats
    furthest_below: Floats

    @classmethod
    def of(cls, values: Floats, controls: Floats, fit: RegressionFit, raw_variance: Floats) -> "SampleShape":
        """The shape of the residuals of `fit`. `raw_variance` is the variance before pairing or controls reduced it.

        The floor is what one replication with all of the raw variance would give.
        """
        explained = (controls @ fit.slopes[:, :, None])[..., 0]
        residuals = values - fit.mean[:, None] - explained
        residuals[np.isnan(residuals)] = 0.0
        furthest_above = residuals.max(axis=1)
        furthest_below = -residuals.min(axis=1)
        variance = fit.residual_variance
        return cls(
            count=fit.count,
            variance=variance,
            floored_variance=np.maximum(variance, raw_variance / fit.count),
            third_root=_root_of_cubes(residuals, np.maximum(furthest_above, furthest_below)) / np.cbrt(fit.count),
            furthest_above=furthest_above,
            furthest_below=furthest_below,
        )

    def differences(self, i: int) -> "SampleShape":
        """The shape of sample i minus each sample, if they are independent."""
        # The difference has the smaller of the two counts, so the larger sample's moments are scaled down.
        count = np.minimum(self.count[i], self.count)
        own = count / self.count[i]
        other = count / self.count
        roots = np.column_stack([np.cbrt(own**2) * self.third_root[i], -np.cbrt(other**2) * self.third_root])
        return SampleShape(
            count=count,
            variance=own * self.variance[i] + other * self.variance,
            floored_variance=own * self.floored_variance[i] + other * self.floored_variance,
            third_root=_root_of_cubes(roots, np.abs(roots).max(axis=1)),
            furthest_above=np.maximum(own * self.furthest_above[i], other * self.furthest_below),
            furthest_below=np.maximum(own * self.furthest_below[i], other * self.furthest_above),
        )

    def negated(self) -> "SampleShape":
        """The shape of the same samples with their signs changed."""
        return attrs.evolve(
            self,
            third_root=-self.third_root,
            furthest_above=self.furthest_below,
            furthest_below=self.furthest_above,
        )

    @property
    def skew(self) -> Floats:
        """The skewness relative to the floored variance. An asymmetry that is small beside the floor is harmless."""
        second_moment = self.floored_variance * (self.count - 1) / self.count
        sd = np.sqrt(second_moment)
        ratio = np.divide(self.third_root, sd, out=np.zeros(sd.shape), where=sd > 0)
        return np.asarray(ratio**2 * ratio)  # NumPy is slow to cube

    @property
    def ample_count(self) -> Floats:
        """The count from which the skewness no longer matters."""
        return skewness.replications_needed(self.skew, skewness.COCHRAN_AMPLE)

    def allowance_above(self) -> Floats:
        """How far one kind of unseen jump could move each mean up; 0 unless the sample is skewed upwards."""
        return self._allowance(self._skew_in_standard_errors, self.furthest_above)

    def allowance_below(self) -> Floats:
        """How far one kind of unseen jump could move each mean down; 0 unless the sample is skewed downwards."""
        return self._allowance(-self._skew_in_standard_errors, self.furthest_below)

    def is_widened(self) -> Bools:
        """Where the floor or an allowance makes an interval wider than the plain one."""
        is_floored = self.floored_variance > self.variance
        has_allowance = self.allowance_above() + self.allowance_below() > 0
        return np.asarray(is_floored | has_allowance)

    def is_too_skewed(self, *, has_allowance: bool, tests: int) -> Bools:
        """Where the samples are too small for their skewness, and `tests` normal ones would seldom show as much."""
        rule = skewness.COCHRAN_WITH_ALLOWANCE if has_allowance else skewness.COCHRAN
        is_too_small = self.count < skewness.replications_needed(self.skew, rule)
        critical_value = -special.ndtri(_FALSE_ALARM / 2 / tests)
        is_significant = np.abs(self._skew_in_standard_errors) > critical_value
        return np.asarray(is_too_small & is_significant)

    def is_far_below_floor(self, uncontrolled: "SampleShape") -> Bools:
        """Where the variance is far below the floor, or below what one replication without controls would add."""
        floor = np.maximum(self.floored_variance, uncontrolled.floored_variance / self.count)
        return np.asarray(_FAR_BELOW_FLOOR * self.variance < floor)

    def is_fully_explained(self, uncontrolled: "SampleShape") -> Bools:
        """Where pairing and controls leave only rounding errors."""
        is_exact = self.variance < EXACT_FIT * uncontrolled.floored_variance
        return np.asarray(is_exact & (self.count >= LEAST_FOR_EXACT_FIT))

    @property
    def _skew_in_standard_errors(self) -> Floats:
        return self.skew / skewness.standard_error(self.count)

    def _allowance(self, standard_errors: Floats, furthest: Floats) -> Floats:
        """The allowance on one side, given the skewness towards that side and the furthest value on it."""
        jump = np.maximum(FLOOR_FACTOR * np.sqrt(self.floored_variance), _BEYOND_FURTHEST * furthest)
        applies = (standard_errors > _STANDARD_ERRORS_FOR_ALLOWANCE) & (self.count < self.ample_count)
        return np.where(applies, RULE_OF_THREE / self.count * jump, 0.0)


def _root_of_cubes(values: Floats, largest: Floats) -> Floats:
    """The cube root of each row's sum of cubes. Each row is first divided by its `largest`, so none overflows."""
    scaled = values / np.where(largest > 0, largest, 1.0)[:, None]
    return np.asarray(largest * np.cbrt(np.einsum("ij,ij,ij->i", scaled, scaled, scaled)))


def allowances_for_probed(values: Floats, probed: Floats) -> tuple[float, float]:
    """How far the mean of `values` could move down and up through outcomes that only the `probed` values have shown.

    An outcome that did not come up in n replications can still have the probability 3 / n.
    """
    values = values[np.isfinite(values)]
    probed = probed[np.isfinite(probed)]
    if len(values) < 2 or not len(probed):
        return 0.0, 0.0
    mean = values.mean()
    beyond_below = (mean - probed.min()) - _SMOOTH_REACH * (mean - values.min())
    beyond_above = (probed.max() - mean) - _SMOOTH_REACH * (values.max() - mean)
    probability = min(1, RULE_OF_THREE / len(values))
    return probability * max(float(beyond_below), 0.0), probability * max(float(beyond_above), 0.0)


def paired_differences(
    outputs: Floats, controls: Floats, raw_variances: Floats, i: int, differenced: bool
) -> tuple[RegressionFit, SampleShape]:
    """The fit and the shape of system i minus each system. `raw_variances` has each system's own variance."""
    fit, pair_controls = comparisons.paired_fit(outputs, controls, i, differenced)
    shape = SampleShape.of(outputs[i] - outputs, pair_controls, fit, raw_variances[i] + raw_variances)
    return fit, shape


def paired_margins(
    outputs: Floats, controls: Floats, raw_variances: Floats, alpha: float, differenced: bool
) -> comparisons.Margins:
    """`comparisons.paired_margins`, with the floor and the allowance."""
    quantiles = comparisons.paired_quantiles(outputs, alpha)

    def margins(i: int) -> tuple[Floats, Floats]:
        fit, shape = paired_differences(outputs, controls, raw_variances, i, differenced)
        standard_errors = np.sqrt(fit.leverage * shape.floored_variance)
        return fit.mean, quantiles[fit.dof - 1] * standard_errors + shape.allowance_above()

    return margins


def individual_margins(fit: RegressionFit, shape: SampleShape, alpha: float) -> comparisons.Margins:
    """`comparisons.individual_margins`, with the floor and the allowance. `shape` is that of the fit's residuals."""
    floored_fit = attrs.evolve(fit, residual_scatter=shape.floored_variance * fit.dof)
    floored_margins = comparisons.individual_margins(floored_fit, alpha)

    def margins(i: int) -> tuple[Floats, Floats]:
        leads, allowances = floored_margins(i)
        return leads, allowances + shape.differences(i).allowance_above()

    return margins
