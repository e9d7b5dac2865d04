"""Numbers as text, with as many decimals as they deserve."""

import math
from collections.abc import Iterable, Sequence

_DEFAULT_DECIMALS = 3  # when there is no resolution to go by
_MOST_DECIMALS = 9  # a number that needs more is written with an exponent
_LARGEST_IN_FULL = 1e15  # and so is a number of this size, whose last digits a float does not hold
_ROUNDING = 1e-13  # a standard error below this share of the mean is only rounding error


def figure(value: float | None, resolution: float, signed: bool = False) -> str:
    """The number with enough decimals to show a hundredth of `resolution`. It is blank for None and NaN."""
    if value is None or math.isnan(value):
        return ""
    decimals = _DEFAULT_DECIMALS
    if 0 < resolution < math.inf:
        decimals = max(0, 2 - math.floor(math.log10(resolution)))
    return with_decimals(value, decimals, signed)


def with_decimals(value: float, decimals: int, signed: bool = False) -> str:
    """The number with so many decimals. It is blank for NaN."""
    if math.isnan(value):
        return ""
    sign = "+" if signed else ""
    # The "z" turns -0.00 into 0.00.
    if decimals > _MOST_DECIMALS or abs(value) >= _LARGEST_IN_FULL:
        return f"{float(value):{sign}z.4g}"
    return f"{float(value):{sign}z,.{decimals}f}"


def decimals_for(value: float, standard_error: float) -> int:
    """The decimals that an estimate needs: as far as its error is uncertain, and at least two significant figures.

    If the error is zero or unknown, they are as many as give four significant figures without a trailing zero.
    """
    if not math.isfinite(value):
        return 0
    if 0 < standard_error < math.inf and standard_error > _ROUNDING * abs(value):
        for_error = -math.floor(math.log10(standard_error / 1.5))
        for_size = 1 - math.floor(math.log10(max(abs(value), standard_error)))
        return max(0, for_error, for_size)
    if not value:
        return 0
    most = max(0, 3 - math.floor(math.log10(abs(value))))
    return next(decimals for decimals in range(most + 1) if round(value, decimals) == round(value, most))


def column_figures(values: Sequence[float], standard_errors: Sequence[float], signed: bool = False) -> list[str]:
    """Estimates for one column, each with its `decimals_for`. A cell takes one more if another has more."""
    own = [decimals_for(value, error) for value, error in zip(values, standard_errors, strict=True)]
    most = max(own, default=0)
    return [with_decimals(value, min(decimals + 1, most), signed) for value, decimals in zip(values, own, strict=True)]


def estimate_figures(mean: float, low: float, high: float, signed: bool = False) -> tuple[str, str, str]:
    """A mean and the ends of its interval, with the same decimals."""
    decimals = decimals_for(mean, (high - low) / 4)
    return (
        with_decimals(mean, decimals, signed),
        with_decimals(low, decimals, signed),
        with_decimals(high, decimals, signed),
    )


def roughly(count: float) -> str:
    """A forecast count, rounded up to two significant figures."""
    step = 10 ** max(0, math.floor(math.log10(max(count, 1))) - 1)
    return f"{math.ceil(count / step) * step:,}"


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
