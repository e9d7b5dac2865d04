"""Where two runs of the same replication differ."""

from collections.abc import Iterable

import numpy as np

from simsel.data.sample import RESPONSE, STREAM, Sample

# A relative difference below this is put down to rounding, such as another order of summing on another machine.
_ROUNDING = 1e-9
_ROUNDING_AT_ZERO = 1e-12  # for a column of unknown size, whose exact value may be zero


def differing_columns(first: Sample, second: Sample, columns: Iterable[str], response_scale: float = 0.0) -> list[str]:
    """Those of `columns` in which two runs of one replication differ by more than rounding."""
    differing = []
    for key in columns:
        before = first.column(key)
        after = second.column(key)
        tolerance = _absolute_tolerance(key, response_scale)
        if len(before) != len(after) or not np.allclose(before, after, rtol=_ROUNDING, atol=tolerance, equal_nan=True):
            differing.append(key)
    return differing


def _absolute_tolerance(key: str, response_scale: float) -> float:
    """The rounding to allow in a value near zero, where the usual size of the column's values is known."""
    if key == RESPONSE:
        return _ROUNDING * response_scale
    if key.startswith(STREAM):
        return _ROUNDING  # a stream's score is of the order of 1
    return _ROUNDING_AT_ZERO
