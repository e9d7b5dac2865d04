"""What runs in a worker process.

A task needs a process to itself, because it seeds the global generators. Dask runs tasks in threads, beside others
that use those generators too: its own event loop does. No lock of ours would hold those off, so each such thread hands
its tasks to a child process.
"""

import contextlib
import os
import pickle
import signal
import subprocess
import sys
import threading
import time
from collections.abc import Callable
from typing import Any

from simsel.driver.workers.payload import unpack_payload
from simsel.driver.workers.pickling import pack
from simsel.errors import SimselError

_THREAD_LIMITS = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS")
_ACCELERATE_LIMIT = "VECLIB_MAXIMUM_THREADS"  # for the linear algebra of macOS
_CHILD_PROGRAM = (
    "import pickle, sys; sys.path[:] = pickle.load(sys.stdin.buffer); "
    "from simsel.driver.workers.process import child_main; child_main(int(sys.argv[1]))"
)
_MOST_REMEMBERED = 4  # payloads, and runs that have ended, so that a long-lived worker does not fill its memory
_IDLE_SECONDS = 60  # after which a child ends, in case its run was killed and could not end it
_IDLE_CHECK_SECONDS = 1
_PARENT_CHECK_SECONDS = 0.5

# A worker keeps these between tasks. In a process that runs tasks itself:
_functions: dict[str, Callable[..., Any]] = {}  # by token

# In a process whose threads hand tasks to children:
_payloads: dict[str, bytes] = {}  # by token
_children: dict[tuple[str, int], "_Child"] = {}  # by run and thread
_ended_runs: dict[str, None] = {}  # an ordered set
_lock = threading.Lock()  # guards those three


class ChildCrashed(Exception):
    """The process that ran a task for a worker's thread has died."""


def thread_limits() -> dict[str, str]:
    """Environment variables that give each worker's linear algebra one thread, unless the user has set a number."""
    limits = {}
    if not any(name in os.environ for name in _THREAD_LIMITS):
        limits = dict.fromkeys(_THREAD_LIMITS, "1")
    if _ACCELERATE_LIMIT not in os.environ:
        # The other libraries follow OpenMP's limit by themselves, and Accelerate does not.
        limits[_ACCELERATE_LIMIT] = os.environ.get("OMP_NUM_THREADS") or "1"
    return limits


def start_worker(parent_id: int) -> None:
    """In a new process: leave Ctrl-C to the driver, and exit if the parent dies."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=_exit_with_parent, args=(parent_id,), daemon=True).start()


def _exit_with_parent(parent_id: int) -> None:
    """`os.getppid` would not do: on Windows it may be a launcher's id, and it stays when that process has died."""
    import psutil  # type: ignore[import-untyped, unused-ignore]

    with contextlib.suppress(psutil.NoSuchProcess):
        parent = psutil.Process(parent_id)  # which is not mistaken for a later process with the same id
        while parent.is_running() and parent.status() != psutil.STATUS_ZOMBIE:
            time.sleep(_PARENT_CHECK_SECONDS)
    os._exit(1)


def run_task(run_id: str, token: str, payload: bytes | None, arguments: bytes) -> bytes | None:
    """The packed result of a task; or None if the payload is needed and was not sent, or if the run has ended."""
    if threading.current_thread() is threading.main_thread():
        return _run_here(token, payload, arguments)
    return _run_in_child(run_id, token, payload, arguments)


def end_run(run_id: str) -> None:
    """End a run's children, whatever they are doing. The next run then imports everything afresh."""
    with _lock:
        _remember(_ended_runs, run_id, None)
        for child_run_id, thread_id in list(_children):
            if child_run_id == run_id:
                _children.pop((run_id, thread_id)).end()
        if not _children:
            _payloads.clear()


