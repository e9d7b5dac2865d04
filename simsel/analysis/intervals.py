"""The interval for the mean of one sample, and the replications that would make it short enough."""

import attrs
import numpy as np

from simsel.analysis.estimator import IntervalEstimator
from simsel.arrays import Floats
from simsel.findings import Finding
from simsel.results.output_analysis import ConfidenceInterval
from simsel.stats import assumption_tests
from simsel.stats.intervals import MeanInterval, mean_interval
from simsel.stats.rare_outcomes import SampleShape
from simsel.stats.regression import no_controls

# A target below this share of the standard deviation means that the mean is zero but for rounding.
_NEGLIGIBLE_TARGET = 1e-12


@attrs.frozen(kw_only=True)
class WantedHalfWidth:
    """The half-width to aim for, in the values' units or as a share of their mean. At most one is given."""

    absolute: float | None
    relative: float | None

    def target(self, values: Floats) -> float | None:
        """The half-width in the values' units; None if none is wanted, or if it is a share of zero."""
        if self.relative is None:
            return self.absolute
        target = self.relative * abs(float(values.mean()))
        if target <= _NEGLIGIBLE_TARGET * float(values.std(ddof=1)):
            return None
        return target


def interval_of_replications(
    values: Floats, estimator: IntervalEstimator, wanted: WantedHalfWidth
) -> ConfidenceInterval:
    """The interval for the mean of independent values."""
    row = values[np.newaxis]
    made = estimator.means(row, no_controls(row))
    low = float(made.low[0])
    high = float(made.high[0])
    target = wanted.target(values)
    needed = None
    if target is not None:
        needed = estimator.replications_for(target, made, 0)
    notes = []
    if estimator.is_widened(made)[0]:
        notes.append(Finding("interval_extended", direction="up" if made.shape.skew[0] > 0 else "down"))
    warnings = interval_warnings(values, low, high, wanted)
    if not made.are_shares:
        warnings += _skew_warnings(made.shape, estimator.widens)
    return ConfidenceInterval(
        mean=float(values.mean()),
        low=low,
        high=high,
        half_width=(high - low) / 2,
        replications=len(values),
        alpha=estimator.alpha,
        method=estimator.method,
        target=target,
        needed=needed,
        values=values,
        notes=notes,
        warnings=warnings + _correlation_warnings(values),
    )


def sample_interval(values: Floats, alpha: float, *, below: float = 0.0, above: float = 0.0) -> MeanInterval:
    """`mean_interval` for these values."""
    n = len(values)
    return mean_interval(values.mean(), values.std(ddof=1), n - 1, alpha, count=n, below=below, above=above)


def interval_notes(interval: MeanInterval) -> list[Finding]:
    """A note if the interval is longer on one side."""
    if interval.above:
        return [Finding("interval_extended", direction="up")]
    if interval.below:
        return [Finding("interval_extended", direction="down")]
    return []


def interval_warnings(values: Floats, low: float, high: float, wanted: WantedHalfWidth) -> list[Finding]:
    """The warnings that apply to replications and to batch means alike."""
    warnings = []
    if assumption_tests.is_constant(values):
        warnings.append(Finding("output_constant_so_far"))
    if wanted.relative is not None and low <= 0 <= high:
        warnings.append(Finding("relative_half_width_of_zero"))
    return warnings


def _skew_warnings(shape: SampleShape, has_allowance: bool) -> list[Finding]:
    """A warning if the values are too skewed for their number."""
    if not shape.is_too_skewed(has_allowance=has_allowance, tests=1)[0]:
        return []
    remedy = Finding("remedy_more_replications")
    return [Finding("too_skewed", subject="values", skewness=float(shape.skew[0]), remedy=remedy)]


def _correlation_warnings(values: Floats) -> list[Finding]:
    """A warning if the values are not independent replications."""
    correlation = assumption_tests.serial_correlation(values, tests=1)
    if not correlation:
        return []
    return [Finding("serially_correlated", correlation=correlation)]
