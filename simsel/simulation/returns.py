"""Read whatever a model returned into flat, named numbers."""

import decimal
import inspect
import itertools
import math
import numbers
import reprlib
from collections.abc import Callable, Iterable, Iterator, Mapping
from typing import Any

import attrs
import numpy as np

from simsel.arrays import Floats
from simsel.data import sample as keys
from simsel.data.sample import Constants, Numbers
from simsel.errors import SimselError, listing, unknown
from simsel.toolkit.output import Control, Output, Stratum
from simsel.toolkit.strata import check_probabilities

Response = str | int | Callable[[Any], Any] | None
Converter = Callable[[Any], Any]

LARGEST = 1e30
_LONGEST_TUPLE = 20
_DEEPEST, _MOST_LISTED = 2, 50  # for the names that a message offers
_MANY_ROWS = (
    "{} must be one number, but has {:,} rows. Return a summary of the run, such as frame.mean(numeric_only=True), or "
    "pass a response= function that computes it"
)


class SeveralNumbers(SimselError):
    """A model returned several, and none was named."""


def unnamed(value: Any) -> Any:
    """The response of a run that has none. Its first number stands in, for the test by repetition."""
    for entry in _entries(value, as_number).values():
        number = as_number(entry) if (column := as_column(entry, getattr(entry, "size", 1))) is None else column
        if number is not None:
            return np.where(np.abs(number) < LARGEST, number, 0.0).squeeze()
    return 0.0


def lacking(row: Numbers, required: Iterable[str]) -> str | None:
    """Say which of the responses that have limits is missing from a replication, or is not a usable number."""
    for name in required:
        value = row.get(keys.OUTPUT + name, row[keys.RESPONSE] if name == keys.RESPONSE else None)
        if value is None:
            known = [key.removeprefix(keys.OUTPUT) for key in row if key.startswith(keys.OUTPUT)] or [keys.RESPONSE]
            misnamed = unknown("response", name, known)
            return f"it gave no number for {name!r}, which has a limit. Is the name wrong? {misnamed}"
        if fault := not_finite({f"constrained response {name!r}": value}):
            return fault
    return None


def as_number(value: Any) -> float | None:
    """`value` as a float if it is one real number, else None."""
    if type(value) is float:
        return value
    if isinstance(value, numbers.Real | np.bool_ | decimal.Decimal):
        return float(value)
    if isinstance(value, np.ndarray) and value.size == 1 and value.dtype.kind in "biuf":
        return math.nan if np.ma.is_masked(value) else float(value.item())
    return None


def as_column(value: Any, length: int) -> Floats | None:
    """`value` as one float per replication if it is that, or one number for all; else None."""
    if hasattr(value, "to_numpy") and getattr(value, "ndim", 0) == 1:
        value = value.to_numpy()
    if isinstance(value, np.ndarray) and value.shape == (length,) and value.dtype.kind in "biuf":
        return np.asarray(np.ma.filled(value.astype(float), np.nan))
    number = as_number(value)
    return None if number is None else np.full(length, number)


def as_table(value: Any, shape: tuple[int, int]) -> Floats | None:
    """`value` by system and replication, end to end, if it is that or one for each of either; else None."""
    if isinstance(value, np.ndarray) and value.ndim == 2 and value.dtype.kind in "biuf":
        fits = all(length in (1, wanted) for length, wanted in zip(value.shape, shape, strict=True))
        return np.broadcast_to(np.ma.filled(value.astype(float), np.nan), shape).ravel() if fits else None
    column = as_column(value, shape[1])
    return None if column is None else np.tile(column, shape[0])


