"""From delimited text to a grid."""

import csv
import io
import itertools
import re
from collections.abc import Iterator

from simsel.data.tables.cells import clean, is_number
from simsel.data.tables.table import MAX_CELLS, Grid, Origin, Row, check_size
from simsel.data.tables.text_encoding import decode
from simsel.errors import SimselError

_EXCEL_DECLARATION = re.compile(r'"?sep=(.)"?[,;\t]*(?=[\r\n])', re.IGNORECASE)
_DELIMITER_NAMES = {"tab": "\t", "\\t": "\t", "space": " ", "comma": ",", "semicolon": ";"}
_USUAL_DELIMITERS = "\t;,|"
# This is read as one more line. The csv module lets an unclosed quote take in the rest of the file, and so this too.
_END_OF_TEXT = "\x04"

# How much of a file is examined to find its delimiter. More would only take longer.
_EXAMINED_CHARACTERS = 1_000_000
_EXAMINED_LINES = 100
_EXAMINED_LINE_LENGTH = 2000


def read_delimited(data: bytes, source: str, encoding: str | None, delimiter: str | None) -> Grid:
    text, guessed_encoding = decode(data, encoding, source)
    declaration = _EXCEL_DECLARATION.match(text)
    if declaration:
        text = text[declaration.end() :]  # its line end stays, so that the lines keep their numbers
        if delimiter is None:
            delimiter = declaration[1]
    if delimiter is None:
        delimiter = _detect_delimiter(text)
    delimiter = _as_character(delimiter)

    line_ends = max(text.count("\n"), text.count("\r"))
    check_size(source, text.count(delimiter) + line_ends, MAX_CELLS, "cells")
    origin = Origin(source, delimiter=delimiter, guessed_encoding=guessed_encoding)
    return Grid(origin, list(_rows(text, delimiter, origin)))


def _as_character(delimiter: str) -> str:
    character = _DELIMITER_NAMES.get(str(delimiter).lower(), str(delimiter))
    if len(character) != 1 or character in '"\r\n':
        raise SimselError(f"--delimiter must be one character, 'tab' or 'space', not {delimiter!r}.")
    return character


def _rows(text: str, delimiter: str, origin: Origin) -> Iterator[Row]:
    """The rows that are not blank, and are not a Markdown code fence."""
    lines = itertools.chain(io.StringIO(text, newline=""), [_END_OF_TEXT])
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
    line = 1
    try:
        for record in reader:
            if record == [_END_OF_TEXT]:
                return
            if record and record[-1].endswith(_END_OF_TEXT):
                raise csv.Error("a quotation mark is never closed")
            cells = [clean(cell) for cell in record]
            if delimiter == " " and cells[:1] == ["#"]:  # the header of numpy.savetxt
                del cells[0]
            if any(cells) and not cells[0].startswith("```"):
                yield Row(line, cells)
            line = reader.line_num + 1
    except csv.Error as error:
        raise SimselError(f"{origin.at(line)}: {error}. Check the quotation marks there.") from error


def _detect_delimiter(text: str) -> str:
    """The delimiter that best splits the first lines. `csv.Sniffer` fails on titles and decimal commas."""
    filled_lines = [line for line in text[:_EXAMINED_CHARACTERS].splitlines() if line.strip()]
    lines = [line[:_EXAMINED_LINE_LENGTH] for line in filled_lines[:_EXAMINED_LINES]]
    scores = {delimiter: sum(_score(line, delimiter) for line in lines) for delimiter in _USUAL_DELIMITERS}
    best = max(scores, key=lambda delimiter: scores[delimiter])
    # Names and titles hold spaces too. So spaces win only if nothing else splits the lines, and most give numbers.
    if scores[best] < len(lines) / 2 and sum(_score(line, " ") for line in lines) > 1.5 * len(lines):
        return " "
    if scores[best] == 0:
        return ","
    return best


def _score(line: str, delimiter: str) -> float:
    """How well the delimiter splits the line: 0 if not at all, 1 if into text, and 2 if a cell is a number."""
    cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
    if len(cells) < 2:
        return 0
    score = 1
    if any(is_number(cell.strip()) for cell in cells):
        score = 2
    # Splitting "1,5;2,5" at its commas yields numbers too, but leaves the real delimiter in a cell.
    if any(";" in cell or "\t" in cell.strip() for cell in cells):
        return score / 2
    return score
