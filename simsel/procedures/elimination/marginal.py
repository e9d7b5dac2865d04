"""Screening on each system's own variance, for independent systems."""

import numpy as np

from simsel.arrays import Bools, Floats, Ints
from simsel.procedures.elimination.estimator import Observations
from simsel.procedures.elimination.screener import (
    NEVER,
    Eliminations,
    Screener,
    elimination_columns,
    first_true_columns,
)
from simsel.procedures.elimination.triangle import Triangle
from simsel.stats.moments import accumulate


class MarginalScreener(Screener):
    """The variance of a difference is the sum of the two systems' variances. A round costs O(k log k)."""

    def __init__(self, k: int, triangle: Triangle) -> None:
        super().__init__(k, triangle)
        self._totals: Floats = np.zeros(k)
        self._scatters: Floats = np.zeros(k)  # centred sums of squares

    def screen(self, observations: Observations) -> Eliminations | None:
        rounds = np.arange(self.count + 1, self.count + observations.values.shape[1] + 1)
        totals, variances = self._add(observations.values, rounds)
        if self.count < self.triangle.n0:
            return None
        if observations.totals is not None and observations.variances is not None:
            totals = observations.totals
            variances = observations.variances

        # No system is eliminated before round n0.
        first = max(0, self.triangle.n0 - rounds[0])
        rounds = rounds[first:]
        totals = totals[:, first:] - self.handicaps[:, None] * rounds

        # Each system carries half of the narrowing, so that a pair's allowance is the sum of its two margins.
        margins = self.triangle.variance_factors(rounds) * variances[:, first:]
        margins -= self.triangle.narrowing(rounds) / 2

        def paths(i: Ints, h: Ints) -> tuple[Floats, Floats]:
            return totals[h] - totals[i], margins[i] + margins[h]

        return Eliminations(rounds, _marginal_eliminations(totals, margins), paths)

    def keep(self, rows: Bools) -> None:
        super().keep(rows)
        self._totals = self._totals[rows]
        self._scatters = self._scatters[rows]

    def _add(self, values: Floats, rounds: Ints) -> tuple[Floats, Floats]:
        """Add these rounds to the running sums. Returns each system's total and variance after each round."""
        totals, scatters = accumulate(self.count, self._totals, self._scatters, values)
        if self._is_variance_fixed():
            first_stage_variances = self._scatters[:, None] / (self.triangle.n0 - 1)
            variances = np.broadcast_to(first_stage_variances, totals.shape)
        else:
            variances = scatters / np.maximum(rounds - 1, 1)
            self._scatters = scatters[:, -1]
        self._totals = totals[:, -1]
        self.count = int(rounds[-1])
        return totals, variances


def _marginal_eliminations(totals: Floats, margins: Floats) -> Ints:
    """The column in which each system is eliminated, or NEVER.

    System i loses to any survivor h that ranks above it and has totals[h] - margins[h] >= totals[i] + margins[i].
    """
    k, width = totals.shape
    lower = totals - margins
    upper = totals + margins
    may_eliminate = lower.max(axis=0) >= upper.min(axis=0)
    if not may_eliminate.any():
        return np.full(k, NEVER)

    # Sort each round from the largest total down. The system at the top cannot lose.
    columns = np.arange(width)
    ranking = np.argsort(-totals, axis=0, kind="stable")
    below_top = ranking[1:]
    ranked_lower = lower[ranking, columns]
    ranked_upper = upper[below_top, columns]

    def first_losses(eliminated_at: Ints) -> Ints:
        is_survivor = eliminated_at[ranking] >= columns
        survivors_lower = np.where(is_survivor, ranked_lower, -np.inf)
        highest_lower_above = np.maximum.accumulate(survivors_lower, axis=0)[:-1]
        loses = np.zeros((k, width), dtype=bool)
        loses[below_top, columns] = highest_lower_above >= ranked_upper
        return first_true_columns(loses)

    return elimination_columns(k, first_losses)
