"""The configurations to choose among: a name and keyword arguments for each."""

import collections
import itertools
import math
import numbers
from collections.abc import Iterable, Mapping
from typing import Any, Never

import numpy as np

from simsel.errors import SimselError, listing

Systems = dict[str, dict[str, Any]]

MOST_SYSTEMS = 100_000
_LONGEST_LABEL = 40
_SHORTLIST = 20


def grid(*mistaken: Never, **levels: Any) -> Systems:
    """Every combination of the given levels, as systems.

    Parameters
    ----------
    *mistaken
        Never given: an argument without a keyword is an error, which shows the right form.
    **levels
        Each parameter's name, with a list or a ``range`` of its levels. A single value is held fixed.

    Returns
    -------
    dict
        Each system's name, with its keyword arguments. The name is made of the parameters that vary.

    Examples
    --------
    >>> simsel.grid(nurses=[3, 4], beds=10)
    {'nurses=3': {'nurses': 3, 'beds': 10}, 'nurses=4': {'nurses': 4, 'beds': 10}}
    """
    if mistaken or not levels:
        raise SimselError("A grid takes one or more keywords, as in grid(nurses=[3, 4, 5]).")
    lists = {name: levels_of(name, values) for name, values in levels.items()}
    _check_count(math.prod(map(len, lists.values())))
    return _named([dict(zip(lists, values, strict=True)) for values in itertools.product(*lists.values())])


def as_systems(systems: Any) -> Systems:
    """Systems from a mapping of names to keyword arguments, a list of such dicts, or a DataFrame.

    An Optuna study stands for its best few trials, and a trial for its parameters.
    """
    systems = _from_optuna(systems)
    if hasattr(systems, "columns") and hasattr(systems, "to_dict"):
        _check_count(len(systems))
        _check_distinct(systems.columns, "columns of the systems' table")
        # A blank cell leaves the parameter at its default, as in a file.
        records = systems.to_dict("records")
        rows = [{key: x for key, x in row.items() if not (isinstance(x, float) and math.isnan(x))} for row in records]
        # It also makes pandas turn the column's whole numbers into floats.
        for key in systems.columns:
            filled = [row for row in rows if key in row]
            if len(filled) < len(rows) and all(type(row[key]) is float and _is_count(row[key]) for row in filled):
                for row in filled:
                    row[key] = int(row[key])
        if all(isinstance(label, numbers.Integral) for label in systems.index):
            return _named(rows)
        return named_systems(zip(systems.index, rows, strict=True))
    if isinstance(systems, Mapping):
        return named_systems(systems.items())
    if not _is_collection(systems):
        raise SimselError(
            "systems must be a mapping from name to keyword arguments, a list of dicts, a DataFrame or "
            f"simsel.grid(...), not {systems!r}."
        )
    return _named(list(named_systems(enumerate(systems, start=1)).values()))


def _from_optuna(systems: Any) -> Any:
    if hasattr(systems, "get_trials") and hasattr(systems, "directions"):
        if len(systems.directions) != 1:
            raise SimselError(
                "This study has several objectives. Give a list of its trials, such as study.best_trials."
            )
        sign = -1 if systems.direction.name == "MAXIMIZE" else 1
        finished = [trial for trial in systems.get_trials(deepcopy=False) if trial.state.name == "COMPLETE"]
        if not finished:
            raise SimselError("This study has no trial that is complete, so there is nothing to shortlist.")
        return _from_optuna(sorted(finished, key=lambda trial: (_violation(trial), sign * trial.value)))[:_SHORTLIST]
    if isinstance(systems, list | tuple) and any(hasattr(x, "distributions") for x in systems):
        rows = [getattr(x, "params", x) for x in systems]
        return list({repr(sorted(x.items()) if isinstance(x, Mapping) else x): x for x in rows}.values())
    return systems


def _violation(trial: Any) -> float:
    """By how much a trial missed its study's constraints. Before version 5, Optuna had no attribute for them."""
    values = trial.constraints.values() if hasattr(trial, "constraints") else trial.system_attrs.get("constraints")
    return float(sum(max(value, 0) for value in values or ()))


def named_systems(pairs: Iterable[tuple[Any, Any]]) -> Systems:
    """Systems from (name, keyword arguments) pairs, in which a name may not come twice."""
    listed = list(itertools.islice(pairs, MOST_SYSTEMS + 1))
    _check_count(len(listed))
    for name, parameters in listed:
        if not isinstance(parameters, Mapping) or not all(isinstance(key, str) for key in parameters):
            raise SimselError(
                f"System {name!r} must be a dict of keyword arguments, such as {{'nurses': 3}}, not "
                f"{parameters!r}. For every combination of some levels, use simsel.grid(...)."
            )
    _check_distinct((name for name, _ in listed), "systems")
    return {str(name): dict(parameters) for name, parameters in listed}


