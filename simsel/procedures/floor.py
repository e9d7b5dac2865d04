"""Guards against a variance that the sample has not shown yet."""

import os
import numpy as np

from simsel.arrays import Bools, Floats, Ints
from simsel.stats.moments import accumulate

PATIENCE = 200
_UNBOUNDED = 1e200
MODE = os.environ.get("MODE", "0")
C = float(os.environ.get("C", "1"))


def variance_floor(spread: Floats, delta: float | Floats, factor: float = 4.0) -> Floats:
    return np.asarray(np.minimum(factor * delta * np.sqrt(spread), spread))


class Floor:
    def __init__(self, k: int, delta: float, factor: float) -> None:
        self._delta, self._factor, self._count = delta, factor, 0
        self._totals: Floats = np.zeros(k)
        self._scatters: Floats = np.zeros(k)
        self._low: Floats = np.full((k, 1), np.inf)
        self._high: Floats = np.full((k, 1), -np.inf)

    def advance(self, outputs: Floats) -> None:
        totals, scatters = accumulate(self._count, self._totals, self._scatters, outputs)
        rounds = np.arange(self._count + 1, self._count + outputs.shape[1] + 1)
        self._count, self._totals, self._scatters = int(rounds[-1]), totals[:, -1], scatters[:, -1]
        self._low = np.minimum(np.minimum.accumulate(outputs, axis=1), self._low[:, -1:])
        self._high = np.maximum(np.maximum.accumulate(outputs, axis=1), self._high[:, -1:])
        self._variances = scatters / np.maximum(rounds - 1, 1)
        self._extremes = np.maximum(self._high - totals / rounds, totals / rounds - self._low) ** 2

    def for_pairs(self, variances, i, h, rounds):
        last = np.s_[-len(rounds) :]
        spread = self._variances[i, last] + self._variances[h, last]
        extreme = np.maximum(self._extremes[i, last], self._extremes[h, last])
        still = (self._high[i, last] == self._low[i, last]) & (self._high[h, last] == self._low[h, last])
        if MODE == "0":
            guarded = np.maximum(variances, variance_floor(spread, self._delta, self._factor))
        elif MODE == "1":  # scale by one more extreme observation
            inflate = 1 + C * extreme / np.maximum(spread * rounds, 1e-300)
            guarded = np.maximum(
                variances * inflate, variance_floor(spread * inflate, self._delta, self._factor)
            )
        elif MODE == "2":  # only what is beyond normal
            inflate = 1 + C * np.maximum(extreme - np.log(rounds) * spread, 0) / np.maximum(
                spread * rounds, 1e-300
            )
            guarded = np.maximum(
                variances * inflate, variance_floor(spread * inflate, self._delta, self._factor)
            )
        return np.where(still & (rounds < PATIENCE), _UNBOUNDED, guarded)

    def least_for_pairs(self) -> Floats:
        least = self._variances.min(axis=1)
        return variance_floor(least[:, None] + least, self._delta, self._factor)

    def for_systems(self, variances, rounds):
        return np.maximum(
            variances, variance_floor(self._variances[:, -len(rounds) :], self._delta, self._factor)
        )

    def keep(self, rows: Bools) -> None:
        self._totals, self._scatters = self._totals[rows], self._scatters[rows]
        self._low, self._high = self._low[rows], self._high[rows]
