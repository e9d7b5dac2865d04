"""From the sheets of an XLSX workbook to grids."""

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

from simsel.data.tables.cells import Cell, Merged, as_label, clean, name_key
from simsel.data.tables.table import MAX_BYTES, MAX_CELLS, Grid, Origin, Row, check_size
from simsel.data.tables.units import is_figure
from simsel.errors import SimselError, unknown
from simsel.findings import Finding

_MERGED_RANGE = re.compile(rb"""<(?:\w+:)?mergeCell\s+ref=["']([A-Z]+[0-9]+:[A-Z]+[0-9]+)""")
_EXAMINED_ROWS = 100  # enough to tell a table from notes about it

# openpyxl gives a duration as a date if it is negative, or a day or more. Its format shows no day or year.
_FORMAT_LITERALS = re.compile(r'"[^"]*"|\[[^\]]*\]|\\.')
_TIME_FORMAT = re.compile(r"[^dy]*[hs][^dy]*", re.IGNORECASE)
_FIRST_REAL_DATE = datetime.datetime(1900, 3, 1)

_SheetRow = tuple[int, Any]  # a row's number, and openpyxl's cells


def read_workbook(data: bytes, source: str, sheet: str | None) -> dict[str, Grid]:
    """That sheet, or else every one that holds figures, by title."""
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            # zipfile never inflates a member past its declared size, so the sum is a true bound.
            check_size(source, sum(member.file_size for member in archive.infolist()), MAX_BYTES, "bytes once unpacked")
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles and extensions, which are not read
            return _read_sheets(data, source, sheet)
    except SimselError:
        raise
    except Exception as error:  # openpyxl lets through whatever a damaged part makes its parsers raise
        raise SimselError(
            f"{source} is not a readable XLSX workbook ({error}). Save the table again as XLSX or CSV."
        ) from error


def _read_sheets(data: bytes, source: str, sheet: str | None) -> dict[str, Grid]:
    grids = {}
    with _open_workbook(data, data_only=False) as reader:
        titles = _choose_sheets(reader.wb, source, sheet)
        for title in titles:
            if len(titles) == 1:
                origin = Origin(source, "row").with_note(Finding("table_sheet_read", title=title))
            else:
                origin = Origin(f"{source}, sheet {title!r}", "row")
            grids[title] = _read_sheet(data, reader, title, origin)
    return grids


def _read_sheet(data: bytes, reader: Any, title: str, origin: Origin) -> Grid:
    sheet_rows = list(_filled_rows(reader.wb[title], origin))
    formulas = {(line, cell.column) for line, cells in sheet_rows for cell in cells if cell.data_type == "f"}
    if formulas:  # openpyxl gives either formulas or their saved values, so these need a second pass
        with _open_workbook(data, data_only=True) as values_reader:
            sheet_rows = list(_filled_rows(values_reader.wb[title], origin))
        _refuse_unsaved_formulas(formulas, sheet_rows, origin)

    rows: dict[int, list[Cell]] = {}
    for line, sheet_cells in sheet_rows:
        cells = [_as_cell(cell) for cell in sheet_cells]
        if any(cell != "" for cell in cells):
            rows[line] = cells
    _copy_merged_cells_down(rows, _merged_ranges(reader, title), origin)
    return Grid(origin, [Row(line, cells) for line, cells in rows.items()])


def _refuse_unsaved_formulas(formulas: set[tuple[int, int]], sheet_rows: list[_SheetRow], origin: Origin) -> None:
    saved = {(line, cell.column) for line, cells in sheet_rows for cell in cells if _holds_value(cell)}
    unsaved = formulas - saved
    if unsaved:
        line, column = min(unsaved)
        raise SimselError(
            f"{origin.at(line)}: the formula in column {column} has no saved value. "
            "Open the workbook in a spreadsheet program and save it, so that formulas are calculated."
        )


