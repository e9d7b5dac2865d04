"""The "pcs" and "ans" plots of a study, and the "tradeoff" plot of one against the other."""

import numpy as np
from matplotlib.axes import Axes

from simsel.arrays import Floats
from simsel.report import scales, style
from simsel.report.error_bars import MEANING_OF_BARS, values_and_bars
from simsel.report.labels import labels
from simsel.report.legend import Legend
from simsel.report.row_layout import MOST_NAMED, lay_out_rows
from simsel.report.style import Drawing
from simsel.results.naming import Naming
from simsel.results.study import Study
from simsel.stats.shares import share_interval

_PCS_LABEL = "Share of correct selections, PCS"
_ANS_LABEL = "Replications per system, ANS"
_ALPHA = 0.05  # of the interval for a PCS, as in the study's text
_MEANING_OF_PCS_BARS = "Bars for PCS are exact 95% intervals."
_NAME_WIDTH = 30  # characters
_MARKERS = "osD^vP<X>*h"  # their number shares no factor with that of the colours, so pairs do not repeat


def tradeoff(result: Study, ax: Axes) -> Drawing:
    """PCS against ANS: the better procedures are up and to the left."""
    x, x_bars = values_and_bars(result.rows, "ans")
    y, y_bars = _shares_and_bars(result)
    legend = Legend()
    names = [row["procedure"] for row in result.rows[:MOST_NAMED]]
    for i, text in enumerate(labels(names, _NAME_WIDTH)):
        colour = style.COLOURS[i % len(style.COLOURS)]
        marker = _MARKERS[i % len(_MARKERS)]
        bars = ax.errorbar(
            x[i], y[i], y_bars[:, [i]], x_bars[i], fmt=marker, color=colour, ms=7, elinewidth=1, zorder=3
        )
        legend.add(bars.lines[0], text)
    if len(x) > MOST_NAMED:
        rest = slice(MOST_NAMED, None)
        bars = ax.errorbar(
            x[rest], y[rest], y_bars[:, rest], x_bars[rest], fmt=".", color=style.LIGHT_GREY, elinewidth=0.5
        )
        legend.add(bars.lines[0], f"{len(x) - MOST_NAMED:,} more")
    nominal = 1 - result.alpha
    nominal_line = ax.axhline(nominal, color=style.GREY, linestyle="--", linewidth=1.2)
    legend.add(nominal_line, f"nominal {nominal:g}")

    log_note = scales.scale_to_fit(ax, "x", np.nanmin(x), np.nanmax(x))
    if not log_note:
        right = 1.08 * np.nanmax(x + x_bars)
        ax.set_xlim(0, right or 1)
    ax.set_ylim(_range_of_shares(*ax.get_ylim()))
    style.finish(ax, _ANS_LABEL + log_note, _PCS_LABEL)
    return Drawing(
        caption=(
            "How often each procedure is right, against what it costs: up and to the left is better. "
            f"{_MEANING_OF_PCS_BARS} Those for ANS reach two standard errors each way."
        ),
        description=(
            f"PCS, from {np.nanmin(y):.3f} to {np.nanmax(y):.3f}, "
            f"against ANS, from {np.nanmin(x):,.0f} to {np.nanmax(x):,.0f}."
        ),
        height=style.HEIGHT + legend.draw(ax),
    )


def pcs(result: Study, ax: Axes) -> Drawing:
    """Each procedure's share of correct selections, beside the nominal level."""
    values, bars = _shares_and_bars(result)
    height = _draw_rows(result, ax, values, bars)
    nominal = 1 - result.alpha
    nominal_line = ax.axvline(nominal, color=style.GREY, linestyle="--", linewidth=1.2)
    legend = Legend()
    legend.add(nominal_line, f"nominal {nominal:g}")
    ax.set_xlim(_range_of_shares(*ax.get_xlim()))
    style.finish(ax, _PCS_LABEL)
    return Drawing(
        caption=f"How often each procedure selected the best. {_MEANING_OF_PCS_BARS}",
        description=f"PCS for each procedure, from {np.nanmin(values):.3f} to {np.nanmax(values):.3f}.",
        height=height + legend.draw(ax),
    )


def ans(result: Study, ax: Axes) -> Drawing:
    """Each procedure's average number of replications per system."""
    values, bars = values_and_bars(result.rows, "ans")
    height = _draw_rows(result, ax, values, np.array([bars, bars]))
    log_note = scales.scale_to_fit(ax, "x", np.nanmin(values), np.nanmax(values))
    if not log_note:
        _, right = ax.get_xlim()
        ax.set_xlim(0, 1.05 * right)
    style.finish(ax, _ANS_LABEL + log_note)
    return Drawing(
        caption=f"What each procedure cost. {MEANING_OF_BARS}",
        description=f"ANS for each procedure, from {np.nanmin(values):,.0f} to {np.nanmax(values):,.0f}.",
        height=height,
    )


def _range_of_shares(low: float, high: float) -> tuple[float, float]:
    """The range of an axis of shares. It goes no further than a margin past 0 or 1."""
    return scales.padded(max(low, 0), min(high, 1))


def _shares_and_bars(result: Study) -> tuple[Floats, Floats]:
    """Each PCS; and, in two rows, how far its exact interval reaches below it and above."""
    shares, _ = values_and_bars(result.rows, "pcs")
    low, high = share_interval(np.round(shares * result.trials), result.trials, _ALPHA)
    return shares, np.array([shares - low, high - shares])


def _draw_rows(result: Study, ax: Axes, values: Floats, bars: Floats) -> float:
    """Draw a value on a row for each procedure, with its bars below and above. Returns the inches that they need."""
    rows = lay_out_rows(ax, Naming(), [row["procedure"] for row in result.rows])
    named = rows.named
    ax.errorbar(values[named], rows.y[named], xerr=bars[:, named], fmt="o", color=style.BLUE, ms=5, capsize=3)
    if not named.all():
        ax.errorbar(
            values[~named], rows.y[~named], xerr=bars[:, ~named], fmt=".", color=style.LIGHT_GREY, elinewidth=0.5
        )
    return rows.height
