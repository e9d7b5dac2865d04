"""Pickle functions, results and errors, so that they can be sent between processes."""

import functools
import io
import pickle
import sys
from collections.abc import Mapping
from types import FunctionType
from typing import Any

import cloudpickle

from simsel.errors import SimselError
from simsel.simulation.failures import copy_own_line, error_text, traceback_text
from simsel.simulation.random_generators import global_generators

if sys.version_info >= (3, 14):
    import annotationlib

AttributePath = tuple[str, ...]  # a module's name, and the attributes that lead from it to an object

_CACHED_FUNCTION = type(functools.cache(abs))


def pack(value: Any, paths: Mapping[int, AttributePath] | None = None, comparable: bool = False) -> bytes:
    """Pickle `value`, with the code of anything defined in a script or notebook.

    `paths` lists, by id, objects of which the receiver has its own. Only their paths are pickled.
    With `paths`, `comparable` makes equal sets of text give the same bytes in every process.
    """
    buffer = io.BytesIO()
    pickler = _Pickler(buffer) if paths is None else _PathPickler(buffer, paths, comparable)
    try:
        pickler.dump(value)
    except Exception as error:
        raise SimselError(
            f"The model or a parameter cannot be sent to worker processes: {error}. "
            "Create such things as files and locks inside the model, or use workers=1."
        ) from error
    return buffer.getvalue()


def unpack(packed: bytes) -> Any:
    """The reverse of `pack`."""
    return _PathUnpickler(io.BytesIO(packed)).load()


def picklable_error(error: BaseException) -> BaseException:
    """A copy of `error` that can be pickled, with its traceback as a note. It is a RuntimeError if it must be."""
    try:
        copy: BaseException = pickle.loads(pack(error))
    except Exception:
        copy = RuntimeError(error_text(error))
    copy.add_note(f"In the worker:\n{traceback_text(error)}")
    copy_own_line(error, copy)
    return copy


def object_at(path: AttributePath) -> Any:
    """This process's own object at that path."""
    module_name, *attributes = path
    found = sys.modules[module_name]
    for attribute in attributes:
        found = getattr(found, attribute)
    return found


def modules_pickled_by_value() -> set[str]:
    """The names of the modules whose functions are pickled with their code, and not imported by the receiver."""
    return {"__main__", *cloudpickle.list_registry_pickle_by_value()}


class _Pickler(cloudpickle.Pickler):  # type: ignore[misc]
    """Cloudpickle, with rules for the global generators and for cached functions."""

    def reducer_override(self, value: Any) -> Any:
        # `from random import expovariate`, and a frozen SciPy distribution, hold a global generator. It must
        # arrive as the worker's own, which is the one that gets seeded.
        for index, generator in enumerate(global_generators()):
            if value is generator:
                return _global_generator, (index,)
        if type(value) is _CACHED_FUNCTION and not _is_importable(value):
            return _with_cache, (value.__wrapped__, value.cache_parameters())
        if sys.version_info >= (3, 14):
            if type(value) is annotationlib.ForwardRef:  # as a dataclass keeps for a field's type
                return str, (value.__forward_arg__,)
            if type(value) is FunctionType and value.__annotate__ is not None:
                return self._reduce_annotated(value)
        return super().reducer_override(value)

    def _reduce_annotated(self, function: Any) -> Any:
        """Cloudpickle evaluates a function's annotations, which from Python 3.14 may name what was never imported."""
        try:
            return super().reducer_override(function)
        except Exception:
            annotate = function.__annotate__
            try:
                function.__annotations__ = {}
                return super().reducer_override(function)
            finally:
                function.__annotate__ = annotate


def _global_generator(index: int) -> Any:
    return global_generators()[index]


def _with_cache(function: Any, options: dict[str, Any]) -> Any:
    return functools.lru_cache(**options)(function)


def _is_importable(function: Any) -> bool:
    module_name = function.__module__
    if module_name in modules_pickled_by_value() or module_name not in sys.modules:
        return False
    name = getattr(function, "__qualname__", None)
    return name is not None and "<" not in name  # as in <lambda> and <locals>


class _PathPickler(_Pickler):
    """Also replaces some objects by their paths. It is slower, because Python code runs for every object."""

    def __init__(self, file: io.BytesIO, paths: Mapping[int, AttributePath], sorts_sets: bool) -> None:
        super().__init__(file)
        self._paths = paths
        self._sorts_sets = sorts_sets

    def persistent_id(self, value: Any) -> Any:
        """What to pickle in the value's place: a path, a set's type with its sorted items, or None for the value."""
        path = self._paths.get(id(value))
        if path is not None:
            return path
        # The order of a set of text differs between processes.
        if self._sorts_sets and type(value) in (set, frozenset) and all(type(item) is str for item in value):
            return type(value), sorted(value)
        return None


class _PathUnpickler(pickle.Unpickler):
    def persistent_load(self, persistent_id: Any) -> Any:
        """The object for what `_PathPickler.persistent_id` returned."""
        if isinstance(persistent_id[0], str):
            return object_at(persistent_id)
        set_type, items = persistent_id
        return set_type(items)
