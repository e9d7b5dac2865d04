"""The triangular continuation region.

A system falls when a rival's summed lead after r rounds exceeds max(0, h^2 * v / (2 delta) - delta * r / 2),
where v is the variance of their difference. The procedures differ in h^2.
"""

import math

import attrs
import numpy as np

from simsel.arrays import Floats, Ints
from simsel.procedures.protocol import Contest
from simsel.stats.constants import error_per_rival


@attrs.frozen
class Boundary:
    """h^2 / (2 delta) as a function of the round.

    kind: "first-stage" is KN's constant, for a variance fixed after n0 rounds; "limit" is its limit 2a, which
    TLS and AFS use with updated variances; "updated" is KN's constant for the current round, as in KN++.
    """

    kind: str
    n0: int
    contest: Contest

    @property
    def fixes_variance(self) -> bool:
        """Whether variances stay as the first stage estimated them."""
        return self.kind == "first-stage"

    def slopes(self, rounds: Ints) -> Floats:
        """What the variance is multiplied by. It never rises from one round to the next."""
        k, alpha, delta = self.contest.k, self.contest.alpha, self.contest.delta
        error = error_per_rival(alpha, k, independent=not self.contest.crn and self.kind != "limit")
        a = max(0.0, -math.log(2 * error))
        if self.kind == "limit":
            return np.full(len(rounds), a / delta)
        dof = np.full(len(rounds), self.n0 - 1) if self.fixes_variance else rounds - 1
        return np.asarray(dof * np.expm1(2 * a / dof) / (2 * delta))

    def narrowing(self, rounds: Ints) -> Floats:
        """How far the triangle has closed."""
        return self.contest.delta / 2 * rounds
