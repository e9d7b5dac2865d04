"""The "distribution" plot: how one system's response varies from one replication to the next."""

import math

import numpy as np
from matplotlib.axes import Axes

from simsel.arrays import Floats
from simsel.errors import one_of
from simsel.report import outliers, scales, style
from simsel.report.labels import label
from simsel.report.legend import Legend
from simsel.report.response_means import (
    chosen_response,
    means_with_intervals,
    replications_of,
    response_label,
    response_name,
)
from simsel.report.style import Drawing, NothingToPlot
from simsel.results.overview import Overview
from simsel.results.responses import naming
from simsel.results.selection import Selection
from simsel.results.text.confidence import percent
from simsel.results.text.figures import decimals_for, estimate_figures, with_decimals

_PERCENTILES = (5, 50, 95)
_LEAST_FOR_TAILS = 20  # replications. With fewer, the outer percentiles are only the extremes.
_MOST_BINS = 40
_HEIGHT = 2.8  # inches


def distribution(
    result: Selection | Overview, ax: Axes, *, response: str | None = None, system: str | None = None
) -> Drawing:
    """A histogram of a system's replications, with their percentiles and mean. By default it is the winner's."""
    response = chosen_response(result, response)
    if response in result._dataset.pooled:
        raise NothingToPlot(
            f"{response} is one figure for all the replications together, so it has no distribution to plot. "
            "The 'response' plot shows it."
        )
    system = _chosen_system(result, system)
    values = replications_of(result, response)[system]
    name = response_name(result, response)
    if len(values) < 2 or values.min() == values.max():
        raise NothingToPlot(f"There is no distribution to plot, because {name} did not vary in {system}.")
    mean, low, high = means_with_intervals(result, response)[system]
    view = outliers.view_of(values, share=outliers.SHARE_OF_REPLICATIONS)
    in_sight = values[~view.outliers]
    edges = _bin_edges(in_sight)
    counts, _ = np.histogram(in_sight, edges)
    ax.bar(edges[:-1], counts, np.diff(edges), align="edge", color=style.SKY, alpha=0.7, edgecolor="white")
    ax.set_xlim(scales.padded(edges[0], edges[-1]))
    outliers.show(ax, "x", view, values, np.full(len(values), counts.max() / 4))

    def amount(figure: str) -> str:
        return naming(result).amount(figure, response)

    legend = Legend()
    percentiles = dict(zip(_PERCENTILES, np.percentile(values, _PERCENTILES).tolist(), strict=True))
    decimals = decimals_for(percentiles[50], float(np.ptp(in_sight)) / 50)
    texts = {rank: amount(with_decimals(value, decimals)) for rank, value in percentiles.items()}
    has_tails = len(values) >= _LEAST_FOR_TAILS
    for rank, value in percentiles.items():
        if rank == 50:
            legend.add(ax.axvline(value, color=style.DARK_GREY, linestyle="--"), label(f"median: {texts[rank]}"))
        elif has_tails:
            line = ax.axvline(value, color=style.DARK_GREY, linestyle=":")
            legend.add(line, label(f"{rank}th percentile: {texts[rank]}"))
    mean_text = label(f"mean: {amount(estimate_figures(mean, low, high)[0])}")
    is_mean_in_sight = ax.get_xlim()[0] < mean < ax.get_xlim()[1]
    if not is_mean_in_sight:
        mean_text += ", off the scale"
    legend.add(ax.axvline(mean, color=style.RED), mean_text)
    if low < high and is_mean_in_sight:
        band = ax.axvspan(low, high, color=style.RED, alpha=0.15, linewidth=0)
        legend.add(band, f"{percent(result.alpha)} interval for the mean")

    scales.whole_ticks_if_whole(ax.xaxis, values)
    scales.whole_ticks(ax.yaxis)
    style.finish(ax, label(response_label(result, response)), "Replications")
    caption = f"The bars show the spread of the {name} over {len(values):,} replications (runs of the model)"
    if len(result.response_means) > 1:
        caption += f" of {naming(result).system(system)}"
    caption += "."
    caption += _note_on_count(result, system, len(values))
    if has_tails:
        caption += f" The middle 90% ran from {texts[5]} to {texts[95]}."
    if isinstance(result, Overview) and response in result._adjusted:
        caption += " The mean is adjusted by controls, and the rest is not."
    caption += " Each value is the result of a whole replication, not of one customer or item within it."
    return Drawing(
        caption=caption + view.note,
        description=f"A histogram of {name} in {system}, whose median is {texts[50]}.",
        height=_HEIGHT + legend.draw(ax),
    )


def _note_on_count(result: Selection | Overview, system: str, shown: int) -> str:
    """Why the histogram has fewer replications than the result's table says, if it has."""
    ordinary = int(result._dataset.counts[result._dataset.systems.index(system)])
    note = ""
    if shown < ordinary:
        note += f" Another {ordinary - shown:,} gave no value."
    if isinstance(result, Selection) and result.replications[system] > ordinary:
        others = result.replications[system] - ordinary
        note += f" The table counts {others:,} more, which were special runs, such as tests of extreme inputs."
    return note


def _chosen_system(result: Selection | Overview, system: str | None) -> str:
    if system is not None:
        return one_of("system", str(system), result.response_means)
    if isinstance(result, Overview):
        return next(iter(result.response_means))
    winner = result.best or result.leader
    if winner is None:
        raise NothingToPlot("No system is in the lead, so name the one to plot with system=.")
    return winner


def _bin_edges(values: Floats) -> Floats:
    """Equal bins. For whole numbers, each bin holds equally many of them, or else the bars would be uneven."""
    count = min(_MOST_BINS, math.ceil(2 * math.sqrt(len(values))))
    if not scales.are_whole(values):
        return np.linspace(values.min(), values.max(), count + 1)
    whole_numbers = np.ptp(values) + 1
    width = math.ceil(whole_numbers / count)
    edges: Floats = values.min() - 0.5 + float(width) * np.arange(math.ceil(whole_numbers / width) + 1)
    return edges
