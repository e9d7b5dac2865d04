"""Keep each system's replications ready in order, from the store, from this process or from workers."""

import functools
import heapq
import math
import time
from collections.abc import Callable, Sequence
from typing import Any

import attrs

from simsel.driver.blocks import Window
from simsel.driver.workers.pool import TRIES, Pool, Task
from simsel.driver.workers.shipping import pack, portable
from simsel.errors import ModelError, SimselError, listing
from simsel.modelling.sample import OUTPUT, Sample, changed_constants
from simsel.modelling.simulator import Chunk, Failure, Simulator, System
from simsel.modelling.systems import own_name
from simsel.protocol import LANE_LENGTH, PROBES
from simsel.protocol.engine import Order
from simsel.store import Store

_CHUNK_SECONDS = 0.1
_SHIPPED_CHUNK_SECONDS = 0.4  # a task costs a cluster about 10 ms
_SMALLEST_BATCH, _LARGEST_BATCH = 256, 4096
_CELLS_AT_ONCE = 1 << 20
_EMPTY = Sample.from_rows([], {})


class OutOfTime(Exception):
    """The supply's deadline has passed."""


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
        return self.parts[0] if self.parts else _EMPTY, start - self.first


@attrs.define
class _Want:
    """Replications from `start` up to `needed` must be on a shelf. It may be filled as far as `horizon`."""

    shelf: _Shelf
    start: int
    needed: int
    horizon: int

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
        self.deadline = math.inf  # on the monotonic clock
        self.warnings: list[str] = []
        self.on_progress: Callable[[], None] = lambda: None
        self._pool, self._store, self._keep = pool, store, keep
        self._names = {system.name for system in systems}
        self._shelves: dict[tuple[int, int], _Shelf] = {}  # by system and lane
        self._paces: dict[int, float] = {}  # seconds a replication, by system
        self._packed: dict[int, bytes] = {}
        self._a_probe_failed = False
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
        self._watch_the_clock()
        return self.take(rows, starts, counts, ahead, by_number=order.request.start is not None)

    def level(self, order: Order) -> int:
        """The number below which all that an ordinary order asks for is ready."""
        ends = [getattr(self._shelves.get((row, 0)), "end", 0) for row in order.systems.tolist()]
        needed = (order.starts + order.counts).tolist()
        return int(min((end for end, most in zip(ends, needed, strict=True) if end < most), default=max(needed)))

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
        else:
            if by_number and self.simulator.batched:
                self._fill_picked(wants)
            self._fill_here(wants)
        for want in wants:
            shelf = want.shelf
            if shelf.failure is not None and shelf.end < want.needed:
                error = self.simulator.error(self.systems[shelf.row].name, shelf.end, shelf.failure)
                if want.is_essential:
                    raise error
                self._warn_of_probe(error)
        spare = max(0, min(ahead, *(want.shelf.end - want.needed for want in wants)))
        return [want.shelf.window(want.start, self._keep) for want in wants], spare

    def _watch_the_clock(self) -> None:
        if time.monotonic() >= self.deadline:
            raise OutOfTime

    def _warn_of_probe(self, error: ModelError) -> None:
        if not self._a_probe_failed:
            self._a_probe_failed = True
            self.warnings.append(
                "The model failed on a probe, which is a rare but possible replication, so that tail was not seen. "
                + " ".join(str(error).splitlines())
            )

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

    def _fill_picked(self, wants: Sequence[_Want]) -> None:
        """Single replications share a call of the batch form. What fails there is left to run alone."""
        singles: dict[int, list[_Shelf]] = {}
        for want in wants:
            name = self.systems[want.shelf.row].name
            saved = self._store is not None and self._store.next_saved(name, want.start) == want.start
            if want.needed == want.start + 1 and not saved:
                singles.setdefault(want.shelf.row, []).append(want.shelf)
        for row, shelves in singles.items():
            chunks = self.simulator.run_picked(self.systems[row], [shelf.first for shelf in shelves])
            for shelf, chunk in zip(shelves, chunks, strict=False):
                self._plan(shelf, 1)
                self._receive(shelf, chunk)

    def _fill_here(self, wants: Sequence[_Want]) -> None:
        """Slow systems take turns, so that a run that is stopped has about as much of each."""
        waiting = [want for want in wants if want.is_open]
        while waiting:
            with self.simulator.running() as run:
                for i, want in enumerate(waiting):
                    self._take_turn(want, run)
                    if want.is_fatal:
                        del waiting[i:]  # an earlier system may yet fail too, and that is the error to give
                        break
            waiting = [want for want in waiting if want.is_open]

    def _take_turn(self, want: _Want, run: Callable[[System, int, int], Chunk]) -> None:
        shelf, spent = want.shelf, 0.0
        while shelf.end < want.horizon and shelf.failure is None and (spent < _CHUNK_SECONDS or not want.is_open):
            self._watch_the_clock()
            first, count = self._plan(shelf, min(want.horizon - shelf.end, self._chunk_size(shelf.row)))
            if count:
                chunk = run(self.systems[shelf.row], first, count)
                spent += chunk.seconds
                self._receive(shelf, chunk)
            elif shelf.end >= want.needed:
                return

    def _fill_in_parallel(self, pool: Pool, wants: Sequence[_Want]) -> None:
        # The system that is least far ahead goes first, so what is needed precedes what is speculative.
        queue = [(want.shelf.planned - want.needed, i) for i, want in enumerate(wants)]
        heapq.heapify(queue)
        waiting, blocked = 0, False
        while True:
            for task, chunk in pool.collect(wait=blocked * min(1, max(0, self.deadline - time.monotonic()))):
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
                if shelf.failure is None and (shelf.planned < want.needed or 0 < size <= want.horizon - shelf.planned):
                    self._submit(pool, shelf, min(size, want.horizon - shelf.planned))
                    heapq.heappush(queue, (shelf.planned - want.needed, i))
            while waiting < len(wants) and not (wants[waiting].is_open or wants[waiting].is_fatal):
                waiting += 1
            if waiting == len(wants) or wants[waiting].is_fatal:
                return
            self._watch_the_clock()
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
