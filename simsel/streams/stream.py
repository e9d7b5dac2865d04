"""One stream of one replication. It is a `numpy.random.Generator`, so that other libraries will draw from it."""

import functools
import itertools
import math
from collections.abc import Callable, Iterator
from typing import Any, NoReturn

import numpy as np
from numpy.random import PCG64, Generator, SeedSequence

from simsel.errors import SimselError
from simsel.streams.addresses import Key, sequence
from simsel.streams.choices import array_with_axis, is_table, items_at, items_of, require_no_mask, weights_of
from simsel.streams.distributions import ROOT_12, Draw, Size
from simsel.streams.parameters import require, shape_of
from simsel.streams.single_draws import BUILT_IN, SingleDraws
from simsel.streams.stdlib import StreamRandom

_Generator: Any = Generator  # its methods' annotations have no room for `weight=`
_UNUSED_BITS = PCG64(0)  # NumPy's code would crash on a Generator with no bit generator
_set_bit_generator = Generator.__init__
_FLOAT32_STEPS = 2**24  # the multiples of 1 / this, up to 1, are exact as float32
_UNIFORM_VALUES = 2**53  # how many different values a uniform can have
_INT64_END = 2**63


class Stream(SingleDraws, _Generator):  # type: ignore[misc]
    """One independent sequence of random numbers. Get it as `streams["name"]`."""

    __slots__ = ("_bits", "_given_shape", "_key", "_next", "_random", "_rare_uniform", "_replication", "_score")

    def __init__(self, key: Key, replication: int) -> None:
        _set_bit_generator(self, _UNUSED_BITS)
        self._key = key
        self._replication = replication
        self._next = sequence(key, replication)
        self._score = 0.0
        self._rare_uniform = 0.0
        self._given_shape: tuple[int, ...] | None = None  # as `size`, in the last call of `_uniforms`
        self._bits: PCG64 | None = None  # made on first use, as is the next
        self._random: StreamRandom | None = None

    def __repr__(self) -> str:
        return f"<simsel stream of replication {self._replication}>"

    __str__ = __repr__

    def __copy__(self) -> "Stream":
        """A stream that shares this one's uniforms, as a Generator's shallow copy does."""
        return self._with_sources(self._next, self._bits)

    def __deepcopy__(self, memo: dict[int, Any]) -> "Stream":
        """A stream that repeats what this one will draw."""
        self._next, same_uniforms = itertools.tee(self._next)
        duplicate = self._with_sources(same_uniforms, None)
        if self._bits is not None:
            duplicate.bit_generator.state = self._bits.state
        return duplicate

    def __reduce__(self) -> NoReturn:
        raise SimselError("A stream belongs to its replication, and cannot be pickled. Pass on a seed drawn from it.")

    def _with_sources(self, uniforms: Iterator[float], bits: PCG64 | None) -> "Stream":
        """A stream at the same address that draws from these."""
        other = Stream(self._key, self._replication)
        other._next = uniforms
        other._bits = bits
        _set_bit_generator(other, bits or _UNUSED_BITS)
        return other

    def _uniforms(self, size: Size, *parameters: Draw) -> Draw:
        if size is None:
            self._given_shape = None
            if not parameters:
                return next(self._next)
            shapes = [np.shape(value) for value in parameters if not isinstance(value, (float, int))]
            if not any(shapes):
                return next(self._next)
            shape = np.broadcast_shapes(*shapes)
        else:
            shape = shape_of(size)
            self._given_shape = shape
        count = math.prod(shape)
        return np.fromiter(itertools.islice(self._next, count), float, count).reshape(shape)

    def _scored(self, value: Draw, score: Draw) -> Draw:
        if isinstance(value, np.ndarray) and value.ndim:
            # Parameters that are wider than the size would make several variates of one uniform.
            shape = self._given_shape
            if shape is None:
                shape = value.shape
            if value.shape != shape or np.shape(score) != shape:
                raise SimselError(f"Parameters and weight must fit the size of the draw, {shape}.")
            self._score += float(score.sum())
            return value
        self._score += float(score)
        if self._given_shape is not None:  # SciPy asks for `size=()`, and then treats the number as an array
            return np.asarray(value)[()]
        if type(value) in BUILT_IN:
            return value
        return value.item()

    @property
    def bit_generator(self) -> PCG64:
        """The source for whatever is not drawn by inversion. It is independent of the stream's uniforms."""
        if self._bits is None:
            self._bits = PCG64(SeedSequence([*self._key, self._replication]))
            _set_bit_generator(self, self._bits)
        return self._bits

    _bit_generator = bit_generator  # SciPy reads this one

    def as_random(self) -> StreamRandom:
        """This stream as a `random.Random`, with `expovariate`, `randint` and the rest."""
        if self._random is None:
            self._random = StreamRandom(self)
        return self._random

    def spawn(self, n_children: int) -> list[Generator]:
        """Ordinary generators, independent of this stream and of each other. Substreams would keep their controls."""
        return [Generator(bits) for bits in self.bit_generator.spawn(n_children)]

    def random(self, size: Size = None, dtype: Any = None, out: Any = None, *, weight: Draw = 1.0) -> Draw:
        """Uniform between 0 and 1."""
        if size is None and dtype is None and out is None and type(weight) is float:
            u = next(self._next)
            self._score += weight * (u - 0.5) * ROOT_12
            return u
        values = super().random(_size(size, out), weight=weight)
        if _is_float32(dtype):  # round down, because the nearest float32 could be 1
            values = np.floor(values * _FLOAT32_STEPS) / _FLOAT32_STEPS
        return _as_floats(values, dtype, out)

    def standard_normal(self, size: Size = None, dtype: Any = None, out: Any = None, *, weight: Draw = 1.0) -> Draw:
        """Normal with mean 0 and standard deviation 1."""
        return _as_floats(self.normal(0.0, 1.0, _size(size, out), weight=weight), dtype, out)

    def standard_exponential(
        self, size: Size = None, dtype: Any = None, method: str = "inv", out: Any = None, *, weight: Draw = 1.0
    ) -> Draw:
        """Exponential with mean 1, by inversion whatever the `method`."""
        return _as_floats(self.exponential(1.0, _size(size, out), weight=weight), dtype, out)

    def standard_gamma(
        self, shape: Draw, size: Size = None, dtype: Any = None, out: Any = None, *, weight: Draw = 1.0
    ) -> Draw:
        """Gamma with scale 1."""
        return _as_floats(self.gamma(shape, 1.0, _size(size, out), weight=weight), dtype, out)

    def integers(
        self,
        low: Draw,
        high: Draw = None,
        size: Size = None,
        dtype: Any = None,
        endpoint: bool = False,
        *,
        weight: Draw = 1.0,
    ) -> Draw:
        """Whole numbers from `low` up to `high`, which `endpoint` includes; or from 0 up to `low`."""
        if size is None and dtype is None:
            value = self._single_integer(low, high, endpoint, weight)
            if value is not None:
                return value

        first, last = _inclusive_ends(low, high, endpoint)
        if np.any(last - first >= _UNIFORM_VALUES) or np.any(last >= _INT64_END):
            return _by_numpy(self, "integers", low, high, size, dtype or np.int64, endpoint)
        if dtype is None:
            return super().integers(low, high, size, endpoint=endpoint, weight=weight)

        least, most = _extreme_integers(dtype)
        require((least <= first) & (last <= most), f"integers must fit {np.dtype(dtype)}", low=low, high=high)
        values = super().integers(first.astype(np.int64), np.int64(last), size, endpoint=True, weight=weight)
        if isinstance(values, np.ndarray):
            return values.astype(dtype)
        if dtype is int or dtype is bool:
            return dtype(values)
        return np.dtype(dtype).type(values)

    def choice(
        self,
        a: Any,
        size: Size = None,
        replace: bool = True,
        p: Any = None,
        axis: int = 0,
        shuffle: bool = True,
        *,
        weight: Draw = 1.0,
    ) -> Draw:
        """Items of `a` (or of `range(a)`), in proportion to the weights `p`. They always come in random order."""
        if axis:
            require_no_mask(a, "items")
            array = array_with_axis(a, axis)
            indices = self.choice(array.shape[axis], size, replace, p, weight=weight)
            return np.take(array, indices, axis=axis)
        if replace or size is None:
            return super().choice(a, size, p=p, weight=weight)
        items = items_of(a)
        wanted = math.prod(shape_of(size))
        if p is None:
            indices = self._distinct_indices(len(items), wanted)
        else:
            indices = self._distinct_weighted_indices(len(items), wanted, weights_of(p, a))
        return items_at(items, indices.reshape(size))

    def _distinct_indices(self, count: int, wanted: int) -> Any:
        """`wanted` different numbers below `count`: the first steps of a Fisher-Yates shuffle."""
        require(0 <= wanted <= count, "choice without replacement needs enough items", size=wanted, items=count)
        moved: dict[int, int] = {}  # only the positions whose number has changed, since `count` may be huge
        chosen = []
        for i, u in enumerate(itertools.islice(self._next, wanted)):
            j = i + int(u * (count - i))
            chosen.append(moved.get(j, j))
            moved[j] = moved.get(i, i)
        return np.array(chosen, dtype=np.int64)

    def _distinct_weighted_indices(self, count: int, wanted: int, p: Any) -> Any:
        """The same, with weights: the first to arrive, if each takes an exponential time at its weight's rate."""
        weights = np.asarray(p, dtype=float)
        are_valid = weights.shape == (count,) and np.all(weights >= 0) and weights.sum() < math.inf
        rule = f"choice without replacement needs {count} weights, none negative and at least {wanted} above zero"
        require(are_valid and 0 <= wanted <= np.count_nonzero(weights), rule, p=p)
        with np.errstate(divide="ignore"):
            arrival_times = -np.log1p(-self._uniforms(count)) / weights
        return arrival_times.argsort()[:wanted]

    def permutation(self, x: Any, axis: int = 0) -> Any:
        """The items of `x` (or of `range(x)`) in random order: an array for an array or a table, or else a list."""
        if isinstance(x, np.ndarray) or axis or is_table(x):
            array = array_with_axis(x, axis)
            order = self._uniforms(array.shape[axis]).argsort()
            return np.take(array, order, axis=axis)
        items = list(items_of(x))
        order = self._uniforms(len(items)).argsort()
        return [items[i] for i in order]

    def shuffle(self, x: Any, axis: int = 0) -> None:
        """Put a list or an array in random order, in place."""
        if isinstance(x, np.ndarray):
            x[...] = self.permutation(x, axis)
        elif type(x) is list and not axis:
            x[:] = self.permutation(x)
        else:
            _by_numpy(self, "shuffle", x, axis)


