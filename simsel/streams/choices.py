"""The items and the weights of a `choice`, and the items of a `permutation`."""

import functools
import math
import numbers
import reprlib
from collections import deque
from collections.abc import Mapping
from typing import Any

import numpy as np

from simsel.arrays import Floats
from simsel.errors import SimselError, listing

_RARE_PROBABILITY = 0.05  # below this, an item is rare enough for probes to look for it. It changes no draw.
_SEQUENCES = (list, tuple, range, str, deque)
_WHOLE_NUMBERS = (int, np.integer)
_SETS = (set, frozenset)
_PLAIN_ARRAYS = (np.ndarray, np.memmap)  # other kinds, such as a matrix, are indexed in ways of their own
_LARGEST_RANGE_END = 2**62  # below this, arithmetic on a range's ends cannot overflow an int64


def items_of(a: Any) -> Any:
    """What `choice` picks from. Whatever can be indexed is not copied, since it may be a long history."""
    if isinstance(a, _SEQUENCES):
        return a
    if isinstance(a, _WHOLE_NUMBERS):
        return range(a)
    if type(a) in _PLAIN_ARRAYS:
        if a.ndim:
            return a
        return items_of(a.item())
    if _is_pandas_column(a):
        return a
    if isinstance(a, _SETS):
        return _in_repeatable_order(a)
    require_no_mask(a, "items")
    if is_table(a):
        return np.asarray(a)
    try:
        iterator = iter(a)
    except TypeError:
        raise SimselError(f"A stream needs a whole number or a list of items here, not {reprlib.repr(a)}.") from None
    return list(iterator)


def is_table(a: Any) -> bool:
    """Whether NumPy would take its rows. A loop over a DataFrame gives the columns' labels instead."""
    return hasattr(a, "__array__") and len(getattr(a, "shape", ())) > 1


def array_with_axis(a: Any, axis: int) -> Any:
    """The items as an array, provided that it has this axis."""
    array = a
    if not isinstance(a, np.ndarray) or isinstance(a, np.matrix):  # other kinds keep their mask or their fields
        array = np.asarray(a)
    if not -array.ndim <= axis < array.ndim:
        raise SimselError(f"axis={axis} needs an array with that axis, but the items have the shape {array.shape}.")
    return array


def _in_repeatable_order(items: set[Any] | frozenset[Any]) -> list[Any]:
    """A set's items. Unless they are numbers, their own order differs between processes, so they are sorted."""
    if all(map(_has_fixed_hash, items)):
        return list(items)
    try:
        return sorted(items)
    except TypeError:
        raise SimselError(
            "These items are in a set and cannot be sorted, so the same seed would not give the same draw. "
            "Keep them in a list."
        ) from None


def _has_fixed_hash(item: Any) -> bool:
    if isinstance(item, tuple):
        return all(map(_has_fixed_hash, item))
    return isinstance(item, numbers.Number)


def require_no_mask(values: Any, what: str) -> None:
    """Refuse masked entries. NumPy would use the numbers that the mask hides, which is seldom what is meant."""
    if np.ma.is_masked(values):
        raise SimselError(f"Some of the {what} are masked. Leave them out with .compressed(), or use .filled().")


def items_at(items: Any, index: Any) -> Any:
    """The item at one index, as if the items were first made a list; or an array of those at several."""
    if not isinstance(index, np.ndarray):
        if not _is_pandas_column(items):
            return items[index]
        if _holds_numbers(items):
            return items.to_numpy().item(index)
        return next(iter(items.take([index])))

    if isinstance(items, range) and max(abs(items.start), abs(items.stop)) < _LARGEST_RANGE_END:
        return items.start + items.step * index
    return _as_array(items)[index]


def _as_array(items: Any) -> Any:
    """The items as an array. Objects in an array or a column stay objects, unless all are numbers or all are text."""
    if not isinstance(items, np.ndarray) and not _is_pandas_column(items):
        return np.asarray(list(items))
    array = np.asarray(items)
    if array.dtype.kind != "O":
        if isinstance(items, np.ndarray) or _holds_numbers(items):
            return array
        return np.asarray(list(items))
    values = list(items)
    for kind in (str, numbers.Number):
        if all(isinstance(value, kind) for value in values):
            return np.asarray(values)
    return array


def weights_of(p: Any, a: Any) -> tuple[float, ...]:
    """The weights `p` of the items `a`, which they match by position."""
    if type(a) in _SETS:
        raise SimselError("A set has no order, so weights cannot be matched to its items. Give the items as a list.")
    if type(p) is list or type(p) is tuple or (type(p) is np.ndarray and p.ndim == 1):
        return tuple(p)
    if isinstance(p, Mapping):
        raise SimselError(
            "choice needs a list of weights, not a mapping. Write choice(list(weights), p=list(weights.values()))."
        )
    is_one_list = np.iterable(p) and not is_table(p) and not isinstance(p, (set, frozenset, str, bytes))
    if not is_one_list:
        raise SimselError(f"choice needs one list of weights, in the order of the items, not p={reprlib.repr(p)}.")
    require_no_mask(p, "weights")
    if hasattr(p, "iloc"):
        _require_same_order(p.index, a)
    return tuple(p)


def _require_same_order(labels: Any, a: Any) -> None:
    """Refuse weights that are labelled with the items' own names, but in another order."""
    if labels.inferred_type not in ("string", "categorical") or not hasattr(a, "__len__"):
        return
    names = list(a)
    if all(isinstance(name, str) for name in names) and names != list(labels) and set(names) == set(labels):
        raise SimselError(
            f"choice matches weights to items by position, but the items are {listing(names)} and the weights are "
            f"labelled {listing(labels)}. Write p=weights[items]."
        )


def _is_pandas_column(a: Any) -> bool:
    """Whether it is a Series or an Index. This does not import pandas."""
    return hasattr(a, "to_numpy") and hasattr(a, "take") and getattr(a, "ndim", 0) == 1


def _holds_numbers(column: Any) -> bool:
    return isinstance(column.dtype, np.dtype) and column.dtype in (np.float64, np.int64, np.bool_)


@functools.lru_cache(maxsize=256)
def choice_table(weights: tuple[float, ...], count: int) -> tuple[list[float], float, float, float]:
    """The cumulative probabilities; the mean and standard deviation of the chosen index; and the `_rare_uniform`."""
    p = np.array(weights, dtype=float)
    if len(p) != count or not (np.all(p >= 0) and 0 < p.sum() < math.inf):
        raise SimselError(f"choice needs {count} weights, none negative and not all zero, but got p={weights}")
    running_totals = p.cumsum()
    p = p / running_totals[-1]
    cumulative = running_totals / running_totals[-1]
    index = np.arange(count)
    mean = float(p @ index)
    variance = float(p @ (index - mean) ** 2)
    return cumulative.tolist(), mean, variance**0.5, _rare_uniform(p, cumulative)


def _rare_uniform(p: Floats, cumulative: Floats) -> float:
    """A uniform that gives the rarest item between two likelier ones, or 0 if no such item is rare.

    Items that only get rarer towards an end of the list need none, because probes try both ends anyway.
    """
    possible = np.flatnonzero(p)
    inner = possible[1:-1]
    rarer_neighbour = np.minimum(p[possible[:-2]], p[possible[2:]])
    local_minima = inner[p[inner] <= rarer_neighbour]
    rarest = min(local_minima.tolist(), key=p.item, default=None)
    if rarest is None or p[rarest] >= _RARE_PROBABILITY:
        return 0.0
    return float(cumulative[rarest] - p[rarest] / 2)
