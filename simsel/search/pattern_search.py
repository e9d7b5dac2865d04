"""A pattern search on common random numbers. It only proposes, so its tests are loose and promise nothing."""

import numpy as np

from simsel.arrays import Bools, Floats
from simsel.search.evaluations import EvaluationCache
from simsel.search.space import Point, Space

_SHORTLIST = 12
_FIRST_STRIDE = 8  # parts of a parameter's range
_FIRST_RACE, _FIRST_WITH_LIMITS = 8, 32  # replications. A probability near its limit is mostly zeros.
_SECOND_LOOK = 64
_LONGEST_COARSE, _LONGEST_FINE = 256, 4096
_TO_MOVE, _TO_DROP = 2.0, 1.5  # standard errors
_WORTH_FINDING, _WORTH_TAKING = 0.75, 0.25  # of delta
_SHARING = 6  # neighbours, beyond which they share delta
_SPARE = 0.75  # tolerances of slack that make a point quick to certify


class Polisher:
    """`here` is the best point so far, also if the bench is `AllowanceSpent` on the way. `path` is how it got there."""

    def __init__(self, space: Space, bench: EvaluationCache, delta: float, has_limits: bool, start: Point) -> None:
        self._space, self._bench, self._has_limits = space, bench, has_limits
        # What is left to gain in each parameter adds up.
        self._delta = delta * min(1, _SHARING / max(len(space.neighbours(start)), 1))
        self.path = [(bench.used, start)]
        self._left_at: dict[Point, int] = {}  # going back takes more evidence than leaving did, so it cannot cycle

    @property
    def here(self) -> Point:
        return self.path[-1][1]

    def run(self) -> None:
        """Settle the best of the points that were explored, and then step from it, in ever shorter strides."""
        first = _FIRST_WITH_LIMITS if self._has_limits else _FIRST_RACE
        shortlist = self._bench.ranked(self.here)[:_SHORTLIST]
        while self._improve([point for point in shortlist if point != self.here], first, _LONGEST_COARSE):
            pass
        self._sweep(first)
        # All races share their first few replications, so one freak sample can end every one of them.
        while self._sweep(_SECOND_LOOK):
            pass

    def _sweep(self, first: int) -> bool:
        """Through all the strides. Whether it moved."""
        before = self.here
        for steps in self._space.strides(_FIRST_STRIDE):
            longest = _LONGEST_COARSE if max(steps) > 1 else _LONGEST_FINE
            while self._improve(self._space.neighbours(self.here, steps, self._has_limits), first, longest):
                pass
        return self.here != before

    def _improve(self, others: list[Point], n: int, longest: int) -> bool:
        """Race these against `here`, from `n` replications on, and move to one if it is better."""
        while others and n <= longest:
            table = self._bench.table([self.here, *others], n)
            merits, stay = self._judged(table, is_last=2 * n > longest)
            merits[[n <= self._left_at.get(point, 0) for point in others]] = -np.inf
            if merits.max() > -np.inf:
                self._left_at[self.here] = n
                self.path.append((self._bench.used, others[int(merits.argmax())]))
                return True
            others, n = [point for point, stays in zip(others, stay, strict=True) if stays], 2 * n
        return False

    def _judged(self, table: Floats, is_last: bool) -> tuple[Floats, Bools]:
        """For each point after the first: its merit as a move, or minus infinity; and whether it may yet be one."""
        meets, misses = _verdicts(table[..., 1:], is_last)
        gains, errors = _paired(table[..., 0])
        if misses[0]:
            if meets[1:].any():
                return np.where(meets[1:], gains, -np.inf), meets[1:]
            worst = table[0, :, 1:].mean(axis=0).argmin()
            room = table[..., 1:].mean(axis=1).min(axis=1)
            gains, errors = room[1:] - room[0], _paired(table[..., 1 + worst])[1]
            return np.where(gains > _TO_MOVE * errors, gains, -np.inf), ~misses[1:] | (gains + errors > 0.25)
        # Once the error is small beside delta, more replications would cost more than a wrong move.
        is_fine = is_last | (errors < self._delta / 2)
        better = (gains > _TO_MOVE * errors) | (is_fine & (gains > errors + _WORTH_TAKING * self._delta))
        stay = ~misses[1:] & (better | (gains + _TO_DROP * errors > _WORTH_FINDING * self._delta))
        return np.where(better & meets[1:], gains - errors, -np.inf), stay | ~meets[0]


def _paired(values: Floats) -> tuple[Floats, Floats]:
    """Each row's mean less the first's, and the standard error."""
    differences = values[1:] - values[0]
    rounding = 1e-12 * np.abs(values).max()
    return differences.mean(axis=1), differences.std(axis=1, ddof=1) / values.shape[1] ** 0.5 + rounding


def _verdicts(slacks: Floats, is_last: bool) -> tuple[Bools, Bools]:
    """Which points seem to meet every limit, and which to miss one. A quiet one borrows the others' spread."""
    means, variances = slacks.mean(axis=1), slacks.var(axis=1, ddof=1)
    errors = np.sqrt(np.maximum(variances, np.median(variances, axis=0)) / slacks.shape[1]) * (not is_last)
    meets = (means >= _SPARE) & (means - _TO_DROP * errors >= _SPARE - 0.5)
    misses = (means < _SPARE) & (means + _TO_DROP * errors < _SPARE + 0.5)
    return np.asarray(meets.all(axis=1)), np.asarray(misses.any(axis=1))