def _size(size: Size, out: Any) -> Size:
    """The size of a draw, which `out` gives if `size` does not."""
    if size is None and out is not None:
        size = out.shape
    return size


def _is_float32(dtype: Any) -> bool:
    return dtype is not None and np.dtype(dtype) == np.float32


def _as_floats(values: Draw, dtype: Any, out: Any) -> Draw:
    """The values in this `dtype`, and written to `out`, where those are given."""
    if dtype is not None:
        values = _as_dtype(values, dtype)
    if out is None:
        return values
    fits = out.shape == np.shape(values) and out.dtype == np.asarray(values).dtype
    require(fits, "out must have the size and dtype of the draw", shape=out.shape, dtype=out.dtype)
    out[...] = values
    return out


def _as_dtype(values: Draw, dtype: Any) -> Draw:
    require(np.dtype(dtype) in (np.float32, np.float64), "dtype must be float32 or float64", dtype=dtype)
    if isinstance(values, np.ndarray):
        return values.astype(dtype)
    return np.dtype(dtype).type(values).item()


def _inclusive_ends(low: Draw, high: Draw, endpoint: bool) -> tuple[Any, Any]:
    """The first and last values that `integers` may give. They are Python's own integers, which cannot overflow."""
    if high is None:
        high = low
        low = 0
    first = np.asarray(low).astype(object)
    last = np.asarray(high).astype(object)
    if endpoint:
        return first, last
    return first, last - 1


