"""The "limits" plot: each system's mean of the constrained responses, against their limits."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.container import ErrorbarContainer

from simsel.arrays import Floats
from simsel.errors import one_of
from simsel.protocol import Constraint
from simsel.report import outliers, scales, style
from simsel.report.labels import axis_label, label
from simsel.report.legend import Legend
from simsel.report.response_means import mean_label
from simsel.report.row_layout import RowLayout, lay_out_rows
from simsel.report.style import Drawing, NothingToPlot
from simsel.results.constrained import ConstrainedSelection
from simsel.results.responses import naming

# A response, its constraint, and each system's standard error.
ConstrainedResponse = tuple[str, Constraint, dict[str, float]]

_MARKERS = "osD^vPX"
_ROW_SPREAD = 0.5  # the share of a row over which its constraints' points are spread
_LINEAR_TOLERANCES = 2  # a logarithmic axis stays linear within this many tolerances of the limit
_LONGEST_LINEAR_AXIS = 20  # tolerances


def limits(result: ConstrainedSelection, ax: Axes, *, response: str | None = None) -> Drawing:
    """Each system's mean against the limit, with two standard errors. Several responses share an axis of tolerances."""
    responses = list(dict.fromkeys(name for name, _, _ in result.limits))
    if response is not None:
        responses = [one_of("response", response, responses)]
    shown = [(name, constraint, errors) for name, constraint, errors in result.limits if name in responses]
    systems = [name for name, outputs in result.outputs.items() if len(outputs)]
    if not systems:
        raise NothingToPlot("There are no means to plot, because no replication was used.")
    systems.sort(key=lambda name: (name != result.leader, -result.replications[name]))

    rows = lay_out_rows(ax, naming(result), systems)
    note = ""
    if len(responses) == 1:
        legend, note = _draw_one_response(result, ax, rows, systems, shown)
    else:
        legend = _draw_several_responses(result, ax, rows, systems, shown)
    constraints = "; ".join(constraint.text(name) for name, constraint, _ in shown)
    noun = result._noun_for(*responses)
    return Drawing(
        caption=(
            f"Each system's {noun} against its limit ({constraints}). Bars reach two standard errors, and only guide "
            f"the eye.{note}"
        ),
        description=f"The {noun}s of {len(systems):,} systems against {constraints}.",
        height=rows.height + legend.draw(ax),
    )


def _draw_one_response(
    result: ConstrainedSelection, ax: Axes, rows: RowLayout, systems: list[str], shown: list[ConstrainedResponse]
) -> tuple[Legend, str]:
    """Draw a response in its own units, with its one or two limits. Returns the legend and the end of the caption."""
    response, _, errors = shown[0]
    means, half_widths = _means_and_half_widths(result, systems, response, errors)
    legend = Legend()
    legend.add(_draw_means(ax, rows, rows.y, means, half_widths, look=0), result._noun_for(response))
    for _, constraint, _ in shown:
        with_tolerance = constraint.limit + constraint.sign * constraint.tolerance
        line, band = _draw_limit(ax, constraint.limit, with_tolerance)
    legend.add(line, "limit")
    legend.add(band, "tolerance")
    style.finish(ax, axis_label(mean_label(result, response)))
    intervals = (means - half_widths, means + half_widths)
    keep = [constraint.limit for _, constraint, _ in shown]
    return legend, outliers.keep_off_x_axis(ax, means, rows.y, intervals, keep)


def _draw_several_responses(
    result: ConstrainedSelection, ax: Axes, rows: RowLayout, systems: list[str], shown: list[ConstrainedResponse]
) -> Legend:
    """Draw each response as the number of tolerances by which it is beyond its limit."""
    legend = Legend()
    for index, (response, constraint, errors) in enumerate(shown):
        means, half_widths = _means_and_half_widths(result, systems, response, errors)
        beyond = -constraint.slack(means) / constraint.tolerance
        offset = _ROW_SPREAD * ((index + 0.5) / len(shown) - 0.5)
        bars = _draw_means(ax, rows, rows.y + offset, beyond, half_widths / constraint.tolerance, look=index)
        legend.add(bars, label(constraint.text(response)))
        if index == 0:
            line, band = _draw_limit(ax, limit=0, with_tolerance=-1)
    legend.add(line, "limit")
    legend.add(band, "tolerance")
    if np.abs(ax.get_xlim()).max() > _LONGEST_LINEAR_AXIS:
        ax.set_xscale("symlog", linthresh=_LINEAR_TOLERANCES)
        scales.plain_ticks(ax.xaxis)
    style.finish(ax, "Tolerances beyond the limit")
    return legend


def _means_and_half_widths(
    result: ConstrainedSelection, systems: list[str], response: str, errors: dict[str, float]
) -> tuple[Floats, Floats]:
    means = np.array([result.response_means[name][response] for name in systems])
    half_widths = np.array([2 * errors[name] for name in systems])
    return means, half_widths


def _draw_means(
    ax: Axes, rows: RowLayout, y: Floats, means: Floats, half_widths: Floats, look: int
) -> ErrorbarContainer:
    """Draw the means, with bars on the named rows. Each `look` has its own colour and marker."""
    colour = style.COLOURS[look % len(style.COLOURS)]
    marker = _MARKERS[look % len(_MARKERS)]
    named = rows.named
    ax.plot(means[~named], y[~named], ".", color=colour, ms=2)
    return ax.errorbar(means[named], y[named], xerr=half_widths[named], color=colour, ms=5, fmt=marker)


def _draw_limit(ax: Axes, limit: float, with_tolerance: float) -> tuple[object, object]:
    """Draw a line at the limit and a band over its tolerance, and return them."""
    line = ax.axvline(limit, color=style.DARK_GREY, linewidth=1.2)
    band = ax.axvspan(limit, with_tolerance, color=style.LIGHT_GREY, alpha=0.4, linewidth=0)
    return line, band
