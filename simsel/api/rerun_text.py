"""The Python call that repeats a result, as text."""

import inspect
import math
import os
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from simsel.protocol import Procedure
from simsel.runs.options import DEFAULTS
from simsel.simulation.model import as_model
from simsel.simulation.simulator import Simulator
from simsel.simulation.systems import Systems

_MOST_SPELT_OUT = 20
# The parameters that say what a call works on. They come first, and are written without their names.
_SUBJECTS = ("model", "systems", "space", "data", "series", "problem", "procedures", "table")


def rerun_text(function: Callable[..., Any], arguments: Mapping[str, Any], **resolved: Any) -> str:
    """The call of a public `function` with its bound `arguments`, which are `dict(locals())` on its first line.

    `resolved` has what only the run could settle, such as a seed that was given as None. Left out are an argument that
    is None, a switch that is off by default and still off, and the options on how to run that change no number here.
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
        changes_no_number = name in DEFAULTS and not _changes_numbers(name, values)
        if value is None or is_switch_left_off or changes_no_number:
            continue
        if name in _SUBJECTS:
            written.append(_subject_text(name, value))
        elif name in ("sampler", "executor") or _is_anonymous(value):
            written.append(f"{name}={name}")
        else:
            written.append(f"{name}={_value_text(value)}")
    return f"simsel.{function.__name__}({', '.join(written)})"


def _changes_numbers(option: str, values: Mapping[str, Any]) -> bool:
    """Whether one of the options on how to run was given a value that can change the replications' numbers."""
    if values[option] == DEFAULTS.get(option):
        return False
    if option in ("capture", "batch", "monitor", "warmup"):
        return True
    subject = values.get("model", values.get("data"))
    if not callable(subject):
        return False
    model = as_model(subject)
    if option in ("timeout", "prints"):
        return model.batch is not None  # they turn the batch form off
    # On workers and with a store, a generator that outlives a replication is reseeded.
    return option in ("workers", "executor", "store") and bool(Simulator(model).lasting_generators([]))


def _is_anonymous(value: Any) -> bool:
    """Whether it is a function without a name to call it by, such as a lambda."""
    return callable(value) and not _value_text(value).isidentifier()


def _value_text(value: Any) -> str:
    """A procedure as the call that made it, a function or a `Model` by its name, and anything else by its repr."""
    if isinstance(value, Procedure):
        return str(getattr(value, "_made_by", f"{type(value).__name__}(...)"))
    if isinstance(value, np.generic | np.ndarray):
        return repr(value.tolist())
    if isinstance(value, os.PathLike):
        return repr(os.fspath(value))
    if type(value) is tuple and len(value) == 2:  # bounds, whose ends may be NumPy's numbers
        return f"({_value_text(value[0])}, {_value_text(value[1])})"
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
    return len(systems) <= _MOST_SPELT_OUT and all(map(_is_literal, values))


def _is_literal(value: Any) -> bool:
    """Whether its repr can be read back. That of an infinity cannot."""
    return type(value) in (int, str, bool) or (type(value) is float and math.isfinite(value))
