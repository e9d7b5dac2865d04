"""From a file of any format to grids of cells."""

import os
from pathlib import Path

from simsel.data.tables.delimited_text import read_delimited
from simsel.data.tables.table import MAX_BYTES, MAX_CELLS, Grid, check_size
from simsel.data.tables.workbook import read_workbook
from simsel.errors import SimselError, listing

_ZIP_SIGNATURE = b"PK\x03\x04"
_OLD_OFFICE_SIGNATURE = b"\xd0\xcf\x11\xe0"


def read_grid(path: str | os.PathLike[str], sheet: str | None, encoding: str | None, delimiter: str | None) -> Grid:
    """The cells of a file that has one table."""
    grids = read_grids(path, sheet, encoding, delimiter)
    if len(grids) > 1:
        raise SimselError(f"{os.fspath(path)} has several sheets: {listing(grids)}. Choose one with --sheet.")
    (grid,) = grids.values()
    return grid


def read_grids(
    path: str | os.PathLike[str], sheet: str | None, encoding: str | None, delimiter: str | None
) -> dict[str, Grid]:
    """The cells of a file, by sheet. Its content decides the format, since extensions are often wrong."""
    source = os.fspath(path)
    data = _read_bytes(source)
    if data.startswith(_OLD_OFFICE_SIGNATURE):
        raise SimselError(f"{source} is an old .xls workbook or has a password. Save it as XLSX or CSV, without one.")
    if data.startswith(_ZIP_SIGNATURE):
        grids = read_workbook(data, source, sheet)
    elif sheet is not None:
        raise SimselError(f"{source} is not an XLSX workbook, so it has no sheets. Leave out --sheet.")
    else:
        grids = {"": read_delimited(data, source, encoding, delimiter)}

    grids = {title: grid for title, grid in grids.items() if grid.rows}
    if not grids:
        raise SimselError(f"{source} is empty.")
    # Every row will be made as wide as the widest.
    cells = sum(len(grid.rows) * max(len(row.cells) for row in grid.rows) for grid in grids.values())
    check_size(source, cells, MAX_CELLS, "cells")
    return grids


def _read_bytes(source: str) -> bytes:
    path = Path(os.path.expanduser(source))
    try:
        if path.is_dir():
            raise SimselError(f"{source} is a directory. Name a CSV, TSV or XLSX file.")
        check_size(source, path.stat().st_size, MAX_BYTES, "bytes")
        with path.open("rb") as file:
            data = file.read(MAX_BYTES + 1)  # a pipe has no size to check beforehand
    except FileNotFoundError as error:
        raise SimselError(f"There is no file {source}.") from error
    except (OSError, ValueError) as error:
        reason = getattr(error, "strerror", None) or error
        raise SimselError(f"Cannot read {source}: {reason}.") from error
    check_size(source, len(data), MAX_BYTES, "bytes")
    return data
