"""What a model can reach: the user's own modules, and the generators and other state in them.

This only says where to look. Whether any of it matters is found by running a replication twice.
"""

import collections
import dis
import functools
import gc
import os
import random
import site
import sys
import sysconfig
import traceback
import types
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

import numpy as np

from simsel.simulation.generators import GENERATORS, is_users

_MOST_OBJECTS = 20_000
_LONGEST_SEARCHED = 1000  # of a container's items. A longer one is data.
_ATOMS = frozenset({int, float, str, bytes, bool, complex, type(None), range})
_FUNCTIONS = (types.FunctionType, types.BuiltinFunctionType, type(np.random.seed), type(random.seed))
_CONTAINERS = (list, tuple, set, frozenset, collections.deque)


@functools.cache
def _library_folders() -> tuple[str, ...]:
    folders = [sysconfig.get_path(name) for name in ("stdlib", "platstdlib", "purelib", "platlib")]
    folders += [*site.getsitepackages(), site.getusersitepackages(), os.path.dirname(os.path.dirname(__file__))]
    return tuple(os.path.join(os.path.realpath(folder), "") for folder in folders)


@functools.lru_cache(maxsize=4096)
def _is_own_file(file: str) -> bool:
    file = os.path.realpath(file)
    return file.endswith(".py") and not file.startswith(_library_folders()) and "site-packages" not in file


def is_own(namespace: dict[str, Any]) -> bool:
    """Whether these are the globals of the user's own script, notebook or module, and not of a library."""
    file = namespace.get("__file__")
    if isinstance(file, str) and namespace.get("__name__") != "__main__":
        return _is_own_file(file)
    module = sys.modules.get(str(namespace.get("__name__")))
    return module is None or module.__name__ == "__main__" or vars(module) is not namespace


def whereabouts(error: BaseException) -> str:
    """The innermost line of the user's own code that an error passed through, as the end of a sentence."""
    lines = [(frame, line) for frame, line in traceback.walk_tb(error.__traceback__) if is_own(frame.f_globals)]
    return "".join(f", at line {line} of {frame.f_code.co_filename}" for frame, line in lines[-1:])


def reachable(roots: Iterable[tuple[str, object]]) -> Iterator[tuple[str, Any]]:
    """Each object that these lead to, nearest first, with a name that the user would recognise."""
    queue, seen = collections.deque(roots), dict[int, object]()
    while queue and len(seen) < _MOST_OBJECTS:
        name, value = queue.popleft()
        if type(value) not in _ATOMS and id(value) not in seen:
            seen[id(value)] = value
            yield name, value
            queue.extend(_inside(name, value))


def own_modules(objects: Iterable[tuple[str, Any]]) -> dict[str, types.ModuleType]:
    """The user's imported modules among these objects, and those that define any of them."""
    found = {}
    for _, value in objects:
        name = getattr(value, "__module__", None) if issubclass(type(value), types.FunctionType | type) else None
        module = value if type(value) is types.ModuleType else sys.modules.get(name or "")
        if module is not None and is_own(vars(module)):
            found[module.__name__] = module
    return found


def own_files(objects: Sequence[tuple[str, Any]]) -> list[str]:
    """The user's source files behind these objects."""
    namespaces = [vars(module) for module in own_modules(objects).values()]
    namespaces += [x.__globals__ for _, x in objects if type(x) is types.FunctionType and is_own(x.__globals__)]
    return sorted({file for namespace in namespaces if isinstance(file := namespace.get("__file__"), str)})


def generators_among(objects: Iterable[tuple[str, Any]], kinds: tuple[type, ...] = GENERATORS) -> dict[str, Any]:
    """The random generators that simsel does not seed by itself, by name."""
    found: dict[str, Any] = {}
    for name, value in objects:
        if is_users(value, kinds):
            found[name if name not in found else f"{name} #{len(found)}"] = value
    return found


def settings(objects: Iterable[tuple[str, Any]]) -> dict[str, object]:
    """The numbers and the containers' lengths that a replication might leave changed."""
    found: dict[str, object] = {}
    for name, value in objects:
        if issubclass(type(value), (list, dict, set, collections.deque)):
            found[name] = len(value)
        found |= {part: x for part, x in _inside(name, value) if type(x) in (int, float, bool) and x == x}
    return found


def has_sets_of_text(objects: Iterable[tuple[str, Any]]) -> bool:
    """Such a set has another order in each process, unless PYTHONHASHSEED is set, and so do draws in a loop over it."""

    def holds_one(value: Any) -> bool:
        if type(value) in (types.FunctionType, types.CodeType):
            is_library = type(value) is types.FunctionType and not is_own(value.__globals__)
            return not is_library and any(map(holds_one, getattr(value, "__code__", value).co_consts))
        return type(value) in (set, frozenset) and sum(type(x) is str for x in _first(value)) > 1

    return os.environ.get("PYTHONHASHSEED", "random") == "random" and any(holds_one(value) for _, value in objects)


