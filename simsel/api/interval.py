"""`confidence_interval`: the mean of one system."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from simsel.analysis import doubts
from simsel.arrays import Floats
from simsel.data.numbers import finite_numbers
from simsel.diagnostics import assumptions
from simsel.errors import SimselError, number_between
from simsel.results.output_analysis import ConfidenceInterval
from simsel.runs.specification import checked_alpha
from simsel.stats import jumps, output_analysis
from simsel.stats.regression import regress


def confidence_interval(
    values: Any, *, alpha: float = 0.05, half_width: float | None = None, relative_half_width: float | None = None
) -> ConfidenceInterval:
    """A t interval for the mean of independent replications, longer on one side if they are skewed to it.

    Parameters
    ----------
    values : list of float
        One number from each replication. For the observations of one long run, see `batch_means`.
    alpha : float
        The chance that the interval misses.
    half_width : float, optional
        A half-width to aim for, in the values' units.
    relative_half_width : float, optional
        The same as a share of the mean: 0.05 for plus or minus 5%.

    Returns
    -------
    ConfidenceInterval
        Given an aim, its ``needed`` says about how many replications in all reach it.

    References
    ----------
    Law (2015), *Simulation Modeling and Analysis*, chapter 9.

    Examples
    --------
    >>> interval = simsel.confidence_interval([9, 10, 11, 10], half_width=0.5)
    >>> round(interval.half_width, 2), interval.needed
    (1.3, 13)
    >>> simsel.confidence_interval([9, 10, 11, 10], relative_half_width=0.01).needed
    259
    """
    values, alpha = finite_numbers(values, "The values"), checked_alpha(alpha)
    if len(values) < 2:
        raise SimselError(f"An interval needs at least 2 replications, not {len(values)}.")
    aim, sd = aim_of(half_width, relative_half_width), float(values.std(ddof=1))
    row, none = values[None], np.zeros((1, len(values), 0))
    shape = jumps.Shape.of(row, none, regress(row, none), np.array([sd**2]))
    below, above = float(shape.allowance(-1)[0]), float(shape.allowance(1)[0])
    jump = len(values) * (below + above) / 2
    fields = interval_fields(values, alpha, (below, above), aim, lambda x: _needed(sd, x, alpha, jump, shape))
    skewed = (
        f"The values are too skewed (skewness {shape.skewness[0]:.1f}) for so few: larger ones may be unseen, and the "
        "interval miss more often than stated. Take many more replications."
    )
    remedy = "Give one number for each run, such as its mean; or use batch_means."
    fields["warnings"] += [skewed] * bool(shape.too_skewed(True, 1)[0])
    fields["warnings"] += doubts.serial_correlation({"these values": values}, remedy)
    return ConfidenceInterval(**fields)


def aim_of(half_width: float | None, relative: float | None) -> tuple[float | None, float | None]:
    """Both, checked."""
    if half_width is not None and relative is not None:
        raise SimselError("Give half_width or relative_half_width, not both.")
    return (
        None if half_width is None else number_between("half_width", half_width, 0),
        None if relative is None else number_between("relative_half_width", relative, 0, 1),
    )


def interval_fields(
    values: Floats,
    alpha: float,
    allowances: tuple[float, float],
    aim: tuple[float | None, float | None],
    needed: Callable[[float], int],
) -> dict[str, Any]:
    """Those of a `ConfidenceInterval`: a t interval, with `allowances` for skewness below and above."""
    mean, sd, (below, above), (target, relative) = float(values.mean()), float(values.std(ddof=1)), allowances, aim
    half, found = (
        output_analysis.half_width(sd, len(values), alpha),
        assumptions.constant_outputs({"these values": values}),
    )
    if relative is not None:
        target = relative * abs(mean) if relative * abs(mean) > 1e-12 * sd else None
        if mean - half - below <= 0 <= mean + half + above:
            found.append(
                "The mean may be 0, and then no number of replications reaches a share of it. Give half_width."
            )
    note = f"The values are skewed, so the interval reaches further {'up' if above else 'down'} than a t interval."
    return {
        "mean": mean,
        "low": mean - half - below,
        "high": mean + half + above,
        "half_width": half + (below + above) / 2,
        "replications": len(values),
        "alpha": alpha,
        "target": target,
        "needed": None if target is None else needed(target),
        "values": values,
        "notes": [note] * bool(below + above),
        "warnings": found,
    }


def _needed(sd: float, target: float, alpha: float, jump: float, shape: jumps.Shape) -> int:
    """The allowance for a jump shrinks as 1 / n, and ends once the sample is ample."""
    plain, allowing = (output_analysis.size_for(sd, target, alpha, x) for x in (0, jump))
    return min(allowing, max(plain, math.ceil(shape.ample[0])))
