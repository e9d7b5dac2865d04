"""Find the streams whose draws fall out of step between systems."""

import random
import sys
from collections.abc import Iterator, Sequence
from types import FrameType

import numpy as np

from simsel.simulation.arguments import System
from simsel.simulation.isolation import borrowed_process
from simsel.simulation.simulator import Simulator
from simsel.streams.addresses import Key
from simsel.streams.scalar import Streams
from simsel.streams.stream import Stream

# The places in the model's code that asked for a uniform, innermost first.
Purpose = tuple[tuple[str, int], ...]

_CALLERS = 2  # so that one helper function does not hide the different purposes that call it
_OFTEN = 0.2


class _WatchedStreams(Streams):
    """Streams that note what each uniform was drawn for."""

    def __init__(self, seed: int, replication: int, system: str | None) -> None:
        super().__init__(seed, replication, system)
        self.purposes: dict[Stream, tuple[Key, list[Purpose]]] = {}

    def _open(self, key: Key) -> Stream:
        stream = super()._open(key)
        self.purposes[stream] = key, []
        stream._next = _noting(stream._next, self.purposes[stream][1])
        return stream


def _noting(uniforms: Iterator[float], purposes: list[Purpose]) -> Iterator[float]:
    for u in uniforms:
        frame: FrameType | None = sys._getframe(1)
        places: list[tuple[str, int]] = []
        while frame is not None and len(places) < _CALLERS:
            package = frame.f_globals.get("__name__", "").partition(".")[0]
            if places and package in ("simpy", "simsel"):
                break
            if package != "simsel":
                places.append((frame.f_code.co_filename, frame.f_lineno))
            frame = frame.f_back
        purposes.append(tuple(places))
        yield u


def out_of_step(simulator: Simulator, systems: Sequence[System], replications: int) -> dict[str, str]:
    """Stream name to how it differs from the first system's, in the same replication."""
    mixed: dict[str, set[int]] = {}
    uneven: dict[str, set[int]] = {}
    with borrowed_process(prints=False):
        for j in range(replications):
            first, first_states = _draws(simulator, systems[0], j)
            for system in systems[1:]:
                draws, states = _draws(simulator, system, j)
                for address in first.keys() & draws.keys():
                    if any(a != b for a, b in zip(first[address], draws[address], strict=False)):
                        mixed.setdefault(address[0], set()).add(j)
                    elif len(first[address]) != len(draws[address]):
                        uneven.setdefault(address[0], set()).add(j)
                for name in (name for name in states if states[name] != first_states[name]):
                    mixed.setdefault(name, set()).add(j)
    found = {
        name: f"systems take different numbers of draws from it in {len(js) / replications:.0%} of replications. That "
        "is harmless if the extra ones come last; otherwise draw when each entity arrives, or give each a substream."
        for name, js in uneven.items()
        if len(js) >= _OFTEN * replications
    }
    for name, js in mixed.items():
        found[name] = (
            f"the same draw serves different purposes, or the count differs, in {len(js) / replications:.0%} of "
            'replications. Give each purpose a stream of its own, as in streams["service"].'
        )
    return dict(sorted(found.items()))


def _draws(
    simulator: Simulator, system: System, j: int
) -> tuple[dict[tuple[str, Key], list[Purpose]], dict[str, object]]:
    """Each stream's purposes in one replication, and where the global generators ended up."""
    streams = simulator.call(system, j, _WatchedStreams)[1]
    assert isinstance(streams, _WatchedStreams)
    draws = {(name, streams.purposes[stream][0]): streams.purposes[stream][1] for name, stream in streams._named}
    return draws, {"global random": random.random(), "global numpy.random": np.random.random()}
