"""Numbers written with a unit: percentages, money and durations. A "figure" is a number with a unit or without."""

import re
from collections import Counter
from decimal import Decimal

import attrs

from simsel.data.tables.cells import Cell, is_missing, is_number, rough_number
from simsel.data.tables.table import Column, Table
from simsel.errors import SimselError
from simsel.findings import Finding

_MONEY = r"[A-Z]{0,2}\$|[€£¥₹]|USD|EUR|GBP|CHF|JPY|CAD|AUD|INR|kr\.?|zł"
_TIME = r"m?s|secs?|seconds|mins?|minutes|h|hrs?|hours|d|days"
_UNIT_FIRST = re.compile(rf"(?P<sign>[-+\u2212]?)(?P<unit>{_MONEY}|%)\s*(?P<number>.+)")
_UNIT_LAST = re.compile(rf"(?P<sign>)(?P<number>.+?)\s*(?P<unit>{_MONEY}|{_TIME}|%)")
# Python and pandas write minus one hour as "-1 day, 23:00:00" and "-1 days +23:00:00".
_DURATION = re.compile(
    r"(?:(-?[0-9]{1,6}) days?,? \+?|([-\u2212]))?([0-9]{1,9}):([0-5][0-9])(?::([0-5][0-9]))?([.,][0-9]{1,9})?"
)

_THREE_PART_DURATION = "h:mm:ss"
_TWO_PART_DURATION = "m:ss"

_MAX_FIGURE_LENGTH = 60  # longer text is no figure, and would make the patterns slow
_EXAMINED_CELLS = 200  # enough to find a column's unit


def split_unit(cell: Cell) -> tuple[str, Cell] | None:
    """The unit and the bare number, if the cell is a number with a unit."""
    if not isinstance(cell, str) or len(cell) > _MAX_FIGURE_LENGTH:
        return None
    duration = _DURATION.fullmatch(cell)
    if duration:
        return _split_duration(duration)
    minus = ""
    if cell.startswith("(") and cell.endswith(")"):  # as accountants write a negative sum
        minus = "-"
        cell = cell[1:-1]
    for pattern in _UNIT_FIRST, _UNIT_LAST:
        match = pattern.fullmatch(cell)
        if match:
            number = minus + match["sign"] + match["number"]
            if is_number(number):
                return match["unit"], number
    return None


def _split_duration(match: re.Match[str]) -> tuple[str, float]:
    """The duration's format, and its length in the unit of its last part."""
    days, minus, first, second, third, fraction = match.groups()
    unit = _TWO_PART_DURATION
    whole = 60 * (24 * int(days or 0) + int(first)) + int(second)
    if third is not None:
        unit = _THREE_PART_DURATION
        whole = 60 * whole + int(third)
    length = float(whole + Decimal("0." + (fraction or ".0")[1:]))
    return unit, -length if minus else length


def has_unit(cell: Cell) -> bool:
    return split_unit(cell) is not None


def is_figure(cell: Cell) -> bool:
    """Whether the cell is a number, with a unit or without."""
    return is_number(cell) or has_unit(cell)


def rough_figure(cell: Cell) -> float | None:
    """`rough_number` of the cell, without its unit if it has one."""
    number = rough_number(cell)
    if number is None and (parts := split_unit(cell)):
        return rough_number(parts[1])
    return number


def mark_unit(column: Column) -> Column:
    """The column, marked with its commonest unit if most of its figures have a unit."""
    figures = [cell for cell in column.cells[:_EXAMINED_CELLS] if is_figure(cell)]
    uses = Counter(parts[0] for parts in map(split_unit, figures) if parts)
    if 2 * uses.total() <= len(figures):
        return column
    commonest, _ = uses.most_common(1)[0]
    return attrs.evolve(column, unit=commonest)


def strip_unit(table: Table, column: Column) -> Column:
    """The column with bare numbers. Every figure in it but zero must have the column's unit."""
    if not column.unit:
        return column
    cells: list[Cell] = []
    for row, cell in enumerate(column.cells):
        unit, number = split_unit(cell) or ("", cell)
        if unit != column.unit and not is_missing(cell) and is_figure(cell) and rough_number(number) != 0:
            raise SimselError(
                f"{table.at(row)}: {cell!r} in column {column.name!r} is not in {column.unit}, as the rest are. "
                "Write them all in one unit."
            )
        cells.append(number)
    return attrs.evolve(column, cells=cells)


def unit_notes(unit: str) -> list[Finding]:
    """Any note that says how figures in this unit were read."""
    if unit == _THREE_PART_DURATION:
        return [Finding("table_durations_in_seconds")]
    if unit == _TWO_PART_DURATION:
        return [Finding("table_durations_in_last_unit")]
    return [Finding("table_figures_in_unit", unit=unit)] if unit else []
