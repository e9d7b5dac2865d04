"""What each worker is sent once: a function, with the user's own modules as they stand.

A worker imports those modules as usual, so that their functions and globals belong together as they do here. It
then sets whatever differs from a fresh import.
"""

import contextlib
import importlib
import importlib.abc
import importlib.util
import inspect
import pickle
import sys
import types
import uuid
from collections.abc import Callable, Iterable, Iterator
from importlib.machinery import ModuleSpec
from pathlib import Path
from typing import Any

import attrs
import cloudpickle

from simsel.driver.workers.shipping import pack, unpack
from simsel.errors import SimselError
from simsel.modelling.isolation import is_immutable, silenced
from simsel.modelling.surroundings import own_modules

_LARGEST_SETTING = 50_000_000  # bytes. Anything larger is data that the import will load again.


@attrs.frozen
class Cargo:
    """`token` names it, so that a worker that has it already need not be sent it."""

    token: str
    packed: bytes


@attrs.frozen
class _Module:
    """A module's source, and its globals and its classes' attributes, each packed by itself."""

    file: str | None
    source: bytes | None
    settings: dict[tuple[str, ...], bytes]


def load(function: Callable[..., Any], surroundings: Iterable[tuple[str, Any]]) -> Cargo:
    """Pack a function, and the state of the imported modules among its `surroundings`."""
    by_value = {"__main__", *cloudpickle.list_registry_pickle_by_value()}
    modules = {
        name: module for name, module in _with_imports(own_modules(surroundings)).items() if name not in by_value
    }
    described, places = {}, dict[int, tuple[str, str]]()
    for name, module in modules.items():
        settings = {}
        for path, value in _settings(module):
            with contextlib.suppress(SimselError):  # such as a lock, which the import makes anew
                if len(packed := pack(value)) <= _LARGEST_SETTING:
                    settings[path] = packed
            if len(path) == 1 and not is_immutable(value):
                places.setdefault(id(value), (name, path[0]))
        described[name] = _Module(file := getattr(module, "__file__", None), _source(file), settings)
    return Cargo(uuid.uuid4().hex, pickle.dumps((described, pack(function, places))))


def unload(packed: bytes) -> Callable[..., Any]:
    """In a worker: set the modules up, and give the function."""
    modules, function = pickle.loads(packed)
    _sent.modules |= modules
    if _sent not in sys.meta_path:
        sys.meta_path.append(_sent)
    with silenced():
        imported = {name: importlib.import_module(name) for name in modules}
    for name, module in imported.items():
        for path, setting in modules[name].settings.items():
            owner = module if len(path) == 1 else getattr(module, path[0], None)
            with contextlib.suppress(Exception):  # if that matters, running a replication in both places shows it
                _set(owner, path[-1], setting)
    return unpack(function)  # type: ignore[no-any-return]


def _with_imports(modules: dict[str, types.ModuleType]) -> dict[str, types.ModuleType]:
    """These, their packages, and the user's modules that they import, all of which importing them takes."""
    waiting = [module for name, module in modules.items() if name != "__main__"]
    while waiting:
        module = waiting.pop()
        package = sys.modules.get(module.__name__.rpartition(".")[0])
        for name, other in own_modules([("", package), *vars(module).items()]).items():
            if name not in modules:
                modules[name] = other
                waiting.append(other)
    return modules


def _settings(module: types.ModuleType) -> Iterator[tuple[tuple[str, ...], object]]:
    for key, value in list(vars(module).items()):
        if key.startswith("__") or isinstance(value, types.ModuleType):
            continue
        yield (key,), value
        if isinstance(value, type) and value.__module__ == module.__name__:
            for name, member in vars(value).items():
                is_data = inspect.isfunction(member) or not hasattr(type(member), "__get__")
                if (
                    is_data
                    and not name.startswith(("__", "_abc_"))
                    and not (name.startswith("_") and name.endswith("_"))
                ):
                    yield (key, name), member


def _set(owner: Any, name: str, setting: bytes) -> None:
    if name not in vars(owner):
        setattr(owner, name, unpack(setting))
        return
    mine = vars(owner)[name]
    with contextlib.suppress(SimselError):
        if pack(mine) == setting:
            return
    theirs = unpack(setting)
    # Others may hold the old object, after `from settings import CONFIG` say, so it is changed in place.
    if type(mine) is not type(theirs) or is_immutable(mine):
        setattr(owner, name, theirs)
    elif isinstance(mine, dict | set):
        mine.clear()
        mine.update(theirs)
    elif isinstance(mine, list):
        mine[:] = theirs
    elif type(mine).__module__ in _sent.modules and hasattr(mine, "__dict__"):
        vars(mine).clear()
        vars(mine).update(vars(theirs))
    else:
        setattr(owner, name, theirs)


def _source(file: str | None) -> bytes | None:
    try:
        return None if file is None else Path(file).read_bytes()
    except OSError:
        return None


class _Sent(importlib.abc.MetaPathFinder, importlib.abc.Loader):
    """Imports the modules that were sent, on a machine that lacks their files. It is asked last."""

    def __init__(self) -> None:
        self.modules: dict[str, _Module] = {}

    def find_spec(self, name: str, *_: Any) -> ModuleSpec | None:
        is_package = any(other.startswith(name + ".") for other in self.modules)
        if not is_package and (name not in self.modules or self.modules[name].source is None):
            return None
        return importlib.util.spec_from_loader(name, self, is_package=is_package)

    def exec_module(self, module: types.ModuleType) -> None:
        sent = self.modules.get(module.__name__)
        if sent is not None and sent.source is not None:
            module.__file__ = sent.file
            exec(compile(sent.source, sent.file or "<sent>", "exec"), vars(module))


_sent = _Sent()
