"""One run of `optimize`: explore, polish, and certify fields of systems until a winner holds its own."""

import contextlib
import itertools
import math
import time
from collections.abc import Callable
from typing import Any

import attrs
import numpy as np

from simsel.arrays import Floats
from simsel.driver.blocks import BlockBuilder
from simsel.driver.ledger import Ledger
from simsel.driver.loop import Driver
from simsel.driver.placement import Placement
from simsel.driver.sources import OutOfTime
from simsel.driver.supply import Supply
from simsel.procedures.auto.procedure import Auto, auto
from simsel.procedures.auto.scouting import MANY, Prior
from simsel.protocol import Contest, Needs, Request
from simsel.protocol.engine import Order
from simsel.runs.outcome import Ending
from simsel.search.evaluations import AllowanceSpent, EvaluationCache
from simsel.search.exploration import REPLICATIONS, explore
from simsel.search.pattern_search import Polisher
from simsel.search.space import MOST_TRIES, Point, Space
from simsel.simulation.systems import Systems, plain_levels

_EXPLORING, _POLISHING = 0.2, 0.5  # the shares of the budget and of the time by which each is over
_FINALISTS = 5
MOST_FIELDS = 20
_LANES_A_FIELD = 10


@attrs.frozen
class Certification:
    """The `number`th field, from 1, and how its selection ended."""

    number: int
    points: list[Point]
    ending: Ending

    @property
    def winner(self) -> Point | None:
        decision = self.ending.engine.decision
        return None if decision is None or decision.best is None else self.points[decision.best]

    @property
    def leader(self) -> Point:
        return self.points[self.ending.engine.answer().leader or 0]


