"""Turn a list that a user gives into an array of finite numbers."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from simsel.arrays import Floats
from simsel.errors import SimselError


def finite_numbers(values: Any, what: str, dimensions: tuple[int, ...] = (1,)) -> Floats:
    """`values` as an array of floats, with one of these numbers of dimensions. `what` names them in an error."""
    if isinstance(values, Mapping) and values:
        first_key = next(iter(values))
        raise SimselError(f"{what} must be one list of numbers, not a mapping: pick one, as in [{first_key!r}].")
    try:
        array = np.array(values, dtype=float)
    except (TypeError, ValueError) as error:
        raise SimselError(f"{what} must be numbers, in lists of equal length: {error}") from None
    if array.ndim not in dimensions:
        raise SimselError(f"{what} must be a list of numbers, not an array of shape {array.shape}.")
    if not np.isfinite(array).all():
        index = tuple(np.argwhere(~np.isfinite(array))[0])
        entry = ", ".join(str(position) for position in index)
        raise SimselError(f"{what} must be finite, but entry {entry} is {array[index]}.")
    return array
