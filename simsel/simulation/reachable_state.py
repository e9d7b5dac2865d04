"""What a model can reach: the user's own modules, and the generators and other state in them.

This only says where to look. Whether any of it matters is found by running a replication twice.

The names given to objects here become the labels that seed the user's generators, and a store keeps a digest of
`settings`. So neither the names nor the order of the search may change.
"""

import collections
import functools
import gc
import itertools
import math
import os
import random
import site
import sys
import sysconfig
import types
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

import numpy as np

from simsel.simulation.instructions import globals_and_imports
from simsel.simulation.random_generators import GENERATORS, is_own_generator

NamedObject = tuple[str, Any]

# The search stops after this many objects, to bound its time.
_MAX_OBJECTS = 20_000
# Only this many of a container's items are searched. A longer container is taken to hold data.
_MAX_ITEMS = 1000
_ATOMS = frozenset({int, float, str, bytes, bool, complex, type(None), range})
_FUNCTIONS = (types.FunctionType, types.BuiltinFunctionType, type(np.random.seed), type(random.seed))
_CONTAINERS = (list, tuple, set, frozenset, collections.deque)
_MUTABLE_CONTAINERS = (list, dict, set, collections.deque)
_NOT_SEARCHED = (*GENERATORS, np.ndarray, types.GeneratorType, types.FrameType)
# Python 3.14 adds these to modules and classes. They must not lead to objects that other Pythons do not find.
_ANNOTATION_FUNCTIONS = ("__annotate__", "__annotate_func__")


@functools.cache
def _library_folders() -> tuple[str, ...]:
    """The folders of the standard library, of installed packages and of simsel, each with a final separator."""
    folders = [sysconfig.get_path(name) for name in ("stdlib", "platstdlib", "purelib", "platlib")]
    folders += site.getsitepackages()
    folders.append(site.getusersitepackages())
    folders.append(os.path.dirname(os.path.dirname(__file__)))
    # Windows lists the environment's own folder too, and that may be the project's, as after `python -m venv .`.
    environments = {_normalized(sys.prefix), _normalized(sys.base_prefix)}
    return tuple(os.path.join(folder, "") for folder in set(map(_normalized, folders)) - environments)


def _normalized(path: str) -> str:
    """One spelling for a path: without links, and on Windows in lower case."""
    return os.path.normcase(os.path.realpath(path))


@functools.lru_cache(maxsize=4096)
def _is_own_file(file: str) -> bool:
    file = _normalized(file)
    return file.endswith(".py") and not file.startswith(_library_folders()) and "site-packages" not in file


def is_own(namespace: dict[str, Any]) -> bool:
    """Whether these are the globals of the user's own script, notebook or module, and not of a library."""
    file = namespace.get("__file__")
    name = namespace.get("__name__")
    if isinstance(file, str) and name != "__main__":
        return _is_own_file(file)
    module = sys.modules.get(str(name))
    if module is None or module.__name__ == "__main__":
        return True
    # Globals that are not those of the module that they name were made by `exec`, or sent to a worker.
    return vars(module) is not namespace


def reachable(roots: Iterable[NamedObject]) -> Iterator[NamedObject]:
    """Each object that the roots lead to, nearest first, with a name that the user would recognise."""
    queue = collections.deque(roots)
    seen: dict[int, object] = {}  # it holds the objects, so that their ids are not used again
    while queue and len(seen) < _MAX_OBJECTS:
        name, value = queue.popleft()
        if type(value) in _ATOMS or id(value) in seen:
            continue
        seen[id(value)] = value
        yield name, value
        queue.extend(parts_of(name, value))


def own_modules(objects: Iterable[NamedObject]) -> dict[str, types.ModuleType]:
    """The user's imported modules among these objects, and those that define any of them."""
    found = {}
    for _, value in objects:
        module = _module_of(value)
        if module is not None and is_own(vars(module)):
            found[module.__name__] = module
    return found


def _module_of(value: Any) -> types.ModuleType | None:
    """A module itself, or the imported module that defines a function or a class."""
    if type(value) is types.ModuleType:
        return value
    if issubclass(type(value), types.FunctionType | type):
        return sys.modules.get(getattr(value, "__module__", None) or "")
    return None


def own_files(objects: Sequence[NamedObject]) -> list[str]:
    """The user's source files behind these objects."""
    namespaces = [vars(module) for module in own_modules(objects).values()]
    namespaces += [value.__globals__ for _, value in objects if _is_own_function(value)]
    files = [namespace.get("__file__") for namespace in namespaces]
    return sorted({file for file in files if isinstance(file, str)})


def _is_own_function(value: object) -> bool:
    return type(value) is types.FunctionType and is_own(value.__globals__)


def generators_among(objects: Iterable[NamedObject], kinds: tuple[type, ...] = GENERATORS) -> dict[str, Any]:
    """The random generators that simsel does not seed by itself, by name."""
    found: dict[str, Any] = {}
    for name, value in objects:
        if not is_own_generator(value, kinds):
            continue
        if name in found:
            name = f"{name} #{len(found)}"
        found[name] = value
    return found


