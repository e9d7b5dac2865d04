"""Write CSV that a spreadsheet opens safely."""

import csv
import itertools
import math
import numbers
import os
import shutil
import tempfile
from collections.abc import Iterable, Sequence
from typing import IO

from simsel.errors import SimselError


def write_csv(
    path_or_text_file: str | os.PathLike[str] | IO[str],
    columns: Sequence[str],
    rows: Iterable[Sequence[object]],
) -> None:
    """Write UTF-8 CSV. Numbers keep full precision, None and NaN are blank, and no text is a formula."""
    try:
        if isinstance(path_or_text_file, str | os.PathLike):
            _write_file(path_or_text_file, columns, rows)
        else:
            _write_rows(path_or_text_file, columns, rows)
    except (OSError, UnicodeError) as error:
        reason = getattr(error, "strerror", None) or error
        raise SimselError(f"Cannot write {_name_of(path_or_text_file)}: {reason}.") from error


def _write_file(path: str | os.PathLike[str], columns: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Excel reads UTF-8 only after a byte order mark. Other programs may trip on one, so plain ASCII gets none."""
    with tempfile.TemporaryFile("w+", encoding="utf-8", newline="") as draft:
        _write_rows(draft, columns, rows)
        draft.seek(0)
        is_ascii = all(line.isascii() for line in draft)
        draft.seek(0)
        with open(path, "w", encoding="ascii" if is_ascii else "utf-8-sig", newline="") as file:
            shutil.copyfileobj(draft, file)


def _name_of(path_or_text_file: object) -> object:
    if isinstance(path_or_text_file, str | os.PathLike):
        return path_or_text_file
    return getattr(path_or_text_file, "name", "the CSV")


def _write_rows(file: IO[str], columns: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    # "\n" suits an open file that translates line ends. The csv module then leaves "\r" unquoted before
    # Python 3.13, which would start a new row, so such a row is quoted throughout.
    plain_writer = csv.writer(file, lineterminator="\n")
    quoting_writer = csv.writer(file, lineterminator="\n", quoting=csv.QUOTE_ALL)
    for row in itertools.chain([columns], rows):
        cells = [_as_text(value) for value in row]
        if any("\r" in cell for cell in cells):
            quoting_writer.writerow(cells)
        else:
            plain_writer.writerow(cells)


def _as_text(value: object) -> str:
    if value is None:
        return ""
    if isinstance(value, numbers.Integral):
        return str(value)
    if isinstance(value, numbers.Real):
        if math.isnan(value):
            return ""
        return repr(float(value))
    text = str(value)
    could_be_formula = text.startswith(("\t", "\r")) or text.lstrip().startswith(("=", "+", "-", "@"))
    if could_be_formula:
        return "'" + text
    return text
