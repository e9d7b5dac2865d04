"""From the text of a flag to Python values."""

import ast
import contextlib
import re
from typing import Any

from simsel.errors import SimselError
from simsel.protocol import ControlChoice

_UNREADABLE = (ValueError, SyntaxError, TypeError, MemoryError, RecursionError)  # what `ast.literal_eval` may raise


def parse_assignment(text: str, flag: str) -> tuple[str, str]:
    """The name and the value in NAME=VALUE."""
    name, _, value = text.partition("=")
    if not name.strip() or not value.strip():
        raise SimselError(f"{flag} takes NAME=VALUE, not {text!r}.")
    return name.strip(), value.strip()


def parse_assignments(texts: list[str] | None, flag: str) -> dict[str, str]:
    """Each NAME=VALUE that was given for a flag, as a dict."""
    assignments: dict[str, str] = {}
    for text in texts or []:
        name, value = parse_assignment(text, flag)
        if name in assignments:
            raise SimselError(f"{flag} gives {name!r} twice.")
        assignments[name] = value
    return assignments


def parse_units(texts: list[str] | None) -> dict[str, str] | None:
    """From `--units wait=min --units cost=$`, or from `--units wait=min,cost=$`."""
    assignments = []
    for text in texts or []:
        assignments += split_at_commas(text) if text.count("=") > 1 else [text]
    return parse_assignments(assignments, "--units") or None


def parse_levels(texts: list[str] | None, flag: str) -> dict[str, list[Any]]:
    """Each NAME=A,B,C that was given for a flag, as a dict of lists."""
    return {name: parse_values(text) for name, text in parse_assignments(texts, flag).items()}


def parse_options(texts: list[str] | None, flag: str) -> dict[str, Any]:
    """The same as `parse_levels`, except that a single value is not put in a list."""
    options: dict[str, Any] = {}
    for name, values in parse_levels(texts, flag).items():
        if len(values) == 1:
            options[name] = values[0]
        else:
            options[name] = values
    return options


def parse_values(text: str) -> list[Any]:
    """The values between the commas. Each is a Python literal if it can be read as one, and otherwise text."""
    with contextlib.suppress(*_UNREADABLE):
        return list(ast.literal_eval(f"[{text}]"))
    parts = split_at_commas(text)
    if "" in parts:
        raise SimselError(f"There is an empty value in {text!r}.")
    return [_parse_value(part) for part in parts]


def _parse_value(text: str) -> Any:
    if text.lower() in ("true", "false"):
        return text.lower() == "true"
    if re.fullmatch(r"0\d+", text):  # a code, such as 007
        return text
    for read in int, float, ast.literal_eval:
        with contextlib.suppress(*_UNREADABLE):
            return read(text)
    return text


def split_at_commas(text: str) -> list[str]:
    """The parts between the commas, without the spaces around them."""
    return [part.strip() for part in text.split(",")]


def parse_controls(text: str | None) -> ControlChoice | None:
    """The value of --controls: one word, or a list of names."""
    if text is None or "," not in text:
        return text
    return split_at_commas(text)


def parse_filters(texts: list[str] | None) -> dict[str, list[str]] | None:
    """The values that --where allows in each column. A column that is given twice may have either value."""
    if not texts:
        return None
    filters: dict[str, list[str]] = {}
    for text in texts:
        column, value = parse_assignment(text, "--where")
        filters.setdefault(column, []).append(value)
    return filters


def parse_range(name: str, text: str) -> range | tuple[float, float]:
    """LOW:HIGH or LOW:HIGH:STEP, as a range of whole numbers or as the two ends of an interval."""
    match [_range_number(part) for part in text.split(":")]:
        case [int(low), int(high)]:
            return range(low, high + 1)
        case [int(low), int(high), int(step)] if step >= 1:
            return range(low, high + 1, step)
        case [first, last] if first is not None and last is not None:
            return float(first), float(last)
    raise SimselError(f"--range takes {name}=LOW:HIGH, as in 1:9, 10:90:5 or 0.5:2.0, not {text!r}.")


def _range_number(text: str) -> int | float | None:
    """The number that the text holds, or None if it holds anything else."""
    if not text.strip() or "," in text:
        return None
    value = parse_values(text)[0]
    if isinstance(value, int | float) and not isinstance(value, bool):
        return value
    return None
