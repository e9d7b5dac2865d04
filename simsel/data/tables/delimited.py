"""From delimited text to a grid."""

import csv
import io
import itertools
import re
from collections.abc import Iterator

from simsel.data.tables.cells import clean, is_number
from simsel.data.tables.decoding import decode
from simsel.data.tables.grid import MAX_CELLS, Grid, Origin, Row, check_size
from simsel.errors import SimselError

_DECLARATION = re.compile(r'"?sep=(.)"?[,;\t]*(?=[\r\n])', re.IGNORECASE)
_BY_NAME = {"tab": "\t", "\\t": "\t", "space": " ", "comma": ",", "semicolon": ";"}


def read_delimited(data: bytes, source: str, encoding: str | None, delimiter: str | None) -> Grid:
    text, warnings = decode(data, encoding, source)
    declared = None
    if declaration := _DECLARATION.match(text):  # Excel's first line; its line end stays, for the count
        declared, text = declaration[1], text[declaration.end() :]
    delimiter = _checked(delimiter if delimiter is not None else declared or _detect(text))
    line_ends = max(text.count("\n"), text.count("\r"))
    check_size(source, text.count(delimiter) + line_ends, MAX_CELLS, "cells")
    origin = Origin(source, delimiter=delimiter, warnings=warnings)
    return Grid(origin, list(_rows(text, delimiter, origin)))


def _checked(delimiter: str) -> str:
    character = _BY_NAME.get(str(delimiter).lower(), str(delimiter))
    if len(character) != 1 or character in '"\r\n':
        raise SimselError(f"--delimiter must be one character, 'tab' or 'space', not {delimiter!r}.")
    return character


def _rows(text: str, delimiter: str, origin: Origin) -> Iterator[Row]:
    # The csv module lets an unclosed quote swallow the rest of the file; it then swallows this line too.
    end = "\x04"
    lines = itertools.chain(io.StringIO(text, newline=""), [end])
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
    line = 1
    try:
        for record in reader:
            if record == [end]:
                return
            if record and record[-1].endswith(end):
                raise csv.Error("a quotation mark is never closed")
            cells = [clean(cell) for cell in record]
            if delimiter == " " and cells[:1] == ["#"]:  # the header of numpy.savetxt
                del cells[0]
            if any(cells) and not cells[0].startswith("```"):
                yield Row(line, cells)
            line = reader.line_num + 1
    except csv.Error as error:
        raise SimselError(f"{origin.at(line)}: {error}. Check the quotation marks there.") from error


def _detect(text: str) -> str:
    """The delimiter that best splits the first lines. `csv.Sniffer` fails on titles and decimal commas."""
    lines = [line[:2000] for line in text[:1_000_000].splitlines() if line.strip()][:100]
    scores = {delimiter: sum(_merit(line, delimiter) for line in lines) for delimiter in "\t;,|"}
    best = max(scores, key=scores.__getitem__)
    if scores[best] < len(lines) / 2 and sum(_merit(line, " ") for line in lines) > 1.5 * len(lines):
        return " "
    return best if scores[best] else ","


def _merit(line: str, delimiter: str) -> float:
    cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
    if len(cells) < 2:
        return 0
    merit = 1 + any(is_number(cell.strip()) for cell in cells)
    # Splitting "1,5;2,5" at its commas yields numbers too, but leaves the real delimiter in a cell.
    return merit / 2 if any(";" in cell or "\t" in cell.strip() for cell in cells) else merit
