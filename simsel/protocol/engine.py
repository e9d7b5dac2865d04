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
        self.procedure, self.contest = procedure, contest
        self.order: Order | None = None
        self.decision: Decision | None = None
        # How far each system has read in each other lane. In the ordinary one that is `used` less all that it
        # used `_aside`, because procedures give replications back by lowering `used`.
        self._positions: dict[int, Ints] = {}
        self._aside: Ints = np.zeros(contest.k, dtype=int)
        self._steps = procedure.run(contest)
        if not inspect.isgenerator(self._steps):
            raise self._fault("must be a generator that yields simsel.Request(systems, n)")
        self._resume(None)

    def send(self, block: Block) -> None:
        """Answer the current order."""
        order = self.order
        assert order is not None
        counts = block.n if block.counts is None else block.counts
        np.add.at(self.contest.used, order.systems, counts)
        if not order.ordinary:
            np.add.at(self._aside, order.systems, counts)
            if order.request.start is None:
                self._positions[order.request.lane][order.systems] += counts
        self._resume(block)

    def answer(self) -> Decision:
        """The decision or, before there is one, the procedure's standing answer."""
        if self.decision is None and self.contest.standing is not None:
            return attrs.evolve(self.contest.standing(), best=None)
        return self.decision or Decision(None)

    def _resume(self, block: Block | None) -> None:
        try:
            self.order = self._checked(next(self._steps) if block is None else self._steps.send(block))
        except StopIteration as stop:
            decision = stop.value if isinstance(stop.value, Decision) else Decision(stop.value)
            declined = decision.best is None and decision is stop.value
            if not declined and not (
                isinstance(decision.best, numbers.Integral) and decision.best in range(self.contest.k)
            ):
                raise self._fault(
                    f"must return a system's number, 0 to {self.contest.k - 1}, not {stop.value!r}"
                ) from None
            self.order, self.decision = None, decision

    def _checked(self, request: object) -> Order:
        if not isinstance(request, Request):
            raise self._fault(f"must yield simsel.Request(systems, n), not {request!r}")
        systems, lane = request.systems.copy(), request.lane
        if not (
            systems.ndim == 1
            and len(systems)
            and _within(systems, systems, 0, self.contest.k)
            and _within(request.n, systems, 1, np.inf)
            and (len(systems) == 1 or request.start is not None or np.bincount(systems).max() == 1)
        ):
            raise self._fault(f"must ask for 1 or more replications of distinct, existing systems, not {request}")
        if not (isinstance(lane, numbers.Integral) and 0 <= lane < LANES):
            raise self._fault(f"must ask for a lane from 0 to {LANES - 1:,}, not {lane!r}")
        if request.start is not None and not _within(request.start, systems, 0, LANE_LENGTH):
            raise self._fault(f"must start at a whole number from 0, for all or for each, not {request.start!r}")
        if request.ahead and (request.start is not None or lane != ORDINARY):
            raise self._fault("can read ahead only in the ordinary lane, and without a start")
        if request.partial and (request.start is not None or lane != ORDINARY or np.ndim(request.n) == 0):
            raise self._fault("can accept part of a request only in the ordinary lane, with a count for each system")
        self._aside, zeros = self._for_all(self._aside), np.zeros(len(systems), dtype=np.int64)
        if request.start is not None:
            starts = zeros + request.start
        elif lane == ORDINARY:
            starts = self.contest.used[systems] - self._aside[systems]
        else:
            self._positions[lane] = self._for_all(self._positions.get(lane, zeros[:0]))
            starts = self._positions[lane][systems]
        return Order(
            request, systems, (starts + int(lane) * LANE_LENGTH).astype(np.int64), (zeros + request.n).astype(np.int64)
        )

    def _for_all(self, counts: Ints) -> Ints:
        """With zeros for the systems that have joined since."""
        return counts if len(counts) == self.contest.k else np.pad(counts, (0, self.contest.k - len(counts)))

    def _fault(self, rule: str) -> SimselError:
        return SimselError(f"The procedure {self.procedure.name!r} {rule}.")


def _within(given: Any, systems: Ints, least: int, beyond: float) -> bool:
    """Whether `given` is one whole number in the range, or one for each system."""
    if isinstance(given, numbers.Integral):
        return least <= int(given) < beyond
    values = np.asarray(given)
    return bool(
        values.shape == systems.shape and values.dtype.kind in "iu" and least <= values.min() <= values.max() < beyond
    )
