"""The "frontier" plot: one response against another, with the systems that nothing dominates."""

from collections.abc import Collection, Iterable, Mapping

import numpy as np
from matplotlib.axes import Axes

from simsel.arrays import Bools, Floats
from simsel.errors import SimselError, one_of
from simsel.report import outliers, scales, style
from simsel.report.labels import LITERAL, label, labels
from simsel.report.legend import Legend
from simsel.report.response_means import constraints_of, known_goals, limits_on, means_by_response, response_label
from simsel.report.style import Drawing, NothingToPlot
from simsel.results.constrained import ConstrainedSelection
from simsel.results.overview import Overview
from simsel.results.selection import Selection

_MOST_NAMED = 8
_NAME_WIDTH = 18  # characters
_NAME_OFFSET = (0.03, 0.05)  # from its point, as shares of the axes
_NAME_SIZE = (0.3, 0.06)  # a name's width and height, as shares of the axes


def frontier(
    result: Selection | Overview,
    ax: Axes,
    *,
    x: str | None = None,
    y: str | None = None,
    goals: Mapping[str, str] | None = None,
) -> Drawing:
    """One response against another. `goals` says "min" or "max" for those that the result has no goal for."""
    means = means_by_response(result)
    if len(means) < 2:
        raise NothingToPlot("There is only one response, so nothing to plot it against.")
    y = _chosen_response(y, means, other_axis=x)
    x = _chosen_response(x, means, other_axis=y)
    goals = known_goals(result) | _checked_goals(goals, means)
    names = list(result.response_means)
    across = means[x]
    up = means[y]
    has_both = np.isfinite(across + up)
    if not has_both.any():
        raise NothingToPlot(f"No system has a mean of both {x} and {y}.")

    legend = Legend()
    _draw_systems(result, ax, legend, across, up, has_both)
    # Without a goal for each axis, nothing can be said to dominate.
    on_frontier = has_both
    noun = result._noun_for(x, y)
    meaning_of_rings = ""
    if x in goals and y in goals:
        is_ruled_out = _is_ruled_out(result)
        candidates = np.where(is_ruled_out, np.nan, _minimised(across, goals[x]))
        on_frontier = undominated(candidates, _minimised(up, goals[y]))
        (rings,) = ax.plot(across[on_frontier], up[on_frontier], "o", mfc="none", mec=style.GREEN, ms=11)
        if on_frontier.any():
            legend.add(rings, "best trade-offs")
            meaning_of_rings = " A ring marks a system that no other beats on one without being worse on the other."
        if on_frontier.any() and is_ruled_out.any():
            meaning_of_rings += " Those that a limit ruled out do not count."
    _draw_limits(result, ax, legend, x, y)
    if isinstance(result, Selection) and result.best is not None:
        best = names.index(result.best)
        legend.add(style.mark_best(ax, across[best], up[best]), f"best: {label(result.best)}")
    ax.margins(0.1)
    scales.whole_ticks_if_whole(ax.xaxis, across)
    scales.whole_ticks_if_whole(ax.yaxis, up)
    x_view = _view(result, x, across)
    y_view = _view(result, y, up)
    shown_up = np.clip(up, *outliers.limits_of(y_view))
    across = outliers.show(ax, "x", x_view, across, shown_up)
    up = outliers.show(ax, "y", y_view, up, across)
    is_named = has_both if has_both.sum() <= _MOST_NAMED else on_frontier
    if is_named.sum() <= _MOST_NAMED:
        _name_points(ax, {names[i]: (across[i], up[i]) for i in np.flatnonzero(is_named).tolist()})
    style.finish(ax, label(response_label(result, x)), label(response_label(result, y)))
    return Drawing(
        caption=(
            f"Each point is a system, placed by its {noun}s of {y} and {x}. With few replications they are rough."
            f"{meaning_of_rings}{x_view.note or y_view.note}"
        ),
        description=f"{y} against {x}, for {has_both.sum():,} systems.",
        height=style.HEIGHT + legend.draw(ax),
    )


def undominated(x: Floats, y: Floats) -> Bools:
    """Which points no other point matches in one coordinate and beats in the other, where smaller is better."""
    is_undominated = np.zeros(len(x), dtype=bool)
    lowest_x = np.inf
    lowest_y = np.inf
    # From left to right, a point is undominated if it is the lowest so far, or is the same point as the lowest.
    for i in np.lexsort((y, x)).tolist():
        is_lowest = y[i] < lowest_y or (x[i] == lowest_x and y[i] == lowest_y)
        if np.isfinite(x[i]) and is_lowest:
            is_undominated[i] = True
            lowest_x = x[i]
            lowest_y = y[i]
    return is_undominated


