"""Where replications come from: what any source does with the shelves that it is to fill, and this process."""

import collections
import math
import time
from collections.abc import Callable, Sequence
from typing import Protocol

from simsel.driver.buffers import Demand, ReplicationBuffer
from simsel.simulation.arguments import System
from simsel.simulation.batch_calls import FREE_CELLS
from simsel.simulation.simulator import Chunk, Simulator

_CHUNK_SECONDS = 0.1
_ROUND_SECONDS = 2.0  # in which every system should have had a turn, if it is quick enough
SMALLEST_BATCH, LARGEST_BATCH = 256, 4096
MOST_TOGETHER = 1 << 14  # replications


Job = tuple[ReplicationBuffer, int, int]  # with its first replication, and how many


class OutOfTime(Exception):
    """The supply's deadline has passed."""


class Stockroom(Protocol):
    """The supply, as its source sees it."""

    simulator: Simulator
    systems: list[System]
    deadline: float
    simulated: int

    def plan(self, shelf: ReplicationBuffer, count: int) -> tuple[int, int]: ...

    def receive(self, shelf: ReplicationBuffer, chunk: Chunk) -> None: ...

    def is_saved(self, row: int, number: int) -> bool: ...


class Source:
    """What the two sources share. A chunk ends when its time is up, so a kill loses little whatever the run times."""

    chunk_seconds = _CHUNK_SECONDS

    def __init__(self, supply: Stockroom) -> None:
        self._supply, self._simulator = supply, supply.simulator
        self._paces: dict[int, float] = {}  # seconds a replication, by system
        self._pace = math.inf  # of late, for a system that has not run yet

    def fill(self, wants: Sequence[Demand]) -> None:
        """Return when all that is needed is on the shelves, or the first that is not has failed."""
        raise NotImplementedError

    def reach(self, row: int, start: int, n: int, systems: int) -> tuple[int, int]:
        """How far past `start` to simulate, and how far at most. What a system has left when it falls is wasted."""
        if self._simulator.together:
            return (max(n, min(FREE_CELLS // systems, SMALLEST_BATCH)),) * 2
        reach = max(n, min(max(SMALLEST_BATCH, start // 2), LARGEST_BATCH) if self._simulator.batched else start // 32)
        return reach, reach

    def waiting_for(self) -> str | None:
        """Say what other processes are busy with."""
        return None

    def watch_the_clock(self) -> None:
        """Raise `OutOfTime` if it is."""
        if time.monotonic() >= self._supply.deadline:
            raise OutOfTime

    def _turn_seconds(self, systems: float) -> float:
        """Short enough that a run that is stopped has about as much of each system."""
        left = max(0.0, self._supply.deadline - time.monotonic())
        return min(self.chunk_seconds, min(_ROUND_SECONDS, left / 4) / systems)

    def _chunk_size(self, row: int, seconds: float) -> int:
        if self._simulator.batched:
            return LARGEST_BATCH
        return max(1, min(int(seconds / self._paces.get(row, math.inf)), LARGEST_BATCH))

    def _deliver(self, shelf: ReplicationBuffer, chunk: Chunk, count: int) -> int:
        """Shelve a chunk of which `count` were planned, and say how many it had no time for."""
        if len(chunk.sample):
            self._paces[shelf.row] = pace = max(chunk.seconds / len(chunk.sample), 1e-9)
            self._pace = pace if self._pace == math.inf else 0.9 * self._pace + 0.1 * pace
        short = 0 if chunk.failure is not None else count - len(chunk.sample)
        self._supply.simulated -= short
        self._supply.receive(shelf, chunk)
        return short


class Here(Source):
    """This process."""

    def fill(self, wants: Sequence[Demand]) -> None:
        if self._simulator.together:
            self._fill_together(wants)
        elif self._simulator.batched:
            self._fill_picked(wants)
        waiting = [want for want in wants if want.is_open]
        while waiting:
            seconds = self._turn_seconds(len(waiting))
            with self._simulator.running() as run:
                for i, want in enumerate(waiting):
                    self._take_turn(want, run, seconds)
                    if want.is_fatal:
                        del waiting[i:]  # an earlier system may yet fail too, and that is the error to give
                        break
            waiting = [want for want in waiting if want.is_open]

    def _take_turn(self, want: Demand, run: Callable[[System, int, int, float], Chunk], seconds: float) -> None:
        shelf, spent = want.shelf, 0.0
        while shelf.end < want.horizon and shelf.failure is None and (spent <= seconds or not want.is_open):
            self.watch_the_clock()
            first, count = self._supply.plan(shelf, min(want.horizon - shelf.end, LARGEST_BATCH))
            if count:
                chunk = run(self._supply.systems[shelf.row], first, count, seconds)
                spent += chunk.seconds
                shelf.planned = first + len(chunk.sample)
                self._deliver(shelf, chunk, count)
            elif shelf.end >= want.needed:
                return

    def _fill_together(self, wants: Sequence[Demand]) -> None:
        waiting = collections.deque(want for want in wants if want.is_open)
        while waiting:
            self.watch_the_clock()
            jobs, total = list[Job](), 0
            while waiting and total < MOST_TOGETHER:
                shelf = (want := waiting.popleft()).shelf
                first, count = self._supply.plan(shelf, min(want.horizon - shelf.end, LARGEST_BATCH))
                jobs += [(shelf, first, count)] * bool(count)
                total += count
            given = [(self._supply.systems[shelf.row], first, count) for shelf, first, count in jobs]
            for (shelf, first, count), chunk in zip(jobs, self._simulator.run_many(given) if jobs else (), strict=True):
                shelf.planned = first + len(chunk.sample)
                self._deliver(shelf, chunk, count)
            if not waiting and all(shelf.failure is None for shelf, _, _ in jobs):
                waiting.extend(want for want in wants if want.is_open)

    def _fill_picked(self, wants: Sequence[Demand]) -> None:
        """Single replications share a call of the batch form. What fails there is left to run alone."""
        singles: dict[int, list[ReplicationBuffer]] = {}
        for want in wants:
            shelf = want.shelf
            if want.horizon == shelf.first + 1 and want.is_open and not self._supply.is_saved(shelf.row, want.start):
                singles.setdefault(shelf.row, []).append(shelf)
        for row, shelves in singles.items():
            chunks = self._simulator.run_picked(self._supply.systems[row], [shelf.first for shelf in shelves])
            for shelf, chunk in zip(shelves, chunks, strict=False):
                self._deliver(shelf, chunk, self._supply.plan(shelf, 1)[1])
