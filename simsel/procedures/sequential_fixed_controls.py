"""Fully sequential procedures with control variates, conditional expectations and poststratification.

TLS: S. C. Tsai, J. Luo and C. C. Sung, "Combined Variance Reduction Techniques in Fully Sequential Selection
Procedures". Their estimators are in controls/fixed.py, and plain.py has TN one round at a time.
"""

import math
from functools import partial

import attrs

from simsel.errors import one_of, whole_number
from simsel.procedures.controls.fixed import (
    FixedControls,
    PartlyConditional,
    Poststratified,
    conditional_outputs,
    raw_outputs,
)
from simsel.procedures.elimination.procedure import FullySequential
from simsel.procedures.elimination.triangle import Triangle
from simsel.procedures.sequential import eta_for
from simsel.protocol import Contest, ControlChoice, Needs, Procedure, Steps


def limiting_constant(contest: Contest) -> float:
    """a = -log(2 alpha / (k - 1)). As the first stage grows, KN's h^2 tends to 2a."""
    return max(0.0, -math.log(2 * contest.alpha / (contest.k - 1)))


@attrs.frozen(kw_only=True)
class TN(FullySequential):
    """Appendix B.1: KN on controlled outputs."""

    guarantee: str = "finite-sample"

    def steps(self, contest: Contest) -> Steps:
        # Step 0. Setup. The paper's a is KN's h^2.
        eta = float(eta_for(contest, self.n0 - 1))
        h_squared = 2 * eta * (self.n0 - 1)

        # Step 1. Initialisation: m0 replications fit the slopes beta. The next n0, controlled, give S^2.
        triangle = Triangle(contest.delta, self.n0, h_squared, fixes_variance=True)
        survivors = self.all_systems(contest, triangle)
        yield from survivors.preliminary_stage(self.m0)

        # Step 2. Elimination, on the means of Y - (C - mu)' beta. Step 3. Stop when one is left.
        while len(contest.alive) > 1:
            block = yield survivors.next_rounds()
            survivors.eliminate(block)
        return int(contest.alive[0])


@attrs.frozen(kw_only=True)
class VarianceUpdating(FullySequential):
    """Procedures 1 and 2, and appendices B.2 and B.3. They differ only in the estimator."""

    guarantee: str = "asymptotic"

    def steps(self, contest: Contest) -> Steps:
        # Step 0. Setup.
        a = limiting_constant(contest)

        # Step 1. Initialisation, after a preliminary stage if there are slopes to fit.
        triangle = Triangle(contest.delta, self.n0, h_squared=2 * a, fixes_variance=False)
        survivors = self.all_systems(contest, triangle)
        yield from survivors.preliminary_stage(self.m0)

        # Step 2. Update the estimates, and the variance S^2(r) of each pair's difference.
        # Step 3. Elimination: drop i if it trails another by more than max(0, a S^2(r) / (delta r) - delta / 2).
        # Step 4. Stop when one is left.
        while len(contest.alive) > 1:
            block = yield survivors.next_rounds()
            survivors.eliminate(block)
        return int(contest.alive[0])


def checked_m0(m0: int) -> int:
    """The size of a preliminary stage, if it is valid."""
    return whole_number("m0", m0, 2)


def kn_u(*, n0: int = 20, variance: str | None = None) -> Procedure:
    """KN with updated variances and the limiting constant"""
    return VarianceUpdating(name="kn-u", n0=n0, variance=variance)


def tn(*, n0: int = 20, m0: int = 10, controls: ControlChoice = "declared", variance: str | None = None) -> Procedure:
    """KN on controlled outputs, with slopes from a preliminary stage"""
    return TN(name="tn", estimator=FixedControls, needs=Needs(controls), variance=variance, n0=n0, m0=checked_m0(m0))


def tn_u(*, n0: int = 20, m0: int = 10, controls: ControlChoice = "declared", variance: str | None = None) -> Procedure:
    """TN with updated variances"""
    return VarianceUpdating(
        name="tn-u", estimator=FixedControls, needs=Needs(controls), variance=variance, n0=n0, m0=checked_m0(m0)
    )


# Section 3.2: the outputs that each combined model controls, and what it takes conditional expectations of.
_COMBINED_MODELS = {
    "I": (conditional_outputs, Needs(conditional=True, conditional_controls=True)),
    "II": (conditional_outputs, Needs(conditional=True)),
    "III": (raw_outputs, Needs(conditional_controls=True)),
}


def cv_ce(
    *,
    model: str = "II",
    n0: int = 20,
    m0: int = 10,
    controls: ControlChoice = "declared",
    variance: str | None = None,
) -> Procedure:
    """TN on conditional expectations of the output, the controls or both"""
    one_of("combined model", model, _COMBINED_MODELS)
    outputs, needs = _COMBINED_MODELS[model]
    return TN(
        name="cv-ce",
        estimator=partial(FixedControls, outputs=outputs),
        needs=attrs.evolve(needs, controls=controls),
        variance=variance,
        n0=n0,
        m0=checked_m0(m0),
    )


def cv_pce(
    *, n0: int = 20, m0: int = 10, controls: ControlChoice = "declared", within_groups: bool = False
) -> Procedure:
    """TN-U with the conditional output wherever there is one"""
    return VarianceUpdating(
        name="cv-pce",
        estimator=partial(PartlyConditional, within_groups=within_groups),
        needs=Needs(controls, conditional=True),
        variance="marginal",
        n0=n0,
        m0=checked_m0(m0),
    )


def cv_ps(*, n0: int = 20, m0: int = 10, controls: ControlChoice = "declared") -> Procedure:
    """TN-U with poststratification"""
    return VarianceUpdating(
        name="cv-ps",
        estimator=Poststratified,
        needs=Needs(controls, strata=True),
        variance="marginal",
        n0=n0,
        m0=checked_m0(m0),
    )
