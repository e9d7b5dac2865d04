"""Find what code assigns or mutates. That is working state, such as a counter, and no part of a model."""

import collections
import dis
import functools
import inspect
from collections.abc import Iterator, Mapping
from types import CodeType, FunctionType, ModuleType
from typing import Any, Literal

import attrs
import numpy as np

from simsel.store.fingerprint.code import instructions, nested

_MUTATORS = {
    *("append", "appendleft", "extend", "extendleft", "insert", "add", "update", "setdefault", "subtract"),
    *("pop", "popleft", "popitem", "remove", "discard", "clear", "sort", "reverse", "rotate", "fill"),
    "move_to_end",
}
_CONTAINERS = (list, dict, set, bytearray, collections.deque, np.ndarray)
_CONSTRUCTORS = {"__init__", "__new__", "__post_init__", "__attrs_post_init__", "__setattr__", "__setstate__"}
_IGNORED = {"EXTENDED_ARG", "NOP"}
_MISSING = object()


@attrs.frozen
class Write:
    """`name.a["b"] = ...` has the path (".a", "[b"). A "[" alone is any item, and "()" a mutating call."""

    scope: Literal["global", "local"]
    name: str
    path: tuple[str, ...]


class State:
    """The objects, and the named slots of objects, that some code changes."""

    def __init__(self) -> None:
        # The values keep the objects alive, so that their ids are not given to others.
        self.changed: dict[tuple[int, str | None], object] = {}

    def has(self, holder: object, slot: str | None = None) -> bool:
        """Whether `holder` changes as a whole, or else in the given slot."""
        return (id(holder), slot) in self.changed

    def add_function(self, function: FunctionType) -> None:
        """Note what a function does to its globals, closure and defaults."""
        cells = dict(zip(function.__code__.co_freevars, function.__closure__ or (), strict=True))
        for write in writes(function.__code__):
            if write.scope == "global":
                self._add(function.__globals__, (f"[{write.name}", *write.path))
            elif write.name in cells and not write.path:
                self._mark(cells[write.name], None)
        self.add_arguments(function, defaults(function) | closure(function))

    def add_arguments(self, function: FunctionType, bound: Mapping[str, object]) -> None:
        """Note what a function does to the objects that its local names are bound to."""
        for write in writes(function.__code__):
            if write.scope == "local" and write.name in bound and write.path:
                self._add(bound[write.name], write.path)

    def add_methods(self, instance: object, used: set[str]) -> None:
        """Note what an object, or a class, does to itself in the methods that `used` names lead to.

        A setter that only the script calls, or only a constructor, configures the model: that is not state.
        """
        cls = instance if isinstance(instance, type) else type(instance)
        waiting = [
            (name, function, isinstance(member, classmethod))
            for base in cls.__mro__
            for name, member in vars(base).items()
            if name not in _CONSTRUCTORS and (function := _method(member)) and function.__code__.co_argcount
        ]
        used = used | {name for name, _, _ in waiting if name.startswith("__")}
        while reached := [method for method in waiting if method[0] in used]:
            waiting = [method for method in waiting if method[0] not in used]
            for _, function, on_class in reached:
                used |= names(function.__code__)
                if on_class or instance is not cls:
                    self.add_arguments(function, {function.__code__.co_varnames[0]: cls if on_class else instance})

    def _add(self, holder: Any, path: tuple[str, ...]) -> None:
        for at, step in enumerate(path):
            slot = step[1:]
            if step == "()":
                if isinstance(holder, _CONTAINERS):
                    self._mark(holder, None)
                return
            if isinstance(holder, ModuleType):
                holder, step = vars(holder), f"[{slot}"
            if step[0] == "." and not hasattr(type(holder), "iloc"):
                inner = type(holder) if slot == "__class__" else _attribute(holder, slot)
            elif slot and isinstance(holder, dict):
                inner = dict.get(holder, slot, _MISSING)
            else:
                self._mark(holder, None)
                return
            rest = path[at + 1 :]
            # A container that is made on first use must look the same before and after.
            if inner is _MISSING or not rest or (rest in (("()",), ("[",)) and isinstance(inner, _CONTAINERS)):
                self._mark(holder, slot)
            if inner is _MISSING:
                return
            holder = inner

    def _mark(self, holder: object, slot: str | None) -> None:
        self.changed[id(holder), slot] = holder


def defaults(function: FunctionType) -> dict[str, object]:
    """Default values by parameter name."""
    positional = function.__code__.co_varnames[: function.__code__.co_argcount]
    given = zip(reversed(positional), reversed(function.__defaults__ or ()), strict=False)
    return dict(given) | (function.__kwdefaults__ or {})


