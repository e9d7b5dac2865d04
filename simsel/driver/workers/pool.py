"""Run ranges of numbered work in other processes, and survive their deaths."""

import collections
import concurrent.futures
import contextlib
import math
import os
import pickle
import time
import uuid
import warnings
from typing import Any

import attrs

from simsel.driver.workers.payload import WorkerPayload
from simsel.driver.workers.pickling import pack
from simsel.driver.workers.process import ChildCrashed, end_run, run_task, start_worker, thread_limits
from simsel.errors import SimselError, whole_number

TRIES = 3  # how often an item is run before it is reported to kill its process
_QUEUED_PER_WORKER = 2  # so that a worker that finishes a task has another waiting
_SMALL_PAYLOAD = 2**16  # bytes, up to which a payload simply goes with every task
_RECOUNT_SECONDS = 1.0  # between counts of a cluster's workers


@attrs.frozen
class Task:
    """One call of a payload's function, for the `count` items from number `first` on.

    Attributes
    ----------
    cargo
        The payload. Its function is passed `first`, `count` and then the `arguments`.
    key
        Anything that the submitter wants back with the result.
    deaths
        How often a worker died while the task was submitted.
    crashes
        How often the task was certainly the cause.
    """

    payload: WorkerPayload
    key: Any
    first: int
    count: int
    arguments: tuple[Any, ...] = ()
    deaths: int = 0
    crashes: int = 0


