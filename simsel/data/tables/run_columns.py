"""Find the columns that say how a system's rows divide into runs."""

import functools
from collections import defaultdict
from collections.abc import Sequence

import attrs

from simsel.data.tables import column_names
from simsel.data.tables.cells import Cell, as_label, is_fractional, is_missing, is_text
from simsel.data.tables.step_columns import is_step_column
from simsel.data.tables.system_rows import SystemRows
from simsel.data.tables.table import Column, Table
from simsel.errors import SimselError

RowsByRun = dict[tuple[str, ...], list[int]]  # one system's rows, by their run numbers


@attrs.frozen(kw_only=True)
class SplitTable:
    """A table that has been split into systems. Its methods look only at the rows that have a response.

    `replication_column` is the one that the user named, if any. `other_columns` are those that have no role yet.
    """

    table: Table
    systems: Sequence[SystemRows]
    system_column_names: Sequence[str]
    replication_column: Column | None
    other_columns: Sequence[Column]

    def rows_by_run(self, system: SystemRows, run_columns: Sequence[Column]) -> RowsByRun:
        """The system's rows, grouped by their cells in `run_columns`, of which none may be missing."""
        groups: RowsByRun = defaultdict(list)
        for row in system.present_rows():
            for column in run_columns:
                if is_missing(column.cells[row]):
                    raise SimselError(
                        f"{self.table.at(row)}: the replication in column {column.name!r} is missing. Fill it in, "
                        "or remove the row if it is a summary."
                    )
            run = tuple(_cached_label(column.cells[row]) for column in run_columns)
            groups[run].append(row)
        return groups

    def repeats(self, column: Column) -> bool:
        """Whether some system has two rows with the same value in this column."""
        for system in self.systems:
            if any(len(rows) > 1 for rows in self.rows_by_run(system, [column]).values()):
                return True
        return False

    def varies(self, column: Column) -> bool:
        """Whether some system has two rows with different values in this column."""
        for system in self.systems:
            values = {column.cells[row] for row in system.present_rows()}
            if len(values) > 1:
                return True
        return False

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
        if not column.has_name:
            return False
        cells = [cell for cell in set(column.cells) if not is_missing(cell)]
        if not cells:
            return False
        if not column_names.is_run(column.name) and not all(map(column_names.is_run_label, cells)):
            return False
        if any(map(is_fractional, cells)):
            return False
        could_be_setting = column_names.is_run_setting(column.name) or any(map(is_text, cells))
        return not could_be_setting or self.varies(column)

    def step_columns(self) -> list[Column]:
        """The columns that tell the steps or the entities of a run apart."""
        return [column for column in self.other_columns if is_step_column(column) and self.varies(column)]

    def factors_within_runs(self, run_columns: Sequence[Column]) -> list[Column]:
        """Columns that take the same several values in each of a system's runs that has several rows."""
        runs_by_system = []
        for system in self.systems:
            runs = [rows for rows in self.rows_by_run(system, run_columns).values() if len(rows) > 1]
            if runs:
                runs_by_system.append(runs)
        if sum(len(runs) for runs in runs_by_system) < 2:
            return []

        factors = []
        for column in self.other_columns:
            if not all(_has_same_levels_in_each(column, runs) for runs in runs_by_system):
                continue
            has_few_values = 2 * len(set(column.cells)) <= len(column.cells)
            if has_few_values and not column_names.is_index(column.name):
                factors.append(column)
        return factors


def _has_same_levels_in_each(column: Column, runs: Sequence[Sequence[int]]) -> bool:
    """Whether the column takes several values in the first run, and the same ones in every other."""
    levels = [{column.cells[row] for row in rows} for rows in runs]
    return len(levels[0]) > 1 and all(others == levels[0] for others in levels)


@functools.lru_cache(maxsize=4096)
def _cached_label(cell: Cell) -> str:
    """`as_label`, cached for speed: the same few run numbers come up for every system."""
    return as_label(cell)
