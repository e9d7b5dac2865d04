"""The Python call that repeats a result, as text."""

import inspect
import os
from collections.abc import Callable, Mapping
from typing import Any

from simsel.protocol import Procedure
from simsel.runs.options import DEFAULTS
from simsel.simulation.systems import Systems

_MOST_SPELT_OUT = 20
# The parameters that say what a call works on. They come first, and are written without their names.
_SUBJECTS = ("model", "systems", "space", "data", "series", "problem", "procedures", "table")


def rerun_text(function: Callable[..., Any], arguments: Mapping[str, Any], **resolved: Any) -> str:
    """The call of a public `function` with its bound `arguments`, which are `dict(locals())` on its first line.

    `resolved` has what only the run could settle, such as a seed that was given as None. Left out are an argument that
    is None, a switch that is off by default and still off, and the options that change no number, such as `workers`.
    """
    parameters = inspect.signature(function).parameters
    values = {name: arguments[name] for name in parameters if name in arguments}
    values.pop("options", None)
    values |= arguments.get("options", {})
    values |= resolved
    written = []
    for name, value in values.items():
        default = parameters[name].default if name in parameters else DEFAULTS.get(name)
        is_switch_left_off = value is False and default is False
        changes_no_number = name in DEFAULTS and name != "capture"
        if value is None or is_switch_left_off or changes_no_number:
            continue
        if name in _SUBJECTS:
            written.append(_subject_text(name, value))
        elif name == "sampler":
            written.append("sampler=sampler")
        else:
            written.append(f"{name}={_value_text(value)}")
    return f"simsel.{function.__name__}({', '.join(written)})"


def _value_text(value: Any) -> str:
    """A procedure as the call that made it, a function or a `Model` by its name, and anything else by its repr."""
    if isinstance(value, Procedure):
        return str(getattr(value, "_made_by", f"{type(value).__name__}(...)"))
    function = getattr(value, "function", value)
    return str(getattr(function, "__name__", repr(value)))


def _subject_text(parameter: str, value: Any) -> str:
    """A positional argument. If it cannot be written out, the parameter's name stands for a variable that holds it."""
    if callable(value) and parameter != "procedures":
        name = _value_text(value)
        return name if name.isidentifier() else "model"
    if isinstance(value, str | os.PathLike):
        return repr(os.fspath(value))
    if parameter == "data" and isinstance(value, list | tuple):
        return f"[{', '.join(_subject_text(parameter, item) for item in value)}]"
    if parameter == "systems" and _are_few_and_plain(value):
        return repr(value)
    return parameter


def _are_few_and_plain(systems: Systems) -> bool:
    values = (value for parameters in systems.values() for value in parameters.values())
    return len(systems) <= _MOST_SPELT_OUT and all(type(value) in (int, float, str, bool) for value in values)
