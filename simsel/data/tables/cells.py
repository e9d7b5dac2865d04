"""What one cell holds: a number, a missing value or text."""

import re
import unicodedata
from collections import Counter
from collections.abc import Iterable

# Text is trimmed, and "" when blank. A float was typed by its source, so no decimal mark applies to it.
Cell = str | float

_MISSING = frozenset({"", "na", "n/a", "n.a.", "#n/a", "<na>", "nan", "-nan", "null", "none", "-", "--", "."})
_BOOLEANS = {"true": True, "false": False}
_INFINITY = re.compile(r"[+-]?inf(?:inity)?", re.IGNORECASE)
_INTEGER = re.compile(r"[+-]?[0-9]{1,300}")
_PLAIN_NUMBER = re.compile(r"-?[0-9]+(?:\.[0-9]+)?")
_ZERO_PADDED = re.compile(r"0[0-9]+")
_REMOVE_INVISIBLE = str.maketrans("", "", "\ufeff\u200b\u200e\u200f\x00\x1a")
_EXACT_INTEGERS = 2**53  # a float holds every integer below this


class Merged(str):
    """A copy of the merged cell above. It names a row as that cell does, but is not another observation."""


def _number_pattern(decimal: str, thousands: str) -> re.Pattern[str]:
    whole = rf"(?:[0-9]+|[1-9][0-9]{{0,2}}(?:[{thousands} '][0-9]{{3}})+)"
    return re.compile(rf"[+-]?(?:{whole}(?:[{decimal}][0-9]*)?|[{decimal}][0-9]+)(?:[eE][+-]?[0-9]+)?")


# Each of these has an entry for each decimal mark.
_NUMBER = {".": _number_pattern(".", ","), ",": _number_pattern(",", ".")}
_REMOVE_THOUSANDS = {".": str.maketrans("", "", ", '"), ",": str.maketrans("", "", ". '")}
_TO_PYTHON = {".": _REMOVE_THOUSANDS["."], ",": str.maketrans(",", ".", ". '")}


def clean(text: str) -> str:
    """The text trimmed, with one spelling for characters that look the same."""
    if not text.isascii() or not text.isprintable():
        text = unicodedata.normalize("NFC", text.translate(_REMOVE_INVISIBLE))
    return text.strip()


def parse_number(cell: Cell, decimal: str) -> float | None:
    """The cell's value under this decimal mark, or None if it is not a number."""
    if isinstance(cell, float):
        return cell
    if decimal == "." and _PLAIN_NUMBER.fullmatch(cell):  # most cells, and the quickest test
        return float(cell)
    if not cell.isascii():  # no-break spaces, full-width digits, the typographic minus
        if any(unicodedata.category(character) == "No" for character in cell):
            return None  # normalising would turn 10 squared into 102
        cell = unicodedata.normalize("NFKC", cell).replace("\u2212", "-").replace("\u2019", "'")
    if _NUMBER[decimal].fullmatch(cell):
        return float(cell.translate(_TO_PYTHON[decimal]))
    if _INFINITY.fullmatch(cell):
        return float(cell)
    return None


def rough_number(cell: Cell) -> float | None:
    """The value under either decimal mark. Use it to tell columns apart, and never for a result."""
    value = parse_number(cell, ".")
    if value is None:
        return parse_number(cell, ",")
    return value


def parse_boolean(cell: Cell) -> bool | None:
    """True or False if the cell says so, and None otherwise."""
    return _BOOLEANS.get(str(cell).lower())


def is_number(cell: Cell) -> bool:
    return rough_number(cell) is not None


def is_missing(cell: Cell) -> bool:
    return isinstance(cell, str) and cell.lower() in _MISSING


def is_text(cell: Cell) -> bool:
    return not is_missing(cell) and not is_number(cell)


def is_integer(cell: Cell) -> bool:
    """Whether the cell is written as bare digits."""
    return isinstance(cell, str) and _INTEGER.fullmatch(cell) is not None


def is_fractional(cell: Cell) -> bool:
    """Whether the cell is a number, but not a whole one."""
    value = rough_number(cell)
    return value is not None and not value.is_integer()


def is_zero_padded(cell: Cell) -> bool:
    """Whether the cell is a code such as 007, whose zeros matter."""
    return isinstance(cell, str) and _ZERO_PADDED.fullmatch(cell) is not None


def is_exact_integer(value: float) -> bool:
    """Whether the float is a whole number, and small enough that it cannot be a rounded one."""
    return value.is_integer() and abs(value) < _EXACT_INTEGERS


def as_label(cell: Cell, decimal: str = ".") -> str:
    """The cell as text, with one spelling for each number: 1.0 and 1 are both "1"."""
    if is_integer(cell):
        return str(int(cell))  # not through a float, which would merge long seeds
    value = parse_number(cell, decimal)
    # A name such as "20,400" is more likely two settings than twenty thousand.
    has_separator = isinstance(cell, str) and cell != cell.translate(_REMOVE_THOUSANDS[decimal])
    if value is None or has_separator:
        return without_formula_guard(str(cell))
    if is_exact_integer(value):
        return str(int(value))
    return repr(value)


def names_of_cells(cells: Iterable[Cell], decimal: str, *, are_names: bool) -> dict[Cell, str]:
    """Each distinct cell as a name. Zeros are dropped only where they are a number's format: 1.10 is not 1.1.

    `are_names` says that the cells are names for certain, and not perhaps the values of a parameter.
    """
    names: dict[Cell, str] = {}
    for cell in dict.fromkeys(cells):
        names[cell] = str(cell) if is_zero_padded(cell) else as_label(cell, decimal)
    are_names = are_names or any(is_text(cell) for cell in names)
    uses = Counter(names.values())

    fractions = {
        cell: cell.partition(decimal)[2]
        for cell in names
        if isinstance(cell, str) and _PLAIN_NUMBER.fullmatch(cell.replace(decimal, "."))
    }
    places_differ = len({len(fraction) for fraction in fractions.values()}) > 1
    for cell, fraction in fractions.items():
        if fraction.endswith("0") and fraction.strip("0"):  # such as 1.10
            keeps_spelling = are_names or places_differ
        else:  # such as 1.0, which is kept only to tell it from a 1
            keeps_spelling = are_names and uses[names[cell]] > 1
        if keeps_spelling:
            names[cell] = cell
    return names


def without_formula_guard(text: str) -> str:
    """The text without the apostrophe that keeps a spreadsheet from running it as a formula."""
    if text.startswith(("'=", "'+", "'-", "'@")):
        return text[1:]
    return text


def name_key(name: object) -> str:
    """A name in the form that is compared: case, spacing, underscores and hyphens make no difference."""
    text = clean(str(name)).casefold()
    words = text.replace("_", " ").replace("-", " ").split()
    return " ".join(words)
