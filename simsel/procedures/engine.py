"""Step a procedure's generator, checking what it asks for and what it answers."""

import inspect
import numbers

import numpy as np

from simsel.errors import SimselError
from simsel.procedures.protocol import Block, Contest, Decision, Procedure, Request


class Engine:
    """A procedure in progress. Exactly one of `request` and `decision` is set."""

    def __init__(self, procedure: Procedure, contest: Contest) -> None:
        self.procedure, self.contest = procedure, contest
        self.request: Request | None = None
        self.decision: Decision | None = None
        self._steps = procedure.run(contest)
        if not inspect.isgenerator(self._steps):
            raise self._fault("must be a generator that yields simsel.Request(systems, n)")
        self._resume(None)

    def send(self, block: Block) -> None:
        """Answer the current request."""
        assert self.request is not None
        self.contest.used[self.request.systems] += block.n
        self._resume(block)

    def _resume(self, block: Block | None) -> None:
        try:
            self.request = self._checked(next(self._steps) if block is None else self._steps.send(block))
        except StopIteration as stop:
            decision = stop.value if isinstance(stop.value, Decision) else Decision(stop.value)
            declined = decision.best is None and decision is stop.value
            if not declined and not (
                isinstance(decision.best, numbers.Integral) and decision.best in range(self.contest.k)
            ):
                raise self._fault(
                    f"must return a system's number, 0 to {self.contest.k - 1}, not {stop.value!r}"
                ) from None
            self.request, self.decision = None, decision

    def _checked(self, request: object) -> Request:
        if not isinstance(request, Request):
            raise self._fault(f"must yield simsel.Request(systems, n), not {request!r}")
        systems = request.systems
        if not (
            isinstance(request.n, numbers.Integral)
            and request.n >= 1
            and systems.ndim == 1
            and systems.dtype.kind in "iu"
            and len(systems)
            and 0 <= systems.min() <= systems.max() < self.contest.k
            and (len(systems) == 1 or np.bincount(systems).max() == 1)
        ):
            raise self._fault(f"must ask for 1 or more replications of distinct, existing systems, not {request}")
        return request

    def _fault(self, rule: str) -> SimselError:
        return SimselError(f"The procedure {self.procedure.name!r} {rule}.")