class Search:
    """`terms` are those of the whole run. `known` gives an objective that needs no model, larger being better."""

    def __init__(self, space: Space, terms: Contest, known: Callable[[Systems], Floats] | None, seconds: float) -> None:
        self.space, self._terms, self._known, self._seconds = space, terms, known, seconds
        self.start, self._started = space.start(), time.monotonic()
        few = list(itertools.islice(space.points(), MANY + 1)) if space.size <= MOST_TRIES else []
        self.everything = few if len(few) <= MANY and all(x.unit is None for x in space.dimensions) else []
        self.bench, self.path = EvaluationCache(self._simulate), list[tuple[int, Point]]()
        self.fields: list[Certification] = []
        self._rows = {self.start: 0}
        needs = Needs(responses=tuple(response for response, _ in terms.limits))
        self._assembler, self._stage = BlockBuilder(needs, terms.sign, "optimize"), "exploring"

    @property
    def used(self) -> int:
        """Replications in all, but for those of a field that is under way."""
        return self.bench.used + sum(int(field.ending.engine.contest.used.sum()) for field in self.fields)

    def systems(self, points: list[Point]) -> Systems:
        """By name."""
        return {self.space.name(point): self.space.parameters(point) for point in points}

    def saved(self, names: list[str]) -> Systems:
        """Those of a store's systems that this search could come to, for the supply to take in before it begins."""
        points = [point for point in self.space.named(names) if point not in self._rows]
        self._rows |= {point: row for row, point in enumerate(points, len(self._rows))}
        return self.systems(points)

    def status(self, simulated: int) -> tuple[float, str]:
        """For a progress bar."""
        share = max(simulated / (self._terms.budget or math.inf), (time.monotonic() - self._started) / self._seconds)
        return min(share, 1.0), f"{self._stage}, {len(self.bench.values):,} systems tried, {simulated:,} replications"

    def run(self, supply: Supply, sampler: Any) -> Certification:
        """The field to report: the last with a winner (the cheapest, if costs are known), or else the last."""
        self._supply = supply
        if self.everything:
            return self._certify(self.everything, None)
        try:
            self._propose(sampler)
        except KeyboardInterrupt:
            return self._certify(self._field(self.path[-1][1] if self.path else self.start), 1.0, "interrupted")
        centres = [self.path[-1][1]]
        while True:
            m = len(centres)
            field = self._certify(self._field(centres[-1], centres), 1 / (m * (m + 1)))
            if field.ending.unfinished or field.leader in centres or m == MOST_FIELDS:
                won = [field for field in reversed(self.fields) if field.winner is not None] or [field]
                return max(won, key=lambda x: self._known(self.systems([x.leader]))[0] if self._known else 0)
            centres.append(field.leader)

    def _propose(self, sampler: Any) -> None:
        with self._until(_EXPLORING):
            explore(self.space, self.bench, sampler, self.start)
        best = self.bench.ranked(self.start)[0] if self.bench.values else self.start
        polisher = Polisher(self.space, self.bench, self._terms.delta, bool(self._terms.limits), best)
        self.path, self._stage = polisher.path, "polishing"
        if self.bench.values:
            with self._until(_POLISHING):
                polisher.run()

    def _until(self, share: float) -> contextlib.AbstractContextManager[None]:
        self.bench.allowance = max(share * (self._terms.budget or math.inf), REPLICATIONS)
        self._supply.deadline = self._started + share * self._seconds
        return contextlib.suppress(AllowanceSpent, OutOfTime)

    def _field(self, centre: Point, earlier: list[Point] | None = None) -> list[Point]:
        """The centre first, and then its rivals as the search ranks them."""
        around = self.space.neighbours(centre, diagonal=bool(self._terms.limits))
        ranked = (
            self.bench.ranked(max(self.bench.values, key=lambda x: len(self.bench.values[x])))
            if self.bench.values
            else []
        )
        finalists: list[Point] = []
        for point in (point for point in ranked if point not in around):
            if len(finalists) < _FINALISTS and all(self.space.are_apart(point, x) for x in (centre, *finalists)):
                finalists.append(point)
        places = {point: place for place, point in enumerate(ranked)}
        rivals = sorted(
            {*around, *finalists, *(earlier or [])[-2:]} - {centre}, key=lambda x: (places.get(x, math.inf), x)
        )
        return [centre, *rivals]

    def _certify(self, points: list[Point], share: float | None, stopped: str | None = None) -> Certification:
        """Select among these on replications that nothing has seen. `share` is of alpha; None if there is no search."""
        terms, supply, number, systems = self._terms, self._supply, len(self.fields) + 1, self.systems(points)
        self._stage, supply.deadline = f"certifying field {number}", self._started + self._seconds
        left = None if terms.budget is None else terms.budget - self.used
        contest = attrs.evolve(terms, k=len(points), budget=left, known=self._known(systems) if self._known else None)
        procedure, ledger = auto(), Ledger()
        assert isinstance(procedure, Auto)
        procedure = attrs.evolve(
            procedure, prior=Prior(() if share is None else tuple(range(len(points))), share or 1.0)
        )
        driver = Driver(procedure, contest, supply, ledger, Placement(self._placed(points), _LANES_A_FIELD * number))
        try:
            stopped = stopped or (driver.run() and f"budget={terms.budget} was not enough")
        except (KeyboardInterrupt, OutOfTime) as stop:
            stopped = f"max_seconds={self._seconds:g} ran out" if isinstance(stop, OutOfTime) else "interrupted"
        contest.budget = terms.budget  # as the result speaks of it
        ending = Ending(driver.engine, list(systems), ledger, 0, unfinished=stopped, levels=plain_levels(systems))
        self.fields.append(Certification(number, points, ending))
        return self.fields[-1]

    def _placed(self, points: list[Point]) -> Any:
        new = [point for point in points if point not in self._rows]
        self._supply.add(self.systems(new))
        self._rows |= {point: row for row, point in enumerate(new, len(self._rows))}
        return np.array([self._rows[point] for point in points])

    def _simulate(self, points: list[Point], starts: list[int], counts: list[int]) -> Floats:
        rows = self._placed(points)
        order = Order(Request(rows, counts), rows, np.array(starts), np.array(counts))
        block = self._assembler.block(self._supply.fill(order, 0)[0], order)
        measures = [0 * block.outputs + self._known(self.systems(points))[:, None] if self._known else block.outputs]
        for j, (_, limit) in enumerate(self._terms.limits):
            assert block.responses is not None
            measures.append(limit.slack(block.responses[..., j]) / limit.tolerance)
        return np.stack(measures, axis=2)
