"""The "queues" plot: the queue lengths of a trace, over time."""

import collections
from collections.abc import Sequence

import attrs
import numpy as np
from matplotlib import transforms
from matplotlib.axes import Axes

from simsel.arrays import Floats
from simsel.data import events
from simsel.data.events import LoggedEvent
from simsel.errors import one_of
from simsel.report import scales, style
from simsel.report.labels import label, labels
from simsel.report.legend import Legend
from simsel.report.style import Drawing
from simsel.report.trace_axes import finish_time_axis, stretch_of_time
from simsel.results.event_log import EventLog

_MANY_STEPS = 1000  # beyond which a line is thin
_GAP = 0.022  # inches between lines at the same height, so that none hides another


@attrs.frozen
class _Steps:
    """A named step function. Each value holds from its time until the next."""

    name: str
    times: Floats
    values: Floats

    @property
    def area(self) -> float:
        return float(np.diff(self.times) @ self.values[:-1])


def queues(
    result: EventLog, ax: Axes, *, start: float | None = None, end: float | None = None, resource: str | None = None
) -> Drawing:
    """The longest queues between `start` and `end`. Of one `resource`, also the number in use or the level."""
    stretch = stretch_of_time(result, start, end)
    drawn = (stretch[0], min(stretch[1], result.end))
    rows = collections.defaultdict(list)
    for row in result._events:
        rows[row.resource].append(row)
    if resource is None and len(result.resources) == 1:
        (resource,) = result.resources

    if resource is None:
        lines = [line for name in result.resources for line in _queues_of(name, rows[name], drawn)]
        caption = "The number waiting for each resource."
        ylabel = "Number waiting"
        if len(lines) > len(style.COLOURS):
            caption = f"The {len(style.COLOURS)} longest of {len(lines):,} queues."
            ylabel += f" ({len(style.COLOURS)} of {len(lines):,} queues)"
            lines = sorted(lines, key=lambda line: -line.area)[: len(style.COLOURS)]
    else:
        resource = one_of("resource", resource, result.resources)
        lines = _states_of(rows[resource], drawn)
        caption = f"The state of {resource} over time."
        ylabel = label(resource)

    legend = Legend()
    texts = labels([line.name for line in lines], 24, lines=1)
    for position, (line, text) in enumerate(zip(lines, texts, strict=True)):
        lift = transforms.ScaledTranslation(0, _GAP * ((len(lines) - 1) / 2 - position), ax.figure.dpi_scale_trans)
        width = 0.6 if len(line.times) > _MANY_STEPS else 1.4
        (artist,) = ax.step(line.times, line.values, where="post", color=style.COLOURS[position], linewidth=width)
        artist.set_transform(ax.transData + lift)
        legend.add(artist, text)
    highest = max(1, *(line.values.max() for line in lines))
    ax.set_ylim(-0.05 * highest, 1.05 * highest)
    scales.whole_ticks_if_whole(ax.yaxis, np.concatenate([line.values for line in lines]))
    finish_time_axis(result, ax, stretch, ylabel, legend)
    return Drawing(
        caption=caption,
        description=f"Step lines from time {stretch[0]:g} to {stretch[1]:g}: {', '.join(texts)}.",
        height=style.HEIGHT + legend.draw(ax),
    )


def _queues_of(name: str, rows: Sequence[LoggedEvent], stretch: tuple[float, float]) -> list[_Steps]:
    """The requests that wait for a resource. In a store that is no pool, the items wait too."""
    lines = [_steps(name, rows, "queue_length", stretch)]
    if rows[0].in_use is None and any(row.item is not None for row in rows):
        lines.append(_steps(f"items in {name}", rows, "level", stretch))
    return lines


def _states_of(rows: Sequence[LoggedEvent], stretch: tuple[float, float]) -> list[_Steps]:
    waiting = _steps("waiting", rows, "queue_length", stretch)
    if rows[0].in_use is None:
        return [waiting, _steps("level", rows, "level", stretch)]
    lines = [waiting, _steps("in use", rows, "in_use", stretch)]
    if any(row.event == events.SHIFT for row in rows):
        lines.append(_steps("capacity", rows, "capacity", stretch))
    return lines


def _steps(name: str, rows: Sequence[LoggedEvent], column: str, stretch: tuple[float, float]) -> _Steps:
    """A column between two times. Of the values at one time, only the last lasts."""
    left, right = stretch
    by_time = {}
    if column in ("queue_length", "in_use"):  # the others are not known before the first event
        by_time[left] = 0.0
    for row in rows:
        if row.time <= right and np.isfinite(getattr(row, column)):
            by_time[max(row.time, left)] = getattr(row, column)
    if not by_time:
        return _Steps(name, np.array([left]), np.zeros(1))
    values = list(by_time.values())
    return _Steps(name, np.array([*by_time, max(left, right)]), np.array([*values, values[-1]], dtype=float))
