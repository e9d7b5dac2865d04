"""The streams of one replication."""

from collections.abc import Callable, Iterator
from itertools import chain, count, repeat
from operator import itemgetter
from typing import Any, Generic, TypeVar

from simsel.errors import SimselError
from simsel.streams.addresses import Key, sequence, stream_key
from simsel.streams.distributions import Distributions, Draw
from simsel.streams.stream import Stream

AnyStream = TypeVar("AnyStream", bound=Distributions)


class NamedStreams(Generic[AnyStream]):
    """Streams by name, each made on first use."""

    def __init__(self, seed: int, owner: str | None) -> None:
        self._seed = seed
        self._owner = owner
        self._streams: dict[object, AnyStream] = {}  # by key, and also by every address that a model has used
        self._named: list[tuple[str, AnyStream]] = []  # each stream or substream once, with its name

    def _open(self, key: Key) -> AnyStream:
        """A new stream with this key."""
        raise NotImplementedError

    def _draw_count(self, stream: AnyStream) -> Draw:
        """How many uniforms the stream has given. Ask only once, when the model has finished."""
        raise NotImplementedError

    def __getitem__(self, address: str | tuple[object, ...]) -> AnyStream:
        try:
            return self._streams[address]
        except (KeyError, TypeError):
            pass
        return self._first_use(address)

    def _first_use(self, address: str | tuple[object, ...]) -> AnyStream:
        name: object = address
        labels: tuple[object, ...] = ()
        if isinstance(address, tuple) and address:
            name = address[0]
            labels = address[1:]
        if not isinstance(name, str):
            raise SimselError(f'A stream is named by text, as in streams["service"], not by {name!r}.')
        name = str.__str__(name)  # plain text, even if it came as an Enum's member
        key = stream_key(self._seed, self._owner, name, labels)
        # Two spellings of one address, such as "a" and ("a",), must not replay each other's numbers.
        stream = self._streams.get(key)
        if stream is None:
            stream = self._open(key)
            self._streams[key] = stream
            self._named.append((name, stream))
        self._streams[address] = stream
        return stream


class Streams(NamedStreams[Stream]):
    """The random numbers of one replication. simsel passes this to a model as ``streams``.

    ``streams["service"]`` is an independent named stream, and a ``numpy.random.Generator``; :doc:`/models` lists what
    it adds. ``streams["service", customer]`` is a substream, which keeps common random numbers in step when systems
    draw in different orders. Make your own only to call a model by hand.

    Parameters
    ----------
    seed : int
        That of the run.
    replication : int
        The replication's number.
    system : str, optional
        A system's name, which makes the streams independent of other systems'.

    Examples
    --------
    What one stream gives does not depend on the draws from another:

    >>> quiet, busy = simsel.Streams(seed=1, replication=4), simsel.Streams(seed=1, replication=4)
    >>> gaps = busy["arrivals"].exponential(4, size=100)
    >>> quiet["service"].exponential(10) == busy["service"].exponential(10)
    True
    """

    def __init__(self, seed: int = 0, replication: int = 0, system: str | None = None) -> None:
        super().__init__(int(seed), system)
        self._replication = int(replication)

    def _open(self, key: Key) -> Stream:
        return Stream(key, self._replication)


def automatic_controls(streams: NamedStreams[AnyStream]) -> dict[str, Draw]:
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
        # `zip` advances the counter with each uniform, without running any Python.
        self._next = map(itemgetter(0), zip(self._next, self._counter, strict=False))


class CountedStreams(Streams):
    """Streams that can say how many uniforms were taken from each."""

    def _open(self, key: Key) -> Stream:
        return _CountedStream(key, self._replication)

    def _draw_count(self, stream: Stream) -> Draw:
        assert isinstance(stream, _CountedStream)
        return next(stream._counter)


def draw_counts(streams: NamedStreams[AnyStream]) -> Iterator[tuple[str, Key, Draw, float]]:
    """The name, key, number of draws and rare uniform of each stream and substream, once the model has finished."""
    keys: dict[int, Any] = {}
    for address, stream in streams._streams.items():
        is_key = isinstance(address, tuple) and isinstance(address[0], int)  # any other address starts with text
        if is_key:
            keys[id(stream)] = address
    for name, stream in streams._named:
        yield name, keys[id(stream)], streams._draw_count(stream), stream._rare_uniform


def record(stream: Stream, tape: list[Stream]) -> None:
    """From now on, append the stream to `tape` for each uniform that it gives."""
    # `zip` makes one append with each uniform, without running any Python.
    appends = map(tape.append, repeat(stream))
    stream._next = map(itemgetter(0), zip(stream._next, appends, strict=False))


def replaying(
    tape: list[Stream], streams: Streams, rest: tuple[object, ...], at_end: Callable[[], None] | None = None
) -> Stream:
    """A stream of the uniforms on a tape, and then of those at the address `rest`. It gives no automatic control.

    `at_end` is called just before the last uniform on the tape is given.
    """

    def recorded_uniforms() -> Iterator[float]:
        sources: dict[Stream, Iterator[float]] = {}
        for played, source in enumerate(tape, 1):
            if at_end and played == len(tape):
                at_end()
            if source not in sources:
                sources[source] = sequence(source._key, source._replication)
            yield next(sources[source])

    key = stream_key(streams._seed, streams._owner, "", rest)
    stream = Stream(key, streams._replication)
    stream._next = chain(recorded_uniforms(), stream._next)
    return stream
