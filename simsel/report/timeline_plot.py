"""The "timeline" plot: a row for each entity of a trace, with its waits and services."""

import collections
import math
from collections.abc import Sequence
from typing import Any

import attrs
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.patches import Patch

from simsel.data import events
from simsel.errors import SimselError, one_of, whole_number
from simsel.report import style
from simsel.report.labels import LITERAL, labels
from simsel.report.legend import Legend
from simsel.report.style import Drawing
from simsel.report.trace_axes import finish_time_axis, resource_colours, stretch_of_time
from simsel.results.event_log import EventLog

_USUAL_ROWS = 40  # and the most that each get a label
_ROW_HEIGHT = 0.19  # inches
_AXIS_HEIGHT = 0.9  # inches
_BAR_HEIGHT = 0.76  # of a row
_WAITING_ALPHA = 0.3
_MOST_MARKS = 500  # of one kind. More would hide the bars.
_MARKS = {
    events.ABANDON: ("x", "abandons"),
    events.PREEMPT: ("v", "is pre-empted"),
    events.INTERRUPT: ("s", "its unit fails"),
    events.GET: ("<", "gets"),
    events.PUT: (">", "puts"),
}


@attrs.define
class _Bar:
    """A wait or a service."""

    resource: str
    is_service: bool
    start: float
    end: float


def timeline(
    result: EventLog,
    ax: Axes,
    *,
    start: float | None = None,
    end: float | None = None,
    entities: int | Sequence[str] = _USUAL_ROWS,
) -> Drawing:
    """The first entities that are present between `start` and `end`, or those that are named."""
    left, right = stretch_of_time(result, start, end)
    stays = _stays(result)
    present = [name for name, (arrival, departure) in stays.items() if arrival <= right and departure >= left]
    shown = _chosen(entities, present, result.entities)
    if not shown:
        raise style.NothingToPlot(f"No entity is present between time {left:g} and time {right:g}.")
    last_departure = max(stays[name][1] for name in shown)
    if end is None and len(shown) < len(present) and last_departure > left:
        right = last_departure
    first_arrival = min(stays[name][0] for name in shown)
    if start is None and not isinstance(entities, int) and first_arrival < right:
        left = first_arrival

    rows = {name: row for row, name in enumerate(shown)}
    arrivals, departures = zip(*(stays[name] for name in shown), strict=True)
    ax.hlines(range(len(shown)), arrivals, departures, color=style.LIGHT_GREY, linewidth=0.6, zorder=1)
    legend = Legend()
    _draw_bars(result, ax, rows, (left, right), legend)
    if len(shown) <= _USUAL_ROWS:
        _draw_marks(result, ax, rows, (left, right), legend)

    labelled = shown[:: math.ceil(len(shown) / _USUAL_ROWS)]
    ax.set_yticks([rows[name] for name in labelled], labels(labelled, 20, lines=1), **LITERAL)
    ax.set_ylim(len(shown) - 0.4, -0.6)
    which = ""
    if len(shown) < len(present):
        which = f"{len(shown):,} of {len(present):,} entities"
    finish_time_axis(result, ax, (left, right), which, legend)
    caption = "Each entity's waits (pale) and services (solid). The thin line runs from its arrival to its departure."
    if which:
        caption += f" It shows {which}."
    return Drawing(
        caption=caption,
        description=f"A timeline from time {left:g} to {right:g}, with a row for each of {shown[0]} to {shown[-1]}.",
        height=_AXIS_HEIGHT + _ROW_HEIGHT * max(len(labelled), 6) + legend.draw(ax),
    )


def _chosen(entities: Any, present: list[str], known: list[str]) -> list[str]:
    if isinstance(entities, str):
        entities = [entities]
    if not isinstance(entities, list | tuple):
        return present[: whole_number("entities", entities, 1)]
    if not entities:
        raise SimselError("entities must be a number, or a list of one name or more.")
    return list(dict.fromkeys(one_of("entity", name, known) for name in entities))


