"""The stages of `optimize`: explore the space, refine the best point, and then certify it.

To certify a point is to select among a field of systems: the point, its neighbours and a few distant finalists. If
another system wins, it becomes the centre of a new field. Every stage is a procedure, and runs through the driver.
"""

import contextlib
import itertools
import math
import time
from collections.abc import Callable, Generator
from typing import Any

import attrs
import numpy as np

from simsel.arrays import Floats, Ints
from simsel.driver.loop import Driver
from simsel.driver.recorder import Recorder
from simsel.driver.renumbering import Renumbering
from simsel.driver.scheduler import OutOfTime
from simsel.driver.supply import Supply
from simsel.findings import Finding, Message
from simsel.procedures.auto.alpha_shares import Prior
from simsel.procedures.auto.constants import SCOUT_ABOVE
from simsel.procedures.auto.procedure import auto
from simsel.protocol import Block, Contest, Decision, Needs, Procedure, Request, Steps
from simsel.runs.outcome import Outcome
from simsel.runs.specification import Specification
from simsel.search.dimensions import Point
from simsel.search.evaluations import AllowanceSpent, Evaluation, EvaluationCache
from simsel.search.exploration import REPLICATIONS, explore
from simsel.search.gaps import are_scattered
from simsel.search.pattern_search import PatternSearch
from simsel.search.space import MOST_TRIES, Space
from simsel.simulation.systems import Systems, plain_levels

MOST_FIELDS = 20
# The shares of the budget, and of the time, by which each stage is over.
_END_OF_EXPLORING = 0.2
_END_OF_REFINING = 0.5
_FINALISTS = 5
# Points that `where` scatters give a search no steps to take, so more of them are listed, if any budget is ample.
_MOST_SCATTERED = 1000
_BUDGET_PER_SCATTERED = 50
_LANES_A_FIELD = 10  # stores hold the replications' numbers, so this cannot change


@attrs.frozen
class Certification:
    """The selection among one field of systems. `number` counts the fields from 1."""

    number: int
    points: list[Point]
    outcome: Outcome

    @property
    def winner(self) -> Point | None:
        decision = self.outcome.engine.decision
        if decision is None or decision.best is None:
            return None
        return self.points[decision.best]

    @property
    def leader(self) -> Point:
        return self.points[self.outcome.engine.answer().leader or 0]


@attrs.frozen
class _ProposingStage(Procedure):
    """Steps that fill the cache, as a procedure that chooses nothing."""

    steps: Generator[Request, Block, Any]
    needs: Needs
    name: str = "optimize"

    def run(self, contest: Contest) -> Steps:
        with contextlib.suppress(AllowanceSpent):
            yield from self.steps
        return Decision(None)


