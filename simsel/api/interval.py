"""`confidence_interval`: the mean of one system."""

from typing import Any

from simsel.analysis.estimator import METHODS, IntervalEstimator
from simsel.analysis.intervals import WantedHalfWidth, interval_of_replications
from simsel.data.numbers import finite_numbers
from simsel.errors import SimselError, number_between, one_of
from simsel.results.output_analysis import ConfidenceInterval
from simsel.runs.specification import checked_alpha


def confidence_interval(
    values: Any,
    *,
    alpha: float = 0.05,
    half_width: float | None = None,
    relative_half_width: float | None = None,
    method: str = "auto",
) -> ConfidenceInterval:
    """An interval for the mean of independent replications.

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
    method : {"auto", "t"}
        ``"t"`` is the textbook t interval, exactly. ``"auto"`` reaches further than that on the side to which the
        values are skewed, and is Clopper and Pearson's exact interval if every value is 0 or 1, or a boolean.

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
    values = finite_numbers(values, "The values")
    estimator = IntervalEstimator(one_of("method", method, METHODS), checked_alpha(alpha))
    if len(values) < 2:
        raise SimselError(f"An interval needs at least 2 replications, not {len(values)}.")
    wanted = checked_half_width(half_width, relative_half_width)
    return interval_of_replications(values, estimator, wanted)


def checked_half_width(half_width: float | None, relative_half_width: float | None) -> WantedHalfWidth:
    """The half-width to aim for, provided that it is given in at most one way."""
    if half_width is not None and relative_half_width is not None:
        raise SimselError("Give half_width or relative_half_width, not both.")
    if half_width is not None:
        half_width = number_between("half_width", half_width, 0)
    if relative_half_width is not None:
        relative_half_width = number_between("relative_half_width", relative_half_width, 0, 1)
    return WantedHalfWidth(absolute=half_width, relative=relative_half_width)
