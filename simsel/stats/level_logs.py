"""Tell a log of a level, such as a queue's length, from observations that are stamped with times."""

import math

import numpy as np

from simsel.arrays import Floats

# These numbers decide only whether there is a warning. A step is measured in units of the smallest one.
_LEAST_ROWS = 20
_LEAST_SPREAD_OF_GAPS = 0.05  # as a share of the mean gap. With even gaps, weighting by time changes nothing.
_SMALL_STEP = 5.5
_SINGLE_STEP = 1.5
# Independent observations that take so few values repeat the last one more often than this allows.
_LEAST_SHARE_CHANGED = 0.95
_LEAST_SHARE_SMALL = 0.9
_LEAST_SHARE_SINGLE = 0.75
_LEAST_STANDARD_ERRORS = 4


def looks_like_levels(times: Floats, values: Floats) -> bool:
    """Whether the values move by small, countable steps at irregular times. The times must be in order."""
    if len(values) < _LEAST_ROWS:
        return False
    gaps = np.diff(times)
    steps = np.abs(np.diff(values))
    changes = steps[steps > 0]
    if not len(changes) or gaps.std() <= _LEAST_SPREAD_OF_GAPS * gaps.mean():
        return False
    changes = changes / changes.min()
    if len(changes) >= _LEAST_SHARE_CHANGED * len(steps):  # a row for each change
        return bool(np.mean(changes < _SMALL_STEP) >= _LEAST_SHARE_SMALL)

    # A row for each event repeats the level, but so do counts that are observed. So ask for more evidence.
    moves_singly = np.mean(changes < _SINGLE_STEP) >= _LEAST_SHARE_SINGLE
    return bool(moves_singly and len(np.unique(values)) > 2 and _weighting_matters(values[:-1], gaps))


def _weighting_matters(values: Floats, durations: Floats) -> bool:
    """Whether some values last longer than others, by more than chance."""
    products = (values - values.mean()) * (durations - durations.mean())
    standard_error = products.std() / math.sqrt(len(products))
    return bool(abs(products.mean()) > _LEAST_STANDARD_ERRORS * standard_error)
