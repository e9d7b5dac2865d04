"""Which stream serves each draw of each generator, in one replication.

Two generators with the same seed have to give the same numbers, though they draw at different call sites. So each
generator keeps a history: the stream that each of its uniforms came from. When its seed is used again:

- If it has not drawn yet, both generators are left real, which is exact.
- Otherwise the second generator replays the history. After that, both go on with one sequence that is not divided by
  call site; or both for real, if the first is real by then. That is exact only for the same calls, so it is warned of.
"""

import functools
import sys
from collections.abc import Callable
from types import FrameType
from typing import Any

from numpy.random import PCG64, Generator

from simsel.findings import Finding
from simsel.simulation.capture.call_sites import CallSite, FrameTree, add_leaf, path_to
from simsel.simulation.capture.seed_origins import Origin, SeedOrigins
from simsel.streams.named_streams import Streams, record, replaying
from simsel.streams.stream import Stream

Warn = Callable[[Finding], None]

# The origin of the global generators' first seeds. The model does not know those, so it cannot use them again.
GLOBAL_ORIGIN = ("global",)

# This many objects or call sites of one name get a substream each. Any more share the last.
_MAX_STREAMS_PER_NAME = 64
# From one seed, the methods of a family rise and fall together, on the real generators as on a stream.
# A method that is not here is a family of its own name.
_FAMILY_OF_METHOD = {
    **dict.fromkeys(["uniform", "triangular", "laplace", "logistic", "rand", "random_sample"], "random"),
    **dict.fromkeys(["expovariate", "weibullvariate", "paretovariate", "choices"], "random"),
    **dict.fromkeys(["standard_normal", "randn", "lognormal"], "normal"),
    **dict.fromkeys(["standard_exponential", "weibull", "pareto", "rayleigh", "power"], "exponential"),
    **dict.fromkeys(["standard_gamma", "chisquare"], "gamma"),
    **dict.fromkeys(["choice", "randint", "randrange"], "integers"),
    "lognormvariate": "normalvariate",
    "shuffle": "permutation",
}


class StreamsByObject:
    """The streams of a call site in a library's method: one for each object that the method is called on."""

    def __init__(self, object_depth: int, open_stream: Callable[[object], Stream]) -> None:
        self._object_depth = object_depth
        self._open_stream = open_stream
        self._streams: dict[int, Stream] = {}

    def stream(self, frame: Any) -> Stream:
        """The stream for the draw that this frame makes."""
        for _ in range(self._object_depth):
            frame = frame.f_back
        instance = frame.f_locals.get("self")
        stream = self._streams.get(id(instance))
        if stream is None:
            stream = self._open_stream(instance)
            self._streams[id(instance)] = stream
        return stream


