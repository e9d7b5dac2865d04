"""An objective that is known from a system's parameters, without simulating."""

import inspect
from collections.abc import Callable, Iterable
from typing import Any

import numpy as np

from simsel.arrays import Floats
from simsel.errors import SimselError, unknown
from simsel.simulation.arguments import SUPPLIED, parameters_as_passed, parameters_of
from simsel.simulation.returns import LARGEST, as_number
from simsel.simulation.systems import Systems

Objective = str | Callable[..., float]


def objective_values(objective: Any, model: Callable[..., Any], systems: Systems) -> Floats:
    """Each system's objective. A parameter that a system leaves out has the model's default."""
    required, evaluate = _as_function(objective)
    defaults = {
        name: parameter.default
        for name, parameter in parameters_of(model).items()
        if parameter.default is not parameter.empty and name not in SUPPLIED
    }
    values = []
    for system, own in systems.items():
        parameters = defaults | parameters_as_passed(model, own)
        for name in required:
            if name not in parameters:
                raise unknown("parameter", name, parameters, f"in the objective, for system {system!r}")
        try:
            value = evaluate(parameters)
        except Exception as error:
            raise SimselError(f"The objective failed for system {system!r}: {type(error).__name__}: {error}") from error
        number = as_number(value)
        if number is None or not abs(number) < LARGEST:
            raise SimselError(f"The objective must be a finite number, but for system {system!r} it is {value!r}.")
        values.append(number)
    return np.array(values)


def objective_name(objective: Any) -> str:
    """What a result calls the objective."""
    name = objective if isinstance(objective, str) else getattr(objective, "__name__", "")
    return name if name.isidentifier() else "objective"


def _as_function(objective: Any) -> tuple[Iterable[str], Callable[[dict[str, Any]], Any]]:
    """The parameters that the objective requires, and a function that evaluates it on a dict of all parameters."""
    if isinstance(objective, str):
        return [objective], lambda parameters: parameters[objective]
    if not callable(objective):
        raise SimselError(f"objective must be a parameter's name, or a function of parameters, not {objective!r}.")
    taken = parameters_of(objective)
    variadic = (inspect.Parameter.VAR_KEYWORD, inspect.Parameter.VAR_POSITIONAL)
    required = [name for name, each in taken.items() if each.default is each.empty and each.kind not in variadic]
    takes_any = any(each.kind is inspect.Parameter.VAR_KEYWORD for each in taken.values())

    def evaluate(parameters: dict[str, Any]) -> Any:
        return objective(**{name: value for name, value in parameters.items() if takes_any or name in taken})

    return required, evaluate
