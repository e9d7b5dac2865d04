"""Which stream serves each draw of each generator, in one replication."""

import sys
from collections.abc import Callable
from types import FrameType
from typing import Any

from numpy.random import PCG64, Generator

from simsel.simulation.capture.lineage import Lineage, Lineages
from simsel.simulation.capture.places import Place, plant, route_of
from simsel.streams.scalar import Streams, record, replaying
from simsel.streams.stream import Stream

_MOST_ALIKE = 64  # objects or places of one name that get a substream each
# From one seed, the methods of a group rise and fall together, on the real generators as on a stream.
_RELATED = {
    **dict.fromkeys(["uniform", "triangular", "laplace", "logistic", "rand", "random_sample"], "random"),
    **dict.fromkeys(["expovariate", "weibullvariate", "paretovariate", "choices"], "random"),
    **dict.fromkeys(["standard_normal", "randn", "lognormal"], "normal"),
    **dict.fromkeys(["standard_exponential", "weibull", "pareto", "rayleigh", "power"], "exponential"),
    **dict.fromkeys(["standard_gamma", "chisquare"], "gamma"),
    **dict.fromkeys(["choice", "randint", "randrange"], "integers"),
    "lognormvariate": "normalvariate",
    "shuffle": "permutation",
}
_LATE_TWIN = (
    "The generator in `{}` starts from a seed that has been drawn from already. With capture it repeats those numbers "
    "where it makes the same calls; but other methods or parameters are not tied to them as they really are, which can "
    "change the means. Give each generator its own seed, such as seed + 1; or if the tie is meant, run without capture."
)

GLOBAL = ("global",)  # the lineage of the global generators' first seeds, which the model does not know


class ByOwner:
    """In a stream's place: one for each `self` that a library's method is called on."""

    def __init__(self, depth: int, open_for: Callable[[object], Stream]) -> None:
        self._depth, self._open_for = depth, open_for
        self._streams: dict[int, Stream] = {}

    def stream(self, frame: Any) -> Stream:
        """From the frame that draws."""
        for _ in range(self._depth):
            frame = frame.f_back
        owner = frame.f_locals.get("self")
        return self._streams.get(id(owner)) or self._streams.setdefault(id(owner), self._open_for(owner))


class Wiring:
    """One generator, from one seeding on.

    `tree` has a level for each frame of a call, and ends in the streams that serve it.

    A twin, made from the same seed, has to give the same numbers from other places. So every uniform's stream goes on
    a tape. If a twin comes before any draw, both are left real, which is exact. One that comes later plays the tape,
    and from its end both go on with one stream that is not divided by place; or both for real, if the first is by then.
    That is exact only for the same calls, so it is warned of.
    """

    def __init__(self, capture: "Capture", generator: Any, lineage: Lineage) -> None:
        self.generator, self.lineage, self._capture = generator, lineage, capture
        self.tree: dict[int, Any] = {}
        self._streams: dict[object, Stream] = {}  # by place, or place and owner
        self._label = ascii(lineage)
        self.tape: list[Stream] = []
        self.is_real = self.has_given_bits = False
        self._ranks: dict[str, int] = {}
        self._owners: list[object] = []  # so that their ids stay theirs
        self._undivided: Stream | None = None
        self._first_method: str | None = None

    def open(self, method: str, frame: FrameType) -> Any:
        """The stream for a call that `tree` lacks, or None to leave the draw to the real generator."""
        if self.is_real or (route := route_of(frame)) is None:
            return None
        if self._undivided is not None and not self.tape:
            self._capture.warn(_LATE_TWIN.format(route.place.name))
        if not self.tape and not self._may_begin(_RELATED.get(method, method)):
            self.stop()
            return None
        if self._undivided is None and route.by_owner is not None:
            leaf: ByOwner | Stream = ByOwner(route.by_owner, lambda owner: self._stream(route.place, owner))
        else:
            leaf = self._undivided or self._stream(route.place)
        plant(self.tree, route.keys, leaf)
        return leaf

    def _stream(self, place: Place, owner: object = None) -> Stream:
        if (key := (place, id(owner))) not in self._streams:
            self._owners.append(owner)
            rank = self._ranks[place.name] = self._ranks.get(place.name, 0) + 1
            stream = self._capture.streams[place.name, self._label, min(rank, _MOST_ALIKE)]
            if rank <= _MOST_ALIKE and self.lineage[1:] != GLOBAL:
                record(stream, self.tape)
            self._streams[key] = stream
        return self._streams[key]

    def stop(self) -> None:
        """Leave the rest to the real generator, whose numbers are independent of those that were served."""
        self.is_real = True
        self.tree.clear()

    def twin(self, generator: Any) -> "Wiring":
        """The wiring for another generator with this one's seed, or for this one seeded again."""
        other = Wiring(self._capture, generator, self.lineage)
        if not self.tape:
            self.stop()
            other.stop()
            return other
        streams = self._capture.streams
        if self._undivided is None:
            self._undivided = replaying([], streams, self.lineage)
            self.tree.clear()
        other._undivided = replaying(self.tape, streams, self.lineage, other.stop if self.is_real else None)
        other._first_method = self._first_method
        return other

    def _may_begin(self, method: str) -> bool:
        if self._undivided is not None:
            matches, self._first_method = self._first_method in (method, None), None
            return matches
        self._first_method = method
        # Whoever else holds the bit generator can move it or set its state, unseen.
        return not self.has_given_bits or _holders(self.generator) == _holders(Generator(PCG64(0)))


def _holders(generator: Any) -> int:
    return sys.getrefcount(generator._bit_generator)


class Capture:
    """One replication's wirings, by their generators' ids."""

    def __init__(self, streams: Streams, lineages: Lineages, warn: Callable[[str], None]) -> None:
        self.streams, self.lineages, self.warn = streams, lineages, warn
        self.wirings: dict[int, Wiring] = {}
        self._firsts: dict[Lineage, Wiring] = {}
        self._deputies: dict[int, Any] = {}

    def adopt(self, generator: Any, kind: str, lineage: Lineage | None) -> Wiring:
        """Serve a generator that has just been seeded. Only those of one `kind` can be twins."""
        address = kind, *(lineage or ())
        first = self._firsts.get(address) if lineage else None
        if first is None or (first.generator is generator and not first.tape and not first.is_real):
            wiring = self._firsts[address] = Wiring(self, generator, address)
            wiring.is_real = lineage is None
        else:
            wiring = first.twin(generator)
        self.wirings[id(generator)] = wiring
        return wiring

    def close(self) -> None:
        """Break the cycles, which would otherwise keep the garbage collector busy."""
        for wiring in [*self.wirings.values(), *self._firsts.values()]:
            wiring.stop()
            wiring.tape.clear()
        self.wirings.clear()
        self._firsts.clear()

    def deputy(self, generator: Any, make: Callable[[], Any]) -> Any:
        """Another object that is served as `generator` is, for a library that calls the methods of the real one."""
        if id(generator) not in self._deputies:
            self._deputies[id(generator)] = make()
        deputy = self._deputies[id(generator)]
        self.wirings[id(deputy)] = self.wirings[id(generator)]
        return deputy
