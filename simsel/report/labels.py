"""Users' names as text in a plot: short enough to fit, told apart, and never interpreted."""

import collections
import functools
import itertools
import textwrap
from collections.abc import Sequence
from typing import Any

import matplotlib
from matplotlib import font_manager

from simsel.errors import printable

# Properties for any Text that holds a name.
LITERAL: dict[str, Any] = {"parse_math": False, "usetex": False}

_CORNER_MARGIN = 26  # characters of a plot's width that a name in its corner cannot use
_LEAST_CORNER_WIDTH = 12


def labels(names: Sequence[str], width: int, lines: int = 2) -> list[str]:
    """Each name on at most `lines` lines of `width` characters. Different names get different labels."""
    texts = [_drawable(name) for name in names]
    too_long = [text for text in texts if len(textwrap.wrap(text, width)) > lines]
    shorter = _without_shared_words(too_long)
    fitted = [_fitted(shorter.get(text, text), width, lines) for text in texts]
    return _numbered_where_equal(fitted)


def label(name: str, width: int = 30) -> str:
    """One name on one line."""
    return _fitted(_drawable(name), width, 1)


def pair_labels(first: str, second: str, plot_width: int) -> list[str]:
    """Two names on one line each, for the corners of a plot that is `plot_width` characters wide."""
    return labels([first, second], max(_LEAST_CORNER_WIDTH, plot_width - _CORNER_MARGIN), lines=1)


def axis_label(text: str, width: int = 40) -> str:
    """A label with a capital letter if it starts with our own word "mean". A user's name keeps its case."""
    if text == "mean" or text.startswith("mean "):
        text = text[0].upper() + text[1:]
    return label(text, width)


def which_is_better(goal: str) -> str:
    """Which way to read an axis."""
    if goal == "min":
        return "lower is better"
    return "higher is better"


def _fitted(text: str, width: int, lines: int) -> str:
    """The text on at most this many lines. If it is too long, its start and its end are kept."""
    if len(text) <= width:
        return text
    wrapped = textwrap.wrap(text, width)
    if len(wrapped) <= lines:
        return "\n".join(wrapped)
    # With several lines, the earlier ones show the start of the text, so the last one is all for its end.
    start_length = width // 2 if lines == 1 else 0
    end_length = width - start_length - 1
    last_line = f"{text[:start_length]}…{text[-end_length:]}"
    return "\n".join([*wrapped[: lines - 1], last_line])


def _without_shared_words(texts: list[str]) -> dict[str, str]:
    """Each text with an ellipsis for the words that all the texts have, unless it has no others.

    Long names from a grid often differ in one parameter only, and that is the part to keep.
    """
    if not texts:
        return {}
    shared = set.intersection(*(set(text.split()) for text in texts))
    shorter = {}
    for text in texts:
        words = text.split()
        if shared.issuperset(words):
            continue
        parts = []
        for is_shared, run in itertools.groupby(words, key=lambda word: word in shared):
            if is_shared:
                parts.append("…")
            else:
                parts.extend(run)
        shorter[text] = " ".join(parts)
    return shorter


def _numbered_where_equal(texts: list[str]) -> list[str]:
    """The texts, with its position after each one that is the same as another."""
    counts = collections.Counter(texts)
    distinct = []
    for position, text in enumerate(texts, start=1):
        if counts[text] > 1:
            distinct.append(f"{text} ({position})")
        else:
            distinct.append(text)
    return distinct


def _drawable(name: str) -> str:
    """The name with the characters that the fonts lack spelt out, since a row of empty boxes tells no names apart."""
    text = printable(name)
    if text.isascii():
        return text
    fonts = []
    for family in matplotlib.rcParams["font.family"]:
        font_file = font_manager.findfont(font_manager.FontProperties(family=[family]))
        fonts.append(_code_points(font_file))
    characters = []
    for character in text:
        if any(ord(character) in font for font in fonts):
            characters.append(character)
        else:
            characters.append(character.encode("unicode_escape").decode())
    return "".join(characters)


@functools.cache
def _code_points(font_file: str) -> frozenset[int]:
    """The characters that a font can draw."""
    return frozenset(font_manager.get_font(font_file).get_charmap())