def closure(function: FunctionType) -> dict[str, object]:
    """The enclosing function's variables that have a value."""
    values = {}
    for name, cell in zip(function.__code__.co_freevars, function.__closure__ or (), strict=True):
        try:
            values[name] = cell.cell_contents
        except ValueError:
            continue
    return values


def names(code: CodeType) -> set[str]:
    """Every global and attribute name that `code` mentions."""
    return {name for part in nested(code) for name in part.co_names}


def global_names(code: CodeType) -> list[str]:
    """The globals that `code` reads."""
    steps = (step for part in nested(code) for step in instructions(part))
    return sorted({step.argval for step in steps if step.opname in ("LOAD_GLOBAL", "LOAD_NAME")})


@functools.lru_cache(maxsize=1024)
def writes(code: CodeType) -> frozenset[Write]:
    """Read from bytecode, since a function typed at a prompt has no source."""
    found = set(_own_writes(code))
    for inner in code.co_consts:
        if isinstance(inner, CodeType):
            found |= {w for w in writes(inner) if w.scope == "global" or w.name in inner.co_freevars}
    # After `rates = list(rates)`, a change to `rates` leaves the default that it came from alone.
    rebound = {step.argval for step in instructions(code) if step.opname in ("STORE_FAST", "STORE_DEREF")}
    return frozenset(w for w in found if w.scope == "global" or not w.path or w.name not in rebound)


def _own_writes(code: CodeType) -> Iterator[Write]:
    steps = [step for step in instructions(code) if step.opname not in _IGNORED]
    for at, step in enumerate(steps):
        scope: Literal["global", "local"] = "global" if step.opname.endswith("GLOBAL") else "local"
        if step.opname in ("STORE_GLOBAL", "DELETE_GLOBAL", "STORE_DEREF", "DELETE_DEREF"):
            yield Write(scope, step.argval, ())
        elif step.opname in ("LOAD_GLOBAL", "LOAD_DEREF") or "LOAD_FAST" in step.opname:
            # From Python 3.13, one instruction can handle two locals.
            loaded = step.argval if isinstance(step.argval, tuple) else (step.argval,)
            for above, name in enumerate(reversed(loaded[step.opname.startswith("STORE") :])):
                if path := _written_path(steps, at + 1, above):
                    yield Write(scope, name, path)


def _written_path(steps: list[dis.Instruction], start: int, above: int) -> tuple[str, ...]:
    """Follow a loaded value, with `above` others on top of it on the stack, until it is used up."""
    path: list[str] = []
    for at in range(start, len(steps) - 1):
        step, before, after = steps[at], steps[at - 1], steps[at + 1]
        item = f"[{before.argval}" if before.opname == "LOAD_CONST" and isinstance(before.argval, str) else "["
        copies = step.argval if step.opname == "COPY" else 0  # as augmented assignments do
        if above == 0 and step.opname in ("LOAD_ATTR", "LOAD_METHOD"):
            if step.argval in _MUTATORS:
                return (*path, "()")
            path.append(f".{step.argval}")
            above = dis.stack_effect(step.opcode, step.arg)
            if above:
                break
        elif above == 0 and step.opname in ("STORE_ATTR", "DELETE_ATTR"):
            return (*path, f".{step.argval}")
        elif above == 0 and copies == 1 and after.opname == "LOAD_ATTR":
            return (*path, f".{after.argval}")
        elif above == 1 and (step.opname in ("STORE_SUBSCR", "DELETE_SUBSCR") or copies == 2 == after.arg):
            if not copies or after.opname == "COPY":
                return (*path, item)
            break
        elif above == 2 and step.opname == "STORE_SLICE":
            return (*path, "[")
        elif above == 1 and (step.opname == "BINARY_SUBSCR" or step.argrepr == "[]"):
            path.append(item)
            above = 0
        else:
            above += dis.stack_effect(step.opcode, step.arg, jump=False)
            if above <= 0 or step.opcode in dis.hasjrel or step.opname.startswith(("SWAP", "UNPACK", "STORE")):
                break
    return ()


def _attribute(holder: object, name: str) -> object:
    """An attribute, without running a property to get it."""
    found = inspect.getattr_static(holder, name, _MISSING)
    return getattr(holder, name, _MISSING) if inspect.ismemberdescriptor(found) else found


def _method(member: object) -> FunctionType | None:
    if isinstance(member, staticmethod):
        return None
    function: Any = member.fget if isinstance(member, property) else member
    if isinstance(function, FunctionType | classmethod):
        function = inspect.unwrap(function)  # type: ignore[arg-type]
    return function if isinstance(function, FunctionType) else None
