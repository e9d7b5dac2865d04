"""Moves in two parameters at once, where `where` bars a move in one alone.

`where` may set an inequality, such as a largest total, or an equation. It is a function that can only be called, so
these moves are found by trying.
"""

import math
from collections import Counter
from collections.abc import Callable, Iterable, Iterator

Move = tuple[int, int]  # in levels of the first parameter, and of the second
Allows = Callable[[int, int], bool]  # whether a move leads to a point that is allowed

# These say how far to look. A larger one would find more neighbours, at the cost of more calls of `where`.
_LONGEST_MOVE = 400  # levels, for the parameter that moves further
_LONGEST_SHORT_MOVE = 12  # levels, for the other
_MULTIPLES_TRIED = 12  # of the smallest trade
_ATTEMPTS = 4  # at different points, before two parameters are taken not to trade


def moves_along_edge(allows: Allows, step: int, second_levels: int) -> Iterator[Move]:
    """Under an inequality that bars the first parameter's `step`: up to one move for each direction of the second.

    The second moves as little as allows the step. The first then moves as far as that allows.
    """
    for direction in -1, 1:
        for power in range(second_levels.bit_length() + 1):
            enough = direction * 2**power
            if allows(step, enough):
                yield _move_at_edge(allows, step, enough)
                break


def _move_at_edge(allows: Allows, step: int, enough: int) -> Move:
    second = _bisect(lambda move: allows(step, move), good=enough, bad=0)
    first = _bisect(lambda move: allows(move, second), good=step, bad=step * _LONGEST_MOVE)
    return first, second


def _bisect(holds: Callable[[int], bool], good: int, bad: int) -> int:
    """The last number for which `holds` is true, on the way from `good` to `bad`."""
    while abs(good - bad) > 1:
        middle = (good + bad) // 2
        if holds(middle):
            good = middle
        else:
            bad = middle
    return good


class Trades:
    """Moves that keep an equation exactly. They are slow to find, so they are kept: a linear one's hold everywhere."""

    def __init__(self) -> None:
        self._found: dict[object, Move] = {}
        self._failures = Counter[object]()

    def between(self, pair: tuple[int, int], allows: Allows, steps: tuple[int, int]) -> Iterator[Move]:
        """The trade between two ordered parameters, in each direction, in a size that is near their `steps`."""
        smallest = self._found.get(pair) or self._search(pair, allows, _coprime_moves())
        if smallest is None:
            return
        first, second = smallest
        multiple_that_fits = min(steps[0] // abs(first), steps[1] // abs(second))
        least_multiple = max(1, multiple_that_fits)
        for direction in -1, 1:
            # A sum of floats is exact at only some of the multiples.
            for multiple in range(least_multiple, least_multiple + _MULTIPLES_TRIED):
                move = (direction * multiple * first, direction * multiple * second)
                if allows(*move):
                    yield move
                    break

    def for_choice(self, key: object, allows: Allows, choice_move: int) -> Move | None:
        """The move to another choice, with the least move of an ordered parameter that allows it; or None."""
        known = self._found.get(key)
        if known is not None and allows(*known):
            return known
        moves = ((choice_move, direction * size) for size in range(1, _LONGEST_MOVE) for direction in (-1, 1))
        return self._search(key, allows, moves)

    def _search(self, key: object, allows: Allows, moves: Iterable[Move]) -> Move | None:
        """The first of the moves that is allowed, which is then kept under `key`; or None."""
        if self._failures[key] >= _ATTEMPTS:
            return None
        for move in moves:
            if allows(*move):
                self._found[key] = move
                return move
        self._failures[key] += 1
        return None


def _coprime_moves() -> Iterator[Move]:
    """Every move that is not a multiple of a smaller one, shortest first."""
    for long in range(1, _LONGEST_MOVE):
        for short in range(1, min(long, _LONGEST_SHORT_MOVE) + 1):
            if math.gcd(long, short) == 1:
                yield from _with_each_sign(short, long)
                if short != long:
                    yield from _with_each_sign(long, short)


def _with_each_sign(first: int, second: int) -> list[Move]:
    """The four moves of this size. Opposite signs come first, because a fixed total is the commonest equation."""
    return [(first, -second), (-first, second), (first, second), (-first, -second)]
