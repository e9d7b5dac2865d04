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
from simsel.simulation.generators import global_generators

# Global seeds and standard output belong to the process, so its threads run replications in turn.
_turn = threading.RLock()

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
_REPEAT_SECONDS = 0.1  # a model that swallows the interruption gets another


class TimeLimit(BaseException):
    """Raised inside a replication that ran too long. Not an Exception, so that models do not catch it."""


@contextlib.contextmanager
def silenced() -> Iterator[None]:
    """Discard what the body prints."""
    with _turn, quiet():
        yield


@contextlib.contextmanager
def borrowed_process(prints: bool) -> Iterator[None]:
    """Lend the global generators and standard output to a model, and put them back afterwards."""
    with _turn if prints else silenced():
        states: tuple[Any, Any] = random.getstate(), np.random.get_state(legacy=False)
        if states[1]["bit_generator"] == "MT19937":  # NumPy reads its key back 25 times as fast from a list
            states[1]["state"]["key"] = states[1]["state"]["key"].tolist()
        try:
            yield
        finally:
            random.setstate(states[0])
            np.random.set_state(states[1])


def is_immutable(value: Any) -> bool:
    """Whether replications can safely share `value`."""
    return isinstance(value, _IMMUTABLE) or (type(value) in (tuple, frozenset) and all(map(is_immutable, value)))


def fresh(value: Any, copies: dict[int, Any] | None = None) -> Any:
    """A deep copy that still draws from the global generators, as a frozen SciPy distribution does.

    `copies` is filled with each part's copy, by the original's id.
    """
    copies = {} if copies is None else copies
    copies |= {id(generator): generator for generator in global_generators()}
    return copy.deepcopy(value, copies)


def can_copy(value: Any) -> bool:
    """False for such things as open files and locks, which replications have to share."""
    try:
        fresh(value)
    except Exception:
        return False
    return True


@contextlib.contextmanager
def time_limit(seconds: float) -> Iterator[None]:
    """Raise `TimeLimit` in the body once it has run for `seconds`, and after it if the body swallowed that."""
    expired: list[bool] = []
    by_signal = hasattr(signal, "setitimer") and threading.current_thread() is threading.main_thread()
    try:
        yield from (_by_signal if by_signal else _by_watchdog)(seconds, expired)
    except Exception:
        if not expired:
            raise
    if expired:
        raise TimeLimit


def _by_signal(seconds: float, expired: list[bool]) -> Iterator[None]:
    def expire(*_: Any) -> None:
        expired.append(True)
        raise TimeLimit

    handler = signal.signal(signal.SIGALRM, expire)
    timer = signal.setitimer(signal.ITIMER_REAL, seconds, _REPEAT_SECONDS)
    try:
        yield
    finally:
        signal.setitimer(signal.ITIMER_REAL, *timer)
        signal.signal(signal.SIGALRM, handler)


def _by_watchdog(seconds: float, expired: list[bool]) -> Iterator[None]:
    """For Windows, and for threads other than the main one, which get no signals."""
    done, guard, thread = threading.Event(), threading.Lock(), ctypes.c_ulong(threading.get_ident())

    def watch() -> None:
        wait = seconds
        while not done.wait(wait):
            with guard:
                if not done.is_set():
                    expired.append(True)
                    ctypes.pythonapi.PyThreadState_SetAsyncExc(thread, ctypes.py_object(TimeLimit))
            wait = _REPEAT_SECONDS

    threading.Thread(target=watch, daemon=True).start()
    try:
        yield
    finally:
        with guard:
            done.set()
