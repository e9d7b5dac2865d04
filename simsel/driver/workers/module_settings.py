"""Copy the settings of the user's modules to a worker: their globals, and the attributes that pickling would drop.

Several settings may be one object, or may refer to each other, and they must still do so in the worker. So each
mutable object has a "home": the first path at which it is found. It is packed whole only there. Everywhere else, it
is packed as that path.
"""

import contextlib
import enum
import inspect
import types
from collections.abc import Iterator
from typing import Any

from simsel.driver.workers.module_sources import was_sent
from simsel.driver.workers.pickling import AttributePath, object_at, pack, unpack
from simsel.errors import SimselError
from simsel.simulation.isolation import is_immutable
from simsel.simulation.random_generators import GENERATORS, restore, state_of

Homes = dict[int, AttributePath]  # by the id of the object

_DEEPEST_OWNER = 3  # attributes from the module, as far as which an object's own attributes are copied
_LARGEST_SETTING = 50_000_000  # bytes. Anything larger is data that the import will load again.
_PASSES = 2  # the second serves whatever refers to an object that the first made or replaced


def pack_settings(modules: dict[str, types.ModuleType]) -> tuple[dict[AttributePath, bytes], Homes]:
    """Each setting that can be sent, packed by itself; and the homes of the mutable ones."""
    values: dict[AttributePath, object] = {}
    for name, module in modules.items():
        values.update(_settings_of(module, (name,)))
    homes = _homes_of(values)
    settings = {}
    for path, value in values.items():
        try:
            packed = _pack_setting(path, value, homes)
        except SimselError:  # such as a lock, which the import makes anew
            continue
        if len(packed) <= _LARGEST_SETTING:
            settings[path] = packed
    return settings, homes


def apply_settings(settings: dict[AttributePath, bytes], home_paths: list[AttributePath]) -> None:
    """In a worker: set whatever differs from the settings that were sent."""
    for _ in range(_PASSES):
        # These objects are held until the pass ends, so that no new object takes one of their ids.
        objects = {}
        for path in home_paths:
            with contextlib.suppress(AttributeError):
                objects[path] = object_at(path)
        homes = _homes_of(objects)

        needs_another_pass = False
        for path, packed in settings.items():
            try:
                if not _is_already_set(path, packed, homes):
                    needs_another_pass = True
                    _set(path, unpack(packed), homes)
            except Exception:  # if that matters, running a replication in both processes shows it
                needs_another_pass = True
        if not needs_another_pass:
            break


def _settings_of(owner: Any, path: AttributePath) -> Iterator[tuple[AttributePath, object]]:
    """The path and value of each setting in a module, or in a class or other object that is inside one."""
    enum_members: dict[str, object] = {}
    if isinstance(owner, enum.EnumType):
        enum_members = dict(owner.__members__)
    for name, value in (vars(owner) | enum_members).items():
        if not _is_setting(owner, name, value, is_global=len(path) == 1):
            continue
        value_path = (*path, name)
        is_enum_member = name in enum_members
        if not is_enum_member:  # a member cannot be replaced, though its attributes can
            yield value_path, value
        if len(path) <= _DEEPEST_OWNER and _pickling_drops_attributes(value, value_path, is_enum_member):
            yield from _settings_of(value, value_path)


def _is_setting(owner: object, name: str, value: object, is_global: bool) -> bool:
    """Whether an attribute is the user's data or function, and not a module or a part of Python's own machinery."""
    if name.startswith(("__", "_abc_")) or isinstance(value, types.ModuleType):
        return False
    if not is_global and name.startswith("_") and name.endswith("_"):  # such as an enum's _value_
        return False
    is_descriptor = isinstance(owner, type) and hasattr(type(value), "__get__")  # such as a property
    return inspect.isfunction(value) or not is_descriptor


def _pickling_drops_attributes(value: object, path: AttributePath, is_enum_member: bool) -> bool:
    """Whether it is one of the module's own classes, or an instance that is pickled by name or cannot be pickled."""
    module_name, *attributes = path
    kind = value if isinstance(value, type) else type(value)
    if kind.__module__ != module_name or not hasattr(value, "__dict__"):
        return False
    if is_enum_member:
        return True
    if isinstance(value, type):
        return value.__qualname__ == ".".join(attributes)  # elsewhere, this is just another name for it
    return not _can_pack(value)


def _can_pack(value: object) -> bool:
    try:
        pack(value)
    except SimselError:
        return False
    return True


def _homes_of(objects: dict[AttributePath, object]) -> Homes:
    homes: Homes = {}
    for path, value in objects.items():
        if not is_immutable(value):
            homes.setdefault(id(value), path)
    return homes


def _pack_setting(path: AttributePath, value: object, homes: Homes) -> bytes:
    """The object packed whole if `path` is its home, and otherwise as a reference to its home."""
    if homes.get(id(value)) != path:
        return pack(value, homes, comparable=True)
    # Take it out for a moment: a copy of `homes` for each setting would be slow.
    del homes[id(value)]
    try:
        return pack(value, homes, comparable=True)
    finally:
        homes[id(value)] = path


def _is_already_set(path: AttributePath, packed: bytes, homes: Homes) -> bool:
    """Whether this process's own setting packs to the same bytes."""
    attributes = vars(object_at(path[:-1]))
    name = path[-1]
    if name not in attributes:
        return False
    try:
        return _pack_setting(path, attributes[name], homes) == packed
    except SimselError:
        return False


def _set(path: AttributePath, new: object, homes: Homes) -> None:
    owner = object_at(path[:-1])
    name = path[-1]
    if name in vars(owner):
        old = vars(owner)[name]
        # Others may hold the old object, after `from settings import CONFIG` say, so change it in place if possible.
        is_same_setting = type(old) is type(new) and homes.get(id(old)) == path and id(new) not in homes
        if is_same_setting and _copy_into(old, new):
            return
    setattr(owner, name, new)


def _copy_into(old: Any, new: Any) -> bool:
    """Give `old` the contents of `new`, which has the same type. Return whether that type allows it."""
    if isinstance(old, GENERATORS):
        restore(old, state_of(new))
    elif isinstance(old, dict | set):
        old.clear()
        old.update(new)
    elif isinstance(old, list):
        old[:] = new
    elif was_sent(type(old).__module__) and hasattr(old, "__dict__"):
        vars(old).clear()
        vars(old).update(vars(new))
    else:
        return False
    return True
