"""One parameter of a space, and its levels."""

import decimal
import itertools
import math
import numbers
import re
from collections.abc import Sequence
from typing import Any

import attrs

from simsel.errors import SimselError
from simsel.simulation.systems import labels_of, levels_of

Point = tuple[int, ...]  # for each dimension, a position among its levels

_FLOAT_LEVELS = 1000  # at least; and at most ten times as many, so that they are round numbers
_FLOAT_NEIGHBOURS = 50  # so many steps between neighbours span a float's range
_MOST_CHOICES = 12  # a longer list of numbers is put in order, and only adjacent ones are then neighbours
_MOST_LEVELS = 2**53  # beyond this, a float cannot count them
_NARROWEST_SHARE = 1e-9  # of the size of a float range's ends. In a narrower range, levels would round to each other.
_SMALLEST_SIZE = 1e-200  # ends that are nearer to zero count as this large


@attrs.frozen
class Dimension:
    """One parameter: a range of whole numbers, a range of floats or a list of choices.

    Attributes
    ----------
    levels
        Its values in order. For a range of floats, they are whole numbers of the `unit`.
    unit, ends
        For a range of floats: the distance between levels, and the least and greatest value.
    labels
        For a list of choices: how each is written in a system's name.
    is_ordered
        Whether only adjacent levels are neighbours. If not, all are.
    """

    name: str
    levels: Sequence[Any]
    unit: decimal.Decimal | None = None
    ends: tuple[float, float] = (-math.inf, math.inf)
    labels: list[str] | None = None
    is_ordered: bool = True

    @property
    def neighbour_step(self) -> int:
        """How many levels away a neighbour is."""
        if self.unit is None:
            return 1
        return len(self.levels) // _FLOAT_NEIGHBOURS

    def value(self, position: int) -> Any:
        """What the model is given at this position."""
        level = self.levels[position]
        if self.unit is None:
            return level
        low, high = self.ends
        return min(max(float(level * self.unit), low), high)

    def position(self, value: float) -> int:
        """For a range: the position of the level that is nearest to a number."""
        assert isinstance(self.levels, range)
        if self.unit is None:
            position = int((value - self.levels.start) // self.levels.step)
        else:
            position = round(value / float(self.unit)) - self.levels.start
        return self.clipped(position)

    def clipped(self, position: int) -> int:
        """The position itself, or the nearer end if it lies outside the levels."""
        return min(max(position, 0), len(self.levels) - 1)

    def label(self, position: int) -> str:
        """How the level at this position is written in a system's name."""
        if self.labels:
            return self.labels[position]
        return str(self.value(position))

    def label_pattern(self) -> str:
        """A regular expression that matches every label."""
        if self.labels:
            return "|".join(re.escape(label) for label in self.labels)
        return "[-+.e0-9]+"

    def position_of_label(self, label: str) -> int:
        """The position with this label or, for a range, the nearest one."""
        if self.labels:
            return self.labels.index(label)
        if self.unit is None:
            return self.position(int(label))
        return self.position(float(label))


def as_dimension(name: str, given: Any) -> Dimension:
    """The dimension for one entry of a user's space."""
    if isinstance(given, range):
        return _whole_range(name, given)
    if isinstance(given, tuple) and len(given) == 2 and all(_is_number(end) for end in given):
        return _float_range(name, given)
    return _choices(name, given)


def _whole_range(name: str, given: range) -> Dimension:
    if not given or (given.stop - given.start) // given.step > _MOST_LEVELS:
        raise SimselError(f"The space has no levels for {name!r}, or too many to count: {given!r}.")
    if given.step < 0:
        return Dimension(name, given[::-1])
    return Dimension(name, given)


def _float_range(name: str, given: tuple[float, float]) -> Dimension:
    low, high = map(float, given)
    width = high - low
    size = max(abs(low), abs(high), _SMALLEST_SIZE)
    if not (math.isfinite(width) and width > _NARROWEST_SHARE * size):
        raise SimselError(f"The range of {name!r} must be two finite numbers (low, high), low first, not {given!r}.")
    unit = decimal.Decimal(10) ** math.floor(math.log10(width / _FLOAT_LEVELS))
    first = math.floor(decimal.Decimal(repr(low)) / unit)
    last = math.ceil(decimal.Decimal(repr(high)) / unit)
    return Dimension(name, range(first, last + 1), unit, (low, high))


def _choices(name: str, given: Any) -> Dimension:
    choices = levels_of(name, given)
    labels = labels_of(choices)
    if len(set(labels)) < len(labels):
        raise SimselError(f"The choices for {name!r} are not all different: {given!r}.")
    if len(choices) <= _MOST_CHOICES or not all(_can_be_ordered(choice) for choice in choices):
        return Dimension(name, choices, labels=labels, is_ordered=False)
    choices.sort()
    if _are_evenly_spaced_ints(choices):
        step = choices[1] - choices[0]
        return Dimension(name, range(choices[0], choices[-1] + 1, step))
    return Dimension(name, choices, labels=labels_of(choices))


def _is_number(value: Any) -> bool:
    return isinstance(value, numbers.Real) and not isinstance(value, bool)


def _can_be_ordered(value: Any) -> bool:
    """Whether it is a number other than NaN."""
    return _is_number(value) and bool(value == value)


def _are_evenly_spaced_ints(values: list[Any]) -> bool:
    if not all(type(value) is int for value in values):
        return False
    gaps = {b - a for a, b in itertools.pairwise(values)}
    return len(gaps) == 1
