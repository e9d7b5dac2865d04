"""The "grid" plot: a response over the one or two parameters in which the systems differ."""

import math
import numbers
from collections.abc import Collection
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.image import AxesImage

from simsel.arrays import Floats, Ints
from simsel.errors import one_of
from simsel.report import outliers, scales, style
from simsel.report.factors import Factors, are_numbers, factors_of, level_text
from simsel.report.labels import LITERAL, label, labels
from simsel.report.legend import Legend
from simsel.report.response_means import limits_on, means_by_response, response_label
from simsel.report.style import Drawing, NothingToPlot
from simsel.results.overview import Overview
from simsel.results.selection import Selection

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

    view = outliers.view_of(means, keep=[limit.limit for limit in limits_on(result, response)])
    if len(factors) == 1:
        x, y = _draw_curve(result, ax, factors, response, means)
        y = outliers.show(ax, "y", view, y, x)
        note = view.note
    else:
        x, y = _draw_heat_map(ax, factors, response_label(result, response), means, view)
        note = ""
    height = style.HEIGHT
    if isinstance(result, Selection) and result.best is not None:
        best = names.index(result.best)
        legend = Legend()
        legend.add(style.mark_best(ax, x[best], y[best]), "best")
        height += legend.draw(ax)
    parameters = " and ".join(factors)
    return Drawing(
        caption=f"Each system's {response}, by {parameters}. With few replications it is rough.{note}",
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
    if are_numbers(levels):
        x = np.array(levels)
        line_format = "o-"
    else:
        x = _place_levels(ax.xaxis, levels)
        line_format = "o"
    order = np.argsort(x)
    ax.plot(x[order], means[order], line_format, color=style.BLUE, ms=5)
    for constraint in limits_on(result, response):
        ax.axhline(constraint.limit, color=style.DARK_GREY, linewidth=1, linestyle="--")
    if are_numbers(levels):
        scales.whole_ticks_if_whole(ax.xaxis, x)
    scales.whole_ticks_if_whole(ax.yaxis, means)
    style.finish(ax, label(factor), label(response_label(result, response)))
    return x, means


def _draw_heat_map(ax: Axes, factors: Factors, response: str, means: Floats, view: outliers.View) -> tuple[Any, Any]:
    """Draw the means over two factors, and return each system's x and y."""
    x_factor, y_factor = factors
    x = _place_levels(ax.xaxis, factors[x_factor])
    y = _place_levels(ax.yaxis, factors[y_factor])
    cells = np.full((y.max() + 1, x.max() + 1), np.nan)
    cells[y, x] = means
    image = ax.imshow(cells, origin="lower", aspect="auto", cmap="viridis")
    if view.outliers.any():
        _write_outliers(ax, image, view, x, y, means)
    colour_bar = ax.figure.colorbar(image, ax=ax, extend="both" if view.outliers.any() else "neither")
    scales.whole_ticks_if_whole(colour_bar.ax.yaxis, means)
    colour_bar.set_label(label(response), size=style.FONT_SIZE + 1, **LITERAL)
    colour_bar.ax.tick_params(labelsize=style.FONT_SIZE)
    style.finish(ax, label(x_factor), label(y_factor))
    return x, y


def _write_outliers(ax: Axes, image: AxesImage, view: outliers.View, x: Ints, y: Ints, means: Floats) -> None:
    """Keep the colours for the other cells. An outlier's cell is grey, with its value if there is room."""
    image.set_clim(view.low, view.high)
    image.set_cmap(image.get_cmap().with_extremes(under=style.PALE_GREY, over=style.PALE_GREY))
    if max(x.max(), y.max()) < _MOST_TICKS:
        for cell in np.flatnonzero(view.outliers):
            ax.text(x[cell], y[cell], outliers.value_text(means[cell]), ha="center", size=style.FONT_SIZE - 1)


def _factors(result: Selection | Overview, names: list[str]) -> Factors:
    factors = factors_of(result.levels, names)
    cell_count = math.prod(len(set(levels)) for levels in factors.values())
    if len(factors) not in (1, 2) or cell_count > _MOST_CELLS:
        raise NothingToPlot(
            "The grid plot needs systems that differ in one or two parameters, which are numbers or text."
        )
    return factors


def _place_levels(axis: Axis, levels: list[Any]) -> Ints:
    """Put the distinct levels evenly along the axis, and return each system's place."""
    distinct = list(dict.fromkeys(levels))
    if all(isinstance(level, numbers.Real) for level in distinct):
        distinct.sort()
    stride = math.ceil(len(distinct) / _MOST_TICKS)
    ticks = list(range(0, len(distinct), stride))
    texts = [level_text(distinct[tick]) for tick in ticks]
    axis.set_ticks(ticks, labels(texts, _TICK_WIDTH), **LITERAL)
    places = {level: place for place, level in enumerate(distinct)}
    return np.array([places[level] for level in levels])
