"""The neighbours of one point of a space."""

import itertools
from collections.abc import Callable, Sequence

from simsel.search.dimensions import Dimension, Point
from simsel.search.gaps import NARROW_GAP
from simsel.search.two_parameter_moves import Move, Trades, moves_along_edge

# Diagonal neighbours grow as the square of the number of ordered parameters, so only a few parameters get them.
_MOST_FOR_DIAGONALS = 3
_MOST_FOR_REQUESTED_DIAGONALS = 6


class Neighbourhood:
    """Finds the neighbours of `centre`. Parameters are known by their indices in `dimensions`.

    A neighbour is a step either way in one ordered parameter, or has another choice for an unordered one. It may also
    differ in two parameters: if there are few, or if `where` bars a move in one alone.
    """

    def __init__(
        self,
        centre: Point,
        dimensions: Sequence[Dimension],
        steps: Sequence[int],
        allows: Callable[[Point], bool],
        trades: Trades,
        point_beyond: Callable[[Point, int, int], Point | None],
    ) -> None:
        self._centre = centre
        self._dimensions = dimensions
        self._steps = steps
        self._allows = allows
        self._trades = trades
        self._point_beyond = point_beyond
        self._ordered = [i for i, dimension in enumerate(dimensions) if dimension.is_ordered]
        self._found: list[Point] = []
        self._barred: dict[int, list[int]] = {}  # by parameter, its moves that `where` does not allow
        self._movable: set[int] = set()  # the parameters that can move alone, at least one way

    def points(self, diagonal: bool) -> list[Point]:
        """Every neighbour, once. `diagonal` raises the number of parameters up to which any two may differ."""
        for i in range(len(self._dimensions)):
            self._add_single_moves(i)

        most = _MOST_FOR_REQUESTED_DIAGONALS if diagonal else _MOST_FOR_DIAGONALS
        for i, j in itertools.combinations(self._ordered, 2):
            if i in self._barred and j in self._barred:
                # Under a fixed total, one must rise by just as much as the other falls.
                step = min(self._steps[i], self._steps[j])
                self._add_diagonals(i, j, step, step)
            elif len(self._ordered) <= most:
                self._add_diagonals(i, j, self._steps[i], self._steps[j])

        for i, j in itertools.product(self._barred, self._ordered):
            for move_i, move_j in self._trades_between(i, j):
                self._found.append(self._moved({i: move_i, j: move_j}))

        return [point for point in dict.fromkeys(self._found) if point != self._centre]

    def _add_single_moves(self, i: int) -> None:
        """Add the neighbours that differ only in parameter i, and note which of its moves are barred."""
        dimension = self._dimensions[i]
        if dimension.is_ordered:
            moves = [-self._steps[i], self._steps[i]]
        else:
            moves = [position - self._centre[i] for position in range(len(dimension.levels))]
        for move in moves:
            point = self._moved({i: move})
            if self._allows(point):
                self._found.append(point)
                if point != self._centre:
                    self._movable.add(i)
            else:
                self._barred.setdefault(i, []).append(move)
                if dimension.is_ordered:
                    self._add_point_past_gap(i, move)

    def _add_point_past_gap(self, i: int, barred_move: int) -> None:
        """Add the first allowed point further on. `where` may only leave gaps, as for multiples of 5."""
        direction = 1 if barred_move > 0 else -1
        for extra in range(1, NARROW_GAP):
            point = self._moved({i: barred_move + direction * extra})
            if self._allows(point):
                self._found.append(point)
                return
        far_point = self._point_beyond(point, i, direction)
        if far_point is not None:
            self._found.append(far_point)

    def _add_diagonals(self, i: int, j: int, step_i: int, step_j: int) -> None:
        for move_i in -step_i, step_i:
            for move_j in -step_j, step_j:
                point = self._moved({i: move_i, j: move_j})
                if self._allows(point):
                    self._found.append(point)

    def _trades_between(self, i: int, j: int) -> list[Move]:
        """Allowed moves in which the ordered parameter j makes up for a barred move of parameter i."""

        def allows(move_i: int, move_j: int) -> bool:
            point = self._moved({i: move_i, j: move_j})
            is_inside = point[i] == self._centre[i] + move_i and point[j] == self._centre[j] + move_j
            return is_inside and self._allows(point)

        moves: list[Move] = []
        if not self._dimensions[i].is_ordered:
            for barred_move in self._barred[i]:
                key = (i, self._centre[i], barred_move, j)
                move = self._trades.for_choice(key, allows, barred_move)
                if move is not None:
                    moves.append(move)
        elif i != j and j in self._barred:
            if i in self._movable or j in self._movable:  # so `where` is an inequality
                for barred_move in self._barred[i]:
                    moves.extend(moves_along_edge(allows, barred_move, len(self._dimensions[j].levels)))
            elif i < j:  # an equation, for which each pair is needed only once
                moves.extend(self._trades.between((i, j), allows, (self._steps[i], self._steps[j])))
        return moves

    def _moved(self, moves: dict[int, int]) -> Point:
        """The centre, with these parameters moved by so many levels, but not past their ends."""
        positions = list(self._centre)
        for i, move in moves.items():
            positions[i] = self._dimensions[i].clipped(positions[i] + move)
        return tuple(positions)
