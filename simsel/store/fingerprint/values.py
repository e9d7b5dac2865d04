"""Take data apart into pieces that are the same in every process, and name it for a message."""

import collections
import copyreg
import decimal
import functools
import hashlib
import inspect
import io
import os
import random
import re
import reprlib
import sys
import types
from collections.abc import Iterator, Sequence
from pathlib import PurePath
from typing import Any

import attrs
import numpy as np

from simsel.modelling.isolation import global_generators

# Objects of these packages are means of talking to the outside, and hold nothing that defines a model.
_PLUMBING = {
    *("_thread", "threading", "queue", "_queue", "multiprocessing", "concurrent", "asyncio", "weakref"),
    *("logging", "socket", "sqlite3", "subprocess", "tempfile", "os", "tqdm", "rich", "distributed"),
}
_GENERATORS = (Iterator, random.Random, np.random.Generator, np.random.RandomState, np.random.BitGenerator)
_ATOMS = (bool, float, complex, str, bytes, range, decimal.Decimal, np.longdouble, np.clongdouble)
_LONGEST_TEXT = 80


@attrs.frozen
class Pieces:
    """A value as a label and the values inside it."""

    label: str
    inside: Sequence[object] = ()
    ordered: bool = True


def digest(data: bytes) -> str:
    """128 bits of SHA-256."""
    return hashlib.sha256(data).hexdigest()[:32]


def atom(value: object) -> str | None:
    """The text that stands for a number, string or the like. 3, 3.0 and numpy.int64(3) share one."""
    if isinstance(value, np.bool_ | np.number | np.str_ | np.bytes_) and not isinstance(value, np.timedelta64):
        value = value.item()
    if type(value) is float and value.is_integer():
        value = int(value)
    if type(value) is int:
        return hex(value)
    if value is None or type(value) in _ATOMS:
        return ascii(value)
    return None


def runs_down(value: object) -> bool:
    """Whether using `value` changes it, as with an iterator or a random generator."""
    return isinstance(value, _GENERATORS)


def data_pieces(value: Any) -> Pieces | None:
    """The pieces of a container, array, table or distribution; None for anything else."""
    kind = type(value)
    if kind in (list, tuple, collections.deque):
        return Pieces(kind.__name__, list(value))
    if kind in (set, frozenset):
        return Pieces("set", list(value), ordered=False)
    if isinstance(value, types.ModuleType):
        return Pieces(f"module {value.__name__.rpartition('.')[2]}")
    if isinstance(value, PurePath):
        return Pieces("path", [value.as_posix()])
    if isinstance(value, io.IOBase) or package(kind) in _PLUMBING:
        return Pieces("plumbing")
    if any(value is generator for generator in global_generators()):
        return Pieces("global generator")
    if isinstance(value, np.ma.MaskedArray):
        return Pieces("masked", [np.asarray(value.filled()), np.ma.getmaskarray(value)])
    if isinstance(value, np.ndarray | np.generic):
        return _array(np.asarray(value))
    return _table(value) if package(kind) == "pandas" else _distribution(value)


def attributes(value: object) -> dict[str, object]:
    """What an object holds in its `__dict__` and slots, less the results of cached properties."""
    try:
        held = dict(object.__getattribute__(value, "__dict__"))
    except AttributeError:
        held = {}
    for base in type(value).__mro__:
        for name, member in vars(base).items():
            if isinstance(member, functools.cached_property):
                held.pop(name, None)
            elif "__slots__" in vars(base) and inspect.ismemberdescriptor(member):
                try:
                    held[name] = member.__get__(value)
                except AttributeError:
                    continue
    return held


def reduced(value: Any) -> Pieces:
    """A library's object, as the arguments and state from which `copy` would rebuild it."""
    try:
        reducer = copyreg.dispatch_table.get(type(value))
        recipe: Any = reducer(value) if reducer else value.__reduce_ex__(4)
        if isinstance(recipe, str):
            return Pieces(f"named {recipe}")
        items = [list(more or ()) for more in recipe[3:5]]
        return Pieces("reduced", [type(value), *recipe[1:3], *items])
    except Exception:
        return Pieces("uncopyable", [type(value), attributes(value)])


def package(value: object) -> str:
    """The top-level package in which a class or function was defined."""
    return str(getattr(value, "__module__", "")).partition(".")[0]


def portable(value: object, script: object) -> object:
    """A path that a script built from its own `__file__`, in a form that survives moving the script."""
    if isinstance(value, str | PurePath) and isinstance(script, str):
        folder, path = os.path.dirname(os.path.abspath(script)), str(value)
        if (path + os.sep).startswith(folder + os.sep):
            return ("beside the script", PurePath(path[len(folder) :]))
    return value


def readable(value: Any) -> str:
    """A short text for a person."""
    if isinstance(value, np.generic):
        value = value.item()
    if inspect.isroutine(value) or isinstance(value, type):
        return str(getattr(value, "__name__", type(value).__name__))
    if package(type(value)) == "scipy" and hasattr(value, "kwds"):
        given = [*map(readable, value.args), *(f"{key}={readable(x)}" for key, x in value.kwds.items())]
        return f"{value.dist.name}({', '.join(given)})"
    shortener = reprlib.Repr()
    shortener.maxstring = shortener.maxother = 10 * _LONGEST_TEXT
    try:
        text = " ".join(re.sub(r" at 0x[0-9a-fA-F]+", "", shortener.repr(value)).split())
    except Exception:
        text = f"<{type(value).__name__}>"
    return text if len(text) <= _LONGEST_TEXT else text[: _LONGEST_TEXT - 3] + "..."


def _array(array: Any) -> Pieces:
    label = f"array {array.shape}"
    if array.dtype.names:
        return Pieces(label, [(name, array[name]) for name in array.dtype.names])
    if array.dtype.kind not in "biufcmM" or array.dtype.char in "gG":  # long doubles have stray padding
        return Pieces(label, array.ravel().tolist())
    if array.dtype.kind == "f":
        array = np.where(np.isnan(array), np.nan, array).astype(array.dtype, copy=False)  # NaNs have signs
    array = array.astype(array.dtype.newbyteorder("<"), copy=False)
    return Pieces(f"{label} {array.dtype.str} {digest(array.tobytes())}")


def _table(value: Any) -> Pieces | None:
    pandas = sys.modules["pandas"]
    if isinstance(value, pandas.DataFrame):
        return Pieces("frame", [value.columns, value.index, *(column.to_numpy() for _, column in value.items())])
    if isinstance(value, pandas.Series):
        return Pieces("series", [value.name, value.index, value.to_numpy()])
    if isinstance(value, pandas.Index):
        return Pieces("index", [list(value.names), value.to_numpy()])
    return None


def _distribution(value: Any) -> Pieces | None:
    stats = sys.modules.get("scipy.stats")
    if stats is None:
        return None
    if isinstance(value, stats.distributions.rv_frozen):
        return Pieces("frozen", [value.dist, value.args, value.kwds])
    if isinstance(value, stats.rv_continuous | stats.rv_discrete):
        # The rest is generated code, documentation and caches.
        held = {key: x for key, x in vars(value).items() if not key.startswith("_") and not callable(x)}
        return Pieces("family", [type(value), held, getattr(value, "_histogram", None), value.random_state])
    return None
