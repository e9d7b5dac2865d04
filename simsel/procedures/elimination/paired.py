"""Screening on the variance of each pair's differences, which is valid under common random numbers."""

import numpy as np

from simsel.arrays import Bools, Floats, Ints
from simsel.procedures.elimination.estimator import Observations
from simsel.procedures.elimination.screener import (
    NEVER,
    TIE_BREAK,
    Eliminations,
    Paths,
    Screener,
    elimination_columns,
    first_true_columns,
)
from simsel.procedures.elimination.triangle import Triangle
from simsel.stats.moments import accumulate, difference_products

# The most pairs times rounds in one array. It limits only memory.
_CELLS_AT_ONCE = 1 << 19
# About one pair in this many is close enough to its boundary to be followed round by round. It affects only speed.
_PAIRS_PER_CLOSE_PAIR = 8


class PairedScreener(Screener):
    """Every pair has the sample variance of its own differences. Entry [i, h] of a matrix is about h minus i."""

    def __init__(self, k: int, triangle: Triangle) -> None:
        super().__init__(k, triangle)
        self._leads: Floats = np.zeros((k, k))  # sums of the differences
        self._scatters: Floats = np.zeros((k, k))  # their centred sums of squares

    def screen(self, observations: Observations) -> Eliminations | None:
        values = observations.values
        width = values.shape[1]

        # No system is eliminated before round n0.
        too_early = min(width, max(0, self.triangle.n0 - 1 - self.count))
        if too_early > 0:
            self._add(values[:, :too_early])
        if too_early == width:
            return None

        values = values[:, too_early:]
        eliminations = self._eliminations(values)
        self._add(values)
        return eliminations

    def keep(self, rows: Bools) -> None:
        super().keep(rows)
        self._leads = self._leads[rows][:, rows]
        self._scatters = self._scatters[rows][:, rows]

    def _work_per_round(self, survivors: int) -> int:
        return survivors * survivors // _PAIRS_PER_CLOSE_PAIR

    def _eliminations(self, values: Floats) -> Eliminations:
        """The eliminations in these rounds, which are not yet in the running sums."""
        rounds = np.arange(self.count + 1, self.count + values.shape[1] + 1)
        factors = self.triangle.variance_factors(rounds)
        narrowing = self.triangle.narrowing(rounds)
        dof = rounds - 1
        if self._is_variance_fixed():
            dof = np.full(len(rounds), self.triangle.n0 - 1)
        paths = self._paths(values, rounds, factors, narrowing, dof)

        # For speed, only the pairs that might reach their boundary in these rounds are followed round by round.
        smallest_allowances = factors[-1] * (self._scatters / dof[-1]) - narrowing[-1]
        is_close = self._largest_leads(values, rounds[-1]) > np.maximum(smallest_allowances, 0)
        np.fill_diagonal(is_close, False)
        losers, winners = is_close.nonzero()
        crossings = _first_crossings(paths, losers, winners, len(rounds))
        return Eliminations(rounds, _paired_eliminations(len(values), losers, winners, crossings), paths)

    def _paths(self, values: Floats, rounds: Ints, factors: Floats, narrowing: Floats, dof: Ints) -> Paths:
        """The function that gives any pairs' leads and allowances in these rounds."""
        # A trace calls it after the running sums have moved on, so it keeps them as they are now.
        count = self.count
        earlier_leads = self._leads
        earlier_scatters = self._scatters
        handicaps = self.handicaps
        is_variance_fixed = self._is_variance_fixed()

        def paths(i: Ints, h: Ints) -> tuple[Floats, Floats]:
            differences = values[h] - values[i]
            if is_variance_fixed:
                leads = earlier_leads[i, h, None] + differences.cumsum(axis=1)
                scatters = earlier_scatters[i, h, None]
            else:
                leads, scatters = accumulate(count, earlier_leads[i, h], earlier_scatters[i, h], differences)
            tie_breaks = (handicaps[i] - handicaps[h])[:, None] * rounds
            allowances = factors * (scatters / dof) - narrowing
            return leads + tie_breaks, allowances

        return paths

    def _largest_leads(self, values: Floats, last_round: int) -> Floats:
        """An upper bound on every pair's lead at any of these rounds."""
        # Measuring from the leader takes out what common random numbers give to all.
        leader = self._leads[0].argmax()
        sums = (values - values[leader]).cumsum(axis=1)
        largest_gains = sums.max(axis=1) - sums.min(axis=1)[:, None]
        room_for_handicaps = 2 * TIE_BREAK * self.triangle.delta * last_round
        return np.asarray(self._leads + largest_gains + room_for_handicaps)

    def _add(self, values: Floats) -> None:
        """Add these rounds to the running sums. The matrices are replaced, because `_paths` holds the old ones."""
        width = values.shape[1]
        sums = values.sum(axis=1)
        gains = sums - sums[:, None]
        if not self._is_variance_fixed():
            centred = values - values.mean(axis=1, keepdims=True)
            self._scatters = self._scatters + np.maximum(difference_products(centred, centred), 0)
            if self.count > 0:
                # The scatter of two samples together also has a term for the gap between their means.
                gap = gains / width - self._leads / self.count
                self._scatters += gap * gap * (self.count * width / (self.count + width))
        self._leads = self._leads + gains
        self.count += width


def _first_crossings(paths: Paths, losers: Ints, winners: Ints, width: int) -> Ints:
    """For each pair, the first of `width` columns in which the winner's lead exceeds the allowance, or NEVER."""
    crossings = np.empty(len(losers), dtype=np.int64)
    pairs_at_once = max(1, _CELLS_AT_ONCE // width)
    for start in range(0, len(losers), pairs_at_once):
        pairs = slice(start, start + pairs_at_once)
        leads, allowances = paths(losers[pairs], winners[pairs])
        crossings[pairs] = first_true_columns(leads > np.maximum(allowances, 0))
    return crossings


def _paired_eliminations(k: int, losers: Ints, winners: Ints, crossings: Ints) -> Ints:
    """The column in which each system is eliminated, or NEVER, from the column in which each pair crosses."""
    crosses = crossings < NEVER
    losers = losers[crosses]
    winners = winners[crosses]
    crossings = crossings[crosses]

    def first_losses(eliminated_at: Ints) -> Ints:
        winner_is_survivor = eliminated_at[winners] >= crossings
        losses = np.full(k, NEVER)
        np.minimum.at(losses, losers[winner_is_survivor], crossings[winner_is_survivor])
        return losses

    return elimination_columns(k, first_losses)
