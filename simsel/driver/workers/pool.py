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
from simsel.driver.workers.process import ChildCrashed, call_packed, end_run, serve, thread_limits
from simsel.driver.workers.shipping import pack
from simsel.errors import SimselError, whole_number

TRIES = 3
_QUEUED_PER_WORKER = 2
_SMALL_CARGO = 1 << 16  # bytes, up to which it simply goes with every task
_RECOUNT_SECONDS = 1.0


@attrs.frozen
class Task:
    """The cargo's function of `first`, `count` and `arguments`. `key` is for the submitter's use.

    deaths: how often workers died while it was out. crashes: how often it was surely the cause.
    """

    cargo: WorkerPayload
    key: Any
    first: int
    count: int
    arguments: tuple[Any, ...] = ()
    deaths: int = 0
    crashes: int = 0


class Pool:
    """Local loky workers, a Dask client or a user's executor, behind `submit` and `collect`."""

    def __init__(self, workers: int, executor: Any) -> None:
        self._run, self._owned = uuid.uuid4().hex, executor is None
        self._running: dict[concurrent.futures.Future[bytes | None], Task] = {}
        self._again: list[Task] = []  # to go out together, once the workers are back
        self._suspects: collections.deque[Task] = collections.deque()
        self._alone = False
        self._sent = collections.Counter[str]()  # copies of each cargo
        self._client = executor if hasattr(executor, "get_executor") else None
        self._slots, self._counted_at = workers, -math.inf
        if self._client is not None:
            executor = executor.get_executor(pure=False)
        elif executor is not None:
            self._slots = getattr(executor, "_max_workers", None) or os.cpu_count() or 1
        self._executor = executor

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
        elif whole_number("workers (or -1, for all cores)", workers, 1) == 1:
            return contextlib.nullcontext()
        return contextlib.closing(cls(int(workers), executor))

    @property
    def slots(self) -> int:
        """How many tasks can run at once. A cluster's workers come and go."""
        if self._client is not None and time.monotonic() - self._counted_at > _RECOUNT_SECONDS:
            with contextlib.suppress(OSError):  # `collect` reports a lost scheduler
                self._slots = max(1, sum(self._client.nthreads().values()))
            self._counted_at = time.monotonic()
        return self._slots

    @property
    def has_room(self) -> bool:
        """Whether to submit more. Not while a crash is being traced."""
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
        """The task that has been out the longest."""
        return next(iter(self._running.values()), None)

    @property
    def _recovering(self) -> bool:
        return bool(self._again or self._suspects or self._alone)

    def submit(self, task: Task, with_cargo: bool = False) -> None:
        """Start a task. A large cargo goes with as many as there are workers, and then only to any that lack it."""
        if self._executor is None:
            import loky

            self._sent.clear()
            self._executor = loky.ProcessPoolExecutor(
                self.slots, initializer=serve, initargs=(os.getpid(),), env=thread_limits()
            )
        cargo = task.cargo
        with_cargo |= len(cargo.packed) <= _SMALL_CARGO or (
            self._client is None and self._sent[cargo.token] < self.slots
        )
        self._sent[cargo.token] += with_cargo
        message = (
            self._run,
            cargo.token,
            cargo.packed if with_cargo else None,
            pack((task.first, task.count, *task.arguments)),
        )
        try:
            with warnings.catch_warnings(action="ignore") if self._client and with_cargo else contextlib.nullcontext():
                future = self._executor.submit(call_packed, *message)  # Dask warns of a large one
        except Exception as error:
            future = concurrent.futures.Future()
            future.set_exception(error)
        self._running[future] = task

    def collect(self, wait: float = 1) -> list[tuple[Task, Any]]:
        """The tasks that finish within `wait` seconds, with their results.

        A result of None means that one item kills its process every time.
        """
        if not self._running:
            self._resume()
        # The short wait keeps Ctrl-C and the check on a cluster responsive.
        done, _ = concurrent.futures.wait(self._running, wait, concurrent.futures.FIRST_COMPLETED)
        if wait and not done and self._client is not None and self._client.status != "running":
            raise SimselError("The connection to the Dask scheduler was lost.")
        finished = []
        for future in done:
            task, alone, self._alone = self._running.pop(future), self._alone, False
            try:
                if (result := future.result()) is None:
                    self._alone = alone
                    self.submit(task, with_cargo=True)
                else:
                    finished.append((task, pickle.loads(result)))
            except SimselError:
                raise
            except Exception as error:
                if not self._retries(task, error, alone):
                    finished.append((task, None))
        return finished

    def forget(self, key: Any, first: int) -> None:
        """Stop tracing a crash in work for `key` from `first` on, which is no longer of use."""
        self._suspects = collections.deque(task for task in self._suspects if task.key != key or task.first < first)

    def _resume(self) -> None:
        """A death takes innocent tasks with it. They go out again together, and after a second death one by one."""
        again, self._again = self._again, []
        for task in again:
            self.submit(task)
        if self._suspects and not again:
            self._alone = True
            self.submit(self._suspects.popleft())

    def _retries(self, task: Task, error: Exception, alone: bool) -> bool:
        by_dask = type(error).__name__ == "KilledWorker"
        ours = self._owned and isinstance(error, concurrent.futures.BrokenExecutor)
        if not (by_dask or ours or isinstance(error, ChildCrashed)):
            raise SimselError(
                f"The workers failed: {error!r}. With store=, the same call resumes from what had finished."
            ) from error
        if self._owned and not self._running:
            self._stop_workers()
        task = attrs.evolve(task, deaths=task.deaths + 1)
        if ours and not alone:
            (self._again if task.deaths == 1 else self._suspects).append(task)
            return True
        # This task is to blame: it ran alone, or in a process of its own.
        if task.count > 1:
            half = task.count // 2
            retries = [
                attrs.evolve(task, count=half),
                attrs.evolve(task, first=task.first + half, count=task.count - half),
            ]
        elif by_dask or (task.crashes and task.deaths >= TRIES):  # Dask has already tried several times
            return False
        else:
            retries = [attrs.evolve(task, crashes=task.crashes + 1)]
        if ours:
            self._suspects.extendleft(reversed(retries))
        else:
            for retry in retries:
                self.submit(retry)
        return True

    def _stop_workers(self) -> None:
        if self._executor is not None:
            self._executor.shutdown(wait=True, kill_workers=True)
            self._executor = None

    def close(self) -> None:
        """Abandon what is running. Every process that this pool started, or had started, ends with it."""
        if self._owned:
            self._stop_workers()
            return
        for future in self._running:
            future.cancel()
        end_run(self._run)
        if self._client is not None and self._client.status == "running":
            with contextlib.suppress(OSError):
                self._client.run(end_run, self._run, on_error="ignore")
