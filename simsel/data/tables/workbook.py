"""From a sheet of an XLSX workbook to a grid."""

import bisect
import contextlib
import datetime
import io
import itertools
import re
import warnings
import zipfile
from collections.abc import Iterator
from typing import Any

from simsel.data.tables.cells import Cell, Merged, clean, fold, label
from simsel.data.tables.grid import MAX_BYTES, MAX_CELLS, Grid, Origin, Row, check_size
from simsel.data.tables.units import is_figure
from simsel.errors import SimselError, unknown

_MERGED = re.compile(rb"""<(?:\w+:)?mergeCell\s+ref=["']([A-Z]+[0-9]+:[A-Z]+[0-9]+)""")


def read_workbook(data: bytes, source: str, sheet: str | None) -> dict[str, Grid]:
    """That sheet, or else every one that holds figures, by title."""
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            # zipfile never inflates a member past its declared size, so the sum is a true bound.
            unpacked = sum(member.file_size for member in archive.infolist())
        check_size(source, unpacked, MAX_BYTES, "bytes once unpacked")
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles and extensions, which are not read
            with _opened(data, data_only=False) as reader:
                titles = _choose(reader.wb, source, sheet)
                origins = {title: Origin(f"{source}, sheet {title!r}", "row") for title in titles}
                if len(titles) == 1:
                    origins = {titles[0]: Origin(source, "row", notes=(f"Read sheet {titles[0]!r}.",))}
                return {title: _read(data, reader, title, origin) for title, origin in origins.items()}
    except SimselError:
        raise
    except Exception as error:  # openpyxl lets through whatever a damaged part makes its parsers raise
        raise SimselError(
            f"{source} is not a readable XLSX workbook ({error}). Save the table again as XLSX or CSV."
        ) from error


def _read(data: bytes, reader: Any, title: str, origin: Origin) -> Grid:
    rows = list(_rows(reader.wb[title], origin))
    formulas = {(line, cell.column) for line, cells in rows for cell in cells if cell.data_type == "f"}
    if formulas:  # openpyxl gives either formulas or their saved values, so these need a second pass
        with _opened(data, data_only=True) as values:
            rows = list(_rows(values.wb[title], origin))
        saved = {(line, cell.column) for line, cells in rows for cell in cells if _holds_value(cell)}
        if unsaved := formulas - saved:
            line, column = min(unsaved)
            raise SimselError(
                f"{origin.at(line)}: the formula in column {column} has no saved value. "
                "Open the workbook in a spreadsheet program and save it, so that formulas are calculated."
            )
    converted = {line: [_cell(cell.value) for cell in cells] for line, cells in rows}
    converted = {line: cells for line, cells in converted.items() if any(cell != "" for cell in cells)}
    _fill_merged(converted, reader, title, origin)
    return Grid(origin, [Row(line, cells) for line, cells in converted.items()])


def _fill_merged(rows: dict[int, list[Cell]], reader: Any, title: str, origin: Origin) -> None:
    """Copy each merged cell down. Across, it is a title. Read-only openpyxl does not list them, so look for them."""
    from openpyxl.utils import range_boundaries

    part = next(relation.target for sheet, relation in reader.parser.find_sheets() if sheet.name == title)
    lines, filled = list(rows), 0
    for reference in _MERGED.findall(reader.archive.read(part)):
        left, top, _, bottom = range_boundaries(reference.decode())
        if len(rows.get(top, ())) >= left and (cell := rows[top][left - 1]) != "":
            for line in lines[bisect.bisect(lines, top) : bisect.bisect(lines, bottom)]:
                filled += 1 + max(0, left - len(rows[line]))
                check_size(origin.name, filled, MAX_CELLS, "cells")
                rows[line] += [""] * (left - len(rows[line]))
                rows[line][left - 1] = Merged(cell if isinstance(cell, str) else label(cell))


@contextlib.contextmanager
def _opened(data: bytes, *, data_only: bool) -> Iterator[Any]:
    from openpyxl.reader.excel import ExcelReader

    reader = ExcelReader(io.BytesIO(data), read_only=True, data_only=data_only, keep_links=False)
    with contextlib.closing(reader.archive):
        reader.read()
        yield reader


def _choose(book: Any, source: str, sheet: str | None) -> list[str]:
    titles: list[str] = [worksheet.title for worksheet in book.worksheets]
    if sheet is not None:
        for title in titles:
            if fold(title) == fold(sheet):
                return [str(sheet) if sheet in titles else title]
        raise unknown("sheet", sheet, titles, f"in {source}")
    shown = [title for title in titles if book[title].sheet_state == "visible"]
    if len(shown) > 1:
        shown = [title for title in shown if _holds_figures(book[title], source)] or shown
    return shown or titles[:1]


def _holds_figures(worksheet: Any, source: str) -> bool:
    """Whether the sheet could be the table, and not just notes about it."""
    rows = [cells for _, cells in itertools.islice(_rows(worksheet, Origin(source)), 100)]
    return sum(any(c.data_type == "f" or is_figure(_cell(c.value)) for c in cells) for cells in rows) > 1


def _rows(worksheet: Any, origin: Origin) -> Iterator[tuple[int, Any]]:
    worksheet.reset_dimensions()  # some programs declare a wrong size, which would cut the table short
    size = 0
    for line, cells in enumerate(worksheet.iter_rows(), start=1):
        size += max(len(cells), 1)
        check_size(origin.name, size, MAX_CELLS, "cells")
        if any(map(_holds_value, cells)):
            yield line, cells


def _holds_value(cell: Any) -> bool:
    return cell.value is not None or cell.data_type == "str"  # "str": a formula that gave ""


def _cell(value: object) -> Cell:
    if isinstance(value, float):
        return value
    if isinstance(value, datetime.datetime) and value < datetime.datetime(1900, 3, 1):
        value -= datetime.datetime(1899, 12, 31)  # a duration of a day or more, in a cell that is formatted as a time
    return "" if value is None else clean(str(value))