def flatten(returned: Any, response: Response, convert: Converter = as_number) -> tuple[Numbers, Constants]:
    """The numbers in a model's return value by column name, and the constants that it declares."""
    if not isinstance(returned, Output):
        return _responses(returned, response, convert), {}
    if not isinstance(returned.responses, Mapping):
        raise SimselError(f"responses must map names to numbers, not {reprlib.repr(returned.responses)}")
    if response is None or callable(response) or response not in returned.responses:
        row = _responses(returned.value, response, convert)
    else:
        row = _responses(returned.responses, response, convert)
        row |= {
            keys.OUTPUT + str(name): x
            for name, entry in _entries(returned.value, convert).items()
            if (x := convert(entry)) is not None
        }
    for name, entry in returned.responses.items():
        row[f"{keys.OUTPUT}{name}"] = _number(math.nan if entry is None else entry, f"the response {name!r}", convert)
    constants: Constants = {}
    if returned.controls:
        _add_controls(keys.CONTROL, returned.controls, convert, row, constants)
    if returned.conditional_controls:
        _add_controls(keys.CONDITIONAL_CONTROL, returned.conditional_controls, convert, row, constants)
    if returned.conditional is not None:
        row[keys.CONDITIONAL] = _number(returned.conditional, "conditional", convert)
    if returned.stratum is not None:
        row[keys.STRATUM], constants[keys.STRATUM] = _stratum(returned.stratum, convert)
    if len(returned.terms):
        constants[keys.TERM] = len(returned.terms)
        row.update({f"{keys.TERM}{i}": _number(term, "a term", convert) for i, term in enumerate(returned.terms)})
    return row, constants


def _number(value: Any, what: str, convert: Converter) -> Any:
    converted = convert(value)
    if converted is None:
        raise SimselError(f"{what} must be a number, not {reprlib.repr(value)}")
    return converted


def _add_controls(prefix: str, controls: Any, convert: Converter, row: Numbers, constants: Constants) -> None:
    for name, control in controls.items() if hasattr(controls, "items") else [("", None)]:
        if not isinstance(control, Control) or (mean := as_number(control.mean)) is None or not math.isfinite(mean):
            raise SimselError(
                'controls are given as {"name": simsel.Control(value, mean=known_mean)}, with one finite mean each, '
                f"not as {reprlib.repr(controls)}"
            )
        key = f"{prefix}{name}"
        row[key], constants[key] = _number(control.value, key, convert), mean


def _stratum(stratum: Any, convert: Converter) -> tuple[Any, tuple[float, ...]]:
    if not isinstance(stratum, Stratum):
        raise SimselError(f"stratum must be simsel.Stratum(index, probabilities), not {stratum!r}")
    probabilities = tuple(map(float, stratum.probabilities))
    check_probabilities(probabilities)
    index = _number(stratum.index, "a stratum's index", convert)
    if not np.all((index >= 0) & (index < len(probabilities)) & (index % 1 == 0)):
        raise SimselError(f"a stratum's index must be 0 to {len(probabilities) - 1}, not {reprlib.repr(index)}")
    return index, probabilities


def must_be_finite(key: str) -> bool:
    """Side responses may be anything, and NaN marks a missing conditional."""
    return key != keys.CONDITIONAL and not key.startswith(keys.OUTPUT)


def not_finite(row: Numbers) -> str | None:
    """Say which of one replication's numbers is NaN, infinite or too large to square and sum, if one is."""
    for key, value in row.items():
        if not abs(value) < LARGEST and (must_be_finite(key) or (key == keys.CONDITIONAL and value == value)):
            why = (
                f"beyond the limit of {LARGEST:g}"
                if math.isfinite(value)
                else "and leaving that out would bias the mean"
            )
            return f"its {key} is {value}, {why}. Mend the model"
    return None


