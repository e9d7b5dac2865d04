"""The "grid" plot: a response over the one or two parameters in which the systems differ."""

import math
import numbers
from collections.abc import Collection
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.axis import Axis

from simsel.arrays import Floats, Ints
from simsel.errors import one_of
from simsel.report import scales, style
from simsel.report.labels import LITERAL, label, labels
from simsel.report.legend import Legend
from simsel.report.response_means import constraints_of, means_by_response
from simsel.report.style import Drawing, NothingToPlot
from simsel.results.overview import Overview
from simsel.results.selection import Selection

# For each parameter in which the systems differ, each system's level of it.
Factors = dict[str, list[Any]]

_MOST_TICKS = 10
_TICK_WIDTH = 10  # characters
_MOST_CELLS = 10**6


def grid(result: Selection | Overview, ax: Axes, *, response: str | None = None) -> Drawing:
    """A response as a curve over one parameter, or as a heat map over two."""
    all_means = means_by_response(result)
    if response is None:
        response = _default_response(result, all_means)
    means = all_means[one_of("response", response, all_means)]
    names = list(result.response_means)
    factors = _factors(result, names)
    if not np.isfinite(means).any():
        raise NothingToPlot(f"No system has a mean of {response}.")

    if len(factors) == 1:
        x, y = _draw_curve(result, ax, factors, response, means)
    else:
        x, y = _draw_heat_map(ax, factors, response, means)
    height = style.HEIGHT
    if isinstance(result, Selection) and result.best is not None:
        best = names.index(result.best)
        legend = Legend()
        legend.add(style.mark_best(ax, x[best], y[best]), "best")
        height += legend.draw(ax)
    parameters = " and ".join(factors)
    return Drawing(
        caption=f"Each system's {response}, by {parameters}. A mean of few replications is rough.",
        description=f"{response} of {len(names):,} systems, by {parameters}.",
        height=height,
    )


def _default_response(result: Selection | Overview, responses: Collection[str]) -> str:
    """The first response that is not also a parameter, which would only be a straight line; or else the first."""
    for response in responses:
        if not any(response in parameters for parameters in result.levels.values()):
            return response
    return next(iter(responses))


def _draw_curve(
    result: Selection | Overview, ax: Axes, factors: Factors, response: str, means: Floats
) -> tuple[Any, Any]:
    """Draw the means over one factor, and return each system's x and y."""
    ((factor, levels),) = factors.items()
    if all(isinstance(level, numbers.Real) and not isinstance(level, bool) for level in levels):
        x = np.array(levels)
        line_format = "o-"
    else:
        x = _place_levels(ax.xaxis, levels)
        line_format = "o"
    order = np.argsort(x)
    ax.plot(x[order], means[order], line_format, color=style.BLUE, ms=5)
    for constrained, constraint in constraints_of(result):
        if constrained == response:
            ax.axhline(constraint.limit, color=style.DARK_GREY, linewidth=1, linestyle="--")
    style.finish(ax, label(factor), label(response))
    if x.dtype.kind == "i" and all(type(level) is int for level in levels):
        scales.whole_ticks(ax.xaxis)
    return x, means


def _draw_heat_map(ax: Axes, factors: Factors, response: str, means: Floats) -> tuple[Any, Any]:
    """Draw the means over two factors, and return each system's x and y."""
    x_factor, y_factor = factors
    x = _place_levels(ax.xaxis, factors[x_factor])
    y = _place_levels(ax.yaxis, factors[y_factor])
    cells = np.full((y.max() + 1, x.max() + 1), np.nan)
    cells[y, x] = means
    image = ax.imshow(cells, origin="lower", aspect="auto", cmap="viridis")
    colour_bar = ax.figure.colorbar(image, ax=ax)
    colour_bar.set_label(label(response), size=style.FONT_SIZE + 1, **LITERAL)
    colour_bar.ax.tick_params(labelsize=style.FONT_SIZE)
    style.finish(ax, label(x_factor), label(y_factor))
    return x, y


def _factors(result: Selection | Overview, names: list[str]) -> Factors:
    """The parameters in which the systems differ. A file's systems have only their names, such as "beds=2"."""
    systems = [result.levels.get(name) or _parameters_in_name(name) for name in names]
    factors = {}
    for parameter in systems[0]:
        if all(parameter in system for system in systems):
            levels = [system[parameter] for system in systems]
            if len(set(levels)) > 1:
                factors[parameter] = levels

    occupied_cells = set(zip(*factors.values(), strict=True))
    cell_count = math.prod(len(set(levels)) for levels in factors.values())
    if len(factors) not in (1, 2) or len(occupied_cells) < len(names) or cell_count > _MOST_CELLS:
        raise NothingToPlot(
            "The grid plot needs systems that differ in one or two parameters, which are numbers or text."
        )
    return factors


def _parameters_in_name(name: str) -> dict[str, Any]:
    """The parameters in a name such as "beds=2, policy=fifo"."""
    parameters = {}
    for part in name.split(", "):
        parameter, _, value = part.partition("=")
        if value:
            parameters[parameter] = _number_or_text(value)
    return parameters


def _number_or_text(text: str) -> int | float | str:
    try:
        if text.lstrip("-").isdecimal():
            return int(text)
        return float(text)
    except ValueError:
        return text


def _place_levels(axis: Axis, levels: list[Any]) -> Ints:
    """Put the distinct levels evenly along the axis, and return each system's place."""
    distinct = list(dict.fromkeys(levels))
    if all(isinstance(level, numbers.Real) for level in distinct):
        distinct.sort()
    stride = math.ceil(len(distinct) / _MOST_TICKS)
    ticks = list(range(0, len(distinct), stride))
    texts = [_level_text(distinct[tick]) for tick in ticks]
    axis.set_ticks(ticks, labels(texts, _TICK_WIDTH), **LITERAL)
    places = {level: place for place, level in enumerate(distinct)}
    return np.array([places[level] for level in levels])


def _level_text(level: object) -> str:
    if isinstance(level, float):
        return f"{level:g}"
    return str(level)