class GeneratorStreams:
    """The streams of one generator, from one seeding until the next.

    Attributes
    ----------
    address
        The kind of generator, followed by its seed's origin. Generators with one address would give equal numbers.
    tree
        For each call stack that has drawn, its stream or its `StreamsByObject`.
    history
        The stream of each uniform so far, for as long as each call site has its own.
    is_real
        Whether all further draws are left to the real generator.
    has_outside_bit_generator
        Whether the model made the bit generator itself, and so may still hold it.
    """

    def __init__(self, capture: "Capture", generator: Any, address: Origin) -> None:
        self.generator = generator
        self.address = address
        self.tree: FrameTree = {}
        self.history: list[Stream] = []
        self.is_real = False
        self.has_outside_bit_generator = False
        self._capture = capture
        self._label = ascii(address)
        self._streams: dict[tuple[CallSite, int], Stream] = {}  # by call site and the id of its object
        self._objects: list[object] = []  # kept alive, so that those ids are not used again
        self._counts_by_name: dict[str, int] = {}
        self._single_stream: Stream | None = None  # for all call sites, once the seed has been used twice
        self._first_family: str | None = None  # of the first method that drew from the seed

    def open(self, method: str, frame: FrameType) -> Stream | StreamsByObject | None:
        """What serves a call that `tree` lacks, or None to leave the draw to the real generator."""
        if self.is_real:
            return None
        path = path_to(frame)
        if path is None:
            return None
        if not self.history:
            family = _FAMILY_OF_METHOD.get(method, method)
            if self._single_stream is None:
                can_serve = self._start(family)
            else:
                self._capture.warn(Finding("captured_seed_used_again", call_site=path.site.name))
                can_serve = self._start_replay(family)
            if not can_serve:
                self.stop()
                return None
        leaf: Stream | StreamsByObject
        if self._single_stream is not None:
            leaf = self._single_stream
        elif path.object_depth is not None:
            leaf = StreamsByObject(path.object_depth, functools.partial(self._stream_at, path.site))
        else:
            leaf = self._stream_at(path.site)
        add_leaf(self.tree, path.frame_keys, leaf)
        return leaf

    def stop(self) -> None:
        """Leave the rest to the real generator, whose numbers are independent of those that were served."""
        self.is_real = True
        self.tree.clear()

    def for_same_seed(self, generator: Any) -> "GeneratorStreams":
        """The streams for another generator with this one's seed, or for this generator seeded with it again."""
        second = GeneratorStreams(self._capture, generator, self.address)
        if not self.history:
            self.stop()
            second.stop()
            return second
        streams = self._capture.streams
        if self._single_stream is None:
            self._single_stream = replaying([], streams, self.address)
            self.tree.clear()
        after_replay = second.stop if self.is_real else None
        second._single_stream = replaying(self.history, streams, self.address, after_replay)
        second._first_family = self._first_family
        return second

    def _start(self, family: str) -> bool:
        """Note the first draw from a seed, and say whether streams can serve the generator."""
        self._first_family = family
        # Whoever else holds the bit generator can move it or set its state, unseen.
        return not (self.has_outside_bit_generator and _shares_bit_generator(self.generator))

    def _start_replay(self, family: str) -> bool:
        """Whether the history can be replayed for this draw. The first must be of the family that the history began."""
        expected = self._first_family
        self._first_family = None
        return expected is None or expected == family

    def _stream_at(self, site: CallSite, instance: object = None) -> Stream:
        """The stream of a call site, or of one object there. Those with one name are numbered as they first draw."""
        key = (site, id(instance))
        if key in self._streams:
            return self._streams[key]
        self._objects.append(instance)
        number = self._counts_by_name.get(site.name, 0) + 1
        self._counts_by_name[site.name] = number
        stream = self._capture.streams[site.name, self._label, min(number, _MAX_STREAMS_PER_NAME)]
        is_new_stream = number <= _MAX_STREAMS_PER_NAME
        origin = self.address[1:]
        if is_new_stream and origin != GLOBAL_ORIGIN:
            record(stream, self.history)
        self._streams[key] = stream
        return stream


def _shares_bit_generator(generator: Any) -> bool:
    """Whether anything else holds its bit generator: whether that has more references than a new generator's has."""
    unshared: Any = Generator(PCG64(0))
    return sys.getrefcount(generator._bit_generator) != sys.getrefcount(unshared._bit_generator)


class Capture:
    """The generators of one captured replication.

    Attributes
    ----------
    streams
        The replication's own, from which all the captured streams are opened.
    by_generator
        Each generator's streams, by the generator's id.
    """

    def __init__(self, streams: Streams, origins: SeedOrigins, warn: Warn) -> None:
        self.streams = streams
        self.origins = origins
        self.warn = warn
        self.by_generator: dict[int, GeneratorStreams] = {}
        self._first_by_address: dict[Origin, GeneratorStreams] = {}
        self._proxies: dict[int, Any] = {}

    def register(self, generator: Any, kind: str, origin: Origin | None) -> GeneratorStreams:
        """Take in a generator that has just been seeded. If its seed has no origin, it is left real.

        Equal seeds give equal numbers only to generators of the same `kind`.
        """
        if origin is None:
            streams = GeneratorStreams(self, generator, (kind,))
            streams.is_real = True
        else:
            address = (kind, *origin)
            first = self._first_by_address.get(address)
            # A generator that is given its own seed again, before any use, simply starts afresh.
            if first is None or (first.generator is generator and not first.history and not first.is_real):
                streams = GeneratorStreams(self, generator, address)
                self._first_by_address[address] = streams
            else:
                streams = first.for_same_seed(generator)
        self.by_generator[id(generator)] = streams
        return streams

    def proxy_for(self, generator: Any, make_proxy: Callable[[], Any]) -> Any:
        """Another object that is served as `generator` is, for a library that calls the methods of the real one."""
        if id(generator) not in self._proxies:
            self._proxies[id(generator)] = make_proxy()
        proxy = self._proxies[id(generator)]
        self.by_generator[id(proxy)] = self.by_generator[id(generator)]
        return proxy

    def close(self) -> None:
        """Break the cycles of references, which would otherwise keep the garbage collector busy."""
        for streams in [*self.by_generator.values(), *self._first_by_address.values()]:
            streams.stop()
            streams.history.clear()
        self.by_generator.clear()
        self._first_by_address.clear()
