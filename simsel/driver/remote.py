"""Replications from other processes: what to send to the workers, and how far to let them run ahead."""

import functools
import heapq
import math
import time
from collections.abc import Sequence
from typing import Any

import attrs

from simsel.driver.buffers import EMPTY, Demand, ReplicationBuffer
from simsel.driver.sources import LARGEST_BATCH, MOST_TOGETHER, Job, Source, Stockroom
from simsel.driver.workers import payload
from simsel.driver.workers.pool import TRIES, Pool, Task
from simsel.driver.workers.shipping import portable
from simsel.errors import listing
from simsel.simulation.arguments import System
from simsel.simulation.simulator import Chunk, Failure, Simulator

_SHIPPED_CHUNK_SECONDS = 0.4  # a task costs a cluster about 10 ms
_MOST_AHEAD_PER_WORKER = 128  # replications, beyond the horizon, for workers that would be idle
_MANY_PER_WORKER, _BUNDLES_PER_WORKER = 16, 4  # systems, beyond which tasks take several; such tasks in a round
_SHORTEST_JOB = 0.02  # seconds
_PLAIN = (int, float, str, bool, type(None))


class Workers(Source):
    """Other processes."""

    chunk_seconds = _SHIPPED_CHUNK_SECONDS

    def __init__(self, supply: Stockroom, pool: Pool) -> None:
        super().__init__(supply)
        self._pool = pool
        self._cargo: payload.WorkerPayload | None = None
        self._aboard = 0  # how many of the systems the cargo holds
        self._leftovers: list[Job] = []  # what chunks had no time for
        self._promising: Sequence[Demand] = ()  # the latest wants that allowed running ahead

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
        if isinstance(task.key, list):
            names = [self._supply.systems[shelf.row].name for shelf, _, _ in task.key[task.first :][: task.count]]
            return f"Ctrl-C came while a worker had been longest on the systems {listing(names, 3)}."
        which = f"replication {task.first}" + (f" or one of the next {task.count - 1:,}" if task.count > 1 else "")
        name = self._supply.systems[task.key.row].name
        return f"Ctrl-C came while a worker had been longest on {which} of system {name!r}."

    def fill(self, wants: Sequence[Demand]) -> None:
        if any(want.limit > want.needed or not want.shelf.saving for want in wants):
            self._promising = wants
        # The system that is least far ahead goes first, so what is needed precedes what is speculative.
        queue, spare = _by_progress(wants), _by_progress(self._promising)
        waiting, blocked = 0, False
        while True:
            self._collect(blocked * min(1, max(0, self._supply.deadline - time.monotonic())))
            seconds = self._turn_seconds(max(1, len(wants) / self._pool.slots))
            self._submit_leftovers(seconds)
            if self._is_for_bundles(wants):
                self._submit_bundles(wants, queue, seconds)
            else:
                self._submit_wanted(wants, queue, seconds)
            while waiting < len(wants) and not (wants[waiting].is_open or wants[waiting].is_fatal):
                waiting += 1
            if waiting == len(wants) or wants[waiting].is_fatal:
                return
            self.watch_the_clock()
            self._occupy_the_idle(spare, seconds)
            blocked = True

    def _collect(self, wait: float) -> None:
        for task, result in self._pool.collect(wait):
            if not isinstance(task.key, list):
                crash = Failure(f"it crashed its worker process {TRIES} or more times")
                self._take_in((task.key, task.first, task.count), result or Chunk(task.first, EMPTY, crash))
                continue
            # A job that crashes a bundle goes out again alone, where its replication can be traced.
            jobs = task.key[task.first : task.first + task.count]
            for job, chunk in zip(jobs, result or [Chunk(jobs[0][1], EMPTY)], strict=True):
                self._take_in(job, chunk)

    def _take_in(self, job: Job, chunk: Chunk) -> None:
        shelf, first, count = job
        if short := self._deliver(shelf, chunk, count):
            self._leftovers.append((shelf, first + count - short, short))
        if chunk.failure is not None:
            self._pool.forget(shelf, first)

    def _is_for_bundles(self, wants: Sequence[Demand]) -> bool:
        many = len(wants) > _MANY_PER_WORKER * self._pool.slots and self._pace < self.chunk_seconds / 4
        return many or (self._simulator.together and len(wants) > 1)

    def _submit_bundles(self, wants: Sequence[Demand], queue: list[tuple[float, int]], seconds: float) -> None:
        """Tasks of many systems, each with what is needed of it, since a task costs more than a quick replication."""
        slots, together = self._pool.slots, self._simulator.together
        most = math.ceil(len(wants) / (slots if together else _BUNDLES_PER_WORKER * slots))
        seconds = max(seconds, _SHORTEST_JOB) if self._supply.deadline == math.inf else seconds
        while queue and self._pool.has_room:
            jobs, load = list[Job](), 0.0
            while queue and len(jobs) < most and load < 1:
                shelf = (want := wants[i := heapq.heappop(queue)[1]]).shelf
                if shelf.failure is None and shelf.planned < want.needed:
                    pace = self._paces.get(shelf.row, self._pace)
                    size = LARGEST_BATCH if self._simulator.batched else max(1, int(seconds / pace))
                    end = want.horizon if self._simulator.batched else want.needed
                    first, count = self._supply.plan(shelf, min(size, end - shelf.planned))
                    jobs += [(shelf, first, count)] * bool(count)
                    load += count / MOST_TOGETHER if together else count * pace / self.chunk_seconds
                    heapq.heappush(queue, (want.progress, i))
            if jobs:
                given = [(self._aboard_or_plain(shelf.row), first, count) for shelf, first, count in jobs]
                assert self._cargo is not None
                self._pool.submit(Task(self._cargo, jobs, 0, len(jobs), (given, 2 * self.chunk_seconds)))

    def _submit_leftovers(self, seconds: float) -> None:
        while self._leftovers and self._pool.has_room:
            shelf, first, count = self._leftovers.pop(0)
            size = min(count, self._chunk_size(shelf.row, seconds))
            if size < count:
                self._leftovers.append((shelf, first + size, count - size))
            self._supply.simulated += size
            self._send(shelf, first, size, seconds)

    def _submit_wanted(self, wants: Sequence[Demand], queue: list[tuple[float, int]], seconds: float) -> None:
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

    def _send(self, shelf: ReplicationBuffer, first: int, count: int, seconds: float) -> None:
        if count:
            system = self._aboard_or_plain(shelf.row)
            assert self._cargo is not None
            self._pool.submit(Task(self._cargo, shelf, first, count, (system, seconds)))

    def _aboard_or_plain(self, row: int) -> System | int:
        """A system as a task names it, with the cargo loaded."""
        systems = self._supply.systems
        # A function or an object must travel with the model, or the two would no longer share their globals.
        if self._cargo is None or (row >= self._aboard and not _is_plain(systems[row])):
            aboard = {i: system for i, system in enumerate(systems) if not _is_plain(system)}
            function = functools.partial(_run_remotely, self._simulator.for_sending(), aboard)
            self._cargo, self._aboard = payload.load(function, self._simulator.surroundings(systems)), len(systems)
        return systems[row] if _is_plain(systems[row]) else row


def _by_progress(wants: Sequence[Demand]) -> list[tuple[float, int]]:
    """A heap of wants' positions."""
    queue = [(want.progress, i) for i, want in enumerate(wants)]
    heapq.heapify(queue)
    return queue


def _is_plain(system: System) -> bool:
    return all(type(value) in _PLAIN for value in system.parameters.values())


def _run_remotely(
    simulator: Simulator, aboard: dict[int, System], first: int, count: int, work: Any, seconds: float
) -> Chunk | list[Chunk]:
    """`work` is a system, of which these are replications; or a list, of which they are jobs."""
    simulator = simulator.on_arrival(list(aboard.values()))
    if not isinstance(work, list):
        return _portable(simulator.run(aboard[work] if isinstance(work, int) else work, first, count, 1.5 * seconds))
    jobs = [(aboard[x] if isinstance(x, int) else x, j, n) for x, j, n in work[first : first + count]]
    return [_portable(chunk) for chunk in simulator.run_many(jobs, 1.5 * seconds)]


def _portable(chunk: Chunk) -> Chunk:
    if chunk.failure is None or chunk.failure.cause is None:
        return chunk
    return attrs.evolve(chunk, failure=Failure(chunk.failure.reason, portable(chunk.failure.cause)))
