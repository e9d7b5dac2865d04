"""Replications that are ready to be read, what is demanded of them, and the jobs that make more."""

from typing import NamedTuple

import attrs

from simsel.data.sample import Sample, changed_constants
from simsel.driver.sample_views import Window
from simsel.protocol import LANE_LENGTH, PROBES
from simsel.simulation.failures import Failure
from simsel.simulation.simulator import Chunk
from simsel.store import Store

EMPTY = Sample.from_rows([], {})
_LOADED_AT_ONCE = 256  # replications, from a store


@attrs.define(eq=False)
class ReplicationBuffer:
    """One system's replications in order, from number `first` up to but not including `end`.

    Attributes
    ----------
    row, name
        The system's position in the supply, and its name.
    store
        Where to look before simulating, if anywhere.
    is_test
        Whether the replications are only run again as a test. Those are neither saved nor counted.
    planned
        Every replication below this number is here or is being simulated.
    failure
        Why replication `end` failed, if it did. The buffer then grows no further.
    """

    row: int
    name: str
    first: int
    store: Store | None = None
    is_test: bool = False
    end: int = attrs.field(init=False)
    planned: int = attrs.field(init=False)
    failure: Failure | None = attrs.field(init=False, default=None)
    _parts: list[Sample] = attrs.field(init=False, factory=list)
    _out_of_order: dict[int, Chunk] = attrs.field(init=False, factory=dict)  # by their first replication

    def __attrs_post_init__(self) -> None:
        self.end = self.first
        self.planned = self.first

    def next_job(self, most: int) -> "Job | None":
        """Plan to simulate up to `most` more replications. If the store has the next ones, load them and give None."""
        first = self.planned
        count = most
        next_saved = self._next_saved()
        if self.store is not None and next_saved == first:
            saved = self.store.load(self.name, first, _LOADED_AT_ONCE)
            if len(saved):
                self.planned += len(saved)
                self.add(Chunk(first, saved))
                return None
        if next_saved is not None:
            count = max(1, min(most, next_saved - first))
        self.planned += count
        return Job(self, first, count)

    @property
    def is_next_saved(self) -> bool:
        """Whether the store has the first replication that is not yet planned."""
        return self._next_saved() == self.planned

    def add(self, chunk: Chunk) -> None:
        """Take in a chunk. Workers may deliver it early, and it then waits for those before it."""
        self._out_of_order[chunk.first] = chunk
        while self.failure is None and self.end in self._out_of_order:
            self._append(self._out_of_order.pop(self.end))

    def window(self, start: int, keep: bool) -> Window:
        """The replications from number `start` on. Unless they are to be kept, earlier ones may be discarded."""
        if len(self._parts) > 1:
            if not keep:
                discarded = min(start - self.first, len(self._parts[0]))
                self._parts[0] = self._parts[0][discarded:]
                self.first += discarded
            self._parts = [Sample.joined(self._parts)]
        sample = self._parts[0] if self._parts else EMPTY
        return sample, start - self.first

    def _next_saved(self) -> int | None:
        if self.store is None:
            return None
        return self.store.next_saved(self.name, self.planned)

    def _append(self, chunk: Chunk) -> None:
        count = len(chunk.sample)
        if count and self._parts:
            change = changed_constants(self._parts[0].constants, chunk.sample.constants)
            if change:
                self.failure = Failure(change)
                return
        if count:
            self._parts.append(chunk.sample)
        self.end += count
        self.failure = chunk.failure


class Job(NamedTuple):
    """Simulate `size` replications of the buffer's system, from number `first` on."""

    buffer: ReplicationBuffer
    first: int
    size: int


@attrs.define
class Demand:
    """The buffer must hold the replications from `start` up to `needed`.

    It may be filled ahead as far as `horizon`, and a worker that would otherwise be idle may go on to `idle_horizon`.
    """

    buffer: ReplicationBuffer
    start: int
    needed: int
    horizon: int
    idle_horizon: int

    @property
    def progress(self) -> float:
        """The share of the needed replications that is planned; or 1 plus the number that is planned beyond them."""
        planned = self.buffer.planned
        if planned < self.needed:
            return (planned - self.start) / max(self.needed - self.start, 1)
        return 1 + planned - self.needed

    @property
    def is_probe(self) -> bool:
        """A probe may fail without ending the run, because a run without probes might never meet its inputs."""
        return self.start // LANE_LENGTH == PROBES

    @property
    def is_open(self) -> bool:
        """Whether there is more to wait for."""
        return self.buffer.end < self.needed and self.buffer.failure is None

    @property
    def is_fatal(self) -> bool:
        """Whether a replication that the run cannot do without has failed."""
        return self.buffer.end < self.needed and self.buffer.failure is not None and not self.is_probe
