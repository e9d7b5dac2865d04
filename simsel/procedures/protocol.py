"""What passes between a procedure and whoever runs it.

A procedure is a generator, like a SimPy process: it yields a `Request`, is sent a `Block`, and returns
its decision. Systems are numbered from 0, and larger outputs are always better.
"""

from collections.abc import Generator, Mapping, Sequence
from typing import Any

import attrs
import numpy as np

from simsel.arrays import Floats, Ints
from simsel.errors import SimselError

# "declared", "automatic", "all", "none", or names; an automatic control is named "stream:NAME".
ControlChoice = str | Sequence[str]

GUARANTEES = ("finite-sample", "asymptotic", "heuristic", "none")
SAMPLINGS = ("common", "either", "independent")


def _indices(systems: Any) -> Ints:
    return np.atleast_1d(np.asarray(systems))


@attrs.frozen
class Request:
    """Ask for the next `n` replications of each of `systems`.

    With `ahead`, the block may hold more, if they are cheap. The procedure must then reach the same
    decision whatever it is sent, and correct `contest.used` for what it leaves unread.
    """

    systems: Ints = attrs.field(converter=_indices)
    n: int
    ahead: bool = attrs.field(default=False, kw_only=True)


@attrs.frozen
class Needs:
    """What a procedure reads besides the outputs. A model that lacks it gets an error.

    controls: which fill `Block.controls`; None takes the declared ones if there are any.
    conditional_controls: take them from `Output.conditional_controls` instead.
    """

    controls: ControlChoice | None = "none"
    conditional_controls: bool = False
    conditional: bool = False
    strata: bool = False
    terms: bool = False

    def text(self) -> str:
        """What a model must return beside its output."""
        wanted = {
            "conditional controls" if self.conditional_controls else "controls": self.controls
            not in (None, "none", "all"),
            "conditional output": self.conditional,
            "strata": self.strata,
            "nonlinear control": self.terms,
        }
        return ", ".join(name for name, needed in wanted.items() if needed) or "nothing"


@attrs.frozen
class Block:
    """Replications, with a row for each requested system. Only what the procedure needs is filled in.

    outputs: (systems, n), negated when the goal is "min".
    controls: (systems, n, q), minus their known means; zero where a system lacks one.
    conditional: (systems, n), signed like the outputs; NaN where there is none.
    strata: (systems, n), with `stratum_probabilities` (systems, strata).
    terms: (systems, n, t), for the nonlinear control.
    """

    outputs: Floats
    controls: Floats
    control_names: tuple[str, ...] = ()
    conditional: Floats | None = None
    strata: Ints | None = None
    terms: Floats | None = None
    stratum_probabilities: Floats | None = None

    @property
    def n(self) -> int:
        """Replications per system."""
        return int(self.outputs.shape[1])

    def part(self, rows: Ints, start: int, stop: int, origin: float = 0.0) -> "Block":
        """Some systems' replications from `start` up to `stop`, with outputs measured from `origin`."""
        cut = np.s_[rows, start:stop]
        return Block(
            self.outputs[cut] - origin,
            self.controls[cut],
            self.control_names,
            None if self.conditional is None else self.conditional[cut] - origin,
            None if self.strata is None else self.strata[cut],
            None if self.terms is None else self.terms[cut],
            None if self.stratum_probabilities is None else self.stratum_probabilities[rows],
        )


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
    used: replications used so far, per system.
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

    def __attrs_post_init__(self) -> None:
        self.alive, self.used = np.arange(self.k), np.zeros(self.k, dtype=int)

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
    """

    best: int | None
    intervals: Mapping[int, tuple[float, float]] = attrs.field(factory=dict)
    estimate: tuple[float, float, float] | None = None
    measures: Mapping[str, float] = attrs.field(factory=dict)


Steps = Generator[Request, Block, Decision | int]


class Procedure:
    """Base of the selection procedures. Write `run`, and override the attributes that differ.

    name: shown in results.
    guarantee: "finite-sample", "asymptotic", "heuristic" or "none".
    sampling: "common" uses common random numbers by default; "either" is valid with them but leaves
        them off; "independent" assumes that there are none.
    needs: a `Needs`.
    """

    name: str = ""
    guarantee: str = "none"
    sampling: str = "independent"
    needs: Needs = Needs()

    def run(self, contest: Contest) -> Steps:
        """Yield requests, receive blocks, and return the number of the best system."""
        raise SimselError(f"{type(self).__name__} must define run(self, contest).")

    def fitted_to(self, k: int) -> "Procedure":
        """This procedure, with any setting that depends on the number of systems decided."""
        return self
