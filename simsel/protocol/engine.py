"""Step a procedure's generator, checking what it asks for and what it answers."""

import inspect
import numbers
from typing import Any

import attrs
import numpy as np

from simsel.arrays import Ints
from simsel.errors import SimselError
from simsel.protocol.contest import Contest, Decision
from simsel.protocol.messages import LANE_LENGTH, LANES, ORDINARY, Block, Request
from simsel.protocol.procedure import Procedure


@attrs.frozen
class Order:
    """A checked request, spelt out row by row. `starts` are the model's own replication numbers."""

    request: Request
    systems: Ints
    starts: Ints
    counts: Ints

    @property
    def even(self) -> bool:
        """Whether one count was given for all."""
        return isinstance(self.request.n, numbers.Integral)

    @property
    def ordinary(self) -> bool:
        """Whether these replications are a fair sample, fit for a result's means."""
        return self.request.lane == ORDINARY and self.request.start is None


class Engine:
    """A procedure in progress. Exactly one of `order` and `decision` is set."""

    def __init__(self, procedure: Procedure, contest: Contest) -> None:
        self.procedure = procedure
        self.contest = contest
        self.order: Order | None = None
        self.decision: Decision | None = None
        # How far each system has read in each lane but the ordinary one. There it is `contest.used` minus the
        # replications that are not ordinary, because a procedure gives back what it has not read by lowering `used`.
        self._positions: dict[int, Ints] = {}
        self._not_ordinary: Ints = np.zeros(contest.k, dtype=int)
        self._steps = procedure.run(contest)
        if not inspect.isgenerator(self._steps):
            raise self._error("must be a generator that yields simsel.Request(systems, n)")
        self._resume(None)

    def send(self, block: Block) -> None:
        """Answer the current order."""
        order = self.order
        assert order is not None
        counts = block.n if block.counts is None else block.counts
        np.add.at(self.contest.used, order.systems, counts)
        if not order.ordinary:
            np.add.at(self._not_ordinary, order.systems, counts)
            if order.request.start is None:
                self._positions[order.request.lane][order.systems] += counts
        self._resume(block)

    def answer(self) -> Decision:
        """The decision or, before there is one, the procedure's standing answer."""
        if self.decision is None and self.contest.standing is not None:
            return attrs.evolve(self.contest.standing(), best=None)
        return self.decision or Decision(None)

    def _resume(self, block: Block | None) -> None:
        """Run the procedure until its next request, or its decision."""
        try:
            request = next(self._steps) if block is None else self._steps.send(block)
        except StopIteration as stop:
            self.decision = self._checked_decision(stop.value)
            self.order = None
        else:
            self.order = self._order_for(self._checked_request(request))

    def _checked_decision(self, returned: Any) -> Decision:
        """Only a `Decision` may choose nothing. A bare None is more likely a forgotten return."""
        if isinstance(returned, Decision) and returned.best is None:
            return returned
        decision = returned if isinstance(returned, Decision) else Decision(returned)
        if not (isinstance(decision.best, numbers.Integral) and decision.best in range(self.contest.k)):
            raise self._error(f"must return a system's number, 0 to {self.contest.k - 1}, not {returned!r}") from None
        return decision

    def _checked_request(self, request: object) -> Request:
        if not isinstance(request, Request):
            raise self._error(f"must yield simsel.Request(systems, n), not {request!r}")
        systems = request.systems
        if not (self._has_valid_systems(request) and _are_whole_numbers(request.n, systems, 1, np.inf)):
            raise self._error(f"must ask for 1 or more replications of distinct, existing systems, not {request}")
        if not (isinstance(request.lane, numbers.Integral) and 0 <= request.lane < LANES):
            raise self._error(f"must ask for a lane from 0 to {LANES - 1:,}, not {request.lane!r}")
        if request.start is not None and not _are_whole_numbers(request.start, systems, 0, LANE_LENGTH):
            raise self._error(f"must start at a whole number from 0, for all or for each, not {request.start!r}")
        is_ordinary = request.start is None and request.lane == ORDINARY
        if request.ahead and not is_ordinary:
            raise self._error("can read ahead only in the ordinary lane, and without a start")
        if request.partial and (not is_ordinary or np.ndim(request.n) == 0):
            raise self._error("can accept part of a request only in the ordinary lane, with a count for each system")
        return request

    def _has_valid_systems(self, request: Request) -> bool:
        """Whether they all exist; and are distinct, unless the request says where each row starts."""
        systems = request.systems
        if systems.ndim != 1 or not len(systems) or not _are_whole_numbers(systems, systems, 0, self.contest.k):
            return False
        return len(systems) == 1 or request.start is not None or bool(np.bincount(systems).max() == 1)

    def _order_for(self, request: Request) -> Order:
        systems = request.systems.copy()
        lane = request.lane
        zeros = np.zeros(len(systems), dtype=np.int64)
        self._not_ordinary = self._with_added_systems(self._not_ordinary)
        if request.start is not None:
            numbers_in_lane = zeros + request.start
        elif lane == ORDINARY:
            numbers_in_lane = self.contest.used[systems] - self._not_ordinary[systems]
        else:
            self._positions[lane] = self._with_added_systems(self._positions.get(lane, zeros[:0]))
            numbers_in_lane = self._positions[lane][systems]
        starts = numbers_in_lane + int(lane) * LANE_LENGTH
        counts = zeros + request.n
        return Order(request, systems, starts.astype(np.int64), counts.astype(np.int64))

    def _with_added_systems(self, counts: Ints) -> Ints:
        """These counts, with zeros for the systems that have joined the contest since they were made."""
        if len(counts) == self.contest.k:
            return counts
        return np.pad(counts, (0, self.contest.k - len(counts)))

    def _error(self, rule: str) -> SimselError:
        return SimselError(f"The procedure {self.procedure.name!r} {rule}.")


def _are_whole_numbers(given: Any, systems: Ints, least: int, beyond: float) -> bool:
    """Whether `given` is one whole number from `least` up to `beyond`, or one such for each system."""
    if isinstance(given, numbers.Integral):
        return least <= int(given) < beyond
    values = np.asarray(given)
    if values.shape != systems.shape or values.dtype.kind not in "iu":
        return False
    return bool(least <= values.min() and values.max() < beyond)
