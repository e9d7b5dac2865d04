"""Keep each system's replications ready in order, from the store, from this process or from workers."""

import functools
import heapq
import math
from collections.abc import Callable, Sequence
from typing import Any

import attrs

from simsel.driver.blocks import Window
from simsel.driver.workers.pool import TRIES, Pool, Task
from simsel.driver.workers.shipping import pack, portable
from simsel.errors import SimselError, listing
from simsel.modelling.sample import OUTPUT, Sample, changed_constants
from simsel.modelling.simulator import Chunk, Failure, Simulator, System
from simsel.modelling.systems import own_name
from simsel.protocol import LANE_LENGTH
from simsel.protocol.engine import Order
from simsel.store import Store

_CHUNK_SECONDS = 0.1
_SHIPPED_CHUNK_SECONDS = 0.4  # a task costs a cluster about 10 ms
_SMALLEST_BATCH, _LARGEST_BATCH = 256, 4096
_CELLS_AT_ONCE = 1 << 20
_EMPTY = Sample.from_rows([], {})


@attrs.define(eq=False)
class _Shelf:
    """One system's replications from `first` to `end`. If there is a `failure`, it is that of number `end`."""

    row: int
    first: int
    end: int
    planned: int  # everything before this is here or on its way
    parts: list[Sample] = attrs.Factory(list)
    failure: Failure | None = None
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
        return self.parts[0], start - self.first


