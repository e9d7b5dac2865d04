"""Schedule jobs on workers: what is needed goes first, and idle workers run ahead."""

import heapq
import math
import time
from collections.abc import Sequence

from simsel.driver.buffers import Demand, Job, ReplicationBuffer
from simsel.driver.scheduler import LARGEST_JOB, MOST_IN_ONE_CALL, Deliveries, Scheduler, check_deadline
from simsel.driver.sources import WorkerSource
from simsel.driver.workers.pool import Pool
from simsel.findings import Finding
from simsel.simulation.simulator import Simulator

_MOST_AHEAD_PER_WORKER = 128  # replications beyond the horizon, for workers that would be idle
_MANY_SYSTEMS_PER_WORKER = 16  # beyond this, a task is a bundle of several systems' jobs
_BUNDLES_PER_WORKER = 4  # in one round of the systems
_SHORTEST_JOB_SECONDS = 0.02


class _DemandQueue:
    """Demands, with the one that is least far ahead first. So what is needed precedes what is speculative."""

    def __init__(self, demands: Sequence[Demand]) -> None:
        self.demands = demands
        self._heap = [(demand.progress, i) for i, demand in enumerate(demands)]
        heapq.heapify(self._heap)
        self._last_taken = 0

    def __bool__(self) -> bool:
        return bool(self._heap)

    def take(self) -> Demand:
        _, self._last_taken = heapq.heappop(self._heap)
        return self.demands[self._last_taken]

    def put_back(self) -> None:
        """Return the demand that was last taken, at the place that its progress now gives it."""
        heapq.heappush(self._heap, (self.demands[self._last_taken].progress, self._last_taken))


