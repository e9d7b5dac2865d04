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
        self.due = env.now + delay
        env.schedule(self, priority, delay)


class CancelledTimers:
    """Cancels timers, and takes them off the event list if they would be its last.

    Otherwise `env.run()` would wait for them, and the idle time until then would dilute every time average.
    """

    def __init__(self, env: simpy.Environment) -> None:
        self.may_prolong_the_run = False
        self._env = env
        self._run_reaches = env.now  # the time of an event that cannot be cancelled

    def add(self, timer: Timer) -> None:
        """Cancel a timer."""
        timer.callbacks = []
        timer.is_cancelled = True
        if timer.due > self._run_reaches:
            self.may_prolong_the_run = True

    def remove(self) -> None:
        """Take every cancelled timer off the event list."""
        events = self._env._queue
        events[:] = [entry for entry in events if not getattr(entry[-1], "is_cancelled", False)]
        heapq.heapify(events)
        certain = (time for time, *_, event in events if not isinstance(event, Timer))
        self._run_reaches = max(certain, default=self._env.now)
        self.may_prolong_the_run = False
