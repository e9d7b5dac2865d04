"""A pattern search on common random numbers. It only proposes, so its tests are loose and promise nothing."""

from collections.abc import Generator

import numpy as np

from simsel.arrays import Bools, Floats
from simsel.protocol import Block, Request
from simsel.search.dimensions import Point
from simsel.search.evaluations import EvaluationCache
from simsel.search.space import Space

_SHORTLIST = 12  # of the explored points, from which the start is chosen
_FIRST_STRIDE = 8  # the first step is one part in this many of a parameter's range

# A comparison starts with this many replications, and doubles them.
_FIRST_LOOK = 8
_FIRST_LOOK_WITH_CONSTRAINTS = 32  # a probability near its limit is mostly zeros
_SECOND_LOOK = 64
_MOST_FOR_LONG_STEPS = 256
_MOST_FOR_SINGLE_STEPS = 4096

_ERRORS_TO_MOVE = 2.0
_ERRORS_TO_DROP = 1.5
_WORTH_FINDING = 0.75  # of delta: a neighbour stays in the comparison while it may gain this much
_WORTH_TAKING = 0.25  # of delta: a move that is measured precisely must gain this much
_NEIGHBOURS_AT_FULL_DELTA = 6  # more share delta between them, because what is left to gain in each adds up
_AMPLE_SLACK = 0.75  # tolerances, with which a point is quick to certify
_SLACK_WORTH_FINDING = 0.25  # tolerances


class PatternSearch:
    """`here` is the best point so far, even if the allowance is spent on the way.

    `path` has each point that it has moved to, with the replications that had been used by then.
    """

    def __init__(self, space: Space, cache: EvaluationCache, delta: float, has_constraints: bool, start: Point) -> None:
        self.path = [(cache.used, start)]
        self._space = space
        self._cache = cache
        self._has_constraints = has_constraints
        neighbours = max(len(space.neighbours(start)), 1)
        self._delta = delta * min(1, _NEIGHBOURS_AT_FULL_DELTA / neighbours)
        # The replications on which each point was left. Going back takes more, so the search cannot cycle.
        self._left_at: dict[Point, int] = {}

    @property
    def here(self) -> Point:
        return self.path[-1][1]

    def run(self) -> Generator[Request, Block, None]:
        """Settle the best of the points that were explored, and then step from it, in ever shorter strides."""
        first_look = _FIRST_LOOK_WITH_CONSTRAINTS if self._has_constraints else _FIRST_LOOK
        shortlist = self._cache.ranked(self.here)[:_SHORTLIST]
        has_moved = True
        while has_moved:
            others = [point for point in shortlist if point != self.here]
            has_moved = yield from self._move_if_better(others, first_look, _MOST_FOR_LONG_STEPS)
        yield from self._sweep(first_look)
        # All comparisons share their first few replications, so one freak sample can end every one of them.
        has_moved = True
        while has_moved:
            has_moved = yield from self._sweep(_SECOND_LOOK)

    def _sweep(self, first_look: int) -> Generator[Request, Block, bool]:
        """Move while that helps, at each stride in turn. Returns whether it ended somewhere new."""
        start = self.here
        for steps in self._space.strides(_FIRST_STRIDE):
            most = _MOST_FOR_LONG_STEPS if max(steps) > 1 else _MOST_FOR_SINGLE_STEPS
            has_moved = True
            while has_moved:
                neighbours = self._space.neighbours(self.here, steps, self._has_constraints)
                has_moved = yield from self._move_if_better(neighbours, first_look, most)
        return self.here != start

    def _move_if_better(self, others: list[Point], n: int, most: int) -> Generator[Request, Block, bool]:
        """Compare these with `here`, on `n` replications and then on more. Returns whether it moved to one."""
        while others and n <= most:
            table = yield from self._cache.table([self.here, *others], n)
            merits, may_yet_be_better = self._merits(table, is_last_look=2 * n > most)
            merits[[n <= self._left_at.get(point, 0) for point in others]] = -np.inf
            if merits.max() > -np.inf:
                self._left_at[self.here] = n
                self.path.append((self._cache.used, others[int(merits.argmax())]))
                return True
            others = [point for point, stays in zip(others, may_yet_be_better, strict=True) if stays]
            n *= 2
        return False

    def _merits(self, table: Floats, is_last_look: bool) -> tuple[Floats, Bools]:
        """For each point after the first: its merit as a move, or minus infinity; and whether it may yet be a move."""
        slacks = table[..., 1:]
        meets, misses = _seem_to_meet_and_miss(slacks, is_last_look)
        gains, errors = _paired_with_first(table[..., 0])
        if misses[0] and meets[1:].any():
            return np.where(meets[1:], gains, -np.inf), meets[1:]
        if misses[0]:
            return _merits_towards_feasible(slacks, misses)
        # Once the error is small beside delta, more replications would cost more than a wrong move.
        is_precise = is_last_look | (errors < self._delta / 2)
        is_worth_taking = is_precise & (gains > errors + _WORTH_TAKING * self._delta)
        is_better = (gains > _ERRORS_TO_MOVE * errors) | is_worth_taking
        is_worth_finding = gains + _ERRORS_TO_DROP * errors > _WORTH_FINDING * self._delta
        stays = ~misses[1:] & (is_better | is_worth_finding)
        # While the first point may itself be infeasible, no other is dropped.
        return np.where(is_better & meets[1:], gains - errors, -np.inf), stays | ~meets[0]


def _merits_towards_feasible(slacks: Floats, misses: Bools) -> tuple[Floats, Bools]:
    """`_merits` where no point seems feasible, so that the only gain is in the least slack."""
    least_slack = slacks.mean(axis=1).min(axis=1)
    gains = least_slack[1:] - least_slack[0]
    worst_constraint = slacks[0].mean(axis=0).argmin()
    _, errors = _paired_with_first(slacks[..., worst_constraint])
    merits = np.where(gains > _ERRORS_TO_MOVE * errors, gains, -np.inf)
    return merits, ~misses[1:] | (gains + errors > _SLACK_WORTH_FINDING)


def _paired_with_first(values: Floats) -> tuple[Floats, Floats]:
    """Each later row's mean minus the first row's, and its standard error."""
    differences = values[1:] - values[0]
    rounding = 1e-12 * np.abs(values).max()
    return differences.mean(axis=1), differences.std(axis=1, ddof=1) / values.shape[1] ** 0.5 + rounding


def _seem_to_meet_and_miss(slacks: Floats, is_last_look: bool) -> tuple[Bools, Bools]:
    """Which points seem to meet every constraint, and which to miss one. At the last look, each does one or other."""
    means = slacks.mean(axis=1)
    errors = np.zeros_like(means)
    if not is_last_look:
        # A point that has hardly varied yet is given the typical variance.
        variances = slacks.var(axis=1, ddof=1)
        errors = np.sqrt(np.maximum(variances, np.median(variances, axis=0)) / slacks.shape[1])
    meets = (means >= _AMPLE_SLACK) & (means - _ERRORS_TO_DROP * errors >= _AMPLE_SLACK - 0.5)
    misses = (means < _AMPLE_SLACK) & (means + _ERRORS_TO_DROP * errors < _AMPLE_SLACK + 0.5)
    return np.asarray(meets.all(axis=1)), np.asarray(misses.any(axis=1))
