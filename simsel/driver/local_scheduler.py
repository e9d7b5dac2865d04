"""Schedule jobs in this process: the systems take turns."""

import collections
from collections.abc import Callable, Sequence

from simsel.driver.buffers import Demand, Job, ReplicationBuffer
from simsel.driver.scheduler import LARGEST_JOB, MOST_IN_ONE_CALL, Deliveries, Scheduler, check_deadline
from simsel.driver.sources import LocalSource
from simsel.simulation.simulator import Chunk


class LocalScheduler(Scheduler):
    job_seconds = 0.1

    def __init__(self, source: LocalSource) -> None:
        super().__init__(source.simulator)
        self._source = source

    def fill(self, demands: Sequence[Demand], deadline: float) -> Deliveries:
        # A batch form can serve many demands in one call. Whatever fails there is then run alone.
        if self._simulator.together:
            yield from self._fill_together(demands, deadline)
        elif self._simulator.batched:
            yield from self._fill_single_replications(demands)
        waiting = [demand for demand in demands if demand.is_open]
        while waiting:
            seconds = self._turn_seconds(len(waiting), deadline)
            with self._source.running() as run_job:
                for i, demand in enumerate(waiting):
                    yield from self._take_turn(demand, run_job, seconds, deadline)
                    if demand.is_fatal:
                        # An earlier system may yet fail too, and the first failure is the one to report.
                        del waiting[i:]
                        break
            waiting = [demand for demand in waiting if demand.is_open]

    def _take_turn(
        self, demand: Demand, run_job: Callable[[Job, float], Chunk], seconds: float, deadline: float
    ) -> Deliveries:
        """Run one system for about `seconds`. If that meets its demand, go on to its horizon."""
        buffer = demand.buffer
        spent = 0.0
        while buffer.end < demand.horizon and buffer.failure is None:
            if spent > seconds and demand.is_open:
                return
            check_deadline(deadline)
            job = self._next_job(buffer, min(demand.horizon - buffer.end, LARGEST_JOB))
            if job is not None:
                chunk = run_job(job, seconds)
                spent += chunk.seconds
                yield self._delivery(job, chunk)
            elif buffer.end >= demand.needed:
                return

    def _fill_together(self, demands: Sequence[Demand], deadline: float) -> Deliveries:
        """Run many systems in each call of the batch form, until all are done or one fails."""
        waiting = collections.deque(demand for demand in demands if demand.is_open)
        while waiting:
            check_deadline(deadline)
            jobs = self._jobs_for_one_call(waiting)
            if jobs:
                for job, chunk in zip(jobs, self._source.run_together(jobs), strict=True):
                    yield self._delivery(job, chunk)
            if not waiting and all(job.buffer.failure is None for job in jobs):
                waiting.extend(demand for demand in demands if demand.is_open)

    def _jobs_for_one_call(self, waiting: collections.deque[Demand]) -> list[Job]:
        jobs = []
        replications = 0
        while waiting and replications < MOST_IN_ONE_CALL:
            demand = waiting.popleft()
            job = self._next_job(demand.buffer, min(demand.horizon - demand.buffer.end, LARGEST_JOB))
            if job is not None:
                jobs.append(job)
                replications += job.size
        return jobs

    def _fill_single_replications(self, demands: Sequence[Demand]) -> Deliveries:
        """Run each system's demands for one replication, such as its probes, in one call of the batch form."""
        by_system: dict[int, list[ReplicationBuffer]] = {}
        for demand in demands:
            buffer = demand.buffer
            if demand.horizon == buffer.first + 1 and demand.is_open and not buffer.is_next_saved:
                by_system.setdefault(buffer.row, []).append(buffer)
        for row, buffers in by_system.items():
            chunks = self._source.run_picked(row, [buffer.first for buffer in buffers])
            for buffer, chunk in zip(buffers, chunks, strict=False):
                job = self._next_job(buffer, 1)
                assert job is not None
                yield self._delivery(job, chunk)

    def _delivery(self, job: Job, chunk: Chunk) -> tuple[ReplicationBuffer, Chunk]:
        """What the job had no time for is no longer planned, so the next job starts there."""
        job.buffer.planned = job.first + len(chunk.sample)
        self._note_finished(job, chunk)
        return job.buffer, chunk
