"""Put the stand-ins wherever a model finds the real functions, and take them out again."""

import contextlib
import functools
import random
import sys
from collections.abc import Iterable, Iterator
from types import BuiltinMethodType, FunctionType, MethodType, ModuleType
from typing import Any

import numpy as np

from simsel.simulation.capture import standins
from simsel.simulation.capture.places import forget_if_full
from simsel.simulation.capture.serving import current
from simsel.simulation.generators import is_global
from simsel.simulation.reachable_state import is_own, reachable

Namespace = dict[str, Any]
Swaps = dict[int, Any]  # by the id of what is replaced

_LEFT_ALONE = sys.stdlib_module_names - {"random"} | {"numpy", "simsel"}
_ABSENT = object()


def _swaps(*groups: tuple[ModuleType, dict[str, Any]]) -> tuple[Swaps, Swaps]:
    pairs = [
        (vars(module)[name], new) for module, group in groups for name, new in group.items() if name in vars(module)
    ]
    return {id(real): new for real, new in pairs}, {id(new): real for real, new in pairs}


_FUNCTIONS = (random, standins.RANDOM_FUNCTIONS), (np.random, standins.NUMPY_FUNCTIONS)
_IN_LIBRARIES, _ = _swaps(*_FUNCTIONS)
# A library may test a generator's very type, so only the user's own code is given the classes by name.
_IN_OWN_CODE, _BACK = _swaps(*_FUNCTIONS, (np.random, standins.NUMPY_CLASSES))


def _by_thread(name: str) -> property:
    return property(
        lambda module: standins.NUMPY_CLASSES[name] if current() else vars(module)[name],
        lambda module, value: vars(module).update({name: value}),
    )


_NumPyRandom = type("module", (ModuleType,), {name: _by_thread(name) for name in standins.NUMPY_CLASSES})


class _Patches:
    """The process's. Replications take turns, so one thread at a time is in here."""

    def __init__(self) -> None:
        self._depth = 0
        self._modules_seen: dict[str, int] = {}
        self._libraries: list[Namespace] = [vars(np.random)]  # those that hold a function, by whatever name
        self._own: dict[int, Namespace] = {}
        self._reached: dict[int, object] = {}
        self._last_model: tuple[object, list[Namespace]] = None, []

    @contextlib.contextmanager
    def held(self) -> Iterator[None]:
        """It can be entered again, so that many replications share the cost."""
        self._depth += 1
        try:
            if self._depth > 1:
                yield
                return
            forget_if_full()
            with contextlib.ExitStack() as stack:
                stack.callback(self._take_out)
                for owner, name, new in _attributes():
                    stack.callback(_put_back, owner, name, vars(owner).get(name, _ABSENT))
                    setattr(owner, name, new)
                stack.callback(setattr, np.random, "__class__", type(np.random))
                np.random.__class__ = _NumPyRandom
                self._search_new_modules()
                _swap(self._libraries, _IN_LIBRARIES)
                yield
        finally:
            self._depth -= 1

    def reach(self, model: object, parameters: dict[str, Any]) -> None:
        """While held: see to the user's own code, which changes in a notebook and is in no module on a worker."""
        if self._last_model[0] is not model:
            self._last_model = model, _own_namespaces([("", model)])
        for root in model, parameters:
            if id(root) not in self._reached:
                self._reached[id(root)] = root
                found = self._last_model[1] if root is model else _own_namespaces(parameters.items())
                for namespace in found:
                    if id(namespace) not in self._own:
                        self._own[id(namespace)] = namespace
                        _swap([namespace], _IN_OWN_CODE)
                        namespace.update(_unpickled(namespace))

    def _take_out(self) -> None:
        self._search_new_modules()  # which a replication imported, and so gave stand-ins
        _swap([*self._libraries, *self._own.values()], _BACK)
        self._own, self._reached = {}, {}

    def _search_new_modules(self) -> None:
        if len(sys.modules) == len(self._modules_seen):
            return
        modules = dict(sys.modules)
        for name, module in modules.items():
            is_new = self._modules_seen.get(name) != id(module) and issubclass(type(module), ModuleType)
            if is_new and name.partition(".")[0] not in _LEFT_ALONE:
                namespace = object.__getattribute__(module, "__dict__")  # a lazy module stays unloaded
                held = set(map(id, list(namespace.values())))
                if not (held.isdisjoint(_IN_LIBRARIES) and held.isdisjoint(_BACK)):
                    self._libraries.append(namespace)
        self._modules_seen = {name: id(module) for name, module in modules.items()}


patches = _Patches()


@functools.cache
def _attributes() -> list[tuple[Any, str, Any]]:
    # Now, since a model that imported it itself would be captured from its second replication on.
    from scipy.stats import rv_continuous, rv_discrete

    # Most of `random`'s functions draw through their generator's attributes, however they were reached.
    found: list[tuple[Any, str, Any]] = [(random._inst, *pair) for pair in standins.RANDOM_FUNCTIONS.items()]
    found.append((random.Random, "__init__", standins.random_init))
    found += [(kind, "rvs", standins.rvs(kind.rvs)) for kind in (rv_continuous, rv_discrete)]
    if (randbits := getattr(np.random.bit_generator, "randbits", None)) is not None:
        found.append((np.random.bit_generator, "randbits", standins.entropy(randbits)))
    return found


def _put_back(owner: Any, name: str, value: Any) -> None:
    if value is not _ABSENT:
        setattr(owner, name, value)
    elif name in vars(owner):
        delattr(owner, name)


def _swap(namespaces: Iterable[Namespace], swaps: Swaps) -> None:
    for namespace in namespaces:
        namespace.update({name: swaps[id(value)] for name, value in list(namespace.items()) if id(value) in swaps})


def _unpickled(namespace: Namespace) -> Namespace:
    """Stand-ins for the global generators' methods, which a worker has as other objects than the modules' own."""
    found = {}
    for name, value in list(namespace.items()):
        if type(value) in (MethodType, BuiltinMethodType) and is_global(value.__self__):
            functions = standins.RANDOM_FUNCTIONS if value.__self__ is random._inst else standins.NUMPY_FUNCTIONS
            found[name] = functions.get(value.__name__, value) if id(value) not in _BACK else value
    return found


def _own_namespaces(roots: Iterable[tuple[str, object]]) -> list[Namespace]:
    found = [
        value.__globals__ if type(value) is FunctionType else vars(value)
        for _, value in reachable(roots)
        if type(value) in (FunctionType, ModuleType)
    ]
    return [namespace for namespace in {id(x): x for x in found}.values() if is_own(namespace)]
