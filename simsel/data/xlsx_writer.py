"""Write an XLSX workbook in which text stays text, and numbers keep every digit."""

import contextlib
import itertools
import math
import numbers
import os
import re
import shutil
import tempfile
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from simsel.errors import SimselError, printable

# Excel's limits. openpyxl would write past the first two, and cut longer text short.
MOST_ROWS = 1_048_576
MOST_COLUMNS = 16_384
MOST_CHARACTERS = 32_767

_NOT_ALLOWED_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
_TEXT_FORMAT = "@"  # a cell in this format stays text when it is edited


def write_xlsx(path: str | os.PathLike[str], columns: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Write one sheet, whole or not at all. None and NaN are blank, and an infinity is the text "inf" or "-inf"."""
    target = Path(os.path.realpath(path))
    try:
        # The draft is beside the target, since a file can be replaced in one step only on its own disk.
        with tempfile.TemporaryDirectory(dir=target.parent) as folder:
            draft = Path(folder, "draft.xlsx")
            _workbook(columns, rows).save(draft)
            if target.exists():
                shutil.copymode(target, draft)
            draft.replace(target)
    except OSError as error:
        raise SimselError(f"Cannot write {os.fspath(path)}: {error.strerror or error}.") from error


def _workbook(columns: Sequence[str], rows: Iterable[Sequence[object]]) -> Any:
    import openpyxl

    _check_fits(len(columns), MOST_COLUMNS, "columns in a sheet")
    workbook = openpyxl.Workbook(write_only=True)
    with contextlib.closing(workbook.create_sheet("results")) as sheet:
        for number, row in enumerate(itertools.chain([columns], rows), start=1):
            _check_fits(number, MOST_ROWS, "rows in a sheet")
            sheet.append([_cell(sheet, value) for value in row])
    return workbook


def _check_fits(count: int, most: int, what: str) -> None:
    if count > most:
        raise SimselError(f"The table is too large for XLSX, which holds {most:,} {what}. Write it to a .csv file.")


def _cell(sheet: Any, value: object) -> Any:
    if value is None:
        return None
    if isinstance(value, bool | np.bool_):
        return bool(value)
    if isinstance(value, numbers.Integral):
        return _cell_of_type(sheet, str(value), "n")
    if isinstance(value, numbers.Real) and math.isnan(value):
        return None
    if isinstance(value, numbers.Real) and math.isfinite(value):
        return _cell_of_type(sheet, repr(float(value)), "n")
    text = _NOT_ALLOWED_IN_XML.sub(lambda match: printable(match[0]), str(value))
    _check_fits(len(text), MOST_CHARACTERS, "characters in a cell")
    cell = _cell_of_type(sheet, text, "s")
    cell.number_format = _TEXT_FORMAT
    return cell


def _cell_of_type(sheet: Any, text: str, data_type: str) -> Any:
    """Left to itself, openpyxl takes "=a" for a formula and "#N/A" for an error, and rounds a float to 16 digits."""
    from openpyxl.cell import WriteOnlyCell

    cell = WriteOnlyCell(sheet, text)
    cell.data_type = data_type
    return cell
