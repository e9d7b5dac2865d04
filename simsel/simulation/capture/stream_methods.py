"""Each method of the real generators as a function of a stream, with the real method's arguments and types.

If one of these raises, the draw is tried again on the real generator, which either can make it or raises its own
error. Methods that are missing here cannot be done by inversion, and always go to the real generator.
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

# One uniform spreads evenly, to 1 part in 8,000, over at most this many integers.
_MAX_INTEGERS = 2**40
# Probabilities whose sum is further than this from 1 are for the real generator to judge.
_SUM_TOLERANCE = 1e-8
# These methods take a collection, so an empty tuple among their arguments need not be a size.
_TAKE_ITEMS = ("choice", "permutation", "shuffle")


class NeedsRealGenerator(Exception):
    """A stream cannot serve these arguments as the real generator would."""


def public_methods(kind: type) -> list[str]:
    """The names of a class's public methods."""
    return [name for name in dir(kind) if not name.startswith("_") and callable(getattr(kind, name))]


def _integers(
    stream: Stream, low: Any, high: Any = None, size: Size = None, dtype: Any = np.int64, endpoint: bool = False
) -> Any:
    if type(low) is int and (high is None or type(high) is int):
        count = low if high is None else high - low
        if count > _MAX_INTEGERS:
            raise NeedsRealGenerator
        if size is None and (dtype is np.int64 or dtype is int):
            return dtype(stream.integers(low, high, None, None, endpoint))
    else:
        _check_integer_bound(low)
        if high is not None:
            _check_integer_bound(high)
    return stream.integers(low, high, size, dtype, endpoint)


def _check_integer_bound(bound: Any) -> None:
    is_integer = np.asarray(bound).dtype.kind in "iu"
    if not is_integer or np.any(np.abs(bound) > _MAX_INTEGERS):
        raise NeedsRealGenerator


def _choice(
    stream: Stream, a: Any, size: Size = None, replace: bool = True, p: Any = None, axis: int = 0, shuffle: bool = True
) -> Any:
    items = np.asarray(a)
    if p is not None:
        if type(p) not in (list, tuple):
            p = np.asarray(p, dtype=float).tolist()
        if not abs(sum(p) - 1) < _SUM_TOLERANCE:
            raise NeedsRealGenerator
    is_count = items.ndim == 0  # as in choice(5), which chooses from range(5)
    count = operator.index(items.item()) if is_count else items.shape[axis]
    if not shuffle or count > _MAX_INTEGERS or (type(size) is tuple and not size):
        raise NeedsRealGenerator
    index = stream.choice(count, size, replace, p)
    if is_count:
        return index
    if axis:
        return items.take(index, axis)
    return items[index]


def _permutation(stream: Stream, x: Any, axis: int = 0) -> Any:
    if isinstance(x, int | np.integer):
        return stream.permutation(np.arange(x), axis)
    return stream.permutation(np.asarray(x), axis)


def _shuffle(stream: Stream, x: Any, axis: int = 0) -> None:
    if type(x) not in (list, np.ndarray) or (axis and type(x) is list):
        raise NeedsRealGenerator
    stream.shuffle(x, axis)


def _triangular(stream: Stream, left: Any, mode: Any, right: Any, size: Size = None) -> Any:
    has_no_width = left == right
    # The first test spares plain numbers the time of `np.any`.
    if has_no_width is not False and np.any(has_no_width):
        raise NeedsRealGenerator
    return stream.triangular(left, mode, right, size)


def _legacy_choice(stream: Stream, a: Any, size: Size = None, replace: bool = True, p: Any = None) -> Any:
    items = np.asarray(a)
    if items.ndim > 1:
        raise NeedsRealGenerator
    return _choice(stream, items, size, replace, p)


def _legacy_randint(stream: Stream, low: Any, high: Any = None, size: Size = None, dtype: Any = int) -> Any:
    return _integers(stream, low, high, size, dtype)


def _legacy_random(stream: Stream, size: Size = None) -> Any:
    return stream.random(size)


def _legacy_rand(stream: Stream, *shape: int) -> Any:
    return stream.random(shape or None)


def _legacy_randn(stream: Stream, *shape: int) -> Any:
    return stream.normal(0.0, 1.0, shape or None)


def _with_fast_empty_size(method: Callable[..., Any]) -> Callable[..., Any]:
    """The method, but drawing `size=()` as a plain number, which is far faster. SciPy asks for one number that way."""

    def draw(stream: Stream, /, *args: Any, **kwargs: Any) -> Any:
        if args and type(args[-1]) is tuple and not args[-1]:
            args = args[:-1]
        elif type(kwargs.get("size")) is tuple and not kwargs["size"]:
            del kwargs["size"]
        else:
            return method(stream, *args, **kwargs)
        plain_args = []
        for argument in args:
            if type(argument) is np.ndarray and argument.ndim == 0:
                argument = argument.item()
            plain_args.append(argument)
        return np.asarray(method(stream, *plain_args, **kwargs))

    return draw


def _all_with_fast_empty_size(methods: Methods) -> Methods:
    wrapped = {name: _with_fast_empty_size(method) for name, method in methods.items() if name not in _TAKE_ITEMS}
    return methods | wrapped


def _generator_methods() -> Methods:
    names = [name for name in public_methods(Generator) if name not in NOT_INVERTED and name != "spawn"]
    methods: Methods = {name: getattr(Stream, name) for name in names}
    methods["integers"] = _integers
    methods["choice"] = _choice
    methods["permutation"] = _permutation
    methods["shuffle"] = _shuffle
    methods["triangular"] = _triangular
    return methods


def _random_state_methods() -> Methods:
    methods = {name: method for name, method in _generator_methods().items() if hasattr(RandomState, name)}
    methods["rand"] = _legacy_rand
    methods["randn"] = _legacy_randn
    methods["random"] = _legacy_random
    methods["random_sample"] = _legacy_random
    methods["randint"] = _legacy_randint
    methods["choice"] = _legacy_choice
    return methods


def _stdlib_method(name: str) -> Callable[..., Any]:
    method = getattr(StreamRandom, name)

    def draw(stream: Stream, /, *args: Any, **kwargs: Any) -> Any:
        return method(stream.as_random(), *args, **kwargs)

    return draw


def _stdlib_methods() -> Methods:
    names = [name for name in public_methods(random.Random) if name not in ("seed", "getstate", "setstate")]
    names.append("_randbelow")
    return {name: _stdlib_method(name) for name in names}


# By name, the methods of `numpy.random.Generator`, of `numpy.random.RandomState` and of `random.Random`.
GENERATOR = _all_with_fast_empty_size(_generator_methods())
LEGACY = _all_with_fast_empty_size(_random_state_methods())
STDLIB = _stdlib_methods()
