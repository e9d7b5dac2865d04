"""The "response" plot: each system's mean of one response, with its interval, against the parameters."""

import attrs
import numpy as np
from matplotlib.axes import Axes

from simsel.arrays import Floats
from simsel.report import outliers, scales, style
from simsel.report.factors import are_numbers, factors_of, level_text
from simsel.report.labels import axis_label, label, labels, which_is_better
from simsel.report.legend import Legend
from simsel.report.ranking import ranked, winners
from simsel.report.response_means import (
    Estimate,
    chosen_response,
    limits_on,
    mean_label,
    means_with_intervals,
    measure_name,
    replications_of,
    stand_ins,
)
from simsel.report.row_layout import MOST_NAMED, draw_rows, lay_out_rows
from simsel.report.style import Drawing, NothingToPlot
from simsel.results.overview import Overview
from simsel.results.responses import naming
from simsel.results.selection import Selection
from simsel.results.text.confidence import percent

_MARKERS = "osDPXph"  # one for each colour, so that the lines can be told apart in black and white
_MOST_BARS = 40  # on one line. With more, the intervals are a band.
_MOST_LEVEL_TICKS = 12  # up to which each level has a tick, if there is room
_MOST_MARKED_WINNERS = 8
_NAMED_AT_END = 5  # of many systems, those with the highest means
_SIDESTEP = 0.012  # of the x axis, between the lines' points, so that their bars do not hide each other
_CURVE_HEIGHT = 3.0  # inches
_NAME_WIDTH = 28  # characters


@attrs.frozen
class _Curves:
    """The parameter along the x axis, each system's level of it, and the systems of each named line."""

    parameter: str
    x: Floats
    lines: dict[str, list[int]]
    line_parameter: str | None = None


def response(result: Selection | Overview, ax: Axes, *, response: str | None = None) -> Drawing:
    """A curve over one numeric parameter, a curve for each level of a second, or else a row for each system."""
    response = chosen_response(result, response)
    estimates = means_with_intervals(result, response)
    if not estimates:
        raise NothingToPlot(f"No system has a value of {response}.")
    drawn_as = stand_ins(result, response)
    estimates = {name: estimates[drawn_as.get(name, name)] for name in estimates}
    curves = _curves(result, list(estimates))
    names = list(estimates) if curves else _row_order(result, estimates)
    means, low, high = np.array([estimates[name] for name in names]).T
    role, best = winners(result)
    keep = [constraint.limit for constraint in limits_on(result, response)]
    keep += [estimates[name][0] for name in best if name in estimates]
    # Identical systems count once, or else they would make any other look like an outlier.
    own = np.array([name not in drawn_as for name in names])
    view = outliers.view_of(means[own], (low[own], high[own]), keep)
    view = attrs.evolve(view, below=means < view.low, above=means > view.high)

    legend = Legend()
    value_label = axis_label(mean_label(result, response))
    if curves:
        # A line up to an outlier would be so steep that it would look like an interval.
        _draw_curves(ax, legend, curves, *np.where(view.outliers, np.nan, [means, low, high]))
        x = _sidestepped(curves)
        ax.set(xlim=scales.padded(x.min(), x.max()), ylim=outliers.limits_of(view))
        y = outliers.show(ax, "y", view, means, x)
        scales.whole_ticks_if_whole(ax.yaxis, np.concatenate([means, low, high]))
        style.finish(ax, label(curves.parameter), value_label)
        height = _CURVE_HEIGHT
    else:
        y, height = _draw_rows(result, ax, names, means, low, high)
        ax.set_xlim(outliers.limits_of(view))
        x = outliers.show(ax, "x", view, means, y)
        scales.whole_ticks_if_whole(ax.xaxis, np.concatenate([means, low, high]))
        style.finish(ax, value_label)

    places = dict(zip(names, zip(x, y, strict=True), strict=True))
    _mark_systems(result, ax, legend, places, role, best)
    for constraint in limits_on(result, response):
        draw_line = ax.axhline if curves else ax.axvline
        line = draw_line(constraint.limit, color=style.DARK_GREY, linewidth=1, linestyle="--")
        bound = "at least" if constraint.sign > 0 else "at most"
        legend.add(line, label(f"limit: {bound} {naming(result).amount(f'{constraint.limit:,.10g}', response)}"))
    mean = measure_name(result, response)
    return Drawing(
        caption=_caption(result, response, curves, has_bars=bool((low < high).any())) + view.note,
        description=f"The {mean} of {len(names):,} systems, from {means.min():.4g} to {means.max():.4g}.",
        height=height + legend.draw(ax),
    )


def _curves(result: Selection | Overview, names: list[str]) -> _Curves | None:
    """How to draw these systems as curves, or None if they need a row each."""
    factors = factors_of(result.levels, names)
    numeric = [parameter for parameter, levels in factors.items() if are_numbers(levels)]
    if not numeric or len(factors) > 2:
        return None
    parameter = max(numeric, key=lambda name: len(set(factors[name])))
    x = np.array(factors.pop(parameter), dtype=float)
    if not factors:
        return _Curves(parameter, x, {"": list(range(len(names)))})
    ((other, levels),) = factors.items()
    distinct = list(dict.fromkeys(levels))
    has_short_lines = len(names) < 2 * len(distinct)
    if len(distinct) > len(style.COLOURS) or has_short_lines:
        return None
    if are_numbers(distinct):
        distinct.sort()
    texts = labels([f"{other}={level_text(level)}" for level in distinct], _NAME_WIDTH, lines=1)
    members = [[index for index, own in enumerate(levels) if own == level] for level in distinct]
    return _Curves(parameter, x, dict(zip(texts, members, strict=True)), other)


