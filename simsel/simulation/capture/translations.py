"""Each method of the real generators as a call on a stream, with the real one's arguments and types.

One that raises is tried again on the real generator, which either knows better or raises its own error. Methods that
are missing here cannot be inverted, and always go there.
"""

import operator
import random
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.random import Generator, RandomState

from simsel.streams.distributions import Size
from simsel.streams.stdlib import StreamRandom
from simsel.streams.stream import NOT_INVERTED, Stream

Methods = dict[str, Callable[..., Any]]

_EVEN = 2**40  # one uniform spreads evenly, to 1 part in 8,000, over at most so many whole numbers
_OF_ITEMS = ("choice", "permutation", "shuffle")
_TOLERANCE = 1e-8  # for probabilities' sum


class Unserved(Exception):
    """These arguments are for the real generator."""


def _span(low: Any, high: Any = None, *rest: Any, **more: Any) -> float:
    if type(low) is int and type(high) is int:
        return high - low
    return float(np.min(np.asarray(low, float) if high is None else np.asarray(high, float) - np.asarray(low, float)))


def _integers(
    stream: Stream, low: Any, high: Any = None, size: Size = None, dtype: Any = np.int64, endpoint: bool = False
) -> Any:
    if type(low) is int and (high is None or type(high) is int):
        if (low if high is None else high - low) > _EVEN:
            raise Unserved
        if size is None and (dtype is np.int64 or dtype is int):
            return dtype(stream.integers(low, high, None, None, endpoint))
    elif any(
        np.asarray(x).dtype.kind not in "iu" or np.any(np.abs(x) > _EVEN) for x in (low, 0 if high is None else high)
    ):
        raise Unserved
    return stream.integers(low, high, size, dtype, endpoint)


def _randint(stream: Stream, low: Any, high: Any = None, size: Size = None, dtype: Any = int) -> Any:
    return _integers(stream, low, high, size, dtype)


def _choice(
    stream: Stream, a: Any, size: Size = None, replace: bool = True, p: Any = None, axis: int = 0, shuffle: bool = True
) -> Any:
    items = np.asarray(a)
    if p is not None:
        p = p if type(p) in (list, tuple) else np.asarray(p, dtype=float).tolist()
        if not abs(sum(p) - 1) < _TOLERANCE:
            raise Unserved
    count = items.shape[axis] if items.ndim else operator.index(items.item())
    if not shuffle or count > _EVEN or (type(size) is tuple and not size):
        raise Unserved
    index = stream.choice(count, size, replace, p)
    return index if not items.ndim else items.take(index, axis) if axis else items[index]


def _legacy_choice(stream: Stream, a: Any, size: Size = None, replace: bool = True, p: Any = None) -> Any:
    if (items := np.asarray(a)).ndim > 1:
        raise Unserved
    return _choice(stream, items, size, replace, p)


def _permutation(stream: Stream, x: Any, axis: int = 0) -> Any:
    return stream.permutation(np.arange(x) if isinstance(x, int | np.integer) else np.asarray(x), axis)


def _shuffle(stream: Stream, x: Any, axis: int = 0) -> None:
    if type(x) not in (list, np.ndarray) or (axis and type(x) is list):
        raise Unserved
    stream.shuffle(x, axis)


def _triangular(stream: Stream, left: Any, mode: Any, right: Any, size: Size = None) -> Any:
    if (equal := left == right) is not False and np.any(equal):
        raise Unserved
    return stream.triangular(left, mode, right, size)


def _random_sample(stream: Stream, size: Size = None) -> Any:
    return stream.random(size)


def _unsized(served: Callable[..., Any]) -> Callable[..., Any]:
    """SciPy asks for a single number as an array of no dimensions, which is far slower for a stream to draw."""

    def method(stream: Stream, /, *args: Any, **kwargs: Any) -> Any:
        if args and type(args[-1]) is tuple and not args[-1]:
            args = args[:-1]
        elif type(size := kwargs.get("size")) is tuple and not size:
            del kwargs["size"]
        else:
            return served(stream, *args, **kwargs)
        plain = [x.item() if type(x) is np.ndarray and not x.ndim else x for x in args]
        return np.asarray(served(stream, *plain, **kwargs))

    return method


def _as_random(name: str) -> Callable[..., Any]:
    method = getattr(StreamRandom, name)
    return lambda stream, /, *args, **kwargs: method(stream.as_random(), *args, **kwargs)


def public_methods(kind: type) -> list[str]:
    """Their names."""
    return [name for name in dir(kind) if not name.startswith("_") and callable(getattr(kind, name))]


GENERATOR: Methods = {
    name: getattr(Stream, name) for name in public_methods(Generator) if name not in (*NOT_INVERTED, "spawn")
}
GENERATOR |= {
    "integers": _integers,
    "choice": _choice,
    "permutation": _permutation,
    "shuffle": _shuffle,
    "triangular": _triangular,
}
LEGACY: Methods = {name: method for name, method in GENERATOR.items() if hasattr(RandomState, name)} | {
    "rand": lambda stream, *shape: stream.random(shape or None),
    "randn": lambda stream, *shape: stream.normal(0.0, 1.0, shape or None),
    "random": _random_sample,
    "random_sample": _random_sample,
    "randint": _randint,
    "choice": _legacy_choice,
}
for _methods in GENERATOR, LEGACY:
    _methods |= {name: _unsized(method) for name, method in _methods.items() if name not in _OF_ITEMS}
STDLIB: Methods = {
    name: _as_random(name)
    for name in [*public_methods(random.Random), "_randbelow"]
    if name not in ("seed", "getstate", "setstate")
}

# How many values a whole number could have had, by method. One of very many will do as a seed.
SPANS: Methods = {
    "integers": _span,
    "randint": lambda a=None, b=None, *rest, low=None, high=None, **more: _span(
        low if a is None else a, high if b is None else b
    ),
    "randrange": lambda start, stop=None, step=1: _span(start, stop) / step,
    "getrandbits": lambda k: 2.0 ** min(k, 256),
}
