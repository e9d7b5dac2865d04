"""Plots that put all the systems on two axes: one response against another, or over the parameters."""

import contextlib
import numbers
from collections.abc import Mapping
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.axis import Axis

from simsel.arrays import Bools, Floats
from simsel.data.dataset import are_same_means
from simsel.errors import SimselError, one_of
from simsel.report import style
from simsel.report.labels import LITERAL, label, labels
from simsel.report.style import Drawing, NothingToPlot
from simsel.results.constrained import ConstrainedSelection
from simsel.results.overview import Overview
from simsel.results.selection import Selection

_MOST_NAMED, _MOST_TICKS, _MOST_CELLS = 8, 10, 10**6
_LABEL_SIZE = (0.4, 0.05)  # of the axes
_STAR: dict[str, Any] = {"marker": "*", "ls": "", "ms": 17, "color": style.RED, "mec": "white", "mew": 0.7, "zorder": 5}


def _columns(result: Selection | Overview) -> tuple[dict[str, Floats], dict[str, str]]:
    """Each response's means, the one that was decided on first and then those with limits; and the known goals."""
    table = result.response_means
    columns = {x: np.array([own[x] for own in table.values()]) for x in next(iter(table.values()))}
    if isinstance(result, Overview):
        return columns, {}
    limited = result.limits if isinstance(result, ConstrainedSelection) else []
    means = list(result.means.values())
    main = getattr(result, "objective", None) or next(
        (x for x in columns if are_same_means(means, columns[x].tolist())), "mean"
    )
    goals = {x: "max" if limit.sign > 0 else "min" for x, limit, _ in limited} | {main: result.goal}
    return {x: columns.get(x, np.array(means)) for x in (main, *goals, *columns)}, goals


def undominated(x: Floats, y: Floats) -> Bools:
    """Where smaller is better in both: the points that no other matches in one and beats in the other."""
    found, lowest = np.zeros(len(x), dtype=bool), (np.inf, np.inf)
    for i in np.lexsort((y, x)).tolist():
        found[i] = np.isfinite(x[i]) and (y[i] < lowest[1] or (x[i], y[i]) == lowest)
        lowest = (x[i], y[i]) if found[i] else lowest
    return found


def frontier(
    result: Selection | Overview,
    ax: Axes,
    *,
    x: str | None = None,
    y: str | None = None,
    goals: Mapping[str, str] | None = None,
) -> Drawing:
    """One response against another. `goals` says "min" or "max" for those that are neither objective nor limited."""
    columns, known = _columns(result)
    if len(columns) < 2:
        raise NothingToPlot("There is only one response, so nothing to plot it against.")
    y = one_of("response", next(name for name in columns if name != x) if y is None else y, columns)
    x = one_of("response", next(name for name in columns if name != y) if x is None else x, columns)
    if not isinstance(goals, Mapping | None):
        raise SimselError(f'goals must map a response to "min" or "max", not {goals!r}.')
    known |= {
        one_of("response", name, columns): one_of("goal", goal, ("min", "max")) for name, goal in (goals or {}).items()
    }
    names, across, up = list(result.response_means), columns[x], columns[y]
    entries: list[tuple[Any, str]] = []
    drawn = np.isfinite(across + up)
    if not drawn.any():
        raise NothingToPlot(f"No system has a mean of both {x} and {y}.")
    feasible = np.array([getattr(result, "feasible", {}).get(name) for name in names])
    unlabelled = "not settled" if isinstance(result, ConstrainedSelection) else "system"
    for verdict, text, marker, colour in (
        (True, "meets the limits", "D", style.BLUE),
        (False, "ruled out", "x", style.GREY),
        (None, unlabelled, "o", style.SKY),
    ):
        if (some := drawn & (feasible == verdict)).any():
            entries.append((ax.plot(across[some], up[some], marker, color=colour, ms=5)[0], text))
    # Without a goal for each axis, nothing can be said to dominate.
    front = drawn
    if x in known and y in known:
        front = undominated(*(columns[name] * (1 if known[name] == "min" else -1) for name in (x, y)))
        (rings,) = ax.plot(across[front], up[front], "o", mfc="none", mec=style.GREEN, ms=11)
        entries.append((rings, "nothing dominates it"))
    for name, limit, _ in result.limits if isinstance(result, ConstrainedSelection) else ():
        if name in (x, y):
            line = (ax.axvline if name == x else ax.axhline)(limit.limit, color=style.DARK, linewidth=1, ls="--")
            entries.append((line, label(limit.text(name))))
    if (best := getattr(result, "best", None)) is not None:
        entries.append((ax.plot(across[names.index(best)], up[names.index(best)], **_STAR)[0], f"best: {label(best)}"))
    ax.margins(0.1)
    if front.sum() <= _MOST_NAMED:
        _name_points(ax, {names[i]: (across[i], up[i]) for i in np.flatnonzero(front).tolist()})
    style.finish(ax, label(x), label(y))
    return Drawing(
        f"{y} against {x}. The points are plain means, and rough where a system had few replications.",
        f"{y} against {x}, for {drawn.sum():,} systems.",
        style.HEIGHT + style.legend(ax, entries),
    )


