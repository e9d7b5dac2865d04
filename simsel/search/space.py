"""A space of systems as a lattice: a point is the position of each parameter among its levels."""

import contextlib
import decimal
import itertools
import math
import numbers
import random
import re
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from typing import Any

import attrs

from simsel.errors import SimselError, unknown
from simsel.search.trades import Allows, Trades, along_an_edge
from simsel.simulation.arguments import parameters_of
from simsel.simulation.systems import labels_of, levels_of

Point = tuple[int, ...]

_FLOAT_LEVELS = 1000  # at least; and at most ten times as many, so that they are round numbers
_FLOAT_NEIGHBOURS = 50  # of these, end to end, span a float's range
_ALL_DIAGONALS = 3  # ordered parameters, up to which a neighbour may differ in any two
_WIDEST_GAP = 12  # levels
_MOST_CHOICES = 12  # numbers in a list, beyond which only the next ones are neighbours
MOST_TRIES = 300_000


@attrs.frozen
class Dimension:
    """One parameter. A float's `levels` are whole numbers of its `unit`; choices have `labels`."""

    name: str
    levels: Sequence[Any]
    unit: decimal.Decimal | None = None
    ends: tuple[float, float] = (-math.inf, math.inf)
    labels: list[str] | None = None
    is_ordered: bool = True

    @property
    def near(self) -> int:
        """How many levels away a neighbour is."""
        return 1 if self.unit is None else len(self.levels) // _FLOAT_NEIGHBOURS

    def value(self, position: int) -> Any:
        """What the model is given."""
        level = self.levels[position]
        return level if self.unit is None else min(max(float(level * self.unit), self.ends[0]), self.ends[1])

    def position(self, value: float) -> int:
        """Of the level that is nearest to a number."""
        assert isinstance(self.levels, range)
        steps = (
            (value - self.levels.start) // self.levels.step
            if self.unit is None
            else round(value / float(self.unit)) - self.levels.start
        )
        return min(max(int(steps), 0), len(self.levels) - 1)

    def read(self, label: str) -> int:
        """The position that is nearest to a label's."""
        return self.labels.index(label) if self.labels else self.position((float if self.unit else int)(label))

    def label(self, position: int) -> str:
        """In a system's name."""
        return self.labels[position] if self.labels else str(self.value(position))


def _dimension(name: str, given: Any) -> Dimension:
    if isinstance(given, range):
        if not given or (given.stop - given.start) // given.step > 2**53:
            raise SimselError(f"The space has no levels for {name!r}, or too many to count: {given!r}.")
        return Dimension(name, given if given.step > 0 else given[::-1])
    if isinstance(given, tuple) and len(given) == 2 and all(_is_number(end) for end in given):
        low, high = map(float, given)
        if not (math.isfinite(high - low) and high - low > 1e-9 * max(abs(low), abs(high), 1e-200)):
            raise SimselError(
                f"The range of {name!r} must be two finite numbers (low, high), low first, not {given!r}."
            )
        unit = decimal.Decimal(10) ** math.floor(math.log10((high - low) / _FLOAT_LEVELS))
        first, last = (decimal.Decimal(repr(end)) / unit for end in (low, high))
        return Dimension(name, range(math.floor(first), math.ceil(last) + 1), unit, (low, high))
    choices = levels_of(name, given)
    labels = labels_of(choices)
    if len(set(labels)) < len(labels):
        raise SimselError(f"The choices for {name!r} are not all different: {given!r}.")
    if len(choices) <= _MOST_CHOICES or not all(_is_number(x) and x == x for x in choices):
        return Dimension(name, choices, labels=labels, is_ordered=False)
    choices.sort()
    if all(type(x) is int for x in choices) and len({b - a for a, b in itertools.pairwise(choices)}) == 1:
        return Dimension(name, range(choices[0], choices[-1] + 1, choices[1] - choices[0]))
    return Dimension(name, choices, labels=labels_of(choices))


def _is_number(value: Any) -> bool:
    return isinstance(value, numbers.Real) and not isinstance(value, bool)


