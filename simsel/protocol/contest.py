"""The problem as a procedure sees it, and its answer."""

from collections.abc import Callable, Mapping
from typing import Any

import attrs
import numpy as np

from simsel.arrays import Floats, Ints


@attrs.frozen
class Trace:
    """Some rounds of a race, for plots: `leads[i, h]` of `systems[h]` over `systems[i]`, and its limit."""

    systems: Ints
    preliminary: int  # replications before round 1
    rounds: Ints
    leads: Floats
    allowances: Floats


@attrs.define
class Contest:
    """The problem as a procedure sees it, and where it records its progress.

    k, delta, alpha: the number of systems, the indifference zone and the error allowed.
    crn: whether the systems share random numbers.
    alive: the systems still in contention; `drop` removes some. A run that stops early reports these.
    used: replications used so far, per system, in every lane.
    standing: a function that gives the `Decision` so far, for a run that is stopped. It may be called at any
        moment, so it should read only what the procedure no longer changes.
    """

    k: int
    delta: float
    alpha: float
    crn: bool = False
    sign: float = 1.0
    max_replications: int | None = None
    nonlinear_control: Any = None
    traces: list[Trace] | None = None
    alive: Ints = attrs.field(init=False)
    used: Ints = attrs.field(init=False)
    warnings: list[str] = attrs.field(init=False, factory=list)
    controls_used: dict[str, None] = attrs.field(init=False, factory=dict)
    standing: "Callable[[], Decision] | None" = attrs.field(init=False, default=None)
    added: list[dict[str, Any]] = attrs.field(init=False, factory=list)

    def __attrs_post_init__(self) -> None:
        self.alive, self.used = np.arange(self.k), np.zeros(self.k, dtype=int)

    def add(self, parameters: Mapping[str, Any]) -> int:
        """Enter a new system, named after its parameters, and return its number."""
        self.added.append(dict(parameters))
        self.alive, self.used, self.k = np.append(self.alive, self.k), np.append(self.used, 0), self.k + 1
        return self.k - 1

    def drop(self, systems: Any) -> None:
        """Take one or more systems out of contention."""
        staying = np.ones(self.k, dtype=bool)
        staying[systems] = False
        self.alive = self.alive[staying[self.alive]]

    def warn(self, message: str) -> None:
        """Add a warning to the result, once."""
        if message not in self.warnings:
            self.warnings.append(message)


@attrs.frozen
class Decision:
    """A procedure's answer. One that only picks a system can return its number instead.

    intervals: system to MCB interval, for its mean minus the best of the others.
    estimate: (low, point, high) for the largest mean.
    measures: further numbers, which `study` averages.
    leader, gap: decided or not, no system is better than `leader` by more than `gap`, with the contest's confidence.
    """

    best: int | None
    intervals: Mapping[int, tuple[float, float]] = attrs.field(factory=dict)
    estimate: tuple[float, float, float] | None = None
    measures: Mapping[str, float] = attrs.field(factory=dict)
    leader: int | None = attrs.field(default=None, kw_only=True)
    gap: float | None = attrs.field(default=None, kw_only=True)
