"""Where replications are simulated: in this process or on workers. A source takes jobs and returns chunks."""

import contextlib
import functools
from collections.abc import Callable, Iterator, Sequence
from typing import Any

import attrs

from simsel.driver.buffers import EMPTY, Job
from simsel.driver.workers import payload
from simsel.driver.workers.pickling import picklable_error
from simsel.driver.workers.pool import TRIES, Pool, Task
from simsel.findings import Finding
from simsel.simulation.arguments import System
from simsel.simulation.failures import Failure
from simsel.simulation.simulator import Chunk, Simulator

_PLAIN_TYPES = (int, float, str, bool, type(None))
_OVERRUN = 1.5  # how many times its planned seconds a worker may spend on a task


@attrs.frozen
class LocalSource:
    """This process. A chunk may be shorter than its job, if time ran out or a replication failed."""

    simulator: Simulator
    systems: Sequence[System]

    @contextlib.contextmanager
    def running(self) -> Iterator[Callable[[Job, float], Chunk]]:
        """Gives a function that runs a job for at most about so many seconds. The set-up is shared by all its calls."""
        with self.simulator.running() as run_range:
            yield lambda job, seconds: run_range(self.systems[job.buffer.row], job.first, job.size, seconds)

    def run_together(self, jobs: Sequence[Job]) -> list[Chunk]:
        """Jobs of many systems, for a batch form that takes several systems at once."""
        return self.simulator.run_many([(self.systems[job.buffer.row], job.first, job.size) for job in jobs])

    def run_picked(self, row: int, numbers: list[int]) -> list[Chunk]:
        """Scattered replications of one system, in one call of its batch form. There may be fewer if it fails."""
        return self.simulator.run_picked(self.systems[row], numbers)


class WorkerSource:
    """Other processes. Jobs are submitted, and their chunks are collected later, in any order."""

    def __init__(self, simulator: Simulator, systems: Sequence[System], pool: Pool) -> None:
        self._simulator = simulator
        self._systems = systems
        self._pool = pool
        self._payload: payload.WorkerPayload | None = None
        self._systems_in_payload = 0

    def submit(self, job: Job, seconds: float) -> None:
        """Send one job, which should take about `seconds`."""
        system = self._system_to_send(job.buffer.row)
        assert self._payload is not None
        self._pool.submit(Task(self._payload, job.buffer, job.first, job.size, (system, seconds)))

    def submit_bundle(self, jobs: list[Job], seconds: float) -> None:
        """Send several jobs as one task."""
        work = [(self._system_to_send(job.buffer.row), job.first, job.size) for job in jobs]
        assert self._payload is not None
        self._pool.submit(Task(self._payload, jobs, 0, len(jobs), (work, seconds)))

    def collect(self, wait: float) -> Iterator[tuple[Job, Chunk]]:
        """The jobs that have finished, each with its chunk. It waits up to `wait` seconds for the first."""
        for task, result in self._pool.collect(wait):
            jobs = _jobs_of(task)
            for job, chunk in zip(jobs, _chunks_of(task, result), strict=True):
                yield job, chunk
                if chunk.failure is not None:
                    self._pool.forget(job.buffer, job.first)

    def waiting_for(self) -> Finding | None:
        """A note on the task that has been running longest, if there is one."""
        task = self._pool.oldest
        if task is None:
            return None
        if _is_bundle(task):
            return Finding("interrupted_in_bundle", systems=[job.buffer.name for job in _jobs_of(task)])
        return Finding("interrupted_in_job", system=task.key.name, first=task.first, count=task.count)

    def _system_to_send(self, row: int) -> System | int:
        """The system itself if its parameters are plain; otherwise its row, by which the payload holds it.

        A function or an object must travel with the model, or the two would no longer share their globals.
        """
        system = self._systems[row]
        is_plain = _is_plain(system)
        if self._payload is None or (row >= self._systems_in_payload and not is_plain):
            self._load_payload()
        return system if is_plain else row

    def _load_payload(self) -> None:
        held = {row: system for row, system in enumerate(self._systems) if not _is_plain(system)}
        function = functools.partial(_run_on_worker, self._simulator.without_generators(), held)
        self._payload = payload.pack_payload(function, self._simulator.reachable_objects(self._systems))
        self._systems_in_payload = len(self._systems)


def _is_plain(system: System) -> bool:
    return all(type(value) in _PLAIN_TYPES for value in system.parameters.values())


def _is_bundle(task: Task) -> bool:
    return isinstance(task.key, list)


def _jobs_of(task: Task) -> list[Job]:
    """After a crash the pool splits a task, so its range may be only a part of what was submitted."""
    if _is_bundle(task):
        return list(task.key[task.first : task.first + task.count])
    return [Job(task.key, task.first, task.count)]


def _chunks_of(task: Task, result: Any) -> list[Chunk]:
    """A chunk for each of the task's jobs. The result is None if the task kept crashing its worker."""
    if result is not None:
        return result if _is_bundle(task) else [result]
    if _is_bundle(task):
        # An empty chunk sends the job out again alone, where the crash can be traced to a replication.
        return [Chunk(job.first, EMPTY) for job in _jobs_of(task)]
    return [Chunk(task.first, EMPTY, Failure(f"it crashed its worker process {TRIES} or more times"))]


def _run_on_worker(
    simulator: Simulator, held: dict[int, System], first: int, count: int, work: Any, seconds: float
) -> Chunk | list[Chunk]:
    """Run a task. `first` and `count` number the replications of one system, or else the jobs of a bundle."""
    simulator = simulator.with_local_generators(list(held.values()))

    def system_of(sent: System | int) -> System:
        return held[sent] if isinstance(sent, int) else sent

    if not isinstance(work, list):
        return _sendable(simulator.run(system_of(work), first, count, _OVERRUN * seconds))
    jobs = [(system_of(sent), start, size) for sent, start, size in work[first : first + count]]
    return [_sendable(chunk) for chunk in simulator.run_many(jobs, _OVERRUN * seconds)]


def _sendable(chunk: Chunk) -> Chunk:
    """The chunk, with any exception in it in a form that can be pickled."""
    if chunk.failure is None or chunk.failure.cause is None:
        return chunk
    return attrs.evolve(chunk, failure=Failure(chunk.failure.reason, picklable_error(chunk.failure.cause)))
