"""From a sheet of an XLSX workbook to a grid."""

import contextlib
import io
import itertools
import warnings
import zipfile
from collections.abc import Iterator
from typing import Any

from simsel.errors import SimselError, listing, unknown
from simsel.tables.cells import Cell, clean, fold, is_number
from simsel.tables.grid import MAX_BYTES, MAX_CELLS, Grid, Origin, Row, check_size


def read_workbook(data: bytes, source: str, sheet: str | None) -> Grid:
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            # zipfile never inflates a member past its declared size, so the sum is a true bound.
            unpacked = sum(member.file_size for member in archive.infolist())
        check_size(source, unpacked, MAX_BYTES, "bytes once unpacked")
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles and extensions, which are not read
            return _read(data, source, sheet)
    except SimselError:
        raise
    except Exception as error:  # openpyxl lets through whatever a damaged part makes its parsers raise
        raise SimselError(
            f"{source} is not a readable XLSX workbook ({error}). Save the table again as XLSX or CSV."
        ) from error


def _read(data: bytes, source: str, sheet: str | None) -> Grid:
    with _opened(data, data_only=False) as book:
        title = _choose(book, source, sheet)
        origin = Origin(source, "row", notes=(f"Read sheet {title!r}.",))
        rows = list(_rows(book[title], origin))
    formulas = {(line, cell.column) for line, cells in rows for cell in cells if cell.data_type == "f"}
    if formulas:  # openpyxl gives either formulas or their saved values, so these need a second pass
        with _opened(data, data_only=True) as book:
            rows = list(_rows(book[title], origin))
        saved = {(line, cell.column) for line, cells in rows for cell in cells if _holds_value(cell)}
        if unsaved := formulas - saved:
            line, column = min(unsaved)
            raise SimselError(
                f"{origin.at(line)}: the formula in column {column} has no saved value. "
                "Open the workbook in a spreadsheet program and save it, so that formulas are calculated."
            )
    converted = (Row(line, [_cell(cell.value) for cell in cells]) for line, cells in rows)
    return Grid(origin, [row for row in converted if row.filled()])


def _opened(data: bytes, *, data_only: bool) -> contextlib.closing[Any]:
    import openpyxl

    book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=data_only, keep_links=False)
    return contextlib.closing(book)


def _choose(book: Any, source: str, sheet: str | None) -> str:
    titles: list[str] = [worksheet.title for worksheet in book.worksheets]
    if sheet is not None:
        for title in titles:
            if fold(title) == fold(sheet):
                return str(sheet) if sheet in titles else title
        raise unknown("sheet", sheet, titles, f"in {source}")
    shown = [title for title in titles if book[title].sheet_state == "visible"]
    if len(shown) > 1:
        shown = [title for title in shown if _holds_figures(book[title], source)] or shown
    if len(shown) > 1:
        raise SimselError(f"{source} has several sheets: {listing(shown)}. Choose one with --sheet.")
    return (shown or titles)[0]


def _holds_figures(worksheet: Any, source: str) -> bool:
    """Whether the sheet could be the table, and not just notes about it."""
    rows = [cells for _, cells in itertools.islice(_rows(worksheet, Origin(source)), 100)]
    return sum(any(c.data_type == "f" or is_number(_cell(c.value)) for c in cells) for cells in rows) > 1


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
    return "" if value is None else clean(str(value))
