"""Where replications come from: this process, or workers. Either is handed shelves to fill."""

import functools
import heapq
import math
import time
from collections.abc import Callable, Sequence
from typing import Protocol

import attrs

from simsel.driver.shelves import EMPTY, Shelf, Want
from simsel.driver.workers import cargo
from simsel.driver.workers.pool import TRIES, Pool, Task
from simsel.driver.workers.shipping import portable
from simsel.modelling.arguments import System
from simsel.modelling.simulator import Chunk, Failure, Simulator

_CHUNK_SECONDS = 0.1
_SHIPPED_CHUNK_SECONDS = 0.4  # a task costs a cluster about 10 ms
_ROUND_SECONDS = 2.0  # in which every system should have had a turn, if it is quick enough
SMALLEST_BATCH, _LARGEST_BATCH = 256, 4096
_MOST_AHEAD_PER_WORKER = 128  # replications, beyond the horizon, for workers that would be idle
_PLAIN = (int, float, str, bool, type(None))


class OutOfTime(Exception):
    """The supply's deadline has passed."""


class Stockroom(Protocol):
    """The supply, as its source sees it."""

    simulator: Simulator
    systems: list[System]
    deadline: float
    simulated: int

    def plan(self, shelf: Shelf, count: int) -> tuple[int, int]: ...

    def receive(self, shelf: Shelf, chunk: Chunk) -> None: ...

    def is_saved(self, row: int, number: int) -> bool: ...


