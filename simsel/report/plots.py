"""From the name of a plot to the function that draws it."""

import inspect
from collections.abc import Callable, Sequence
from typing import Any

from matplotlib.axes import Axes

from simsel.errors import SimselError, unknown
from simsel.report import style
from simsel.report.agreement_plot import agreement
from simsel.report.distribution_plot import distribution
from simsel.report.estimates_and_differences_plots import differences, estimates
from simsel.report.frontier_plot import frontier
from simsel.report.grid_plot import grid
from simsel.report.intervals_plot import intervals
from simsel.report.limits_plot import limits
from simsel.report.means_and_estimate_plots import estimate, means
from simsel.report.narrowing_plot import narrowing
from simsel.report.outputs_and_control_plots import control, outputs
from simsel.report.pcs_and_ans_plots import ans, pcs, tradeoff
from simsel.report.progress_and_neighbours_plots import neighbours, progress
from simsel.report.queues_plot import queues
from simsel.report.race_plot import race
from simsel.report.region_plot import region
from simsel.report.replications_plot import replications
from simsel.report.response_plot import response
from simsel.report.timeline_plot import timeline
from simsel.report.welch_plot import welch
from simsel.results.base import Result

# Each takes a result and an Axes. Its keyword-only parameters are the plot's options.
KINDS: dict[str, Callable[..., style.Drawing]] = {
    "response": response,
    "distribution": distribution,
    "race": race,
    "region": region,
    "replications": replications,
    "intervals": intervals,
    "progress": progress,
    "neighbours": neighbours,
    "means": means,
    "estimate": estimate,
    "limits": limits,
    "estimates": estimates,
    "differences": differences,
    "frontier": frontier,
    "grid": grid,
    "outputs": outputs,
    "control": control,
    "tradeoff": tradeoff,
    "pcs": pcs,
    "ans": ans,
    "narrowing": narrowing,
    "welch": welch,
    "agreement": agreement,
    "timeline": timeline,
    "queues": queues,
}


def draw(result: Result, kinds: Sequence[str], ax: Axes | None, options: dict[str, Any]) -> Axes:
    """Draw the first of these kinds for which the result has data."""
    if options:
        # Options belong to one kind of plot, so no other kind can take its place.
        return _draw_kind(result, kinds[0], ax, options)
    errors = []
    for kind in kinds:
        try:
            return _draw_kind(result, kind, ax, options)
        except style.NothingToPlot as error:
            errors.append(error)
    raise errors[0]


def _draw_kind(result: Result, kind: str, ax: Axes | None, options: dict[str, Any]) -> Axes:
    _check_options(kind, options)
    if ax is None:
        return _draw_on_new_figure(result, kind, options)
    if not isinstance(ax, Axes):
        raise SimselError(f"ax must be one matplotlib Axes, not {type(ax).__name__}.")
    KINDS[kind](result, ax, **options)
    return ax


def _check_options(kind: str, options: dict[str, Any]) -> None:
    parameters = inspect.signature(KINDS[kind]).parameters.values()
    known = [parameter.name for parameter in parameters if parameter.kind is parameter.KEYWORD_ONLY]
    for option in options:
        if option not in known:
            raise unknown("option", option, ["ax", *known], f"for the {kind} plot")


def _draw_on_new_figure(result: Result, kind: str, options: dict[str, Any]) -> Axes:
    """Draw on a new pyplot figure, which a notebook or `pyplot.show()` then displays."""
    # Imported here, because a report and a user's own Axes need no backend.
    from matplotlib import pyplot

    figure, ax = pyplot.subplots(figsize=(style.WIDTH, style.HEIGHT), layout="constrained")
    try:
        drawing = KINDS[kind](result, ax, **options)
        figure.set_figheight(drawing.height)
    except BaseException:
        pyplot.close(figure)
        raise
    return ax