def _stays(result: EventLog) -> dict[str, tuple[float, float]]:
    """Each entity's times of arrival and departure. One that never departs stays until the end."""
    stays = {}
    for row in result._events:
        if row.entity is not None and row.event == events.ARRIVE:
            stays[row.entity] = (row.time, result.end)
        elif row.entity is not None and row.event == events.DEPART:
            stays[row.entity] = (stays[row.entity][0], row.time)
    return stays


def _bars(result: EventLog, rows: dict[str, int]) -> dict[str, list[_Bar]]:
    """Each entity's bars, in order of their starts. A bar ends at the next event of the same request."""
    bars = collections.defaultdict(list)
    open_bars: dict[int | None, _Bar] = {}
    for row in result._events:
        if row.entity is None or row.entity not in rows or row.resource is None:
            continue
        if row.request in open_bars:
            open_bars.pop(row.request).end = row.time
        if row.event in events.BEGIN_WAIT | events.BEGIN_SERVICE:
            bar = _Bar(row.resource, row.event in events.BEGIN_SERVICE, row.time, result.end)
            open_bars[row.request] = bar
            bars[row.entity].append(bar)
    return bars


def _lanes(bars: Sequence[_Bar]) -> list[int]:
    """For each bar, the first lane that is free. An entity that holds two resources at once needs two."""
    free_from: list[float] = []
    lanes = []
    for bar in bars:
        lane = next((lane for lane, time in enumerate(free_from) if time <= bar.start), len(free_from))
        if lane == len(free_from):
            free_from.append(bar.end)
        free_from[lane] = bar.end
        lanes.append(lane)
    return lanes


def _draw_bars(result: EventLog, ax: Axes, rows: dict[str, int], stretch: tuple[float, float], legend: Legend) -> None:
    left, right = stretch
    corners = collections.defaultdict(list)
    for entity, all_bars in _bars(result, rows).items():
        bars = [bar for bar in all_bars if max(bar.start, left) < min(bar.end, right)]
        lanes = _lanes(bars)
        height = _BAR_HEIGHT / (max(lanes, default=0) + 1)
        for bar, lane in zip(bars, lanes, strict=True):
            top = rows[entity] - _BAR_HEIGHT / 2 + lane * height
            box = [(bar.start, top), (bar.end, top), (bar.end, top + height), (bar.start, top + height)]
            corners[bar.resource, bar.is_service].append(box)

    drawn = {resource for resource, _ in corners}
    colours, keys = resource_colours([name for name in result.resources if name in drawn])
    for (resource, is_service), boxes in corners.items():
        colour = colours[resource]
        # Among very many rows a bar is thinner than a pixel, and only its outline shows.
        edge = "white" if len(rows) <= _USUAL_ROWS else colour
        alpha = 1 if is_service else _WAITING_ALPHA
        ax.add_collection(PolyCollection(boxes, facecolors=colour, edgecolors=edge, linewidths=0.4, alpha=alpha))
    for text, colour in keys.items():
        legend.add(Patch(color=colour), text)
    if not all(is_service for _, is_service in corners):
        legend.add(Patch(facecolor=style.GREY, alpha=_WAITING_ALPHA), "pale: waiting")


def _draw_marks(result: EventLog, ax: Axes, rows: dict[str, int], stretch: tuple[float, float], legend: Legend) -> None:
    left, right = stretch
    points = collections.defaultdict(list)
    for row in result._events:
        if row.event in _MARKS and row.entity is not None and row.entity in rows and left <= row.time <= right:
            points[row.event].append((row.time, rows[row.entity]))
    for event, (marker, text) in _MARKS.items():
        if 0 < len(points[event]) <= _MOST_MARKS:
            times, heights = zip(*points[event], strict=True)
            (line,) = ax.plot(times, heights, linestyle="", marker=marker, ms=4, color="black", clip_on=False)
            legend.add(line, text)
