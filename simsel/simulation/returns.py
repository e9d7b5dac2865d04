"""Read whatever a model returned into flat, named numbers.

An error's message here has no capital and no full stop, because it goes on from "Replication 3 ... failed: ".
"""

import decimal
import inspect
import math
import numbers
import reprlib
from collections.abc import Callable, Iterable, Mapping
from typing import Any

import numpy as np

from simsel.arrays import Floats
from simsel.data import sample as keys
from simsel.data.pooled_responses import advice_if_pooled
from simsel.data.sample import Constants, Numbers
from simsel.errors import SimselError, listing, unknown
from simsel.simulation.collector_responses import Collector, collectors_among, mean_or_nan
from simsel.simulation.returned_fields import Converter, named_parts, names_of_numbers, nested_part
from simsel.toolkit.output import Control, Output, Stratum
from simsel.toolkit.strata import check_probabilities

Response = str | int | Callable[[Any], Any] | None

# Numbers below this size can be squared and summed safely.
LARGEST = 1e30
# It follows the word "the".
GENERATOR_ADVICE = (
    "model is a generator (it has `yield`), so it is a SimPy process rather than a whole run. Wrap it: "
    "a function that calls env.process(...), then env.run(...), and returns a number"
)
# NumPy's letters for arrays of booleans, integers, unsigned integers and floats.
_REAL_KINDS = "biuf"


class SeveralNumbers(SimselError):
    """A model returned several numbers, and none was named as the response."""


def as_number(value: Any) -> float | None:
    """`value` as a float if it is one real number, else None."""
    if type(value) is float:
        return value
    if isinstance(value, numbers.Real | np.bool_ | decimal.Decimal):
        return float(value)
    if isinstance(value, np.ndarray) and value.size == 1 and value.dtype.kind in _REAL_KINDS:
        if np.ma.is_masked(value):
            return math.nan
        return float(value.item())
    return None


def as_column(value: Any, length: int) -> Floats | None:
    """A float for each of `length` replications, if `value` has one for each or one for all; else None."""
    if hasattr(value, "to_numpy") and getattr(value, "ndim", 0) == 1:
        value = value.to_numpy()
    if isinstance(value, np.ndarray) and value.shape == (length,) and value.dtype.kind in _REAL_KINDS:
        return np.asarray(np.ma.filled(value.astype(float), np.nan))
    number = as_number(value)
    if number is None:
        return None
    return np.full(length, number)


def as_table(value: Any, shape: tuple[int, int]) -> Floats | None:
    """A float for each system and replication, in one flat array, if `value` broadcasts to that shape; else None."""
    systems, replications = shape
    if isinstance(value, np.ndarray) and value.ndim == 2 and value.dtype.kind in _REAL_KINDS:
        rows, columns = value.shape
        if rows not in (1, systems) or columns not in (1, replications):
            return None
        filled = np.ma.filled(value.astype(float), np.nan)
        return np.broadcast_to(filled, shape).ravel()
    column = as_column(value, replications)
    if column is None:
        return None
    return np.tile(column, systems)


def unnamed(value: Any) -> Any:
    """The first number in what a model returned, or 0 if that is not usable.

    It is the response function of a run in which none was chosen, since the test by repetition needs a response.
    """
    for part in named_parts(value).values():
        number: Floats | float | None = as_column(part, getattr(part, "size", 1))
        if number is None:
            number = as_number(part)
        if number is not None:
            return np.where(np.abs(number) < LARGEST, number, 0.0).squeeze()
    return 0.0


def must_be_finite(key: str) -> bool:
    """Whether this column must be finite. Side responses may be anything, and NaN marks a missing conditional."""
    return key != keys.CONDITIONAL and not key.startswith(keys.OUTPUT)


