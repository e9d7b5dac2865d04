"""Numbers written with a unit: percentages, money and durations."""

import re
from collections import Counter

import attrs

from simsel.data.tables.cells import Cell, is_missing, is_number, rough_number
from simsel.data.tables.grid import Column, Table
from simsel.errors import SimselError

_MONEY = r"[A-Z]{0,2}\$|[€£¥₹]|USD|EUR|GBP|CHF|JPY|CAD|AUD|INR|kr\.?|zł"
_TIME = r"m?s|secs?|seconds|mins?|minutes|h|hrs?|hours|d|days"
_BEFORE = re.compile(rf"(?P<sign>[-+\u2212]?)(?P<unit>{_MONEY}|%)\s*(?P<figure>.+)")
_AFTER = re.compile(rf"(?P<sign>)(?P<figure>.+?)\s*(?P<unit>{_MONEY}|{_TIME}|%)")
_DURATION = re.compile(
    r"(?:([0-9]{1,6}) days?,? )?([0-9]{1,9}):([0-5][0-9])(?::([0-5][0-9]))?([.,][0-9]{1,9})?",
)
_LONG_CLOCK, _SHORT_CLOCK = "h:mm:ss", "m:ss"
_LONGEST = 60


def split(cell: Cell) -> tuple[str, Cell] | None:
    """The unit and the bare number, if the cell is a number with a unit."""
    if not isinstance(cell, str) or len(cell) > _LONGEST:
        return None
    if duration := _DURATION.fullmatch(cell):
        days, first, second, third, fraction = duration.groups()
        whole = 60 * (24 * int(days or 0) + int(first)) + int(second)
        whole = whole if third is None else 60 * whole + int(third)
        return _SHORT_CLOCK if third is None else _LONG_CLOCK, float(f"{whole}.{(fraction or '.0')[1:]}")
    owed = cell.startswith("(") and cell.endswith(")")  # as accountants write a negative sum
    for pattern in _BEFORE, _AFTER:
        if match := pattern.fullmatch(cell[1:-1] if owed else cell):
            figure = "-" * owed + match["sign"] + match["figure"]
            if is_number(figure):
                return match["unit"], figure
    return None


def is_figure(cell: Cell) -> bool:
    """Whether the cell is a number, with a unit or without."""
    return is_number(cell) or split(cell) is not None


def with_unit(column: Column) -> Column:
    """The column, marked with the unit that most of its figures have, if any."""
    cells = [cell for cell in column.cells[:200] if is_figure(cell)]
    units = Counter(found[0] for found in map(split, cells) if found)
    return attrs.evolve(column, unit=units.most_common(1)[0][0]) if 2 * units.total() > len(cells) else column


def bare(table: Table, column: Column) -> Column:
    """The column without its unit, which every figure in it must have."""
    if not column.unit:
        return column
    cells: list[Cell] = []
    for row, cell in enumerate(column.cells):
        unit, figure = split(cell) or ("", cell)
        if unit != column.unit and not is_missing(cell) and is_figure(cell) and rough_number(figure) != 0:
            raise SimselError(
                f"{table.at(row)}: {cell!r} in column {column.name!r} is not in {column.unit}, as the rest are. "
                "Write them all in one unit."
            )
        cells.append(figure)
    return attrs.evolve(column, cells=cells)


def note(unit: str) -> str:
    """How such numbers were read."""
    return {
        _LONG_CLOCK: "Read durations in seconds.",
        _SHORT_CLOCK: "Read durations in the unit after the colon, so 2:30 is 150.",
    }.get(unit, f"The figures are in {unit}.")
