"""Put the replacements wherever a model finds the real functions and classes, and take them out again."""

import contextlib
import functools
import random
import sys
from collections.abc import Iterable, Iterator
from types import BuiltinMethodType, FunctionType, MethodType, ModuleType
from typing import Any

import numpy as np
from numpy.random import Generator

from simsel.simulation.capture import numba_compiles, numpy_replacements, stdlib_replacements
from simsel.simulation.capture.call_sites import clear_caches_if_full
from simsel.simulation.capture.generator_streams import Capture
from simsel.simulation.capture.thread_state import GLOBAL_RANDOM, current_capture
from simsel.simulation.random_generators import is_global
from simsel.simulation.reachable_state import NamedObject, is_own, reachable

Namespace = dict[str, Any]
# Each object to put in, by the id of the object that it replaces.
Swaps = dict[int, Any]

_UNPATCHED_PACKAGES = (sys.stdlib_module_names - {"random"}) | {"numba", "numpy", "simsel"}
_ABSENT = object()


def _pairs(module: ModuleType, replacements: dict[str, Any]) -> list[tuple[Any, Any]]:
    """The real object and its replacement, for each of these names that the module has."""
    real = vars(module)
    return [(real[name], replacement) for name, replacement in replacements.items() if name in real]


_FUNCTION_PAIRS = _pairs(random, stdlib_replacements.FUNCTIONS) + _pairs(np.random, numpy_replacements.FUNCTIONS)
_ALL_PAIRS = _FUNCTION_PAIRS + _pairs(np.random, numpy_replacements.CLASSES)

# A library may test a generator's exact type, so the classes are swapped only in the user's own code.
_SWAPS_IN_LIBRARIES: Swaps = {id(real): replacement for real, replacement in _FUNCTION_PAIRS}
_SWAPS_IN_OWN_CODE: Swaps = {id(real): replacement for real, replacement in _ALL_PAIRS}
_SWAPS_BACK: Swaps = {id(replacement): real for real, replacement in _ALL_PAIRS}


def _class_by_thread(name: str) -> property:
    """An attribute of `numpy.random` that is the replacement in a captured thread, and the real class in any other."""

    def get(module: ModuleType) -> Any:
        if current_capture() is None:
            return vars(module)[name]
        return numpy_replacements.CLASSES[name]

    def put(module: ModuleType, value: Any) -> None:
        vars(module)[name] = value

    return property(get, put)


def _patched_module_type() -> type[ModuleType]:
    """The type of the module `numpy.random` while it is patched."""
    members: Namespace = {name: _class_by_thread(name) for name in numpy_replacements.CLASSES}
    if sys.version_info >= (3, 14):
        # Without a `__getattr__`, a line that has run before reads the module's dict and misses the properties.
        members["__getattr__"] = ModuleType.__getattribute__
    return type("module", (ModuleType,), members)


_PatchedModule = _patched_module_type()


class _Patches:
    """The patches of the whole process. Only one thread at a time runs a model, so only one is in here."""

    def __init__(self) -> None:
        self._depth = 0
        self._searched_modules: dict[str, int] = {}  # each one's id, by name
        # Those that hold one of the functions, under whatever name.
        self._library_namespaces: list[Namespace] = [vars(np.random)]
        # Since the patches were applied: the user's namespaces, and the models and parameters that led to them, by id.
        self._own_namespaces: dict[int, Namespace] = {}
        self._searched_objects: dict[int, object] = {}
        # Searching a model is slow, so the last one's namespaces are kept for longer.
        self._last_model: object = None
        self._last_model_namespaces: list[Namespace] = []

    @contextlib.contextmanager
    def applied(self) -> Iterator[None]:
        """Patch `random`, NumPy, SciPy and other libraries. It can be nested, so that replications share the cost."""
        self._depth += 1
        try:
            if self._depth > 1:
                yield
                return
            clear_caches_if_full()
            with contextlib.ExitStack() as undo:
                self._apply(undo)
                yield
        finally:
            self._depth -= 1

    def apply_to_own_code(self, model: object, parameters: dict[str, Any]) -> None:
        """Inside `applied`, patch the user's code too. That changes in a notebook, and is in no module on a worker."""
        if self._last_model is not model:
            self._last_model_namespaces = _own_namespaces([("", model)])
            self._last_model = model
        if id(model) not in self._searched_objects:
            self._searched_objects[id(model)] = model
            self._patch_own(self._last_model_namespaces)
        if id(parameters) not in self._searched_objects:
            self._searched_objects[id(parameters)] = parameters
            self._patch_own(_own_namespaces(parameters.items()))

    @contextlib.contextmanager
    def suspended(self) -> Iterator[None]:
        """Put the real functions and classes back for a while, if this thread is in a captured replication."""
        if current_capture() is None or type(np.random) is not _PatchedModule:
            yield
            return
        # A module that this replication imported may have taken replacements.
        new_namespaces = self._new_namespaces(dict(sys.modules))
        namespaces = [*self._library_namespaces, *self._own_namespaces.values(), *new_namespaces]
        with contextlib.ExitStack() as undo:
            undo.callback(setattr, np.random, "__class__", _PatchedModule)
            np.random.__class__ = ModuleType
            for namespace in namespaces:
                replacements = {name: value for name, value in list(namespace.items()) if id(value) in _SWAPS_BACK}
                undo.callback(namespace.update, replacements)
                _swap([namespace], _SWAPS_BACK)
            yield

    def _apply(self, undo: contextlib.ExitStack) -> None:
        # Each step's reverse is registered before the step, so that Ctrl-C cannot leave a patch behind.
        undo.enter_context(numba_compiles.each_inside(self.suspended))
        undo.callback(self._restore_namespaces)
        for owner, name, replacement in _attribute_patches():
            undo.callback(_restore_attribute, owner, name, vars(owner).get(name, _ABSENT))
            setattr(owner, name, replacement)
        undo.callback(setattr, np.random, "__class__", type(np.random))
        np.random.__class__ = _PatchedModule
        self._search_new_modules()
        _swap(self._library_namespaces, _SWAPS_IN_LIBRARIES)

    def _patch_own(self, namespaces: list[Namespace]) -> None:
        for namespace in namespaces:
            if id(namespace) not in self._own_namespaces:
                self._own_namespaces[id(namespace)] = namespace
                _swap([namespace], _SWAPS_IN_OWN_CODE)
                _swap_unpickled_functions(namespace)

    def _restore_namespaces(self) -> None:
        # A module that a replication imported may have taken replacements.
        self._search_new_modules()
        _swap(self._library_namespaces, _SWAPS_BACK)
        _swap(self._own_namespaces.values(), _SWAPS_BACK)
        self._own_namespaces = {}
        self._searched_objects = {}

    def _search_new_modules(self) -> None:
        """Find the modules, among those imported since the last search, that hold a real function or a replacement."""
        if len(sys.modules) == len(self._searched_modules):
            return
        modules = dict(sys.modules)
        for namespace in self._new_namespaces(modules):
            ids = set(map(id, list(namespace.values())))
            if not ids.isdisjoint(_SWAPS_IN_LIBRARIES) or not ids.isdisjoint(_SWAPS_BACK):
                self._library_namespaces.append(namespace)
        self._searched_modules = {name: id(module) for name, module in modules.items()}

    def _new_namespaces(self, modules: dict[str, ModuleType]) -> Iterator[Namespace]:
        """The namespaces of those of these modules that may be patched and have not been searched."""
        for name, module in modules.items():
            if self._searched_modules.get(name) == id(module) or not issubclass(type(module), ModuleType):
                continue
            if name.partition(".")[0] not in _UNPATCHED_PACKAGES:
                yield object.__getattribute__(module, "__dict__")  # unlike `vars`, it leaves a lazy module unloaded


