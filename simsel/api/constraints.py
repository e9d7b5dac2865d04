"""`at_most` and `at_least`: constraints on the mean of a response."""

import numbers
from typing import Any

from simsel.errors import SimselError, number_between
from simsel.protocol import Constraint
from simsel.runs.specification import checked_bounds
from simsel.simulation.returns import LARGEST


def at_most(limit: float, *, tolerance: float, bounds: tuple[float, float] | None = None) -> Constraint:
    """An upper limit on a response's mean, for the ``constraints`` of `select` and `optimize`.

    Parameters
    ----------
    limit : float
        The most that the mean may be.
    tolerance : float
        A system whose mean is inside the limit by less than this may be passed over. The smaller it is, the more
        replications such a system takes.
    bounds : (float, float), optional
        The low and high that the response can never lie outside. They make the verdict a theorem.

    Returns
    -------
    Constraint
        To go under the response's name in ``constraints``.

    Examples
    --------
    >>> def desk(streams, clerks):
    ...     return {"wait": streams["work"].exponential(12) / clerks}
    >>> limits = {"wait": simsel.at_most(5, tolerance=0.5)}
    >>> simsel.select(desk, simsel.grid(clerks=[1, 2, 3, 4]), goal="min", objective="clerks", constraints=limits).best
    'clerks=3'
    """
    return _constraint(limit, tolerance, -1.0, bounds)


def at_least(limit: float, *, tolerance: float, bounds: tuple[float, float] | None = None) -> Constraint:
    """A lower limit on a response's mean, for the ``constraints`` of `select` and `optimize`.

    Parameters
    ----------
    limit : float
        The least that the mean may be.
    tolerance, bounds
        As for `at_most`.

    Returns
    -------
    Constraint
        To go under the response's name in ``constraints``.

    Examples
    --------
    >>> def shelf(streams, stock):
    ...     return {"served": streams["demand"].uniform(0, 10) <= stock}
    >>> limits = {"served": simsel.at_least(0.7, tolerance=0.1, bounds=(0, 1))}
    >>> simsel.select(shelf, simsel.grid(stock=[5, 9, 10]), goal="min", objective="stock", constraints=limits).best
    'stock=9'
    """
    return _constraint(limit, tolerance, 1.0, bounds)


def _constraint(limit: Any, tolerance: float, sign: float, bounds: Any) -> Constraint:
    if isinstance(limit, bool) or not isinstance(limit, numbers.Real) or not abs(float(limit)) < LARGEST:
        raise SimselError(f"A limit must be a finite number, not {limit!r}.")
    constraint = Constraint(float(limit), number_between("tolerance", tolerance, 0), sign, checked_bounds(bounds))
    if constraint.bounds is not None:
        slacks = [constraint.slack(end) for end in constraint.bounds]
        if max(slacks) < constraint.tolerance * (1 - 1e-9):
            raise SimselError(f"Within its bounds, no mean can meet {constraint!r} with the tolerance to spare.")
        if min(slacks) > 0:
            raise SimselError(
                f"Within its bounds, no mean can miss {constraint!r}. Is the limit in the response's units?"
            )
    return constraint
