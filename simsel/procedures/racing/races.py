"""Find who falls when, over many rounds at once, exactly as one round at a time would.

A race is sent `Observed` rounds. It answers with the column in which each system is eliminated, or NEVER.
Of two systems that are level when their triangle closes, the one listed first stays.
"""

from collections.abc import Callable

import attrs
import numpy as np

from simsel.arrays import Bools, Floats, Ints
from simsel.procedures.racing.triangle import Triangle
from simsel.stats.moments import accumulate, difference_products

NEVER = np.iinfo(np.int64).max
# A head start per round, in deltas, that settles ties the same way whatever the rounding.
_TIE_BREAK = 1e-9
_CELLS_AT_ONCE = 1 << 19

# Leads of `winners` over `losers` and their allowances, (pairs, rounds).
Paths = Callable[[Ints, Ints], tuple[Floats, Floats]]


@attrs.frozen
class Observed:
    """What an estimator makes of some rounds; each array is (systems, rounds).

    An estimator that is not a running mean of `values` gives its own `totals` (rounds times the estimate)
    and `variances` (rounds times its variance), and needs a marginal race.
    """

    values: Floats
    totals: Floats | None = None
    variances: Floats | None = None


@attrs.frozen
class Verdicts:
    """`falls` counts columns from the first of `rounds`, which are those that could eliminate."""

    rounds: Ints
    falls: Ints
    paths: Paths


