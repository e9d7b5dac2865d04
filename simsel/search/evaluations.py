"""The points that a search has tried, all on the same random numbers."""

import math
from collections.abc import Callable, Sequence

import numpy as np

from simsel.arrays import Floats
from simsel.search.space import Point

# From points, and where each starts and how many it runs: a table by point, replication and measure. The first measure
# is the objective, larger being better, and the others are each limit's slack, in tolerances.
Simulate = Callable[[list[Point], list[int], list[int]], Floats]


class AllowanceSpent(Exception):
    """The replications that this stage of the search may use are gone."""


class EvaluationCache:
    """`met` has the replications that had been used when each point was first tried."""

    def __init__(self, simulate: Simulate) -> None:
        self._simulate = simulate
        self.values: dict[Point, Floats] = {}
        self.met: dict[Point, int] = {}
        self.used, self.allowance = 0, math.inf

    def table(self, points: Sequence[Point], n: int) -> Floats:
        """The first `n` replications of each, by point, replication and measure."""
        have = {point: len(self.values.get(point, ())) for point in points}
        short = [point for point in have if have[point] < n]
        counts = [n - have[point] for point in short]
        if self.used + sum(counts) > self.allowance:
            raise AllowanceSpent
        if short:
            rows = self._simulate(short, [have[point] for point in short], counts)
            for point, row, count in zip(short, rows, counts, strict=True):
                self.values[point] = np.concatenate([self.values.get(point, row[:0]), row[:count]])
                self.used += count
                self.met.setdefault(point, self.used)
        return np.array([self.values[point][:n] for point in points])

    def ranked(self, against: Point) -> list[Point]:
        """Those that look feasible, best first, and then the others, nearest first.

        Each is measured against one point on the replications that they share, which takes out their common luck.
        """
        own = self.values[against]

        def standing(point: Point) -> tuple[float, float]:
            n = min(len(own), len(self.values[point]))
            gain, *slacks = (self.values[point][:n] - own[:n]).mean(axis=0) + own.mean(axis=0)
            return max(0.0, 0.5 - min(slacks, default=1)), -gain

        return sorted(self.values, key=standing)
