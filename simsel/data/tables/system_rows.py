"""Split a table whose layout is known into each system's rows."""

from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence

import attrs
import numpy as np

from simsel.arrays import Floats
from simsel.data.tables import column_names
from simsel.data.tables.cells import Cell, as_label, is_zero_padded, names_of_cells
from simsel.data.tables.layout import LongLayout, WideLayout
from simsel.data.tables.non_data_rows import is_summary
from simsel.data.tables.numeric_columns import read_numbers
from simsel.data.tables.table import Column, Table, names_of
from simsel.errors import SimselError
from simsel.findings import Finding

# A last value is suspected of being a summary if it is this close to one, and follows at least this many values.
_SUMMARY_TOLERANCE = 1e-4
_MIN_SUMMARISED = 3


@attrs.frozen
class SystemRows:
    """One system's rows of the table, with NaN in `values` where a response is missing."""

    name: str
    rows: Sequence[int]
    values: Floats

    def present_values(self) -> Floats:
        return self.values[~np.isnan(self.values)]

    def present_positions(self) -> list[int]:
        """Where in `rows` the responses are not missing."""
        positions: list[int] = np.flatnonzero(~np.isnan(self.values)).tolist()
        return positions

    def present_rows(self) -> list[int]:
        return [self.rows[position] for position in self.present_positions()]

    def missing_rows(self) -> list[int]:
        return [self.rows[position] for position in np.flatnonzero(np.isnan(self.values)).tolist()]


def split_long_table(table: Table, layout: LongLayout, decimal: str) -> tuple[list[SystemRows], list[Finding]]:
    """The systems in order of first appearance, and warnings about them."""
    values = read_numbers(table, layout.response, decimal)
    warnings = []
    factors = []
    for column in layout.systems:
        names = names_of_cells(column.cells, decimal, are_names=column_names.is_system(column.name))
        factors.append([names[cell] for cell in column.cells])
        warnings += _equal_number_warnings(column, names, decimal)

    rows_by_levels: dict[tuple[str, ...], list[int]] = defaultdict(list)
    for row, levels in enumerate(zip(*factors, strict=True)):
        # A blank factor is a setting that does not apply. If all are blank, the row has no system.
        if any(levels):
            rows_by_levels[levels].append(row)
        elif not np.isnan(values[row]):
            raise SimselError(
                f"{table.at(row)}: column {layout.systems[0].name!r} is blank, so the response belongs to "
                "no system. Fill it in on every row, or remove the row if it is a summary."
            )
    systems = [
        SystemRows(_system_name(layout.systems, levels), rows, values[rows]) for levels, rows in rows_by_levels.items()
    ]

    similar_names = _similar_names([system.name for system in systems])
    if similar_names:
        warnings.append(Finding("table_names_differ_in_case", systems=similar_names))
    if _last_values_are_summaries(systems):
        lines = [table.lines[system.rows[-1]] for system in systems]
        warnings.append(Finding("table_systems_end_in_summaries", line_word=table.origin.line_word, lines=lines))
    return systems, warnings


def _equal_number_warnings(column: Column, names: Mapping[Cell, str], decimal: str) -> list[Finding]:
    """A warning for each number that the column spells in several ways, such as 1 and 1.0."""
    spellings_by_number: dict[str, list[str]] = defaultdict(list)
    for cell in names:
        if isinstance(cell, str) and not is_zero_padded(cell):
            spellings_by_number[as_label(cell, decimal)].append(str(cell))
    warnings = []
    for spellings in spellings_by_number.values():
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


def _similar_names(names: Sequence[str]) -> list[str]:
    """The names that differ from another only in case or spacing."""
    simplified = {name: " ".join(name.casefold().split()) for name in names}
    uses = Counter(simplified.values())
    return [name for name in simplified if uses[simplified[name]] > 1]


def split_wide_table(table: Table, layout: WideLayout, decimal: str) -> tuple[list[SystemRows], list[Finding]]:
    """A system for each column, and warnings about them."""
    has_header = any(column.has_name for column in table.columns)
    names = names_of_cells(names_of(layout.systems), decimal, are_names=True)
    systems = []
    for position, column in enumerate(layout.systems, start=1):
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
        systems.append(SystemRows(name, range(length), values[:length]))

    warnings = []
    if layout.without_numbers:
        warnings.append(Finding("table_columns_without_numbers", columns=names_of(layout.without_numbers)))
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
    missing_rows = []
    affected = []
    left_out = []
    for system in systems:
        rows = system.missing_rows()
        missing_rows += rows
        if rows:
            affected.append(system.name)
        if len(rows) == len(system.rows):
            left_out.append(system.name)
    if not affected:
        return []
    dropped = Finding(
        "table_missing_responses",
        count=len(missing_rows),
        systems=affected,
        line_word=table.origin.line_word,
        lines=sorted({table.lines[row] for row in missing_rows}),
    )
    if left_out:
        return [dropped, Finding("table_systems_without_responses", systems=left_out)]
    return [dropped]