def settings(objects: Iterable[NamedObject]) -> dict[str, object]:
    """The numbers and the containers' lengths that a replication might leave changed, by name."""
    found: dict[str, object] = {}
    for name, value in objects:
        if issubclass(type(value), _MUTABLE_CONTAINERS):
            found[name] = len(value)
        for part_name, part in parts_of(name, value):
            # NaN is left out, since it would always seem to have changed.
            if type(part) in (int, bool) or (type(part) is float and not math.isnan(part)):
                found[part_name] = part
    return found


def has_sets_of_text(objects: Iterable[NamedObject]) -> bool:
    """Whether these hold a set of strings whose order differs between processes, as do the draws in a loop over it.

    The order is the same everywhere if PYTHONHASHSEED is set.
    """
    if os.environ.get("PYTHONHASHSEED", "random") != "random":
        return False
    return any(_holds_set_of_text(value) for _, value in objects)


def _holds_set_of_text(value: Any) -> bool:
    """Whether it is a set of several strings, or the user's code with such a set among its constants."""
    if _is_own_function(value):
        return _holds_set_of_text(value.__code__)
    if type(value) is types.CodeType:
        return any(map(_holds_set_of_text, value.co_consts))
    if type(value) in (set, frozenset):
        strings = [item for item in _first_items(value) if type(item) is str]
        return len(strings) > 1
    return False


def parts_of(name: str, value: Any) -> Iterable[NamedObject]:
    """The objects that `value` leads to directly. A library's functions, modules and classes are not searched."""
    kind = type(value)
    if kind is types.FunctionType:
        return _parts_of_function(value)
    if kind is types.ModuleType:
        return _parts_of_module(value)
    if issubclass(kind, type):
        return _parts_of_class(value)
    if issubclass(kind, _NOT_SEARCHED):
        return []
    if issubclass(kind, dict):
        return _parts_of_dict(name, value)
    if issubclass(kind, _CONTAINERS):
        return [(f"{name}[{i}]", item) for i, item in enumerate(_first_items(value))]
    if kind in (types.MethodType, types.BuiltinMethodType):
        return [(name, value.__self__), (name, getattr(value, "__func__", None))]
    if kind is functools.partial:
        return [(name, value.func), (name, value.args), *value.keywords.items()]
    if kind in (staticmethod, classmethod, property):
        return [(name, part) for part in gc.get_referents(value)]
    parts: list[NamedObject] = [(f"{name}.{key}", part) for key, part in attributes(value).items()]
    parts.append((kind.__name__, kind))
    return parts


def _parts_of_function(function: types.FunctionType) -> Iterator[NamedObject]:
    """The function that it wraps; and if it is the user's, its closure, defaults, globals and imports."""
    yield function.__name__, vars(function).get("__wrapped__")
    if not is_own(function.__globals__):
        return
    cells = function.__closure__ or ()
    for name, cell in zip(function.__code__.co_freevars, cells, strict=True):
        for content in gc.get_referents(cell):  # unlike `cell_contents`, this allows an empty cell
            yield name, content
    yield f"a default of {function.__name__}", function.__defaults__
    yield f"a default of {function.__name__}", function.__kwdefaults__
    global_names, module_names = globals_and_imports(function.__code__)
    for name in global_names:
        if name in function.__globals__:
            yield name, function.__globals__[name]
    for name in module_names:
        if name in sys.modules:
            yield name, sys.modules[name]


def _parts_of_module(module: types.ModuleType) -> list[NamedObject]:
    if not is_own(vars(module)):
        return []
    return _members(module.__name__, vars(module))


def _parts_of_class(cls: type) -> list[NamedObject]:
    module = sys.modules.get(cls.__module__)
    if module is not None and not is_own(vars(module)):
        return []
    bases: list[NamedObject] = [(base.__name__, base) for base in cls.__bases__]
    return _members(cls.__name__, vars(cls)) + bases


def _members(owner: str, namespace: Any) -> list[NamedObject]:
    """The members of a module or a class. Of those whose names start with two underscores, only the functions."""
    members: list[NamedObject] = []
    for key, member in list(namespace.items()):
        if key in _ANNOTATION_FUNCTIONS:
            continue
        if not key.startswith("__") or type(member) is types.FunctionType:
            members.append((f"{owner}.{key}", member))
    return members


def _parts_of_dict(name: str, mapping: dict[Any, Any]) -> list[NamedObject]:
    values: list[NamedObject] = []
    keys: list[NamedObject] = []
    for key, value in _first_items(mapping.items()):
        if type(key) in _ATOMS:
            values.append((f"{name}[{key!r}]", value))
        else:
            values.append((name, value))
            keys.append((f"a key of {name}", key))
    return values + keys


def _first_items(items: Iterable[Any]) -> list[Any]:
    return list(itertools.islice(items, _MAX_ITEMS))


def attributes(value: object) -> dict[str, object]:
    """What an object holds in its `__dict__` and slots. It runs none of the object's code."""
    try:
        found = dict(object.__getattribute__(value, "__dict__"))
    except (AttributeError, TypeError):
        found = {}
    for base in type(value).__mro__:
        if "__slots__" not in vars(base):
            continue
        for name, member in vars(base).items():
            if type(member) is types.MemberDescriptorType:
                try:
                    found[name] = member.__get__(value)
                except AttributeError:  # the slot is empty
                    continue
    return found
