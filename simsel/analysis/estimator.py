"""Choose the interval for a mean, or for a difference from a baseline, and forecast how it shrinks."""

import math

import attrs

from simsel.arrays import Bools, Floats
from simsel.stats import estimates, regression_estimates, shares
from simsel.stats.estimates import Estimates
from simsel.stats.intervals import size_for

METHODS = ("auto", "t")


@attrs.frozen
class IntervalEstimator:
    """Makes intervals by one of `METHODS`. It takes arrays as `stats.regression_estimates` does."""

    method: str
    alpha: float

    @property
    def widens(self) -> bool:
        """Whether the intervals allow for outcomes that the sample lacks."""
        return self.method == "auto"

    def can_use_controls(self, values: Floats) -> bool:
        """A share keeps its exact interval, which a regression could only make less safe."""
        return not (self.widens and shares.is_zero_or_one(values))

    def means(self, values: Floats, controls: Floats) -> Estimates:
        """An interval for each row's mean."""
        if self.widens and not controls.size:
            return estimates.means(values, self.alpha)
        return regression_estimates.means(values, controls, self.alpha, widened=self.widens)

    def differences(self, values: Floats, controls: Floats, baseline: int, paired: bool) -> Estimates:
        """Intervals for each row minus the baseline's, which hold together (Bonferroni)."""
        if self.widens and not controls.size:
            return estimates.differences(values, baseline, self.alpha, paired)
        alpha_each = self.alpha / max(len(values) - 1, 1)
        if paired:
            return regression_estimates.paired_differences(values, controls, baseline, alpha_each, widened=self.widens)
        return regression_estimates.welch_differences(values, controls, baseline, alpha_each, widened=self.widens)

    def is_widened(self, made: Estimates) -> Bools:
        """Which of these intervals are wider than the t interval, to allow for unseen outcomes."""
        return made.shape.is_widened() & self.widens & (not made.are_shares)

    def replications_for(self, target: float, means: Estimates, row: int) -> int:
        """About how many replications in all would give this row's mean the half-width `target`."""
        if means.are_shares:
            return shares.size_for_share(float(means.mean[row]), target, self.alpha)
        shape = means.shape
        sd = math.sqrt(shape.variance[row])
        plain = size_for(sd, target, self.alpha)
        if not self.widens:
            return plain
        # The allowance for a jump shrinks as 1 / n, and ends once the sample is ample.
        jump = float(shape.count[row] * (shape.allowance_below()[row] + shape.allowance_above()[row]) / 2)
        with_allowance = size_for(sd, target, self.alpha, jump)
        without_allowance = max(plain, math.ceil(shape.ample_count[row]))
        # With controls, the variance is at least the raw one divided by n.
        for_floor = 0
        if shape.floored_variance[row] > shape.variance[row]:
            half_width = float(means.high[row] - means.low[row]) / 2
            for_floor = math.ceil(shape.count[row] * half_width / target)
        return max(for_floor, min(with_allowance, without_allowance))
