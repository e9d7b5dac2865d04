"""Send functions and results between processes."""

import functools
import io
import pickle
import sys
import traceback
from collections.abc import Mapping
from typing import Any

import cloudpickle

from simsel.errors import SimselError
from simsel.simulation.generators import global_generators

Place = tuple[str, ...]  # a module's name, and the attributes that lead from it to an object
Places = Mapping[int, Place]  # by id, of objects that the receiver has of its own

_CACHED = type(functools.cache(abs))


def _global_generator(index: int) -> Any:
    return global_generators()[index]


def _cached(function: Any, options: dict[str, Any]) -> Any:
    return functools.lru_cache(**options)(function)


class _Pickler(cloudpickle.Pickler):  # type: ignore[misc]
    def reducer_override(self, value: Any) -> Any:
        # `from random import expovariate`, and a frozen SciPy distribution, hold a global generator. It must
        # arrive as the worker's own, which is the one that gets seeded.
        for index, generator in enumerate(global_generators()):
            if value is generator:
                return _global_generator, (index,)
        if type(value) is _CACHED and not _is_importable(value):
            return _cached, (value.__wrapped__, value.cache_parameters())
        return super().reducer_override(value)


def _is_importable(function: Any) -> bool:
    name = function.__module__
    by_value = name == "__main__" or name in cloudpickle.list_registry_pickle_by_value()
    return not by_value and name in sys.modules and "<" not in getattr(function, "__qualname__", "<")


class _PlacingPickler(_Pickler):
    places: Places
    comparable = False

    def persistent_id(self, value: Any) -> Any:
        # A set of text is put in order, or it would pack differently in each process.
        is_set = self.comparable and type(value) in (set, frozenset) and id(value) not in self.places
        if is_set and all(type(x) is str for x in value):
            return type(value), sorted(value)
        return self.places.get(id(value))


class _Unpickler(pickle.Unpickler):
    def persistent_load(self, place: Any) -> Any:
        return found_at(place) if isinstance(place[0], str) else place[0](place[1])


def found_at(place: Place) -> Any:
    """This process's own object."""
    return functools.reduce(getattr, place[1:], sys.modules[place[0]])


def pack(value: Any, places: Places | None = None, comparable: bool = False) -> bytes:
    """Pickle `value`, with the code of anything defined in a script or notebook."""
    buffer = io.BytesIO()
    pickler = _Pickler(buffer) if places is None else _PlacingPickler(buffer)
    pickler.places, pickler.comparable = places or {}, comparable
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
    return _Unpickler(io.BytesIO(packed)).load()


def portable(error: BaseException) -> BaseException:
    """`error` with its traceback as a note, or a stand-in if it would not survive the journey."""
    text = "In the worker:\n" + "".join(traceback.format_exception(error)).rstrip()
    try:
        copy: BaseException = pickle.loads(pack(error))
    except Exception:
        copy = RuntimeError(f"{type(error).__name__}: {error}")
    copy.add_note(text)
    return copy
