"""The interval for the mean of one sample, and the replications that would make it short enough."""

import math

import attrs
import numpy as np

from simsel.arrays import Floats
from simsel.findings import Finding
from simsel.results.output_analysis import ConfidenceInterval
from simsel.stats import assumption_tests, shares
from simsel.stats.intervals import MeanInterval, mean_interval, size_for
from simsel.stats.rare_outcomes import SampleShape
from simsel.stats.regression import no_controls, regress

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


def interval_of_replications(values: Floats, alpha: float, wanted: WantedHalfWidth) -> ConfidenceInterval:
    """The interval for the mean of independent values."""
    if shares.is_zero_or_one(values):
        return _share_interval(values, alpha, wanted)
    return _t_interval(values, alpha, wanted)


def _share_interval(values: Floats, alpha: float, wanted: WantedHalfWidth) -> ConfidenceInterval:
    """Clopper and Pearson's interval, which holds however skewed the values are."""
    mean = float(values.mean())
    low, high = map(float, shares.share_interval(values.sum(), len(values), alpha))
    target = wanted.target(values)
    needed = None
    if target is not None:
        needed = shares.size_for_share(mean, target, alpha)
    return ConfidenceInterval(
        mean=mean,
        low=low,
        high=high,
        half_width=(high - low) / 2,
        replications=len(values),
        alpha=alpha,
        target=target,
        needed=needed,
        values=values,
        warnings=interval_warnings(values, low, high, wanted) + _correlation_warnings(values),
    )


def _t_interval(values: Floats, alpha: float, wanted: WantedHalfWidth) -> ConfidenceInterval:
    """A t interval, with the allowance for an unseen jump if the values are skewed."""
    shape = _shape_of(values)
    interval = sample_interval(values, alpha, below=shape.allowance_below()[0], above=shape.allowance_above()[0])
    target = wanted.target(values)
    needed = None
    if target is not None:
        needed = _replications_for(target, values, alpha, interval, shape)
    low = float(interval.low)
    high = float(interval.high)
    return ConfidenceInterval(
        mean=float(interval.mean),
        low=low,
        high=high,
        half_width=float(interval.half_width),
        replications=len(values),
        alpha=alpha,
        target=target,
        needed=needed,
        values=values,
        notes=interval_notes(interval),
        warnings=interval_warnings(values, low, high, wanted) + _skew_warnings(shape) + _correlation_warnings(values),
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


def _skew_warnings(shape: SampleShape) -> list[Finding]:
    """A warning if the values are too skewed for their number."""
    if not shape.is_too_skewed(has_allowance=True, tests=1)[0]:
        return []
    remedy = Finding("remedy_more_replications")
    return [Finding("too_skewed", subject="values", skewness=float(shape.skew[0]), remedy=remedy)]


def _correlation_warnings(values: Floats) -> list[Finding]:
    """A warning if the values are not independent replications."""
    correlation = assumption_tests.serial_correlation(values, tests=1)
    if not correlation:
        return []
    return [Finding("serially_correlated", correlation=correlation)]


def _shape_of(values: Floats) -> SampleShape:
    """The shape of one sample. Each of its fields has one entry."""
    row = values[np.newaxis]
    controls = no_controls(row)
    fit = regress(row, controls)
    return SampleShape.of(row, controls, fit, fit.residual_variance)


def _replications_for(target: float, values: Floats, alpha: float, interval: MeanInterval, shape: SampleShape) -> int:
    """How many replications in all would give the half-width `target`.

    The allowance for a jump shrinks as 1 / n, and ends once the sample is ample.
    """
    sd = float(values.std(ddof=1))
    jump = len(values) * float(interval.below + interval.above) / 2
    with_allowance = size_for(sd, target, alpha, jump)
    without_allowance = max(size_for(sd, target, alpha), math.ceil(shape.ample_count[0]))
    return min(with_allowance, without_allowance)
