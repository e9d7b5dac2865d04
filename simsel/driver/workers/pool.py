"""Run ranges of numbered work in other processes, and survive their deaths."""

import collections
import concurrent.futures
import contextlib
import os
import pickle
import uuid
from typing import Any

import attrs

from simsel.driver.workers.process import ONE_THREAD, ChildCrashed, call_packed, serve
from simsel.errors import SimselError, whole_number

TRIES = 3
_QUEUED_PER_WORKER = 2


@attrs.frozen
class Task:
    """`function(argument, first, count)`, both packed. `key` is for the submitter's use."""

    function: bytes
    argument: bytes
    key: Any
    first: int
    count: int
    crashes: int = 0


class Pool:
    """Local loky workers, a Dask client or a user's executor, behind `submit` and `collect`."""

    def __init__(self, workers: int, executor: Any) -> None:
        self._run, self._owned = uuid.uuid4().hex, executor is None
        self._running: dict[concurrent.futures.Future[bytes], Task] = {}
        self._suspects: collections.deque[Task] = collections.deque()
        self._alone = False
        self._client = executor if hasattr(executor, "get_executor") else None
        if self._client is not None:
            self.slots, executor = max(1, sum(executor.nthreads().values())), executor.get_executor(pure=False)
        elif executor is not None:
            self.slots = getattr(executor, "_max_workers", None) or os.cpu_count() or 1
        else:
            self.slots = workers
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
    def has_room(self) -> bool:
        """Whether to submit more. Not while a crash is being traced."""
        return not (self._suspects or self._alone) and len(self._running) < _QUEUED_PER_WORKER * self.slots

    @property
    def busy(self) -> bool:
        """Whether anything submitted has yet to be collected."""
        return bool(self._running or self._suspects)

    def submit(self, task: Task) -> None:
        """Start a task."""
        if self._executor is None:
            import loky

            self._executor = loky.ProcessPoolExecutor(
                self.slots, initializer=serve, initargs=(os.getpid(),), env=ONE_THREAD
            )
        try:
            future = self._executor.submit(call_packed, task.function, self._run, task.argument, task.first, task.count)
        except Exception as error:
            future = concurrent.futures.Future()
            future.set_exception(error)
        self._running[future] = task

    def collect(self, wait: float = 1) -> list[tuple[Task, Any]]:
        """The tasks that finish within `wait` seconds, with their results.

        A result of None means that one item kills its process every time.
        """
        if self._suspects and not self._running:
            # A crash takes innocent tasks with it, so each suspect runs again with nothing beside it.
            self._alone = True
            self.submit(self._suspects.popleft())
        # The short wait keeps Ctrl-C and the check on a cluster responsive.
        done, _ = concurrent.futures.wait(self._running, wait, concurrent.futures.FIRST_COMPLETED)
        if wait and not done and self._client is not None and self._client.status != "running":
            raise SimselError("The connection to the Dask scheduler was lost.")
        finished = []
        for future in done:
            task, alone, self._alone = self._running.pop(future), self._alone, False
            try:
                finished.append((task, pickle.loads(future.result())))
            except SimselError:
                raise
            except Exception as error:
                if not self._retries(task, error, alone):
                    finished.append((task, None))
        return finished

    def forget(self, key: Any, first: int) -> None:
        """Stop tracing a crash in work for `key` from `first` on, which is no longer of use."""
        self._suspects = collections.deque(task for task in self._suspects if task.key != key or task.first < first)

    def _retries(self, task: Task, error: Exception, alone: bool) -> bool:
        by_dask = type(error).__name__ == "KilledWorker"
        ours = self._owned and isinstance(error, concurrent.futures.BrokenExecutor)
        if not (by_dask or ours or isinstance(error, ChildCrashed)):
            raise SimselError(
                f"The workers failed: {error!r}. With store=, the same call resumes from what had finished."
            ) from error
        if self._owned and not self._running:
            self._stop_workers()
        if not alone:
            self._suspects.append(task)
        elif task.count > 1:
            half = task.count // 2
            later = attrs.evolve(task, first=task.first + half, count=task.count - half)
            self._suspects.extendleft([later, attrs.evolve(task, count=half)])
        elif by_dask or task.crashes + 1 >= TRIES:  # Dask has already tried several times
            return False
        else:
            self._suspects.appendleft(attrs.evolve(task, crashes=task.crashes + 1))
        return True

    def _stop_workers(self) -> None:
        if self._executor is not None:
            self._executor.shutdown(wait=True, kill_workers=True)
            self._executor = None

    def close(self) -> None:
        """Abandon what is running. Workers that this pool started end with it."""
        if self._owned:
            self._stop_workers()
        else:
            for future in self._running:
                future.cancel()
