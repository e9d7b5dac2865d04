"""The base of every procedure."""

from collections.abc import Generator, Mapping, Sequence
from typing import Protocol

import attrs

from simsel.arrays import Floats
from simsel.errors import SimselError
from simsel.protocol.contest import Contest, Decision
from simsel.protocol.messages import Block, Needs, Request
from simsel.stats import normal_theory

GUARANTEES = ("finite-sample", "asymptotic", "heuristic", "none")
SAMPLINGS = ("common", "either", "independent")


@attrs.frozen
class Review:
    """A run that has ended, for its procedure to diagnose. `leader` is the best, or else the system ahead."""

    contest: Contest
    decision: Decision
    names: Sequence[str]
    outputs: Sequence[Floats]
    leader: int
    tied: Sequence[int] = ()

    def pairs(self) -> dict[str, tuple[Floats, Floats]]:
        """Each rival's outputs and the leader's, over the replications that both ran."""
        ahead = self.outputs[self.leader]
        return {
            name: (own[: len(ahead)], ahead[: len(own)])
            for i, (name, own) in enumerate(zip(self.names, self.outputs, strict=True))
            if i != self.leader
        }


class Wealth(Protocol):
    """Evidence by betting, for a plot. A certificate is a log wealth of `threshold`."""

    @property
    def threshold(self) -> float: ...

    def path(self, leader: int, rival: int) -> Floats:
        """The log wealth from betting on `leader`, after each replication that the two share."""
        ...


@attrs.frozen(kw_only=True)
class Explanation:
    """What a procedure says of its own run. What it leaves as None is worked out for it.

    caveats: sentences to follow the `statement`.
    tied: the rivals that nothing has told from the leader.
    adjusted: each rival's mean minus the leader's, as the procedure judged it.
    feasible: with limits, whether each system meets them; None where that is not settled.
    limit_errors: by limit and system, the standard error of the response's mean.
    """

    guarantee: str | None = None
    statement: str | None = None
    caveats: Sequence[str] = ()
    survivors: Sequence[int] | None = None
    tied: Sequence[int] | None = None
    adjusted: Mapping[int, float] | None = None
    wealth: Wealth | None = None
    feasible: Sequence[bool | None] = ()
    limit_errors: Floats | None = None


Steps = Generator[Request, Block, Decision | int]


class Procedure:
    """Base of the selection procedures. Write `run`, and override the attributes that differ.

    name: shown in results.
    guarantee: "finite-sample", "asymptotic", "heuristic" or "none".
    sampling: "common" uses common random numbers by default; "either" is valid with them but leaves
        them off; "independent" assumes that there are none.
    needs: a `Needs`.
    variance: "paired" or "marginal", if it compares systems by either.
    accepts_bounds, accepts_no_delta, accepts_limits: whether it has a use for `contest.bounds`, can run on a delta
        of 0, and heeds `contest.limits` and `contest.known`.
    """

    name: str = ""
    guarantee: str = "none"
    sampling: str = "independent"
    needs: Needs = Needs()
    variance: str | None = None
    accepts_bounds: bool = False
    accepts_no_delta: bool = False
    accepts_limits: bool = False

    def run(self, contest: Contest) -> Steps:
        """Yield requests, receive blocks, and return the number of the best system."""
        raise SimselError(f"{type(self).__name__} must define run(self, contest).")

    def fitted_to(self, k: int) -> "Procedure":
        """This procedure, with any setting that depends on the number of systems decided."""
        return self

    def diagnose(self, review: Review) -> list[str]:
        """Warnings that the guarantee may not hold on this run. By default, those that normal theory calls for."""
        if self.guarantee == "none":
            return []
        paired = review.contest.crn and self.sampling != "independent"
        return normal_theory.risky_differences(
            review.pairs(), review.names[review.leader], review.contest.delta, paired
        )

    def explain(self, review: Review) -> Explanation:
        """What this run promises, if that is not what `guarantee` usually means."""
        return Explanation()
