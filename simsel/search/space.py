"""A space of systems as a lattice: a point is the position of each parameter among its levels."""

import contextlib
import functools
import itertools
import math
import random
import re
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from typing import Any

import attrs

from simsel.errors import SimselError, unknown
from simsel.search.dimensions import Dimension, Point, as_dimension
from simsel.search.gaps import WideGaps
from simsel.search.neighbourhood import Neighbourhood
from simsel.search.two_parameter_moves import Trades
from simsel.simulation.arguments import parameters_as_passed, parameters_of
from simsel.simulation.failures import error_text

MOST_TRIES = 300_000  # points on which `where` is called, at most, to find those that it allows
_CHOICE_DISTANCE = 0.25  # a different choice counts as much as half of an ordered parameter's range, squared


class Space:
    """The points that `where` allows. A parameter with one level is held fixed, and is no dimension."""

    def __init__(
        self, space: Any, where: Callable[..., Any] | None = None, model: Callable[..., Any] | None = None
    ) -> None:
        if not isinstance(space, Mapping) or not space or not all(isinstance(name, str) for name in space):
            raise SimselError(
                "space must map each parameter's name to a range, a (low, high) of floats or a list of choices, as "
                f'in {{"nurses": range(1, 9), "price": (0.5, 2.0)}}, not {space!r}.'
            )
        fixed_or_not = [as_dimension(name, given) for name, given in space.items()]
        self.dimensions = [dimension for dimension in fixed_or_not if len(dimension.levels) > 1]
        self._level_counts = [len(dimension.levels) for dimension in self.dimensions]
        self._first_values = {dimension.name: dimension.value(0) for dimension in fixed_or_not}
        self._where = where
        self._where_parameters = _parameters_of_where(where, list(space))
        self._trades = Trades()
        self._wide_gaps = WideGaps(self._level_counts, self._first_allowed)
        # These are worked out once, because `where` is called very often.
        self._passed_dimensions = [_as_passed(dimension, model) for dimension in self.dimensions]
        self._passed_first_values = {each.name: _as_passed(each, model).value(0) for each in fixed_or_not}

    @property
    def size(self) -> int:
        """The number of points in the lattice, including any that `where` rules out."""
        return math.prod(self._level_counts)

    def parameters(self, point: Point) -> dict[str, Any]:
        """The system at this point, with its values as the user wrote them."""
        return _values_at(point, self.dimensions, self._first_values)

    def passed_parameters(self, point: Point) -> dict[str, Any]:
        """The same as the model gets them: "no" is False, for a parameter that takes True or False."""
        return _values_at(point, self._passed_dimensions, self._passed_first_values)

    def name(self, point: Point) -> str:
        """The name of the system at this point. It does not depend on which other points are tried."""
        parts = [
            f"{dimension.name}={dimension.label(position)}"
            for dimension, position in zip(self.dimensions, point, strict=True)
        ]
        return ", ".join(parts) or "defaults"

    def points_named(self, names: Iterable[str]) -> Iterator[Point]:
        """The allowed points that have these names. Any other name is skipped."""
        parts = [f"{re.escape(dimension.name)}=({dimension.label_pattern()})" for dimension in self.dimensions]
        pattern = re.compile(", ".join(parts))
        for name in names:
            match = pattern.fullmatch(name)
            if match is None:
                continue
            with contextlib.suppress(ValueError, OverflowError):  # a label may only look like a number
                labels = zip(self.dimensions, match.groups(), strict=True)
                point = tuple(dimension.position_of_label(label) for dimension, label in labels)
                if self.name(point) == name and self.allows(point):
                    yield point

    def allows(self, point: Point) -> bool:
        """Whether `where` allows this point."""
        if self._where is None:
            return True
        arguments = self._where_arguments(point)
        try:
            return bool(self._where(**arguments))
        except Exception as error:
            raise SimselError(f"where failed for {self.name(point)}: {error_text(error)}") from error

    def _where_arguments(self, point: Point) -> dict[str, Any]:
        parameters = self.passed_parameters(point)
        return {name: parameters[name] for name in self._where_parameters}

    def _first_allowed(self, point: Point, i: int, positions: range) -> Point | None:
        """The point with parameter i at the first of these positions that is allowed; or None."""
        dimension = self._passed_dimensions[i]
        arguments = self._where_arguments(point)
        if self._where is None or dimension.name not in arguments:
            return None
        for position in positions:
            arguments[dimension.name] = dimension.value(position)
            try:
                if self._where(**arguments):
                    return (*point[:i], position, *point[i + 1 :])
            except Exception:  # such as a division by zero at the end of a range, which the search need never visit
                continue
        return None

    def points(self) -> Iterator[Point]:
        """Every point that is allowed."""
        return filter(self.allows, self._lattice())

    def _lattice(self) -> Iterator[Point]:
        return itertools.product(*(range(count) for count in self._level_counts))

    def start(self) -> Point:
        """The centre, or failing that any point that is allowed. It is the same whatever the seed."""
        centre = tuple(count // 2 for count in self._level_counts)
        # A narrow region, such as that below a small total, is usually near a corner.
        lowest = tuple(0 for _ in self._level_counts)
        highest = tuple(count - 1 for count in self._level_counts)
        if self.size <= MOST_TRIES:
            others = self._lattice()
            tried = "the space"
        else:
            others = self._random_points()
            tried = f"{MOST_TRIES:,} points that were tried at random"
        for point in itertools.chain([centre, lowest, highest], others):
            if self.allows(point):
                return point
        raise SimselError(
            f"where rules out all of {tried}. If it ties one parameter to others, leave that one out of the "
            "space, and work it out in the model."
        )

    def _random_points(self) -> Iterator[Point]:
        generator = random.Random(0)
        for _ in range(MOST_TRIES):
            yield tuple(map(generator.randrange, self._level_counts))

    def are_apart(self, a: Point, b: Point) -> bool:
        """Whether two points differ, in some parameter, by as much as neighbours do."""
        positions = zip(self.dimensions, a, b, strict=True)
        return any(abs(i - j) >= dimension.neighbour_step for dimension, i, j in positions)

    def neighbours(self, point: Point, steps: Sequence[int] | None = None, diagonal: bool = False) -> list[Point]:
        """The allowed points that are a step from this one. `Neighbourhood` says what counts as a step.

        `steps` has a number of levels for each parameter. `diagonal` asks for steps in two parameters at once, even in
        a space with somewhat more parameters than would otherwise get them.
        """
        # Without steps these are the neighbours that the guarantee covers, so no gap may hide one.
        point_beyond = functools.partial(self._wide_gaps.point_beyond, insist=not steps)
        if not steps:
            steps = [dimension.neighbour_step for dimension in self.dimensions]
        return Neighbourhood(point, self.dimensions, steps, self.allows, self._trades, point_beyond).points(diagonal)

    def nearest_allowed(self, target: Point, known: Sequence[Point]) -> Point:
        """`target` if it is allowed. Otherwise, the nearest point to it that steps lead to from the nearest `known`."""
        if self.allows(target):
            return target

        def distance(point: Point) -> float:
            return self._squared_distance(point, target)

        here = min(known, key=distance)
        for steps in self.strides(2):
            while True:
                nearest = min([here, *self.neighbours(here, steps)], key=distance)
                if nearest == here:
                    break
                here = nearest
        return here

    def _squared_distance(self, a: Point, b: Point) -> float:
        """The squared distance between two points, with each parameter's range as its unit."""
        terms = []
        for dimension, i, j in zip(self.dimensions, a, b, strict=True):
            if dimension.is_ordered:
                terms.append(((i - j) / len(dimension.levels)) ** 2)
            elif i != j:
                terms.append(_CHOICE_DISTANCE)
        return sum(terms)

    def strides(self, parts: int) -> Iterator[list[int]]:
        """Lists of steps, with one for each parameter. They start at 1 / `parts` of its range, and halve down to 1."""
        steps = []
        for dimension in self.dimensions:
            if dimension.is_ordered:
                steps.append(max(1, len(dimension.levels) // parts))
            else:
                steps.append(1)
        yield steps
        while any(step > 1 for step in steps):
            steps = [max(1, step // 2) for step in steps]
            yield steps


def _as_passed(dimension: Dimension, model: Callable[..., Any] | None) -> Dimension:
    """The dimension with its choices as the model gets them."""
    if model is None or dimension.labels is None:
        return dimension
    name = dimension.name
    levels = [parameters_as_passed(model, {name: level})[name] for level in dimension.levels]
    return attrs.evolve(dimension, levels=levels)


def _values_at(point: Point, dimensions: Sequence[Dimension], first_values: dict[str, Any]) -> dict[str, Any]:
    values = dict(first_values)
    for dimension, position in zip(dimensions, point, strict=True):
        values[dimension.name] = dimension.value(position)
    return values


def _parameters_of_where(where: Callable[..., Any] | None, names: list[str]) -> list[str]:
    """Those of the space's parameters that `where` takes."""
    if where is None:
        return []
    if not callable(where):
        raise SimselError(f"where must be a function of parameters by name, true for those allowed, not {where!r}.")
    parameters = parameters_of(where).values()
    for parameter in parameters:
        is_variadic = parameter.kind in (parameter.VAR_KEYWORD, parameter.VAR_POSITIONAL)
        if parameter.default is parameter.empty and not is_variadic and parameter.name not in names:
            raise unknown("parameter", parameter.name, names, "in where")
    if any(parameter.kind is parameter.VAR_KEYWORD for parameter in parameters):
        return names
    return [parameter.name for parameter in parameters if parameter.name in names]
