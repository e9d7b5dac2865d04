"""Read one table of results: tidy it, find the columns that the user named, and work out the rest."""

import math
import numbers
from collections import Counter
from collections.abc import Sequence

import attrs

from simsel.data.dataset import Dataset
from simsel.data.tables import column_names
from simsel.data.tables.cells import is_number, name_key, parse_number
from simsel.data.tables.extraction import columns_of_controls, extract_dataset
from simsel.data.tables.layout import LongLayout, choose_layout
from simsel.data.tables.non_data_rows import keep_result_rows
from simsel.data.tables.options import ReaderOptions
from simsel.data.tables.row_filter import filter_rows
from simsel.data.tables.row_per_system import UNNAMED_RESPONSE, as_long_table, has_a_row_for_each_system
from simsel.data.tables.table import Column, Table, names_of
from simsel.data.tables.units import mark_unit
from simsel.errors import SimselError
from simsel.findings import Finding

_EXAMINED_CELLS = 200  # enough to tell whether a column could be the response


def read_table(table: Table, options: ReaderOptions, system_name: str | None = None) -> tuple[Dataset, Column | None]:
    """The table's replications, and its response column unless it is wide.

    With a `system_name`, the whole table is of that system, unless the options name columns of systems.
    """
    systems_are_given = bool(options.system) or options.layout == "wide"
    table = filter_rows(table, options.where or {}, options.expected_columns)
    table = _with_units_marked(table, options)
    table = keep_result_rows(table, options.replication, options.system)
    if system_name is None and _is_rows_layout(table, options):
        table, system_column_names = as_long_table(table, _given_system_columns(table, options))
        options = attrs.evolve(options, system=system_column_names, response=UNNAMED_RESPONSE, layout="long")
        table = _with_units_marked(table, options)
    table = _with_names_filled_down(table, _given_system_columns(table, options))

    systems = _given_system_columns(table, options)
    if system_name is not None and not systems:
        _refuse_several_systems(table)
        systems = [Column("system", [system_name] * table.row_count)]
    response = _given_column(table, options.response, "--response")
    replication = _given_column(table, options.replication, "--replication")
    known_means = _known_means(table, options)
    _refuse_column_given_twice([*systems, response, replication, *known_means])

    reserved = columns_of_controls(known_means)
    if replication is not None:
        reserved.insert(0, replication)
    given_layout = options.layout
    if systems or options.imply_long_layout:
        given_layout = "long"
    layout = choose_layout(table, given_layout, systems, response, reserved)
    dataset = extract_dataset(table, layout, replication, known_means, options, systems_are_given)
    if isinstance(layout, LongLayout):
        return dataset, layout.response
    return dataset, None


def _is_rows_layout(table: Table, options: ReaderOptions) -> bool:
    if options.layout is not None:
        return options.layout == "rows"
    return options.allow_rows_layout and has_a_row_for_each_system(table)


def _given_system_columns(table: Table, options: ReaderOptions) -> list[Column]:
    return [table.column(name, "--system") for name in options.system]


def _given_column(table: Table, name: str | None, flag: str) -> Column | None:
    if name is None:
        return None
    return table.column(name, flag)


def column_of_several_systems(table: Table) -> Column | None:
    """The first column that has a name such as "scenario" and several values, if any."""
    for column in table.columns:
        if column_names.is_system(column.name) and len(set(column.cells)) > 1:
            return column
    return None


def _refuse_several_systems(table: Table) -> None:
    column = column_of_several_systems(table)
    if column is not None:
        raise SimselError(
            f"{table.origin.name} holds several systems, in column {column.name!r}. Name it with --system."
        )


def _with_units_marked(table: Table, options: ReaderOptions) -> Table:
    """The table with a unit on each column whose figures are to be read as numbers.

    These are the columns that the user named. With no response named, they are also the others, unless a column
    of bare numbers could be the response: beside that, "10%" is more likely a system's name.
    """
    system_keys = {name_key(name) for name in options.system}
    marked = {column: mark_unit(column) for column in table.columns if name_key(column.name) not in system_keys}
    wanted_keys = {name_key(name) for name in options.controls or () if name is not None}
    if options.response is not None:
        wanted_keys.add(name_key(options.response))
    else:
        candidates = [
            column
            for column in marked.values()
            if not column_names.is_index(column.name) and not column_names.is_system(column.name)
        ]
        if options.read_every_unit or not any(_could_be_bare_response(column) for column in candidates):
            wanted_keys.update(name_key(column.name) for column in candidates)

    columns = []
    for column in table.columns:
        if column in marked and name_key(column.name) in wanted_keys:
            columns.append(marked[column])
        else:
            columns.append(column)
    return attrs.evolve(table, columns=columns)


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
    columns = []
    for column in table.columns:
        if column in systems:
            columns.append(_filled_down(column))
        else:
            columns.append(column)
    note = Finding("table_names_filled_down", columns=names_of(systems))
    return attrs.evolve(table, columns=columns).with_note(note)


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


def _known_means(table: Table, options: ReaderOptions) -> dict[Column, float | Column]:
    """Each control's column, with its known mean or the column that holds it."""
    known_means = {}
    for name, mean in (options.controls or {}).items():
        column = table.column(name, "--control")
        known_means[column] = _known_mean(table, name, mean)
    return known_means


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
