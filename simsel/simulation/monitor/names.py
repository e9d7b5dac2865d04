"""Find what a model calls its resources, among the variables of the functions that made them."""

import collections
import dis
import functools
import itertools
import types
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
import simpy

_MOST_DEPTH = 4  # attributes and items that may lie between a variable and a resource
_MOST_OBJECTS = 5000
_MOST_PARTS = 1000  # of one object
_WITHOUT_RESOURCES = (
    str,
    bytes,
    int,
    float,
    type,
    types.NoneType,
    types.FunctionType,
    types.MethodType,
    types.ModuleType,
    types.GeneratorType,
    np.generic,
    np.ndarray,
    simpy.Event,
)


class _Path(NamedTuple):
    """How a model reaches an object: `whole`, as in "clinic.wards[0].beds"; and `short`, as in "wards[0].beds"."""

    whole: str
    short: str

    def attribute(self, name: str) -> "_Path":
        name = name.lstrip("_")
        is_in_a_collection = "[" in self.short
        return _Path(f"{self.whole}.{name}", f"{self.short}.{name}" if is_in_a_collection else name)

    def item(self, key: object) -> "_Path":
        label = getattr(key, "name", key)  # a member of an Enum
        return _Path(f"{self.whole}[{label}]", f"{self.short}[{label}]")


def names_of(resources: Sequence[Any], frames: Sequence[types.FrameType]) -> list[str | None]:
    """A distinct name for each resource, or None if no variable leads to it. `frames` are from the outermost in."""
    given = [getattr(resource, "name", None) if hasattr(resource, "utilization") else None for resource in resources]
    wanted = {id(resource) for resource, name in zip(resources, given, strict=True) if not isinstance(name, str)}
    paths = _paths_to(wanted, frames)
    short_uses = collections.Counter([*given, *(path.short for path in paths.values())])
    names: list[str | None] = []
    uses = collections.Counter(name for name in given if isinstance(name, str))
    for resource, name in zip(resources, given, strict=True):
        path = paths.get(id(resource))
        if path is not None:
            name = path.short if short_uses[path.short] == 1 else path.whole
            uses[name] += 1
            if uses[name] > 1:
                name += f" #{uses[name]}"
        names.append(name if isinstance(name, str) else None)
    return names


def _paths_to(wanted: set[int], frames: Sequence[types.FrameType]) -> dict[int, _Path]:
    """The shortest path to each object whose id is wanted. A loop's variable is the last resort: it holds just one."""
    steady: list[tuple[_Path, Any]] = []
    in_loops: list[tuple[_Path, Any]] = []
    for frame in frames:
        assigned_in_loops = _assigned_in_loops(frame.f_code)
        for name, value in frame.f_locals.items():
            if name.isidentifier() and not isinstance(value, _WITHOUT_RESOURCES):
                roots = in_loops if name in assigned_in_loops else steady
                roots.append((_Path(name, name), value))
    paths: dict[int, _Path] = {}
    seen: set[int] = set()
    for group in steady, _globals_in(frames), in_loops:
        for path, value in _breadth_first(list(group), seen):
            if id(value) in wanted and path.short != "self":
                paths.setdefault(id(value), path)
                if len(paths) == len(wanted):
                    return paths
    return paths


def _globals_in(frames: Sequence[types.FrameType]) -> Iterator[tuple[_Path, Any]]:
    """The global variables that these frames' code names."""
    for frame in frames:
        for name in frame.f_code.co_names:
            if name in frame.f_globals:
                yield _Path(name, name), frame.f_globals[name]


def _breadth_first(roots: list[tuple[_Path, Any]], seen: set[int]) -> Iterator[tuple[_Path, Any]]:
    level = roots
    for _ in range(_MOST_DEPTH + 1):
        yield from level
        deeper = []
        for path, value in level:
            if id(value) not in seen and len(seen) < _MOST_OBJECTS and not isinstance(value, _WITHOUT_RESOURCES):
                seen.add(id(value))
                deeper += _parts(path, value)
        level = deeper


def _parts(path: _Path, value: Any) -> list[tuple[_Path, Any]]:
    """The items or attributes of an object that may be, or may hold, a resource."""
    if isinstance(value, tuple) and hasattr(value, "_fields"):
        return [(path.attribute(name), part) for name, part in zip(value._fields, value, strict=False)]
    if isinstance(value, dict | list | tuple):
        items = value.items() if isinstance(value, Mapping) else enumerate(value)
        some = itertools.islice(items, _MOST_PARTS)
        return [(path.item(key), part) for key, part in some if not isinstance(part, _WITHOUT_RESOURCES)]
    if type(value).__module__.partition(".")[0] in ("simsel", "pandas"):
        return []
    attributes = dict(getattr(value, "__dict__", ()))
    attributes |= {name: getattr(value, name, None) for name in getattr(type(value), "__slots__", ())}
    if isinstance(value, simpy.Environment):
        attributes.pop("_queue", None)
    return [(path.attribute(name), part) for name, part in attributes.items() if isinstance(name, str)]


@functools.lru_cache(maxsize=1000)
def _assigned_in_loops(code: types.CodeType) -> frozenset[str]:
    """The variables that are assigned between a backward jump and its target."""
    instructions = list(dis.get_instructions(code))
    loops = [
        (each.argval, each.offset) for each in instructions if "BACKWARD" in each.opname and "NO_" not in each.opname
    ]
    names: set[str] = set()
    for each in instructions:
        is_assignment = each.opname.startswith(("STORE_FAST", "STORE_DEREF"))
        if is_assignment and any(start <= each.offset <= stop for start, stop in loops):
            # From Python 3.13, one instruction can assign two variables, or assign one and load another.
            assigned = each.argval if isinstance(each.argval, tuple) else (each.argval,)
            names.update(assigned[:1] if "LOAD" in each.opname else assigned)
    return frozenset(names)
