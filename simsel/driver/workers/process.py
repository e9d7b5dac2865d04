"""What runs in a worker process."""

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

from simsel.driver.workers.payload import unload
from simsel.driver.workers.shipping import pack
from simsel.errors import SimselError

_THREAD_LIMITS = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS")
_START_CHILD = (
    "import pickle, sys; sys.path[:] = pickle.load(sys.stdin.buffer); "
    "from simsel.driver.workers.process import child; child()"
)
_MOST_KEPT = 4
_IDLE_SECONDS = 60  # after which a child ends, in case its run was killed without a word

_packed: dict[str, bytes] = {}  # by token, for a worker's threads to hand to their children
_loaded: dict[str, Callable[..., Any]] = {}
_children: dict[tuple[str, int], "_Child"] = {}  # by run and thread
_ended: dict[str, None] = {}
_lock = threading.Lock()


class ChildCrashed(Exception):
    """The process that ran a task for a worker's thread has died."""


def thread_limits() -> dict[str, str]:
    """One thread for each worker's linear algebra, unless the user has set any limit."""
    return {} if any(name in os.environ for name in _THREAD_LIMITS) else dict.fromkeys(_THREAD_LIMITS, "1")


def call_packed(run: str, token: str, cargo: bytes | None, arguments: bytes) -> bytes | None:
    """Run a task in a process that it has to itself. None means that the cargo is needed and was not sent.

    Dask runs tasks in threads, beside others that use the global generators too: its own event loop does. No
    lock of ours would hold those off, so each such thread hands its tasks to a child process.
    """
    if threading.current_thread() is threading.main_thread():
        return _call(token, cargo, arguments)
    key = run, threading.get_ident()
    with _lock:
        cargo = _packed.get(token) if cargo is None else _keep(_packed, token, cargo)
        if cargo is None or run in _ended:
            return None
        if key not in _children or not _children[key].claim():
            _children[key] = _Child()
        own = _children[key]
    try:
        answer = own.call(token, cargo, arguments)
    except (EOFError, OSError, ValueError, pickle.UnpicklingError):
        own.end()
        raise ChildCrashed from None
    if isinstance(answer, Exception):
        raise answer
    return bytes(answer)


def end_run(run: str) -> None:
    """End a run's children, whatever they are doing. The next run then imports everything afresh."""
    with _lock:
        _keep(_ended, run, None)
        for key in [key for key in _children if key[0] == run]:
            _children.pop(key).end()
        if not _children:
            _packed.clear()


def _keep(recent: dict[str, Any], key: str, value: Any) -> Any:
    recent[key] = value
    while len(recent) > _MOST_KEPT:
        del recent[next(iter(recent))]
    return value


def _call(token: str, cargo: bytes | None, arguments: bytes) -> bytes | None:
    if token not in _loaded and cargo is None:
        return None
    try:
        function = _loaded[token] if token in _loaded else _keep(_loaded, token, unload(cargo or b""))
        given = pickle.loads(arguments)
    except Exception as error:
        raise SimselError(
            f"A worker could not load the model: {error!r}. Install what it imports on every worker."
        ) from None
    return pack(function(*given))


class _Child:
    """A plain subprocess, because Dask's workers are daemons, which multiprocessing allows no children."""

    def __init__(self) -> None:
        command, pipe = [sys.executable, "-c", _START_CHILD], subprocess.PIPE
        process: Any = subprocess.Popen(command, stdin=pipe, stdout=pipe, env=os.environ | thread_limits())
        self._process = process
        self._token: str | None = None
        self._idle_since: float | None = None
        pickle.dump(sys.path, self._process.stdin)
        threading.Thread(target=self._end_when_idle, daemon=True).start()

    def claim(self) -> bool:
        """Under the lock: keep it from ending as idle, and say whether it is still there."""
        self._idle_since = None
        return self._process.poll() is None

    def call(self, token: str, cargo: bytes, arguments: bytes) -> Any:
        pickle.dump((token, None if token == self._token else cargo, arguments), self._process.stdin)
        self._process.stdin.flush()
        answer = pickle.load(self._process.stdout)
        self._token = None if isinstance(answer, Exception) else token
        self._idle_since = time.monotonic()
        return answer

    def end(self) -> None:
        self._process.kill()
        self._process.wait()

    def _end_when_idle(self) -> None:
        while self._process.poll() is None:
            time.sleep(1)
            with _lock:
                if self._idle_since is not None and time.monotonic() - self._idle_since > _IDLE_SECONDS:
                    self.end()
        for pipe in self._process.stdin, self._process.stdout:
            with contextlib.suppress(OSError):
                pipe.close()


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
