"""Keep each system's replications ready in order, from the store, from this process or from workers."""

import functools
import heapq
import math
from collections.abc import Callable, Sequence

import attrs

from simsel.driver.blocks import Window
from simsel.driver.pool import TRIES, Pool, Task
from simsel.driver.shipping import pack, portable
from simsel.driver.store import Store
from simsel.errors import SimselError, listing
from simsel.modelling.sample import OUTPUT, Sample, changed_constants
from simsel.modelling.simulator import Chunk, Failure, Simulator, System

_CHUNK_SECONDS = 0.1
_SHIPPED_CHUNK_SECONDS = 0.4  # a task costs a cluster about 10 ms
_SMALLEST_BATCH, _LARGEST_BATCH = 256, 4096
_CELLS_AT_ONCE = 1 << 20
_EMPTY = Sample.from_rows([], {})


@attrs.define
class _Shelf:
    """One system's replications from `first` to `end`. If there is a `failure`, it is that of number `end`."""

    parts: list[Sample] = attrs.Factory(list)
    first: int = 0
    end: int = 0
    planned: int = 0  # everything before this is here or on its way
    failure: Failure | None = None
    early: dict[int, Chunk] = attrs.Factory(dict)
    pace: float = math.inf  # seconds a replication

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
        return self.parts[0], start - self.first


