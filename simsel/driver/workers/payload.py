"""What each worker is sent once: a function, with the user's own modules as they stand.

A worker imports those modules as usual, so that their functions and globals belong together as they do here. It
then sets whatever differs from a fresh import.
"""

import contextlib
import enum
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

from simsel.driver.workers.shipping import Place, found_at, pack, unpack
from simsel.errors import SimselError
from simsel.simulation.generators import GENERATORS, restore, state_of
from simsel.simulation.isolation import is_immutable, silenced
from simsel.simulation.reachable_state import own_modules

_DEEPEST = 3
_LARGEST_SETTING = 50_000_000  # bytes. Anything larger is data that the import will load again.


@attrs.frozen
class WorkerPayload:
    """`token` names it, so that a worker that has it already need not be sent it."""

    token: str
    packed: bytes


@attrs.frozen
class _Module:
    """A module's source, for a machine that lacks it."""

    file: str | None
    source: bytes | None


def load(function: Callable[..., Any], surroundings: Iterable[tuple[str, Any]]) -> WorkerPayload:
    """Pack a function, and the state of the imported modules among its `surroundings`."""
    by_value = {"__main__", *cloudpickle.list_registry_pickle_by_value()}
    modules = {name: x for name, x in _with_imports(own_modules(surroundings)).items() if name not in by_value}
    values = {place: value for name, module in modules.items() for place, value in _settings((name,), module)}
    # Each is packed by itself, and refers to the others by their places, so that what is one object stays one.
    places, settings = dict[int, Place](), {}
    for place, value in values.items():
        if not is_immutable(value):
            places.setdefault(id(value), place)
    for place, value in values.items():
        with contextlib.suppress(SimselError):  # such as a lock, which the import makes anew
            if len(packed := _packed(place, value, places)) <= _LARGEST_SETTING:
                settings[place] = packed
    files = {name: getattr(module, "__file__", None) for name, module in modules.items()}
    sources = {name: _Module(file, _source(file)) for name, file in files.items()}
    return WorkerPayload(
        uuid.uuid4().hex, pickle.dumps((sources, [*places.values()], settings, pack(function, places or None)))
    )


@silenced()  # which also waits for another thread's replication, in which the modules may hold stand-ins
def unload(packed: bytes) -> Callable[..., Any]:
    """In a worker: set the modules up, and give the function."""
    modules, homes, settings, function = pickle.loads(packed)
    _sent.modules |= modules
    if _sent not in sys.meta_path:
        sys.meta_path.append(_sent)
    for name in modules:
        importlib.import_module(name)
    # A second pass serves whatever refers to an object that the first one made or replaced.
    for _ in range(2):
        places, held, changed = dict[int, Place](), [], False
        for place in homes:
            with contextlib.suppress(AttributeError):
                held.append(value := found_at(place))  # so that its id stays its own
                places |= {} if is_immutable(value) or id(value) in places else {id(value): place}
        for place, setting in settings.items():
            try:
                changed |= _set(place, setting, places)
            except Exception:  # if that matters, running a replication in both places shows it
                changed = True
        if not changed:
            break
    return unpack(function)  # type: ignore[no-any-return]


def _packed(place: Place, value: object, places: dict[int, Place]) -> bytes:
    """Whole, if this is the object's own place, and otherwise as a reference to that."""
    is_home = places.get(id(value)) == place and places.pop(id(value))
    try:
        return pack(value, places, comparable=True)
    finally:
        places |= {id(value): place} if is_home else {}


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


def _settings(place: Place, owner: Any) -> Iterator[tuple[Place, object]]:
    """A module's globals, and the attributes that pickling would drop: of classes, enums, and holders of a lock."""
    members: dict[str, object] = dict(owner.__members__) if isinstance(owner, enum.EnumType) else {}
    for name, value in (vars(owner) | members).items():
        is_data = inspect.isfunction(value) or not isinstance(owner, type) or not hasattr(type(value), "__get__")
        is_private = name.startswith(("__", "_abc_")) or (
            len(place) > 1 and name.startswith("_") and name.endswith("_")
        )
        if is_private or not is_data or isinstance(value, types.ModuleType):
            continue
        if name not in members:
            yield (*place, name), value
        kind = value if isinstance(value, type) else type(value)
        if len(place) <= _DEEPEST and kind.__module__ == place[0] and hasattr(value, "__dict__"):
            is_named_here = kind is value and value.__qualname__ == ".".join([*place[1:], name])
            if is_named_here or name in members or (kind is not value and not _can_pack(value)):
                yield from _settings((*place, name), value)


def _can_pack(value: object) -> bool:
    try:
        return bool(pack(value))
    except SimselError:
        return False


def _set(place: Place, setting: bytes, places: dict[int, Place]) -> bool:
    """Say whether it had to change anything."""
    owner, name = found_at(place[:-1]), place[-1]
    if name not in vars(owner):
        setattr(owner, name, unpack(setting))
        return True
    mine = vars(owner)[name]
    with contextlib.suppress(SimselError):
        if _packed(place, mine, places) == setting:
            return False
    theirs = unpack(setting)
    # Others may hold the old object, after `from settings import CONFIG` say, so it is changed in place.
    if type(mine) is not type(theirs) or places.get(id(mine)) != place or id(theirs) in places:
        setattr(owner, name, theirs)
    elif isinstance(mine, GENERATORS):
        restore(mine, state_of(theirs))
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
    return True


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
