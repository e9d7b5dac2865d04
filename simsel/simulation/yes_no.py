"""Yes and no, as people write them. To Python, "no" is true."""

import inspect
import re

_PAIRS = "true/false yes/no on/off enabled/disabled wahr/falsch ja/nein vrai/faux oui/non verdadero/falso sí/no sim/não"
_YES, _PLAINLY_NO = zip(
    *(pair.split("/") for pair in f"{_PAIRS} si/no vero/falso waar/onwaar ja/nee".split()), strict=True
)
_MEANINGS = dict.fromkeys([*_YES, *"ytjx1✓✔"], True) | dict.fromkeys(
    [*_PLAINLY_NO, *"nf-0✗✘\u2013\u2014", "none", "n/a"], False
)
_KINDS: dict[str, type] = {"bool": bool, "int": float, "float": float, "str": str}
_WRAPPERS = ("typing", "Optional", "Union", "None", "NoneType")


class No(str):
    """A word for no that is false too, for a model that may either test it or compare it with "no"."""

    def __bool__(self) -> bool:
        return False


def meaning(text: str) -> bool | None:
    """What the word means where a yes or a no is expected, if either."""
    return _MEANINGS.get(text.strip().lower())


def plainly_no(text: str) -> bool:
    """Whether it means no even among other words, as "off" does and "N" need not."""
    return text.lower() in _PLAINLY_NO


def kind_of(parameter: inspect.Parameter | None) -> type | None:
    """bool, float for any number, or str: what the annotation says or, without one, the default."""
    if parameter is None:
        return None
    if parameter.annotation is parameter.empty:
        return _KINDS.get(type(parameter.default).__name__)
    # As text, since it may be that already. Only a single type counts, though it may be optional.
    text = parameter.annotation.__name__ if type(parameter.annotation) is type else str(parameter.annotation)
    kinds = {_KINDS.get(word) for word in re.findall(r"\w+", text) if word not in _WRAPPERS}
    return kinds.pop() if len(kinds) == 1 else None