def not_finite(row: Numbers) -> str | None:
    """Why a replication fails, if one of its numbers is NaN, infinite or too large; else None."""
    for key, value in row.items():
        if abs(value) < LARGEST:
            continue
        is_bad_conditional = key == keys.CONDITIONAL and not math.isnan(value)
        if not must_be_finite(key) and not is_bad_conditional:
            continue
        if math.isfinite(value):
            return f"its {key} is {value}, beyond the limit of {LARGEST:g}. Mend the model"
        return f"its {key} is {value}, and leaving that out would bias the mean. Mend the model"
    return None


def missing_response(row: Numbers, required: Iterable[str]) -> str | None:
    """Why a replication fails, if it has no usable number for one of the constrained responses; else None."""
    for name in required:
        value = row.get(keys.OUTPUT + name)
        if value is None and name == keys.RESPONSE:
            value = row[keys.RESPONSE]
        if value is None:
            known = [key.removeprefix(keys.OUTPUT) for key in row if key.startswith(keys.OUTPUT)]
            advice = advice_if_pooled(name, known)
            if advice:
                return advice
            suggestion = unknown("response", name, known or [keys.RESPONSE])
            return f"it gave no number for {name!r}, which has a limit. Is the name wrong? {suggestion}"
        reason = not_finite({f"constrained response {name!r}": value})
        if reason is not None:
            return reason
    return None


def flatten(returned: Any, response: Response, convert: Converter = as_number) -> tuple[Numbers, Constants]:
    """The numbers in a model's return value by column name, and the constants that it declares."""
    # This runs for every replication, so its steps are written out and not split into further calls.
    if not isinstance(returned, Output):
        return _response_columns(returned, response, convert), {}
    if not isinstance(returned.responses, Mapping):
        raise SimselError(f"responses must map names to numbers, not {reprlib.repr(returned.responses)}")

    if returned.responses:
        row = _columns_with_further_responses(returned, response, convert)
    else:
        row = _response_columns(returned.value, response, convert)

    constants: Constants = {}
    if returned.controls:
        _add_controls(keys.CONTROL, returned.controls, convert, row, constants)
    if returned.conditional_controls:
        _add_controls(keys.CONDITIONAL_CONTROL, returned.conditional_controls, convert, row, constants)
    if returned.conditional is not None:
        row[keys.CONDITIONAL] = _required_number(returned.conditional, "conditional", convert)
    if returned.stratum is not None:
        _add_stratum(returned.stratum, convert, row, constants)
    if len(returned.terms):
        constants[keys.TERM] = len(returned.terms)
        for i, term in enumerate(returned.terms):
            row[f"{keys.TERM}{i}"] = _required_number(term, "a term", convert)
    return row, constants


def _columns_with_further_responses(returned: Output, response: Response, convert: Converter) -> Numbers:
    """`_response_columns` for an `Output` that has `responses` beside its value."""
    collected = collectors_among(returned.responses)
    if response is None or callable(response):
        row = _response_columns(returned.value, response, convert)
    elif response in returned.responses or response in collected:
        row = _response_columns(returned.responses, response, convert)
        parts = named_parts(returned.value)
        own = _numbers_among(parts, convert) | _means_of(collectors_among(parts))
        row |= {keys.OUTPUT + name: number for name, number in own.items()}
    else:
        try:
            row = _response_columns(returned.value, response, convert)
        except SimselError as error:
            raise SimselError(
                f"{str(error).rstrip('.')}. Its further responses are {listing(returned.responses)}"
            ) from None
    for name, value in returned.responses.items():
        if not collectors_among({name: value}):
            number = math.nan if value is None else value
            row[f"{keys.OUTPUT}{name}"] = _required_number(number, f"the response {name!r}", convert)
        else:
            row |= {keys.OUTPUT + own: mean for own, mean in _means_of(collectors_among({name: value})).items()}
    return row


def _means_of(collected: Mapping[str, Collector | float]) -> Numbers:
    return {name: mean_or_nan(each) for name, each in collected.items()}


def flatten_with_fallback(
    returned: Any, response: Response, if_several: str | None, convert: Converter = as_number
) -> tuple[Numbers, Constants]:
    """`flatten`, with `if_several` as the response where none is named and the model returns several numbers."""
    try:
        return flatten(returned, response, convert)
    except SeveralNumbers:
        if if_several is None:
            raise
    return flatten(returned, if_several, convert)