class Space:
    """The points that `where` allows. A parameter with one level is held fixed, and is no dimension."""

    def __init__(self, space: Any, where: Callable[..., Any] | None = None) -> None:
        if not isinstance(space, Mapping) or not space or not all(isinstance(name, str) for name in space):
            raise SimselError(
                "space must map each parameter's name to a range, a (low, high) of floats or a list of choices, as "
                f'in {{"nurses": range(1, 9), "price": (0.5, 2.0)}}, not {space!r}.'
            )
        every = [_dimension(name, given) for name, given in space.items()]
        self.dimensions = [each for each in every if len(each.levels) > 1]
        self._template = {each.name: each.value(0) for each in every}
        self._where, self._asked, self._trades = where, list(space), Trades()
        if where is not None:
            if not callable(where):
                raise SimselError(
                    f"where must be a function of parameters by name, true for those allowed, not {where!r}."
                )
            taken = parameters_of(where).values()
            for p in taken:
                if p.default is p.empty and p.kind not in (p.VAR_KEYWORD, p.VAR_POSITIONAL) and p.name not in space:
                    raise unknown("parameter", p.name, space, "in where")
            if not any(p.kind is p.VAR_KEYWORD for p in taken):
                self._asked = [p.name for p in taken if p.name in space]

    @property
    def size(self) -> int:
        """Of the lattice, whatever `where` rules out."""
        return math.prod(len(each.levels) for each in self.dimensions)

    def parameters(self, point: Point) -> dict[str, Any]:
        """The model's keyword arguments."""
        return self._template | {each.name: each.value(at) for each, at in zip(self.dimensions, point, strict=True)}

    def name(self, point: Point) -> str:
        """It does not depend on which other points are tried."""
        parts = (f"{each.name}={each.label(at)}" for each, at in zip(self.dimensions, point, strict=True))
        return ", ".join(parts) or "defaults"

    def named(self, names: Iterable[str]) -> Iterator[Point]:
        """The points that have these names, where there is one."""
        levels = ("|".join(map(re.escape, each.labels)) if each.labels else "[-+.e0-9]+" for each in self.dimensions)
        form = re.compile(", ".join(f"{re.escape(x.name)}=({y})" for x, y in zip(self.dimensions, levels, strict=True)))
        for name in names:
            with contextlib.suppress(ValueError, OverflowError):
                if match := form.fullmatch(name):
                    point = tuple(x.read(text) for x, text in zip(self.dimensions, match.groups(), strict=True))
                    yield from [point] * (self.name(point) == name and self.allows(point))

    def allows(self, point: Point) -> bool:
        """Whether `where` does."""
        if self._where is None:
            return True
        parameters = self.parameters(point)
        try:
            return bool(self._where(**{name: parameters[name] for name in self._asked}))
        except Exception as error:
            raise SimselError(f"where failed for {self.name(point)}: {type(error).__name__}: {error}") from error

    def points(self) -> Iterator[Point]:
        """All that are allowed."""
        return filter(self.allows, itertools.product(*(range(len(each.levels)) for each in self.dimensions)))

    def start(self) -> Point:
        """The centre, or failing that any point that is allowed. It is the same whatever the seed."""
        sizes, chance = [len(each.levels) for each in self.dimensions], random.Random(0)
        # A narrow region, such as that below a small total, is usually near a corner.
        guesses = [tuple(size // 2 for size in sizes), (0,) * len(sizes), tuple(size - 1 for size in sizes)]
        scattered = (tuple(map(chance.randrange, sizes)) for _ in range(MOST_TRIES))
        others = self.points() if self.size <= MOST_TRIES else scattered
        if (found := next(filter(self.allows, itertools.chain(guesses, others)), None)) is None:
            which = "the space" if self.size <= MOST_TRIES else f"{MOST_TRIES:,} points that were tried at random"
            raise SimselError(
                f"where rules out all of {which}. If it ties one parameter to others, leave that one out of the "
                "space, and work it out in the model."
            )
        return found

    def are_apart(self, a: Point, b: Point) -> bool:
        """Whether they differ, in some parameter, by as much as neighbours do."""
        return any(abs(i - j) >= each.near for each, i, j in zip(self.dimensions, a, b, strict=True))

    def neighbours(self, point: Point, steps: Sequence[int] | None = None, diagonal: bool = False) -> list[Point]:
        """A step either way in one parameter, or another choice; and steps in two, if few or if one alone is barred."""
        steps = steps or [each.near for each in self.dimensions]
        ordered = [i for i, each in enumerate(self.dimensions) if each.is_ordered]
        diagonal = len(ordered) <= _ALL_DIAGONALS * (1 + diagonal)
        found, barred, free = list[Point](), dict[int, list[int]](), set[int]()
        for i, each in enumerate(self.dimensions):
            moves = (-steps[i], steps[i]) if i in ordered else [at - point[i] for at in range(len(each.levels))]
            for move in moves:
                if self.allows(moved := self._moved(point, {i: move})):
                    found.append(moved)
                    free |= {i} if moved != point else set()
                    continue
                barred.setdefault(i, []).append(move)
                if i in ordered:  # `where` may only leave gaps, as when it wants multiples of 5
                    further = (self._moved(point, {i: move + (j if move > 0 else -j)}) for j in range(1, _WIDEST_GAP))
                    found += itertools.islice(filter(self.allows, further), 1)
        for i, j in itertools.combinations(ordered, 2):
            if diagonal or (i in barred and j in barred):
                # Under a fixed total, one must rise by just as much as the other falls.
                a, b = [min(steps[i], steps[j])] * 2 if i in barred and j in barred else (steps[i], steps[j])
                pairs = (self._moved(point, {i: x, j: y}) for x in (-a, a) for y in (-b, b))
                found += filter(self.allows, pairs)
        for i, j in itertools.product(barred, ordered):
            allows, trades = self._allows_pair(point, i, j), list[tuple[int, int]]()
            if i not in ordered:
                trades = [x for a in barred[i] for x in self._trades.for_choice((i, point[i], a, j), allows, a)]
            elif i != j and j in barred and (i in free or j in free):
                trades = [x for a in barred[i] for x in along_an_edge(allows, a, len(self.dimensions[j].levels))]
            elif i < j and j in barred:
                trades = list(self._trades.between((i, j), allows, (steps[i], steps[j])))
            found += (self._moved(point, {i: a, j: b}) for a, b in trades)
        return [other for other in dict.fromkeys(found) if other != point]

    def _allows_pair(self, point: Point, i: int, j: int) -> Allows:
        def allows(a: int, b: int) -> bool:
            moved = self._moved(point, {i: a, j: b})
            return (moved[i], moved[j]) == (point[i] + a, point[j] + b) and self.allows(moved)

        return allows

    def towards(self, target: Point, known: Sequence[Point]) -> Point:
        """`target` if it is allowed, and otherwise as near to it as steps lead from the nearest point that is."""
        if self.allows(target):
            return target

        def distance(point: Point) -> float:
            return sum(
                ((a - b) / len(each.levels)) ** 2 if each.is_ordered else (a != b) / 4
                for each, a, b in zip(self.dimensions, point, target, strict=True)
            )

        here = min(known, key=distance)
        for steps in self.strides(2):
            while distance(nearest := min([here, *self.neighbours(here, steps)], key=distance)) < distance(here):
                here = nearest
        return here

    def strides(self, parts: int) -> Iterator[list[int]]:
        """Each parameter's step, halving from one of so many parts of its range down to a single level."""
        steps = [max(1, len(each.levels) // parts) if each.is_ordered else 1 for each in self.dimensions]
        yield steps
        while max(steps, default=1) > 1:
            yield (steps := [max(1, step // 2) for step in steps])

    def _moved(self, point: Point, moves: dict[int, int]) -> Point:
        moved = list(point)
        for i, move in moves.items():
            moved[i] = min(max(point[i] + move, 0), len(self.dimensions[i].levels) - 1)
        return tuple(moved)
