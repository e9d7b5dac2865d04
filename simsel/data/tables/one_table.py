"""Read one table of results: tidy it, find the columns that the user named, and work out the rest."""

import math
import numbers
from collections import Counter
from collections.abc import Sequence

import attrs

from simsel.data.tables import column_names
from simsel.data.tables.cells import is_number, name_key, parse_number
from simsel.data.tables.extraction import DatasetsByResponse, extract_datasets
from simsel.data.tables.layout import GivenColumns, choose_layout
from simsel.data.tables.non_data_rows import keep_result_rows
from simsel.data.tables.options import ReaderOptions
from simsel.data.tables.row_filter import filter_rows
from simsel.data.tables.row_per_system import UNNAMED_RESPONSE, as_long_table, has_a_row_for_each_system
from simsel.data.tables.table import Column, Table, names_of
from simsel.data.tables.units import mark_unit
from simsel.errors import SimselError
from simsel.findings import Finding

_EXAMINED_CELLS = 200  # enough to tell whether a column could be the response


def read_table(table: Table, options: ReaderOptions, system_name: str | None = None) -> DatasetsByResponse:
    """The table's replications of each response.

    With a `system_name`, the whole table is of that system, unless the options name columns of systems.
    """
    systems_are_given = bool(options.system or options.responses) or options.layout == "wide"
    table = filter_rows(table, options.where or {}, options.expected_columns)
    table = _with_units_marked(table, options)
    table = keep_result_rows(table, options.replication, options.system)
    could_be_rows = system_name is None and options.layout is None and options.allow_rows_layout
    if options.layout == "rows" or (could_be_rows and has_a_row_for_each_system(table)):
        table, system_column_names = as_long_table(table, _given_system_columns(table, options))
        options = attrs.evolve(options, system=system_column_names, response=UNNAMED_RESPONSE, layout="long")
        table = _with_units_marked(table, options)
    table = _with_names_filled_down(table, _given_system_columns(table, options))

    systems = _given_system_columns(table, options)
    if system_name is not None and not systems:
        column = column_of_several_systems(table)
        if column is not None:
            raise SimselError(f"{table.origin.name} holds several systems, in column {column.name!r}. Give --system.")
        systems = [Column("system", [system_name] * table.row_count)]
    responses = list(dict.fromkeys(table.column(name, "--response") for name in options.response_names))
    replication = None
    if options.replication is not None:
        replication = table.column(options.replication, "--replication")
    controls = options.controls or {}
    known_means = {table.column(name, "--control"): _known_mean(table, name, mean) for name, mean in controls.items()}
    _refuse_column_given_twice([*systems, *responses, replication, *known_means])

    given = GivenColumns(systems, responses, replication, known_means)
    return extract_datasets(table, choose_layout(table, given, options), given, options, systems_are_given)


def _given_system_columns(table: Table, options: ReaderOptions) -> list[Column]:
    return [table.column(name, "--system") for name in options.system]


def column_of_several_systems(table: Table) -> Column | None:
    """The first column that has a name such as "scenario" and several values, if any."""
    for column in table.columns:
        if column_names.is_system(column.name) and len(set(column.cells)) > 1:
            return column
    return None


def _with_units_marked(table: Table, options: ReaderOptions) -> Table:
    """The table with a unit on each column whose figures are to be read as numbers.

    These are the columns that the user named. With no response named, they are also the others, unless a column
    of bare numbers could be the response: beside that, "10%" is more likely a system's name.
    """
    system_keys = {name_key(name) for name in options.system}
    marked = {column: mark_unit(column) for column in table.columns if name_key(column.name) not in system_keys}
    wanted_keys = {name_key(name) for name in (*options.response_names, *(options.controls or ()))}
    candidates = [
        column
        for column in marked.values()
        if not column_names.is_index(column.name) and not column_names.is_system(column.name)
    ]
    if options.is_overview or not (options.response_names or any(map(_could_be_bare_response, candidates))):
        wanted_keys.update(name_key(column.name) for column in candidates)
    return table.with_columns_replaced({old: new for old, new in marked.items() if name_key(old.name) in wanted_keys})


def _could_be_bare_response(column: Column) -> bool:
    """Whether the column is mostly numbers without a unit, and they do not just count the rows."""
    if column.unit:
        return False
    filled = [cell for cell in column.cells[:_EXAMINED_CELLS] if cell != ""]
    numeric = [cell for cell in filled if is_number(cell)]
    counts_rows = numeric[:3] in (["0", "1", "2"], ["1", "2", "3"], ["0", "1"], ["1", "2"])
    return 2 * len(numeric) > len(filled) and not counts_rows


def _with_names_filled_down(table: Table, systems: Sequence[Column]) -> Table:
    """The table with a name on every row, where they were written only when they change, as in a pivot table."""
    if not _has_names_only_where_they_change(table, systems):
        return table
    table = table.with_columns_replaced({column: _filled_down(column) for column in systems})
    return table.with_note(Finding("table_names_filled_down", columns=names_of(systems)))


def _has_names_only_where_they_change(table: Table, systems: Sequence[Column]) -> bool:
    """Whether the first row is named and the second is not, though every row has a run number."""
    if not systems or table.row_count < 2:
        return False
    if not all(column.cells[0] != "" and column.cells[1] == "" for column in systems):
        return False
    others = [column for column in table.columns if column not in systems]
    return any(column_names.is_run(column.name) and "" not in column.cells for column in others)


def _filled_down(column: Column) -> Column:
    cells = list(column.cells)
    for row in range(1, len(cells)):
        if cells[row] == "":
            cells[row] = cells[row - 1]
    return attrs.evolve(column, cells=cells)


def _known_mean(table: Table, control: str, mean: object) -> float | Column:
    if isinstance(mean, str):
        value = parse_number(mean.strip(), ".")
        # A column's name may be a number. A column's position, in a file without a header, does not count.
        names_a_column = any(column.has_name and name_key(column.name) == name_key(mean) for column in table.columns)
        if value is None or "," in mean or names_a_column:
            return table.column(mean, f"the mean of --control {control}")
        mean = value
    if isinstance(mean, bool) or not isinstance(mean, numbers.Real) or not math.isfinite(mean):
        raise SimselError(f"The mean of --control {control} must be a finite number or a column, not {mean!r}.")
    return float(mean)


def _refuse_column_given_twice(columns: Sequence[Column | None]) -> None:
    for column, uses in Counter(columns).items():
        if column is not None and uses > 1:
            raise SimselError(
                f"Column {column.name!r} is given twice among --system, --response, --replication and "
                "--control. Each needs its own column."
            )
