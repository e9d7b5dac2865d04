"""Read scenarios: a row for each system, and a column for each parameter."""

import os
import re
import warnings
from collections import Counter
from typing import Any

from simsel.data.tables.cells import (
    Cell,
    is_exact_integer,
    is_integer,
    is_missing,
    is_zero_padded,
    name_key,
    names_of_cells,
    parse_boolean,
    parse_number,
    without_formula_guard,
)
from simsel.data.tables.files import read_grid
from simsel.data.tables.header import find_table
from simsel.data.tables.non_data_rows import keep_scenario_rows
from simsel.data.tables.numeric_columns import decimal_mark
from simsel.data.tables.table import Column, Table, names_of
from simsel.errors import SimselError, listing

# Other marks of a missing result, such as "none", are fair values for a parameter.
_NO_VALUE = frozenset({"", "na", "n/a", "#n/a", "<na>", "nan"})
_SPREADSHEET_ERROR = re.compile(r"#[A-Z/0]+[!?]")


class TextWithPlace(str):
    """Text that knows where in its file it stands, for a message about it."""

    place = ""


def read_scenarios(
    path: str | os.PathLike[str],
    *,
    sheet: str | None = None,
    encoding: str | None = None,
    delimiter: str | None = None,
    decimal: str | None = None,
) -> list[dict[str, Any]]:
    """Read a dict for each row of a CSV, TSV or XLSX file, keyed by its header, without blank cells."""
    grid = read_grid(path, sheet, encoding, delimiter)
    table = keep_scenario_rows(find_table(grid, header=True))
    if table.origin.guessed_encoding:
        # No result exists yet that could carry this as a finding.
        warnings.warn(
            f"{table.origin.name} is not UTF-8, and was read as {table.origin.guessed_encoding}. If names look wrong, "
            "give --encoding; numbers are not affected.",
            stacklevel=2,
        )
    columns = _parameter_columns(table)
    mark = _decimal_mark(table, columns, decimal)

    systems: list[dict[str, Any]] = [{} for _ in table.lines]
    for column in columns:
        for system, value in zip(systems, _column_values(table, column, mark), strict=True):
            if value is not None:
                system[column.name] = value
    return systems


def _parameter_columns(table: Table) -> list[Column]:
    """The columns, without the index that pandas and R write. Each must have its own name."""
    columns = list(table.columns)
    first = columns[0]
    is_unnamed = not first.has_name or name_key(first.name) == "unnamed: 0"
    if is_unnamed and all(is_integer(cell) for cell in first.cells):
        del columns[0]
    for column in columns:
        if not column.has_name:
            raise SimselError(f"{table.origin.name}: column {column.name} has no name. Name it or remove it.")
    if all(parse_number(column.name, ".") is not None for column in columns):
        raise SimselError(f"{table.origin.name} needs a header that names the model's parameters.")
    repeated = [name for name, uses in Counter(names_of(columns)).items() if uses > 1]
    if repeated:
        raise SimselError(f"{table.origin.name} has several columns named {listing(repeated)}. Rename them.")
    return columns


def _holds_names(column: Column) -> bool:
    return name_key(column.name) == "name"


def _decimal_mark(table: Table, columns: list[Column], given: str | None) -> str:
    mark, _ = decimal_mark(table, given, [column for column in columns if not _holds_names(column)])
    if given is None and mark == "," and table.origin.delimiter == ",":
        raise SimselError(
            f"{table.origin.name} has commas between cells and within numbers. Give --decimal , if a cell "
            "such as '20,40' is a fraction, or --decimal . if it is text."
        )
    return mark


def _column_values(table: Table, column: Column, decimal: str) -> list[object]:
    """The column's cells as Python values, with None where there is none."""
    if _holds_names(column):
        values = _name_values(column, decimal)
    else:
        values = _parameter_values(column, decimal)
        _refuse_mistyped_numbers(table, column, values)

    # pandas writes counts as 4.0 once their column has a blank, and a model may need range(count).
    are_counts = all(is_exact_integer(value) for value in values if isinstance(value, float))
    for row, value in enumerate(values):
        if isinstance(value, float) and are_counts:
            values[row] = int(value)
        elif isinstance(value, str):
            text = TextWithPlace(value)
            text.place = f"{table.at(row)}: {value!r} in column {column.name!r}"
            values[row] = text
    return values


def _name_values(column: Column, decimal: str) -> list[object]:
    """The systems' names. A number stays text where its spelling matters, as in 1.10."""
    names = names_of_cells(column.cells, decimal, are_names=True)
    values = []
    for cell in column.cells:
        value = _as_value(cell, decimal)
        if isinstance(value, float) and names[cell] == cell and cell != repr(value):
            value = names[cell]
        values.append(value)
    if len(set(values)) < len(set(names.values())):  # two names would become one, as 1 and 1.0 would
        return [names[cell] or None for cell in column.cells]
    return values


def _parameter_values(column: Column, decimal: str) -> list[object]:
    values = [_as_value(cell, decimal) for cell in column.cells]
    has_other_words = any(isinstance(value, str) and not is_missing(value) for value in values)
    if has_other_words:
        return values  # among other words, "NA" is a word too
    return [None if isinstance(value, str) and value.lower() in _NO_VALUE else value for value in values]


def _refuse_mistyped_numbers(table: Table, column: Column, values: list[object]) -> None:
    """A word such as "unlimited" may stand among numbers, but "(0.25)" or "#DIV/0!" was meant to be one."""
    has_numbers = any(type(value) in (int, float) for value in values)
    for row, value in enumerate(values):
        if not isinstance(value, str) or is_zero_padded(value):
            continue
        has_digit = any(character.isdigit() for character in value)
        if _SPREADSHEET_ERROR.fullmatch(value) or (has_numbers and has_digit):
            raise SimselError(
                f"{table.at(row)}: {value!r} in column {column.name!r} is not a number. Write a bare number."
            )


def _as_value(cell: Cell, decimal: str) -> object:
    if cell == "":
        return None
    if is_zero_padded(cell) and is_integer(cell):
        return cell
    if is_integer(cell):
        return int(cell)
    number = parse_number(cell, decimal)
    if number is not None:
        return number
    boolean = parse_boolean(cell)
    if boolean is not None:
        return boolean
    return without_formula_guard(str(cell))
