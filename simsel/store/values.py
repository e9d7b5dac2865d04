"""Digests of parameters' values that are the same in every process, and texts to name them by."""

import collections
import decimal
import enum
import functools
import hashlib
import inspect
import re
import reprlib
import sys
import types
from pathlib import PurePath
from typing import Any

import attrs
import numpy as np

from simsel.simulation.generators import GENERATORS
from simsel.simulation.reachable_state import attributes
from simsel.simulation.yes_no import No

_ATOMS = (bool, float, complex, str, No, bytes, range, decimal.Decimal, type(None))
_LONGEST_TEXT = 80
_DEEPEST = 8


@attrs.frozen
class Value:
    """`exact` means plain data, whose digest changes only if it does. An object's may change with a cache in it."""

    digest: str
    text: str
    exact: bool


def describe(value: object) -> Value:
    """3, 3.0 and numpy.int64(3) are the same, and the order of a dict does not count."""
    inexact: list[object] = []
    return Value(digest(_canonical(value, _DEEPEST, inexact, {}).encode()), readable(value), not inexact)


def digest(data: bytes) -> str:
    """128 bits of SHA-256."""
    return hashlib.sha256(data).hexdigest()[:32]


def _canonical(value: Any, depth: int, inexact: list[object], seen: dict[int, object]) -> str:
    if isinstance(value, np.bool_ | np.number | np.str_) and not isinstance(value, np.timedelta64):
        value = value.item()
    kind = type(value)
    if kind is int or (kind is float and value.is_integer()):
        return hex(int(value))
    if kind in _ATOMS or isinstance(value, PurePath | enum.Enum):
        return ascii(value.as_posix() if isinstance(value, PurePath) else value)
    if isinstance(value, np.ndarray) and not value.dtype.hasobject:
        return f"{value.shape} {value.dtype} {digest(value.tobytes())}"

    def parts(items: Any) -> list[str]:
        return [_canonical(item, depth - 1, inexact, seen) for item in items]

    if depth and kind in (list, tuple, collections.deque):
        return f"{kind.__name__} {digest(ascii(parts(value)).encode())}"
    if depth and kind in (set, frozenset, dict):
        return digest(ascii(sorted(parts(value.items() if kind is dict else value))).encode())
    inexact.append(value)
    name = getattr(value, "__qualname__", None) if kind is types.FunctionType or isinstance(value, type) else None
    if depth < 1 or id(value) in seen or isinstance(value, (type, types.ModuleType, *GENERATORS)):
        return name or kind.__qualname__
    seen[id(value)] = value
    return f"{name or kind.__qualname__} {digest(ascii(parts(_held(value))).encode())}"


def _held(value: Any) -> list[Any]:
    pandas = sys.modules.get("pandas")
    if pandas and isinstance(value, pandas.DataFrame | pandas.Series):
        return [value.to_csv()]
    if type(value) is types.FunctionType:
        return [value.__defaults__, value.__kwdefaults__, inspect.getclosurevars(value).nonlocals]
    if isinstance(value, functools.partial):
        return [value.func, value.args, value.keywords]
    if isinstance(value, types.MethodType):
        return [value.__func__, value.__self__]
    items = (
        [dict(value)] if isinstance(value, dict) else [*value] if isinstance(value, list | tuple | np.ndarray) else []
    )
    return [attributes(value), *items]


def function_label(function: Any) -> str:
    """A name for a response function that survives edits. A lambda has only its code to go by."""
    name = getattr(function, "__name__", type(function).__name__)
    code = function.__code__ if name == "<lambda>" else None
    constants = [x for x in code.co_consts if not isinstance(x, types.CodeType)] if code else []
    made_of = [function, code and (code.co_code, code.co_names, constants)]
    return f"{name.strip('<>')}:{describe(made_of).digest[:8]}"


def readable(value: Any) -> str:
    """A short text for a person."""
    if isinstance(value, np.generic):
        value = value.item()
    if inspect.isroutine(value) or isinstance(value, type):
        return str(getattr(value, "__name__", type(value).__name__))
    if type(value).__module__.startswith("scipy.") and hasattr(value, "kwds"):
        given = [*map(readable, value.args), *(f"{key}={readable(x)}" for key, x in value.kwds.items())]
        return f"{value.dist.name}({', '.join(given)})"
    shortener = reprlib.Repr()
    shortener.maxstring = shortener.maxother = 10 * _LONGEST_TEXT
    try:
        text = " ".join(re.sub(r" at 0x[0-9a-fA-F]+", "", shortener.repr(value)).split())
    except Exception:
        text = f"<{type(value).__name__}>"
    return text if len(text) <= _LONGEST_TEXT else text[: _LONGEST_TEXT - 3] + "..."
