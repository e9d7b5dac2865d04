"""What one cell holds: a number, a missing value or text."""

import re
import unicodedata
from collections import Counter
from collections.abc import Iterable

# Text is trimmed, and "" when blank. A float was typed by its source, so no decimal mark applies to it.
Cell = str | float

_MISSING = frozenset({"", "na", "n/a", "n.a.", "#n/a", "<na>", "nan", "-nan", "null", "none", "-", "--", "."})
_INFINITY = re.compile(r"[+-]?inf(?:inity)?", re.IGNORECASE)
_INTEGER = re.compile(r"[+-]?[0-9]{1,300}")
_PLAIN = re.compile(r"-?[0-9]+(?:\.[0-9]+)?")
_PADDED = re.compile(r"0[0-9]+")
_INVISIBLE = dict.fromkeys(map(ord, "\ufeff\u200b\u200e\u200f\x00\x1a"))


class Merged(str):
    """A copy of the merged cell above. It names a row as that does, but is no further observation."""


def _notation(decimal: str, thousands: str) -> re.Pattern[str]:
    whole = rf"(?:[0-9]+|[1-9][0-9]{{0,2}}(?:[{thousands} '][0-9]{{3}})+)"
    return re.compile(rf"[+-]?(?:{whole}(?:[{decimal}][0-9]*)?|[{decimal}][0-9]+)(?:[eE][+-]?[0-9]+)?")


_NOTATIONS = {".": _notation(".", ","), ",": _notation(",", ".")}
_THOUSANDS = {".": str.maketrans("", "", ", '"), ",": str.maketrans("", "", ". '")}
_TO_PYTHON = {".": _THOUSANDS["."], ",": str.maketrans(",", ".", ". '")}


def clean(text: str) -> str:
    """Trim text, and give one spelling to text that looks the same."""
    if not text.isascii() or not text.isprintable():
        text = unicodedata.normalize("NFC", text.translate(_INVISIBLE))
    return text.strip()


def number(cell: Cell, decimal: str) -> float | None:
    """The cell's value under this decimal mark, or None if it is not a number."""
    if isinstance(cell, float):
        return cell
    if decimal == "." and _PLAIN.fullmatch(cell):  # most cells, and the quickest test
        return float(cell)
    if not cell.isascii():  # no-break spaces, full-width digits, the typographic minus
        if any(unicodedata.category(character) == "No" for character in cell):
            return None  # normalising would turn 10 squared into 102
        cell = unicodedata.normalize("NFKC", cell).replace("\u2212", "-").replace("\u2019", "'")
    if _NOTATIONS[decimal].fullmatch(cell):
        return float(cell.translate(_TO_PYTHON[decimal]))
    return float(cell) if _INFINITY.fullmatch(cell) else None


def rough_number(cell: Cell) -> float | None:
    """The value under either mark: good for telling columns apart, never for a result."""
    value = number(cell, ".")
    return number(cell, ",") if value is None else value


def is_number(cell: Cell) -> bool:
    return rough_number(cell) is not None


def is_missing(cell: Cell) -> bool:
    return isinstance(cell, str) and cell.lower() in _MISSING


def is_text(cell: Cell) -> bool:
    return not is_missing(cell) and not is_number(cell)


def is_integer(cell: Cell) -> bool:
    """Whether the cell is written as bare digits."""
    return isinstance(cell, str) and _INTEGER.fullmatch(cell) is not None


def is_padded(cell: Cell) -> bool:
    """Whether the cell is a code such as 007, whose zeros matter."""
    return isinstance(cell, str) and _PADDED.fullmatch(cell) is not None


def truth(cell: Cell) -> bool | None:
    return {"true": True, "false": False}.get(str(cell).lower())


def label(cell: Cell, decimal: str = ".") -> str:
    """The cell as a name, with one spelling for each number: 1.0 and 1 are both "1"."""
    if is_integer(cell):
        return str(int(cell))  # not through a float, which would merge long seeds
    value = number(cell, decimal)
    # A name such as "20,400" is more likely two settings than twenty thousand.
    if value is None or (isinstance(cell, str) and cell != cell.translate(_THOUSANDS[decimal])):
        return unguarded(str(cell))
    return str(int(value)) if value.is_integer() and abs(value) < 2**53 else repr(value)


def names(cells: Iterable[Cell], decimal: str, textual: bool) -> dict[Cell, str]:
    """Each distinct cell as a name. Zeros are dropped only where they are a number's format: 1.10 is not 1.1.

    `textual` says that the cells are names for certain, and not perhaps the values of a parameter.
    """
    plain = {cell: str(cell) if is_padded(cell) else label(cell, decimal) for cell in dict.fromkeys(cells)}
    textual = textual or any(map(is_text, plain))
    written = [cell for cell in plain if isinstance(cell, str) and _PLAIN.fullmatch(cell.replace(decimal, "."))]
    places, uses = {len(cell.partition(decimal)[2]) for cell in written}, Counter(plain.values())
    for cell in written:
        fraction, clash = cell.partition(decimal)[2], uses[plain[cell]] > 1
        if fraction.strip("0") and fraction.endswith("0"):
            plain[cell] = cell if textual or len(places) > 1 else plain[cell]
        elif textual and clash:
            plain[cell] = cell
    return plain


def unguarded(text: str) -> str:
    """Remove the apostrophe that keeps a spreadsheet from running text as a formula."""
    return text[1:] if text.startswith(("'=", "'+", "'-", "'@")) else text


def fold(name: object) -> str:
    """A column or sheet name without the differences that people do not mean."""
    return " ".join(clean(str(name)).casefold().replace("_", " ").replace("-", " ").split())
