"""The "estimates" and "differences" plots of `summarize`: one response, with an interval for each system."""

from matplotlib.axes import Axes

from simsel.report import style
from simsel.report.labels import axis_label, label
from simsel.report.response_means import chosen_response, mean_label, measure_name, response_label
from simsel.report.row_layout import draw_estimates
from simsel.report.style import Drawing, NothingToPlot
from simsel.results.overview import Overview
from simsel.results.responses import naming
from simsel.results.text.confidence import percent
from simsel.results.text.overview_table import same_as_baseline


def estimates(result: Overview, ax: Axes, *, response: str | None = None) -> Drawing:
    """Each system's mean, with its interval."""
    response = chosen_response(result, response)
    rows = {}
    for name, intervals in result.mean_intervals.items():
        low, high = intervals[response]
        rows[name] = (result.response_means[name][response], low, high)
    height, note = draw_estimates(ax, naming(result), rows, axis_label(mean_label(result, response)))
    measure = measure_name(result, response)
    return Drawing(
        caption=f"Each system's {measure}, with a {percent(result.alpha)} interval for it alone.{note}",
        description=f"The {measure} of {len(rows):,} systems.",
        height=height,
    )


def differences(result: Overview, ax: Axes, *, response: str | None = None) -> Drawing:
    """Each system's difference from the baseline, with its interval."""
    if result.baseline is None or len(result.intervals) < 2:
        raise NothingToPlot("There are no differences to plot: give summarize a baseline, and another system.")
    response = chosen_response(result, response)
    rows = {}
    same = same_as_baseline(result, response)
    for name, intervals in result.intervals.items():
        if name in same:
            rows[name] = (0.0, 0.0, 0.0)
        elif name != result.baseline:
            low, high = intervals[response]
            rows[name] = (result.differences[name][response], low, high)
    style.draw_zero_line(ax)
    baseline = naming(result).system(result.baseline)
    xlabel = f"Change in {label(response_label(result, response))}\nfrom {label(baseline)}"
    height, note = draw_estimates(ax, naming(result), rows, xlabel, keep=[0])
    if same:
        note = f" A point at zero without a bar was identical to {baseline} in every replication.{note}"
    return Drawing(
        caption=(
            f"How much each system's {measure_name(result, response)} differs from that of {baseline}. The bars are "
            f"intervals that hold together with {percent(result.alpha)} confidence. If a bar crosses zero, the "
            f"difference may be chance.{note}"
        ),
        description=f"The differences of {len(rows):,} systems from {result.baseline}, in {response}.",
        height=height + style.SECOND_LABEL_LINE,
    )
