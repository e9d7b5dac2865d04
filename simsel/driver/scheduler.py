"""What any scheduler does: it cuts demands into jobs of a size that suits the model's speed."""

import abc
import math
import time
from collections.abc import Generator, Sequence

from simsel.driver.buffers import Demand, Job, ReplicationBuffer
from simsel.findings import Finding
from simsel.simulation.batch_calls import FREE_CELLS
from simsel.simulation.simulator import Chunk, Simulator

Deliveries = Generator[tuple[ReplicationBuffer, Chunk], None, None]

LARGEST_JOB = 4096  # replications
MOST_IN_ONE_CALL = 1 << 14  # replications, for a batch form that takes several systems at once
_SMALLEST_BATCH = 256  # replications. A batch form takes hardly longer for these than for one.
_ROUND_SECONDS = 2.0  # in which every system should have had a turn, if the model is quick enough


class OutOfTime(Exception):
    """The run's deadline has passed."""


def check_deadline(deadline: float) -> None:
    """Raise `OutOfTime` if the monotonic clock has reached `deadline`."""
    if time.monotonic() >= deadline:
        raise OutOfTime


class Scheduler(abc.ABC):
    """A job ends when its time is up, so a run that is killed loses little, however long its replications take."""

    job_seconds: float

    def __init__(self, simulator: Simulator) -> None:
        self.simulated = 0  # replications, including those that are still running
        self._simulator = simulator
        self._seconds_each: dict[int, float] = {}  # for one replication, by system
        self._recent_seconds_each = math.inf  # over all systems, as a guess for one that has not run

    @abc.abstractmethod
    def fill(self, demands: Sequence[Demand], deadline: float) -> Deliveries:
        """Yield chunks until every demand is met, or the first that is not has failed.

        The caller must add each chunk to its buffer before asking for the next.
        """

    def reach(self, row: int, start: int, n: int, systems: int) -> tuple[int, int]:
        """How many replications to simulate from `start` when `n` are needed: normally, and if a worker is idle.

        Running ahead saves calls, but what a system has left over when it is eliminated is wasted.
        """
        if self._simulator.together:
            ahead = min(FREE_CELLS // systems, _SMALLEST_BATCH)
        elif self._simulator.batched:
            ahead = min(max(_SMALLEST_BATCH, start // 2), LARGEST_JOB)
        else:
            ahead = start // 32
        reach = max(n, ahead)
        return reach, reach

    def waiting_for(self) -> Finding | None:
        """A note on what other processes are busy with, if there are any."""
        return None

    def _next_job(self, buffer: ReplicationBuffer, most: int) -> Job | None:
        """The buffer's next job, counted as simulated. None if the store had those replications."""
        job = buffer.next_job(most)
        if job is None or not job.size:
            return None
        self._count(buffer, job.size)
        return job

    def _count(self, buffer: ReplicationBuffer, replications: int) -> None:
        if not buffer.is_test:
            self.simulated += replications

    def _note_finished(self, job: Job, chunk: Chunk) -> int:
        """Learn the system's speed from a finished job, and return how many replications it had no time for."""
        done = len(chunk.sample)
        if done:
            seconds = max(chunk.seconds / done, 1e-9)
            self._seconds_each[job.buffer.row] = seconds
            if self._recent_seconds_each == math.inf:
                self._recent_seconds_each = seconds
            else:
                self._recent_seconds_each = 0.9 * self._recent_seconds_each + 0.1 * seconds
        if chunk.failure is not None:
            return 0
        self._count(job.buffer, done - job.size)
        return job.size - done

    def _turn_seconds(self, systems: float, deadline: float) -> float:
        """How long each system's turn is: so short that a run that is stopped has about as much of each system."""
        left = max(0.0, deadline - time.monotonic())
        return min(self.job_seconds, min(_ROUND_SECONDS, left / 4) / systems)