def _name_points(ax: Axes, points: dict[str, tuple[float, float]]) -> None:
    """Write each name towards the middle, unless it would run into another."""
    ax.autoscale_view()
    taken: list[Floats] = []
    for text, point in zip(labels(list(points), 18, lines=1), points.values(), strict=True):
        spot = ax.transLimits.transform(point)
        if not any((np.abs(spot - other) < _LABEL_SIZE).all() for other in taken):
            taken.append(spot)
            side = -1 if spot[0] > 0.5 else 1
            place: dict[str, Any] = {"textcoords": "offset points", "ha": "left" if side > 0 else "right"}
            ax.annotate(text, point, (9 * side, 5), size=style.FONT_SIZE - 1, **place, **LITERAL)


def grid(result: Selection | Overview, ax: Axes, *, response: str | None = None) -> Drawing:
    """A response over the one or two parameters in which the systems differ."""
    columns, names = _columns(result)[0], list(result.response_means)
    # An objective that is itself a parameter would only be a straight line.
    default = next((x for x in columns if not any(x in own for own in result.levels.values())), next(iter(columns)))
    response = one_of("response", default if response is None else response, columns)
    factors, values = _factors(result, names), columns[response]
    if not np.isfinite(values).any():
        raise NothingToPlot(f"No system has a mean of {response}.")
    best = names.index(result.best) if isinstance(result, Selection) and result.best is not None else None
    (first, across), *second = factors.items()
    if second:
        places = [_ticks(axis, levels) for axis, levels in ((ax.xaxis, across), (ax.yaxis, second[0][1]))]
        cells = np.full((places[1].max() + 1, places[0].max() + 1), np.nan)
        cells[places[1], places[0]] = values
        bar = ax.figure.colorbar(ax.imshow(cells, origin="lower", aspect="auto", cmap="viridis"), ax=ax)
        bar.set_label(label(response), size=style.FONT_SIZE + 1, **LITERAL)
        bar.ax.tick_params(labelsize=style.FONT_SIZE)
    else:
        numeric = all(isinstance(level, numbers.Real) and not isinstance(level, bool) for level in across)
        places = [np.array(across) if numeric else _ticks(ax.xaxis, across), values]
        order = np.argsort(places[0])
        ax.plot(places[0][order], values[order], "o-" if numeric else "o", color=style.BLUE, ms=5)
        for name, limit, _ in result.limits if isinstance(result, ConstrainedSelection) else ():
            if name == response:
                ax.axhline(limit.limit, color=style.DARK, linewidth=1, ls="--")
    style.finish(ax, label(first), label(second[0][0] if second else response))
    if places[0].dtype.kind == "i" and not second and all(type(level) is int for level in across):
        style.whole_ticks(ax.xaxis)
    below = 0 if best is None else style.legend(ax, [(ax.plot(places[0][best], places[1][best], **_STAR)[0], "best")])
    return Drawing(
        f"Each system's {response}, by {' and '.join(factors)}. A mean of few replications is rough.",
        f"{response} of {len(names):,} systems, by {' and '.join(factors)}.",
        style.HEIGHT + below,
    )


def _factors(result: Selection | Overview, names: list[str]) -> dict[str, list[Any]]:
    """Each system's level of the parameters that differ. A file's systems have only their names, such as "beds=2"."""
    rows = [result.levels.get(name) or _parsed(name) for name in names]
    keys = [key for key in rows[0] if all(key in row for row in rows) and len({row[key] for row in rows}) > 1]
    factors = {key: [row[key] for row in rows] for key in keys}
    distinct = len(set(zip(*factors.values(), strict=True))) == len(names)
    if len(keys) not in (1, 2) or not distinct or np.prod([len(set(own)) for own in factors.values()]) > _MOST_CELLS:
        raise NothingToPlot(
            "The grid plot needs systems that differ in one or two parameters, which are numbers or text."
        )
    return factors


def _parsed(name: str) -> dict[str, Any]:
    levels: dict[str, Any] = {
        key: value for key, _, value in (part.partition("=") for part in name.split(", ")) if value
    }
    for key, value in levels.items():
        with contextlib.suppress(ValueError):
            levels[key] = int(value) if value.lstrip("-").isdecimal() else float(value)
    return levels


def _ticks(axis: Axis, levels: list[Any]) -> Any:
    """Put the levels evenly along the axis, and return each system's place."""
    distinct = list(dict.fromkeys(levels))
    distinct = sorted(distinct) if all(isinstance(level, numbers.Real) for level in distinct) else distinct
    marked = range(0, len(distinct), -(-len(distinct) // _MOST_TICKS))
    texts = [f"{distinct[i]:g}" if isinstance(distinct[i], float) else str(distinct[i]) for i in marked]
    axis.set_ticks(list(marked), labels(texts, 10), **LITERAL)
    places = {level: place for place, level in enumerate(distinct)}
    return np.array([places[level] for level in levels])
