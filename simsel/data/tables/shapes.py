"""Bring a table to a row for each run: keep the rows that are asked for, and unfold a row for each system."""

import itertools
from collections import Counter
from collections.abc import Collection, Mapping, Sequence

import attrs

from simsel.data.tables import headings
from simsel.data.tables.cells import Cell, fold, is_missing, is_text, label, rough_number
from simsel.data.tables.grid import Column, Grid, Table
from simsel.data.tables.layout import counts_steps
from simsel.data.tables.margins import is_summary
from simsel.data.tables.units import is_figure
from simsel.errors import SimselError, counted, listing

UNFOLDED = "response"


def refuse_unread(grid: Grid) -> None:
    """Other tools' exports that hold no table of runs."""
    for row in grid.rows[:20]:
        names = [fold(cell) for cell in row.cells[:20] if cell != ""]
        if names[:2] == ["[run number]", "1"]:
            raise SimselError(
                f"{grid.origin.name} is BehaviorSpace's Spreadsheet or Lists output, with a column for each run. "
                "Export its Table output instead."
            )
        if {"run", "type", "module", "attrname", "attrvalue"} <= set(names):
            raise SimselError(
                f"{grid.origin.name} is OMNeT++'s record format, with a run's settings and results on separate rows. "
                "Pivot it to a row for each run, with a column for each setting and result."
            )


def filtered(table: Table, where: Mapping[str, object], wanted: Collection[object]) -> Table:
    """The rows that have the given values. A column that is left with one value goes, unless it is `wanted`."""
    for name, given in where.items():
        column, values = table.column(name, "--where"), given if isinstance(given, list | tuple | set) else [given]
        if not values:
            raise SimselError(f"where gives no value to keep for {name!r}.")
        accepted = {cell for value in values for cell in _matches(table, column, value)}
        rows = [row for row, cell in enumerate(column.cells) if cell in accepted]
        note = f"Kept {len(rows):,} of {counted(len(table.lines), 'row')}, where {column.name!r} is {listing(values)}."
        spent = len(values) == 1 and fold(name) not in map(fold, wanted)
        columns = [other for other in table.columns if not (spent and other is column)] or table.columns
        table = Table(table.origin.noting(note), columns, table.lines).only(rows)
    return table


def _matches(table: Table, column: Column, value: object) -> Sequence[Cell]:
    """The cells that are spelt so; failing that, those that mean the same."""
    cells, text = list(dict.fromkeys(column.cells)), str(value).strip()
    number = rough_number(text)
    found: list[Cell] = [cell for cell in cells if cell == text] or [
        cell for cell in cells if (fold(cell) == fold(text) if number is None else rough_number(cell) == number)
    ]
    if not found:
        raise SimselError(
            f"{table.origin.name}: no row has {text!r} in column {column.name!r}, as --where asks. "
            f"It holds {listing(cell if isinstance(cell, str) else label(cell) for cell in cells)}."
        )
    return found


def filled_down(table: Table, systems: Sequence[Column]) -> Table:
    """Repeat names that are written only where they change, as in a pivot table or one that was unmerged."""
    runs = [c for c in table.columns if headings.is_run(c.name) and c not in systems and "" not in c.cells]
    rows = list(zip(*(column.cells for column in systems), strict=True))
    if not runs or not rows or "" in rows[0] or ("",) * len(systems) not in rows[1:2]:
        return table
    filled = {column: list(itertools.accumulate(column.cells, _or_above)) for column in systems}
    origin = table.origin.noting(f"A blank in {listing(c.name for c in systems)} repeats the name above it.")
    return Table(origin, [attrs.evolve(c, cells=filled[c]) if c in filled else c for c in table.columns], table.lines)


def _or_above(above: Cell, cell: Cell) -> Cell:
    return above if cell == "" else cell


def has_a_row_for_each_system(table: Table) -> bool:
    """Whether the columns are named as runs are, beside one that names the rows."""
    runs, others = _runs_and_others(table)
    return len(runs) > 1 and any(_names_rows(column) for column in others)


def _runs_and_others(table: Table) -> tuple[list[Column], list[Column]]:
    columns = [c for c in table.columns if not (c.named and (is_summary(c.name) or headings.is_remark(c.name)))]
    runs = [column for column in columns if headings.is_run_label(column.name)]
    counted = [column.name for column in columns[1:] if column.named]
    if counted in ([str(n + first) for n in range(len(counted))] for first in (0, 1)) and _holds_names(columns[0]):
        runs = runs or columns[1:]
    first = columns.index(runs[0]) if runs else len(columns)
    # Figures that follow the runs summarise them.
    return runs, columns[:first] + [column for column in columns[first:] if all(map(_is_name, column.cells))]


def _is_name(cell: Cell) -> bool:
    return is_text(cell) and not is_figure(cell)


def _holds_names(column: Column) -> bool:
    cells = column.cells
    return len(set(cells)) == len(cells) and all(is_text(c) and not headings.is_run_label(c) for c in cells)


def _names_rows(column: Column) -> bool:
    if headings.is_calendar(column.name) or counts_steps(column):
        return False
    if column.named and not headings.is_index(column.name):
        return list(column.cells) != [str(n + 1) for n in range(len(column.cells))] or headings.is_system(column.name)
    return _holds_names(column)


def unfolded(table: Table, systems: Sequence[Column]) -> tuple[Table, list[str]]:
    """A long table from one with a row for each system, and the names of its systems' columns."""
    runs, others = _runs_and_others(table)
    if len(runs) < 2:
        systems = systems or table.columns[:1]
        runs = [c for c in (*others, *runs) if c not in systems and any(map(is_figure, c.cells))]
        stems = {column: column.name.rstrip("0123456789") for column in runs}
        for stem, uses in Counter(stem for c, stem in stems.items() if stem != c.name).most_common(1):
            runs = [column for column in runs if stems[column] == stem or uses < 2]
    systems = systems or [column for column in others if _names_rows(column)] or others[:1]
    if not systems or not runs:
        raise SimselError(f"{table.origin.name}: --layout rows needs a column of names, and then the replications.")
    seen: dict[tuple[Cell, ...], int] = {}
    places = []
    for row, key in enumerate(zip(*(column.cells for column in systems), strict=True)):
        if seen.setdefault(key, row) != row:
            raise SimselError(
                f"{table.at(row)}: {listing(key)} already has {table.origin.unit} {table.lines[seen[key]]}. "
                "Keep one row for each system, with --where or another --system."
            )
        # Blanks at the end of a row only mean that this system had fewer replications.
        length = max((j + 1 for j, run in enumerate(runs) if run.cells[row] != ""), default=1)
        places += [(row, run) for run in runs[:length]]
    origin = table.origin.noting(f"Each row is a system, with replications in {listing((c.name for c in runs), 6)}.")
    if unused := [c.name for c in table.columns if c not in (*systems, *runs) and not all(map(is_missing, c.cells))]:
        origin = origin.noting(f"Left out the columns {listing(unused)}.")
    columns = [attrs.evolve(column, cells=[column.cells[row] for row, _ in places], unit="") for column in systems]
    columns.append(Column(UNFOLDED, [run.cells[row] for row, run in places]))
    return Table(origin, columns, [table.lines[row] for row, _ in places]), [column.name for column in systems]
