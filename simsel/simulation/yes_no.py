"""Yes and no, as people write them. To Python, "no" is true."""

import inspect
import re

_WORD_PAIRS = (
    ("true", "false"),
    ("yes", "no"),
    ("on", "off"),
    ("enabled", "disabled"),
    ("wahr", "falsch"),
    ("ja", "nein"),
    ("vrai", "faux"),
    ("oui", "non"),
    ("verdadero", "falso"),
    ("sí", "no"),
    ("sim", "não"),
    ("si", "no"),
    ("vero", "falso"),
    ("waar", "onwaar"),
    ("ja", "nee"),
)
_YES_WORDS = frozenset(yes for yes, _ in _WORD_PAIRS)
_NO_WORDS = frozenset(no for _, no in _WORD_PAIRS)
# These mean yes or no only where one of the two is expected.
_YES_MARKS = frozenset(["y", "t", "j", "x", "1", "✓", "✔"])
_NO_MARKS = frozenset(["n", "f", "-", "0", "✗", "✘", "\N{EN DASH}", "\N{EM DASH}", "none", "n/a"])

_KIND_OF_TYPE_NAME: dict[str, type] = {"bool": bool, "int": float, "float": float, "str": str}
# The words in an annotation that only make its type optional.
_OPTIONAL_WORDS = ("typing", "Optional", "Union", "None", "NoneType")


class No(str):
    """A word for no that is false too, for a model that may either test it or compare it with "no"."""

    def __bool__(self) -> bool:
        return False


def meaning(text: str) -> bool | None:
    """True if the text means yes and False if it means no, where one of the two is expected. Otherwise None."""
    word = text.strip().lower()
    if word in _YES_WORDS or word in _YES_MARKS:
        return True
    if word in _NO_WORDS or word in _NO_MARKS:
        return False
    return None


def plainly_no(text: str) -> bool:
    """Whether the text means no even where other words are possible. "off" does, and "N" need not."""
    return text.lower() in _NO_WORDS


def kind_of(parameter: inspect.Parameter | None) -> type | None:
    """bool, float for any number, or str: what the annotation says or, without one, the default. Otherwise None."""
    if parameter is None:
        return None
    if parameter.annotation is parameter.empty:
        return _KIND_OF_TYPE_NAME.get(type(parameter.default).__name__)
    # The annotation is read as text, since it may be that already.
    text = str(parameter.annotation)
    if type(parameter.annotation) is type:
        text = parameter.annotation.__name__
    type_names = [word for word in re.findall(r"\w+", text) if word not in _OPTIONAL_WORDS]
    kinds = {_KIND_OF_TYPE_NAME.get(name) for name in type_names}
    if len(kinds) != 1:
        return None
    return kinds.pop()
