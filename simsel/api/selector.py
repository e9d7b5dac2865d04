"""Ask and tell: drive a procedure from any simulator."""

from collections.abc import Hashable, Iterable
from typing import Any

from simsel.api.outcome import Outcome
from simsel.api.selecting import selecting_procedure
from simsel.driver.blocks import Assembler
from simsel.driver.ledger import Ledger
from simsel.driver.loop import answer, new_contest
from simsel.errors import SimselError, one_of
from simsel.modelling.returns import Response, flatten, not_finite
from simsel.modelling.sample import Constants, Row, Sample, changed_constants
from simsel.modelling.systems import as_names
from simsel.procedures.engine import Engine
from simsel.procedures.protocol import Procedure
from simsel.results.selection import Selection


class Selector:
    """A selection whose replications you run yourself. `crn` says whether yours share random numbers.

    The other arguments are as for `select`. To stop early, stop asking and call `result`.

    >>> selector = Selector(["a", "b"], goal="max", delta=1, procedure="kn")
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
    ) -> None:
        self._names, self._response = as_names(systems), response
        chosen = selecting_procedure(procedure, len(self._names))
        contest = new_contest(chosen, len(self._names), goal=goal, delta=delta, alpha=alpha, crn=crn)
        contest.traces = []
        self._engine, self._ledger = Engine(chosen, contest), Ledger(contest.k)
        self._assembler = Assembler(chosen.needs, contest.sign, chosen.name)
        self._constants: dict[str, Constants] = {}
        self._told = 0
        self._open_request()

    def ask(self) -> list[tuple[str, int]]:
        """The (system, replication) pairs still wanted, to be told in any order. Empty once it has decided."""
        return list(self._wanted)

    def tell(self, system: str, replication: int, output: Any) -> None:
        """Give what one replication returned: anything that a model may return. A refused one stays wanted."""
        name = str(system)
        if not isinstance(replication, Hashable) or (name, replication) not in self._wanted:
            one_of("system", name, self._names)
            raise SimselError(f"Replication {replication} of {name!r} was not asked for, or has been told already.")
        try:
            row, constants = flatten(output, self._response)
            if fault := not_finite(row) or changed_constants(self._constants.setdefault(name, constants), constants):
                raise SimselError(fault)
        except Exception as error:
            reason = error if isinstance(error, SimselError) else repr(error)
            raise SimselError(f"Replication {replication} of system {name!r}: {reason}") from error
        self._rows[name][replication] = row
        del self._wanted[name, replication]
        self._told += 1
        if not self._wanted:
            samples = [
                Sample.from_rows([rows[j] for j in sorted(rows)], self._constants[name])
                for name, rows in self._rows.items()
            ]
            n = len(samples[0])
            answer(self._engine, self._assembler.block([(sample, 0) for sample in samples], n, n), self._ledger)
            self._open_request()

    def result(self) -> Selection:
        """The decision or, before there is one, the survivors so far."""
        return Outcome(
            self._engine, self._names, self._ledger, self._told, unfinished="it wants more replications"
        ).selection()

    def _open_request(self) -> None:
        request, used = self._engine.request, self._engine.contest.used
        systems, n = ([], 0) if request is None else (request.systems.tolist(), request.n)
        self._wanted = {(self._names[i], int(used[i]) + j): None for j in range(n) for i in systems}
        self._rows: dict[str, dict[int, Row]] = {self._names[i]: {} for i in systems}