def _run_here(token: str, payload: bytes | None, arguments: bytes) -> bytes | None:
    try:
        if token not in _functions:
            if payload is None:
                return None
            _remember(_functions, token, unpack_payload(payload))
        unpacked_arguments = pickle.loads(arguments)
    except Exception as error:
        raise SimselError(
            f"A worker could not load the model: {error!r}. Install what it imports on every worker."
        ) from None
    function = _functions[token]
    return pack(function(*unpacked_arguments))


def _run_in_child(run_id: str, token: str, payload: bytes | None, arguments: bytes) -> bytes | None:
    with _lock:
        if payload is not None:
            _remember(_payloads, token, payload)
        if token not in _payloads or run_id in _ended_runs:
            return None
        payload = _payloads[token]
        child = _claim_child(run_id)
    try:
        answer = child.call(token, payload, arguments)
    except (EOFError, OSError, ValueError, pickle.UnpicklingError):
        child.end()
        raise ChildCrashed from None
    if isinstance(answer, Exception):
        raise answer
    return bytes(answer)


def _claim_child(run_id: str) -> "_Child":
    """This thread's child for the run, or a new one if that has ended. The caller must hold the lock."""
    key = (run_id, threading.get_ident())
    if key not in _children or not _children[key].is_alive():
        _children[key] = _Child()
    _children[key].mark_busy()
    return _children[key]


def _remember(recent: dict[str, Any], key: str, value: Any) -> None:
    """Add an item, and drop the oldest if there are then too many."""
    recent[key] = value
    while len(recent) > _MOST_REMEMBERED:
        oldest = next(iter(recent))
        del recent[oldest]


class _Child:
    """A plain subprocess, because Dask's workers are daemons, which multiprocessing allows no children."""

    def __init__(self) -> None:
        process: Any = subprocess.Popen(
            [sys.executable, "-c", _CHILD_PROGRAM, str(os.getpid())],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env=os.environ | thread_limits(),
        )
        self._process = process
        self._loaded_token: str | None = None  # of the payload that the child is known to have
        self._idle_since: float | None = None
        pickle.dump(sys.path, self._process.stdin)
        threading.Thread(target=self._end_when_idle, daemon=True).start()

    def is_alive(self) -> bool:
        return self._process.poll() is None

    def mark_busy(self) -> None:
        """Keep it from being ended as idle. The caller must hold the lock."""
        self._idle_since = None

    def call(self, token: str, payload: bytes, arguments: bytes) -> Any:
        """The task's packed result, or the exception that it raised."""
        payload_to_send = None if token == self._loaded_token else payload
        pickle.dump((token, payload_to_send, arguments), self._process.stdin)
        self._process.stdin.flush()
        answer = pickle.load(self._process.stdout)
        if isinstance(answer, Exception):  # which may have come from loading the payload
            self._loaded_token = None
        else:
            self._loaded_token = token
        self._idle_since = time.monotonic()
        return answer

    def end(self) -> None:
        self._process.kill()
        self._process.wait()

    def _end_when_idle(self) -> None:
        while self.is_alive():
            time.sleep(_IDLE_CHECK_SECONDS)
            with _lock:
                if self._idle_since is not None and time.monotonic() - self._idle_since > _IDLE_SECONDS:
                    self.end()
        for pipe in self._process.stdin, self._process.stdout:
            with contextlib.suppress(OSError):
                pipe.close()


def child_main(parent_id: int) -> None:
    """In a child: answer tasks from standard input until it closes."""
    start_worker(parent_id)
    # Keep the two pipes from the model: what it prints goes to standard error, and it reads nothing.
    tasks: Any = sys.stdin.buffer
    answers = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)
    sys.stdin = open(os.devnull)  # noqa: SIM115 (for as long as the process lives)
    while tasks.peek(1):
        answer: bytes | Exception | None
        try:
            token, payload, arguments = pickle.load(tasks)
            answer = _run_here(token, payload, arguments)
        except SimselError as error:
            answer = error
        except Exception as error:  # which might not survive pickling
            answer = RuntimeError(repr(error))
        pickle.dump(answer, answers)
        answers.flush()
