"""Guards against variance that a sample has not shown yet. docs/guarantee.md gives the reasons in full.

They read raw outputs only, so no control can talk them down, and they only ever raise a variance.
"""

import math

import numpy as np

from simsel.arrays import Bools, Floats, Ints
from simsel.protocol import Contest
from simsel.stats.diagnostics import PATIENCE, variance_floor
from simsel.stats.moments import accumulate

_EXTRA_EXTREMES = 2  # as Agresti and Coull add two events to a small count
_UNBOUNDED = 1e200
_TINY = 1e-300


class SystemGuard:
    """What each system's own outputs say. `advance` takes in some rounds; the rest then speak of those."""

    def __init__(self, contest: Contest, factor: float) -> None:
        k, self.delta, self.factor, self.count = contest.k, contest.delta, factor, 0
        # KN can spend all of alpha even on known variances, so estimating them needs a reserve: a third of
        # alpha, or half with two systems. This is that reserve as a share of the boundary's constant.
        self._reserve = math.log(2 if k == 2 else 1.5) / -math.log(2 * contest.alpha / (k - 1))
        self._two = k == 2
        self._totals: Floats = np.zeros(k)
        self._scatters: Floats = np.zeros(k)
        self._lows: Floats = np.full(k, np.inf)
        self._highs: Floats = np.full(k, -np.inf)

    def advance(self, outputs: Floats) -> None:
        """Take in the next rounds."""
        totals, scatters = accumulate(self.count, self._totals, self._scatters, outputs)
        rounds = np.arange(self.count + 1, self.count + outputs.shape[1] + 1)
        lows = np.minimum(np.minimum.accumulate(outputs, axis=1), self._lows[:, None])
        highs = np.maximum(np.maximum.accumulate(outputs, axis=1), self._highs[:, None])
        self.count, self._totals, self._scatters = int(rounds[-1]), totals[:, -1], scatters[:, -1]
        self._lows, self._highs, varied = lows[:, -1], highs[:, -1], highs > lows
        self.variances = varied * scatters / np.maximum(rounds - 1, 1)
        self.extremes = varied * np.maximum(highs - totals / rounds, totals / rounds - lows) ** 2

    def for_systems(self, variances: Floats, rounds: Ints) -> Floats:
        """Guarded marginal variances in the last of those rounds. Two floors add up to at least their pair's."""
        last = np.s_[:, -len(rounds) :]
        return self.guarded(variances, self.variances[last], self.extremes[last] / 2, rounds)

    def guarded(
        self,
        variances: Floats,
        spread: Floats,
        extreme: Floats,
        rounds: Ints,
        jump: Floats | float = 0.0,
        independence: Floats | float = 1.0,
    ) -> Floats:
        """`spread` is the raw variance without pairing, and `extreme` the largest squared deviation behind it."""
        # Normal outputs reach about log(r) * spread. Beyond that, count the extreme as if it had come up more often.
        excess = np.maximum(extreme - np.log(rounds) * spread, 0)
        sampled = variances * (1 + _EXTRA_EXTREMES * excess / (spread * rounds + _TINY)) + self.delta * jump
        floor = variance_floor(spread, self.delta, self.factor)
        if self._two:
            guarded = (1 + self._reserve) * np.maximum(sampled, floor)
        else:
            # Systems that move together err together, which leaves slack in alpha / (k - 1) instead.
            guarded = np.maximum((1 + self._reserve * independence) * sampled, floor)
        return np.where((spread == 0) & (rounds < PATIENCE), _UNBOUNDED, guarded)

    def keep(self, rows: Bools) -> None:
        """Forget the other systems."""
        self._totals, self._scatters = self._totals[rows], self._scatters[rows]
        self._lows, self._highs = self._lows[rows], self._highs[rows]


class PairGuard(SystemGuard):
    """Adds what each pair's raw differences say. Entry [i, h] is about h minus i."""

    def __init__(self, contest: Contest, factor: float) -> None:
        super().__init__(contest, factor)
        self._sums: Floats = np.zeros((3, contest.k, contest.k))  # of the differences' first three powers

    def advance(self, outputs: Floats) -> None:
        if not self.count:
            self._origins = outputs[:, :1]
        super().advance(outputs)
        self._shifted, self._before = outputs - self._origins, self._sums
        x = self._shifted
        squares = x * x
        first, second, third = x.sum(axis=1), squares.sum(axis=1), (squares * x).sum(axis=1)
        mixed = 3 * squares @ x.T
        self._sums = self._before + np.array(
            [first - first[:, None], second + second[:, None] - 2 * x @ x.T, third - third[:, None] + mixed - mixed.T]
        )

    def for_pairs(self, variances: Floats, i: Ints, h: Ints, rounds: Ints) -> Floats:
        """Guarded variances for judging whether h eliminates i, in the last of those rounds."""
        last = np.s_[-len(rounds) :]
        spread = self.variances[i, last] + self.variances[h, last]
        d = self._shifted[h] - self._shifted[i]
        powers = np.array([d, d * d, d * d * d]).cumsum(axis=2)[..., last]
        mean, second, third = (self._before[:, i, h, None] + powers) / rounds
        second = np.maximum(second - mean * mean, 0)
        # If i gains in rare jumps, too few of them both put it behind and shrink the sample variance. The third
        # moment over the second is their size, and enough of them to move the mean by delta add delta times that.
        jump = np.maximum(mean * (3 * second + mean * mean) - third, 0) / (second + 1e-8 * spread + _TINY)
        extreme = np.maximum(self.extremes[i, last], self.extremes[h, last])
        independence = np.minimum(second, spread) / (spread + _TINY)
        return self.guarded(variances, spread, extreme, rounds, np.where(spread > 0, jump, 0), independence)

    def least_for_pairs(self, variances: Floats) -> Floats:
        """A lower bound on `for_pairs` throughout those rounds."""
        least = self.variances.min(axis=1)
        return np.asarray(np.maximum(variances, variance_floor(least[:, None] + least, self.delta, self.factor)))

    def keep(self, rows: Bools) -> None:
        super().keep(rows)
        self._origins, self._sums = self._origins[rows], self._sums[:, rows][:, :, rows]