def _required_number(value: Any, what: str, convert: Converter) -> Any:
    number = convert(value)
    if number is None:
        raise SimselError(f"{what} must be a number, not {reprlib.repr(value)}")
    return number


def _add_controls(prefix: str, controls: Any, convert: Converter, row: Numbers, constants: Constants) -> None:
    if not hasattr(controls, "items"):
        raise _bad_controls_error(controls)
    for name, control in controls.items():
        if not isinstance(control, Control):
            raise _bad_controls_error(controls)
        mean = as_number(control.mean)
        if mean is None or not math.isfinite(mean):
            raise _bad_controls_error(controls)
        key = f"{prefix}{name}"
        row[key] = _required_number(control.value, key, convert)
        constants[key] = mean


def _bad_controls_error(controls: Any) -> SimselError:
    return SimselError(
        'controls are given as {"name": simsel.Control(value, mean=known_mean)}, with one finite mean each, '
        f"not as {reprlib.repr(controls)}"
    )


def _add_stratum(stratum: Any, convert: Converter, row: Numbers, constants: Constants) -> None:
    if not isinstance(stratum, Stratum):
        raise SimselError(f"stratum must be simsel.Stratum(index, probabilities), not {stratum!r}")
    probabilities = tuple(map(float, stratum.probabilities))
    check_probabilities(probabilities)
    index = _required_number(stratum.index, "a stratum's index", convert)
    is_valid = (index >= 0) & (index < len(probabilities)) & (index % 1 == 0)
    if not np.all(is_valid):
        raise SimselError(f"a stratum's index must be 0 to {len(probabilities) - 1}, not {reprlib.repr(index)}")
    row[keys.STRATUM] = index
    constants[keys.STRATUM] = probabilities


def _response_columns(value: Any, response: Response, convert: Converter) -> Numbers:
    """The chosen response, and every named number in `value`, by column name."""
    single_number = convert(value)
    if single_number is not None and response is None:
        return {keys.RESPONSE: single_number}
    if isinstance(value, Collector) and response is None:
        periods = _means_of(collectors_among({keys.RESPONSE: value}))
        del periods[keys.RESPONSE]
        return {keys.RESPONSE: value.mean} | {keys.OUTPUT + name: mean for name, mean in periods.items()}
    if value is None:
        raise SimselError("the model returned None. End it with `return`, and the number to compare")
    if inspect.isgenerator(value) or inspect.iscoroutine(value):
        value.close()
        raise SimselError(f"the {GENERATOR_ADVICE}")

    parts = named_parts(value) if single_number is None else {}
    named_numbers = _numbers_among(parts, convert)
    collected = collectors_among(parts) if len(named_numbers) < len(parts) else {}
    if callable(response):
        chosen = response(value)
    elif response is None and collected and not named_numbers:
        chosen = _only_collector(parts, collected)
    elif response is None:
        chosen = _only_number(value, named_numbers)
    elif str(response) in named_numbers:
        chosen = named_numbers[str(response)]
    elif str(response) in collected:
        chosen = collected[str(response)]
    else:
        chosen = _look_up(response, value, parts, convert)

    if isinstance(chosen, Collector):
        chosen = chosen.mean
    if collected:
        in_order = [name for part in map(str, parts) for name in _names_from(part, named_numbers, collected)]
        numbers_by_name = named_numbers | _means_of(collected)
        named_numbers = {name: numbers_by_name[name] for name in in_order}
    if getattr(chosen, "shape", None) == (1,) and hasattr(chosen, "iloc"):
        number = convert(chosen.iloc[0])
    else:
        number = convert(chosen)
    if number is None:
        raise _not_one_number_error(chosen)
    if response is not None and not callable(response):
        named_numbers[str(response)] = number

    row = {keys.RESPONSE: number}
    for name, named_number in named_numbers.items():
        row[keys.OUTPUT + name] = named_number
    return row


