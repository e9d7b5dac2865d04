"""Answer a procedure's requests from a supply, until it decides or has to stop."""

import math
from collections.abc import Sequence

import attrs

from simsel.driver import budget
from simsel.driver.blocks import BlockBuilder
from simsel.driver.bounds import first_breach
from simsel.driver.probe_axes import ProbeAxes
from simsel.driver.recorder import Recorder
from simsel.driver.renumbering import Renumbering
from simsel.driver.sample_views import Window
from simsel.driver.scheduler import OutOfTime
from simsel.driver.supply import Supply
from simsel.findings import Finding
from simsel.protocol import PROBES, Block, Contest, Procedure
from simsel.protocol.engine import Engine, Order
from simsel.simulation.failures import Failure
from simsel.simulation.systems import own_name


def send_block(engine: Engine, windows: Sequence[Window], block: Block, recorder: Recorder | None) -> None:
    """Send the procedure a block that was made from these windows, and record what it used of it."""
    order = engine.order
    assert order is not None
    used_before = engine.contest.used[order.systems]
    try:
        engine.send(block)
    finally:
        if recorder is not None:
            recorder.record(order, windows, block, engine.contest.used[order.systems] - used_before)


class Driver:
    """One procedure's run on one supply. Without a `renumbering`, the two number the systems alike."""

    def __init__(
        self,
        procedure: Procedure,
        contest: Contest,
        supply: Supply,
        recorder: Recorder | None = None,
        renumbering: Renumbering | None = None,
    ) -> None:
        self._supply = supply
        self._recorder = recorder
        self._renumbering = renumbering
        self._probe_axes = ProbeAxes()
        contest.nonlinear_control = supply.simulator.model.nonlinear_control
        # A procedure asks `contest.tails` which replications have extreme random numbers.
        contest.tails = self._probe_axes if supply.simulator.has_streams else None
        needs = procedure.needs
        if contest.limits:
            needs = attrs.evolve(needs, responses=tuple(response for response, _ in contest.limits))
        self._blocks = BlockBuilder(needs, contest.sign, procedure.name, contest.limits)
        self.engine = Engine(procedure, contest)

    def run(self) -> Finding | None:
        """Run until the procedure decides, and return None; or return why it had to stop.

        Ctrl-C and `OutOfTime` pass through.
        """
        contest = self.engine.contest
        while True:
            self._supply_added_systems()
            order = self.engine.order
            if order is None:
                return None
            room = budget.room_beyond(contest, order)
            if room >= 0:
                self._answer(order, ahead=room if self._may_run_ahead(order) else 0)
                continue
            reason = budget.reason_to_stop(contest, order)
            if not order.ordinary:
                return reason
            affordable = budget.trimmed(contest, order)
            if not affordable.counts.any():
                return reason
            if not order.request.partial:
                self._record_without_sending(affordable)
                return reason
            self._answer(affordable, ahead=0)

    def _supply_added_systems(self) -> None:
        """Give the supply the systems that the procedure has added to the contest, unless it has them."""
        contest = self.engine.contest
        lacking = contest.k - len(self._supply.systems)
        if lacking > 0:
            for parameters in contest.added[-lacking:]:
                self._supply.add({own_name(parameters): parameters})

    def _may_run_ahead(self, order: Order) -> bool:
        """Whether more replications may be simulated than the order asks for.

        With one count for all systems, the extra ones go into the block, and so count against a budget. With a count
        for each they only wait in the buffers, so the run could simulate more than its budget.
        """
        return order.request.ahead and (order.even or not self.engine.contest.budget)

    def _answer(self, order: Order, ahead: int) -> None:
        try:
            windows, block = self._fill(order, ahead)
        except (KeyboardInterrupt, OutOfTime):
            self._send_what_is_ready(order)
            raise
        send_block(self.engine, windows, block, self._recorder)

    def _record_without_sending(self, order: Order) -> None:
        """These are too few for the procedure, but they still improve the means that the user is shown."""
        windows, block = self._fill(order, ahead=0)
        self.engine.contest.used[order.systems] += order.counts
        if self._recorder is not None:
            self._recorder.record(order, windows, block, order.counts)

    def _send_what_is_ready(self, order: Order) -> None:
        """On stopping, act as if a budget had run out here. A run with that budget then repeats this one."""
        if not order.request.partial:
            return
        number = self._supply.ready_below(self._in_supply(order))
        ready = budget.cut_below(order, number)
        if number < 2 or not ready.counts.any():
            return
        contest = self.engine.contest
        contest.budget = int(contest.used.sum() + ready.counts.sum())
        self._supply.deadline = math.inf
        windows, block = self._fill(ready, ahead=0)
        send_block(self.engine, windows, block, self._recorder)

    def _fill(self, order: Order, ahead: int) -> tuple[Sequence[Window], Block]:
        """The replications of an order: where they are, and the block for the procedure."""
        renumbered = self._in_supply(order)
        windows, spare = self._supply.fill(renumbered, ahead)
        if order.request.lane == PROBES:
            self._note_probes_draws(order, windows)
        block = self._blocks.block(windows, order, spare if order.even else 0)
        breach = first_breach(self.engine.contest, block)
        if breach is not None:
            row, column, reason = breach
            system = self._supply.systems[renumbered.systems[row]]
            raise self._supply.simulator.error(system.name, int(renumbered.starts[row]) + column, Failure(reason))
        return windows, block

    def _note_probes_draws(self, order: Order, windows: Sequence[Window]) -> None:
        for system, (sample, start), count in zip(order.systems.tolist(), windows, order.counts.tolist(), strict=True):
            for row in range(start, min(start + count, len(sample))):
                self._probe_axes.note(system, sample, row)

    def _in_supply(self, order: Order) -> Order:
        if self._renumbering is None:
            return order
        return self._renumbering.in_supply(order)
