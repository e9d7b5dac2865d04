"""Keep each system's replications ready in order, whether they come from the store, this process or workers."""

import contextlib
import math
from collections.abc import Callable, Sequence

import numpy as np

from simsel.data.sample import OUTPUT, RESPONSE, Sample, changed_constants
from simsel.driver.buffers import Demand, ReplicationBuffer
from simsel.driver.local_scheduler import LocalScheduler
from simsel.driver.sample_views import SharedWindows, Window, samples_of
from simsel.driver.scheduler import Scheduler, check_deadline
from simsel.driver.sources import LocalSource, WorkerSource
from simsel.driver.worker_scheduler import WorkerScheduler
from simsel.driver.workers.pool import Pool
from simsel.errors import SimselError, listing
from simsel.findings import Finding, Message
from simsel.protocol import LANE_LENGTH
from simsel.protocol.engine import Order
from simsel.simulation.arguments import System, prepare
from simsel.simulation.simulator import Chunk, Simulator
from simsel.simulation.systems import Systems
from simsel.store import Store

_MOST_IN_A_BLOCK = 1 << 20  # replications of all systems, beyond which nothing is run ahead
_MANY_SYSTEMS = 200  # in an order that may skip the buffers
_MOST_UNBUFFERED = 1 << 16  # replications between two looks at the clock, when the buffers are skipped


