"""From a text file's bytes to its text."""

import codecs
import re

from simsel.errors import SimselError

# UTF-32 comes first because its little-endian mark starts with UTF-16's.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}
_CODE_PAGES = ["cp1252", "cp1250", "cp1251", "cp1253", "cp1255", "cp1256", "cp932", "cp949", "gbk", "cp950"]
_CONTROLS = re.compile(r"[\x01-\x08\x0e-\x19\x1c-\x1f]")
_SAMPLE = 65_536


def decode(data: bytes, encoding: str | None, source: str) -> tuple[str, tuple[str, ...]]:
    """The text, and a warning if its encoding had to be guessed."""
    known = encoding or _marked(data)
    if known is None:
        _refuse_binary(data[:_SAMPLE].decode("latin-1"), source)
    guess = None if known else _code_page(data, source)
    try:
        text = data.decode(known or guess or "utf-8")
    except LookupError as error:
        raise SimselError(f"Unknown --encoding {encoding!r}. Try utf-8, utf-16 or cp1252.") from error
    except UnicodeError as error:
        raise SimselError(
            f"{source} is not {known or guess} text ({error}). Give its encoding with --encoding."
        ) from error
    _refuse_binary(text[:_SAMPLE], source)
    warning = (
        f"{source} is not UTF-8, and was read as {guess}. If names look wrong, give --encoding; "
        "numbers are not affected."
    )
    return text.removeprefix("\ufeff"), (warning,) if guess else ()


def _marked(data: bytes) -> str | None:
    for mark, encoding in _MARKS.items():
        if data.startswith(mark):
            return encoding
    # Without a mark, UTF-16 still shows: every other byte of a digit or a delimiter is zero.
    even, odd = data[:_SAMPLE:2], data[1:_SAMPLE:2]
    for high, low, encoding in ((odd, even, "utf-16-le"), (even, odd, "utf-16-be")):
        if high.count(0) > 0.5 * len(high) and low.count(0) < 0.1 * len(low):
            return encoding
    return None


def _refuse_binary(text: str, source: str) -> None:
    if len(_CONTROLS.findall(text)) > 0.01 * len(text) or text.count("\x00") > 0.3 * len(text):
        raise SimselError(f"{source} is not a text file or an XLSX workbook. Save the table as CSV, TSV or XLSX.")


def _code_page(data: bytes, source: str) -> str | None:
    """The likeliest Windows code page, or None for UTF-8."""
    try:
        data.decode("utf-8")
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
    else:
        return None
    # Digits carry no evidence, and would drown the few names that do.
    runs = re.findall(rb"[\x80-\xff][\x40-\xff]*", data[:_SAMPLE] if len(data) > 10_000_000 else data)
    words = b" ".join(dict.fromkeys(runs))[:_SAMPLE]
    as_utf8 = words.decode("utf-8", errors="replace")
    invalid = as_utf8.count("\ufffd")
    if sum(not character.isascii() for character in as_utf8) - invalid > 2 * invalid:
        # One name spelt in two encodings would become two systems.
        raise SimselError(
            f"{source}, line {line}: a character is not UTF-8, though others in the file are. "
            "Retype it, or give the file's encoding with --encoding."
        )
    # Detectors are weakest on a few lone accents, which is what a Western European file has.
    if not re.search(rb"[\x80-\xff]{3}|[\x81\x8d\x8f\x90\x9d]", words):
        return "cp1252"
    from charset_normalizer import from_bytes

    best = from_bytes(words, cp_isolation=_CODE_PAGES).best()
    if best is None:
        raise SimselError(
            f"{source}, line {line}: the text is not UTF-8 and its encoding is unclear. "
            "Give it with --encoding (cp1252, say), or save the file as UTF-8."
        )
    return best.encoding
