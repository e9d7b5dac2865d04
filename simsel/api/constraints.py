"""`at_most` and `at_least`, and the checks of a selection's constraints and objective."""

import inspect
import numbers
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from simsel.arrays import Floats
from simsel.errors import SimselError, number_between, unknown
from simsel.protocol import Constraint
from simsel.runs.specification import checked_bounds
from simsel.simulation.arguments import SUPPLIED, parameters_of
from simsel.simulation.returns import LARGEST, as_number
from simsel.simulation.systems import Systems

Constraints = Mapping[str, Constraint | list[Constraint] | tuple[Constraint, ...]]
Objective = str | Callable[..., float]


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
    Limit
        To go under the response's name in ``constraints``.

    Examples
    --------
    >>> def desk(streams, clerks):
    ...     return {"wait": streams["work"].exponential(12) / clerks}
    >>> limits = {"wait": simsel.at_most(5, tolerance=0.5)}
    >>> simsel.select(desk, simsel.grid(clerks=[1, 2, 3, 4]), goal="min", objective="clerks", constraints=limits).best
    'clerks=3'
    """
    return _limit(limit, tolerance, -1.0, bounds)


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
    Limit
        To go under the response's name in ``constraints``.

    Examples
    --------
    >>> def shelf(streams, stock):
    ...     return {"served": streams["demand"].uniform(0, 10) <= stock}
    >>> limits = {"served": simsel.at_least(0.7, tolerance=0.1, bounds=(0, 1))}
    >>> simsel.select(shelf, simsel.grid(stock=[5, 9, 10]), goal="min", objective="stock", constraints=limits).best
    'stock=9'
    """
    return _limit(limit, tolerance, 1.0, bounds)


def _limit(limit: Any, tolerance: float, sign: float, bounds: Any) -> Constraint:
    if isinstance(limit, bool) or not isinstance(limit, numbers.Real) or not abs(float(limit)) < LARGEST:
        raise SimselError(f"A limit must be a finite number, not {limit!r}.")
    bounds = None if bounds is None else checked_bounds(bounds)
    made = Constraint(float(limit), number_between("tolerance", tolerance, 0), sign, bounds)
    if bounds is not None and max(map(made.slack, bounds)) < made.tolerance * (1 - 1e-9):
        raise SimselError(f"Within its bounds, no mean can meet {made!r} with the tolerance to spare.")
    if bounds is not None and min(map(made.slack, bounds)) > 0:
        raise SimselError(f"Within its bounds, no mean can miss {made!r}. Is the limit in the response's units?")
    return made


def checked_limits(constraints: Any) -> tuple[tuple[str, Constraint], ...]:
    """Each response with each of its limits."""
    example = 'constraints={"wait": simsel.at_most(5, tolerance=0.5)}'
    if not isinstance(constraints, Mapping | None):
        raise SimselError(f"constraints must map a response's name to its limit, as in {example}, not {constraints!r}.")
    found = []
    for response, given in (constraints or {}).items():
        limits = given if isinstance(given, list | tuple) and given else [given]
        if not isinstance(response, str | int) or not all(isinstance(limit, Constraint) for limit in limits):
            raise SimselError(f"A constraint is a name and a limit, as in {example}, not {response!r}: {given!r}.")
        for low in (limit for limit in limits if limit.sign > 0):
            for high in (limit for limit in limits if limit.sign < 0):
                if (high.limit - low.limit) * (1 + 1e-9) < low.tolerance + high.tolerance:
                    spare = " with both tolerances to spare" * (low.limit <= high.limit)
                    raise SimselError(
                        f"The limits {low.text(str(response))} and {high.text(str(response))} contradict each other: "
                        f"no mean can meet them{spare}."
                    )
        found += [(str(response), limit) for limit in limits]
    return tuple(found)


def objective_values(objective: Any, model: Callable[..., Any], systems: Systems) -> Floats:
    """Each system's objective. A parameter that a system leaves out has the model's default."""
    if not isinstance(objective, str) and not callable(objective):
        raise SimselError(f"objective must be a parameter's name, or a function of parameters, not {objective!r}.")
    taken = parameters_of(model).items()
    defaults = {key: p.default for key, p in taken if p.default is not p.empty and key not in SUPPLIED}
    wanted = {} if isinstance(objective, str) else parameters_of(objective)
    takes_any = any(p.kind is inspect.Parameter.VAR_KEYWORD for p in wanted.values())
    needed = [
        key for key, p in wanted.items() if p.default is p.empty and p.kind not in (p.VAR_KEYWORD, p.VAR_POSITIONAL)
    ]
    values = []
    for name, own in systems.items():
        parameters = defaults | own
        for key in [objective] if isinstance(objective, str) else needed:
            if key not in parameters:
                raise unknown("parameter", key, parameters, f"in the objective, for system {name!r}")
        try:
            arguments = {key: x for key, x in parameters.items() if takes_any or key in wanted}
            value = parameters[objective] if isinstance(objective, str) else objective(**arguments)
        except Exception as error:
            raise SimselError(f"The objective failed for system {name!r}: {type(error).__name__}: {error}") from error
        if (number := as_number(value)) is None or not abs(number) < LARGEST:
            raise SimselError(f"The objective must be a finite number, but for system {name!r} it is {value!r}.")
        values.append(number)
    return np.array(values)


def check_objective_fits(has_limits: bool, response: object, bounds: Any) -> None:
    """Refuse what makes no sense beside a known objective."""
    if not has_limits:
        raise SimselError("An objective is known without simulating, so it needs constraints to simulate. Give some.")
    if response is not None or bounds is not None:
        raise SimselError("An objective takes the place of response and its bounds. A limit has bounds of its own.")


def objective_label(objective: Any) -> str:
    """Its name in a result."""
    label = objective if isinstance(objective, str) else getattr(objective, "__name__", "")
    return label if label.isidentifier() else "objective"
