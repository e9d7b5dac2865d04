"""The items and the weights of a `choice`."""

import functools
import math
from collections import deque
from typing import Any

import numpy as np

from simsel.arrays import Floats
from simsel.errors import SimselError

_RARE_PROBABILITY = 0.05  # below this, an item is rare enough for probes to look for it. It changes no draw.
_PLAIN_ARRAYS = (np.ndarray, np.memmap)  # other kinds, such as a matrix, are indexed in ways of their own
_LARGEST_RANGE_END = 2**62  # below this, arithmetic on a range's ends cannot overflow an int64


def items_of(a: Any) -> Any:
    """What `choice` picks from. Whatever can be indexed is not copied, since it may be a long history."""
    if isinstance(a, (int, np.integer)):
        return range(a)
    if isinstance(a, (list, tuple, range, str, deque)) or type(a) in _PLAIN_ARRAYS or _is_pandas_column(a):
        return a
    return list(a)


def items_at(items: Any, index: Any) -> Any:
    """The item at one index, or an array of those at several, as if the items were first made a list."""
    if not isinstance(index, np.ndarray):
        if not _is_pandas_column(items):
            return items[index]
        if _holds_numbers(items):
            return items.to_numpy().item(index)
        return next(iter(items.take([index])))

    if isinstance(items, range) and max(abs(items.start), abs(items.stop)) < _LARGEST_RANGE_END:
        return items.start + items.step * index
    if isinstance(items, np.ndarray):
        needs_list = items.dtype.kind == "O"
    else:
        needs_list = not (_is_pandas_column(items) and _holds_numbers(items))
    if needs_list:
        items = list(items)
    return np.asarray(items)[index]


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
