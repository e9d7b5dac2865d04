"""From a text file's bytes to its text."""

import codecs
import re

from simsel.errors import SimselError

# UTF-32 comes first because its little-endian mark starts with UTF-16's.
_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}
_CODE_PAGES = ["cp1252", "cp1250", "cp1251", "cp1253", "cp1255", "cp1256", "cp932", "cp949", "gbk", "cp950"]
_CONTROL_CHARACTER = re.compile(r"[\x01-\x08\x0e-\x19\x1c-\x1f]")
_NON_ASCII_WORD = re.compile(rb"[\x80-\xff][\x40-\xff]*")
# Three accented letters in a row, or a byte that cp1252 leaves undefined.
_NOT_WESTERN_EUROPEAN = re.compile(rb"[\x80-\xff]{3}|[\x81\x8d\x8f\x90\x9d]")

_SAMPLE_BYTES = 65_536  # enough to recognise a file, and quick to examine
_LARGE_FILE_BYTES = 10_000_000  # in a larger file, only the start is searched for words
_MAX_SHARE_OF_CONTROLS = 0.01  # text has fewer control characters than this
_MAX_SHARE_OF_NULLS = 0.3  # and fewer null characters than this


def decode(data: bytes, encoding: str | None, source: str) -> tuple[str, str | None]:
    """The text, and the encoding if it had to be guessed."""
    known = encoding or _evident_encoding(data)
    guessed = None
    if known is None:
        _refuse_binary(data[:_SAMPLE_BYTES].decode("latin-1"), source)
        guessed = _guess_code_page(data, source)
    try:
        text = data.decode(known or guessed or "utf-8")
    except LookupError as error:
        raise SimselError(f"Unknown --encoding {encoding!r}. Try utf-8, utf-16 or cp1252.") from error
    except UnicodeError as error:
        raise SimselError(
            f"{source} is not {known or guessed} text ({error}). Give its encoding with --encoding."
        ) from error
    _refuse_binary(text[:_SAMPLE_BYTES], source)
    return text.removeprefix("\ufeff"), guessed


def _evident_encoding(data: bytes) -> str | None:
    """The encoding that a byte order mark or a pattern of zeros shows, if any."""
    for mark, encoding in _BYTE_ORDER_MARKS.items():
        if data.startswith(mark):
            return encoding
    even_bytes = data[:_SAMPLE_BYTES:2]
    odd_bytes = data[1:_SAMPLE_BYTES:2]
    if _is_utf16(high_bytes=odd_bytes, low_bytes=even_bytes):
        return "utf-16-le"
    if _is_utf16(high_bytes=even_bytes, low_bytes=odd_bytes):
        return "utf-16-be"
    return None


def _is_utf16(high_bytes: bytes, low_bytes: bytes) -> bool:
    """Whether most high bytes are zero and few low ones are, as with digits and delimiters in UTF-16."""
    return high_bytes.count(0) > 0.5 * len(high_bytes) and low_bytes.count(0) < 0.1 * len(low_bytes)


def _refuse_binary(text: str, source: str) -> None:
    has_many_controls = len(_CONTROL_CHARACTER.findall(text)) > _MAX_SHARE_OF_CONTROLS * len(text)
    has_many_nulls = text.count("\x00") > _MAX_SHARE_OF_NULLS * len(text)
    if has_many_controls or has_many_nulls:
        raise SimselError(f"{source} is not a text file or an XLSX workbook. Save the table as CSV, TSV or XLSX.")


def _guess_code_page(data: bytes, source: str) -> str | None:
    """The likeliest Windows code page, or None for UTF-8."""
    line = _first_line_not_utf8(data)
    if line is None:
        return None
    words = _non_ascii_words(data)
    if _is_mostly_utf8(words):
        # One name spelt in two encodings would become two systems.
        raise SimselError(
            f"{source}, line {line}: a character is not UTF-8, though others in the file are. "
            "Retype it, or give the file's encoding with --encoding."
        )
    # Detectors are weakest on a few lone accents, which is what a Western European file has.
    if not _NOT_WESTERN_EUROPEAN.search(words):
        return "cp1252"
    from charset_normalizer import from_bytes

    best = from_bytes(words, cp_isolation=_CODE_PAGES).best()
    if best is None:
        raise SimselError(
            f"{source}, line {line}: the text is not UTF-8 and its encoding is unclear. "
            "Give it with --encoding (cp1252, say), or save the file as UTF-8."
        )
    return best.encoding


def _first_line_not_utf8(data: bytes) -> int | None:
    try:
        data.decode("utf-8")
    except UnicodeDecodeError as error:
        return data.count(b"\n", 0, error.start) + 1
    return None


def _non_ascii_words(data: bytes) -> bytes:
    """The distinct words that are not ASCII. Digits say nothing of the encoding, and would outweigh these."""
    if len(data) > _LARGE_FILE_BYTES:
        data = data[:_SAMPLE_BYTES]
    words = dict.fromkeys(_NON_ASCII_WORD.findall(data))
    return b" ".join(words)[:_SAMPLE_BYTES]


def _is_mostly_utf8(words: bytes) -> bool:
    """Whether more than two thirds of the characters outside ASCII are valid UTF-8."""
    text = words.decode("utf-8", errors="replace")
    invalid = text.count("\ufffd")
    valid = sum(not character.isascii() for character in text) - invalid
    return valid > 2 * invalid