class Supply:
    """Replications on demand. A failure is raised only when its replication is needed, never for running ahead.

    With `keep`, replications stay after use, so that another procedure can read them again.

    Attributes
    ----------
    deadline
        When to raise `OutOfTime`, on the monotonic clock.
    on_progress, on_chunk
        Called when replications have been simulated: the second with the system's row and the chunk.
    check_responses
        Called once, with the names of the responses in the first order, so that a wrong name costs no whole run.
    """

    def __init__(
        self,
        simulator: Simulator,
        systems: Sequence[System],
        pool: Pool | None = None,
        store: Store | None = None,
        keep: bool = False,
    ) -> None:
        self.simulator = simulator
        self.systems = list(systems)
        self.is_local = pool is None
        self.deadline = math.inf
        self.warnings: list[Message] = []
        self.on_progress: Callable[[], None] = lambda: None
        self.on_chunk: Callable[[int, Chunk], None] = lambda row, chunk: None
        self.check_responses: Callable[[list[str]], None] | None = None
        self._store = store
        self._keep = keep
        self._scheduler: Scheduler
        if pool is None:
            self._scheduler = LocalScheduler(LocalSource(simulator, self.systems))
        else:
            self._scheduler = WorkerScheduler(simulator, WorkerSource(simulator, self.systems, pool), pool)
        self._names = {system.name for system in systems}
        self._buffers: dict[tuple[int, int], ReplicationBuffer] = {}  # by system and lane
        self._unbuffered = 0  # replications
        self._has_warned_of_probe = False
        self._has_warned_of_capture = False
        self._only_key = _OnlyKeyCheck()

    @property
    def simulated(self) -> int:
        """How many replications have been run, as opposed to read from the store."""
        return self._scheduler.simulated + self._unbuffered

    def waiting_for(self) -> Finding | None:
        """A note on what the workers are busy with, if there are any."""
        return self._scheduler.waiting_for()

    def add(self, added: Systems) -> None:
        """Take in systems that a procedure or a search has proposed."""
        for name in added:
            if name in self._names:
                raise SimselError(f"The procedure added the system {name!r}, which is there already.")
        systems, warnings = prepare(self.simulator.model.function, added)
        if self._store is not None and systems:
            self._store.add(systems)
        self._names.update(added)
        self.systems += systems
        self.warnings += [warning for warning in warnings if warning not in self.warnings]

    def fill(self, order: Order, ahead: int) -> tuple[Sequence[Window], int]:
        """A window for each system in the order, and how many spare replications they all hold: at most `ahead`."""
        windows, spare = self._fill(order, ahead)
        if self.check_responses is not None:
            keys = dict.fromkeys(key for sample in samples_of(windows) for key in sample.keys(OUTPUT))
            self.check_responses([key.removeprefix(OUTPUT) for key in keys])
            self.check_responses = None
        return windows, spare

    def _fill(self, order: Order, ahead: int) -> tuple[Sequence[Window], int]:
        check_deadline(self.deadline)
        if self._may_skip_buffers(order, ahead):
            windows = self._run_unbuffered(order)
            if windows is not None:
                return windows, 0
        by_number = order.request.start is not None
        return self.take(order.systems.tolist(), order.starts.tolist(), order.counts.tolist(), ahead, by_number)

    def take(
        self, rows: Sequence[int], starts: Sequence[int], counts: Sequence[int], ahead: int = 0, by_number: bool = False
    ) -> tuple[list[Window], int]:
        """A window on each of these systems from its start; and how many more than its count every window holds.

        That number is at most `ahead`. `by_number` says that these replications do not follow on from the last ones.
        """
        ahead = min(ahead, max(0, _MOST_IN_A_BLOCK // len(rows) - max(counts)))
        demands = []
        for row, start, n in zip(rows, starts, counts, strict=True):
            buffer = self._new_buffer(row, start) if by_number else self._lanes_buffer(row, start)
            reach = idle_reach = n
            if ahead:
                reach, idle_reach = self._scheduler.reach(row, start % LANE_LENGTH, n, len(rows))
            horizon = start + min(n + ahead, reach)
            idle_horizon = start + min(n + ahead, idle_reach)
            demands.append(Demand(buffer, start, start + n, horizon, idle_horizon))
        self._meet(demands)
        self._report_failures(demands)
        spare = max(0, min(ahead, *(demand.buffer.end - demand.needed for demand in demands)))
        return [demand.buffer.window(demand.start, self._keep) for demand in demands], spare

    def again(self, replications: Sequence[tuple[int, int]]) -> list[Chunk]:
        """Simulate these, given by system and number, as a test: nothing is read from the store, saved or counted."""
        buffers = [ReplicationBuffer(row, self.systems[row].name, j, is_test=True) for row, j in replications]
        demands = []
        for buffer in buffers:
            end = buffer.first + 1
            demands.append(Demand(buffer, buffer.first, needed=end, horizon=end, idle_horizon=end))
        while any(demand.is_open for demand in demands):
            self._meet([demand for demand in demands if demand.is_open])
        return [Chunk(buffer.first, buffer.window(buffer.first, keep=True)[0], buffer.failure) for buffer in buffers]

    def ready(self, row: int) -> int:
        """How many ordinary replications of this system are ready, or have been taken."""
        buffer = self._buffers.get((row, 0))
        return 0 if buffer is None else buffer.end

    def ready_below(self, order: Order) -> int:
        """The number, within its lane, below which every replication of an ordinary order is ready."""
        lane = int(order.starts[0]) // LANE_LENGTH
        stops = (order.starts + order.counts).tolist()
        number = max(stops)
        for row, stop in zip(order.systems.tolist(), stops, strict=True):
            buffer = self._buffers.get((row, lane))
            end = 0 if buffer is None else buffer.end
            if end < stop:
                number = min(number, end)
        return max(0, int(number) - lane * LANE_LENGTH)

    def _new_buffer(self, row: int, start: int) -> ReplicationBuffer:
        return ReplicationBuffer(row, self.systems[row].name, start, self._store)

    def _lanes_buffer(self, row: int, start: int) -> ReplicationBuffer:
        """The system's buffer for the lane of `start`. A new one replaces it if replications have been skipped."""
        key = row, start // LANE_LENGTH
        buffer = self._buffers.get(key)
        if buffer is None or buffer.planned < start:
            buffer = self._buffers[key] = self._new_buffer(row, start)
        return buffer

    def _meet(self, demands: Sequence[Demand]) -> None:
        # Closed at once on an error, because a scheduler may be keeping the model's prints off the console.
        with contextlib.closing(self._scheduler.fill(demands, self.deadline)) as deliveries:
            for buffer, chunk in deliveries:
                self._receive(buffer, chunk)

    def _receive(self, buffer: ReplicationBuffer, chunk: Chunk) -> None:
        """Check, save and buffer what has been simulated."""
        if not buffer.is_test:
            if self.simulator.response is None:
                self._only_key.check(chunk.sample)
            if self._store is not None:
                self._store.save(buffer.name, chunk)
        if chunk.warning is not None and not self._has_warned_of_capture:
            self._has_warned_of_capture = True
            self.warnings.append(chunk.warning)
        buffer.add(chunk)
        if not buffer.is_test:
            self.on_chunk(buffer.row, chunk)
        self.on_progress()

    def _report_failures(self, demands: Sequence[Demand]) -> None:
        """Raise the first failure among the needed replications. That of a probe is only a warning."""
        for demand in demands:
            buffer = demand.buffer
            if buffer.failure is None or buffer.end >= demand.needed:
                continue
            error = self.simulator.error(buffer.name, buffer.end, buffer.failure)
            if not demand.is_probe:
                raise error
            if not self._has_warned_of_probe:
                self._has_warned_of_probe = True
                self.warnings.append(Finding("probe_failed", error=str(error)))

    def _may_skip_buffers(self, order: Order, ahead: int) -> bool:
        """Whether the order can run with no Python work for each system, which matters when there are thousands."""
        must_be_saved_or_sent = self._store is not None or not self.is_local
        if must_be_saved_or_sent or not self.simulator.together or len(order.systems) < _MANY_SYSTEMS:
            return False
        # A procedure that asks for one round at a time relies on the buffers to run ahead for it.
        return order.request.start is None and not (ahead and order.even)

    def _run_unbuffered(self, order: Order) -> SharedWindows | None:
        """The order's replications in one sample. None if any fails: the buffers will then find out which."""
        wanted = np.flatnonzero(order.counts)
        calls = min(len(wanted), math.ceil(int(order.counts.sum()) / _MOST_UNBUFFERED))
        parts: list[Sample] = []
        for positions in np.array_split(wanted, calls):
            check_deadline(self.deadline)
            rows = order.systems[positions].tolist()
            starts = order.starts[positions]
            counts = order.counts[positions]
            part = self.simulator.run_together([self.systems[row] for row in rows], starts, counts)
            if part is None or (parts and changed_constants(parts[0].constants, part.constants)):
                return None
            parts.append(part)
            self._unbuffered += len(part)
            self.on_chunk(rows[0], Chunk(int(starts[0]), part[: counts[0]]))
            self.on_chunk(rows[-1], Chunk(int(starts[-1]), part[-counts[-1] :]))
            self.on_progress()
        return SharedWindows(Sample.joined(parts), order.counts.cumsum() - order.counts)


class _OnlyKeyCheck:
    """If a model returns a dict of one number, that number is the response. So its key must never change."""

    def __init__(self) -> None:
        self._keys_seen: set[str] = set()
        self._has_side_responses = False  # as `Output.responses` gives, whose keys may come and go

    def check(self, sample: Sample) -> None:
        keys = sample.keys(OUTPUT)
        if not keys:
            return
        values = np.array([sample.columns[key] for key in keys])
        present = ~np.isnan(values)
        is_the_response = (present.sum(axis=0) == 1) & (np.nansum(values, axis=0) == sample.columns[RESPONSE])
        if not is_the_response.all():
            self._has_side_responses = True
        self._keys_seen.update(key.removeprefix(OUTPUT) for key, row in zip(keys, present, strict=True) if row.any())
        if len(self._keys_seen) > 1 and not self._has_side_responses:
            keys_seen = listing(sorted(self._keys_seen))
            raise SimselError(f"The model returns {keys_seen} at different times. Return the same key.")
