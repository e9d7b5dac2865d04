"""From the text in a file of systems, or in --set, to the values that a model expects."""

import inspect
import re
from typing import Any

import simsel
from simsel.data import tables
from simsel.errors import SimselError, unknown
from simsel.signatures import signature_of
from simsel.simulation.arguments import SUPPLIED, parameters_of
from simsel.simulation.systems import Systems, as_systems, named_systems
from simsel.simulation.yes_no import No, kind_of, meaning, plainly_no

_NAME = "name"  # the column that names the systems, unless the model has a parameter of that name
_WORDS_FOR_NONE = ("None", "NULL", "null")


def systems_from_rows(model: Any, rows: list[dict[str, Any]], levels: dict[str, list[Any]]) -> Systems:
    """A system for each row of a file and each combination of the `levels` from --set."""
    parameters: dict[str, inspect.Parameter] = {}
    if callable(model):
        parameters = dict(signature_of(model).parameters)
    rows = _with_columns_renamed(rows, parameters)
    columns = list(dict.fromkeys(column for row in rows for column in row))
    _check_columns(columns, parameters, levels)

    combinations: Systems = {"": {}}
    if levels:
        combinations = simsel.grid(**levels)
    if _NAME in columns and _NAME not in parameters:
        return _systems_named_by_column(rows, combinations)
    return as_systems(row | combination for row in rows for combination in combinations.values())


def _with_columns_renamed(rows: list[dict[str, Any]], parameters: dict[str, inspect.Parameter]) -> list[dict[str, Any]]:
    """The rows, with each column named as its parameter is. Case and spacing do not matter in matching them."""
    spellings = {_normalised(name): name for name in [_NAME, *parameters]}

    def renamed(column: str) -> str:
        if column in parameters:
            return column
        return spellings.get(_normalised(column), column)

    return [{renamed(column): value for column, value in row.items()} for row in rows]


def _normalised(name: str) -> str:
    return re.sub(r"[\s_-]+", "_", name.strip().lower())


def _check_columns(columns: list[str], parameters: dict[str, inspect.Parameter], levels: dict[str, list[Any]]) -> None:
    takes_any_keyword = any(parameter.kind is parameter.VAR_KEYWORD for parameter in parameters.values())
    for column in columns:
        if column != _NAME and column not in parameters and not takes_any_keyword:
            known = [name for name in parameters if name not in SUPPLIED]
            error = unknown("parameter", column, known, "in the systems' file")
            raise SimselError(f"{error} Remove that column or, if it names the systems, call it 'name'.")
    for column in columns:
        if column in levels:
            raise SimselError(f"{column!r} is given both in the file and by --set.")


def _systems_named_by_column(rows: list[dict[str, Any]], combinations: Systems) -> Systems:
    if not all(_NAME in row for row in rows):
        raise SimselError("Some rows of the systems' file have no name.")
    named = []
    for row in rows:
        values = {column: value for column, value in row.items() if column != _NAME}
        for label, combination in combinations.items():
            name = row[_NAME]
            if len(combinations) > 1:
                name = f"{name}, {label}"
            named.append((name, values | combination))
    return named_systems(named)


def with_text_converted(model: Any, systems: Systems) -> Systems:
    """The systems, with each text converted to what its parameter expects. Above all, "no" must not be true."""
    parameters = _model_parameters(model)
    switches = _yes_no_parameters(systems)
    converted = {}
    for name, system in systems.items():
        values = dict(system)
        for key, value in system.items():
            if isinstance(value, str):
                values[key] = _converted(key, value, parameters.get(key), is_switch=key in switches)
        converted[name] = values
    return converted


def _yes_no_parameters(systems: Systems) -> set[str]:
    """The parameters whose texts all mean yes or no, or include one that means yes."""
    meanings: dict[str, set[bool | None]] = {}
    for system in systems.values():
        for key, value in system.items():
            if isinstance(value, str):
                meanings.setdefault(key, set()).add(meaning(value))
    return {key for key, found in meanings.items() if None not in found or True in found}


def _converted(key: str, text: str, parameter: inspect.Parameter | None, is_switch: bool) -> object:
    kind = kind_of(parameter)
    if kind is bool:
        if meaning(text) is None:
            place = _place_of(key, text)
            raise SimselError(f"{place} is neither yes nor no, and the model expects one. Write true or false.")
        return meaning(text)

    if kind is float:
        if text.isdecimal():
            return int(text)
        # A word such as "unlimited" may be one that the model knows, unless it says that it takes only numbers.
        is_annotated = parameter is not None and parameter.annotation is not parameter.empty
        if is_annotated or any(character.isdigit() for character in text):
            place = _place_of(key, text)
            raise SimselError(f"{place} is not a number, and the model expects one. Write a bare number.")

    if parameter is not None and parameter.default is None and text in _WORDS_FOR_NONE:
        return None
    if plainly_no(text) or (is_switch and meaning(text) is False):
        return No(text)
    return str(text)


def _place_of(key: str, text: str) -> str:
    """The text and where it was given, for a message."""
    if isinstance(text, tables.TextWithPlace):
        return text.place
    return f"{text!r} in --set {key}"


def failure_hints(model: Any, systems: Systems) -> dict[str, str]:
    """By system, a sentence on text from a file that reached a parameter which is not known to take text."""
    parameters = _model_parameters(model)
    hints = {}
    for name, system in systems.items():
        texts = {key: value for key, value in system.items() if isinstance(value, tables.TextWithPlace)}
        for_numbers = [text for key, text in texts.items() if kind_of(parameters.get(key)) is float]
        for_unknown_kinds = [text for key, text in texts.items() if kind_of(parameters.get(key)) is None]
        suspects = for_numbers or for_unknown_kinds
        if suspects:
            hints[name] = f"{suspects[-1].place} reached the model as text."
    return hints


def _model_parameters(model: Any) -> dict[str, inspect.Parameter]:
    if isinstance(model, simsel.Model):
        return parameters_of(model.function)
    return parameters_of(model)