class Source:
    """What the two sources share. A chunk ends when its time is up, so a kill loses little whatever the run times."""

    chunk_seconds = _CHUNK_SECONDS

    def __init__(self, supply: Stockroom) -> None:
        self._supply, self._simulator = supply, supply.simulator
        self._paces: dict[int, float] = {}  # seconds a replication, by system

    def fill(self, wants: Sequence[Want]) -> None:
        """Return when all that is needed is on the shelves, or the first that is not has failed."""
        raise NotImplementedError

    def reach(self, row: int, start: int, n: int, systems: int) -> tuple[int, int]:
        """How far past `start` to simulate, and how far at most. What a system has left when it falls is wasted."""
        reach = max(n, min(max(SMALLEST_BATCH, start // 2), _LARGEST_BATCH) if self._simulator.batched else start // 32)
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
            return _LARGEST_BATCH
        return max(1, min(int(seconds / self._paces.get(row, math.inf)), _LARGEST_BATCH))

    def _deliver(self, shelf: Shelf, chunk: Chunk, count: int) -> int:
        """Shelve a chunk of which `count` were planned, and say how many it had no time for."""
        if len(chunk.sample):
            self._paces[shelf.row] = max(chunk.seconds / len(chunk.sample), 1e-9)
        short = 0 if chunk.failure is not None else count - len(chunk.sample)
        self._supply.simulated -= short
        self._supply.receive(shelf, chunk)
        return short


class Here(Source):
    """This process."""

    def fill(self, wants: Sequence[Want]) -> None:
        if self._simulator.batched:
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

    def _take_turn(self, want: Want, run: Callable[[System, int, int, float], Chunk], seconds: float) -> None:
        shelf, spent = want.shelf, 0.0
        while shelf.end < want.horizon and shelf.failure is None and (spent <= seconds or not want.is_open):
            self.watch_the_clock()
            first, count = self._supply.plan(shelf, min(want.horizon - shelf.end, _LARGEST_BATCH))
            if count:
                chunk = run(self._supply.systems[shelf.row], first, count, seconds)
                spent += chunk.seconds
                shelf.planned = first + len(chunk.sample)
                self._deliver(shelf, chunk, count)
            elif shelf.end >= want.needed:
                return

    def _fill_picked(self, wants: Sequence[Want]) -> None:
        """Single replications share a call of the batch form. What fails there is left to run alone."""
        singles: dict[int, list[Shelf]] = {}
        for want in wants:
            shelf = want.shelf
            if want.horizon == shelf.first + 1 and want.is_open and not self._supply.is_saved(shelf.row, want.start):
                singles.setdefault(shelf.row, []).append(shelf)
        for row, shelves in singles.items():
            chunks = self._simulator.run_picked(self._supply.systems[row], [shelf.first for shelf in shelves])
            for shelf, chunk in zip(shelves, chunks, strict=False):
                self._deliver(shelf, chunk, self._supply.plan(shelf, 1)[1])


class Workers(Source):
    """Other processes."""

    chunk_seconds = _SHIPPED_CHUNK_SECONDS

    def __init__(self, supply: Stockroom, pool: Pool) -> None:
        super().__init__(supply)
        self._pool = pool
        self._cargo: cargo.Cargo | None = None
        self._aboard = 0  # how many of the systems the cargo holds
        self._leftovers: list[tuple[Shelf, int, int]] = []  # what chunks had no time for: the first, and how many
        self._promising: Sequence[Want] = ()  # the latest wants that allowed running ahead

    def reach(self, row: int, start: int, n: int, systems: int) -> tuple[int, int]:
        if self._simulator.batched:
            return super().reach(row, start, n, systems)
        # Early on, a quick model may go further, or its chunks would be too short to be worth sending.
        early, each = min(start // 4, self._chunk_size(row, self.chunk_seconds)), self._pool.slots / systems
        reach = n + max(math.ceil(2 * each), start // 11, early)
        # The longest of many replications takes longer, and so leaves the others more time to fill. So does a probe.
        return reach, reach + int(each * min(_MOST_AHEAD_PER_WORKER, 8 * (self._pool.slots - 1)))

    def waiting_for(self) -> str | None:
        if (task := self._pool.oldest) is None:
            return None
        which = f"replication {task.first}" + (f" or one of the next {task.count - 1:,}" if task.count > 1 else "")
        name = self._supply.systems[task.key.row].name
        return f"Ctrl-C came while a worker had been longest on {which} of system {name!r}."

    def fill(self, wants: Sequence[Want]) -> None:
        if any(want.limit > want.needed or not want.shelf.saving for want in wants):
            self._promising = wants
        # The system that is least far ahead goes first, so what is needed precedes what is speculative.
        queue, spare = _by_progress(wants), _by_progress(self._promising)
        waiting, blocked = 0, False
        while True:
            self._collect(blocked * min(1, max(0, self._supply.deadline - time.monotonic())))
            seconds = self._turn_seconds(max(1, len(wants) / self._pool.slots))
            self._submit_leftovers(seconds)
            self._submit_wanted(wants, queue, seconds)
            while waiting < len(wants) and not (wants[waiting].is_open or wants[waiting].is_fatal):
                waiting += 1
            if waiting == len(wants) or wants[waiting].is_fatal:
                return
            self.watch_the_clock()
            self._occupy_the_idle(spare, seconds)
            blocked = True

    def _collect(self, wait: float) -> None:
        for task, chunk in self._pool.collect(wait):
            chunk = chunk or Chunk(task.first, EMPTY, Failure(f"it crashed its worker process {TRIES} or more times"))
            if short := self._deliver(task.key, chunk, task.count):
                self._leftovers.append((task.key, task.first + task.count - short, short))
            if chunk.failure is not None:
                self._pool.forget(task.key, task.first)

    def _submit_leftovers(self, seconds: float) -> None:
        while self._leftovers and self._pool.has_room:
            shelf, first, count = self._leftovers.pop(0)
            size = min(count, self._chunk_size(shelf.row, seconds))
            if size < count:
                self._leftovers.append((shelf, first + size, count - size))
            self._supply.simulated += size
            self._send(shelf, first, size, seconds)

    def _submit_wanted(self, wants: Sequence[Want], queue: list[tuple[float, int]], seconds: float) -> None:
        while queue and self._pool.has_room:
            i = heapq.heappop(queue)[1]
            want, shelf = wants[i], wants[i].shelf
            size = reach = want.horizon - want.start
            if not self._simulator.batched:
                share = math.ceil(reach * len(wants) / (4 * self._pool.slots))
                size = min(share, max(want.needed - want.start, reach // 2))
            size = min(size, self._chunk_size(shelf.row, seconds))
            # Speculation waits until a whole chunk fits.
            if shelf.failure is None and (shelf.planned < want.needed or 0 < size <= want.horizon - shelf.planned):
                self._send(shelf, *self._supply.plan(shelf, min(size, want.horizon - shelf.planned)), seconds)
                heapq.heappush(queue, (want.progress, i))

    def _occupy_the_idle(self, queue: list[tuple[float, int]], seconds: float) -> None:
        """While one slow replication holds things up, the other workers go on with systems that are still in."""
        while queue and self._pool.has_idle_worker:
            i = heapq.heappop(queue)[1]
            want, shelf = self._promising[i], self._promising[i].shelf
            if shelf.failure is None and shelf.planned < want.limit:
                size = min(self._chunk_size(shelf.row, seconds / 4), want.limit - shelf.planned)
                self._send(shelf, *self._supply.plan(shelf, size), seconds)
                heapq.heappush(queue, (want.progress, i))

    def _send(self, shelf: Shelf, first: int, count: int, seconds: float) -> None:
        if not count:
            return
        systems = self._supply.systems
        # A function or an object must travel with the model, or the two would no longer share their globals.
        if self._cargo is None or (shelf.row >= self._aboard and not _is_plain(systems[shelf.row])):
            aboard = {row: system for row, system in enumerate(systems) if not _is_plain(system)}
            function = functools.partial(_run_remotely, self._simulator.for_sending(), aboard)
            self._cargo, self._aboard = cargo.load(function, self._simulator.surroundings(systems)), len(systems)
        system = systems[shelf.row] if _is_plain(systems[shelf.row]) else shelf.row
        self._pool.submit(Task(self._cargo, shelf, first, count, (system, seconds)))


def _by_progress(wants: Sequence[Want]) -> list[tuple[float, int]]:
    """A heap of wants' positions."""
    queue = [(want.progress, i) for i, want in enumerate(wants)]
    heapq.heapify(queue)
    return queue


def _is_plain(system: System) -> bool:
    return all(type(value) in _PLAIN for value in system.parameters.values())


def _run_remotely(
    simulator: Simulator, aboard: dict[int, System], first: int, count: int, system: System | int, seconds: float
) -> Chunk:
    simulator = simulator.on_arrival(list(aboard.values()))
    chunk = simulator.run(aboard[system] if isinstance(system, int) else system, first, count, 1.5 * seconds)
    if chunk.failure is None or chunk.failure.cause is None:
        return chunk
    return attrs.evolve(chunk, failure=Failure(chunk.failure.reason, portable(chunk.failure.cause)))
