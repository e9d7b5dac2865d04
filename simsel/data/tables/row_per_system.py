"""Tables with a row for each system and a column for each replication: recognise one, and make it long."""

import string
from collections.abc import Sequence

import attrs

from simsel.data.tables import column_names
from simsel.data.tables.cells import Cell, is_missing, is_text
from simsel.data.tables.non_data_rows import is_summary
from simsel.data.tables.step_columns import is_step_column
from simsel.data.tables.table import Column, Table, grouped, names_of, rows_by_cells
from simsel.data.tables.units import is_figure
from simsel.errors import SimselError, listing
from simsel.findings import Finding

# What the response is called where the table does not name it.
UNNAMED_RESPONSE = "response"


def has_a_row_for_each_system(table: Table) -> bool:
    """Whether the columns are named as runs are, beside one that names the rows."""
    run_columns, other_columns = _run_and_other_columns(table)
    return len(run_columns) > 1 and any(_names_the_rows(column) for column in other_columns)


def as_long_table(table: Table, system_columns: Sequence[Column]) -> tuple[Table, list[str]]:
    """The table with a row for each replication, and the names of the columns that name its systems."""
    run_columns, other_columns = _run_and_other_columns(table)
    if len(run_columns) < 2:
        system_columns = system_columns or table.columns[:1]
        rest = [column for column in other_columns + run_columns if column not in system_columns]
        run_columns = _guess_run_columns(rest)
    if not system_columns:
        system_columns = [column for column in other_columns if _names_the_rows(column)] or other_columns[:1]
    if not system_columns or not run_columns:
        raise SimselError(f"{table.origin.name}: --layout rows needs a column of names, and then the replications.")
    _refuse_repeated_systems(table, system_columns)

    source_rows = []
    responses = []
    for row in range(table.row_count):
        cells = _without_trailing_blanks([column.cells[row] for column in run_columns])
        responses += cells
        source_rows += [row] * len(cells)
    columns = [
        attrs.evolve(column, cells=[column.cells[row] for row in source_rows], unit="") for column in system_columns
    ]
    columns.append(Column(UNNAMED_RESPONSE, responses))

    origin = table.origin.with_note(Finding("table_rows_are_systems", run_columns=names_of(run_columns)))
    used = {*system_columns, *run_columns}
    left_out = [
        column.name for column in table.columns if column not in used and not all(map(is_missing, column.cells))
    ]
    if left_out:
        origin = origin.with_note(Finding("table_columns_left_out", columns=left_out))
    return Table(origin, columns, [table.lines[row] for row in source_rows]), names_of(system_columns)


def _run_and_other_columns(table: Table) -> tuple[list[Column], list[Column]]:
    """The columns that are named as runs are, and those that could name the systems."""
    columns = [column for column in table.columns if not _is_summary_or_remark(column)]
    run_columns = [column for column in columns if column_names.is_run_label(column.name)]
    if columns and not run_columns and _are_numbered(columns[1:]) and _holds_distinct_names(columns[0]):
        run_columns = columns[1:]
    if not run_columns:
        return [], columns
    first_run = columns.index(run_columns[0])
    # Figures that follow the runs summarise them, so only text there can name the systems.
    later_texts = [column for column in columns[first_run:] if all(map(_is_name, column.cells))]
    return run_columns, columns[:first_run] + later_texts


def _is_summary_or_remark(column: Column) -> bool:
    return column.has_name and (is_summary(column.name) or column_names.is_remark(column.name))


def _are_numbered(columns: Sequence[Column]) -> bool:
    """Whether the columns' names count up from 0 or from 1."""
    names = [column.name for column in columns if column.has_name]
    return _counts_from(0, names) or _counts_from(1, names)


def _counts_from(first: int, cells: Sequence[Cell]) -> bool:
    return all(cell == str(number) for number, cell in enumerate(cells, start=first))


def _is_name(cell: Cell) -> bool:
    return is_text(cell) and not is_figure(cell)


def _holds_distinct_names(column: Column) -> bool:
    are_names = all(is_text(cell) and not column_names.is_run_label(cell) for cell in column.cells)
    return are_names and not column.has_repeats()


def _names_the_rows(column: Column) -> bool:
    """Whether the column could name a system in each row."""
    if column_names.is_calendar(column.name) or is_step_column(column):
        return False
    if not column.has_name or column_names.is_index(column.name):
        return _holds_distinct_names(column)
    return not _counts_from(1, column.cells) or column_names.is_system(column.name)


def _guess_run_columns(columns: Sequence[Column]) -> list[Column]:
    """The columns with figures. If several are named alike, as R1 and R2 are, just those."""
    with_figures = [column for column in columns if any(map(is_figure, column.cells))]
    numbered = [column for column in with_figures if column.name[-1].isdigit()]
    alike = grouped(numbered, key=lambda column: column.name.rstrip(string.digits))
    commonest = max(alike.values(), key=len, default=[])
    return commonest if len(commonest) > 1 else with_figures


def _refuse_repeated_systems(table: Table, system_columns: Sequence[Column]) -> None:
    for first, *repeats in rows_by_cells(system_columns):
        if repeats:
            system = listing(column.cells[first] for column in system_columns)
            raise SimselError(
                f"{table.at(repeats[0])}: {system} already has {table.line_of(first)}. "
                "Keep one row for each system, with --where or another --system."
            )


def _without_trailing_blanks(cells: list[Cell]) -> list[Cell]:
    """Blanks at the end of a row only mean fewer replications. One cell stays, so that an empty row is reported."""
    length = len(cells)
    while length > 1 and cells[length - 1] == "":
        length -= 1
    return cells[:length]