class WorkerScheduler(Scheduler):
    job_seconds = 0.4  # long enough to hide the 10 ms that a task costs on a cluster

    def __init__(self, simulator: Simulator, source: WorkerSource, pool: Pool) -> None:
        super().__init__(simulator)
        self._source = source
        self._pool = pool
        self._leftovers: list[Job] = []  # the parts of jobs that ran out of time
        self._speculative: Sequence[Demand] = ()  # the latest demands that allowed running ahead

    def reach(self, row: int, start: int, n: int, systems: int) -> tuple[int, int]:
        if self._simulator.batched:
            return super().reach(row, start, n, systems)
        workers_each = self._pool.slots / systems
        # Early on, a quick model may go further, or its jobs would be too short to be worth sending.
        worth_sending = min(start // 4, self._job_size(row, self.job_seconds))
        reach = n + max(math.ceil(2 * workers_each), start // 11, worth_sending)
        # The more workers there are, the longer the slowest takes, and the more time the others have to fill.
        when_idle = int(workers_each * min(_MOST_AHEAD_PER_WORKER, 8 * (self._pool.slots - 1)))
        return reach, reach + when_idle

    def waiting_for(self) -> Finding | None:
        return self._source.waiting_for()

    def fill(self, demands: Sequence[Demand], deadline: float) -> Deliveries:
        if any(demand.idle_horizon > demand.needed or demand.buffer.is_test for demand in demands):
            self._speculative = demands
        needed = _DemandQueue(demands)
        speculative = _DemandQueue(self._speculative)
        first_unmet = 0
        wait = 0.0
        while True:
            yield from self._collect(wait)
            seconds = self._turn_seconds(max(1, len(demands) / self._pool.slots), deadline)
            self._submit_leftovers(seconds)
            if self._suits_bundles(demands):
                has_deadline = deadline < math.inf
                self._submit_bundles(needed, seconds if has_deadline else max(seconds, _SHORTEST_JOB_SECONDS))
            else:
                self._submit_jobs(needed, seconds)
            while first_unmet < len(demands) and not (demands[first_unmet].is_open or demands[first_unmet].is_fatal):
                first_unmet += 1
            if first_unmet == len(demands) or demands[first_unmet].is_fatal:
                return
            check_deadline(deadline)
            self._occupy_idle_workers(speculative, seconds)
            wait = min(1, max(0, deadline - time.monotonic()))

    def _collect(self, wait: float) -> Deliveries:
        for job, chunk in self._source.collect(wait):
            undone = self._note_finished(job, chunk)
            yield job.buffer, chunk
            if undone:
                self._leftovers.append(Job(job.buffer, job.first + job.size - undone, undone))

    def _job_size(self, row: int, seconds: float) -> int:
        """How many replications of this system fit in `seconds`; 1 if it has not run yet."""
        if self._simulator.batched:
            return LARGEST_JOB
        return max(1, min(int(seconds / self._seconds_each.get(row, math.inf)), LARGEST_JOB))

    def _submit_next(self, buffer: ReplicationBuffer, most: int, seconds: float) -> None:
        job = self._next_job(buffer, most)
        if job is not None:
            self._source.submit(job, seconds)

    def _submit_leftovers(self, seconds: float) -> None:
        while self._leftovers and self._pool.has_room:
            buffer, first, undone = self._leftovers.pop(0)
            size = min(undone, self._job_size(buffer.row, seconds))
            if size < undone:
                self._leftovers.append(Job(buffer, first + size, undone - size))
            self._count(buffer, size)
            self._source.submit(Job(buffer, first, size), seconds)

    def _submit_jobs(self, queue: _DemandQueue, seconds: float) -> None:
        while queue and self._pool.has_room:
            demand = queue.take()
            buffer = demand.buffer
            size = reach = demand.horizon - demand.start
            if not self._simulator.batched:
                # About four jobs for each worker, so that they finish at much the same time.
                fair_share = math.ceil(reach * len(queue.demands) / (4 * self._pool.slots))
                size = min(fair_share, max(demand.needed - demand.start, reach // 2))
            size = min(size, self._job_size(buffer.row, seconds))
            room = demand.horizon - buffer.planned
            # Running ahead waits until a whole job fits below the horizon.
            if buffer.failure is None and (buffer.planned < demand.needed or 0 < size <= room):
                self._submit_next(buffer, min(size, room), seconds)
                queue.put_back()

    def _suits_bundles(self, demands: Sequence[Demand]) -> bool:
        """Whether a task for each system would cost more to send than to run."""
        if self._simulator.together and len(demands) > 1:
            return True
        are_many = len(demands) > _MANY_SYSTEMS_PER_WORKER * self._pool.slots
        return are_many and self._recent_seconds_each < self.job_seconds / 4

    def _submit_bundles(self, queue: _DemandQueue, seconds: float) -> None:
        bundles = self._pool.slots
        if not self._simulator.together:
            bundles *= _BUNDLES_PER_WORKER
        most_jobs = math.ceil(len(queue.demands) / bundles)
        while queue and self._pool.has_room:
            jobs = self._next_bundle(queue, most_jobs, seconds)
            if jobs:
                self._source.submit_bundle(jobs, 2 * self.job_seconds)

    def _next_bundle(self, queue: _DemandQueue, most_jobs: int, seconds: float) -> list[Job]:
        jobs: list[Job] = []
        load = 0.0  # as a share of a full task
        while queue and len(jobs) < most_jobs and load < 1:
            demand = queue.take()
            buffer = demand.buffer
            if buffer.failure is not None or buffer.planned >= demand.needed:
                continue
            seconds_each = self._seconds_each.get(buffer.row, self._recent_seconds_each)
            if self._simulator.batched:
                most = min(LARGEST_JOB, demand.horizon - buffer.planned)
            else:
                most = min(max(1, int(seconds / seconds_each)), demand.needed - buffer.planned)
            job = self._next_job(buffer, most)
            queue.put_back()
            if job is None:
                continue
            jobs.append(job)
            if self._simulator.together:
                load += job.size / MOST_IN_ONE_CALL
            else:
                load += job.size * seconds_each / self.job_seconds
        return jobs

    def _occupy_idle_workers(self, queue: _DemandQueue, seconds: float) -> None:
        """While one slow replication holds the run up, the other workers go on with systems that are still in."""
        while queue and self._pool.has_idle_worker:
            demand = queue.take()
            buffer = demand.buffer
            room = demand.idle_horizon - buffer.planned
            if buffer.failure is None and room > 0:
                self._submit_next(buffer, min(self._job_size(buffer.row, seconds / 4), room), seconds)
                queue.put_back()