def own_name(parameters: Mapping[str, Any]) -> str:
    """A name made of all of a system's parameters, and so the same whichever others there are."""
    labels = {key: repr(float(x)) if isinstance(x, float) else _label(x)[0] for key, x in sorted(parameters.items())}
    return ", ".join(f"{key}={label}" for key, label in labels.items()) or "defaults"


def as_names(systems: Any) -> list[str]:
    """Distinct names from a list of them, or from the keys of a mapping."""
    if not _is_collection(systems):
        raise SimselError(f"systems must be a list of names, not {systems!r}.")
    names = list(itertools.islice(systems, MOST_SYSTEMS + 1))
    _check_count(len(names))
    _check_distinct(names, "systems")
    return [str(name) for name in names]


def _is_count(value: float) -> bool:
    """Whether it is whole, and its label would be the same as an integer."""
    return value.is_integer() and abs(value) < 1e12


def _is_collection(value: Any) -> bool:
    return isinstance(value, Iterable) and not isinstance(value, str | bytes) and getattr(value, "ndim", 1) != 0


def levels_of(name: str, values: Any) -> list[Any]:
    """A value that is not a list is the only level."""
    if isinstance(values, Mapping) or hasattr(values, "columns") or not _is_collection(values):
        return [values]
    if isinstance(values, set | frozenset):
        values = sorted(values, key=str)  # a set's order differs between processes
    levels = list(itertools.islice(values, MOST_SYSTEMS + 1))
    if not levels:
        raise SimselError(f"There are no levels for {name!r}.")
    return [level.item() if isinstance(level, np.number | np.bool_) else level for level in levels]


def _named(rows: list[dict[str, Any]]) -> Systems:
    """Name each row by the parameters in which the rows differ."""
    keys = list(dict.fromkeys(key for row in rows for key in row))
    labels = {key: labels_of([row.get(key, ...) for row in rows]) for key in keys}
    shown = [key for key in keys if len(set(labels[key])) > 1] or keys
    names = [
        ", ".join(f"{key}={labels[key][i]}" for key in shown if key in row) or "defaults" for i, row in enumerate(rows)
    ]
    return named_systems(zip(names, rows, strict=True))


def labels_of(values: list[Any]) -> list[str]:
    """Short text for each value, the same in every run, and different for different objects."""
    texts = [_label(value) for value in values]
    alike: dict[str, dict[int, int]] = collections.defaultdict(dict)
    for value, (text, exact) in zip(values, texts, strict=True):
        if not exact:
            alike[text].setdefault(id(value), len(alike[text]) + 1)
    return [
        text if exact or len(alike[text]) == 1 else f"{text} #{alike[text][id(value)]}"
        for value, (text, exact) in zip(values, texts, strict=True)
    ]


def _label(value: Any) -> tuple[str, bool]:
    """Text for a value, and whether that text identifies it."""
    if isinstance(value, float):
        return f"{value:.12g}", True
    if value is None or value is ... or isinstance(value, str | numbers.Number):
        return str(value), True
    name = getattr(value, "__name__", None)
    if isinstance(name, str):
        return name, False
    text = str(value)
    if " at 0x" in text or "\n" in text or len(text) > _LONGEST_LABEL or isinstance(value, set | frozenset):
        return type(value).__name__, False
    return text, isinstance(value, list | tuple | dict)


def _check_distinct(names: Iterable[Any], what: str) -> None:
    repeated = [name for name, count in collections.Counter(map(str, names)).items() if count > 1]
    if repeated:
        raise SimselError(f"Duplicate names among the {what}: {listing(repeated)}.")


def _check_count(count: int) -> None:
    if count == 0:
        raise SimselError("There are no systems. Give at least one.")
    if count > MOST_SYSTEMS:
        raise SimselError(
            f"There are too many systems: the limit is {MOST_SYSTEMS:,}. Use a coarser grid, or optimize."
        )


def plain_levels(systems: Systems) -> Systems:
    """Only the parameters that are numbers or text, which a result can keep."""
    return {
        name: {key: x for key, x in own.items() if isinstance(x, (int, float, str, numbers.Real))}
        for name, own in systems.items()
    }
