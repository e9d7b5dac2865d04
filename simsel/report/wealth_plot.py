"""The "region" plot of the default procedure: one pair's wealth, on its way to a certificate."""

import math

import numpy as np
from matplotlib import ticker
from matplotlib.axes import Axes

from simsel.arrays import Floats
from simsel.report import scales, style
from simsel.report.labels import LITERAL, pair_labels
from simsel.report.legend import Legend
from simsel.report.style import Drawing, NothingToPlot
from simsel.results.responses import naming
from simsel.results.selection import Selection

_ROOM_FOR_NAMES = 0.15  # the share of the y axis's range that is added at its top
_LARGEST_POWER_IN_FULL = 4  # of ten, on the y axis


def wealth(result: Selection, ax: Axes, first: str, second: str) -> Drawing:
    """The wealth from betting that `first` is not more than delta behind `second`, in powers of ten."""
    assert result.wealth is not None
    names = list(result.replications)
    log_wealth = result.wealth.path(names.index(first), names.index(second)) / math.log(10)
    if not len(log_wealth):
        raise NothingToPlot("There is no evidence to plot, because no replication was used.")
    log_threshold = result.wealth.threshold / math.log(10)
    is_certified = bool(log_wealth[-1] >= log_threshold)
    low, high = scales.padded(min(log_wealth.min(), 0), max(log_wealth.max(), log_threshold * 1.1))

    legend = Legend()
    below_threshold = ax.axhspan(low, log_threshold, color=style.SKY, alpha=0.25, linewidth=0)
    legend.add(below_threshold, "keep sampling")
    threshold_line = ax.axhline(log_threshold, color=style.BLUE, linewidth=1.2)
    legend.add(threshold_line, "enough evidence")
    _draw_wealth(ax, legend, log_wealth, is_certified)
    backed = naming(result).system(first)
    rival = naming(result).system(second)
    _name_pair(ax, backed, rival)

    ax.set(xlim=(0, 1.05 * len(log_wealth)), ylim=(low, high + _ROOM_FOR_NAMES * (high - low)))
    scales.whole_ticks(ax.xaxis)
    ax.yaxis.set_major_locator(ticker.MaxNLocator(integer=True))
    ax.yaxis.set_major_formatter(lambda power, _: _power_of_ten_text(power))
    style.finish(ax, "Replications that both ran", "Evidence (1 is none)")

    claim = "it is not behind"
    if result.delta:
        claim += " by delta or more"
    side = "above" if is_certified else "below"
    return Drawing(
        caption=(
            f"This is the test of {backed} against {rival}. The curve is the evidence that {claim}. There is "
            f"enough once it reaches the line, at {10**log_threshold:,.0f}."
        ),
        description=f"The evidence for {backed} against {rival}. It ended {side} the line that marks enough.",
        height=style.HEIGHT + legend.draw(ax),
    )


def _draw_wealth(ax: Axes, legend: Legend, log_wealth: Floats, is_certified: bool) -> None:
    counts = scales.counts_to_plot(1, len(log_wealth))
    # The wealth starts at 1, whose logarithm is 0.
    x = np.concatenate([[0], counts])
    y = np.concatenate([[0], log_wealth[counts - 1]])
    (line,) = ax.plot(x, y, color=style.RED, linewidth=1.6)
    legend.add(line, "evidence")
    marker = "D" if is_certified else "o"
    ax.plot(len(log_wealth), log_wealth[-1], marker, color=style.RED, ms=9, **style.WHITE_EDGE)


def _name_pair(ax: Axes, backed: str, rival: str) -> None:
    backed_label, rival_label = pair_labels(backed, rival, style.characters_across(ax))
    text = f"for {backed_label}\nagainst {rival_label}"
    ax.text(0.015, 0.99, text, transform=ax.transAxes, ha="left", va="top", size=style.FONT_SIZE, **LITERAL)


def _power_of_ten_text(power: float) -> str:
    if abs(power) <= _LARGEST_POWER_IN_FULL:
        return f"{10**power:g}"
    return f"1e{power:.0f}"
