"""Fingerprints of parameters' values: digests that are the same in every process, and texts to name them by.

The digests are saved in stores. Any change to how one is made would refuse the stores that users already have.
"""

import ast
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
from collections.abc import Iterable
from pathlib import PurePath
from typing import Any

import attrs
import numpy as np

from simsel.simulation.random_generators import GENERATORS
from simsel.simulation.reachable_state import attributes
from simsel.simulation.source_files import lambda_of
from simsel.simulation.yes_no import No

_SCALAR_TYPES = (bool, float, complex, str, No, bytes, range, decimal.Decimal, type(None))
_MAX_DEPTH = 8  # below this many levels of nesting, only a value's type counts
_DIGEST_LENGTH = 32  # in hexadecimal digits
_LABEL_DIGEST_LENGTH = 8
_MAX_TEXT_LENGTH = 80
# reprlib cuts out the middle of a long text. This is long enough that the part which is shown stays whole.
_MAX_REPR_LENGTH = 10 * _MAX_TEXT_LENGTH
_ELLIPSIS = "..."
_MEMORY_ADDRESS = re.compile(r" at 0x[0-9a-fA-F]+")


@attrs.frozen
class Fingerprint:
    """What a store keeps of a value.

    Attributes
    ----------
    digest
        The same for equal values, in any process.
    text
        A short text for a person.
    exact
        Whether the value is plain data, whose digest changes only if it does. An object's digest may change with a
        cache in it.
    """

    digest: str
    text: str
    exact: bool


def fingerprint_of(value: object) -> Fingerprint:
    """A value's fingerprint. 3, 3.0 and numpy.int64(3) are the same, and the order of a dict does not count."""
    writer = _CanonicalWriter()
    canonical_text = writer.write(value, _MAX_DEPTH)
    return Fingerprint(digest(canonical_text.encode()), _readable(value), writer.is_exact)


def digest(data: bytes) -> str:
    """128 bits of SHA-256."""
    return hashlib.sha256(data).hexdigest()[:_DIGEST_LENGTH]


def function_label(function: Any) -> str:
    """A name for a response function that survives edits. A lambda has only its code to go by."""
    return function_labels(function)[0]


def function_labels(function: Any) -> list[str]:
    """Each label under which a function's values may have been saved, with the one to use for new values first.

    A lambda's label ends in what it was made from: "-source", which is the same on every Python; or failing that the
    bytecode of one Python, such as "-3.14". Python 3.11 has no ending, and in older stores no Python has.
    """
    name = getattr(function, "__name__", type(function).__name__)
    if name != "<lambda>":
        return [_label(name, function, None)]
    code = function.__code__
    labels = []
    node = lambda_of(code)
    if node is not None:
        labels.append(_label(name, function, _syntax_of(node)) + "-source")
    constants = [constant for constant in code.co_consts if not isinstance(constant, types.CodeType)]
    bytecode_label = _label(name, function, (code.co_code, code.co_names, constants))
    if sys.version_info >= (3, 12):
        labels.append(f"{bytecode_label}-{sys.version_info.major}.{sys.version_info.minor}")
    return [*labels, bytecode_label]


def may_be_same_lambda(label: str, own_labels: list[str]) -> bool:
    """Whether a saved label is a lambda's, and made in another way than any of this lambda's `function_labels`."""
    if not label.startswith("lambda:") or not own_labels[0].startswith("lambda:"):
        return False
    endings = {own_label.partition("-")[2] for own_label in own_labels}
    if sys.version_info >= (3, 12):
        endings.remove("")  # a label with no ending may be any Python's
    return label.partition("-")[2] not in endings


def _label(name: str, function: Any, body: object) -> str:
    short_digest = fingerprint_of([function, body]).digest[:_LABEL_DIGEST_LENGTH]
    return f"{name.strip('<>')}:{short_digest}"


def _syntax_of(node: object) -> str:
    """A syntax tree as text, without its layout. Unlike `ast.dump`, it is the same on every Python."""
    if isinstance(node, ast.Constant):
        return ascii(node.value)
    if isinstance(node, ast.AST):
        fields = [f"{name}={_syntax_of(value)}" for name, value in ast.iter_fields(node) if value not in (None, [])]
        return f"{type(node).__name__}({', '.join(fields)})"
    if isinstance(node, list):
        return f"[{', '.join(map(_syntax_of, node))}]"
    return ascii(node)


