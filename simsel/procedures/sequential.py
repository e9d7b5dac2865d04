"""Kim and Nelson's fully sequential procedures. plain.py has KN one round at a time, to read and change.

KN: S.-H. Kim and B. L. Nelson (2001), "A fully sequential procedure for indifference-zone selection in simulation".
KN++: the same authors (2006), "On the asymptotic validity of fully sequential selection procedures for
steady-state simulation". The steps are numbered as in appendix B of TLS, which sequential_fixed_controls.py cites.
"""

import math

import attrs
import numpy as np

from simsel.arrays import Floats, Ints
from simsel.procedures.elimination.procedure import FullySequential
from simsel.procedures.elimination.triangle import Triangle
from simsel.protocol import Contest, Procedure, Steps
from simsel.stats.constants import error_per_rival


def eta_for(contest: Contest, dof: int | Ints) -> Floats:
    """eta = ((2 beta) ** (-2 / dof) - 1) / 2, where beta is the error allowed against each rival."""
    beta = error_per_rival(contest.alpha, contest.k, independent=not contest.crn)
    # Through logarithms, which keep their precision when dof is large. A beta above a half gives 0.
    exponent = 2 * max(0.0, -math.log(2 * beta)) / dof
    return np.asarray(np.expm1(exponent) / 2)


@attrs.frozen(kw_only=True)
class KN(FullySequential):
    """The variances are estimated once, from the first stage."""

    def steps(self, contest: Contest) -> Steps:
        # Step 0. Setup.
        eta = float(eta_for(contest, self.n0 - 1))
        h_squared = 2 * eta * (self.n0 - 1)

        # Step 1. Initialisation: the first n0 rounds give S^2, the variance of each pair's difference.
        triangle = Triangle(contest.delta, self.n0, h_squared, fixes_variance=True)
        survivors = self.all_systems(contest, triangle)

        # Step 2. Elimination: after r rounds, drop a system if its mean trails another's by more than
        # W = max(0, h^2 S^2 / (2 delta r) - delta / 2).
        # Step 3. Stopping rule: go on until one is left.
        while len(contest.alive) > 1:
            block = yield survivors.next_rounds()
            survivors.eliminate(block)
        return int(contest.alive[0])


@attrs.frozen(kw_only=True)
class KNPlusPlus(FullySequential):
    """The variances, and with them the constant, are updated every round."""

    def steps(self, contest: Contest) -> Steps:
        # Step 0. Setup: KN's constant, as if round r ended the first stage.
        def h_squared(r: Ints) -> Floats:
            eta = eta_for(contest, r - 1)
            return np.asarray(2 * eta * (r - 1))

        # Step 1. Initialisation.
        triangle = Triangle(contest.delta, self.n0, h_squared, fixes_variance=False)
        survivors = self.all_systems(contest, triangle)

        # Steps 2 to 4. Update S^2 from all r rounds, eliminate as KN does, and stop when one is left.
        while len(contest.alive) > 1:
            block = yield survivors.next_rounds()
            survivors.eliminate(block)
        return int(contest.alive[0])


def kn(*, n0: int = 20, variance: str | None = None) -> Procedure:
    """Kim and Nelson's sequential procedure, with first-stage variances"""
    return KN(name="kn", guarantee="finite-sample", n0=n0, variance=variance)


def kn_plus_plus(*, n0: int = 20, variance: str | None = None) -> Procedure:
    """KN with the variances and the constant updated every round"""
    return KNPlusPlus(name="kn++", guarantee="asymptotic", n0=n0, variance=variance)
