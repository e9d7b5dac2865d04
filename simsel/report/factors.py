"""The parameters in which a result's systems differ."""

import math
import numbers
from collections.abc import Mapping, Sequence
from typing import Any

# For each parameter in which the systems differ, each system's level of it.
Factors = dict[str, list[Any]]


def factors_of(levels: Mapping[str, Mapping[str, Any]], names: Sequence[str]) -> Factors:
    """The parameters in which these systems differ; or none, if they do not tell all the systems apart.

    A file's systems have only their names, such as "beds=2".
    """
    systems = [levels.get(name) or _parameters_in_name(name) for name in names]
    factors = {}
    for parameter in next(iter(systems), ()):
        if all(parameter in system for system in systems):
            own = [system[parameter] for system in systems]
            if len(set(own)) > 1:
                factors[parameter] = own
    if len(set(zip(*factors.values(), strict=True))) < len(names):
        return {}
    return factors


def are_numbers(levels: Sequence[Any]) -> bool:
    """Whether these levels can go on an axis of numbers."""
    if any(isinstance(level, bool) for level in levels):
        return False
    return all(isinstance(level, numbers.Real) and math.isfinite(level) for level in levels)


def level_text(level: object) -> str:
    """A level for a tick or a legend."""
    if isinstance(level, float):
        return f"{level:g}"
    return str(level)


def _parameters_in_name(name: str) -> dict[str, Any]:
    """The parameters in a name such as "beds=2, policy=fifo"."""
    parameters = {}
    for part in name.split(", "):
        parameter, _, value = part.partition("=")
        if value:
            parameters[parameter] = _number_or_text(value)
    return parameters


def _number_or_text(text: str) -> int | float | str:
    try:
        if text.lstrip("-").isdecimal():
            return int(text)
        return float(text)
    except ValueError:
        return text
