"""Yes and no, as people write them. To Python, "no" is true."""

import inspect

_PAIRS = "true/false yes/no on/off enabled/disabled wahr/falsch ja/nein vrai/faux oui/non verdadero/falso sí/no sim/não"
_YES, _PLAINLY_NO = zip(
    *(pair.split("/") for pair in f"{_PAIRS} si/no vero/falso waar/onwaar ja/nee".split()), strict=True
)
_MEANINGS = dict.fromkeys([*_YES, *"ytjx1✓✔"], True) | dict.fromkeys(
    [*_PLAINLY_NO, *"nf-0✗✘\u2013\u2014", "none"], False
)
_KINDS: dict[object, type] = {bool: bool, int: float, float: float, str: str}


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
        return _KINDS.get(type(parameter.default))
    annotation = getattr(parameter.annotation, "__name__", parameter.annotation)
    return next((kind for given, kind in _KINDS.items() if annotation == getattr(given, "__name__", None)), None)
