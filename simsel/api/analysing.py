"""`confidence_interval` and `warmup`: the output of one system."""

import math
from collections.abc import Sized
from typing import Any

import numpy as np

from simsel.api import doubts
from simsel.arrays import Floats
from simsel.driver.terms import checked_alpha
from simsel.errors import SimselError, number_between, whole_number
from simsel.results import warnings
from simsel.results.output_analysis import ConfidenceInterval, Warmup
from simsel.stats import jumps, output_analysis
from simsel.stats.regression import regress

_SHORTEST_SERIES = 20
_UNSETTLED = (
    "The series has not settled within its first half. Run the model for longer; if it goes on drifting, as an "
    "overloaded queue does, it has no steady state."
)


def finite_numbers(values: Any, what: str, dimensions: tuple[int, ...] = (1,)) -> Floats:
    """`values` as an array of floats."""
    try:
        array = np.array(values, dtype=float)
    except (TypeError, ValueError) as error:
        raise SimselError(f"{what} must be numbers, in lists of equal length: {error}") from None
    if array.ndim not in dimensions:
        raise SimselError(f"{what} must be a list of numbers, not an array of shape {array.shape}.")
    if not np.isfinite(array).all():
        where = np.argwhere(~np.isfinite(array))[0]
        raise SimselError(f"{what} must be finite, but entry {', '.join(map(str, where))} is {array[tuple(where)]}.")
    return array


def confidence_interval(values: Any, *, alpha: float = 0.05, half_width: float | None = None) -> ConfidenceInterval:
    """A t interval for the mean of independent replications, longer on one side if they are skewed to it.

    Given a `half_width` to aim for, the result's `needed` says about how many replications reach it.

    >>> interval = confidence_interval([9, 10, 11, 10], half_width=0.5)
    >>> round(interval.half_width, 2), interval.needed
    (1.3, 13)
    """
    values, alpha = finite_numbers(values, "The values"), checked_alpha(alpha)
    if len(values) < 2:
        raise SimselError(f"An interval needs at least 2 replications, not {len(values)}.")
    target = None if half_width is None else number_between("half_width", half_width, 0)
    mean, sd = float(values.mean()), float(values.std(ddof=1))
    half = output_analysis.half_width(sd, len(values), alpha)
    row, none = values[None], np.zeros((1, len(values), 0))
    shape = jumps.Shape.of(row, none, regress(row, none), np.array([sd**2]))
    below, above = float(shape.allowance(-1)[0]), float(shape.allowance(1)[0])
    skewed = (
        f"The values are too skewed (skewness {shape.skewness[0]:.1f}) for so few: larger ones may be unseen, and the "
        "interval miss more often than stated. Take many more replications."
    )
    found = warnings.constant_outputs({"these values": values}) + [skewed] * bool(shape.too_skewed(True, 1)[0])
    found += doubts.serial_correlation({"these values": values}, "Give one number for each run, such as its mean.")
    note = f"The values are skewed, so the interval reaches further {'up' if above else 'down'} than a t interval."
    return ConfidenceInterval(
        mean=mean,
        low=mean - half - below,
        high=mean + half + above,
        half_width=half + (below + above) / 2,
        replications=len(values),
        alpha=alpha,
        target=target,
        needed=None if target is None else _needed(sd, target, alpha, len(values) * (below + above) / 2, shape),
        values=values,
        notes=[note] * bool(below + above),
        warnings=found,
    )


def _needed(sd: float, target: float, alpha: float, jump: float, shape: jumps.Shape) -> int:
    """The allowance for a jump shrinks as 1 / n, and ends once the sample is ample."""
    plain, allowing = (output_analysis.size_for(sd, target, alpha, x) for x in (0, jump))
    return min(allowing, max(plain, math.ceil(shape.ample[0])))


def warmup(series: Any, *, window: int | None = None) -> Warmup:
    """Suggest how much of a run's start to cut, by MSER-5; `plot()` draws Welch's moving average.

    series: observations in time order, a row for each replication. Rows are cut to the shortest.
    window: points on each side of the moving average; by default a fiftieth of the series.

    >>> warmup([0] * 10 + [1, 2] * 45).cut
    10
    """
    ragged = isinstance(series, list | tuple) and all(
        isinstance(row, Sized) and not isinstance(row, str) for row in series
    )
    lengths = [len(row) for row in series] if ragged else []
    notes = []
    if len(set(lengths)) > 1:
        series = [list(row)[: min(lengths)] for row in series]
        notes.append(
            f"The replications have {min(lengths):,} to {max(lengths):,} observations, so were cut to the shortest."
        )
    rows = np.atleast_2d(finite_numbers(series, "The series", (1, 2)))
    length = rows.shape[1]
    if length < _SHORTEST_SERIES or not len(rows):
        raise SimselError(f"A warm-up analysis needs at least {_SHORTEST_SERIES} observations in each replication.")
    window = max(1, length // 50) if window is None else whole_number("window", window, 0)
    if window > length // 2:
        raise SimselError(f"window must be at most half of the series' length, {length // 2}, not {window}.")
    means = rows.mean(axis=0)
    cut, settled = output_analysis.mser5(means)
    return Warmup(
        cut=cut,
        mean=float(means[cut:].mean()),
        window=window,
        replications=len(rows),
        means=means,
        smoothed=output_analysis.welch_average(means, window),
        notes=notes,
        warnings=[] if settled and not output_analysis.drifts(rows, cut) else [_UNSETTLED],
    )
