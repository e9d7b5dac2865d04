"""Share alpha out among the systems. One with a larger share needs less evidence against each of its rivals.

Any shares are valid if they are fixed without a look at the replications that the certificates use.
"""

import math

import attrs
import numpy as np

from simsel.arrays import Floats, Ints
from simsel.procedures.auto import constants
from simsel.protocol import Contest


@attrs.frozen
class Prior:
    """What a search tells the default: the systems from the likeliest winner on, and the share of alpha to spend."""

    ranking: tuple[int, ...]
    share: float


@attrs.frozen
class AlphaShares:
    """`weights` sum to at most 1 over the systems that could be wrong winners. `constraints` is how many there are."""

    alpha: float
    weights: Floats
    constraints: int

    @classmethod
    def equal(cls, contest: Contest, share: float = 1.0) -> "AlphaShares":
        """Equal shares of `share` times alpha. The best mean is never a wrong winner, unless there are constraints."""
        could_be_wrong = contest.k if contest.limits else max(contest.k - 1, 1)
        return cls(share * contest.alpha, np.full(contest.k, 1 / could_be_wrong), len(contest.limits))

    def reserving(self) -> "AlphaShares":
        """These shares, with the part that a ranking will hand out held back."""
        return attrs.evolve(self, weights=(1 - constants.RANKED_SHARE) * self.weights)

    def ranked(self, ranking: Ints) -> "AlphaShares":
        """These shares, with that part handed out in proportion to 1 / (rank (rank + 1)), which sums to below 1."""
        ranks = np.arange(1.0, len(ranking) + 1)
        weights = self.weights.copy()
        weights[ranking] += constants.RANKED_SHARE / (ranks * (ranks + 1))
        return attrs.evolve(self, weights=weights)

    def thresholds_to_win(self) -> Floats:
        """For each system, the log wealth that shows it to beat a rival or to meet a constraint.

        A wrong winner needs every one of its certificates, so one share covers them all.
        """
        part = constants.WINNERS_SHARE if self.constraints else 1.0
        return np.asarray(-np.log(part * self.alpha * self.weights))

    def threshold_to_rule_out(self) -> float:
        """The log wealth that shows a system to miss a constraint.

        Only ruling out the true best makes the answer wrong, but any of the constraints could do that.
        """
        return -math.log((1 - constants.WINNERS_SHARE) / self.constraints * self.alpha)
