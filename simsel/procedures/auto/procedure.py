"""The default as a `Procedure`: its options, and how it starts a run."""

import attrs
import numpy as np

from simsel.errors import number_between, one_of, whole_number, yes_or_no
from simsel.findings import as_strings
from simsel.procedures.auto import constants, explanation, scouting
from simsel.procedures.auto.alpha_shares import AlphaShares, Prior
from simsel.procedures.auto.loop import DefaultRun
from simsel.protocol import Contest, ControlChoice, Explanation, Needs, Procedure, Review, Steps


class _DefaultCount(int):
    """A default, as opposed to the same number from the user. A scout shortens only the default first stage."""


_DEFAULT_N0 = _DefaultCount(constants.FIRST_STAGE)


@attrs.frozen(kw_only=True)
class Auto(Procedure):
    """Selection by certificates. See `auto` for the options. Only a search gives a `prior`."""

    n0: int
    floor: float
    probes: bool
    min_replications: int
    variance: str
    scout: bool
    prior: Prior | None = attrs.field(default=None, repr=False)
    needs: Needs = attrs.field(repr=False)
    name: str = "auto"
    guarantee: str = "heuristic"

    accepts_bounds = True
    accepts_no_delta = True
    accepts_limits = True

    @property
    def sampling(self) -> str:  # type: ignore[override]
        return "either" if self.variance == "marginal" else "common"

    def run(self, contest: Contest) -> Steps:
        scouts = self.scouts_in(contest)
        shares = AlphaShares.equal(contest, self.prior.share if self.prior else 1)
        first_stage = int(self.n0)
        if scouts:
            shares = shares.reserving()
            if isinstance(self.n0, _DefaultCount):
                first_stage = constants.SCOUTED_FIRST_STAGE
        elif self.prior and self.prior.ranking and contest.known is None:
            shares = shares.reserving().ranked(np.array(self.prior.ranking))
        run = DefaultRun(contest, shares, self.floor, self.probes, self.min_replications)
        return (yield from run.run(first_stage, scouts))

    def scouts_in(self, contest: Contest) -> bool:
        """Whether it would scout in this contest."""
        return self.scout and self.prior is None and scouting.is_worthwhile(contest)

    def diagnose(self, review: Review) -> list[str]:
        return as_strings(explanation.warnings(review))

    def explain(self, review: Review) -> Explanation:
        return explanation.explain(review, is_part_of_a_space=bool(self.prior and self.prior.ranking))


def auto(
    *,
    n0: int = _DEFAULT_N0,
    floor: float = constants.FLOOR,
    controls: ControlChoice = "all",
    variance: str | None = None,
    probes: bool = True,
    min_replications: int = constants.MIN_REPLICATIONS,
    scout: bool = True,
) -> Auto:
    """Certificates by betting, with common random numbers, learnt controls and probes of the tails"""
    return Auto(
        n0=n0 if n0 is _DEFAULT_N0 else whole_number("n0", n0, 2),
        scout=yes_or_no("scout", scout) is not False,
        floor=0.0 if floor == 0 else number_between("floor", floor, 0),
        needs=Needs(controls),
        variance=one_of("variance", "paired" if variance is None else variance, ("paired", "marginal")),
        probes=yes_or_no("probes", probes) is not False,
        min_replications=whole_number("min_replications", min_replications, 0),
    )


def least_repeating_budget(procedure: Procedure, contest: Contest) -> int:
    """The least budget that is allowed, and under which the procedure starts this contest as it does now."""
    if isinstance(procedure, Auto) and procedure.scouts_in(contest):
        return constants.SCOUT_LEAST_BUDGET_EACH * contest.k
    return 2 * contest.k