class Supply:
    """Replications on demand. A failure is raised only when its replication is needed, never for running ahead.

    With `keep`, replications stay after use, so that another procedure can read them again.
    """

    def __init__(
        self,
        simulator: Simulator,
        systems: Sequence[System],
        pool: Pool | None = None,
        store: Store | None = None,
        keep: bool = False,
    ) -> None:
        self.simulator, self.systems = simulator, systems
        self.simulated = 0
        self.on_progress: Callable[[], None] = lambda: None
        self._pool, self._store, self._keep = pool, store, keep
        self._shelves = [_Shelf() for _ in systems]
        self._packed: dict[int, bytes] = {}
        self._outputs: set[str] = set()

    def take(self, rows: Sequence[int], starts: Sequence[int], n: int, most: int) -> tuple[list[Window], int]:
        """A window on each system from its start, and their common width: at least `n`, at most `most`."""
        most = max(n, min(most, _CELLS_AT_ONCE // len(rows)))
        horizons = [
            start + min(most, self._reach(row, start, n, len(rows))) for row, start in zip(rows, starts, strict=True)
        ]
        if self._pool is not None:
            self._fill_in_parallel(self._pool, rows, starts, n, horizons)
        for row, start, horizon in zip(rows, starts, horizons, strict=True):
            shelf = self._shelves[row]
            if self._pool is None and shelf.end < start + n:
                self._fill(row, start + n, horizon)
            if shelf.failure is not None and shelf.end < start + n:
                raise self.simulator.error(self.systems[row].name, shelf.end, shelf.failure)
        pairs = [(self._shelves[row], start) for row, start in zip(rows, starts, strict=True)]
        width = min(most, *(shelf.end - start for shelf, start in pairs))
        return [shelf.window(start, self._keep) for shelf, start in pairs], width

    def _reach(self, row: int, start: int, n: int, systems: int) -> int:
        """How far past `start` to simulate. Whatever a system has left when it falls is wasted."""
        if self.simulator.batched:
            return max(n, min(max(_SMALLEST_BATCH, start // 2), _LARGEST_BATCH))
        if self._pool is None:
            return max(n, start // 32)
        # Early on, a quick model may go further, or its chunks would be too short to be worth sending.
        early = min(start // 4, self._chunk_size(row))
        return n + max(math.ceil(2 * self._pool.slots / systems), start // 11, early)

    def _chunk_size(self, row: int) -> int:
        if self.simulator.batched:
            return _LARGEST_BATCH
        seconds = _CHUNK_SECONDS if self._pool is None else _SHIPPED_CHUNK_SECONDS
        return max(1, min(int(seconds / self._shelves[row].pace), _LARGEST_BATCH))

    def _plan(self, row: int, count: int) -> tuple[int, int]:
        """Claim up to `count` replications to simulate next. If they are in the store, shelve them and claim none."""
        shelf, name = self._shelves[row], self.systems[row].name
        first = shelf.planned
        saved = None if self._store is None else self._store.next_saved(name, first)
        if self._store is not None and saved == first and len(sample := self._store.load(name, first, _SMALLEST_BATCH)):
            shelf.planned += len(sample)
            shelf.add(Chunk(first, sample))
            return first, 0
        count = count if saved is None else max(1, min(count, saved - first))
        shelf.planned += count
        self.simulated += count
        return first, count

    def _receive(self, row: int, chunk: Chunk) -> None:
        shelf = self._shelves[row]
        if self.simulator.response is None:
            self._outputs.update(key.removeprefix(OUTPUT) for key in chunk.sample.keys(OUTPUT))
            if len(self._outputs) > 1:
                raise SimselError(
                    f"The model returns {listing(sorted(self._outputs))} at different times. Return the same key."
                )
        if len(chunk.sample):
            shelf.pace = max(chunk.seconds / len(chunk.sample), 1e-9)
            if self._store is not None:
                self._store.save(self.systems[row].name, chunk)
        shelf.add(chunk)
        self.on_progress()

    def _fill(self, row: int, needed: int, horizon: int) -> None:
        shelf = self._shelves[row]
        while shelf.end < horizon and shelf.failure is None:
            first, count = self._plan(row, min(horizon - shelf.end, self._chunk_size(row)))
            if count:
                self._receive(row, self.simulator.run(self.systems[row], first, count))
            elif shelf.end >= needed:
                return

    def _fill_in_parallel(
        self, pool: Pool, rows: Sequence[int], starts: Sequence[int], n: int, horizons: list[int]
    ) -> None:
        shelves = [self._shelves[row] for row in rows]
        # The system that is least far ahead goes first, so what is needed precedes what is speculative.
        queue = [(shelf.planned - start, i) for i, (shelf, start) in enumerate(zip(shelves, starts, strict=True))]
        heapq.heapify(queue)
        waiting, blocked = 0, False
        while True:
            for task, chunk in pool.collect(wait=blocked):
                chunk = chunk or Chunk(
                    task.first, _EMPTY, Failure(f"it crashed its worker process {TRIES} or more times")
                )
                self._receive(task.key, chunk)
                if chunk.failure is not None:
                    pool.forget(task.key, task.first)
            while queue and pool.has_room:
                ahead, i = heapq.heappop(queue)
                reach = horizons[i] - starts[i]
                share = reach if self.simulator.batched else math.ceil(reach * len(rows) / (4 * pool.slots))
                size = min(self._chunk_size(rows[i]), share, reach if self.simulator.batched else max(n, reach // 2))
                # Speculation waits until a whole chunk fits.
                if shelves[i].failure is None and (ahead < n or ahead + size <= reach):
                    self._submit(pool, rows[i], min(size, reach - ahead))
                    heapq.heappush(queue, (shelves[i].planned - starts[i], i))
            while waiting < len(rows) and shelves[waiting].end >= starts[waiting] + n:
                waiting += 1
            if waiting == len(rows) or shelves[waiting].failure is not None:
                return
            blocked = True

    @functools.cached_property
    def _function(self) -> bytes:
        return pack(functools.partial(_run_remotely, self.simulator))

    def _submit(self, pool: Pool, row: int, count: int) -> None:
        first, count = self._plan(row, count)
        if count:
            if row not in self._packed:
                self._packed[row] = pack(self.systems[row])
            pool.submit(Task(self._function, self._packed[row], row, first, count))


def _run_remotely(simulator: Simulator, system: System, first: int, count: int) -> Chunk:
    chunk = simulator.run(system, first, count)
    if chunk.failure is None or chunk.failure.cause is None:
        return chunk
    return attrs.evolve(chunk, failure=Failure(chunk.failure.reason, portable(chunk.failure.cause)))
