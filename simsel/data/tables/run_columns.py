"""Find the columns that say how a system's rows divide into runs."""

import functools
import itertools
from collections.abc import Iterable, Mapping, Sequence

import attrs

from simsel.data.tables import column_names
from simsel.data.tables.cells import as_label, is_fractional, is_missing, is_text
from simsel.data.tables.step_columns import is_step_column
from simsel.data.tables.table import Column, Table, grouped
from simsel.errors import SimselError

# Cached for speed: the same few run numbers come up for every system.
_cached_label = functools.lru_cache(maxsize=4096)(as_label)


@attrs.frozen(kw_only=True)
class SplitTable:
    """A table that has been split into systems. `rows` has each system's rows that have a response.

    `replication_column` is the one that the user named, if any. `other_columns` are those that have no role yet.
    """

    table: Table
    rows: Mapping[str, Sequence[int]]
    system_columns: Sequence[Column]
    replication_column: Column | None
    other_columns: Sequence[Column]

    def rows_by_run(self, rows: Sequence[int], run_columns: Sequence[Column]) -> dict[tuple[str, ...], list[int]]:
        """The rows, grouped by their cells in `run_columns`, of which none may be missing."""
        for column, row in itertools.product(run_columns, rows):
            if is_missing(column.cells[row]):
                raise SimselError(
                    f"{self.table.at(row)}: the replication in column {column.name!r} is missing. Fill it in, "
                    "or remove the row if it is a summary."
                )
        return grouped(rows, key=lambda row: tuple(_cached_label(column.cells[row]) for column in run_columns))

    def first_repeat(self, column: Column) -> tuple[str, str, list[int]] | None:
        """The first system that has a value of this column twice, that value, and its rows."""
        is_complete = not any(map(is_missing, set(column.cells)))
        for system, rows in self.rows.items():
            if is_complete and len({_cached_label(column.cells[row]) for row in rows}) == len(rows):
                continue  # the usual case, which needs no groups
            for (value,), equal_rows in self.rows_by_run(rows, [column]).items():
                if len(equal_rows) > 1:
                    return system, value, equal_rows
        return None

    def repeats(self, column: Column) -> bool:
        return self.first_repeat(column) is not None

    def varies(self, column: Column) -> bool:
        """Whether some system has two rows with different values in this column."""
        return column.varies_within(self.rows.values())

    def run_columns(self) -> list[Column]:
        """The columns that number the runs."""
        if self.replication_column is not None:
            return [self.replication_column]
        found = [column for column in self.other_columns if self._numbers_runs(column)]
        complete = [column for column in found if not any(map(is_missing, column.cells))]
        if complete:
            return complete
        # A seed that only some runs record numbers nothing.
        return [column for column in found if not column_names.is_run_setting(column.name)]

    def _numbers_runs(self, column: Column) -> bool:
        cells = [cell for cell in set(column.cells) if not is_missing(cell)]
        is_named = column_names.is_run(column.name) or all(map(column_names.is_run_label, cells))
        if not column.has_name or not cells or not is_named or any(map(is_fractional, cells)):
            return False
        could_be_setting = column_names.is_run_setting(column.name) or any(map(is_text, cells))
        return not could_be_setting or self.varies(column)

    def step_columns(self) -> list[Column]:
        """The columns that tell the steps or the entities of a run apart."""
        return [column for column in self.other_columns if is_step_column(column) and self.varies(column)]

    def factors_within_runs(self, run_columns: Sequence[Column]) -> list[Column]:
        """Columns that take the same several values in each of a system's runs that has several rows."""
        runs_by_system = []
        for own_rows in self.rows.values():
            runs = [rows for rows in self.rows_by_run(own_rows, run_columns).values() if len(rows) > 1]
            if runs:
                runs_by_system.append(runs)
        if sum(len(runs) for runs in runs_by_system) < 2:
            return []
        return [
            column
            for column in self.other_columns
            if column.has_few_values() and not column_names.is_index(column.name)
            if all(has_same_levels_in_each(column, runs) for runs in runs_by_system)
        ]


def has_same_levels_in_each(column: Column, groups: Iterable[Sequence[int]]) -> bool:
    """Whether the column takes several values in the first group of rows, and the same ones in every other."""
    levels = [{column.cells[row] for row in rows} for rows in groups]
    return len(levels[0]) > 1 and all(others == levels[0] for others in levels)
