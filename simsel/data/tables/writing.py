"""Writing CSV that a spreadsheet opens safely."""

import csv
import itertools
import math
import numbers
import os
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
            with open(path_or_text_file, "w", encoding="utf-8", newline="") as file:
                _write(file, columns, rows)
        else:
            _write(path_or_text_file, columns, rows)
    except (OSError, UnicodeError) as error:
        is_path = isinstance(path_or_text_file, str | os.PathLike)
        name = path_or_text_file if is_path else getattr(path_or_text_file, "name", "the CSV")
        raise SimselError(f"Cannot write {name}: {getattr(error, 'strerror', None) or error}.") from error


def _write(file: IO[str], columns: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    # "\n" suits an open file that translates line ends. The csv module then leaves "\r" unquoted before
    # Python 3.13, which would start a new row, so such a row is quoted throughout.
    plain = csv.writer(file, lineterminator="\n")
    quoted = csv.writer(file, lineterminator="\n", quoting=csv.QUOTE_ALL)
    for row in itertools.chain([columns], rows):
        cells = [_text(value) for value in row]
        (quoted if any("\r" in cell for cell in cells) else plain).writerow(cells)


def _text(value: object) -> str:
    if value is None:
        return ""
    if isinstance(value, numbers.Integral):
        return str(value)
    if isinstance(value, numbers.Real):
        return "" if math.isnan(value) else repr(float(value))
    text = str(value)
    runs = text.startswith(("\t", "\r")) or text.lstrip().startswith(("=", "+", "-", "@"))
    return "'" + text if runs else text
