"""Take functions, classes and their instances apart, following the user's code and naming a library's."""

import builtins
import collections
import dataclasses
import enum
import functools
import inspect
import os
import sys
import sysconfig
import types
from types import FunctionType
from typing import Any

import attrs

from simsel.modelling.model import Model
from simsel.store.fingerprint.code import assigned_text, code_text
from simsel.store.fingerprint.state import State, closure, defaults, global_names, names
from simsel.store.fingerprint.values import (
    Pieces,
    attributes,
    data_pieces,
    package,
    portable,
    reduced,
    runs_down,
)

_STANDARD_LIBRARY = (sysconfig.get_path("stdlib") + os.sep, "<frozen ")
_GENERATED = {
    f"__{name}__" for name in ("init", "new", "repr", "hash", "eq", "ne", "lt", "le", "gt", "ge", "setattr", "delattr")
} | {"__getattr__", "__getstate__", "__setstate__", "__replace__", "__attrs_init__", "__annotate_func__"}
_HEAP_TYPE = 1 << 9
_BUILT_IN_DATA = (dict, list, tuple, set, frozenset, collections.deque, str, bytes, int, float)


def home_package(model: Any) -> str:
    """The package of the code at the heart of a callable. It is followed even if it is installed."""
    if isinstance(model, Model):
        return home_package(model.function)
    if isinstance(model := inspect.unwrap(model), functools.partial | types.MethodType):
        return home_package(model.func if isinstance(model, functools.partial) else model.__func__)
    return package(model) if isinstance(model, FunctionType | type) else package(type(model))


