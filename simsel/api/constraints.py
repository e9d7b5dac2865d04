"""`at_most` and `at_least`: constraints on a response's mean, or on a pooled mean or quantile."""

import numbers
from typing import Any

from simsel.errors import SimselError, number_between, yes_or_no
from simsel.protocol import Constraint
from simsel.runs.specification import checked_bounds, checked_quantile
from simsel.simulation.returns import LARGEST


def at_most(
    limit: float,
    *,
    tolerance: float,
    bounds: tuple[float, float] | None = None,
    quantile: float | None = None,
    pooled: bool = False,
) -> Constraint:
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
    quantile : float, optional
        Limit this quantile, such as 0.95, of all the entities of all replications. The model must return a `Tally`
        under the response's name. The result calls it ``wait.p95`` or the like.
    pooled : bool
        Limit the mean over all those entities, in which a busy replication counts for more than a quiet one. The result
        calls it ``wait.pooled_mean``.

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
    return _constraint(limit, tolerance, -1.0, bounds, quantile, pooled)


def at_least(
    limit: float,
    *,
    tolerance: float,
    bounds: tuple[float, float] | None = None,
    quantile: float | None = None,
    pooled: bool = False,
) -> Constraint:
    """A lower limit on a response's mean, for the ``constraints`` of `select` and `optimize`.

    Parameters
    ----------
    limit : float
        The least that the mean may be.
    tolerance, bounds, quantile, pooled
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
    return _constraint(limit, tolerance, 1.0, bounds, quantile, pooled)


def _constraint(limit: Any, tolerance: float, sign: float, bounds: Any, quantile: Any, pooled: Any) -> Constraint:
    if isinstance(limit, bool) or not isinstance(limit, numbers.Real) or not abs(float(limit)) < LARGEST:
        raise SimselError(f"A limit must be a finite number, not {limit!r}.")
    if quantile is not None:
        quantile = checked_quantile(quantile)
    is_pooled = bool(yes_or_no("pooled", pooled)) or quantile is not None
    if is_pooled and bounds is not None:
        raise SimselError("A pooled limit cannot have bounds, because the number of entities has none. Leave them out.")
    tolerance = number_between("tolerance", tolerance, 0)
    constraint = Constraint(float(limit), tolerance, sign, checked_bounds(bounds), is_pooled, quantile)
    if constraint.bounds is not None:
        slacks = [constraint.slack(end) for end in constraint.bounds]
        if max(slacks) < constraint.tolerance * (1 - 1e-9):
            raise SimselError(f"Within its bounds, no mean can meet {constraint!r} with the tolerance to spare.")
        if min(slacks) > 0:
            raise SimselError(
                f"Within its bounds, no mean can miss {constraint!r}. Is the limit in the response's units?"
            )
    return constraint
