"""Which of a resource's units are working, and which request each one serves."""

import heapq
from collections.abc import Callable

from simsel.errors import SimselError
from simsel.toolkit.resource_requests import UnitRequest
from simsel.toolkit.timers import checked_duration

# Whole-number durations are sometimes zero by chance, but not this often in a row.
MOST_CHANGES_AT_ONE_TIME = 1000


class Units:
    """Units, numbered from 0, that each alternate between a time `up()` and a time `down()`.

    With a capacity of c, the first c are on shift.
    """

    def __init__(self, count: int, up: Callable[[], float], down: Callable[[], float], now: float) -> None:
        self._up = up
        self._down = down
        self._is_down = [False] * count
        self._serving: list[UnitRequest | None] = [None] * count
        self._changes_in_no_time = [0] * count  # in a row
        self._changes = [(now + self._time_up(), unit) for unit in range(count)]
        heapq.heapify(self._changes)

    @property
    def next_change(self) -> float:
        """The time of the next failure or repair."""
        return self._changes[0][0] if self._changes else float("inf")

    def working(self, capacity: int) -> int:
        """How many of the units that are on shift are not down."""
        return capacity - sum(self._is_down[:capacity])

    def change(self) -> UnitRequest | None:
        """Make the next failure or repair. If a unit fails while it serves a request, return that request."""
        time, unit = self._changes[0]
        if self._is_down[unit]:
            duration = self._time_up()
        else:
            duration = self._time_down()
        if time + duration > time:
            self._changes_in_no_time[unit] = 0
        else:
            self._changes_in_no_time[unit] += 1
            if self._changes_in_no_time[unit] > MOST_CHANGES_AT_ONE_TIME:
                raise SimselError("A unit was up for no time and down for no time, so the clock could never move on.")
        heapq.heapreplace(self._changes, (time + duration, unit))
        self._is_down[unit] = not self._is_down[unit]
        return self._serving[unit]

    def _time_up(self) -> float:
        return checked_duration("A time up", self._up())

    def _time_down(self) -> float:
        return checked_duration("A time down", self._down())

    def assign(self, request: UnitRequest) -> None:
        """Give the request the first unit that is working and free."""
        for unit, served in enumerate(self._serving):
            if served is None and not self._is_down[unit]:
                self._serving[unit] = request
                return

    def release(self, request: UnitRequest) -> None:
        """Free the request's unit."""
        self._serving[self._serving.index(request)] = None
