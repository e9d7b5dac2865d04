"""Find the column that says when each row of a log was written, and read its times."""

from collections.abc import Sequence

import numpy as np

from simsel.arrays import Floats
from simsel.data.tables import column_names
from simsel.data.tables.numeric_columns import decimal_mark, read_numbers
from simsel.data.tables.step_columns import changes_within, rough_times
from simsel.data.tables.table import Column, Table, names_of
from simsel.data.tables.units import is_figure, mark_unit, strip_unit
from simsel.errors import SimselError, listing

_FORMS = "Times may be numbers, durations, or dates as 2024-01-31 08:30."


def time_columns(columns: Sequence[Column], runs: Sequence[Sequence[int]]) -> list[Column]:
    """The columns that could be the time: those that never fall within a run, or else those that are named so."""
    clocks = []
    periods = []
    rising = []
    for column in columns:
        changes = changes_within(column, runs)
        is_clock = column_names.is_clock(column.name)
        is_period = column_names.is_tick(column.name) or column_names.is_calendar(column.name)
        if is_clock:  # even if it cannot be read, so that no other column silently takes its place
            clocks.append(column)
        if not changes.any() or column_names.is_index(column.name) or column_names.is_entity(column.name):
            continue
        if is_period:
            periods.append(column)
        if changes.min() >= 0 and (is_clock or is_period or (changes != 1).any()):
            rising.append(column)
    return [column for column in clocks if column in rising] or clocks + rising or periods


def read_times(table: Table, found: Sequence[Column], runs: Sequence[Sequence[int]], decimal: str | None) -> Floats:
    """The time of each row, provided that just one of `time_columns` was found."""
    if len(found) != 1:
        cause = f"it could be in {listing(names_of(found))}" if found else "no column rises within every run"
        raise SimselError(
            f"{table.origin.name}: --aggregate time-average needs the time of each row, but {cause}. Give that column "
            f"the name 'time', and no other a name like it. {_FORMS}"
        )
    (column,) = found
    if any(map(is_figure, column.cells)):
        column = strip_unit(table, mark_unit(column))
        times = read_numbers(table, column, decimal_mark(table, decimal, [column], table.columns)[0])
    else:
        times = rough_times(column.cells)
    for row in np.concatenate(runs).tolist():
        if np.isnan(times[row]):
            raise SimselError(
                f"{table.at(row)}: {column.cells[row]!r} in column {column.name!r} is not a time. {_FORMS}"
            )
    return times
