"""Keep a replication apart from the process around it and from the replications beside it."""

import contextlib
import copy
import ctypes
import enum
import numbers
import random
import signal
import threading
import types
from collections.abc import Iterator
from typing import Any

import numpy as np

from simsel.simulation.console import quiet
from simsel.simulation.random_generators import global_generators

# The global generators and standard output belong to the whole process, so only one thread runs a model at a time.
_model_lock = threading.RLock()

_IMMUTABLE = (
    numbers.Number,
    str,
    bytes,
    enum.Enum,
    range,
    type,
    types.FunctionType,
    types.ModuleType,
    type(None),
)
# A model that catches `TimeLimit` and goes on is interrupted again after this long.
_REPEAT_SECONDS = 0.1


class TimeLimit(BaseException):
    """Raised inside a replication that ran too long. Not an Exception, so that models do not catch it."""


@contextlib.contextmanager
def silenced() -> Iterator[None]:
    """Discard what the body prints."""
    with _model_lock, quiet():
        yield


@contextlib.contextmanager
def isolated_globals(prints: bool) -> Iterator[None]:
    """Restore the global generators afterwards. Unless `prints`, also discard what the body prints."""
    console = contextlib.nullcontext() if prints else quiet()
    with _model_lock, console:
        random_state = random.getstate()
        numpy_state: Any = np.random.get_state(legacy=False)
        if numpy_state["bit_generator"] == "MT19937":
            # NumPy reads its key back 25 times as fast from a list.
            numpy_state["state"]["key"] = numpy_state["state"]["key"].tolist()
        try:
            yield
        finally:
            random.setstate(random_state)
            np.random.set_state(numpy_state)


def is_immutable(value: Any) -> bool:
    """Whether replications can safely share `value`."""
    if isinstance(value, _IMMUTABLE):
        return True
    return type(value) in (tuple, frozenset) and all(map(is_immutable, value))


def deep_copy(value: Any, copies: dict[int, Any]) -> Any:
    """A deep copy that still draws from the global generators, as a frozen SciPy distribution does.

    `copies` maps the id of a part to its copy. Those that it holds already are used, and the others are added to it.
    """
    for generator in global_generators():
        copies[id(generator)] = generator
    return copy.deepcopy(value, copies)


def can_copy(value: Any) -> bool:
    """False for such things as open files and locks, which replications have to share."""
    try:
        deep_copy(value, {})
    except Exception:
        return False
    return True


class _Deadline:
    """How long a body may run, and whether it has run for longer."""

    def __init__(self, seconds: float) -> None:
        self.seconds = seconds
        self.has_passed = False


@contextlib.contextmanager
def time_limit(seconds: float) -> Iterator[None]:
    """Raise `TimeLimit` in the body once it has run for `seconds`, and after the body if it caught that."""
    deadline = _Deadline(seconds)
    gets_signals = hasattr(signal, "setitimer") and threading.current_thread() is threading.main_thread()
    try:
        if gets_signals:
            yield from _interrupt_by_signal(deadline)
        else:
            yield from _interrupt_by_watchdog(deadline)
    except Exception:
        if not deadline.has_passed:
            raise
    if deadline.has_passed:
        raise TimeLimit


def _interrupt_by_signal(deadline: _Deadline) -> Iterator[None]:
    def interrupt(*_: Any) -> None:
        deadline.has_passed = True
        raise TimeLimit

    old_handler = signal.signal(signal.SIGALRM, interrupt)
    old_timer = signal.setitimer(signal.ITIMER_REAL, deadline.seconds, _REPEAT_SECONDS)
    try:
        yield
    finally:
        signal.setitimer(signal.ITIMER_REAL, *old_timer)
        signal.signal(signal.SIGALRM, old_handler)


def _interrupt_by_watchdog(deadline: _Deadline) -> Iterator[None]:
    """For Windows, and for threads other than the main one, which get no signals."""
    body_thread = ctypes.c_ulong(threading.get_ident())
    done = threading.Event()
    done_lock = threading.Lock()  # so that no interruption is sent once the body is done

    def watch() -> None:
        wait = deadline.seconds
        while not done.wait(wait):
            with done_lock:
                if not done.is_set():
                    deadline.has_passed = True
                    ctypes.pythonapi.PyThreadState_SetAsyncExc(body_thread, ctypes.py_object(TimeLimit))
            wait = _REPEAT_SECONDS

    threading.Thread(target=watch, daemon=True).start()
    try:
        yield
    finally:
        with done_lock:
            done.set()