patches = _Patches()


def captured_copy(capture: Capture, label: str, generator: Any) -> Any:
    """The captured form of a generator inside a parameter, which simsel has just copied for this replication."""
    origin = ("parameter", label)
    if type(generator) is Generator:
        generator = numpy_replacements.CapturedGenerator(generator.bit_generator)
        capture.register(generator, "bits", origin)
    elif type(generator) is random.Random:
        stdlib_replacements.convert_to_captured(generator)
        capture.register(generator, "random", origin)
    return generator


@functools.cache
def _attribute_patches() -> list[tuple[Any, str, Any]]:
    """The attributes to set: for each its owner, its name and its replacement."""
    # Imported now, since a model that imported it itself would be captured only from its second replication on.
    from scipy.stats import rv_continuous, rv_discrete

    found: list[tuple[Any, str, Any]] = []
    # Most of `random`'s functions draw through their generator's attributes, however they were reached.
    for name, replacement in stdlib_replacements.FUNCTIONS.items():
        found.append((GLOBAL_RANDOM, name, replacement))
    found.append((random.Random, "__init__", stdlib_replacements.random_init))
    for kind in (rv_continuous, rv_discrete):
        found.append((kind, "rvs", numpy_replacements.replace_rvs(kind.rvs)))
    randbits = getattr(np.random.bit_generator, "randbits", None)
    if randbits is not None:
        found.append((np.random.bit_generator, "randbits", numpy_replacements.replace_randbits(randbits)))
    return found


def _restore_attribute(owner: Any, name: str, original: Any) -> None:
    if original is not _ABSENT:
        setattr(owner, name, original)
    elif name in vars(owner):
        delattr(owner, name)


def _swap(namespaces: Iterable[Namespace], swaps: Swaps) -> None:
    for namespace in namespaces:
        for name, value in list(namespace.items()):
            if id(value) in swaps:
                namespace[name] = swaps[id(value)]


def _swap_unpickled_functions(namespace: Namespace) -> None:
    """Swap the global generators' methods by name. On a worker they are other objects than the modules' own."""
    for name, value in list(namespace.items()):
        is_global_method = type(value) in (MethodType, BuiltinMethodType) and is_global(value.__self__)
        is_replacement = id(value) in _SWAPS_BACK
        if not is_global_method or is_replacement:
            continue
        if value.__self__ is GLOBAL_RANDOM:
            namespace[name] = stdlib_replacements.FUNCTIONS.get(value.__name__, value)
        else:
            namespace[name] = numpy_replacements.FUNCTIONS.get(value.__name__, value)


def _own_namespaces(roots: Iterable[NamedObject]) -> list[Namespace]:
    """The globals of the user's functions and modules that the roots lead to, each once."""
    by_id = {}
    for _, value in reachable(roots):
        if type(value) is FunctionType:
            by_id[id(value.__globals__)] = value.__globals__
        elif type(value) is ModuleType:
            by_id[id(vars(value))] = vars(value)
    return [namespace for namespace in by_id.values() if is_own(namespace)]
