"""Plots with a row for each system: replications used, means, and intervals against the best."""

import math
from collections.abc import Sequence
from typing import Any

import attrs
import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from simsel.arrays import Bools, Floats
from simsel.report import style
from simsel.report.labels import capitalised
from simsel.report.rows import Rows, lay_out
from simsel.report.style import Drawing, NothingToPlot
from simsel.results.comparison import Comparison, Screening
from simsel.results.responses import naming
from simsel.results.selection import BestMean, Selection
from simsel.results.text.confidence import percent


def ranked(result: Selection | BestMean | Screening) -> list[str]:
    """The systems from the best down: survivors first, then those that lasted longest, then by mean."""
    sign, standing = 1 if result.goal == "min" else -1, set(result.survivors)
    dropped = result.dropped if isinstance(result, Selection) else {}

    first = result.best or (result.leader if isinstance(result, Selection) else None)

    def rank(name: str) -> tuple[bool, bool, float, float]:
        mean, lasted = result.means[name], dropped.get(name, math.inf)
        return name != first, name not in standing, -lasted, math.inf if math.isnan(mean) else sign * mean

    return sorted(result.means, key=rank)


def replications(result: Selection | BestMean, ax: Axes) -> Drawing:
    """How many replications each system used."""
    names = ranked(result)
    counts = np.array([result.replications[name] for name in names])
    rows = lay_out(ax, naming(result), names)
    scale = style.scale_to_fit(ax, "x", counts.min() * 5, counts.max())
    start = counts.min() / 2 if scale else 0
    marks = _marks(ax, rows, names, result)
    marks.spans(np.full(len(names), start), counts)
    marks.points(counts)
    for y, count in zip(rows.y[rows.named], counts[rows.named], strict=True):
        ax.annotate(f"{count:,}", (count, y), (7, 0), textcoords="offset points", va="center", size=style.FONT_SIZE)
    end = start * (counts.max() / start) ** 1.15 if scale else max(1, 1.15 * counts.max())
    # A plot that shares this axis must not be cut short.
    ax.set_xlim(start, max(end, ax.get_xlim()[1]) if len(ax.get_shared_x_axes().get_siblings(ax)) > 1 else end)
    style.whole_ticks(ax.xaxis)
    style.finish(ax, f"Replications{scale}")
    return Drawing(
        f"Where the {result.used:,} replications went.",
        f"Replications for each system, from {counts.min():,} to {counts.max():,}.",
        rows.height + marks.legend(),
    )


def means(result: Screening, ax: Axes) -> Drawing:
    """Each system's estimated mean."""
    names = ranked(result)
    rows = lay_out(ax, naming(result), names)
    marks = _marks(ax, rows, names, result)
    marks.points(np.array([result.means[name] for name in names]))
    style.finish(ax, f"{capitalised(naming(result).mean)} ({better(result.goal)})")
    return Drawing(
        f"Each system's estimated mean{', adjusted by the controls' if result.controls else ''}.",
        f"The systems' means. These may be best: {_survivors(result)}.",
        rows.height + marks.legend(),
    )


def estimate(result: BestMean, ax: Axes) -> Drawing:
    """The interval for the best mean, behind each system's own."""
    if result.interval is None or result.estimate is None:
        raise NothingToPlot("There is no interval to plot, because the run stopped early.")
    names, (low, high), best = ranked(result), result.interval, naming(result).best(result.goal)
    rows = lay_out(ax, naming(result), names)
    marks = _marks(ax, rows, names, result)
    marks.points(np.array([result.means[name] for name in names]))
    band = ax.axvspan(low, high, color=style.SKY, alpha=0.3, linewidth=0, zorder=1)
    line = ax.axvline(result.estimate, color=style.BLUE, linewidth=1, zorder=2)
    style.finish(ax, f"{capitalised(naming(result).mean)} ({better(result.goal)})")
    return Drawing(
        f"The {percent(result.alpha)} interval for the {best}, and each system's plain mean. That of one that was "
        "screened out is rough.",
        f"An interval from {low:.4g} to {high:.4g}, and the means of {len(names):,} systems.",
        rows.height + marks.legend((band, f"{percent(result.alpha)} interval"), (line, "estimate")),
    )


