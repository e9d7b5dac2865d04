"""Tell several measures of one system, which cannot be ranked, from one measure of several systems."""

import shlex
from collections.abc import Iterable, Mapping

import numpy as np

from simsel.arrays import Floats
from simsel.data.tables import column_names
from simsel.data.tables.cells import Cell, rough_number
from simsel.data.tables.layout import OneSystem, TableLayout
from simsel.data.tables.row_filter import where_flag
from simsel.data.tables.table import Column, Table
from simsel.errors import SimselError, listing
from simsel.findings import Finding

# Where names mention different quantities among other words, this ratio of mean sizes makes it an error.
_RATIO_TO_REFUSE = 2
# Whatever the names, this ratio between every value of two systems earns a warning.
_RATIO_TO_WARN = 20
_TINY = 1e-300  # in place of a size of zero


def look_like_measures(responses: Mapping[str, Floats]) -> bool:
    """Whether most names are of different quantities, and either say nothing else or have values of unlike size."""
    quantities = {name: column_names.quantities_in(name) for name in responses}
    names = [name for name in responses if quantities[name]]
    if 2 * len(names) < len(responses) or len({quantities[name] for name in names}) < 2:
        return False
    if all(column_names.names_only_quantities(name) for name in names):
        return True
    sizes = [float(np.abs(responses[name]).mean()) for name in names]
    return max(sizes) / max(min(sizes), _TINY) >= _RATIO_TO_REFUSE


def names_look_like_measures(names: Iterable[Cell]) -> bool:
    """`look_like_measures`, judged by the names alone."""
    same_size = np.ones(1)
    return look_like_measures({str(name): same_size for name in names})


def differ_in_scale(responses: Mapping[str, Floats]) -> bool:
    """Whether every value of one system is many times every value of another."""
    sizes = [np.abs(values) for values in responses.values() if values.any()]
    if len(sizes) < 2:
        return False
    largest_minimum = max(size.min() for size in sizes)
    smallest_maximum = min(size.max() for size in sizes)
    return bool(largest_minimum >= _RATIO_TO_WARN * smallest_maximum)


def several_measures_error(table: Table, column: Column) -> SimselError:
    """The error for a column that says what each row measures."""
    measures = list(dict.fromkeys(column.cells))
    return SimselError(
        f"{table.origin.name}: column {column.name!r} says that the rows hold different measures "
        f"({listing(measures, 6)}), which cannot be pooled or ranked. Choose one, as in {where_flag(column, 0)}"
    )


def refuse_measure_column_as_system(table: Table, layout: TableLayout, responses: Mapping[str, Floats]) -> None:
    """Refuse a column such as "metric" as the systems, even if the user named it."""
    for column in layout.systems:
        is_measure = column_names.is_measure(column.name)
        levels = set(column.cells)
        if len(levels) < 2 or not (is_measure or column_names.is_variable(column.name)):
            continue
        are_measures = look_like_measures(responses) if len(layout.systems) == 1 else names_look_like_measures(levels)
        if are_measures or (is_measure and column_names.is_value(layout.responses[0].name)):
            raise several_measures_error(table, column)


def check_systems_are_not_measures(table: Table, layout: TableLayout, responses: Mapping[str, Floats]) -> list[Finding]:
    """Any warning that the systems may be measures. It is an error if they seem to be."""
    if layout.is_wide:
        return _check_columns_are_systems(table, layout, responses)
    if any(column_names.is_system(column.name) for column in layout.systems):
        return []
    column = layout.systems[0]
    if look_like_measures(responses):
        raise SimselError(
            f"{table.origin.name}: {listing(responses)} look like different measures of one system, which cannot be "
            "ranked. Give a file or a sheet for each system, with a row for each replication. "
            f"If they are systems, say so with --system {shlex.quote(column.name)}"
        )
    if differ_in_scale(responses):
        return [Finding("table_names_may_be_measures", column=column.name)]
    return []


def _check_columns_are_systems(table: Table, layout: TableLayout, responses: Mapping[str, Floats]) -> list[Finding]:
    """Any warning that a wide table's columns may not be systems. It is an error if they seem to be measures."""
    settings = [column.name for column in layout.indexes if _could_be_setting(column)]
    if look_like_measures(responses):
        problem = (
            f"{table.origin.name}: the columns {listing(responses)} look like different measures of one system, which "
            "cannot be ranked."
        )
        otherwise = "If each column is a system, give --layout wide."
        if settings:
            raise SimselError(
                f"{problem} If {settings[0]!r} names the systems, there is one row for each, and so no replications. "
                f"{otherwise}"
            )
        raise OneSystem(
            f"{problem} Give a file or a sheet for each system, and choose the measure with --response. {otherwise}"
        )
    if settings:
        return [Finding("table_index_may_be_setting", column=settings[0])]
    if differ_in_scale(responses):
        return [Finding("table_columns_may_be_measures")]
    return []


def _could_be_setting(index: Column) -> bool:
    """Whether a count starts above 1 and is not named as a count. Such a 3, 4, 5 may be a number of nurses."""
    first = rough_number(index.cells[0]) or 0
    return index.has_name and not column_names.is_index(index.name) and first > 1
