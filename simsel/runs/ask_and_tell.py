"""Run a procedure on replications that the user makes, in place of a driver."""

from collections.abc import Hashable
from typing import Any

from simsel.data.sample import RESPONSE, Constants, Numbers, Sample, changed_constants
from simsel.driver.blocks import BlockBuilder
from simsel.driver.bounds import breach
from simsel.driver.loop import send_block
from simsel.driver.recorder import Recorder
from simsel.errors import SimselError, one_of
from simsel.findings import Finding
from simsel.protocol import Procedure
from simsel.protocol.engine import Engine
from simsel.runs.outcome import Outcome
from simsel.runs.specification import Specification
from simsel.simulation.returns import flatten, not_finite
from simsel.simulation.systems import as_names, own_name


class AskAndTell:
    """What a `Selector` holds. It collects the replications of each request, and sends them when it has them all."""

    def __init__(self, names: list[str], specification: Specification, procedure: Procedure) -> None:
        contest = specification.new_contest(procedure, len(names))
        contest.traces = []  # a list turns tracing on, for the result's plots
        self._names = names
        self._specification = specification
        self._engine = Engine(procedure, contest)
        self._recorder = Recorder(contest.sign)
        self._blocks = BlockBuilder(procedure.needs, contest.sign, procedure.name)
        self._constants: dict[str, Constants] = {}
        self._count_told = 0
        self._ordered: list[tuple[str, range]] = []  # each row of the present order: a system and its replications
        self._wanted: dict[tuple[str, int], None] = {}  # those not yet told, as an ordered set
        self._told: dict[tuple[str, int], Numbers] = {}
        self._open_order()

    def wanted(self) -> list[tuple[str, int]]:
        """The systems and replications that have yet to be told."""
        return list(self._wanted)

    def tell(self, system: str, replication: int, output: Any) -> None:
        """Take one replication. If it is refused, nothing changes."""
        if not isinstance(replication, Hashable) or (system, replication) not in self._wanted:
            one_of("system", system, self._names)
            raise SimselError(f"Replication {replication} of {system!r} was not asked for, or has been told already.")
        try:
            numbers = self._checked_numbers(system, output)
        except Exception as error:
            reason = error if isinstance(error, SimselError) else repr(error)
            raise SimselError(f"Replication {replication} of system {system!r}: {reason}") from error
        self._told[system, replication] = numbers
        del self._wanted[system, replication]
        self._count_told += 1
        if not self._wanted:
            self._send_order()
            self._open_order()

    def outcome(self) -> Outcome:
        """The run as it stands."""
        return Outcome(
            engine=self._engine,
            recorder=self._recorder,
            systems=self._names,
            simulated=self._count_told,
            stopped=Finding("waiting_for_replications"),
        )

    def _checked_numbers(self, system: str, output: Any) -> Numbers:
        numbers, constants = flatten(output, self._specification.response)
        fault = not_finite(numbers) or breach(numbers[RESPONSE], self._specification.bounds)
        if not fault:
            fault = changed_constants(self._constants.setdefault(system, constants), constants)
        if fault:
            raise SimselError(fault)
        return numbers

    def _send_order(self) -> None:
        order = self._engine.order
        assert order is not None
        windows = []
        for system, replications in self._ordered:
            rows = [self._told[system, replication] for replication in replications]
            windows.append((Sample.from_rows(rows, self._constants[system]), 0))
        send_block(self._engine, windows, self._blocks.block(windows, order), self._recorder)

    def _open_order(self) -> None:
        """List what the procedure wants next, with the systems taking turns."""
        contest = self._engine.contest
        unnamed = contest.k - len(self._names)
        if unnamed:
            self._names = as_names([*self._names, *map(own_name, contest.added[-unnamed:])])
        self._ordered = []
        self._wanted = {}
        self._told = {}
        order = self._engine.order
        if order is None:
            return
        for i, start, count in zip(order.systems.tolist(), order.starts.tolist(), order.counts.tolist(), strict=True):
            self._ordered.append((self._names[i], range(start, start + count)))
        for turn in range(order.counts.max()):
            for system, replications in self._ordered:
                if turn < len(replications):
                    self._wanted[system, replications[turn]] = None
