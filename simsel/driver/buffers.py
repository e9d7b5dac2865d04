"""Replications that wait in order to be read, and what is wanted of them."""

import attrs

from simsel.data.sample import Sample, changed_constants
from simsel.driver.windows import Window
from simsel.protocol import LANE_LENGTH, PROBES
from simsel.simulation.simulator import Chunk, Failure

EMPTY = Sample.from_rows([], {})


@attrs.define(eq=False)
class ReplicationBuffer:
    """One system's replications from `first` to `end`. If there is a `failure`, it is that of number `end`."""

    row: int
    first: int
    end: int
    planned: int  # everything before this is here or on its way
    parts: list[Sample] = attrs.Factory(list)
    failure: Failure | None = None
    saving: bool = True  # False for a replication that is only run again as a test
    early: dict[int, Chunk] = attrs.Factory(dict)

    def add(self, chunk: Chunk) -> None:
        self.early[chunk.first] = chunk
        while self.failure is None and self.end in self.early:
            chunk = self.early.pop(self.end)
            if (
                self.parts
                and len(chunk.sample)
                and (change := changed_constants(self.parts[0].constants, chunk.sample.constants))
            ):
                self.failure = Failure(change)
                return
            if len(chunk.sample):
                self.parts.append(chunk.sample)
            self.end, self.failure = self.end + len(chunk.sample), chunk.failure

    def window(self, start: int, keep: bool) -> Window:
        if len(self.parts) > 1:
            if not keep:
                spent = min(start - self.first, len(self.parts[0]))
                self.parts[0], self.first = self.parts[0][spent:], self.first + spent
            self.parts = [Sample.joined(self.parts)]
        return self.parts[0] if self.parts else EMPTY, start - self.first


@attrs.define
class Demand:
    """Replications from `start` up to `needed` must be on a shelf. It may be filled as far as `horizon`.

    limit: how far a worker that would otherwise be idle may go.
    """

    shelf: ReplicationBuffer
    start: int
    needed: int
    horizon: int
    limit: int

    @property
    def progress(self) -> float:
        """The share of what is needed that is planned, or beyond 1, how many more."""
        planned = self.shelf.planned
        return (
            (planned - self.start) / max(self.needed - self.start, 1)
            if planned < self.needed
            else 1 + planned - self.needed
        )

    @property
    def is_essential(self) -> bool:
        """A probe is not: the model may never have met such inputs, and a run without probes would not either."""
        return self.start // LANE_LENGTH != PROBES

    @property
    def is_open(self) -> bool:
        """Whether there is more to wait for."""
        return self.shelf.end < self.needed and self.shelf.failure is None

    @property
    def is_fatal(self) -> bool:
        """Whether a replication that the run cannot do without has failed."""
        return self.shelf.end < self.needed and self.shelf.failure is not None and self.is_essential
