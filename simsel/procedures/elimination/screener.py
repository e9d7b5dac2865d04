"""Find the round in which each system is eliminated: many rounds at once, exactly as one round at a time would.

Of two systems that are level when their triangle closes, the one listed first survives.
"""

from collections.abc import Callable

import attrs
import numpy as np

from simsel.arrays import Bools, Floats, Ints
from simsel.procedures.elimination.estimator import Observations
from simsel.procedures.elimination.triangle import Triangle

# Stands for the column of an elimination that does not happen. It is later than any real one.
NEVER = np.iinfo(np.int64).max
# The largest handicap per round, in deltas. Handicaps settle ties the same way whatever the rounding.
TIE_BREAK = 1e-9

# These three set how many rounds are screened at once: enough to pay for a NumPy call, and few enough that little
# is wasted on systems that are eliminated early among them. They affect only speed.
_FEWEST_ROUNDS_AT_ONCE = 32
_WORK_AT_ONCE = 4096
_MOST_ROUNDS_BEYOND_DOUBLING = 64

# Given the rows i and h of some pairs: the lead of h over i, and the allowance on it. Both are (pairs, rounds).
Paths = Callable[[Ints, Ints], tuple[Floats, Floats]]


@attrs.frozen
class Eliminations:
    """The outcome of screening some rounds.

    rounds: the numbers of the rounds that could eliminate.
    columns: for each system, the index into `rounds` at which it is eliminated, or NEVER.
    """

    rounds: Ints
    columns: Ints
    paths: Paths


class Screener:
    """Base of the two screeners, which differ in how they estimate the variance of a difference."""

    def __init__(self, k: int, triangle: Triangle) -> None:
        self.triangle = triangle
        self.count = 0  # the rounds taken in so far
        self.handicaps: Floats = np.arange(k) * (TIE_BREAK * triangle.delta / k)

    def screen(self, observations: Observations) -> Eliminations | None:
        """The eliminations in the next rounds, or None if the first stage is not yet complete.

        The rounds must not straddle the end of the first stage.
        """
        raise NotImplementedError

    def max_rounds(self) -> int:
        """The most rounds to give to the next `screen`."""
        if self.count < self.triangle.n0:
            return self.triangle.n0 - self.count
        work_per_round = max(self._work_per_round(len(self.handicaps)), 1)
        rounds = min(_WORK_AT_ONCE // work_per_round, self.count + _MOST_ROUNDS_BEYOND_DOUBLING)
        return max(_FEWEST_ROUNDS_AT_ONCE, rounds)

    def keep(self, rows: Bools) -> None:
        """Keep the systems in these rows, and forget the others."""
        self.handicaps = self.handicaps[rows]

    def _work_per_round(self, survivors: int) -> int:
        """Roughly how many array cells one round costs."""
        return survivors

    def _is_variance_fixed(self) -> bool:
        """Whether further rounds leave the variances as they are."""
        return self.triangle.fixes_variance and self.count >= self.triangle.n0


def elimination_columns(k: int, first_losses: Callable[[Ints], Ints]) -> Ints:
    """The column in which each system is eliminated, given that only a survivor can eliminate another.

    `first_losses` maps a guess at those columns to a better one. Each pass is right for at least one more round.
    """
    columns = np.full(k, NEVER)
    improved = first_losses(columns)
    while not np.array_equal(columns, improved):
        columns = improved
        improved = first_losses(columns)
    # Rounding can make systems lose to each other in a circle, but one must survive.
    if columns.max() < NEVER:
        columns[columns.argmax()] = NEVER
    return columns


def first_true_columns(flags: Bools) -> Ints:
    """The first column in each row that is True, or NEVER."""
    return np.where(flags.any(axis=1), flags.argmax(axis=1), NEVER)
