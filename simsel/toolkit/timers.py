"""Timeouts that can be cancelled, for a resource's services, shifts and breakdowns."""

import heapq
import numbers
from collections.abc import Callable
from typing import Any

import simpy
from simpy.events import NORMAL, EventPriority

from simsel.errors import SimselError

# Of the events at one time, SimPy takes those with the lowest priority first.
LAST = EventPriority(NORMAL + 1)


def checked_duration(what: str, duration: Any) -> float:
    """Return `duration`, provided that it is a number from 0 up. It may be infinite."""
    is_number = type(duration) is float or isinstance(duration, numbers.Real)  # the first test is the quicker
    if not (is_number and duration >= 0):
        raise SimselError(f"{what} must be a number that is not negative, but it is {duration!r}.")
    return duration  # type: ignore[no-any-return]


class Timer(simpy.Event):
    """Like a timeout: after `delay` it calls `action` with itself, and holds `subject` for it."""

    is_cancelled = False

    def __init__(
        self,
        env: simpy.Environment,
        delay: float,
        action: Callable[[Any], None],
        subject: Any,
        priority: EventPriority = NORMAL,
    ) -> None:
        self.env = env
        self.callbacks = [action]
        self._ok = True
        self._value = None
        self.subject = subject
        env.schedule(self, priority, delay)

    def cancel(self) -> None:
        """Do nothing when the time comes."""
        self.callbacks = []
        self.is_cancelled = True


def remove_cancelled(env: simpy.Environment) -> None:
    """Take cancelled timers off the event list. `env.run()` would wait for them, and so dilute time averages."""
    events = env._queue
    events[:] = [entry for entry in events if not getattr(entry[-1], "is_cancelled", False)]
    heapq.heapify(events)