class Race:
    """What the two kinds of race share."""

    def __init__(self, k: int, triangle: Triangle) -> None:
        self.triangle, self.count = triangle, 0
        self.handicaps: Floats = np.arange(k) * (_TIE_BREAK * triangle.delta / k)

    def advance(self, observed: Observed) -> Verdicts | None:
        """Take in some rounds, which must not straddle the end of the first stage. None before that end."""
        raise NotImplementedError

    def stride(self) -> int:
        """Rounds to take at once: enough to pay for a NumPy call, few enough to waste little."""
        if self.count < self.triangle.n0:
            return self.triangle.n0 - self.count
        return max(32, min(4096 // max(self._cells(len(self.handicaps)), 1), 64 + self.count))

    def _cells(self, survivors: int) -> int:
        """The work in one round."""
        return survivors

    def keep(self, rows: Bools) -> None:
        """Forget the other systems."""
        self.handicaps = self.handicaps[rows]


def settle(k: int, first_losses: Callable[[Ints], Ints]) -> Ints:
    """When each system falls, given that only a system still standing can eliminate another.

    `first_losses` maps a guess at those times to a better one. Each pass is right for at least one more round.
    """
    falls = np.full(k, NEVER)
    while not np.array_equal(falls, better := first_losses(falls)):
        falls = better
    if falls.max() < NEVER:
        falls[falls.argmax()] = NEVER  # rounding can make pairs lose in a circle
    return falls


class MarginalRace(Race):
    """The variance of a difference is the sum of the two systems' variances. O(k log k) a round."""

    def __init__(self, k: int, triangle: Triangle) -> None:
        super().__init__(k, triangle)
        self.totals: Floats = np.zeros(k)
        self.scatters: Floats = np.zeros(k)

    def advance(self, observed: Observed) -> Verdicts | None:
        rounds = np.arange(self.count + 1, self.count + observed.values.shape[1] + 1)
        totals, scatters = accumulate(self.count, self.totals, self.scatters, observed.values)
        n0 = self.triangle.n0
        if self.triangle.fixes_variance and self.count >= n0:
            variances = np.broadcast_to(self.scatters[:, None] / (n0 - 1), totals.shape)
        else:
            variances, self.scatters = scatters / np.maximum(rounds - 1, 1), scatters[:, -1]
        self.count, self.totals = int(rounds[-1]), totals[:, -1]
        if self.count < n0:
            return None
        if observed.totals is not None and observed.variances is not None:
            totals, variances = observed.totals, observed.variances
        checked = np.s_[..., max(0, n0 - rounds[0]) :]
        rounds = rounds[checked]
        totals = totals[checked] - self.handicaps[:, None] * rounds
        # Each system carries half of the narrowing, so that a pair's allowance is a plain sum.
        shares = self.triangle.slopes(rounds) * variances[checked]
        shares -= self.triangle.narrowing(rounds) / 2
        return Verdicts(
            rounds,
            _marginal_falls(totals, shares),
            lambda i, h: (totals[h] - totals[i], shares[i] + shares[h]),
        )

    def keep(self, rows: Bools) -> None:
        super().keep(rows)
        self.totals, self.scatters = self.totals[rows], self.scatters[rows]


def _marginal_falls(totals: Floats, shares: Floats) -> Ints:
    """System i loses to some h that ranks above it and has totals[h] - shares[h] > totals[i] + shares[i]."""
    k, width = totals.shape
    attack, defence = totals - shares, totals + shares
    if not (attack.max(axis=0) >= defence.min(axis=0)).any():
        return np.full(k, NEVER)
    columns = np.arange(width)
    ranking = np.argsort(-totals, axis=0, kind="stable")
    attack, defence = attack[ranking, columns], defence[ranking[1:], columns]

    def first_losses(falls: Ints) -> Ints:
        strongest = np.maximum.accumulate(np.where(falls[ranking] >= columns, attack, -np.inf), axis=0)
        loses = np.zeros((k, width), dtype=bool)
        loses[ranking[1:], columns] = strongest[:-1] >= defence
        return np.where(loses.any(axis=1), loses.argmax(axis=1), NEVER)

    return settle(k, first_losses)


class PairedRace(Race):
    """Every pair has the sample variance of its own differences. Entry [i, h] is about h minus i."""

    def __init__(self, k: int, triangle: Triangle) -> None:
        super().__init__(k, triangle)
        self.leads: Floats = np.zeros((k, k))
        self.scatters: Floats = np.zeros((k, k))

    def advance(self, observed: Observed) -> Verdicts | None:
        values = observed.values
        early = min(values.shape[1], max(0, self.triangle.n0 - 1 - self.count))
        if early:
            self._absorb(values[:, :early])
        if early == values.shape[1]:
            return None
        verdicts = self._judge(values[:, early:])
        self._absorb(values[:, early:])
        return verdicts

    def keep(self, rows: Bools) -> None:
        super().keep(rows)
        self.leads, self.scatters = self.leads[rows][:, rows], self.scatters[rows][:, rows]

    def _cells(self, survivors: int) -> int:
        return survivors * survivors // 8

    @property
    def _frozen(self) -> bool:
        return self.triangle.fixes_variance and self.count >= self.triangle.n0

    def _judge(self, values: Floats) -> Verdicts:
        count, leads, scatters, handicaps, frozen = (
            self.count,
            self.leads,
            self.scatters,
            self.handicaps,
            self._frozen,
        )
        rounds = np.arange(count + 1, count + values.shape[1] + 1)
        slopes, narrowing = self.triangle.slopes(rounds), self.triangle.narrowing(rounds)
        dof = np.full(len(rounds), self.triangle.n0 - 1) if frozen else rounds - 1

        def paths(i: Ints, h: Ints) -> tuple[Floats, Floats]:
            differences = values[h] - values[i]
            if frozen:
                lead, scatter = leads[i, h, None] + differences.cumsum(axis=1), scatters[i, h, None]
            else:
                lead, scatter = accumulate(count, leads[i, h], scatters[i, h], differences)
            variances = scatter / dof
            return lead + (handicaps[i] - handicaps[h])[:, None] * rounds, slopes * variances - narrowing

        # Most pairs cannot reach their boundary in these rounds, and one bound on each shows it.
        least = slopes[-1] * (scatters / dof[-1]) - narrowing[-1]
        slack = 2 * _TIE_BREAK * self.triangle.delta * rounds[-1]
        near = leads + self._reach(values) + slack > np.maximum(least, 0)
        np.fill_diagonal(near, False)
        losers, winners = near.nonzero()
        crossings = np.empty(len(losers), dtype=np.int64)
        for start in range(0, len(losers), step := max(1, _CELLS_AT_ONCE // len(rounds))):
            some = np.s_[start : start + step]
            lead, allowance = paths(losers[some], winners[some])
            crossed = lead > np.maximum(allowance, 0)
            crossings[some] = np.where(crossed.any(axis=1), crossed.argmax(axis=1), NEVER)
        real = crossings < NEVER
        losers, winners, crossings = losers[real], winners[real], crossings[real]

        def first_losses(falls: Ints) -> Ints:
            standing, losses = falls[winners] >= crossings, np.full(len(falls), NEVER)
            np.minimum.at(losses, losers[standing], crossings[standing])
            return losses

        return Verdicts(rounds, settle(len(values), first_losses), paths)

    def _absorb(self, values: Floats) -> None:
        width, sums = values.shape[1], values.sum(axis=1)
        gains = sums - sums[:, None]
        if not self._frozen:
            centred = values - values.mean(axis=1, keepdims=True)
            self.scatters = self.scatters + np.maximum(difference_products(centred, centred), 0)
            if self.count:
                shift = gains / width - self.leads / self.count
                self.scatters += shift * shift * (self.count * width / (self.count + width))
        self.leads = self.leads + gains
        self.count += width

    def _reach(self, values: Floats) -> Floats:
        """An upper bound on every pair's summed difference at any of these rounds."""
        # Measured from the leader, which takes out what common random numbers give to all.
        sums = (values - values[self.leads[0].argmax()]).cumsum(axis=1)
        return np.asarray(sums.max(axis=1) - sums.min(axis=1)[:, None])
