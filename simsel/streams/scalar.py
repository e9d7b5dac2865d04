"""The streams of one replication."""

from collections.abc import Iterator
from itertools import count, islice
from math import log
from operator import itemgetter
from typing import Any, Generic, TypeVar

import numpy as np

from simsel.errors import SimselError
from simsel.streams.addresses import Key, sequence, stream_key
from simsel.streams.distributions import Distributions, Draw, Size

_PLAIN = frozenset((float, int))


class Stream(Distributions):
    """One independent sequence of random numbers. Get it as `streams["name"]`."""

    __slots__ = ("_next", "_rare", "_score")

    def __init__(self, key: Key, replication: int) -> None:
        self._next = sequence(key, replication)
        self._score = self._rare = 0.0

    def _uniforms(self, size: Size, *parameters: Draw) -> Draw:
        if size is None:
            shapes = parameters and [np.shape(value) for value in parameters if not isinstance(value, (float, int))]
            if not any(shapes):
                return next(self._next)
            size = np.broadcast_shapes(*shapes)
        cells = int(np.prod(size))
        return np.fromiter(islice(self._next, cells), float, cells).reshape(size)

    def _scored(self, value: Draw, score: Draw) -> Draw:
        if isinstance(value, np.ndarray) and value.ndim:
            if np.shape(score) != value.shape:
                raise SimselError(f"Parameters and weight must fit the size of the draw, {np.shape(score)}.")
            self._score += float(score.sum())
            return value
        self._score += float(score)
        return value if type(value) in _PLAIN else value.item()

    def exponential(self, scale: Draw = 1.0, size: Size = None, *, weight: Draw = 1.0) -> Draw:
        """Exponential with mean `scale` (not the rate)."""
        # The commonest draw in a queueing model skips NumPy, which is slow on single numbers.
        if size is None and (type(scale) is float or type(scale) is int) and scale >= 0.0:
            unit = -log(1.0 - next(self._next))
            self._score += weight * (unit - 1.0)
            return scale * unit
        return super().exponential(scale, size, weight=weight)

    def permutation(self, x: Any) -> list[Any]:
        """The items of `x` (or of `range(x)`) in random order. It adds nothing to the automatic control."""
        items = list(range(x) if isinstance(x, int) else x)
        return [items[i] for i in self._uniforms(len(items)).argsort()]


S = TypeVar("S", bound=Distributions)


class NamedStreams(Generic[S]):
    """Streams by name, each made on first use."""

    def __init__(self, seed: int, owner: str | None) -> None:
        self._seed, self._owner = seed, owner
        self._streams: dict[object, S] = {}
        self._named: list[tuple[str, S]] = []

    def _open(self, key: Key) -> S:
        raise NotImplementedError

    def _drawn(self, stream: S) -> Draw:
        raise NotImplementedError

    def __getitem__(self, address: str | tuple[object, ...]) -> S:
        try:
            return self._streams[address]
        except (KeyError, TypeError):
            pass
        return self._first_use(address)

    def _first_use(self, address: str | tuple[object, ...]) -> S:
        name, labels = (address[0], address[1:]) if isinstance(address, tuple) and address else (address, ())
        if not isinstance(name, str):
            raise SimselError(f'A stream is named by text, as in streams["service"], not by {name!r}.')
        name = str.__str__(name)  # of an Enum, say
        key = stream_key(self._seed, self._owner, name, labels)
        # Two spellings of one address, such as "a" and ("a",), must not replay each other's numbers.
        stream = self._streams.get(key)
        if stream is None:
            stream = self._streams[key] = self._open(key)
            self._named.append((name, stream))
        self._streams[address] = stream
        return stream


class Streams(NamedStreams[Stream]):
    """The random numbers of one replication; simsel passes this to a model as `streams`.

    `streams["service"]` is an independent named stream. `streams["service", customer]` is a substream,
    which keeps common random numbers in step when systems draw in different orders. To call a model by
    hand, make one with `Streams(seed, replication)`; `system` makes it independent of other systems.
    """

    def __init__(self, seed: int = 0, replication: int = 0, system: str | None = None) -> None:
        super().__init__(int(seed), system)
        self._replication = int(replication)

    def _open(self, key: Key) -> Stream:
        return Stream(key, self._replication)


def automatic_controls(streams: NamedStreams[S]) -> dict[str, Draw]:
    """Each stream's sum of scores, with its substreams pooled in."""
    totals: dict[str, Draw] = {}
    for name, stream in streams._named:
        totals[name] = totals.get(name, 0.0) + stream._score  # type: ignore[attr-defined]
    return totals


class _CountedStream(Stream):
    __slots__ = ("_counter",)

    def __init__(self, key: Key, replication: int) -> None:
        super().__init__(key, replication)
        self._counter = count()
        self._next = map(itemgetter(0), zip(self._next, self._counter, strict=False))


class CountedStreams(Streams):
    """Streams that can say how many uniforms were taken from each."""

    def _open(self, key: Key) -> Stream:
        return _CountedStream(key, self._replication)

    def _drawn(self, stream: Stream) -> Draw:
        assert isinstance(stream, _CountedStream)
        return next(stream._counter)


def draw_counts(streams: NamedStreams[S]) -> Iterator[tuple[str, Key, Draw, float]]:
    """The name, key, number of draws and rare uniform of each stream and substream, once the model has finished."""
    keys = {
        id(stream): key
        for key, stream in streams._streams.items()
        if isinstance(key, tuple) and isinstance(key[0], int)
    }
    for name, stream in streams._named:
        yield name, keys[id(stream)], streams._drawn(stream), stream._rare
