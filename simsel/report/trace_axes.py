"""What the two plots of a trace share: the stretch of time, and a colour for each resource."""

import math
from collections.abc import Sequence

from matplotlib.axes import Axes

from simsel.errors import SimselError, number_between
from simsel.report import style
from simsel.report.labels import labels
from simsel.report.legend import Legend
from simsel.results.event_log import EventLog


def stretch_of_time(result: EventLog, start: float | None, end: float | None) -> tuple[float, float]:
    """The times to draw between. By default they are those of the whole run."""
    if not result._events:
        raise style.NothingToPlot("The trace has no events, because the model used no resource.")
    left = result._events[0].time
    if 0 < left < result.end - left:  # nearer to 0 than to the end, as it is unless the clock starts at a date
        left = 0.0
    if start is not None:
        left = number_between("start", start, -math.inf)
    if end is not None:
        right = number_between("end", end, -math.inf)
        if right <= left:
            raise SimselError(f"The plot's end, {right:g}, must be after its start, {left:g}.")
        return left, right
    if start is not None and left >= result.end:
        raise SimselError(f"The plot's start, {left:g}, must be before the run's end, {result.end:g}.")
    if result.end <= left:  # the clock never moved
        return left, left + 1
    return left, result.end


def resource_colours(resources: Sequence[str]) -> tuple[dict[str, str], dict[str, str]]:
    """The colours by resource, and by the legend's text. If there are too few, the last resources share one."""
    own = list(resources)
    if len(own) > len(style.COLOURS):
        own = own[: len(style.COLOURS) - 1]
    colours = dict.fromkeys(resources, style.COLOURS[-1]) | dict(zip(own, style.COLOURS, strict=False))
    keys = dict(zip(labels(own, 24, lines=1), style.COLOURS, strict=False))
    if len(own) < len(resources):
        keys[f"{len(resources) - len(own):,} others"] = style.COLOURS[-1]
    return colours, keys


def finish_time_axis(result: EventLog, ax: Axes, stretch: tuple[float, float], ylabel: str, legend: Legend) -> None:
    """Keep the plot to this stretch of time, label it, and mark the end of any warm-up."""
    left, right = stretch
    if result.warmup and left < result.warmup < right:
        legend.add(ax.axvline(result.warmup, color=style.GREY, linestyle=":", linewidth=1.2), "end of warm-up")
    ax.set_xlim(left, right)
    style.finish(ax, "Time", ylabel)
