"""Turn a list that a user gives into an array of finite numbers."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from simsel.arrays import Floats
from simsel.errors import SimselError


def finite_numbers(values: Any, what: str, dimensions: tuple[int, ...] = (1,)) -> Floats:
    """`values` as an array of floats."""
    if isinstance(values, Mapping) and values:
        raise SimselError(
            f"{what} must be one list of numbers, not a mapping: pick one, as in [{next(iter(values))!r}]."
        )
    try:
        array = np.array(values, dtype=float)
    except (TypeError, ValueError) as error:
        raise SimselError(f"{what} must be numbers, in lists of equal length: {error}") from None
    if array.ndim not in dimensions:
        raise SimselError(f"{what} must be a list of numbers, not an array of shape {array.shape}.")
    if not np.isfinite(array).all():
        where = np.argwhere(~np.isfinite(array))[0]
        raise SimselError(f"{what} must be finite, but entry {', '.join(map(str, where))} is {array[tuple(where)]}.")
    return array
