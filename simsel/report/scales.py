"""The scale, the ticks and the range of an axis."""

import itertools
import math

import numpy as np
from matplotlib import ticker
from matplotlib.axes import Axes
from matplotlib.axis import Axis

from simsel.arrays import Floats, Ints
from simsel.report import style

_LARGEST_LINEAR_RATIO = 20  # of an axis's highest value to its lowest. Beyond it, the axis is logarithmic.
_LARGEST_RATIO_WITH_THREES = 300  # up to which a logarithmic y axis has ticks at 3, 30 and so on too
_TICK_GAP = 2  # characters between the numbers on an x axis
_MOST_CURVE_POINTS = 400
_MARGIN = 0.06  # of an axis's range
_SINGLE_VALUE_MARGIN = 0.05  # of the value
_ROUNDING_ERROR = 1e-12  # a range that is smaller than this share of its values is a single value


def scale_to_fit(ax: Axes, axis: str, low: float, high: float) -> str:
    """Make the "x" or "y" axis logarithmic if `low` would be lost beside `high`.

    Returns a note for the axis's label, which is empty if the axis stays linear.
    """
    if not 0 < _LARGEST_LINEAR_RATIO * low < high:
        return ""
    if axis == "x":
        ax.set_xscale("log")
        ax.xaxis.set_major_locator(_SpacedLogLocator(ax))
        plain_ticks(ax.xaxis)
    else:
        ax.set_yscale("log")
        first_digits = (1, 3) if high < _LARGEST_RATIO_WITH_THREES * low else (1,)
        ax.yaxis.set_major_locator(ticker.LogLocator(subs=first_digits))
        plain_ticks(ax.yaxis)
    return " (log scale)"


def plain_ticks(axis: Axis) -> None:
    """Write the ticks in full, such as 1,000, and not as powers of ten."""
    axis.set_major_formatter(ticker.FuncFormatter(lambda value, _: _tick_text(value)))
    axis.set_minor_formatter(ticker.NullFormatter())


def whole_ticks(axis: Axis, least: int = 1) -> None:
    """Put the ticks of an axis that counts at whole numbers only. It must span `least` of them."""
    if axis.get_scale() == "linear":
        axis.set_major_locator(ticker.MaxNLocator(integer=True, steps=[1, 2, 5, 10], min_n_ticks=least))
        plain_ticks(axis)


def whole_ticks_if_whole(axis: Axis, values: Floats) -> None:
    """Put the ticks at whole numbers only, if all that the axis shows is whole."""
    if are_whole(values):
        distinct = np.unique(values[np.isfinite(values)])
        whole_ticks(axis, least=2 if len(distinct) > 1 else 1)


def are_whole(values: Floats) -> bool:
    """Whether every finite value is a whole number."""
    finite = values[np.isfinite(values)]
    return bool((finite == np.round(finite)).all())


def _tick_text(value: float) -> str:
    return f"{value:,.12g}".replace("-", "\N{MINUS SIGN}")


class _SpacedLogLocator(ticker.LogLocator):
    """Round numbers along a logarithmic x axis, as many as fit. Matplotlib's own leave no room for 10,000 in full."""

    def __init__(self, ax: Axes) -> None:
        super().__init__()
        self.ax = ax

    def __call__(self) -> list[float]:
        low, high = sorted(self.ax.get_xlim())
        inches_per_decade = self.ax.bbox.width / self.ax.figure.dpi / math.log10(high / low)
        ticks = _round_numbers(low, high, first_digits=(1, 3))
        powers_of_ten = _round_numbers(low, high, first_digits=(1,))
        stride = 1
        # This ends, because a single tick always has room.
        while not _have_room(ticks, inches_per_decade):
            ticks = powers_of_ten[::stride]
            stride += 1
        return ticks


def _round_numbers(low: float, high: float, first_digits: tuple[int, ...]) -> list[float]:
    """The numbers from `low` to `high` that are one of these digits times a power of ten."""
    powers = range(math.floor(math.log10(low)), math.floor(math.log10(high)) + 1)
    numbers = [digit * 10.0**power for power in powers for digit in first_digits]
    return [number for number in numbers if low <= number <= high]


def _have_room(ticks: list[float], inches_per_decade: float) -> bool:
    """Whether these ticks' numbers keep apart on a logarithmic axis."""
    for left, right in itertools.pairwise(ticks):
        inches_apart = math.log10(right / left) * inches_per_decade
        characters = (len(_tick_text(left)) + len(_tick_text(right))) / 2 + _TICK_GAP
        if inches_apart < style.CHARACTER_WIDTH * characters:
            return False
    return True


def counts_to_plot(first: int, last: int) -> Ints:
    """Counts from `first` to `last`, enough of them for a smooth curve on a linear or a logarithmic axis."""
    if last - first < _MOST_CURVE_POINTS:
        return np.arange(first, last + 1)
    linear = np.linspace(first, last, _MOST_CURVE_POINTS // 2)
    logarithmic = np.geomspace(first, last, _MOST_CURVE_POINTS // 2)
    return np.unique(np.concatenate([linear, logarithmic]).round().astype(int))


def padded(low: float, high: float) -> tuple[float, float]:
    """The range of an axis, with a margin, even around a single value."""
    if high - low > _ROUNDING_ERROR * abs(high):
        margin = _MARGIN * (high - low)
    elif high != 0:
        margin = _SINGLE_VALUE_MARGIN * abs(high)
    else:
        margin = 1.0
    return low - margin, high + margin
