"""Recognise a table that holds statistics of runs, and not the runs themselves."""

import re
from collections.abc import Sequence

from simsel.data.tables.cells import name_key, rough_number
from simsel.data.tables.column_profile import CONVINCING_COUNT
from simsel.data.tables.non_data_rows import is_summary
from simsel.data.tables.table import Column, Table, cells_by_row, names_of
from simsel.errors import SimselError, listing

# A run can have its own standard deviation, but an interval is seldom of one run.
_INTERVAL = r"ci|hw|half ?width|se|sem|std ?err(?:or)?"
_NAMES_INTERVAL = re.compile(rf"\b(?:{_INTERVAL}) ?\d*\b|±")
_SPREAD = re.compile(rf"\b(?:{_INTERVAL}|sd|std?\.? ?dev|std|var|variance) ?\d*\b|±")
_CENTRE = re.compile(r"\b(?:mean|avg|average)\b")
_BOUNDS_TOLERANCE = 0.02  # as a share of the interval's width, to allow for rounding


def refuse_summary_columns(table: Table, columns: Sequence[Column], error: type[SimselError] = SimselError) -> None:
    """Refuse columns that hold another column's spread, as "wait sd" does beside "wait" or "wait mean"."""
    keys = {column: name_key(column.name) for column in columns}
    subjects = {_CENTRE.sub("", key).strip(" .") for key in keys.values()}
    found = [
        column for column, key in keys.items() if _SPREAD.search(key) and _SPREAD.sub("", key).strip(" .") in subjects
    ]
    if len(columns) > 1 and all(map(is_summary, keys.values())):
        found = list(columns)
    if found:
        raise error(
            f"{table.origin.name} holds summaries ({listing(names_of(found), 6)}), which are not replications and "
            "cannot be ranked as systems. Give the replications themselves, a row for each, with a column "
            "named 'run'. If each column is a system, give --layout wide."
        )


def interval_column(columns: Sequence[Column]) -> Column | None:
    """The first column that is another's half-width or standard error, or one of two bounds evenly around another."""
    for column in columns:
        if _NAMES_INTERVAL.search(name_key(column.name)) and rough_number(column.cells[-1]) is not None:
            return column
    for neighbours in zip(columns, columns[1:], columns[2:], strict=False):
        rows = (sorted(rough_number(cell) or 0.0 for cell in cells) for cells in cells_by_row(neighbours))
        is_even = all(abs(low + high - 2 * mid) < _BOUNDS_TOLERANCE * (high - low) for low, mid, high in rows)
        if is_even and all(len(set(column.cells)) >= CONVINCING_COUNT for column in neighbours):
            return neighbours[-1]
    return None