class _CanonicalWriter:
    """Writes one value as a text that equal values share.

    Attributes
    ----------
    is_exact
        Whether all that it has written is plain data.
    """

    def __init__(self) -> None:
        self.is_exact = True
        self._visited: dict[int, object] = {}  # by id; holding the object keeps its id from being reused

    def write(self, value: Any, depth: int) -> str:
        """The value's text, looking `depth` levels into it."""
        if isinstance(value, np.bool_ | np.number | np.str_) and not isinstance(value, np.timedelta64):
            value = value.item()
        kind = type(value)
        if kind is int or (kind is float and value.is_integer()):
            return hex(int(value))
        if isinstance(value, PurePath):
            return ascii(value.as_posix())
        if kind in _SCALAR_TYPES or isinstance(value, enum.Enum):
            return ascii(value)
        if isinstance(value, np.ndarray) and not value.dtype.hasobject:
            return f"{value.shape} {value.dtype} {digest(value.tobytes())}"
        if depth > 0:
            if kind in (list, tuple, collections.deque):
                return f"{kind.__name__} {_digest_of_texts(self._write_each(value, depth))}"
            if kind in (set, frozenset):
                return _digest_of_texts(sorted(self._write_each(value, depth)))
            if kind is dict:
                return _digest_of_texts(sorted(self._write_each(value.items(), depth)))
        return self._write_object(value, depth)

    def _write_each(self, items: Iterable[Any], depth: int) -> list[str]:
        return [self.write(item, depth - 1) for item in items]

    def _write_object(self, value: Any, depth: int) -> str:
        self.is_exact = False
        name = _qualified_name(value)
        is_known_by_name = isinstance(value, (type, types.ModuleType, *GENERATORS))
        if depth < 1 or id(value) in self._visited or is_known_by_name:
            return name
        self._visited[id(value)] = value
        return f"{name} {_digest_of_texts(self._write_each(_contents(value), depth))}"


def _digest_of_texts(texts: list[str]) -> str:
    return digest(ascii(texts).encode())


def _qualified_name(value: Any) -> str:
    """The name of a function or a class; for any other object, that of its class."""
    class_name = type(value).__qualname__
    if type(value) is types.FunctionType or isinstance(value, type):
        return getattr(value, "__qualname__", None) or class_name
    return class_name


def _contents(value: Any) -> list[Any]:
    """The values that an object is made of."""
    pandas = sys.modules.get("pandas")
    if pandas and isinstance(value, pandas.DataFrame | pandas.Series):
        return [value.to_csv()]
    if type(value) is types.FunctionType:
        return [value.__defaults__, value.__kwdefaults__, inspect.getclosurevars(value).nonlocals]
    if isinstance(value, functools.partial):
        return [value.func, value.args, value.keywords]
    if isinstance(value, types.MethodType):
        return [value.__func__, value.__self__]
    if isinstance(value, dict):
        return [attributes(value), dict(value)]
    if isinstance(value, list | tuple | np.ndarray):
        return [attributes(value), *value]
    return [attributes(value)]


def _readable(value: Any) -> str:
    """A short text for a person."""
    if isinstance(value, np.generic):
        value = value.item()
    if inspect.isroutine(value) or isinstance(value, type):
        return str(getattr(value, "__name__", type(value).__name__))
    is_scipy_distribution = type(value).__module__.startswith("scipy.") and hasattr(value, "kwds")
    if is_scipy_distribution:
        arguments = [_readable(argument) for argument in value.args]
        arguments += [f"{key}={_readable(argument)}" for key, argument in value.kwds.items()]
        return f"{value.dist.name}({', '.join(arguments)})"
    text = _one_line_repr(value)
    if len(text) > _MAX_TEXT_LENGTH:
        return text[: _MAX_TEXT_LENGTH - len(_ELLIPSIS)] + _ELLIPSIS
    return text


def _one_line_repr(value: Any) -> str:
    """A value's repr, without the memory addresses that differ from process to process."""
    shortener = reprlib.Repr()
    shortener.maxstring = _MAX_REPR_LENGTH
    shortener.maxother = _MAX_REPR_LENGTH
    try:
        text = shortener.repr(value)
    except Exception:
        return f"<{type(value).__name__}>"
    words = _MEMORY_ADDRESS.sub("", text).split()
    return " ".join(words)
