"""A source's cells, before and after the header is known, and the limits on their number."""

from collections.abc import Sequence

import attrs

from simsel.data.tables.cells import Cell, fold
from simsel.errors import SimselError, counted, unknown

MAX_BYTES = 100_000_000
MAX_CELLS = 5_000_000


def check_size(source: str, amount: int, limit: int, unit: str) -> None:
    if amount > limit:
        raise SimselError(
            f"{source} is too large: the limit is {limit:,} {unit}. "
            "Keep one row for each replication, and only the columns that you need."
        )


@attrs.frozen
class Origin:
    """Where cells came from, and what is to be said about how they were read."""

    name: str
    unit: str = "line"  # or "row"
    delimiter: str | None = None
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()

    def at(self, line: int) -> str:
        return f"{self.name}, {self.unit} {line}"

    def span(self, lines: Sequence[int]) -> str:
        shown = ", ".join(map(str, lines[:8])) + (", ..." if len(lines) > 8 else "")
        return f"{self.unit}{'s' if len(lines) > 1 else ''} {shown}"

    def noting(self, *notes: str) -> "Origin":
        return attrs.evolve(self, notes=self.notes + notes)


@attrs.frozen
class Row:
    line: int
    cells: Sequence[Cell]

    def cell(self, position: int) -> Cell:
        return self.cells[position] if position < len(self.cells) else ""

    def filled(self) -> list[int]:
        return [position for position, cell in enumerate(self.cells) if cell != ""]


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
    named: bool = True
    unit: str = ""


@attrs.frozen
class Table:
    """Columns of equal length; `lines` gives the place of each row in the source."""

    origin: Origin
    columns: Sequence[Column]
    lines: Sequence[int]

    def at(self, row: int) -> str:
        return self.origin.at(self.lines[row])

    def column(self, name: object, flag: str) -> Column:
        """The column that the user calls `name`."""
        found = [column for column in self.columns if column.name == str(name)] or [
            column for column in self.columns if fold(column.name) == fold(name)
        ]
        if not found:
            raise unknown("column", name, [c.name for c in self.columns], f"for {flag} in {self.origin.name}")
        if len(found) > 1:
            raise SimselError(f"{self.origin.name} has {len(found)} columns named {name!r}. Rename them.")
        return found[0]

    def without(self, rows: Sequence[int], kind: str) -> "Table":
        """Drop rows, and say so."""
        if not rows:
            return self
        kept = sorted(set(range(len(self.lines))) - set(rows))
        where = self.origin.span([self.lines[row] for row in sorted(rows)])
        origin = self.origin.noting(f"Skipped {counted(len(rows), kind)} ({where}).")
        return attrs.evolve(self, origin=origin).only(kept)

    def only(self, rows: Sequence[int]) -> "Table":
        """Keep these rows."""
        columns = [attrs.evolve(column, cells=[column.cells[row] for row in rows]) for column in self.columns]
        return Table(self.origin, columns, [self.lines[row] for row in rows])
