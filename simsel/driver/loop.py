"""Answer a procedure's requests from a supply until it decides, or has to stop."""

import math
from collections.abc import Sequence

import attrs
import numpy as np

from simsel.arrays import Floats
from simsel.driver import budget as limits
from simsel.driver.blocks import BlockBuilder
from simsel.driver.ledger import Ledger
from simsel.driver.placement import Placement
from simsel.driver.probe_axes import Tails
from simsel.driver.sources import OutOfTime
from simsel.driver.supply import Supply
from simsel.driver.windows import Window
from simsel.protocol import PROBES, Block, Contest, Procedure
from simsel.protocol.engine import Engine, Order
from simsel.runs.specification import outside
from simsel.simulation.simulator import Failure
from simsel.simulation.systems import own_name


def answer(engine: Engine, windows: Sequence[Window], block: Block, ledger: Ledger | None) -> None:
    """Send one block, made from these windows, and enter what the procedure used of it."""
    order = engine.order
    assert order is not None
    before = engine.contest.used[order.systems]
    try:
        engine.send(block)
    finally:
        if ledger is not None:
            ledger.record(order, windows, block, engine.contest.used[order.systems] - before)


class Driver:
    """One procedure's run on one supply."""

    def __init__(
        self,
        procedure: Procedure,
        contest: Contest,
        supply: Supply,
        ledger: Ledger | None = None,
        placement: Placement | None = None,
    ) -> None:
        self._supply, self._ledger, self._tails = supply, ledger, Tails()
        self._placed = (placement or Placement()).of
        contest.nonlinear_control = supply.simulator.model.nonlinear_control
        contest.tails = self._tails if supply.simulator.has_streams else None
        limited = tuple(response for response, _ in contest.limits)
        needs = attrs.evolve(procedure.needs, responses=limited) if limited else procedure.needs
        self._assembler, self._joined = BlockBuilder(needs, contest.sign, procedure.name), 0
        self.engine = Engine(procedure, contest)

    def run(self) -> str | None:
        """Run until the procedure decides, or say which limit stopped it. Ctrl-C and `OutOfTime` pass through."""
        contest = self.engine.contest
        while True:
            for parameters in contest.added[self._joined :]:
                self._supply.add({own_name(parameters): parameters})
            self._joined = len(contest.added)
            if (order := self.engine.order) is None:
                return None
            spare = limits.room_beyond(contest, order)
            if spare >= 0:
                # What is simulated ahead for a system that then falls would come out of a budget unseen.
                self._answer(order, spare if order.request.ahead and (order.even or not contest.budget) else 0)
                continue
            cut = limits.trimmed(contest, order) if order.ordinary else None
            if cut is None or not cut.counts.any():
                return limits.binding_limit(contest, order)
            if not order.request.partial:
                # Too few for the procedure, but they still improve the means that the user is shown.
                reason, filled = limits.binding_limit(contest, order), self._block(cut, 0)
                contest.used[cut.systems] += cut.counts
                if self._ledger is not None:
                    self._ledger.record(cut, *filled, cut.counts)
                return reason
            self._answer(cut, 0)

    def _answer(self, order: Order, ahead: int) -> None:
        try:
            filled = self._block(order, ahead)
        except (KeyboardInterrupt, OutOfTime):
            self._salvage(order)
            raise
        answer(self.engine, *filled, self._ledger)

    def _salvage(self, order: Order) -> None:
        """Hand over what had finished, cut as a budget would cut it, so that a budget repeats the run."""
        if order.request.partial:
            level = self._supply.level(self._placed(order))
            cut = limits.up_to(order, level)
            if level >= 2 and cut.counts.any():
                self._supply.deadline = math.inf
                self.engine.contest.budget = int(self.engine.contest.used.sum() + cut.counts.sum())
                answer(self.engine, *self._block(cut, 0), self._ledger)

    def _block(self, order: Order, ahead: int) -> tuple[Sequence[Window], Block]:
        contest, probing = self.engine.contest, order.request.lane == PROBES
        windows, spare = self._supply.fill(self._placed(order), ahead)
        if probing:
            for system, (sample, start), count in zip(
                order.systems.tolist(), windows, order.counts.tolist(), strict=True
            ):
                for row in range(start, min(start + count, len(sample))):
                    self._tails.note(system, sample, row)
        block = self._assembler.block(windows, order, spare if order.even else 0)
        if contest.bounds is not None:
            self._hold_to(contest.bounds, contest.sign * block.outputs, "response", order)
        for j, (response, limit) in enumerate(contest.limits):
            if limit.bounds is not None and block.responses is not None:
                self._hold_to(limit.bounds, block.responses[..., j], f"response {response!r}", order)
        return windows, block

    def _hold_to(self, bounds: tuple[float, float], values: Floats, what: str, order: Order) -> None:
        for row, column in np.argwhere((values < bounds[0]) | (values > bounds[1]))[:1].tolist():
            order = self._placed(order)
            name, fault = self._supply.systems[order.systems[row]].name, outside(values[row, column], bounds, what)
            raise self._supply.simulator.error(name, int(order.starts[row]) + column, Failure(str(fault)))
