"""The "agreement" plot: a paper's printed figures against simsel's."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from simsel.arrays import Floats
from simsel.errors import unknown
from simsel.report import scales, style
from simsel.report.error_bars import MEANING_OF_BARS, values_and_bars
from simsel.report.labels import labels
from simsel.report.legend import Legend
from simsel.report.style import Drawing, NothingToPlot
from simsel.results.reproduction import Reproduction
from simsel.results.text.study import measure_heading

_MOST_LARGE_POINTS = 60
_MOST_NAMED = 3
_MOST_NAME_WIDTH = 60  # characters
_LEGEND_MARGIN = 18  # characters of the plot's width that a name cannot use
_LOG_MARGIN = 1.4  # a logarithmic axis reaches this factor beyond its values
_EXTRA_HEIGHT = 0.6  # inches, because both axes have the same range


def agreement(result: Reproduction, ax: Axes, *, measure: str | None = None) -> Drawing:
    """One measure, by default ANS if it was printed. Figures that match lie on the diagonal."""
    measure = _chosen_measure(result, measure)
    rows = [row for row in result.rows if _has_both_figures(row, measure)]
    printed, _ = values_and_bars(rows, f"printed_{measure}")
    reproduced, bars = values_and_bars(rows, measure)

    legend = Legend()
    _draw_points(ax, legend, rows, printed, reproduced, bars)
    ends, log_note = _scale_both_axes(ax, printed, reproduced, bars)
    (diagonal,) = ax.plot(ends, ends, "--", color=style.GREY, linewidth=1, zorder=1)
    legend.add(diagonal, "equal")
    disagreeing = [row for row in rows if row["verdict"] == "no"]
    _number_the_furthest(ax, legend, disagreeing, measure)

    heading = measure_heading(measure)
    style.finish(ax, f"Printed {heading}{log_note}", f"Reproduced {heading}")
    caption = f"{heading} as printed and as reproduced. A row's verdict covers all its measures."
    if bars.any():
        caption += f" {MEANING_OF_BARS}"
    if any(row["verdict"] == "inconclusive" for row in rows):
        caption += (
            " A grey square is inconclusive even if it lies on the line: with so few trials, a real difference in one "
            "of its row's measures could have gone unseen."
        )
    return Drawing(
        caption=caption,
        description=f"{len(rows):,} printed figures against simsel's. {len(disagreeing):,} disagree.",
        height=style.HEIGHT + _EXTRA_HEIGHT + legend.draw(ax),
    )


def _has_both_figures(row: dict[str, Any], measure: str) -> bool:
    return row.get(measure) is not None and row.get(f"printed_{measure}") is not None


def _chosen_measure(result: Reproduction, measure: str | None) -> str:
    printed = list(dict.fromkeys(key for row in result.rows for key in row if _has_both_figures(row, key)))
    if not printed:
        raise NothingToPlot("None of these rows has a printed figure to compare with.")
    if measure is None:
        return "ans" if "ans" in printed else printed[0]
    if measure not in printed:
        raise unknown("measure", measure, printed, "among those printed")
    return measure


def _draw_points(
    ax: Axes, legend: Legend, rows: list[dict[str, Any]], printed: Floats, reproduced: Floats, bars: Floats
) -> None:
    """Draw a point for each row, which shows its verdict."""

    def draw(verdict: str, text: str, colour: str, marker: str, size: int) -> None:
        chosen = np.array([row["verdict"] == verdict for row in rows])
        if not chosen.any():
            return
        drawn = ax.errorbar(
            printed[chosen], reproduced[chosen], bars[chosen], fmt=marker, color=colour, ms=size, elinewidth=1
        )
        points = drawn.lines[0]
        points.set(mec="white", mew=0.5)
        legend.add(points, text)

    size = 7 if len(rows) <= _MOST_LARGE_POINTS else 5
    draw("yes", "row agrees", style.BLUE, "o", size)
    draw("inconclusive", "too few trials to tell", style.GREY, "s", size)
    draw("no", "row disagrees", style.RED, "X", size + 2)


def _scale_both_axes(ax: Axes, printed: Floats, reproduced: Floats, bars: Floats) -> tuple[tuple[float, float], str]:
    """Give both axes the same scale and range. Returns that range, and a note on the scale for a label."""
    low = min(printed.min(), reproduced.min())
    high = max(printed.max(), reproduced.max())
    log_note = scales.scale_to_fit(ax, "x", low, high)
    if log_note:
        scales.scale_to_fit(ax, "y", low, high)
        ends = (low / _LOG_MARGIN, high * _LOG_MARGIN)
    else:
        low = min(low, (reproduced - bars).min())
        high = max(high, (reproduced + bars).max())
        ends = scales.padded(low, high)
    ax.set(xlim=ends, ylim=ends)
    return ends, log_note


def _number_the_furthest(ax: Axes, legend: Legend, rows: list[dict[str, Any]], measure: str) -> None:
    """Number the few of these rows that lie furthest from the diagonal, and name them in the legend."""

    def point(row: dict[str, Any]) -> tuple[float, float]:
        return row[f"printed_{measure}"], row[measure]

    def distance_from_diagonal(row: dict[str, Any]) -> float:
        x, y = ax.transScale.transform(point(row))
        return float(abs(x - y))

    furthest = sorted(rows, key=distance_from_diagonal, reverse=True)[:_MOST_NAMED]
    names = [f"{row['procedure']} {row['setting'] or ''}".strip() for row in furthest]
    texts = labels(names, min(_MOST_NAME_WIDTH, style.characters_across(ax) - _LEGEND_MARGIN))
    for number, (row, text) in enumerate(zip(furthest, texts, strict=True), start=1):
        ax.annotate(str(number), point(row), (6, 0), textcoords="offset points", va="center", size=style.FONT_SIZE)
        legend.add(Line2D([], [], linestyle=""), f"{number}: {text}")
