"""Ask and tell: drive a procedure from any simulator."""

from collections.abc import Hashable, Iterable
from typing import Any

import attrs
import numpy as np

from simsel.api.selection import selecting_procedure
from simsel.data.sample import RESPONSE, Constants, Numbers, Sample, changed_constants
from simsel.driver.blocks import BlockBuilder
from simsel.driver.ledger import Ledger
from simsel.driver.loop import answer
from simsel.errors import SimselError, one_of
from simsel.procedures.auto.procedure import Auto
from simsel.protocol import Procedure
from simsel.protocol.engine import Engine
from simsel.results.selection import Selection
from simsel.runs.outcome import Ending
from simsel.runs.specification import new_contest, outside
from simsel.simulation.returns import Response, flatten, not_finite
from simsel.simulation.systems import as_names, own_name


class Selector:
    """A selection whose replications you run yourself: `ask` which are wanted, and `tell` their outputs.

    To stop early, stop asking and call `result`.

    Parameters
    ----------
    systems : list of str
        Their names, or a mapping whose keys are.
    goal, delta, alpha, response, procedure
        As for `select`.
    crn : bool
        Whether your replication j uses the same random numbers in every system.
    bounds : (float, float), optional
        As for `select`.

    Examples
    --------
    >>> selector = simsel.Selector(["a", "b"], goal="max", delta=1, procedure="kn")
    >>> while wanted := selector.ask():
    ...     for system, replication in wanted:
    ...         selector.tell(system, replication, replication % 3 + (system == "b") * 5)
    >>> selector.result().best
    'b'
    """

    def __init__(
        self,
        systems: Iterable[Any],
        *,
        goal: str,
        delta: float,
        alpha: float = 0.05,
        response: Response = None,
        procedure: str | Procedure = "auto",
        crn: bool = False,
        bounds: tuple[float, float] | None = None,
    ) -> None:
        self._names, self._response = as_names(systems), response
        chosen = selecting_procedure(procedure, len(self._names))
        if isinstance(chosen, Auto):  # the user's simulator may only be able to run replications in order
            chosen = attrs.evolve(chosen, scout=False)
        contest = new_contest(chosen, len(self._names), goal=goal, delta=delta, alpha=alpha, crn=crn, bounds=bounds)
        contest.traces = []
        self._engine, self._ledger = Engine(chosen, contest), Ledger()
        self._assembler = BlockBuilder(chosen.needs, contest.sign, chosen.name)
        self._constants: dict[str, Constants] = {}
        self._told, self._listed = 0, len(self._names)
        self._open_request()

    def ask(self) -> list[tuple[str, int]]:
        """Say which replications are still wanted.

        Returns
        -------
        list of (str, int)
            (system, replication) pairs, to be told in any order. Empty once it has decided.
        """
        return list(self._wanted)

    def tell(self, system: str, replication: int, output: Any) -> None:
        """Give what one replication returned. A refused one stays wanted.

        Parameters
        ----------
        system : str
            The system's name, from `ask`.
        replication : int
            The number that came with it.
        output : object
            Anything that a model may return.

        Raises
        ------
        SimselError
            If the replication is not wanted, or its output cannot be used.
        """
        name = str(system)
        if not isinstance(replication, Hashable) or (name, replication) not in self._wanted:
            one_of("system", name, self._names)
            raise SimselError(f"Replication {replication} of {name!r} was not asked for, or has been told already.")
        try:
            row, constants = flatten(output, self._response)
            fault = not_finite(row) or outside(row[RESPONSE], self._engine.contest.bounds)
            if fault := fault or changed_constants(self._constants.setdefault(name, constants), constants):
                raise SimselError(fault)
        except Exception as error:
            reason = error if isinstance(error, SimselError) else repr(error)
            raise SimselError(f"Replication {replication} of system {name!r}: {reason}") from error
        self._rows[name, replication] = row
        del self._wanted[name, replication]
        self._told += 1
        if not self._wanted:
            order = self._engine.order
            assert order is not None
            windows = [
                (Sample.from_rows([self._rows[name, j] for j in numbers], self._constants[name]), 0)
                for name, numbers in self._ordered
            ]
            answer(self._engine, windows, self._assembler.block(windows, order), self._ledger)
            self._open_request()

    def result(self) -> Selection:
        """The decision or, before there is one, the leader, its gap and the survivors so far.

        Returns
        -------
        Selection
            Its ``best`` is None until there is a decision.
        """
        return Ending(
            self._engine, self._names, self._ledger, self._told, unfinished="it wants more replications"
        ).selection()

    def _open_request(self) -> None:
        order = self._engine.order
        if added := self._engine.contest.added[len(self._names) - self._listed :]:
            self._names = as_names([*self._names, *map(own_name, added)])
        rows = [] if order is None else np.column_stack([order.systems, order.starts, order.counts]).tolist()
        self._ordered = [(self._names[i], range(start, start + n)) for i, start, n in rows]
        longest = max((len(numbers) for _, numbers in self._ordered), default=0)
        self._wanted = {(name, js[j]): None for j in range(longest) for name, js in self._ordered if j < len(js)}
        self._rows: dict[tuple[str, int], Numbers] = {}
