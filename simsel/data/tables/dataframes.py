"""From a pandas DataFrame to a table."""

from typing import Any

import numpy as np

from simsel.data.tables.cells import Cell, clean
from simsel.data.tables.table import MAX_CELLS, Column, Origin, Table, check_size
from simsel.errors import SimselError


def read_dataframe(frame: Any) -> Table:
    """A DataFrame as a table. An index that is more than row numbers gives the first columns."""
    import pandas as pd

    if not isinstance(frame, pd.DataFrame):
        raise SimselError(f"Expected a path or a DataFrame, not {type(frame).__name__}.")
    origin = Origin("The DataFrame", "row")
    check_size(origin.name, frame.size, MAX_CELLS, "cells")
    if frame.empty:
        raise SimselError("The DataFrame is empty.")

    columns = _index_columns(frame)
    for key, series in frame.items():
        name = _column_name(key)
        if name:
            columns.append(Column(name, _cells(series)))
        else:
            columns.append(Column(str(len(columns) + 1), _cells(series), has_name=False))
    return Table(origin, columns, range(1, len(frame) + 1))


def _index_columns(frame: Any) -> list[Column]:
    """A column for each level of the index, except plain row numbers and levels that are columns already."""
    from pandas.api.types import is_integer_dtype

    columns = []
    for depth, name in enumerate(frame.index.names):
        level = frame.index.get_level_values(depth)
        if name is not None:
            if name not in frame.columns:
                columns.append(Column(clean(str(name)), _cells(level)))
        elif frame.index.nlevels > 1:
            columns.append(Column(f"level_{depth}", _cells(level)))
        elif not is_integer_dtype(level):
            columns.append(Column("index", _cells(level)))
    return columns


def _column_name(key: object) -> str:
    if isinstance(key, tuple):  # from a MultiIndex
        return clean(" ".join(map(str, key)))
    return clean(str(key))


def _cells(series: Any) -> list[Cell]:
    cells: list[Cell] = []
    for value, is_missing in zip(series.tolist(), series.isna().tolist(), strict=True):
        if is_missing:
            cells.append("")
        elif isinstance(value, float | np.floating):
            cells.append(float(value))
        else:
            cells.append(clean(str(value)))
    return cells
