"""Split a table whose layout is known into each system's rows."""

from collections.abc import Iterable, Mapping, Sequence

import attrs
import numpy as np

from simsel.arrays import Floats, Ints
from simsel.data.tables import column_names
from simsel.data.tables.cells import Cell, as_label, is_zero_padded, names_of_cells
from simsel.data.tables.non_data_rows import is_summary
from simsel.data.tables.numeric_columns import read_numbers
from simsel.data.tables.table import Column, Table, grouped, names_of
from simsel.errors import SimselError
from simsel.findings import Finding

# A last value is suspected of being a summary if it is this close to one, and follows at least this many values.
_SUMMARY_TOLERANCE = 1e-4
_MIN_SUMMARISED = 3


@attrs.frozen
class SystemRows:
    """One system's rows of the table, with NaN in `values` where a response is missing."""

    name: str
    rows: Ints
    values: Floats

    def present(self) -> "SystemRows":
        """The system without its missing responses."""
        is_present = ~np.isnan(self.values)
        return SystemRows(self.name, self.rows[is_present], self.values[is_present])

    def values_at(self, groups: Iterable[Ints]) -> list[Floats]:
        """The values in each group of rows. `rows` must be in the table's order."""
        return [self.values[np.searchsorted(self.rows, rows)] for rows in groups]


def split_long_table(
    table: Table, columns: Sequence[Column], responses: Sequence[Floats], decimal: str
) -> tuple[list[list[SystemRows]], list[Finding]]:
    """For each response, the systems that the `columns` name, in order of first appearance; and warnings."""
    warnings = []
    factors = []
    for column in columns:
        names = names_of_cells(column.cells, decimal, are_names=column_names.is_system(column.name))
        factors.append([names[cell] for cell in column.cells])
        warnings += _equal_number_warnings(column, names, decimal)

    levels_by_row = list(zip(*factors, strict=True))
    rows_by_levels = grouped(range(table.row_count), key=lambda row: levels_by_row[row])
    # A blank factor is a setting that does not apply. If all are blank, the row has no system.
    for row in rows_by_levels.pop(("",) * len(columns), []):
        if not all(np.isnan(values[row]) for values in responses):
            raise SimselError(
                f"{table.at(row)}: column {columns[0].name!r} is blank, so the response belongs to "
                "no system. Fill it in on every row, or remove the row if it is a summary."
            )
    named_rows = [(_system_name(columns, levels), np.array(rows)) for levels, rows in rows_by_levels.items()]
    by_response = [[SystemRows(name, rows, values[rows]) for name, rows in named_rows] for values in responses]

    spellings = grouped((name for name, _ in named_rows), key=lambda name: " ".join(name.casefold().split()))
    similar_names = [name for names in spellings.values() if len(names) > 1 for name in names]
    if similar_names:
        warnings.append(Finding("table_names_differ_in_case", systems=similar_names))
    if any(map(_last_values_are_summaries, by_response)):
        lines = [table.lines[rows[-1]] for _, rows in named_rows]
        warnings.append(Finding("table_systems_end_in_summaries", line_word=table.origin.line_word, lines=lines))
    return by_response, warnings


def _equal_number_warnings(column: Column, names: Mapping[Cell, str], decimal: str) -> list[Finding]:
    """A warning for each number that the column spells in several ways, such as 1 and 1.0."""
    texts = [str(cell) for cell in names if isinstance(cell, str) and not is_zero_padded(cell)]
    warnings = []
    for spellings in grouped(texts, key=lambda text: as_label(text, decimal)).values():
        if len(spellings) > 1:
            are_one_system = len({names[spelling] for spelling in spellings}) == 1
            warnings.append(
                Finding("table_equal_numbers", column=column.name, spellings=spellings, are_one_system=are_one_system)
            )
    return warnings


def _system_name(columns: Sequence[Column], levels: Sequence[str]) -> str:
    if len(columns) == 1:
        return levels[0]
    return ", ".join(f"{column.name}={level}" for column, level in zip(columns, levels, strict=True))


def split_wide_table(table: Table, columns: Sequence[Column], decimal: str) -> tuple[list[SystemRows], list[Finding]]:
    """A system for each column, and warnings about them."""
    has_header = any(column.has_name for column in table.columns)
    names = names_of_cells(names_of(columns), decimal, are_names=True)
    systems = []
    for position, column in enumerate(columns, start=1):
        if not has_header:
            name = str(position)
        elif not column.has_name:
            raise SimselError(f"{table.origin.name}: column {column.name} has no name. Name it or remove it.")
        elif decimal == "," and "," in column.name:
            name = names[column.name]  # "0,5" is the system 0.5
        else:
            name = column.name
        values = read_numbers(table, column, decimal)
        # Blanks at the foot of a column only mean that this system had fewer replications.
        length = max(row + 1 for row, cell in enumerate(column.cells) if cell != "")
        systems.append(SystemRows(name, np.arange(length), values[:length]))

    warnings = []
    # One letter, such as "N", is more likely a system's name than a count.
    summaries = [system.name for system in systems if is_summary(system.name) and len(system.name) > 1]
    if summaries:
        warnings.append(Finding("table_summary_columns_read_as_systems", systems=summaries))
    if _last_values_are_summaries(systems):
        origin = table.origin
        warnings.append(
            Finding("table_ends_in_summary", source=origin.name, line_word=origin.line_word, line=table.lines[-1])
        )
    return systems, warnings


def _last_values_are_summaries(systems: Sequence[SystemRows]) -> bool:
    """Whether each system whose values vary ends in the sum of its other values, or each ends in their mean."""
    varying = [
        system.values for system in systems if len(system.values) > _MIN_SUMMARISED and len(set(system.values[:-1])) > 1
    ]
    if len(varying) < 2:
        return False
    for summary in np.nansum, np.nanmean:
        if all(np.isclose(values[-1], summary(values[:-1]), rtol=_SUMMARY_TOLERANCE, atol=0) for values in varying):
            return True
    return False


def missing_response_warnings(table: Table, systems: Sequence[SystemRows]) -> list[Finding]:
    """Warnings about the responses that are dropped, and about systems that are left with none."""
    affected = [system for system in systems if np.isnan(system.values).any()]
    if not affected:
        return []
    missing_rows = [row for system in affected for row in system.rows[np.isnan(system.values)].tolist()]
    dropped = Finding(
        "table_missing_responses",
        count=len(missing_rows),
        systems=[system.name for system in affected],
        line_word=table.origin.line_word,
        lines=sorted({table.lines[row] for row in missing_rows}),
    )
    left_out = [system.name for system in affected if np.isnan(system.values).all()]
    if left_out:
        return [dropped, Finding("table_systems_without_responses", systems=left_out)]
    return [dropped]
