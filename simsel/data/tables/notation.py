"""Settling a table's decimal mark, and reading columns of numbers with it."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from simsel.arrays import Floats
from simsel.data.tables.cells import Cell, Merged, is_missing, number, truth
from simsel.data.tables.grid import Column, Table
from simsel.errors import SimselError

_BY_NAME = {".": ".", ",": ",", "point": ".", "dot": ".", "comma": ","}
_EITHER = "either"


def decimal_mark(
    table: Table, given: str | None, measured: Sequence[Column], context: Sequence[Column] = ()
) -> tuple[str, tuple[str, ...]]:
    """The mark of the `measured` columns, and a note on it. `context` is consulted if they leave it open."""
    if given is not None:
        if str(given).lower() not in _BY_NAME:
            raise SimselError(f"--decimal must be '.' or ',', not {given!r}.")
        return _BY_NAME[given.lower()], ()
    seen = _evidence(measured)
    if "." in seen and "," in seen:
        (row, cell), (other_row, other) = seen[","], seen["."]
        raise SimselError(
            f"{table.at(row)}: {cell!r} has a decimal comma, but {other!r} on {table.origin.unit} "
            f"{table.lines[other_row]} has a decimal point. Use one mark, and give it with --decimal."
        )
    if table.origin.delimiter == "," and "," not in seen and "," not in str(seen.get(_EITHER, (0, "."))[1]):
        context = ()  # a stray "20,40" elsewhere must not turn a plain CSV file's 1.234 into thousands
    marks = seen.keys() - {_EITHER} or _evidence(context).keys() - {_EITHER}
    if len(marks) == 1:
        return (",", ("Read commas as decimal marks.",)) if "," in marks else (".", ())
    if _EITHER not in seen:
        return ".", ()
    row, cell = seen[_EITHER]
    if "," in str(cell) or table.origin.delimiter == ";":
        raise SimselError(
            f"{table.at(row)}: {cell!r} could be {number(cell, '.'):g} or {number(cell, ','):g}. "
            "Give the decimal mark with --decimal . or --decimal ,"
        )
    note = f"Read the point in {cell!r} as a decimal mark; if it separates thousands, give --decimal ,"
    return ".", () if table.origin.delimiter == "," else (note,)


def _evidence(columns: Sequence[Column]) -> dict[str, tuple[int, Cell]]:
    """A cell that needs a decimal point, one that needs a comma, and one that reads both ways."""
    seen: dict[str, tuple[int, Cell]] = {}
    for row, cell in _marked_cells(columns):
        if "." in seen and "," not in cell and cell.count(".") == 1:
            continue  # most cells of most files: it can add nothing
        point, comma = number(cell, "."), number(cell, ",")
        if point is not None and comma is not None:
            if _EITHER not in seen or ("," in cell and "," not in str(seen[_EITHER][1])):
                seen[_EITHER] = row, cell
        elif point is not None or comma is not None:
            seen.setdefault("," if point is None else ".", (row, cell))
    return seen


def _marked_cells(columns: Sequence[Column]) -> Iterator[tuple[int, str]]:
    for column in columns:
        for row, cell in enumerate(column.cells):
            if isinstance(cell, str) and ("." in cell or "," in cell):
                yield row, cell


def numbers(table: Table, column: Column, decimal: str) -> Floats:
    """The column's values, with NaN where one is missing. A column of true and false gives 1 and 0."""
    if all(truth(cell) is not None or is_missing(cell) for cell in column.cells):
        return np.array([truth(cell) for cell in column.cells], dtype=float)
    values = []
    for row, cell in enumerate(column.cells):
        cell = "" if isinstance(cell, Merged) else cell
        value = number(cell, decimal)
        if value is None and not is_missing(cell):
            other = "," if decimal == "." else "."
            advice = (
                "Write a bare number, or NA for a missing one."
                if number(cell, other) is None
                else f"It needs --decimal {other}"
            )
            raise SimselError(f"{table.at(row)}: {cell!r} in column {column.name!r} is not a number. {advice}")
        if value is not None and math.isinf(value):
            raise SimselError(f"{table.at(row)}: {cell!r} in column {column.name!r} is infinite, so there is no mean.")
        values.append(value)
    return np.array(values, dtype=float)