class Search:
    """One run of `optimize`.

    Attributes
    ----------
    whole_space
        Every point, if there are so few that they can simply be selected among; and otherwise empty.
    path
        The pattern search's path.
    fields
        The certifications so far.
    interruption_notes
        Where the run was, if Ctrl-C ended it.
    """

    def __init__(self, space: Space, specification: Specification, model: Callable[..., Any]) -> None:
        self.space = space
        self.start = space.start()
        self.whole_space = _listed_if_small(space, specification.budget)
        self.cache = EvaluationCache(self._simulate)
        self.path: list[tuple[int, Point]] = []
        self.fields: list[Certification] = []
        self.interruption_notes: list[Message] | None = None
        self._specification = specification
        self._model = model
        self._started = time.monotonic()
        self._rows = {self.start: 0}  # each point's row in the supply
        self._stage = "exploring"

    @property
    def used(self) -> int:
        """Replications in all, but for those of a field that is under way."""
        return self.cache.used + sum(int(field.outcome.engine.contest.used.sum()) for field in self.fields)

    def systems(self, points: list[Point]) -> Systems:
        """These points' parameters, by their names."""
        return {self.space.name(point): self.space.parameters(point) for point in points}

    def saved_systems(self, names: list[str]) -> Systems:
        """Those of a store's systems that this search could come to, which the supply takes in before it begins."""
        return self._enter_new(list(self.space.points_named(names)))

    def status(self, simulated: int) -> tuple[float, str]:
        """The share done and a line of text, for a progress bar."""
        share_of_budget = simulated / (self._specification.budget or math.inf)
        share_of_time = (time.monotonic() - self._started) / self._specification.max_seconds
        text = f"{self._stage}, {len(self.cache.values):,} systems tried, {simulated:,} replications"
        return min(max(share_of_budget, share_of_time), 1.0), text

    def run(self, supply: Supply, sampler: Any) -> None:
        """Run every stage. Ctrl-C and the time limit end it with what it has."""
        self._supply = supply
        try:
            if not self.whole_space:
                self._propose(sampler)
            self._certify_until_settled()
        except KeyboardInterrupt as interruption:
            self.note_interruption(interruption)
            self._certify_next(Finding("interrupted"))

    def note_interruption(self, interruption: KeyboardInterrupt) -> None:
        """Record Ctrl-C, and where the run was."""
        self.interruption_notes = list(getattr(interruption, "__notes__", ()))
        waiting_for = self._supply.waiting_for()
        if waiting_for is not None:
            self.interruption_notes.append(waiting_for)

    def _certify_until_settled(self) -> None:
        while True:
            field = self._certify_next()
            centres = [each.points[0] for each in self.fields]
            if self.whole_space or field.outcome.stopped or field.leader in centres or len(centres) == MOST_FIELDS:
                return

    def _best_so_far(self) -> Point:
        if self.fields:
            return self.fields[-1].leader
        if self.path:
            return self.path[-1][1]
        if self.start in self.cache.values:
            return self.cache.ranked(self.start)[0]
        return self.start

    def field_to_report(self) -> Certification:
        """The last field with a winner, or with a known objective the best winner's. Failing those, the last field."""
        won = [field for field in reversed(self.fields) if field.winner is not None]
        if not won:
            return self.fields[-1]
        if self._specification.objective is None:
            return won[0]
        return max(won, key=lambda field: self._objective_of(field.leader))

    def _propose(self, sampler: Any) -> None:
        """Explore and refine. Both stages read on in the same replications, so they share one contest."""
        specification = self._specification
        delta = specification.delta or 0.0
        self._contest = Contest(len(self._supply.systems), delta, specification.alpha, True, specification.sign)
        self._run_stage(explore(self.space, self.cache, sampler, self.start), _END_OF_EXPLORING)
        best = self._best_so_far()
        pattern_search = PatternSearch(self.space, self.cache, delta, bool(specification.constraints), best)
        self.path = pattern_search.path
        self._stage = "polishing"
        if self.cache.values:
            self._run_stage(pattern_search.run(), _END_OF_REFINING)

    def _run_stage(self, steps: Generator[Request, Block, Any], share: float) -> None:
        """Run these steps until they end, or this share of the budget or of the time is gone."""
        specification = self._specification
        self.cache.allowance = max(share * (specification.budget or math.inf), REPLICATIONS)
        self._supply.deadline = self._started + share * specification.max_seconds
        stage = _ProposingStage(steps, Needs(responses=specification.constrained_responses))
        with contextlib.suppress(OutOfTime):
            Driver(stage, self._contest, self._supply).run()

    def _simulate(self, points: list[Point], counts: list[int]) -> Evaluation:
        """Ask for this many more replications of each point."""
        rows = self._rows_in_supply(points)
        for system in self._supply.systems[self._contest.k :]:
            self._contest.add(system.parameters)
        block = yield Request(rows, counts)
        known = self._known_objectives(points)
        measures = [block.outputs if known is None else np.broadcast_to(known[:, None], block.outputs.shape)]
        for j, (_, constraint) in enumerate(self._specification.constraints):
            assert block.responses is not None
            measures.append(constraint.slack(block.responses[..., j]) / constraint.tolerance)
        return np.stack(measures, axis=2)

    def _certify_next(self, stopped: Finding | None = None) -> Certification:
        """Certify the best point so far. Field m has 1 / (m (m + 1)) of alpha, which sums to 1 over all m."""
        if self.whole_space:
            return self._certify(self.whole_space, Prior(ranking=(), share=1.0), stopped)
        centres = [field.points[0] for field in self.fields]
        centres.append(self._best_so_far())
        points = self._field(centres)
        m = len(centres)
        return self._certify(points, Prior(ranking=tuple(range(len(points))), share=1 / (m * (m + 1))), stopped)

    def _field(self, centres: list[Point]) -> list[Point]:
        """The last centre, and then its rivals as the search ranks them. The centre before it is always one."""
        centre = centres[-1]
        neighbours = self.space.neighbours(centre, diagonal=bool(self._specification.constraints))
        ranked = []
        if self.cache.values:
            most_replicated = max(self.cache.values, key=lambda point: len(self.cache.values[point]))
            ranked = self.cache.ranked(most_replicated)
        finalists: list[Point] = []
        for point in ranked:
            if len(finalists) == _FINALISTS:
                break
            if point not in neighbours and all(self.space.are_apart(point, other) for other in (centre, *finalists)):
                finalists.append(point)
        places = {point: place for place, point in enumerate(ranked)}
        rivals = {*neighbours, *finalists, *centres[-2:]} - {centre}
        return [centre, *sorted(rivals, key=lambda point: (places.get(point, math.inf), point))]

    def _certify(self, points: list[Point], prior: Prior, stopped: Finding | None = None) -> Certification:
        """Select among these points, on replications that nothing has seen. If `stopped` already, run nothing."""
        specification = self._specification
        number = len(self.fields) + 1
        self._stage = f"certifying field {number}"
        self._supply.deadline = self._started + specification.max_seconds
        procedure = attrs.evolve(auto(), prior=prior)
        contest = specification.new_contest(procedure, len(points), self._known_objectives(points))
        if specification.budget is not None:
            contest.budget = specification.budget - self.used
        recorder = Recorder(specification.sign)
        renumbering = Renumbering(self._rows_in_supply(points), _LANES_A_FIELD * number)
        driver = Driver(procedure, contest, self._supply, recorder, renumbering)
        if stopped is None:
            stopped = self._run_until_stopped(driver)
        contest.budget = specification.budget  # the result speaks of the whole budget, not of this field's part
        systems = self.systems(points)
        outcome = Outcome(
            engine=driver.engine,
            recorder=recorder,
            systems=list(systems),
            stopped=stopped,
            levels=plain_levels(systems),
            parameters_of=lambda system: self.space.passed_parameters(points[system]),
            presentation=specification.presentation,
            response=self._supply.simulator.response,
            objective=specification.objective,
        )
        self.fields.append(Certification(number, points, outcome))
        return self.fields[-1]

    def _run_until_stopped(self, driver: Driver) -> Finding | None:
        """None if the procedure decides; or else why it stopped."""
        try:
            if driver.run() is None:
                return None
        except OutOfTime:
            return Finding("stopped_by_max_seconds", max_seconds=self._specification.max_seconds)
        except KeyboardInterrupt as interruption:
            self.note_interruption(interruption)
            return Finding("interrupted")
        return Finding("stopped_by_budget", budget=self._specification.budget, was_to_be_spent=False)

    def _known_objectives(self, points: list[Point]) -> Floats | None:
        if self._specification.objective is None:
            return None
        return self._specification.known_objectives(self._model, self.systems(points))

    def _objective_of(self, point: Point) -> float:
        objectives = self._known_objectives([point])
        assert objectives is not None
        return float(objectives[0])

    def _rows_in_supply(self, points: list[Point]) -> Ints:
        """Each point's row. The supply takes in those that are new to it."""
        self._supply.add(self._enter_new(points))
        return np.array([self._rows[point] for point in points])

    def _enter_new(self, points: list[Point]) -> Systems:
        """Give the next rows to those of these points that have none, and return them as systems."""
        new = [point for point in points if point not in self._rows]
        for point in new:
            self._rows[point] = len(self._rows)
        return self.systems(new)


def _listed_if_small(space: Space, budget: int | None) -> list[Point]:
    """All the points, if no parameter is a float, and they are too few for a scout or are scattered; or else none."""
    has_floats = any(dimension.unit is not None for dimension in space.dimensions)
    if has_floats or space.size > MOST_TRIES:
        return []
    points = list(itertools.islice(space.points(), _MOST_SCATTERED + 1))
    if len(points) <= SCOUT_ABOVE:
        return points
    is_affordable = budget is None or budget >= _BUDGET_PER_SCATTERED * len(points)
    if len(points) <= _MOST_SCATTERED and is_affordable and are_scattered(points):
        return points
    return []
