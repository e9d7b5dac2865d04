"""Numbers as text, with as many decimals as they deserve."""

import math
from collections.abc import Iterable

_DEFAULT_DECIMALS = 3  # when there is no resolution to go by
_MOST_DECIMALS = 9  # a number that needs more is written with an exponent
_LARGEST_IN_FULL = 1e15  # and so is a number of this size, whose last digits a float does not hold


def figure(value: float | None, resolution: float, signed: bool = False) -> str:
    """The number with enough decimals to show a hundredth of `resolution`. It is blank for None and NaN."""
    if value is None or math.isnan(value):
        return ""
    decimals = _DEFAULT_DECIMALS
    if 0 < resolution < math.inf:
        decimals = max(0, 2 - math.floor(math.log10(resolution)))
    sign = "+" if signed else ""
    # The "z" turns -0.00 into 0.00.
    if decimals > _MOST_DECIMALS or abs(value) >= _LARGEST_IN_FULL:
        return f"{float(value):{sign}z.4g}"
    return f"{float(value):{sign}z,.{decimals}f}"


def interval_against_best(ends: Iterable[float], resolution: float) -> str:
    """An interval against the best of the others, such as "-1.20 to 0".

    An end is often 0 by construction, not by rounding, and is then written without decimals.
    """
    texts = []
    for end in ends:
        if end == 0:
            texts.append("0")
        else:
            texts.append(figure(end, resolution, signed=True))
    return " to ".join(texts)


def figure_with_error(value: float | None, standard_error: float | None) -> str:
    """A figure and its standard error, such as "0.950 (0.007)". The larger the figure, the fewer its decimals."""
    if value is None:
        return ""
    if abs(value) <= 1:
        resolution = 0.1
    elif abs(value) < 1000:
        resolution = 10
    else:
        resolution = 100
    if standard_error is None:
        return figure(value, resolution)
    return f"{figure(value, resolution)} ({figure(standard_error, resolution)})"


def count_range(counts: Iterable[int]) -> str:
    """Such as "10 to 25", or "10" if the counts are all the same."""
    distinct = set(counts)
    if len(distinct) == 1:
        return f"{min(distinct):,}"
    return f"{min(distinct):,} to {max(distinct):,}"


def largest_magnitude(values: Iterable[float]) -> float:
    """The largest finite absolute value, or 0 if there is none."""
    return max((abs(value) for value in values if math.isfinite(value)), default=0)


def yes_or_no(answer: bool | None) -> str:
    """The answer as a word. It is blank for None."""
    if answer is None:
        return ""
    return "yes" if answer else "no"