@attrs.define
class _Want:
    """Replications from `start` up to `needed` must be on a shelf. It may be filled as far as `horizon`."""

    shelf: _Shelf
    start: int
    needed: int
    horizon: int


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
        self.simulator, self.systems = simulator, list(systems)
        self.simulated = 0
        self.warnings: list[str] = []
        self.on_progress: Callable[[], None] = lambda: None
        self._pool, self._store, self._keep = pool, store, keep
        self._names = {system.name for system in systems}
        self._shelves: dict[tuple[int, int], _Shelf] = {}  # by system and lane
        self._paces: dict[int, float] = {}  # seconds a replication, by system
        self._packed: dict[int, bytes] = {}
        self._outputs: set[str] = set()

    def add(self, added: Sequence[dict[str, Any]]) -> None:
        """Take in systems that a procedure has proposed."""
        for parameters in added:
            name = own_name(parameters)
            if name in self._names:
                raise SimselError(f"The procedure added the system {name!r}, which is there already.")
            systems, warnings = self.simulator.prepare({name: parameters})
            if self._store is not None:
                self._store.add(systems)
            self._names.add(name)
            self.systems += systems
            self.warnings += [warning for warning in warnings if warning not in self.warnings]

    def fill(self, order: Order, ahead: int) -> tuple[list[Window], int]:
        """`take` for a procedure's order."""
        rows, starts, counts = order.systems.tolist(), order.starts.tolist(), order.counts.tolist()
        return self.take(rows, starts, counts, ahead, by_number=order.request.start is not None)

    def take(
        self, rows: Sequence[int], starts: Sequence[int], counts: Sequence[int], ahead: int = 0, by_number: bool = False
    ) -> tuple[list[Window], int]:
        """A window on each system from its start, and how many more than their counts all hold: at most `ahead`."""
        ahead = min(ahead, max(0, _CELLS_AT_ONCE // len(rows) - max(counts)))
        wants = []
        for row, start, n in zip(rows, starts, counts, strict=True):
            shelf = None if by_number else self._shelves.get((row, start // LANE_LENGTH))
            if shelf is None:
                shelf = _Shelf(row, start, start, start)
                if not by_number:
                    self._shelves[row, start // LANE_LENGTH] = shelf
            reach = min(n + ahead, self._reach(row, start, n, len(rows))) if ahead else n
            wants.append(_Want(shelf, start, start + n, start + reach))
        if self._pool is not None:
            self._fill_in_parallel(self._pool, wants)
        for want in wants:
            shelf = want.shelf
            if self._pool is None and shelf.end < want.needed:
                self._fill_here(want)
            if shelf.failure is not None and shelf.end < want.needed:
                raise self.simulator.error(self.systems[shelf.row].name, shelf.end, shelf.failure)
        spare = min(ahead, *(want.shelf.end - want.needed for want in wants))
        return [want.shelf.window(want.start, self._keep) for want in wants], spare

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
        return max(1, min(int(seconds / self._paces.get(row, math.inf)), _LARGEST_BATCH))

    def _plan(self, shelf: _Shelf, count: int) -> tuple[int, int]:
        """Claim up to `count` replications to simulate next. If they are in the store, shelve them and claim none."""
        name, first = self.systems[shelf.row].name, shelf.planned
        saved = None if self._store is None else self._store.next_saved(name, first)
        if self._store is not None and saved == first and len(sample := self._store.load(name, first, _SMALLEST_BATCH)):
            shelf.planned += len(sample)
            shelf.add(Chunk(first, sample))
            return first, 0
        count = count if saved is None else max(1, min(count, saved - first))
        shelf.planned += count
        self.simulated += count
        return first, count

    def _receive(self, shelf: _Shelf, chunk: Chunk) -> None:
        if self.simulator.response is None:
            self._outputs.update(key.removeprefix(OUTPUT) for key in chunk.sample.keys(OUTPUT))
            if len(self._outputs) > 1:
                raise SimselError(
                    f"The model returns {listing(sorted(self._outputs))} at different times. Return the same key."
                )
        if len(chunk.sample):
            self._paces[shelf.row] = max(chunk.seconds / len(chunk.sample), 1e-9)
            if self._store is not None:
                self._store.save(self.systems[shelf.row].name, chunk)
        shelf.add(chunk)
        self.on_progress()

    def _fill_here(self, want: _Want) -> None:
        shelf = want.shelf
        while shelf.end < want.horizon and shelf.failure is None:
            first, count = self._plan(shelf, min(want.horizon - shelf.end, self._chunk_size(shelf.row)))
            if count:
                self._receive(shelf, self.simulator.run(self.systems[shelf.row], first, count))
            elif shelf.end >= want.needed:
                return

    def _fill_in_parallel(self, pool: Pool, wants: Sequence[_Want]) -> None:
        # The system that is least far ahead goes first, so what is needed precedes what is speculative.
        queue = [(want.shelf.planned - want.needed, i) for i, want in enumerate(wants)]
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
                i = heapq.heappop(queue)[1]
                want, shelf = wants[i], wants[i].shelf
                size = reach = want.horizon - want.start
                if not self.simulator.batched:
                    share = math.ceil(reach * len(wants) / (4 * pool.slots))
                    size = min(share, max(want.needed - want.start, reach // 2))
                size = min(size, self._chunk_size(shelf.row))
                # Speculation waits until a whole chunk fits.
                if shelf.failure is None and (shelf.planned < want.needed or shelf.planned + size <= want.horizon):
                    self._submit(pool, shelf, min(size, want.horizon - shelf.planned))
                    heapq.heappush(queue, (shelf.planned - want.needed, i))
            while waiting < len(wants) and wants[waiting].shelf.end >= wants[waiting].needed:
                waiting += 1
            if waiting == len(wants) or wants[waiting].shelf.failure is not None:
                return
            blocked = True

    @functools.cached_property
    def _function(self) -> bytes:
        return pack(functools.partial(_run_remotely, self.simulator))

    def _submit(self, pool: Pool, shelf: _Shelf, count: int) -> None:
        row, (first, count) = shelf.row, self._plan(shelf, count)
        if count:
            if row not in self._packed:
                self._packed[row] = pack(self.systems[row])
            pool.submit(Task(self._function, self._packed[row], shelf, first, count))


def _run_remotely(simulator: Simulator, system: System, first: int, count: int) -> Chunk:
    chunk = simulator.run(system, first, count)
    if chunk.failure is None or chunk.failure.cause is None:
        return chunk
    return attrs.evolve(chunk, failure=Failure(chunk.failure.reason, portable(chunk.failure.cause)))
