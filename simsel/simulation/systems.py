"""The configurations to choose among: a name and keyword arguments for each."""

import collections
import itertools
import math
import numbers
from collections.abc import Iterable, Mapping
from typing import Any, Never

import numpy as np

from simsel.errors import SimselError, listing
from simsel.simulation.optuna_trials import from_optuna

Systems = dict[str, dict[str, Any]]

MOST_SYSTEMS = 100_000
# A value whose text is longer than this is labelled by its type.
_LONGEST_LABEL = 40
# A float is labelled to this many significant digits, which hides rounding errors.
_LABEL_DIGITS = 12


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
    combinations = itertools.product(*lists.values())
    return _named_by_parameters([dict(zip(lists, values, strict=True)) for values in combinations])


def levels_of(name: str, values: Any) -> list[Any]:
    """The levels of one parameter of a grid, as a list. A value that is not a collection is the only level."""
    if isinstance(values, Mapping) or hasattr(values, "columns") or not _is_collection(values):
        return [values]
    if isinstance(values, set | frozenset):
        values = sorted(values, key=str)  # a set's order differs between processes
    levels = []
    for level in itertools.islice(values, MOST_SYSTEMS + 1):
        if isinstance(level, np.number | np.bool_):
            level = level.item()
        levels.append(level)
    if not levels:
        raise SimselError(f"There are no levels for {name!r}.")
    return levels


def as_systems(systems: Any) -> Systems:
    """Systems from a mapping of names to keyword arguments, a list of such dicts, or a DataFrame.

    An Optuna study stands for its best few trials, and a trial for its parameters.
    """
    systems = from_optuna(systems)
    if hasattr(systems, "columns") and hasattr(systems, "to_dict"):
        return _from_frame(systems)
    if isinstance(systems, Mapping):
        return named_systems(systems.items())
    if not _is_collection(systems):
        raise SimselError(
            "systems must be a mapping from name to keyword arguments, a list of dicts, a DataFrame or "
            f"simsel.grid(...), not {systems!r}."
        )
    # Numbered first, so that an error can say which of them is wrong.
    numbered = named_systems(enumerate(systems, start=1))
    return _named_by_parameters(list(numbered.values()))


def _from_frame(frame: Any) -> Systems:
    """A system for each row. The index gives the names, unless it only numbers the rows."""
    _check_count(len(frame))
    _check_distinct(frame.columns, "columns of the systems' table")
    rows = [_without_blanks(record) for record in frame.to_dict("records")]
    for key in frame.columns:
        _restore_integers(rows, key)
    if all(isinstance(label, numbers.Integral) for label in frame.index):
        return _named_by_parameters(rows)
    return named_systems(zip(frame.index, rows, strict=True))


def _without_blanks(record: dict[str, Any]) -> dict[str, Any]:
    """A row without its blank cells. These leave the parameter at its default, as they do in a file."""
    return {key: value for key, value in record.items() if not (isinstance(value, float) and math.isnan(value))}


def _restore_integers(rows: list[dict[str, Any]], key: str) -> None:
    """Turn a column back into integers, if pandas made floats of them because it has a blank cell."""
    filled_rows = [row for row in rows if key in row]
    has_blank = len(filled_rows) < len(rows)
    if has_blank and all(_is_whole_float(row[key]) for row in filled_rows):
        for row in filled_rows:
            row[key] = int(row[key])


def _is_whole_float(value: Any) -> bool:
    """Whether it is a float that is whole, and would have the same label as an integer."""
    return type(value) is float and value.is_integer() and abs(value) < 10**_LABEL_DIGITS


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


def as_names(systems: Any) -> list[str]:
    """Distinct names from a list of them, or from the keys of a mapping."""
    if not _is_collection(systems):
        raise SimselError(f"systems must be a list of names, not {systems!r}.")
    names = list(itertools.islice(systems, MOST_SYSTEMS + 1))
    _check_count(len(names))
    _check_distinct(names, "systems")
    return [str(name) for name in names]


def plain_levels(systems: Systems) -> Systems:
    """The systems with only those parameters that are numbers or text, which a result can keep."""
    kinds = (int, float, str, numbers.Real)  # int and float come first because they are quicker to test for
    plain = {}
    for name, parameters in systems.items():
        plain[name] = {key: value for key, value in parameters.items() if isinstance(value, kinds)}
    return plain


def own_name(parameters: Mapping[str, Any]) -> str:
    """A name made of all of a system's parameters, and so the same whichever other systems there are."""
    parts = []
    for key, value in sorted(parameters.items()):
        if isinstance(value, float):
            label = repr(float(value))  # every digit, since a search may propose systems that are very close
        else:
            label, _ = _label(value)
        parts.append(f"{key}={label}")
    return ", ".join(parts) or "defaults"


def _named_by_parameters(rows: list[dict[str, Any]]) -> Systems:
    """A system for each row, named by the parameters in which the rows differ; or by all, if they differ in none."""
    keys = list(dict.fromkeys(itertools.chain.from_iterable(rows)))
    labels = {}
    for key in keys:
        labels[key] = labels_of([row.get(key, ...) for row in rows])  # `...` stands for a parameter that is left out
    varying_keys = [key for key in keys if len(set(labels[key])) > 1]
    shown_keys = varying_keys or keys
    names = []
    for i, row in enumerate(rows):
        parts = [f"{key}={labels[key][i]}" for key in shown_keys if key in row]
        names.append(", ".join(parts) or "defaults")
    return named_systems(zip(names, rows, strict=True))


def labels_of(values: list[Any]) -> list[str]:
    """Short text for each value, the same in every run. Different objects with one text are numbered."""
    texts = [_label(value) for value in values]
    number_of: dict[str, dict[int, int]] = collections.defaultdict(dict)  # by text, and then by the object's id
    for value, (text, identifies) in zip(values, texts, strict=True):
        if not identifies:
            number_of[text].setdefault(id(value), len(number_of[text]) + 1)
    labels = []
    for value, (text, identifies) in zip(values, texts, strict=True):
        if identifies or len(number_of[text]) == 1:
            labels.append(text)
        else:
            labels.append(f"{text} #{number_of[text][id(value)]}")
    return labels


def _label(value: Any) -> tuple[str, bool]:
    """Text for a value, and whether that text identifies it."""
    if isinstance(value, float):
        return f"{value:.{_LABEL_DIGITS}g}", True
    if value is None or value is ... or isinstance(value, str | numbers.Number):
        return str(value), True
    name = getattr(value, "__name__", None)
    if isinstance(name, str):
        return name, False
    text = str(value)
    differs_between_runs = " at 0x" in text or isinstance(value, set | frozenset)
    if differs_between_runs or "\n" in text or len(text) > _LONGEST_LABEL:
        return type(value).__name__, False
    return text, isinstance(value, list | tuple | dict)


def _is_collection(value: Any) -> bool:
    if isinstance(value, str | bytes):
        return False
    return isinstance(value, Iterable) and getattr(value, "ndim", 1) != 0


def _check_distinct(names: Iterable[Any], what: str) -> None:
    counts = collections.Counter(map(str, names))
    repeated = [name for name, count in counts.items() if count > 1]
    if repeated:
        raise SimselError(f"Duplicate names among the {what}: {listing(repeated)}.")


def _check_count(count: int) -> None:
    if count == 0:
        raise SimselError("There are no systems. Give at least one.")
    if count > MOST_SYSTEMS:
        raise SimselError(
            f"There are too many systems: the limit is {MOST_SYSTEMS:,}. Use a coarser grid, or optimize."
        )
