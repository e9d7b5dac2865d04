"""Ask and tell: drive a procedure from any simulator."""

from collections.abc import Iterable
from typing import Any

import attrs

from simsel.api.selection import selecting_procedure
from simsel.procedures.auto.procedure import Auto
from simsel.protocol import Procedure
from simsel.results.selection import Selection
from simsel.runs.ask_and_tell import AskAndTell
from simsel.runs.selection_result import selection_of
from simsel.runs.specification import Specification
from simsel.simulation.returns import Response
from simsel.simulation.systems import as_names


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
        specification = Specification.from_arguments(dict(locals()))
        names = as_names(systems)
        chosen = selecting_procedure(procedure, len(names))
        if isinstance(chosen, Auto):  # the user's simulator may only be able to run replications in order
            chosen = attrs.evolve(chosen, scout=False)
        self._run = AskAndTell(names, specification, chosen)

    def ask(self) -> list[tuple[str, int]]:
        """Say which replications are still wanted.

        Returns
        -------
        list of (str, int)
            (system, replication) pairs, to be told in any order. Empty once it has decided.
        """
        return self._run.wanted()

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
        self._run.tell(str(system), replication, output)

    def result(self) -> Selection:
        """The decision or, before there is one, the leader, its gap and the survivors so far.

        Returns
        -------
        Selection
            Its ``best`` is None until there is a decision.
        """
        return selection_of(self._run.outcome())
