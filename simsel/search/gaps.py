"""Wide gaps that `where` leaves between the levels that it allows."""

from collections import Counter
from collections.abc import Callable, Sequence

import numpy as np

from simsel.search.dimensions import Point

NARROW_GAP = 12  # levels. So many are always tried after a barred step, since that is cheap.

# These affect only how many neighbours are found, and how often `where` is called.
_LONGEST_SCAN = 300_000  # levels
_ATTEMPTS = 2  # scans in one direction that find nothing, before a parameter is taken to have no wide gaps

# The first allowed point that differs from this one in having one of these positions for this parameter; or None.
FirstAllowed = Callable[[Point, int, range], Point | None]


class WideGaps:
    """Scans a parameter's levels for the far side of a gap. Under an inequality there is none, so it soon gives up."""

    def __init__(self, level_counts: Sequence[int], first_allowed: FirstAllowed) -> None:
        self._level_counts = level_counts
        self._first_allowed = first_allowed
        self._found: dict[tuple[Point, int, int], Point | None] = {}
        self._with_gaps: set[int] = set()
        self._failures = Counter[tuple[int, int]]()

    def point_beyond(self, barred: Point, i: int, direction: int, *, insist: bool) -> Point | None:
        """The next allowed point after `barred` in parameter i. `insist` scans even if earlier scans found nothing."""
        key = (barred, i, direction)
        if key in self._found:
            return self._found[key]
        has_given_up = i not in self._with_gaps and self._failures[i, direction] >= _ATTEMPTS
        if has_given_up and not insist:
            return None
        end = self._level_counts[i] if direction > 0 else -1
        positions = range(barred[i] + direction, end, direction)[:_LONGEST_SCAN]
        point = self._first_allowed(barred, i, positions)
        if point is None:
            self._failures[i, direction] += 1
        else:
            self._with_gaps.add(i)
        self._found[key] = point
        return point


def are_scattered(points: Sequence[Point]) -> bool:
    """Whether a wide gap parts some point from all of the others."""
    positions = np.array(points)
    for position in positions:
        distances = np.abs(positions - position).max(axis=1)
        if np.count_nonzero(distances <= NARROW_GAP) == 1:
            return True
    return False
