"""Convert and check the parameters of a distribution, each of which is a number or an array, and its size."""

import numbers
import reprlib
from typing import Any

import numpy as np

from simsel.errors import SimselError

_LARGEST_INT64 = 2**63 - 1


def as_numbers(*parameters: Any) -> list[Any]:
    """The parameters, with lists and the like as arrays. Python's own numbers stay as they are."""
    # Indexing by () turns an array of no dimensions into a number, and leaves any other array alone.
    return [value if isinstance(value, (float, int)) else _widened(np.asarray(value))[()] for value in parameters]


def _widened(values: Any) -> Any:
    """The array in a type that is safe to compute with."""
    if values.dtype.kind == "O":  # such as a row of a mixed table
        values = np.array(values.tolist())
    kind = values.dtype.kind
    if kind == "f":
        if values.dtype.itemsize < 4:  # the draws would have three digits
            return values.astype(np.float64)
        return values
    if kind in "iub":
        if values.dtype == np.int64 or (values.dtype == np.uint64 and np.any(values > _LARGEST_INT64)):
            return values
        return values.astype(np.int64)  # a difference could overflow
    if kind == "O" and all(isinstance(value, numbers.Real) for value in values.flat):
        return values
    raise SimselError(f"A distribution needs parameters that are floats or integers, not {reprlib.repr(values[()])}.")


def shape_of(size: Any) -> tuple[int, ...]:
    """The shape that `size` asks for."""
    if type(size) is int and size >= 0:
        return (size,)
    shape: tuple[Any, ...] = (size,)
    if np.iterable(size):
        shape = tuple(size)
    for length in shape:
        is_whole = type(length) is int or np.asarray(length).dtype.kind in "iu"
        if not is_whole or length < 0:
            raise SimselError(f"size must be a whole number that is not negative, or a tuple of them, not {size!r}.")
    return tuple(map(int, shape))


def require(condition: Any, rule: str, **given: Any) -> None:
    """Raise an error that states the rule, unless every element of `condition` is true."""
    # The first two tests spare a single draw the slow `np.all`.
    if condition is not True and condition is not np.True_ and not np.all(condition):
        values = ", ".join(f"{name}={value}" for name, value in given.items())
        raise SimselError(f"{rule}, but got {values}")