def _extreme_integers(dtype: Any) -> tuple[int, int]:
    """The least and the greatest value of a whole dtype."""
    kind = np.dtype(dtype).kind
    require(kind in "iub", "integers needs a whole dtype", dtype=dtype)
    if kind == "b":
        return 0, 1
    limits = np.iinfo(dtype)
    return limits.min, limits.max


def _by_numpy(stream: Stream, name: str, /, *args: Any, **kwargs: Any) -> Any:
    """The result of NumPy's own method, which draws from the stream's bit generator."""
    stream.bit_generator  # noqa: B018 (it is made on first use)
    return getattr(Generator, name)(stream, *args, **kwargs)


def _numpy_method(name: str) -> Callable[..., Any]:
    """A method for `Stream` that leaves the draw to NumPy."""

    @functools.wraps(getattr(Generator, name))
    def method(self: Stream, *args: Any, **kwargs: Any) -> Any:
        return _by_numpy(self, name, *args, **kwargs)

    return method


# The methods that `Stream` only inherits. They are found, not listed, so that any which NumPy adds is covered too.
NOT_INVERTED = tuple(
    name for name in dir(Generator) if not name.startswith("_") and getattr(Stream, name) is getattr(Generator, name)
)
for _name in NOT_INVERTED:
    setattr(Stream, _name, _numpy_method(_name))
