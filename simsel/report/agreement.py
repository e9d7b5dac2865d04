"""A paper's printed figures against simsel's."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from simsel.errors import unknown
from simsel.report import style
from simsel.report.labels import labels
from simsel.report.studies import BARS, measured
from simsel.report.style import Drawing, NothingToPlot
from simsel.results.reproduction import Reproduction
from simsel.results.study import HEADINGS

_VERDICTS = (
    (True, "row agrees", style.BLUE, "o"),
    (None, "too few trials to tell", style.GREY, "s"),
    (False, "row disagrees", style.RED, "X"),
)
_MOST_NAMED = 3


def agreement(result: Reproduction, ax: Axes, *, measure: str | None = None) -> Drawing:
    """One measure, by default ANS if it was printed. Figures that match lie on the diagonal."""
    printed = [
        key for row in result.rows for key in row if row[key] is not None and row.get(f"printed_{key}") is not None
    ]
    if not printed:
        raise NothingToPlot("None of these rows has a printed figure to compare with.")
    if measure is None:
        measure = "ans" if "ans" in printed else printed[0]
    elif measure not in printed:
        raise unknown("measure", measure, list(dict.fromkeys(printed)), "among those printed")
    rows = [row for row in result.rows if None not in (row.get(measure), row.get(f"printed_{measure}"))]
    (x, _), (y, errors) = measured(rows, f"printed_{measure}"), measured(rows, measure)
    entries: list[tuple[Any, str]] = []
    for verdict, text, colour, marker in _VERDICTS:
        some = np.array([row["agrees"] == verdict for row in rows])
        if some.any():
            size = (7 if len(rows) <= 60 else 5) + 2 * (verdict is False)
            bars = ax.errorbar(x[some], y[some], errors[some], fmt=marker, color=colour, ms=size, elinewidth=1)
            bars.lines[0].set(mec="white", mew=0.5)
            entries.append((bars.lines[0], text))
    low, high = min(x.min(), y.min()), max(x.max(), y.max())
    scale = style.scale_to_fit(ax, "x", low, high) and style.scale_to_fit(ax, "y", low, high)
    limits = (low / 1.4, high * 1.4) if scale else style.padded(min(low, min(y - errors)), max(high, max(y + errors)))
    ax.set(xlim=limits, ylim=limits)
    entries.append((ax.plot(limits, limits, "--", color=style.GREY, linewidth=1, zorder=1)[0], "equal"))
    entries += _number_the_furthest(ax, rows, measure)
    heading = HEADINGS.get(measure, measure)
    style.finish(ax, f"Printed {heading}{scale}", f"Reproduced {heading}")
    return Drawing(
        f"{heading} as printed and as reproduced. A row's verdict covers all its measures. {BARS * bool(errors.any())}",
        f"{len(rows):,} printed figures against simsel's. {sum(row['agrees'] is False for row in rows):,} disagree.",
        style.HEIGHT + 0.6 + style.legend(ax, entries),
    )


def _number_the_furthest(ax: Axes, rows: list[dict[str, Any]], measure: str) -> list[tuple[Any, str]]:
    """Number the disagreeing rows that lie furthest from the diagonal, and return their legend entries."""
    misses = [(row, (row[f"printed_{measure}"], row[measure])) for row in rows if row["agrees"] is False]
    misses = sorted(misses, key=lambda miss: -np.ptp(ax.transScale.transform(miss[1])))[:_MOST_NAMED]
    names = [f"{row['procedure']} {row['setting'] or ''}".strip() for row, _ in misses]
    for number, (_, point) in enumerate(misses, start=1):
        ax.annotate(str(number), point, (6, 0), textcoords="offset points", va="center", size=style.FONT_SIZE)
    texts = labels(names, min(60, style.characters_across(ax) - 18))
    return [(Line2D([], [], linestyle=""), f"{number}: {text}") for number, text in enumerate(texts, start=1)]