def _responses(value: Any, response: Response, convert: Converter) -> Numbers:
    number = convert(value)
    if number is not None and response is None:
        return {keys.RESPONSE: number}
    if value is None:
        raise SimselError("the model returned None. End it with `return`, and the number to compare")
    if inspect.isgenerator(value) or inspect.iscoroutine(value):
        value.close()
        raise SimselError(GENERATOR_ADVICE)
    entries = {} if number is not None else _entries(value, convert)
    found = {str(name): x for name, entry in entries.items() if (x := convert(entry)) is not None}
    if callable(response):
        picked = response(value)
    elif response is None:
        picked = _only(found, value)
    elif str(response) in found:
        picked = found[str(response)]
    elif response in entries:
        picked = entries[response]
    elif isinstance(response, int) and isinstance(value, list | np.ndarray) and response in range(np.size(value)):
        picked = value[response]
    elif number is not None:
        raise SimselError(
            f"the model returns one number, so it has no response {response!r}. Return a dict; or "
            f"leave response out, and in a constraint call it {keys.RESPONSE!r}"
        )
    elif not isinstance(value, Mapping) and hasattr(value, str(response)) and not hasattr(value, "to_numpy"):
        picked = getattr(value, str(response))
    elif (picked := _nested(entries, str(response), convert)) is None:
        known = [*found, *_nested_names(entries, convert, _DEEPEST)]
        if not known:
            raise SimselError(
                f"the model returned no number named {response!r}, only {listing(entries)}. Pass a response= function "
                "that computes it"
            )
        raise unknown("response", response, dict.fromkeys(known), "in what the model returned")
    number = convert(picked.iloc[0] if getattr(picked, "shape", None) == (1,) and hasattr(picked, "iloc") else picked)
    if number is None and hasattr(picked, "iloc"):
        raise SimselError(_MANY_ROWS.format("the response", len(picked)))
    if number is None:
        raise SimselError(f"the response must be one number, not {' '.join(reprlib.repr(picked).split())}")
    if response is not None and not callable(response):
        found[str(response)] = number
    return {keys.RESPONSE: number} | {keys.OUTPUT + name: x for name, x in found.items()}


def _nested(entries: Mapping[Any, Any], path: str, convert: Converter) -> Any:
    """The part that a name such as "summary.mean_wait" leads to; None if there is none."""
    for key, entry in entries.items():
        if str(key) == path:
            return entry
        if path.startswith(f"{key}."):
            rest = path.removeprefix(f"{key}.")
            inner = _nested(_entries(entry, convert), rest, convert)
            if inner is None and not isinstance(entry, Mapping) and not hasattr(entry, "to_numpy"):
                inner = getattr(entry, rest, None)  # a property, such as a Tally's mean
            if inner is not None:
                return inner
    return None


def _nested_names(entries: Mapping[Any, Any], convert: Converter, depth: int) -> Iterator[str]:
    for key, entry in itertools.islice(entries.items(), _MOST_LISTED):
        if convert(entry) is not None:
            yield str(key)
        elif depth:
            yield from (f"{key}.{name}" for name in _nested_names(_entries(entry, convert), convert, depth - 1))


GENERATOR_ADVICE = (
    "the model is a generator (it has `yield`), so it is a SimPy process rather than a whole run. Wrap it: "
    "a function that calls env.process(...), then env.run(...), and returns a number"
)


def _only(found: Numbers, value: Any) -> Any:
    # An object's one plain number may be a counter, beside the property that was meant.
    members = {} if isinstance(value, Mapping) or hasattr(value, "iloc") else vars(type(value))
    names = [*found, *(name for name, member in members.items() if isinstance(member, property))]
    if len(found) == len(names) == 1:
        return found[names[0]]
    if names:
        fault = SeveralNumbers if len(found) > 1 else SimselError
        raise fault(f"the model returns several numbers ({listing(names)}). Name one with response=")
    if hasattr(value, "columns") and hasattr(value, "iloc") and len(value) != 1:
        raise SimselError(_MANY_ROWS.format("what the model returned", len(value)))
    raise SimselError(
        f"the model returned {reprlib.repr(value)}, which is not one number. Return one, such as a mean, or "
        "pass a response= function that computes it"
    )


def _entries(value: Any, convert: Converter) -> Mapping[Any, Any]:
    """The named parts of a dict, Series, one-row DataFrame, tuple or object."""
    if isinstance(value, Mapping):
        return value
    if hasattr(value, "columns") and hasattr(value, "iloc"):
        return {name: column.iloc[0] if len(value) == 1 else column for name, column in value.items()}
    if hasattr(value, "iloc"):
        return dict(value.items())
    if hasattr(value, "_asdict"):
        return dict(value._asdict())
    if isinstance(value, tuple):
        return dict(enumerate(value)) if len(value) <= _LONGEST_TUPLE else {}
    if attrs.has(type(value)):
        return attrs.asdict(value, recurse=False)
    names = [*getattr(value, "__dict__", ()), *getattr(value, "__slots__", ())]
    return {name: getattr(value, name, None) for name in names if not name.startswith("_")}