class Anatomy:
    """Gives the pieces of any value. Globals are not pieces: they queue up in `named`, to be parts."""

    def __init__(self, homes: set[str], state: State) -> None:
        self.named: collections.deque[tuple[str, object, object]] = collections.deque()
        self._homes, self._state = homes, state
        self._queued: set[tuple[int, str]] = set()
        self._functions: list[FunctionType] = []
        self._partials: list[functools.partial[Any]] = []
        self._owners: list[object] = []
        self._bound_methods: set[str] = set()

    def pieces(self, value: Any, copied: bool) -> Pieces:
        """If `copied`, replications work on a copy of `value`, so nothing in it is state."""
        if isinstance(value, Pieces):
            return value
        if not copied and (self._state.has(value) or runs_down(value)):
            return Pieces("state")
        if type(value) in (dict, types.MappingProxyType):
            return self._entries(value, value, copied)
        if type(value) in (collections.defaultdict, collections.Counter):
            return Pieces("dict", [self._entries(value, value, copied), getattr(value, "default_factory", None)])
        if isinstance(value, FunctionType):
            return self._function(value)
        if isinstance(value, type):
            return self._class(value)
        return self._callable(value) or data_pieces(value) or self._instance(value, copied)

    def note_state(self) -> None:
        """Add to the state whatever the code that was taken apart changes."""
        mentioned: dict[str, set[str]] = collections.defaultdict(set)  # by the class that has the code
        for function in self._functions:
            self._state.add_function(function)
            mentioned[function.__qualname__.rpartition(".")[0]] |= names(function.__code__)
        for partial in self._partials:
            if isinstance(function := inspect.unwrap(partial.func), FunctionType):
                positional = function.__code__.co_varnames[: function.__code__.co_argcount]
                bound = dict(zip(positional, partial.args, strict=False)) | partial.keywords
                self._state.add_arguments(function, bound)
        for owner in self._owners:
            own = {base.__qualname__ for base in (owner if isinstance(owner, type) else type(owner)).__mro__}
            from_outside = [found for place, found in mentioned.items() if place not in own]
            self._state.add_methods(owner, self._bound_methods.union(*from_outside))

    def _entries(self, holder: object, entries: Any, copied: bool) -> Pieces:
        kept = [
            (key, value)
            for key, value in entries.items()
            if copied or not (isinstance(key, str) and self._state.has(holder, key))
        ]
        return Pieces("entries", kept, ordered=False)

    def _function(self, function: FunctionType) -> Pieces:
        cells = dict(zip(function.__code__.co_freevars, function.__closure__ or (), strict=True))
        enclosed = {
            name: value
            for name, value in closure(function).items()
            if name != "__class__" and not self._state.has(cells[name])
        }
        if self._is_library(function):
            if hasattr(function, "__wrapped__"):
                return Pieces("wrapper", [function.__wrapped__])
            return Pieces(f"library {package(function)} {function.__name__}", [enclosed])
        self._functions.append(function)
        namespace = function.__globals__
        for name in global_names(function.__code__):
            if name not in namespace or _is_special(name):
                continue
            rebound = self._state.has(namespace, name)
            if not rebound:
                self._queue_global(namespace, name)
            # What the model changes has no fixed value, but the file still says what it starts as.
            if (rebound or self._state.has(namespace[name])) and (start := assigned_text(function, name)):
                self.named.append((f"the starting value of {name}", Pieces(start), function))
        given = defaults(function)
        # These count below, in their place. They are parts as well so that a refusal can name them.
        for kind, values in (("the default of", given), ("the closure variable", enclosed)):
            for name, value in values.items():
                if not callable(value):
                    self.named.append((f"{kind} {name}", value, value))
        held = {name: value for name, value in vars(function).items() if not _is_special(name)}
        return Pieces(code_text(function), [given, enclosed, self._entries(function, held, False)])

    def _queue_global(self, namespace: dict[str, Any], name: str) -> None:
        if (id(namespace), name) in self._queued:
            return
        self._queued.add((id(namespace), name))
        value = namespace[name]
        if isinstance(value, types.ModuleType):
            self.named.append((f"the import {name}", value, value.__name__))
        elif origin := _imported_from(value, namespace):
            label = package(value) if self._is_library(value) else origin.rpartition(".")[2]
            self.named.append((f"the import {name}", Pieces(label, [value.__name__]), value))
        else:
            kind = "class" if isinstance(value, type) else "function" if callable(value) else "constant"
            self.named.append((f"the {kind} {name}", portable(value, namespace.get("__file__")), value))

    def _class(self, cls: type) -> Pieces:
        if self._is_library(cls):
            return Pieces(f"library {package(cls)} {cls.__name__}")
        self._owners.append(cls)
        members = {name: member for name, member in vars(cls).items() if self._is_written(cls, name, member)}
        return Pieces(f"class {cls.__name__}", [cls.__bases__, self._entries(cls, members, False), _fields(cls)])

    def _is_written(self, cls: type, name: str, member: Any) -> bool:
        """Whether the user wrote a member of a class, rather than Python or a class decorator."""
        if inspect.ismemberdescriptor(member) or name in getattr(cls, "_fields", ()):
            return False
        function = member.__func__ if isinstance(member, classmethod | staticmethod) else member
        if isinstance(function, FunctionType) and name.startswith("_"):
            function = inspect.unwrap(function)
            if name in _GENERATED:
                return name != "__annotate_func__" and f"{cls.__name__}." in function.__code__.co_qualname
            return not self._is_library(function)
        if issubclass(cls, enum.Enum):
            return not name.startswith("_") and name not in cls.__members__
        return not (_is_special(name) or name in ("_abc_impl", "_is_protocol", "_is_runtime_protocol"))

    def _callable(self, value: Any) -> Pieces | None:
        if isinstance(value, functools.partial):
            self._partials.append(value)
            return Pieces("partial", [value.func, value.args, value.keywords])
        if isinstance(value, types.MethodType):
            self._bound_methods.add(getattr(value, "__name__", ""))
            return Pieces("method", [value.__func__, value.__self__])
        if isinstance(value, types.BuiltinFunctionType):
            return Pieces(f"built in {value.__name__}", [value.__self__])
        if isinstance(value, staticmethod | classmethod):
            return Pieces(type(value).__name__, [value.__func__])
        if isinstance(value, property):
            return Pieces("property", [value.fget, value.fset, value.fdel])
        if isinstance(value, functools.cached_property):
            return Pieces("property", [value.func])
        if callable(value) and self._is_library(type(value)) and "__wrapped__" in attributes(value):
            return Pieces("wrapper", [value.__wrapped__])  # such as lru_cache, whose contents do not count
        return None

    def _instance(self, value: Any, copied: bool) -> Pieces:
        cls = type(value)
        if isinstance(value, enum.Enum):
            return Pieces("member", [cls, value.name, value.value])
        if self._is_library(cls) and cls is not types.SimpleNamespace:
            return reduced(value)
        if not copied:
            self._owners.append(value)
        held = {name: x for name, x in attributes(value).items() if not name.startswith("_attrs_cached")}
        for name in ("__module__", "__doc__", "__qualname__", "__annotations__"):  # left by functools.wraps
            held.pop(name, None)
        inside: list[object] = [cls, self._entries(value, held, copied)]
        if isinstance(value, dict):
            inside.append(self._entries(value, value, copied))
        elif base := next((base for base in _BUILT_IN_DATA if isinstance(value, base)), None):
            inside.append(str.__str__(value) if base is str else base(value))
        elif any("__new__" in vars(base) and self._is_library(base) for base in cls.__mro__[:-1]):
            inside.append(reduced(value))  # a compiled base class keeps its contents out of sight
        return Pieces("instance", inside)

    def _is_library(self, value: Any) -> bool:
        if package(value) == "simsel":
            return True
        if isinstance(value, FunctionType):
            home = str(value.__globals__.get("__name__")).partition(".")[0]
            file = value.__code__.co_filename
        else:
            home, module = package(value), sys.modules.get(value.__module__)
            if home == "builtins":  # which is also where `exec` puts a class
                return not getattr(value, "__flags__", 0) & _HEAP_TYPE or hasattr(builtins, value.__name__)
            file = getattr(module, "__file__", None) or ""
            if not file and home in sys.stdlib_module_names:
                return True
        if home in self._homes or home == "__main__":
            return False
        return file.startswith(_STANDARD_LIBRARY) or "site-packages" in file or "dist-packages" in file


def _is_special(name: str) -> bool:
    return name.startswith("__") and name.endswith("__")


def _imported_from(value: Any, namespace: dict[str, Any]) -> str | None:
    """The other module in which a function or class is defined."""
    if not isinstance(value, FunctionType | type) and not (callable(value) and "__wrapped__" in attributes(value)):
        return None
    module = sys.modules.get(getattr(value, "__module__", ""))
    if module is None or module.__name__ == namespace.get("__name__") or vars(module) is namespace:
        return None
    return module.__name__ if vars(module).get(getattr(value, "__name__", "")) is value else None


def _fields(cls: Any) -> list[object]:
    """What a class declares that ends up in generated code rather than among its members."""
    if issubclass(cls, enum.Enum):
        return [(name, member.value) for name, member in cls.__members__.items()]
    if dataclasses.is_dataclass(cls):
        return [
            (field.name, *(x for x in (field.default, field.default_factory) if x is not dataclasses.MISSING))
            for field in dataclasses.fields(cls)
        ]
    if attrs.has(cls):
        return [(field.name, field.default, field.converter) for field in attrs.fields(cls)]
    return []
