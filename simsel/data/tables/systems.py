"""Reading scenarios: a row for each system, a column for each parameter."""

import os
import re
import warnings
from collections import Counter
from typing import Any

from simsel.data.tables.cells import Cell, fold, is_integer, is_missing, is_padded, names, number, truth, unguarded
from simsel.data.tables.grid import Column, Table
from simsel.data.tables.header import find_table
from simsel.data.tables.margins import trim_systems
from simsel.data.tables.notation import decimal_mark
from simsel.data.tables.sources import read_grid
from simsel.errors import SimselError, listing

# Other marks of a missing result, such as "none", are fair values for a parameter.
_ABSENT = frozenset({"", "na", "n/a", "#n/a", "<na>", "nan"})
_SPREADSHEET_ERROR = re.compile(r"#[A-Z/0]+[!?]")


class Placed(str):
    """Text that knows where in its file it stands, for a message about it."""

    place = ""


def read_systems(
    path: str | os.PathLike[str],
    *,
    sheet: str | None = None,
    encoding: str | None = None,
    delimiter: str | None = None,
    decimal: str | None = None,
) -> list[dict[str, Any]]:
    """Read a dict for each row of a CSV, TSV or XLSX file, keyed by its header, without blank cells."""
    table = trim_systems(find_table(read_grid(path, sheet, encoding, delimiter), header=True))
    for warning in table.origin.warnings:
        warnings.warn(warning, stacklevel=2)
    columns = _parameters(table)
    mark, _ = decimal_mark(table, decimal, [column for column in columns if fold(column.name) != "name"])
    if decimal is None and mark == "," and table.origin.delimiter == ",":
        raise SimselError(
            f"{table.origin.name} has commas between cells and within numbers. Give --decimal , if a cell "
            "such as '20,40' is a fraction, or --decimal . if it is text."
        )
    values = {column.name: _values(table, column, mark) for column in columns}
    return [
        {name: cells[row] for name, cells in values.items() if cells[row] is not None}
        for row in range(len(table.lines))
    ]


def _parameters(table: Table) -> list[Column]:
    columns = list(table.columns)
    first = columns[0]
    if (not first.named or fold(first.name) == "unnamed: 0") and all(map(is_integer, first.cells)):
        del columns[0]  # the index that pandas and R write
    for column in columns:
        if not column.named:
            raise SimselError(f"{table.origin.name}: column {column.name} has no name. Name it or remove it.")
    if all(number(column.name, ".") is not None for column in columns):
        raise SimselError(f"{table.origin.name} needs a header that names the model's parameters.")
    if repeated := [name for name, uses in Counter(column.name for column in columns).items() if uses > 1]:
        raise SimselError(f"{table.origin.name} has several columns named {listing(repeated)}. Rename them.")
    return columns


def _values(table: Table, column: Column, decimal: str) -> list[object]:
    """The column's cells as Python values, with None where there is none."""
    values = [_value(cell, decimal) for cell in column.cells]
    texts = [value for value in values if isinstance(value, str)]
    if fold(column.name) != "name" and all(map(is_missing, texts)):  # among other words, "NA" is one too
        values = [None if isinstance(v, str) and v.lower() in _ABSENT else v for v in values]
    if fold(column.name) != "name":
        _refuse_spoilt_numbers(table, column, values)
    else:
        spelt = names(column.cells, decimal, textual=True)
        values = [
            spelt[cell] if type(value) is float and spelt[cell] == cell != repr(value) else value
            for cell, value in zip(column.cells, values, strict=True)
        ]
        if len(set(values)) < len(set(spelt.values())):  # 1 and 1.0
            values = [spelt[cell] or None for cell in column.cells]
    for row, value in enumerate(values):
        if isinstance(value, str):
            values[row] = text = Placed(value)
            text.place = f"{table.at(row)}: {value!r} in column {column.name!r}"
    # pandas writes counts as 4.0 once their column has a blank, and a model may need range(count).
    if all(v.is_integer() and abs(v) < 2**53 for v in values if isinstance(v, float)):
        values = [int(value) if isinstance(value, float) else value for value in values]
    return values


def _refuse_spoilt_numbers(table: Table, column: Column, values: list[object]) -> None:
    """A word such as "unlimited" may stand among numbers, but "(0.25)" or "#DIV/0!" was meant to be one."""
    among_numbers = any(type(value) in (int, float) for value in values)
    for row, value in enumerate(values):
        if not isinstance(value, str) or is_padded(value):
            continue
        if _SPREADSHEET_ERROR.fullmatch(value) or (among_numbers and any(map(str.isdigit, value))):
            raise SimselError(
                f"{table.at(row)}: {value!r} in column {column.name!r} is not a number. Write a bare number."
            )


def _value(cell: Cell, decimal: str) -> object:
    if cell == "":
        return None
    if is_integer(cell):
        return cell if is_padded(cell) else int(cell)
    if (value := number(cell, decimal)) is not None:
        return value
    return unguarded(str(cell)) if truth(cell) is None else truth(cell)