def _merged_ranges(reader: Any, title: str) -> list[str]:
    """Ranges such as "A2:A5". Read-only openpyxl does not list them, so they are taken from the sheet's XML."""
    path = next(relation.target for sheet, relation in reader.parser.find_sheets() if sheet.name == title)
    return [reference.decode() for reference in _MERGED_RANGE.findall(reader.archive.read(path))]


def _copy_merged_cells_down(rows: dict[int, list[Cell]], ranges: list[str], origin: Origin) -> None:
    """Change `rows` in place. Nothing is copied to the right, since a cell that is merged across is a title."""
    from openpyxl.utils import range_boundaries

    lines = list(rows)
    cells_written = 0
    for reference in ranges:
        left, top, _, bottom = range_boundaries(reference)
        if len(rows.get(top, ())) < left:
            continue
        cell = rows[top][left - 1]
        if cell == "":
            continue
        copy = Merged(cell if isinstance(cell, str) else as_label(cell))
        for line in lines[bisect.bisect(lines, top) : bisect.bisect(lines, bottom)]:
            padding = max(0, left - len(rows[line]))
            cells_written += 1 + padding
            check_size(origin.name, cells_written, MAX_CELLS, "cells")
            rows[line] += [""] * padding
            rows[line][left - 1] = copy


@contextlib.contextmanager
def _open_workbook(data: bytes, *, data_only: bool) -> Iterator[Any]:
    from openpyxl.reader.excel import ExcelReader

    reader = ExcelReader(io.BytesIO(data), read_only=True, data_only=data_only, keep_links=False)
    with contextlib.closing(reader.archive):
        reader.read()
        yield reader


def _choose_sheets(book: Any, source: str, sheet: str | None) -> list[str]:
    """The titles of the sheets to read."""
    titles: list[str] = [worksheet.title for worksheet in book.worksheets]
    if sheet is not None:
        return [_find_sheet(sheet, titles, source)]
    visible = [title for title in titles if book[title].sheet_state == "visible"]
    if not visible:
        return titles[:1]
    if len(visible) == 1:
        return visible
    with_figures = [title for title in visible if _holds_figures(book[title], source)]
    return with_figures or visible


def _find_sheet(name: str, titles: list[str], source: str) -> str:
    if name in titles:
        return str(name)
    for title in titles:
        if name_key(title) == name_key(name):
            return title
    raise unknown("sheet", name, titles, f"in {source}")


def _holds_figures(worksheet: Any, source: str) -> bool:
    """Whether the sheet could be the table, and not just notes about it."""
    rows_with_figures = 0
    for _, cells in itertools.islice(_filled_rows(worksheet, Origin(source)), _EXAMINED_ROWS):
        if any(cell.data_type == "f" or is_figure(_as_cell(cell)) for cell in cells):
            rows_with_figures += 1
    return rows_with_figures > 1


def _filled_rows(worksheet: Any, origin: Origin) -> Iterator[_SheetRow]:
    worksheet.reset_dimensions()  # some programs declare a wrong size, which would cut the table short
    size = 0
    for line, cells in enumerate(worksheet.iter_rows(), start=1):
        size += max(len(cells), 1)
        check_size(origin.name, size, MAX_CELLS, "cells")
        if any(map(_holds_value, cells)):
            yield line, cells


def _holds_value(cell: Any) -> bool:
    return cell.value is not None or cell.data_type == "str"  # "str": a formula that gave ""


def _as_cell(cell: Any) -> Cell:
    value = cell.value
    if value is None:
        return ""
    if isinstance(value, float):
        return value
    if isinstance(value, datetime.datetime):
        from openpyxl.utils.datetime import to_excel

        if value < _FIRST_REAL_DATE or _TIME_FORMAT.fullmatch(_FORMAT_LITERALS.sub("", cell.number_format)):
            value = datetime.timedelta(days=to_excel(value, cell.parent.parent.epoch))
    return clean(str(value))
