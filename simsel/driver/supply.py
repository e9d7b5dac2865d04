"""Keep each system's replications ready in order, from the store, from this process or from workers."""

import math
from collections.abc import Callable, Sequence

import numpy as np

from simsel.data.sample import OUTPUT, RESPONSE, Sample, changed_constants
from simsel.driver.buffers import Demand, ReplicationBuffer
from simsel.driver.remote import Workers
from simsel.driver.sources import SMALLEST_BATCH, Here, Source
from simsel.driver.windows import Joint, Window
from simsel.driver.workers.pool import Pool
from simsel.errors import ModelError, SimselError, listing
from simsel.findings import Message
from simsel.protocol import LANE_LENGTH
from simsel.protocol.engine import Order
from simsel.simulation.arguments import System, prepare
from simsel.simulation.simulator import Chunk, Simulator
from simsel.simulation.systems import Systems
from simsel.store import Store

_CELLS_AT_ONCE = 1 << 20
_WIDE, _JOINT_CELLS = (
    200,
    1 << 16,
)  # systems in an order that skips the shelves; replications between looks at the clock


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
        self.warnings: list[Message] = []
        self.on_progress: Callable[[], None] = lambda: None
        self.on_chunk: Callable[[int, Chunk], None] = lambda row, chunk: None
        self.store, self._keep = store, keep
        self.source: Source = Here(self) if pool is None else Workers(self, pool)
        self._names = {system.name for system in systems}
        self._shelves: dict[tuple[int, int], ReplicationBuffer] = {}  # by system and lane
        self._a_probe_failed = self._capture_warned = False
        self._outputs: set[str] = set()
        self._has_others = False

    @property
    def is_local(self) -> bool:
        """Whether replications run in this process."""
        return isinstance(self.source, Here)

    def waiting_for(self) -> Message | None:
        """A note on what the workers are busy with, if there are any."""
        return self.source.waiting_for()

    def add(self, added: Systems) -> None:
        """Take in systems that a procedure or a search has proposed."""
        for name in added.keys() & self._names:
            raise SimselError(f"The procedure added the system {name!r}, which is there already.")
        systems, warnings = prepare(self.simulator.model.function, added)
        if self.store is not None and systems:
            self.store.add(systems)
        self._names.update(added)
        self.systems += systems
        self.warnings += [warning for warning in warnings if warning not in self.warnings]

    def fill(self, order: Order, ahead: int) -> tuple[Sequence[Window], int]:
        """`take` for a procedure's order."""
        self.source.watch_the_clock()
        # What must be saved or sent goes by the shelves, and so does a procedure that asks for one round at a time.
        direct = self.simulator.together and self.store is None and isinstance(self.source, Here)
        direct &= len(order.systems) >= _WIDE and not (ahead and order.even) and order.request.start is None
        if direct and (joint := self._jointly(order)) is not None:
            return joint, 0
        rows, starts, counts = order.systems.tolist(), order.starts.tolist(), order.counts.tolist()
        return self.take(rows, starts, counts, ahead, by_number=order.request.start is not None)

    def _jointly(self, order: Order) -> Joint | None:
        """Many systems' replications with no work for each system. None if some fail, which the shelves will report."""
        live, parts = np.flatnonzero(order.counts), list[Sample]()
        for some in np.array_split(live, min(len(live), -(-int(order.counts.sum()) // _JOINT_CELLS))):
            self.source.watch_the_clock()
            rows, starts, counts = order.systems[some].tolist(), order.starts[some], order.counts[some]
            part = self.simulator.run_together([self.systems[row] for row in rows], starts, counts)
            if part is None or (parts and changed_constants(parts[0].constants, part.constants)):
                return None
            parts.append(part)
            self.simulated += len(part)
            self.on_chunk(rows[0], Chunk(int(starts[0]), part[: counts[0]]))
            self.on_chunk(rows[-1], Chunk(int(starts[-1]), part[-counts[-1] :]))
            self.on_progress()
        return Joint(Sample.joined(parts), order.counts.cumsum() - order.counts)

    def level(self, order: Order) -> int:
        """The number in its lane below which all that an ordinary order asks for is ready."""
        lane = int(order.starts[0]) // LANE_LENGTH
        ends = [getattr(self._shelves.get((row, lane)), "end", 0) for row in order.systems.tolist()]
        needed = (order.starts + order.counts).tolist()
        level = min((end for end, most in zip(ends, needed, strict=True) if end < most), default=max(needed))
        return max(0, int(level) - lane * LANE_LENGTH)

    def take(
        self, rows: Sequence[int], starts: Sequence[int], counts: Sequence[int], ahead: int = 0, by_number: bool = False
    ) -> tuple[list[Window], int]:
        """A window on each system from its start, and how many more than their counts all hold: at most `ahead`."""
        ahead = min(ahead, max(0, _CELLS_AT_ONCE // len(rows) - max(counts)))
        wants = []
        for row, start, n in zip(rows, starts, counts, strict=True):
            shelf = None if by_number else self._shelves.get((row, start // LANE_LENGTH))
            if shelf is None or shelf.planned < start:  # or it was skipped
                shelf = ReplicationBuffer(row, start, start, start)
                if not by_number:
                    self._shelves[row, start // LANE_LENGTH] = shelf
            reaches = self.source.reach(row, start % LANE_LENGTH, n, len(rows)) if ahead else (n, n)
            wants.append(Demand(shelf, start, start + n, *(start + min(n + ahead, reach) for reach in reaches)))
        self.source.fill(wants)
        for want in wants:
            shelf = want.shelf
            if shelf.failure is not None and shelf.end < want.needed:
                error = self.simulator.error(self.systems[shelf.row].name, shelf.end, shelf.failure)
                if want.is_essential:
                    raise error
                self._warn_of_probe(error)
        spare = max(0, min(ahead, *(want.shelf.end - want.needed for want in wants)))
        return [want.shelf.window(want.start, self._keep) for want in wants], spare

    def again(self, replications: Sequence[tuple[int, int]]) -> list[Chunk]:
        """Simulate these, by system and number, for a test: nothing is read from the store, saved or counted."""
        shelves = [ReplicationBuffer(row, j, j, j, saving=False) for row, j in replications]
        wants = [Demand(shelf, shelf.first, *[shelf.first + 1] * 3) for shelf in shelves]
        while any(want.is_open for want in wants):
            self.source.fill([want for want in wants if want.is_open])
        return [Chunk(shelf.first, shelf.window(shelf.first, True)[0], shelf.failure) for shelf in shelves]

    def is_saved(self, row: int, number: int) -> bool:
        """Whether the store has this replication."""
        return self.store is not None and self.store.next_saved(self.systems[row].name, number) == number

    def _check_one_key(self, columns: list[str], sample: Sample) -> None:
        """A dict's only number is the response, so it must always be the same one. `Output.responses` are others."""
        given = np.array([sample.columns[key] for key in columns])
        present = ~np.isnan(given)
        alone = (present.sum(axis=0) == 1) & (np.nansum(given, axis=0) == sample.columns[RESPONSE])
        self._has_others = self._has_others or not alone.all()
        self._outputs.update(key.removeprefix(OUTPUT) for key, row in zip(columns, present, strict=True) if row.any())
        if len(self._outputs) > 1 and not self._has_others:
            raise SimselError(
                f"The model returns {listing(sorted(self._outputs))} at different times. Return the same key."
            )

    def _warn_of_probe(self, error: ModelError) -> None:
        if not self._a_probe_failed:
            self._a_probe_failed = True
            self.warnings.append(
                "The model failed on a probe, which is a rare but possible replication, so that tail was not seen. "
                + " ".join(str(error).splitlines())
            )

    def plan(self, shelf: ReplicationBuffer, count: int) -> tuple[int, int]:
        """Claim up to `count` replications to simulate next. If they are in the store, shelve them and claim none."""
        name, first = self.systems[shelf.row].name, shelf.planned
        saved = None if self.store is None or not shelf.saving else self.store.next_saved(name, first)
        if self.store is not None and saved == first and len(sample := self.store.load(name, first, SMALLEST_BATCH)):
            shelf.planned += len(sample)
            shelf.add(Chunk(first, sample))
            return first, 0
        count = count if saved is None else max(1, min(count, saved - first))
        shelf.planned += count
        self.simulated += count * shelf.saving
        return first, count

    def receive(self, shelf: ReplicationBuffer, chunk: Chunk) -> None:
        """Save and shelve what has been simulated."""
        if self.simulator.response is None and shelf.saving and (columns := chunk.sample.keys(OUTPUT)):
            self._check_one_key(columns, chunk.sample)
        if self.store is not None and shelf.saving:
            self.store.save(self.systems[shelf.row].name, chunk)
        if chunk.warning is not None and not self._capture_warned:
            self._capture_warned = True
            self.warnings.append(chunk.warning)
        shelf.add(chunk)
        if shelf.saving:
            self.on_chunk(shelf.row, chunk)
        self.on_progress()