def intervals(result: Selection | Comparison, ax: Axes) -> Drawing:
    """Multiple comparisons with the best."""
    names = [name for name in ranked(result) if name in result.intervals]
    if not names:
        raise NothingToPlot(
            "This result has no intervals: they come from compare, or from a two-stage procedure, such as rinott, "
            "that finishes with two or more systems. Did you mean 'race'?"
        )
    low, high = np.array([result.intervals[name] for name in names]).T
    rows = lay_out(ax, naming(result), names)
    marks = _marks(ax, rows, names, result)
    marks.spans(low, high)
    marks.ends(low, high)
    marks.points(_against_the_best_other(result, names))
    ax.axvline(0, color=style.GREY, linewidth=0.8, zorder=1)
    style.finish(ax, f"{capitalised(naming(result).mean)} minus the best other\n({better(result.goal)})")
    side = "below" if result.goal == "min" else "above"
    return Drawing(
        f"Each system against the best of the others, with {percent(result.alpha)} confidence for all at once. "
        f"Only one that reaches {side} zero can be best.",
        f"An interval for each of {len(names):,} systems. These may be best: {_survivors(result)}.",
        rows.height + 0.2 + marks.legend(),
    )


def _survivors(result: Selection | Screening) -> str:
    return naming(result).systems(ranked(result)[: len(result.survivors)])


def better(goal: str) -> str:
    """Which way to read an axis."""
    return "lower is better" if goal == "min" else "higher is better"


def _against_the_best_other(result: Selection | Comparison, names: list[str]) -> Floats:
    # A selection holds plain means only, which are not the centres of intervals that used controls.
    if len(names) < 2 or (isinstance(result, Selection) and result.controls):
        return np.full(len(names), np.nan)
    values = np.array([result.means[name] for name in names])
    first, second = np.argsort(values if result.goal == "min" else -values, kind="stable")[:2]
    return np.asarray(values - values[np.where(np.arange(len(names)) == first, second, first)])


@attrs.frozen
class _Group:
    """Systems that are drawn alike. Shape tells groups apart, as well as colour."""

    text: str
    colour: str
    pale: str
    marker: str
    face: str


@attrs.frozen
class _Marks:
    """Draws each group's named rows boldly, and its other rows as one quiet collection."""

    ax: Axes
    rows: Rows
    groups: Sequence[tuple[_Group, Bools]]

    def spans(self, low: Floats, high: Floats) -> None:
        for group, member in self.groups:
            named, rest = member & self.rows.named, member & ~self.rows.named
            self.ax.hlines(self.rows.y[named], low[named], high[named], group.colour, linewidth=1.8)
            self.ax.hlines(self.rows.y[rest], low[rest], high[rest], group.pale, linewidth=0.6)

    def ends(self, low: Floats, high: Floats) -> None:
        for group, member in self.groups:
            some = member & self.rows.named
            self.ax.plot([*low[some], *high[some]], np.tile(self.rows.y[some], 2), "|", color=group.colour, ms=8)

    def points(self, values: Floats) -> None:
        for group, member in self.groups:
            for some, size in ((member & self.rows.named, 6.5), (member & ~self.rows.named, 1.5)):
                look = {"color": group.colour, "mfc": group.face, "ms": size, "zorder": 3}
                self.ax.plot(values[some], self.rows.y[some], group.marker, **look)  # type: ignore[arg-type]

    def legend(self, *first: tuple[Any, str]) -> float:
        own = [(Line2D([], [], ls="", marker=g.marker, color=g.colour, mfc=g.face), g.text) for g, _ in self.groups]
        return style.legend(self.ax, [*first, *own])


def _marks(ax: Axes, rows: Rows, names: list[str], result: Selection | BestMean | Screening) -> _Marks:
    standing = set(result.survivors)
    if isinstance(result, BestMean):
        kept, out = "kept", "screened out"
    elif isinstance(result, Selection):
        kept, out = (
            "still in" if result.best is None else "tied for best" if result.tied else "best",
            "dropped" if result.best is None else "not chosen",
        )
    else:
        kept, out = "may be best" if result.best is None else "best", "ruled out"
    stands = np.array([name in standing for name in names])
    groups = [
        (_Group(kept, style.BLUE, style.SKY, "D", style.BLUE), stands),
        (_Group(out, style.GREY, style.FAINT, "o", "white"), ~stands),
    ]
    return _Marks(ax, rows, [(group, member) for group, member in groups if member.any()])
