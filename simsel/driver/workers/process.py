"""What runs in a worker process."""

import functools
import os
import pickle
import signal
import subprocess
import sys
import threading
import time
from typing import Any

from simsel.driver.workers.shipping import pack
from simsel.errors import SimselError

ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")
_START_CHILD = (
    "import pickle, sys; sys.path[:] = pickle.load(sys.stdin.buffer); "
    "from simsel.driver.workers.process import child; child()"
)

_local = threading.local()


class ChildCrashed(Exception):
    """The process that ran a task for a worker's thread has died."""


def call_packed(*task: Any) -> bytes:
    """Run a task, given as the arguments of `_call`, in a process that it has to itself.

    Dask runs tasks in threads, beside others that use the global generators too: its own event loop does. No
    lock of ours would hold those off, so each such thread hands its tasks to a child process.
    """
    if threading.current_thread() is threading.main_thread():
        return _call(*task)
    if getattr(_local, "child", None) is None:
        _local.child = _Child()
    try:
        answer = _local.child.call(task)
    except (EOFError, OSError, pickle.UnpicklingError):
        _local.child = None
        raise ChildCrashed from None
    if isinstance(answer, Exception):
        raise answer
    return bytes(answer)


@functools.lru_cache(maxsize=4)
def _unpack_shared(packed: bytes, run: str) -> Any:
    return pickle.loads(packed)


def _call(function: bytes, run: str, argument: bytes, first: int, count: int) -> bytes:
    """`run` keeps one run from meeting the state of another's model."""
    try:
        unpacked = _unpack_shared(function, run), pickle.loads(argument)
    except Exception as error:
        raise SimselError(
            f"A worker could not load the model: {error!r}. Install what it imports on every worker."
        ) from None
    return pack(unpacked[0](unpacked[1], first, count))


class _Child:
    """A plain subprocess, because Dask's workers are daemons, which multiprocessing allows no children."""

    def __init__(self) -> None:
        command, pipe = [sys.executable, "-c", _START_CHILD], subprocess.PIPE
        process: Any = subprocess.Popen(command, stdin=pipe, stdout=pipe, env=ONE_THREAD | os.environ)
        self._process = process
        pickle.dump(sys.path, self._process.stdin)

    def call(self, task: tuple[Any, ...]) -> Any:
        pickle.dump(task, self._process.stdin)
        self._process.stdin.flush()
        return pickle.load(self._process.stdout)

    def __del__(self) -> None:
        self._process.kill()
        self._process.wait()


def child() -> None:
    """Answer tasks from standard input until it closes. What a model prints goes to standard error."""
    serve(os.getppid())
    tasks: Any = sys.stdin.buffer
    answers = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)
    sys.stdin = open(os.devnull)  # noqa: SIM115 (for as long as the process lives)
    while tasks.peek(1):
        try:
            answer: Any = _call(*pickle.load(tasks))
        except Exception as error:
            answer = error if isinstance(error, SimselError) else RuntimeError(repr(error))
        pickle.dump(answer, answers)
        answers.flush()


def serve(parent: int) -> None:
    """In a new process: leave Ctrl-C to the driver, and exit if the parent dies without a word."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)

    def follow() -> None:
        while os.getppid() == parent:
            time.sleep(0.5)
        os._exit(1)

    # On Windows the parent's id outlives it, and may be that of a launcher.
    if os.name == "posix":
        threading.Thread(target=follow, daemon=True).start()
