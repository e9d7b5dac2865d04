"""From typed text to a model's parameters, in the light of what the model expects of each."""

import inspect
import re
from typing import Any

import simsel
from simsel.data.tables import Placed
from simsel.errors import SimselError, unknown
from simsel.simulation.arguments import SUPPLIED, parameters_of
from simsel.simulation.systems import Systems, as_systems, named_systems
from simsel.simulation.yes_no import No, kind_of, meaning, plainly_no


def from_rows(model: Any, rows: list[dict[str, Any]], levels: dict[str, list[Any]]) -> Systems:
    """Column names match parameters whatever their case and spacing, and a `name` column names the rows."""

    def plain(name: str) -> str:
        return re.sub(r"[\s_-]+", "_", name.strip().lower())

    parameters = list(inspect.signature(model).parameters) if callable(model) else []
    spelt = {plain(name): name for name in ["name", *parameters]}
    rows = [
        {key if key in parameters else spelt.get(plain(key), key): value for key, value in row.items()} for row in rows
    ]
    takes_any = callable(model) and any(p.kind is p.VAR_KEYWORD for p in inspect.signature(model).parameters.values())
    if not takes_any and (stray := [key for row in rows for key in row if key not in spelt.values()]):
        error = unknown(
            "parameter", stray[0], [name for name in parameters if name not in SUPPLIED], "in the systems' file"
        )
        raise SimselError(f"{error} Remove that column or, if it names the systems, call it 'name'.")
    if both := levels.keys() & {key for row in rows for key in row}:
        raise SimselError(f"{both.pop()!r} is given both in the file and by --set.")
    extras = simsel.grid(**levels) if levels else {"": {}}
    if "name" in parameters or not any("name" in row for row in rows):
        return as_systems(row | extra for row in rows for extra in extras.values())
    if not all("name" in row for row in rows):
        raise SimselError("Some rows of the systems' file have no name.")
    return named_systems(
        (
            f"{row['name']}, {label}" if len(extras) > 1 else row["name"],
            {key: row[key] for key in row if key != "name"} | extra,
        )
        for row in rows
        for label, extra in extras.items()
    )


def as_meant(model: Any, systems: Systems) -> Systems:
    """Text as each parameter wants it. Above all, "no" must not be true."""
    parameters = _parameters(model)
    texts: dict[str, set[str]] = {}
    for system in systems.values():
        for key, value in system.items():
            texts.setdefault(key, set()).update([value] if isinstance(value, str) else [])
    switches = {
        key for key, own in texts.items() if all(meaning(text) is not None for text in own) or any(map(meaning, own))
    }
    return {
        name: {
            key: _meant(key, value, parameters.get(key), key in switches) if isinstance(value, str) else value
            for key, value in system.items()
        }
        for name, system in systems.items()
    }


def _meant(key: str, text: str, parameter: inspect.Parameter | None, is_switch: bool) -> object:
    kind, place = kind_of(parameter), text.place if isinstance(text, Placed) else f"{text!r} in --set {key}"
    if kind is bool:
        if meaning(text) is None:
            raise SimselError(f"{place} is neither yes nor no, and the model expects one. Write true or false.")
        return meaning(text)
    if kind is float and text.isdecimal():
        return int(text)
    # A word such as "unlimited" may be one that the model knows, unless it says that it takes only numbers.
    declared = parameter is not None and parameter.annotation is not parameter.empty
    if kind is float and (declared or any(map(str.isdigit, text))):
        raise SimselError(f"{place} is not a number, and the model expects one. Write a bare number.")
    if parameter is not None and parameter.default is None and text in ("None", "NULL", "null"):
        return None
    is_no = (is_switch and meaning(text) is False) or plainly_no(text)
    return No(text) if is_no else str(text)


def suspects(model: Any, systems: Systems) -> dict[str, str]:
    """By system, the text from a file that may be why it failed: the model does not say that it takes text there."""
    parameters = _parameters(model)
    return {
        name: f"{value.place} reached the model as text."
        for name, system in systems.items()
        for key, value in sorted(system.items(), key=lambda item: kind_of(parameters.get(item[0])) is float)
        if isinstance(value, Placed) and kind_of(parameters.get(key)) in (float, None)
    }


def _parameters(model: Any) -> dict[str, inspect.Parameter]:
    return parameters_of(model.function if isinstance(model, simsel.Model) else model)