def mentions(name: str, objects: Iterable[tuple[str, Any]]) -> bool:
    """Whether the user's code among these uses a global or an attribute of this name, or holds such a function."""

    def is_in(code: object) -> bool:
        return type(code) is types.CodeType and (name in code.co_names or any(map(is_in, code.co_consts)))

    return any(
        is_in(x.__code__)
        if type(x) is types.FunctionType and is_own(x.__globals__)
        else getattr(x, "__name__", "") == name
        for _, x in objects
        if type(x) in _FUNCTIONS
    )


def _inside(name: str, value: Any) -> Iterable[tuple[str, object]]:
    kind = type(value)
    if kind is types.FunctionType:
        return _used_by(value)
    if kind is types.ModuleType:
        return _members(value.__name__, vars(value)) if is_own(vars(value)) else ()
    if issubclass(kind, type):
        module = sys.modules.get(value.__module__)
        if module is not None and not is_own(vars(module)):
            return ()
        return [*_members(value.__name__, vars(value)), *((base.__name__, base) for base in value.__bases__)]
    if issubclass(kind, (*GENERATORS, np.ndarray, types.GeneratorType, types.FrameType)):
        return ()
    if issubclass(kind, dict):
        items = _first(value.items())
        values = [(f"{name}[{key!r}]" if type(key) in _ATOMS else name, x) for key, x in items]
        return values + [(f"a key of {name}", key) for key, _ in items if type(key) not in _ATOMS]
    if issubclass(kind, _CONTAINERS):
        return [(f"{name}[{i}]", x) for i, x in enumerate(_first(value))]
    if kind in (types.MethodType, types.BuiltinMethodType):
        return [(name, value.__self__), (name, getattr(value, "__func__", None))]
    if kind is functools.partial:
        return [(name, value.func), (name, value.args), *value.keywords.items()]
    if kind in (staticmethod, classmethod, property):
        return [(name, x) for x in gc.get_referents(value)]
    held = [(f"{name}.{key}", x) for key, x in attributes(value).items()]
    return [*held, (kind.__name__, kind)]


def attributes(value: object) -> dict[str, object]:
    """What an object holds in its `__dict__` and slots. It runs none of the object's code."""
    try:
        held = dict(object.__getattribute__(value, "__dict__"))
    except (AttributeError, TypeError):
        held = {}
    for base in type(value).__mro__:
        for name, member in vars(base).items() if "__slots__" in vars(base) else ():
            if type(member) is types.MemberDescriptorType:
                try:
                    held[name] = member.__get__(value)
                except AttributeError:
                    continue
    return held


def _first(items: Iterable[Any]) -> list[Any]:
    return [item for item, _ in zip(items, range(_LONGEST_SEARCHED), strict=False)]


def _members(owner: str, namespace: Any) -> list[tuple[str, object]]:
    kept = ((key, x) for key, x in list(namespace.items()) if not key.startswith("__") or type(x) is types.FunctionType)
    return [(f"{owner}.{key}", x) for key, x in kept]


def _used_by(function: types.FunctionType) -> Iterator[tuple[str, object]]:
    yield function.__name__, vars(function).get("__wrapped__")
    if not is_own(function.__globals__):
        return
    for name, cell in zip(function.__code__.co_freevars, function.__closure__ or (), strict=True):
        yield from ((name, x) for x in gc.get_referents(cell))
    yield f"a default of {function.__name__}", function.__defaults__
    yield f"a default of {function.__name__}", function.__kwdefaults__
    used, imported = _names_in(function.__code__)
    yield from ((name, function.__globals__[name]) for name in used if name in function.__globals__)
    yield from ((name, sys.modules[name]) for name in imported if name in sys.modules)


@functools.lru_cache(maxsize=4096)
def _names_in(code: types.CodeType) -> tuple[tuple[str, ...], tuple[str, ...]]:
    """The globals that some code reads, and the modules that it imports."""
    steps = list(dis.get_instructions(code))
    used = [step.argval for step in steps if step.opname in ("LOAD_GLOBAL", "LOAD_NAME")]
    imported = [step.argval for step in steps if step.opname == "IMPORT_NAME"]
    for inner in (_names_in(x) for x in code.co_consts if isinstance(x, types.CodeType)):
        used, imported = [*used, *inner[0]], [*imported, *inner[1]]
    return tuple(dict.fromkeys(used)), tuple(dict.fromkeys(imported))