def _sidestepped(curves: _Curves) -> Floats:
    """Each system's x, with the lines a little apart."""
    closest = np.diff(np.unique(curves.x)).min()
    step = min(_SIDESTEP * np.ptp(curves.x), closest / 3 / len(curves.lines))
    x = curves.x.copy()
    for position, members in enumerate(curves.lines.values()):
        x[members] += step * (position - (len(curves.lines) - 1) / 2)
    return x


def _draw_curves(ax: Axes, legend: Legend, curves: _Curves, means: Floats, low: Floats, high: Floats) -> None:
    x = _sidestepped(curves)
    for (text, members), colour, marker in zip(curves.lines.items(), style.COLOURS, _MARKERS, strict=False):
        order = sorted(members, key=lambda index: x[index])
        if len(order) <= _MOST_BARS:
            ax.vlines(x[order], low[order], high[order], colour, linewidth=1.8)
            (line,) = ax.plot(x[order], means[order], marker=marker, color=colour, ms=5, linewidth=0.8)
        else:
            ax.fill_between(x[order], low[order], high[order], color=colour, alpha=0.25, linewidth=0)
            (line,) = ax.plot(x[order], means[order], color=colour, linewidth=1)
        if text:
            legend.add(line, text)
    ax.grid(axis="y", color=style.LIGHT_GREY, alpha=0.4, linewidth=0.6)
    ax.set_axisbelow(True)
    scales.whole_ticks_if_whole(ax.xaxis, curves.x)
    levels = np.unique(curves.x)
    longest = max(len(f"{level:,.12g}") for level in levels)
    closest_characters = np.diff(levels).min() / np.ptp(levels) * style.characters_across(ax)
    if len(levels) <= _MOST_LEVEL_TICKS and closest_characters > 2 * longest + 1:
        ax.set_xticks(levels)
        scales.plain_ticks(ax.xaxis)


def _row_order(result: Selection | Overview, estimates: dict[str, Estimate]) -> list[str]:
    """The systems from the top down. If there are too many to name them all, the baseline is among the first."""
    names = list(estimates)
    if isinstance(result, Selection):
        names = [name for name in ranked(result) if name in estimates]
    elif len(names) > MOST_NAMED:
        names.sort(key=lambda name: estimates[name][0])
    if len(names) > MOST_NAMED and result.baseline in names[1:]:
        names.remove(result.baseline)
        names.insert(1, result.baseline)
    return names


def _draw_rows(
    result: Selection | Overview, ax: Axes, names: list[str], means: Floats, low: Floats, high: Floats
) -> tuple[Floats, float]:
    """Draw a row for each system. Returns each one's y, and the inches that the rows need."""
    named_at_end = _NAMED_AT_END if isinstance(result, Overview) else 0
    rows = lay_out_rows(ax, naming(result), names, named_at_end)
    draw_rows(ax, rows, means, low, high)
    return rows.y, rows.height


def _mark_systems(
    result: Selection | Overview,
    ax: Axes,
    legend: Legend,
    places: dict[str, tuple[float, float]],
    role: str,
    best: list[str],
) -> None:
    """Put a star on the winners, a ring around a mere leader, and a square around the baseline."""
    starred = [name for name in best if name in places][:_MOST_MARKED_WINNERS]
    stars = [style.mark_best(ax, *places[name]) for name in starred]
    for star in stars:
        # The star is hollow, so that it does not hide a short interval.
        star.set(markerfacecolor="none", markeredgecolor="black", markeredgewidth=1.1, markersize=16)
        if isinstance(result, Selection) and result.best is None:
            star.set(marker="o", markersize=13)
    if len(stars) == 1:
        legend.add(stars[0], f"{role}: {label(naming(result).system(starred[0]), _NAME_WIDTH)}")
    elif stars:
        legend.add(stars[0], role)
    if isinstance(result, Selection):
        # Without these, a system with a better mean than the winner's would look like a mistake.
        ruled_out = [place for name, place in places.items() if result.feasible.get(name) is False]
        if ruled_out:
            size = 8 if len(places) <= _MOST_BARS else 3
            (crosses,) = ax.plot(*np.array(ruled_out).T, "x", color=style.DARK_GREY, ms=size, mew=1.4, zorder=4)
            legend.add(crosses, "ruled out by a limit")
    if result.baseline is not None and result.baseline in places:
        (square,) = ax.plot(*places[result.baseline], "s", mfc="none", mec="black", ms=11, clip_on=False, zorder=5)
        legend.add(square, f"baseline: {label(naming(result).system(result.baseline), _NAME_WIDTH)}")


def _caption(result: Selection | Overview, response: str, curves: _Curves | None, has_bars: bool) -> str:
    subject = f"The {measure_name(result, response)}"
    if curves is None:
        sentences = [f"{subject} of each system."]
    elif curves.line_parameter is None:
        sentences = [f"{subject} for each value of {curves.parameter}."]
    else:
        sentences = [
            f"{subject} for each value of {curves.parameter}, with a line for each value of {curves.line_parameter}."
        ]
    noun = result._noun_for(response)
    is_main = False
    if isinstance(result, Selection) and response == result._main_response(result.means):
        is_main = True
        sentences.append(f"{which_is_better(result.goal).capitalize()}.")
    if has_bars:
        sentences.append(f"Each {noun} has its own {percent(result.alpha)} interval, which shows how uncertain it is.")
    if has_bars and is_main and len(result.response_means) > 1:
        sentences.append("Two intervals can overlap even if the systems differ.")
    if has_bars and is_main and len({len(own) for own in replications_of(result, response).values()} - {0}) > 1:
        sentences.append("Some systems were run fewer times, so their means are rougher.")
    if stand_ins(result, response):
        sentences.append("Systems that were identical in every shared replication are drawn alike.")
    return " ".join(sentences)
