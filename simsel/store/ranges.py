"""A set of replication numbers, kept as ranges."""

import bisect
from collections.abc import Iterable


class RangeSet:
    """A set of whole numbers, as sorted ranges that do not touch. A range includes its start and not its stop."""

    def __init__(self, ranges: Iterable[tuple[int, int]] = ()) -> None:
        self._starts: list[int] = []
        self._stops: list[int] = []
        for start, stop in ranges:
            self.add(start, stop)

    def add(self, start: int, stop: int) -> None:
        """Add a range, merging it with those that it overlaps or touches."""
        # Those are the ranges at positions from `low` up to, but not including, `high`.
        low = bisect.bisect_left(self._stops, start)
        high = bisect.bisect_right(self._starts, stop)
        if low < high:
            start = min(start, self._starts[low])
            stop = max(stop, self._stops[high - 1])
        self._starts[low:high] = [start]
        self._stops[low:high] = [stop]

    def first_range_from(self, number: int) -> tuple[int, int] | None:
        """The start and stop of the first range that is left when the numbers below `number` are dropped."""
        position = bisect.bisect_right(self._stops, number)
        if position == len(self._stops):
            return None
        return max(number, self._starts[position]), self._stops[position]

    def count(self) -> int:
        """How many numbers are in the set."""
        return sum(self._stops) - sum(self._starts)
