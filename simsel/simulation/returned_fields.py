"""Look inside what a model returned, which may be a dict, a pandas object, a tuple or any other object."""

import itertools
from collections.abc import Callable, Iterator, Mapping
from typing import Any

import attrs

# It gives a value as a number, or for a batch form as an array of them. It gives None for any other value.
Converter = Callable[[Any], Any]

# A longer tuple is taken to hold observations, and not responses.
_LONGEST_TUPLE = 20
# An error message suggests names from this many levels of nesting, and from this many parts on each level.
_SUGGESTED_DEPTH = 2
_SUGGESTED_PARTS = 50


def named_parts(value: Any) -> Mapping[Any, Any]:
    """The parts of a dict, Series, DataFrame, tuple or object, by name. A tuple's are named by their positions."""
    if isinstance(value, Mapping):
        return value
    if hasattr(value, "iloc"):
        if hasattr(value, "columns") and len(value) == 1:
            return {name: column.iloc[0] for name, column in value.items()}
        return dict(value.items())
    if hasattr(value, "_asdict"):
        return dict(value._asdict())
    if isinstance(value, tuple):
        if len(value) > _LONGEST_TUPLE:
            return {}
        return dict(enumerate(value))
    if attrs.has(type(value)):
        return attrs.asdict(value, recurse=False)
    names = [*getattr(value, "__dict__", ()), *getattr(value, "__slots__", ())]
    return {name: getattr(value, name, None) for name in names if not name.startswith("_")}


def nested_part(parts: Mapping[Any, Any], path: str) -> Any:
    """The part that a name such as "summary.mean_wait" leads to; None if there is none."""
    for key, part in parts.items():
        if str(key) == path:
            return part
        if not path.startswith(f"{key}."):
            continue
        rest = path.removeprefix(f"{key}.")
        inner = nested_part(named_parts(part), rest)
        if inner is None and not isinstance(part, Mapping) and not hasattr(part, "to_numpy"):
            inner = getattr(part, rest, None)  # a property, such as a Tally's mean
        if inner is not None:
            return inner
    return None


def names_of_numbers(parts: Mapping[Any, Any], convert: Converter, depth: int = _SUGGESTED_DEPTH) -> Iterator[str]:
    """The names of the numbers among the parts and inside them, such as "summary.mean_wait", for a suggestion."""
    for key, part in itertools.islice(parts.items(), _SUGGESTED_PARTS):
        if convert(part) is not None:
            yield str(key)
        elif depth > 0:
            for name in names_of_numbers(named_parts(part), convert, depth - 1):
                yield f"{key}.{name}"
