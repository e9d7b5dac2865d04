"""The points that a search has tried, all on the same random numbers."""

import math
from collections.abc import Callable, Generator, Sequence

import numpy as np

from simsel.arrays import Floats
from simsel.protocol import Block, Request
from simsel.search.dimensions import Point

# A step of a search, which yields requests as any procedure does, and returns a table by point, replication and
# measure. The first measure is the objective, larger being better. The others are the constraints' slacks, in
# tolerances.
Evaluation = Generator[Request, Block, Floats]

_FEASIBLE_SLACK = 0.5  # tolerances, above which a point looks feasible


class AllowanceSpent(Exception):
    """The replications that this stage of the search may use are gone."""


class EvaluationCache:
    """Keeps every replication, so that none is run twice. `simulate` runs so many more of each of some points.

    Attributes
    ----------
    values
        For each point, its measures by replication.
    used_when_tried
        For each point, how many replications had been used when it was first tried.
    used, allowance
        The replications so far, and the most that the present stage may bring that to.
    """

    def __init__(self, simulate: Callable[[list[Point], list[int]], Evaluation]) -> None:
        self.values: dict[Point, Floats] = {}
        self.used_when_tried: dict[Point, int] = {}
        self.used = 0
        self.allowance = math.inf
        self._simulate = simulate

    def table(self, points: Sequence[Point], n: int) -> Evaluation:
        """The first `n` replications of each point. Only those that are lacking are run."""
        lacking = {point: n - len(self.values.get(point, ())) for point in points}
        lacking = {point: count for point, count in lacking.items() if count > 0}
        if self.used + sum(lacking.values()) > self.allowance:
            raise AllowanceSpent
        if lacking:
            rows = yield from self._simulate(list(lacking), list(lacking.values()))
            for (point, count), row in zip(lacking.items(), rows, strict=True):
                earlier = self.values.get(point, row[:0])
                self.used += count
                self.used_when_tried.setdefault(point, self.used)
                self.values[point] = np.concatenate([earlier, row[:count]])  # last, in case of Ctrl-C
        return np.array([self.values[point][:n] for point in points])

    def ranked(self, reference: Point) -> list[Point]:
        """The points that look feasible, best first; and then the others, nearest to feasible first.

        Each is compared with the reference on the replications that they share, which takes out their common noise.
        """
        references = self.values[reference]

        def shortfall_and_loss(point: Point) -> tuple[float, float]:
            n = min(len(references), len(self.values[point]))
            differences = (self.values[point][:n] - references[:n]).mean(axis=0)
            objective, *slacks = differences + references.mean(axis=0)
            return max(0.0, _FEASIBLE_SLACK - min(slacks, default=math.inf)), -objective

        return sorted(self.values, key=shortfall_and_loss)
