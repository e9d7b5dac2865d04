"""Find the streams whose draws fall out of step between systems."""

import collections
import random
import sys
from collections.abc import Iterator, Sequence
from types import FrameType

import attrs
import numpy as np

from simsel.diagnostics.global_generators import GLOBAL_NUMPY, GLOBAL_RANDOM
from simsel.findings import Finding
from simsel.simulation.arguments import System
from simsel.simulation.instructions import COMPREHENSION_NAMES
from simsel.simulation.isolation import isolated_globals
from simsel.simulation.simulator import Simulator
from simsel.streams.addresses import Key
from simsel.streams.named_streams import Streams
from simsel.streams.stream import Stream

# What a uniform was drawn for: the files and lines in the model's code that asked for it, innermost first.
Purpose = tuple[tuple[str, int], ...]

_PURPOSE_DEPTH = 2  # more than one, so that a helper function does not hide the different purposes that call it
_MIN_UNEVEN_SHARE = 0.2  # unequal counts of draws are often harmless, so they are reported only if this common


@attrs.frozen
class _DrawRecord:
    """How one replication of one system used its random numbers.

    Attributes
    ----------
    purposes
        For each stream, by its name and key, the purpose of each draw.
    next_global_draws
        The next number from each global generator, which tells where that generator ended up.
    """

    purposes: dict[tuple[str, Key], list[Purpose]]
    next_global_draws: dict[str, float]


def out_of_step(simulator: Simulator, systems: Sequence[System], replications: int) -> dict[str, Finding]:
    """For each stream that some system uses differently from the first system in the same replication, how."""
    # For each stream's name, the replications in which it happened.
    misaligned: dict[str, set[int]] = collections.defaultdict(set)
    uneven: dict[str, set[int]] = collections.defaultdict(set)
    with isolated_globals(prints=False):
        for number in range(replications):
            reference = _record_draws(simulator, systems[0], number)
            for system in systems[1:]:
                record = _record_draws(simulator, system, number)
                for name in _misaligned_streams(reference, record):
                    misaligned[name].add(number)
                for name in _uneven_streams(reference, record):
                    uneven[name].add(number)

    findings = {}
    for name in sorted(misaligned.keys() | uneven.keys()):
        if name in misaligned:
            findings[name] = Finding("stream_draws_misaligned", share=len(misaligned[name]) / replications)
        elif len(uneven[name]) >= _MIN_UNEVEN_SHARE * replications:
            findings[name] = Finding("stream_draw_counts_differ", share=len(uneven[name]) / replications)
    return findings


def _misaligned_streams(first: _DrawRecord, second: _DrawRecord) -> set[str]:
    """The streams in which the same draw served different purposes, and the global generators that ended apart."""
    names = set()
    for name, key in first.purposes.keys() & second.purposes.keys():
        pairs = zip(first.purposes[name, key], second.purposes[name, key], strict=False)
        if any(one != other for one, other in pairs):
            names.add(name)
    for name, draw in first.next_global_draws.items():
        if draw != second.next_global_draws[name]:
            names.add(name)
    return names


def _uneven_streams(first: _DrawRecord, second: _DrawRecord) -> set[str]:
    """The streams from which two systems took different numbers of draws."""
    names = set()
    for name, key in first.purposes.keys() & second.purposes.keys():
        if len(first.purposes[name, key]) != len(second.purposes[name, key]):
            names.add(name)
    return names


def _record_draws(simulator: Simulator, system: System, replication: int) -> _DrawRecord:
    _, streams = simulator.call(system, replication, _WatchedStreams)
    assert isinstance(streams, _WatchedStreams)
    next_global_draws = {GLOBAL_RANDOM: random.random(), GLOBAL_NUMPY: np.random.random()}
    return _DrawRecord(streams.purposes(), next_global_draws)


class _WatchedStreams(Streams):
    """Streams that note what each uniform was drawn for."""

    def __init__(self, seed: int, replication: int, system: str | None) -> None:
        super().__init__(seed, replication, system)
        self._key_and_purposes: dict[Stream, tuple[Key, list[Purpose]]] = {}

    def purposes(self) -> dict[tuple[str, Key], list[Purpose]]:
        """For each stream, by its name and key, the purpose of each draw so far."""
        by_name_and_key = {}
        for name, stream in self._named:
            key, purposes = self._key_and_purposes[stream]
            by_name_and_key[name, key] = purposes
        return by_name_and_key

    def _open(self, key: Key) -> Stream:
        stream = super()._open(key)
        purposes: list[Purpose] = []
        self._key_and_purposes[stream] = (key, purposes)
        stream._next = _noting_purposes(stream._next, purposes)
        return stream


def _noting_purposes(uniforms: Iterator[float], purposes: list[Purpose]) -> Iterator[float]:
    """The same uniforms. The purpose of each is appended to `purposes` as it is drawn."""
    for uniform in uniforms:
        purposes.append(_purpose(sys._getframe(1)))
        yield uniform


def _purpose(frame: FrameType | None) -> Purpose:
    """The innermost places in the model's code on the stack, short of the event loop or simulator that called it."""
    places: list[tuple[str, int]] = []
    while frame is not None and len(places) < _PURPOSE_DEPTH:
        package = frame.f_globals.get("__name__", "").partition(".")[0]
        if places and package in ("simpy", "simsel"):
            break
        if package != "simsel":
            places.append((frame.f_code.co_filename, frame.f_lineno))
        # Only Python 3.11 gives a comprehension a frame of its own. With the function around it, it is one place.
        while frame.f_code.co_name in COMPREHENSION_NAMES.values() and frame.f_back is not None:
            frame = frame.f_back
        frame = frame.f_back
    return tuple(places)
