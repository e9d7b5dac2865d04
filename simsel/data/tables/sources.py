"""Opening a file or a DataFrame."""

import os
from pathlib import Path
from typing import Any

import numpy as np

from simsel.data.tables.cells import Cell, clean
from simsel.data.tables.delimited import read_delimited
from simsel.data.tables.grid import MAX_BYTES, MAX_CELLS, Column, Grid, Origin, Table, check_size
from simsel.data.tables.workbook import read_workbook
from simsel.errors import SimselError, listing

_ZIP = b"PK\x03\x04"
_OLD_OFFICE = b"\xd0\xcf\x11\xe0"


def read_grid(path: str | os.PathLike[str], sheet: str | None, encoding: str | None, delimiter: str | None) -> Grid:
    """The cells of a file that has one table."""
    grids = read_grids(path, sheet, encoding, delimiter)
    if len(grids) > 1:
        raise SimselError(f"{os.fspath(path)} has several sheets: {listing(grids)}. Choose one with --sheet.")
    return next(iter(grids.values()))


def read_grids(
    path: str | os.PathLike[str], sheet: str | None, encoding: str | None, delimiter: str | None
) -> dict[str, Grid]:
    """The cells of a file, by sheet. Its content decides the format, since extensions are often wrong."""
    source = os.fspath(path)
    data = _content(source)
    if data.startswith(_OLD_OFFICE):
        raise SimselError(f"{source} is an old .xls workbook or has a password. Save it as XLSX or CSV, without one.")
    if data.startswith(_ZIP):
        grids = read_workbook(data, source, sheet)
    elif sheet is not None:
        raise SimselError(f"{source} is not an XLSX workbook, so it has no sheets. Leave out --sheet.")
    else:
        grids = {"": read_delimited(data, source, encoding, delimiter)}
    grids = {title: grid for title, grid in grids.items() if grid.rows}
    if not grids:
        raise SimselError(f"{source} is empty.")
    cells = sum(len(grid.rows) * max(len(row.cells) for row in grid.rows) for grid in grids.values())
    check_size(source, cells, MAX_CELLS, "cells")
    return grids


def _content(source: str) -> bytes:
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
        raise SimselError(f"Cannot read {source}: {getattr(error, 'strerror', None) or error}.") from error
    check_size(source, len(data), MAX_BYTES, "bytes")
    return data


def frame_table(frame: Any) -> Table:
    """A DataFrame as a table, with any index that is more than row numbers as columns."""
    import pandas as pd

    if not isinstance(frame, pd.DataFrame):
        raise SimselError(f"Expected a path or a DataFrame, not {type(frame).__name__}.")
    origin = Origin("The DataFrame", "row")
    check_size(origin.name, frame.size, MAX_CELLS, "cells")
    if frame.empty:
        raise SimselError("The DataFrame is empty.")
    columns = []
    for depth, name in enumerate(frame.index.names):
        level = frame.index.get_level_values(depth)
        if name is None and frame.index.nlevels == 1 and pd.api.types.is_integer_dtype(level):
            continue
        if name is None or name not in frame.columns:
            fallback = "index" if frame.index.nlevels == 1 else f"level_{depth}"
            columns.append(Column(fallback if name is None else clean(str(name)), _cells(level)))
    for name, series in frame.items():
        text = clean(" ".join(map(str, name)) if isinstance(name, tuple) else str(name))
        columns.append(Column(text or str(len(columns) + 1), _cells(series), named=bool(text)))
    return Table(origin, columns, range(1, len(frame) + 1))


def _cells(values: Any) -> list[Cell]:
    return [
        "" if missing else float(value) if isinstance(value, float | np.floating) else clean(str(value))
        for value, missing in zip(values.tolist(), values.isna().tolist(), strict=True)
    ]
