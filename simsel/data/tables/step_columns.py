"""Recognise a column that tells the steps or the entities of one run apart."""

import contextlib
import datetime
import itertools
from collections import Counter
from collections.abc import Iterable, Sequence

import numpy as np

from simsel.arrays import Floats
from simsel.data.tables import column_names
from simsel.data.tables.cells import Cell, is_fractional, is_missing
from simsel.data.tables.table import Column
from simsel.data.tables.units import rough_figure

# A clock rises by the same amount in two thirds of its changes, and at least this often.
_MIN_EQUAL_RISES = 3
# Or it rises by any amount, so often that a response would hardly do so by chance. It falls when a new run starts.
_MIN_RISES = 15
_MIN_SHARE_OF_RISES = 0.85


def is_step_column(column: Column) -> bool:
    """Whether the column seems to tell the steps or the entities of one run apart."""
    if column_names.is_tick(column.name) or column_names.is_entity(column.name):
        has_fractions = any(is_fractional(cell) for cell in set(column.cells))
        return not has_fractions or rises_like_a_clock(column)
    if column_names.is_clock(column.name) or column_names.is_calendar(column.name):
        return rises_like_a_clock(column)
    return all(column_names.is_entity_label(cell) for cell in column.cells)


def rises_like_a_clock(column: Column) -> bool:
    changes = _changes(column)
    rises = Counter(change for change in changes if change > 0)
    equal_rises = max(rises.values(), default=0)
    if equal_rises >= max(_MIN_EQUAL_RISES, 2 * len(changes) / 3):
        return True
    return rises.total() >= max(_MIN_RISES, _MIN_SHARE_OF_RISES * len(changes))


def _changes(column: Column) -> list[float]:
    """The change from each time to the next, where there is one. Between other texts it is 1 or -1."""
    cells = [cell for cell in column.cells if not is_missing(cell)]
    times = rough_times(cells)
    if np.isnan(times).any():
        return [
            1.0 if str(after) > str(before) else -1.0 for before, after in itertools.pairwise(cells) if before != after
        ]
    return [change for change in np.diff(times).round(9).tolist() if change != 0]


def changes_within(column: Column, runs: Sequence[Sequence[int]]) -> Floats:
    """The changes from each time to the next one of its run."""
    times = rough_times(column.cells)
    changes = np.concatenate([np.diff(times[rows]) for rows in runs])
    return np.asarray(changes[~np.isnan(changes)])


def rough_times(cells: Iterable[Cell]) -> Floats:
    """Each cell's number, or its duration or ISO date in seconds. It is NaN for any other cell."""
    return np.array([_rough_time(cell) for cell in cells], dtype=float)


def _rough_time(cell: Cell) -> float | None:
    figure = cell if isinstance(cell, float) else rough_figure(cell)
    if figure is None:
        with contextlib.suppress(ValueError):
            date = datetime.datetime.fromisoformat(str(cell).replace("/", "-"))
            return date.replace(tzinfo=date.tzinfo or datetime.UTC).timestamp()
    return figure