class Pool:
    """Local loky workers, a Dask client or a user's executor, behind `submit` and `collect`.

    When one local worker dies, every submitted task fails with it. Those tasks are submitted again together. After a
    second death they are run one at a time, to find the one that is to blame. That one is halved until it is a single
    item.
    """

    def __init__(self, workers: int, executor: Any) -> None:
        self._run_id = uuid.uuid4().hex
        self._owns_workers = executor is None
        self._executor = executor  # our own is started by the first `submit`
        self._dask_client: Any = None
        self._slots = workers
        self._slots_counted_at = -math.inf
        if hasattr(executor, "get_executor"):
            self._dask_client = executor
            self._executor = executor.get_executor(pure=False)
        elif executor is not None:
            self._slots = getattr(executor, "_max_workers", None) or os.cpu_count() or 1

        self._running: dict[concurrent.futures.Future[bytes | None], Task] = {}
        self._copies_sent = collections.Counter[str]()  # by the payload's token
        self._retry_together: list[Task] = []
        self._retry_alone: collections.deque[Task] = collections.deque()
        self._running_alone = False  # whether the task now running came from `_retry_alone`

    @classmethod
    def open(cls, workers: int, executor: Any) -> contextlib.AbstractContextManager["Pool | None"]:
        """A pool for these options, closed on leaving; or None, to run in this process."""
        if executor is not None:
            if not callable(getattr(executor, "submit", None)):
                raise SimselError(f"executor must be a distributed.Client or an Executor, not {executor!r}.")
            if workers != 1:
                raise SimselError("Give workers or executor, not both.")
        elif workers == -1:
            import loky

            workers = loky.cpu_count()
        else:
            workers = whole_number("workers (or -1, for all cores)", workers, 1)
            if workers == 1:
                return contextlib.nullcontext()
        return contextlib.closing(cls(int(workers), executor))

    @property
    def slots(self) -> int:
        """How many tasks can run at once. A cluster's workers come and go."""
        if self._dask_client is not None and time.monotonic() - self._slots_counted_at > _RECOUNT_SECONDS:
            with contextlib.suppress(OSError):  # `collect` reports a lost scheduler
                threads_by_worker = self._dask_client.nthreads()
                self._slots = max(1, sum(threads_by_worker.values()))
            self._slots_counted_at = time.monotonic()
        return self._slots

    @property
    def has_room(self) -> bool:
        """Whether to submit more. There is no room while the cause of a crash is being sought."""
        return not self._recovering and len(self._running) < _QUEUED_PER_WORKER * self.slots

    @property
    def has_idle_worker(self) -> bool:
        """Whether a task submitted now would start at once."""
        return not self._recovering and len(self._running) < self.slots

    @property
    def busy(self) -> bool:
        """Whether anything submitted has yet to be collected."""
        return bool(self._running or self._recovering)

    @property
    def oldest(self) -> Task | None:
        """Of the tasks that have yet to be collected, the one that was submitted first."""
        return next(iter(self._running.values()), None)

    @property
    def _recovering(self) -> bool:
        return bool(self._retry_together or self._retry_alone or self._running_alone)

    def submit(self, task: Task, with_payload: bool = False) -> None:
        """Start a task. `with_payload` sends its payload even if the workers should have it already."""
        if self._executor is None:
            self._start_workers()
        payload = task.payload
        packed_payload = None
        if with_payload or self._should_send(payload):
            packed_payload = payload.packed
            self._copies_sent[payload.token] += 1
        arguments = pack((task.first, task.count, *task.arguments))
        try:
            with contextlib.ExitStack() as stack:
                if self._dask_client is not None and packed_payload is not None:  # Dask warns of a large task
                    stack.enter_context(warnings.catch_warnings(action="ignore"))
                future = self._executor.submit(run_task, self._run_id, payload.token, packed_payload, arguments)
        except Exception as error:  # `collect` deals with it, as with any other failure
            future = concurrent.futures.Future()
            future.set_exception(error)
        self._running[future] = task

    def _should_send(self, payload: WorkerPayload) -> bool:
        """Whether to send it unasked. Except on Dask, a large one goes with as many tasks as there are workers."""
        if len(payload.packed) <= _SMALL_PAYLOAD:
            return True
        return self._dask_client is None and self._copies_sent[payload.token] < self.slots

    def collect(self, wait: float = 1) -> list[tuple[Task, Any]]:
        """The tasks that finish within `wait` seconds, with their results.

        A result of None means that one item kills its process every time.
        """
        if not self._running:
            self._submit_retries()
        finished = []
        for future in self._wait_for_any(wait):
            task = self._running.pop(future)
            ran_alone = self._running_alone
            self._running_alone = False
            try:
                packed_result = future.result()
                if packed_result is None:  # the worker lacks the payload
                    self._running_alone = ran_alone
                    self.submit(task, with_payload=True)
                else:
                    finished.append((task, pickle.loads(packed_result)))
            except SimselError:
                raise
            except Exception as error:
                will_retry = self._handle_failure(task, error, ran_alone)
                if not will_retry:
                    finished.append((task, None))
        return finished

    def _wait_for_any(self, seconds: float) -> set[concurrent.futures.Future[bytes | None]]:
        """The futures that are done. The wait is short, so that Ctrl-C and a lost cluster are noticed soon."""
        done, _ = concurrent.futures.wait(self._running, seconds, concurrent.futures.FIRST_COMPLETED)
        waited_in_vain = seconds and not done
        if waited_in_vain and self._dask_client is not None and self._dask_client.status != "running":
            raise SimselError("The connection to the Dask scheduler was lost.")
        return done

    def forget(self, key: Any, first: int) -> None:
        """Stop seeking a crash in the work for `key` from `first` on, which is no longer of use."""
        still_of_use = [task for task in self._retry_alone if task.key != key or task.first < first]
        self._retry_alone = collections.deque(still_of_use)

    def _submit_retries(self) -> None:
        """Submit all the tasks that are to be retried together, or else one that is to run alone."""
        if self._retry_together:
            tasks = self._retry_together
            self._retry_together = []
            for task in tasks:
                self.submit(task)
        elif self._retry_alone:
            self._running_alone = True
            self.submit(self._retry_alone.popleft())

    def _handle_failure(self, task: Task, error: Exception, ran_alone: bool) -> bool:
        """Arrange to retry a task whose process died. Return False if it has been tried enough."""
        reported_by_dask = type(error).__name__ == "KilledWorker"
        broke_own_workers = self._owns_workers and isinstance(error, concurrent.futures.BrokenExecutor)
        if not (reported_by_dask or broke_own_workers or isinstance(error, ChildCrashed)):
            raise SimselError(
                f"The workers failed: {error!r}. With store=, the same call resumes from what had finished."
            ) from error
        if self._owns_workers and not self._running:
            self._stop_workers()
        task = attrs.evolve(task, deaths=task.deaths + 1)

        if broke_own_workers and not ran_alone:  # any of the tasks may have been the cause
            if task.deaths == 1:
                self._retry_together.append(task)
            else:
                self._retry_alone.append(task)
            return True

        # This task is to blame: it ran alone, or in a process of its own.
        if task.count > 1:
            retries = _halves(task)
        elif reported_by_dask or (task.crashes and task.deaths >= TRIES):  # Dask has already tried several times
            return False
        else:
            retries = [attrs.evolve(task, crashes=task.crashes + 1)]
        if broke_own_workers:
            self._retry_alone.extendleft(reversed(retries))
        else:
            for retry in retries:
                self.submit(retry)
        return True

    def _start_workers(self) -> None:
        import loky

        self._copies_sent.clear()
        self._executor = loky.ProcessPoolExecutor(
            self.slots, initializer=start_worker, initargs=(os.getpid(),), env=thread_limits()
        )

    def _stop_workers(self) -> None:
        if self._executor is not None:
            self._executor.shutdown(wait=True, kill_workers=True)
            self._executor = None

    def close(self) -> None:
        """Abandon what is running. Every process that was started for this pool ends with it."""
        if self._owns_workers:
            self._stop_workers()
            return
        for future in self._running:
            future.cancel()
        end_run(self._run_id)  # for an executor whose threads are in this process
        if self._dask_client is not None and self._dask_client.status == "running":
            with contextlib.suppress(OSError):
                self._dask_client.run(end_run, self._run_id, on_error="ignore")


def _halves(task: Task) -> list[Task]:
    half = task.count // 2
    first_half = attrs.evolve(task, count=half)
    second_half = attrs.evolve(task, first=task.first + half, count=task.count - half)
    return [first_half, second_half]