def _is_ruled_out(result: Selection | Overview) -> Bools:
    """Which systems a limit has ruled out."""
    feasible = result.feasible if isinstance(result, ConstrainedSelection) else {}
    return np.array([feasible.get(name) is False for name in result.response_means])


def _chosen_response(given: str | None, responses: Collection[str], other_axis: str | None) -> str:
    """The given response or, by default, the first that is not on the other axis."""
    if given is not None:
        return one_of("response", given, responses)
    return next(response for response in responses if response != other_axis)


def _checked_goals(goals: object, responses: Collection[str]) -> dict[str, str]:
    if goals is None:
        return {}
    if not isinstance(goals, Mapping):
        raise SimselError(f'goals must map a response to "min" or "max", not {goals!r}.')
    return {one_of("response", name, responses): one_of("goal", goal, ("min", "max")) for name, goal in goals.items()}


def _minimised(means: Floats, goal: str) -> Floats:
    """The means, negated if need be, so that smaller is better."""
    return means if goal == "min" else -means


def _draw_systems(
    result: Selection | Overview, ax: Axes, legend: Legend, across: Floats, up: Floats, has_both: Bools
) -> None:
    """Draw a point for each system, which shows whether it is feasible."""
    feasible: dict[str, bool | None] = {}
    unknown_text = "system"
    if isinstance(result, ConstrainedSelection):
        feasible = result.feasible
        unknown_text = "not settled"

    def draw(feasibility: bool | None, text: str, marker: str, colour: str) -> None:
        chosen = has_both & np.array([feasible.get(name) == feasibility for name in result.response_means])
        if chosen.any():
            (points,) = ax.plot(across[chosen], up[chosen], marker, color=colour, ms=5)
            legend.add(points, text)

    draw(True, "meets the limits", "D", style.BLUE)
    draw(False, "ruled out", "x", style.GREY)
    draw(None, unknown_text, "o", style.SKY)


def _draw_limits(result: Selection | Overview, ax: Axes, legend: Legend, x: str, y: str) -> None:
    for response, constraint in constraints_of(result):
        if response in (x, y):
            draw_line = ax.axvline if response == x else ax.axhline
            line = draw_line(constraint.limit, color=style.DARK_GREY, linewidth=1, linestyle="--")
            legend.add(line, label(constraint.text(response)))


def _view(result: Selection | Overview, response: str, means: Floats) -> outliers.View:
    """The range of one axis, which keeps the limits and the winner in sight."""
    keep = [constraint.limit for constraint in limits_on(result, response)]
    if isinstance(result, Selection) and result.best is not None:
        keep.append(means[list(result.response_means).index(result.best)])
    return outliers.view_of(means, keep=keep)


def _name_points(ax: Axes, points: dict[str, tuple[float, float]]) -> None:
    """Write each name towards the middle, with a line to its point. It moves on if it would cover a name or a point."""
    ax.autoscale_view()
    taken: list[Floats] = []
    anchors = ax.transLimits.transform(np.array(list(points.values())).reshape(-1, 2))  # from 0 to 1 along each axis
    texts = labels(list(points), _NAME_WIDTH, lines=1)
    for text, point, anchor in zip(texts, points.values(), anchors, strict=True):
        inwards = np.where(anchor > 0.5, -1, 1)
        position = anchor + inwards * _NAME_OFFSET
        # The middle of the name, which reaches inwards from its position.
        half_width = len(text) / style.characters_across(ax) / 2
        middle = position + inwards * (half_width, 0)
        clearance = (half_width + _NAME_OFFSET[0], _NAME_OFFSET[1])
        step = np.array([0, inwards[1] * _NAME_SIZE[1]])
        moves = 0
        while _is_near(middle + moves * step, taken, _NAME_SIZE) or _is_near(middle + moves * step, anchors, clearance):
            moves += 1
        taken.append(middle + moves * step)
        ax.annotate(
            text,
            point,
            tuple(position + moves * step),
            textcoords="axes fraction",
            ha="left" if inwards[0] > 0 else "right",
            va="center",
            size=style.FONT_SIZE - 1,
            arrowprops={"arrowstyle": "-", "color": style.GREY, "linewidth": 0.6, "shrinkA": 0, "shrinkB": 3},
            annotation_clip=False,
            **LITERAL,
        )


def _is_near(place: Floats, others: Iterable[Floats], reach: tuple[float, float]) -> bool:
    """Whether any of the others is within this reach of the place along both axes."""
    return any((np.abs(place - other) < 0.99 * np.array(reach)).all() for other in others)