def _numbers_among(parts: Mapping[Any, Any], convert: Converter) -> Numbers:
    """The parts that are numbers, by name."""
    found = {}
    for name, part in parts.items():
        number = convert(part)
        if number is not None:
            found[str(name)] = number
    return found


def _names_from(part: str, named_numbers: Numbers, collected: Iterable[str]) -> list[str]:
    """The responses that one part gives, so that they can stay in the order in which the model returned them."""
    if part in named_numbers:
        return [part]
    return [name for name in collected if name == part or name.startswith((f"{part}.", f"{part}["))]


def _only_collector(parts: Mapping[Any, Any], collected: Mapping[str, Collector | float]) -> Collector:
    """The response where the user named none and there is no plain number."""
    collectors = [part for part in parts.values() if isinstance(part, Collector)]
    if len(collectors) == 1 and len(collectors_among({"": collectors[0]})) == len(collected):
        return collectors[0]
    raise SeveralNumbers(f"the model returns several numbers ({listing(collected)}). Name one with response=")


def _only_number(value: Any, named_numbers: Numbers) -> Any:
    """The response where the user named none. It is an error unless `value` holds exactly one number."""
    names = list(named_numbers)
    if not isinstance(value, Mapping) and not hasattr(value, "iloc"):
        # An object's one plain number may be a counter, beside the property that was meant.
        names += [name for name, member in vars(type(value)).items() if isinstance(member, property)]
    if len(named_numbers) == 1 and len(names) == 1:
        return named_numbers[names[0]]
    if names:
        message = f"the model returns several numbers ({listing(names)}). Name one with response="
        if len(named_numbers) > 1:
            raise SeveralNumbers(message)
        raise SimselError(message)
    if hasattr(value, "columns") and hasattr(value, "iloc") and len(value) != 1:
        raise _many_rows_error("what the model returned", len(value))
    raise SimselError(
        f"the model returned {reprlib.repr(value)}, which is not one number. Return one, such as a mean, or "
        "pass a response= function that computes it"
    )


def _look_up(response: str | int, value: Any, parts: Mapping[Any, Any], convert: Converter) -> Any:
    """What `response` names in `value`: a part, a position in a list, an attribute, or a part of a part."""
    if response in parts:
        return parts[response]
    if isinstance(response, int) and isinstance(value, list | np.ndarray) and response in range(np.size(value)):
        return value[response]
    if convert(value) is not None:
        raise SimselError(
            f"the model returns one number, so it has no response {response!r}. Return a dict; or "
            f"leave response out, and in a constraint call it {keys.RESPONSE!r}"
        )
    name = str(response)
    if not isinstance(value, Mapping) and hasattr(value, name) and not hasattr(value, "to_numpy"):
        return getattr(value, name)
    nested = nested_part(parts, name)
    if nested is None:
        raise _unknown_response_error(response, parts, convert)
    return nested


def _unknown_response_error(response: str | int, parts: Mapping[Any, Any], convert: Converter) -> SimselError:
    known = [*_numbers_among(parts, convert), *collectors_among(parts), *names_of_numbers(parts, convert)]
    advice = advice_if_pooled(str(response), known)
    if advice:
        return SimselError(advice)
    if known:
        return unknown("response", response, dict.fromkeys(known), "in what the model returned")
    return SimselError(
        f"the model returned no number named {response!r}, only {listing(parts)}. Pass a response= function "
        "that computes it"
    )


def _not_one_number_error(chosen: Any) -> SimselError:
    if hasattr(chosen, "iloc"):
        return _many_rows_error("the response", len(chosen))
    on_one_line = " ".join(reprlib.repr(chosen).split())
    return SimselError(f"the response must be one number, not {on_one_line}")


def _many_rows_error(what: str, rows: int) -> SimselError:
    return SimselError(
        f"{what} must be one number, but has {rows:,} rows. Return a summary of the run, such as "
        "frame.mean(numeric_only=True), or pass a response= function that computes it"
    )
