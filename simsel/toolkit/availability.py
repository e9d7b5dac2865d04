"""How many of a resource's units can serve: those that are on shift and not broken down."""

import math
import numbers
from collections.abc import Callable, Iterable, Iterator
from typing import Any

from simsel.errors import SimselError
from simsel.toolkit.breakdowns import Units
from simsel.toolkit.resource_requests import UnitRequest
from simsel.toolkit.schedule import Schedule

_NO_CHANGE = (math.inf, 0.0)


class Availability:
    """It moves on only when `change` is called, so it needs no process of its own.

    Attributes
    ----------
    capacity, units
        The units on shift, and those of them that work.
    next_change
        The time of the next change of shift, failure or repair.
    varies
        Whether there is a schedule, or there are breakdowns.
    """

    def __init__(self, capacity: Any, now: float) -> None:
        self._schedule: Schedule | None = None
        self._shifts: Iterator[tuple[float, float]] = iter(())
        if isinstance(capacity, Schedule):
            self._schedule = capacity
            self._shifts = capacity._changes_after(now)
            self._most = max(_checked_capacity(value) for value in capacity.steps.values())
            self._least = min(capacity.steps.values())
            self.capacity = capacity(now)
        else:
            self.capacity = self._most = _checked_capacity(capacity)
        self._next_shift = next(self._shifts, _NO_CHANGE)
        self.breakdowns: Units | None = None
        self.varies = self._schedule is not None
        self._recount()

    def may_exceed(self, count: int) -> bool:
        """Whether more than `count` units may yet be able to serve."""
        most = self.capacity if self._next_shift is _NO_CHANGE else self._most
        if self.breakdowns is not None and self.breakdowns.next_change == math.inf:
            most = self.breakdowns.working(int(most))
        return most > count

    def overtime(self, in_use: int, start: float, stop: float) -> float:
        """The time in service beyond the capacity, if `in_use` are in service from `start` until `stop`."""
        if self._schedule is None or in_use <= self._least or stop <= start:
            return 0.0
        total = 0.0
        capacity = self._schedule(start)
        for time, next_capacity in self._schedule._changes_after(start):
            if time >= stop:
                break
            total += max(0, in_use - capacity) * (time - start)
            start = time
            capacity = next_capacity
        return total + max(0, in_use - capacity) * (stop - start)

    def capacity_at(self, time: float) -> float:
        """The units on shift at this time."""
        return self.capacity if self._schedule is None else self._schedule(time)

    def mean_capacity(self, start: float, stop: float) -> float:
        """The time average of the units on shift."""
        if self._schedule is None or stop <= start:
            return self.capacity
        return (self._schedule.integral(stop) - self._schedule.integral(start)) / (stop - start)

    def add_breakdowns(
        self, up: Callable[[], float], down: Callable[[], float], now: float, users: Iterable[UnitRequest]
    ) -> None:
        """Let the units fail from now on. `users` are being served already."""
        if not (callable(up) and callable(down)):
            raise SimselError("up and down must be functions that return a duration, such as lambda: 30.")
        if self.breakdowns is not None:
            raise SimselError("This resource has breakdowns already. Combine the causes in one up and one down.")
        if self._most == math.inf:
            raise SimselError("A resource of infinite capacity cannot have breakdowns.")
        self.breakdowns = Units(int(self._most), up, down, now)
        for user in users:
            self.breakdowns.assign(user)
        self.varies = True
        self._recount()

    def change(self) -> UnitRequest | None:
        """Make the next change. If that is the failure of a unit that serves a request, return the request."""
        failed = None
        shift_time, capacity = self._next_shift
        if self.breakdowns is not None and self.breakdowns.next_change < shift_time:
            failed = self.breakdowns.change()
        else:
            self.capacity = capacity
            self._next_shift = next(self._shifts, _NO_CHANGE)
        self._recount()
        return failed

    def _recount(self) -> None:
        self.units = self.capacity
        self.next_change, _ = self._next_shift
        if self.breakdowns is not None:
            self.units = self.breakdowns.working(int(self.capacity))
            self.next_change = min(self.next_change, self.breakdowns.next_change)


def _checked_capacity(capacity: Any) -> float:
    is_number = isinstance(capacity, numbers.Real) and not isinstance(capacity, bool)
    if is_number and capacity == math.inf:
        return math.inf
    if not (is_number and capacity >= 0 and capacity % 1 == 0):
        raise SimselError(f"A capacity must be a whole number from 0 up, or a Schedule of those, not {capacity!r}.")
    return int(capacity)
