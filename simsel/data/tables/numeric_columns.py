"""Settle a table's decimal mark, and read columns of numbers with it."""

import itertools
import math
from collections.abc import Sequence
from typing import NamedTuple

import attrs
import numpy as np

from simsel.arrays import Floats
from simsel.data.tables.cells import Merged, is_missing, is_number, parse_boolean, parse_number
from simsel.data.tables.table import Column, Table
from simsel.errors import SimselError
from simsel.findings import Finding

_MARK_NAMES = {".": ".", ",": ",", "point": ".", "dot": ".", "comma": ","}
_OTHER_MARK = {".": ",", ",": "."}


class _ExampleCell(NamedTuple):
    row: int
    text: str


@attrs.define
class _MarkEvidence:
    """A cell that needs a decimal point, one that needs a decimal comma, and one that reads both ways."""

    point: _ExampleCell | None = None
    comma: _ExampleCell | None = None
    ambiguous: _ExampleCell | None = None

    def only_mark(self) -> str | None:
        """The mark that some cell needs, provided that no cell needs the other."""
        if self.point and not self.comma:
            return "."
        if self.comma and not self.point:
            return ","
        return None

    def has_ambiguous_comma(self) -> bool:
        return self.ambiguous is not None and "," in self.ambiguous.text


def decimal_mark(
    table: Table, given: str | None, columns: Sequence[Column], context: Sequence[Column] = ()
) -> tuple[str, list[Finding]]:
    """The decimal mark of `columns`, and any note on it. The `context` columns decide if those leave it open."""
    if given is not None:
        if str(given).lower() not in _MARK_NAMES:
            raise SimselError(f"--decimal must be '.' or ',', not {given!r}.")
        return _MARK_NAMES[given.lower()], []

    evidence = _find_evidence(columns)
    if evidence.point and evidence.comma:
        raise SimselError(
            f"{table.at(evidence.comma.row)}: {evidence.comma.text!r} has a decimal comma, but {evidence.point.text!r} "
            f"on {table.line_of(evidence.point.row)} has a decimal point. Use one mark, and give it with --decimal."
        )
    mark = evidence.only_mark()
    # In a plain CSV file, a stray "20,40" elsewhere must not turn 1.234 into thousands.
    is_plain_csv = table.origin.delimiter == "," and not evidence.has_ambiguous_comma()
    if mark is None and not is_plain_csv:
        mark = _find_evidence(context).only_mark()

    if mark == ",":
        return ",", [Finding("table_decimal_commas")]
    if mark == "." or evidence.ambiguous is None:
        return ".", []
    return ".", _assume_decimal_point(table, evidence.ambiguous)


def _assume_decimal_point(table: Table, ambiguous: _ExampleCell) -> list[Finding]:
    """Any note on reading a cell such as 1.234 as a fraction. It is an error where thousands are as likely."""
    row, text = ambiguous
    if "," in text or table.origin.delimiter == ";":
        raise SimselError(
            f"{table.at(row)}: {text!r} could be {parse_number(text, '.'):g} or {parse_number(text, ','):g}. "
            "Give the decimal mark with --decimal . or --decimal ,"
        )
    if table.origin.delimiter == ",":
        return []
    return [Finding("table_decimal_point_assumed", cell=str(text))]


def _find_evidence(columns: Sequence[Column]) -> _MarkEvidence:
    """The first cell of each kind. Of the ambiguous ones, the first with a comma is preferred."""
    evidence = _MarkEvidence()
    for row, cell in itertools.chain.from_iterable(enumerate(column.cells) for column in columns):
        if isinstance(cell, float) or ("." not in cell and "," not in cell):
            continue
        if evidence.point and "," not in cell and cell.count(".") == 1:
            continue  # for speed: this is most cells of most files, and it can add nothing
        reads_with_point = parse_number(cell, ".") is not None
        reads_with_comma = parse_number(cell, ",") is not None
        if reads_with_point and reads_with_comma:
            if evidence.ambiguous is None or ("," in cell and not evidence.has_ambiguous_comma()):
                evidence.ambiguous = _ExampleCell(row, cell)
        elif reads_with_point and evidence.point is None:
            evidence.point = _ExampleCell(row, cell)
        elif reads_with_comma and evidence.comma is None:
            evidence.comma = _ExampleCell(row, cell)
    return evidence


def read_numbers(table: Table, column: Column, decimal: str) -> Floats:
    """The column's values, with NaN where one is missing. A column of true and false gives 1 and 0."""
    if all(parse_boolean(cell) is not None or is_missing(cell) for cell in column.cells):
        return np.array([parse_boolean(cell) for cell in column.cells], dtype=float)
    values = []
    for row, cell in enumerate(column.cells):
        if isinstance(cell, Merged):
            cell = ""
        value = parse_number(cell, decimal)
        if value is None and not is_missing(cell):
            advice = "Write a bare number, or NA for a missing one."
            if is_number(cell):
                advice = f"It needs --decimal {_OTHER_MARK[decimal]}"
            raise SimselError(f"{table.at(row)}: {cell!r} in column {column.name!r} is not a number. {advice}")
        if value is not None and math.isinf(value):
            raise SimselError(f"{table.at(row)}: {cell!r} in column {column.name!r} is infinite, so there is no mean.")
        values.append(value)
    return np.array(values, dtype=float)
