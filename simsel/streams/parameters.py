"""Convert and check the parameters of a distribution, each of which is a number or an array."""

from typing import Any

import numpy as np

from simsel.errors import SimselError


def as_numbers(*parameters: Any) -> list[Any]:
    """The parameters, with lists and the like as arrays. Python's own numbers stay as they are."""
    # Indexing by () turns an array of no dimensions into a number, and leaves any other array alone.
    return [value if isinstance(value, (float, int)) else _widened(np.asarray(value))[()] for value in parameters]


def _widened(values: Any) -> Any:
    """The array in a type that is safe to compute with."""
    if values.dtype.kind in "iub" and values.dtype.itemsize < 8:  # a difference could overflow
        return values.astype(np.int64)
    if values.dtype.kind == "O":  # such as a row of a mixed table
        return np.array(values.tolist())
    return values


def require(condition: Any, rule: str, **given: Any) -> None:
    """Raise an error that states the rule, unless every element of `condition` is true."""
    # The first two tests spare a single draw the slow `np.all`.
    if condition is not True and condition is not np.True_ and not np.all(condition):
        values = ", ".join(f"{name}={value}" for name, value in given.items())
        raise SimselError(f"{rule}, but got {values}")
