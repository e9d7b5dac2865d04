"""A source's cells: a `Grid` before the header is known, and a `Table` after."""

import functools
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from typing import TypeVar

import attrs

from simsel.data.tables.cells import Cell, name_key
from simsel.errors import SimselError, unknown
from simsel.findings import Finding

# These keep a file that was named by mistake from filling the memory.
MAX_BYTES = 100_000_000
MAX_CELLS = 5_000_000

_Item = TypeVar("_Item")
_Key = TypeVar("_Key")


def check_size(source: str, amount: int, maximum: int, what: str) -> None:
    if amount > maximum:
        raise SimselError(
            f"{source} is too large: the limit is {maximum:,} {what}. "
            "Keep one row for each replication, and only the columns that you need."
        )


@attrs.frozen
class Origin:
    """Where cells came from, and how they were read."""

    name: str
    line_word: str = "line"  # a sheet or a DataFrame has a "row"
    delimiter: str | None = None
    guessed_encoding: str | None = None
    notes: tuple[Finding, ...] = ()

    def at(self, line: int) -> str:
        """A place, to begin an error with."""
        return f"{self.name}, {self.line_word} {line}"

    def with_note(self, note: Finding) -> "Origin":
        return attrs.evolve(self, notes=(*self.notes, note))


@attrs.frozen
class Row:
    line: int
    cells: Sequence[Cell]

    def cell(self, position: int) -> Cell:
        """The cell at this position. Past the end of the row, it is blank."""
        if position < len(self.cells):
            return self.cells[position]
        return ""

    def filled_positions(self) -> list[int]:
        return [position for position, cell in enumerate(self.cells) if cell != ""]

    def filled_cells(self) -> list[Cell]:
        return [cell for cell in self.cells if cell != ""]


@attrs.frozen
class Grid:
    """Every row of a file that is not blank, titles included."""

    origin: Origin
    rows: Sequence[Row]


@attrs.frozen(eq=False)
class Column:
    """`name` is the header's text, or else the column's position from 1. `unit` is what its figures carry."""

    name: str
    cells: Sequence[Cell]
    has_name: bool = True
    unit: str = ""

    def has_repeats(self) -> bool:
        return len(set(self.cells)) < len(self.cells)

    def is_distinct_within(self, groups: Iterable[Sequence[int]]) -> bool:
        """Whether no group of rows has the same cell twice."""
        return all(len({self.cells[row] for row in rows}) == len(rows) for rows in groups)

    def varies_within(self, groups: Iterable[Sequence[int]]) -> bool:
        return any(self.cells[row] != self.cells[rows[0]] for rows in groups for row in rows)

    def has_few_values(self) -> bool:
        return 2 * len(set(self.cells)) <= len(self.cells)


def names_of(columns: Sequence[Column]) -> list[str]:
    return [column.name for column in columns]


def cells_by_row(columns: Sequence[Column]) -> Iterator[tuple[Cell, ...]]:
    """For each row, its cells in these columns. If there are no columns, there are no rows."""
    return zip(*(column.cells for column in columns), strict=True)


def rows_by_cells(columns: Sequence[Column]) -> list[list[int]]:
    """The groups of rows that have the same cells in these columns."""
    cells = list(cells_by_row(columns))
    return list(grouped(range(len(cells)), key=lambda row: cells[row]).values())


def grouped(items: Iterable[_Item], key: Callable[[_Item], _Key]) -> dict[_Key, list[_Item]]:
    """The items that have each key, in order of first appearance."""
    groups = defaultdict(list)
    for item in items:
        groups[key(item)].append(item)
    return groups


@attrs.frozen(slots=False)
class Table:
    """Columns of equal length. `lines` gives the place of each row in the source."""

    origin: Origin
    columns: Sequence[Column]
    lines: Sequence[int]

    @property
    def row_count(self) -> int:
        return len(self.lines)

    def at(self, row: int) -> str:
        """The place of a row, to begin an error with."""
        return self.origin.at(self.lines[row])

    def line_of(self, row: int) -> str:
        """Such as "line 7", for an error that has already named the source."""
        return f"{self.origin.line_word} {self.lines[row]}"

    def column(self, name: object, flag: str) -> Column:
        """The column that the user calls `name`, in the option `flag`."""
        similar = self._columns_by_key.get(name_key(name), [])
        found = [column for column in similar if column.name == str(name)] or similar
        if not found:
            raise unknown("column", name, names_of(self.columns), f"for {flag} in {self.origin.name}")
        if len(found) > 1:
            raise SimselError(f"{self.origin.name} has {len(found)} columns named {name!r}. Rename them.")
        return found[0]

    @functools.cached_property
    def _columns_by_key(self) -> dict[str, list[Column]]:
        return grouped(self.columns, key=lambda column: name_key(column.name))

    def with_note(self, note: Finding) -> "Table":
        return attrs.evolve(self, origin=self.origin.with_note(note))

    def with_columns_replaced(self, replacements: Mapping[Column, Column]) -> "Table":
        return attrs.evolve(self, columns=[replacements.get(column, column) for column in self.columns])

    def with_rows(self, rows: Sequence[int]) -> "Table":
        """The table with only these rows."""
        columns = [attrs.evolve(column, cells=[column.cells[row] for row in rows]) for column in self.columns]
        return Table(self.origin, columns, [self.lines[row] for row in rows])

    def without_rows(self, rows: Sequence[int], kind: str) -> "Table":
        """The table without these rows, and with a note that says what kind they were."""
        if not rows:
            return self
        lines = [self.lines[row] for row in sorted(rows)]
        note = Finding("table_rows_skipped", kind=kind, line_word=self.origin.line_word, lines=lines)
        kept = sorted(set(range(self.row_count)) - set(rows))
        return self.with_rows(kept).with_note(note)
