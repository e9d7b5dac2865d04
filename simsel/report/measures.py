"""Plots with a row for each system, of any response: against its limit, by itself, or less the baseline's."""

import numpy as np
from matplotlib.axes import Axes

from simsel.errors import one_of
from simsel.report import style
from simsel.report.labels import capitalised, label
from simsel.report.rows import lay_out
from simsel.report.style import Drawing, NothingToPlot
from simsel.results.constrained import ConstrainedSelection
from simsel.results.naming import Naming
from simsel.results.overview import Overview
from simsel.results.responses import naming
from simsel.results.text.confidence import percent

_MARKERS = "osD^vPX"
_LINEAR_WITHIN = 2  # tolerances of the limit


def limits(result: ConstrainedSelection, ax: Axes, *, response: str | None = None) -> Drawing:
    """Each system's mean against the limit, with two standard errors. Several responses share an axis of tolerances."""
    limited = list(dict.fromkeys(name for name, _, _ in result.limits))
    chosen = limited if response is None else [one_of("response", response, limited)]
    shown = [each for each in result.limits if each[0] in chosen]
    names = [name for name, outputs in result.outputs.items() if len(outputs)]
    if not names:
        raise NothingToPlot("There are no means to plot, because no replication was used.")
    names.sort(key=lambda name: (name != result.leader, -result.replications[name]))
    rows, several = lay_out(ax, naming(result), names), len(chosen) > 1
    entries = []
    for j, (name, limit, errors) in enumerate(shown):
        means, halves = np.array([(result.response_means[x][name], 2 * errors[x]) for x in names]).T
        edge, spare = limit.limit, limit.limit + limit.sign * limit.tolerance
        if several:
            means, halves, edge, spare = -limit.slack(means) / limit.tolerance, halves / limit.tolerance, 0, -1
        if several or j == 0:
            y, colour = rows.y + 0.5 * ((j + 0.5) / len(shown) - 0.5) * several, style.COLOURS[j % len(style.COLOURS)]
            ax.plot(means[~rows.named], y[~rows.named], ".", color=colour, ms=2)
            bars = ax.errorbar(
                means[rows.named],
                y[rows.named],
                xerr=halves[rows.named],
                color=colour,
                ms=5,
                fmt=_MARKERS[j % len(_MARKERS)],
            )
            entries.append((bars, label(limit.text(name)) if several else "mean"))
        if not several or j == 0:
            marks = (
                ax.axvline(edge, color=style.DARK, linewidth=1.2),
                ax.axvspan(edge, spare, color=style.QUIET, alpha=0.4, lw=0),
            )
    if several and np.abs(ax.get_xlim()).max() > 10 * _LINEAR_WITHIN:
        ax.set_xscale("symlog", linthresh=_LINEAR_WITHIN)
        style.plain_ticks(ax.xaxis)
    style.finish(ax, "Tolerances beyond the limit" if several else capitalised(Naming(chosen[0]).mean))
    texts = "; ".join(limit.text(name) for name, limit, _ in shown)
    return Drawing(
        f"Each system's mean against its limit ({texts}). Bars reach two standard errors, and only guide the eye.",
        f"The means of {len(names):,} systems against {texts}.",
        rows.height + style.legend(ax, [*entries, *zip(marks, ("limit", "tolerance"), strict=True)]),
    )


def estimates(result: Overview, ax: Axes, *, response: str | None = None) -> Drawing:
    """Each system's mean, with its interval."""
    response = one_of("response", result.responses[0] if response is None else response, result.responses)
    spans = {
        name: (result.response_means[name][response], *own[response]) for name, own in result.mean_intervals.items()
    }
    height = draw_spans(ax, naming(result), spans, capitalised(Naming(response).mean))
    return Drawing(
        f"Each system's mean {response}, with a {percent(result.alpha)} interval for it alone.",
        f"The mean {response} of {len(spans):,} systems.",
        height,
    )


def differences(result: Overview, ax: Axes, *, response: str | None = None) -> Drawing:
    """Each system's difference from the baseline, with its interval."""
    if result.baseline is None or len(result.intervals) < 2:
        raise NothingToPlot("There are no differences to plot: give summarize a baseline, and another system.")
    response = one_of("response", result.responses[0] if response is None else response, result.responses)
    spans = {
        name: (result.differences[name][response], *own[response])
        for name, own in result.intervals.items()
        if name != result.baseline
    }
    ax.axvline(0, color=style.GREY, linewidth=0.8, zorder=1)
    height = draw_spans(
        ax, naming(result), spans, f"{label(response)}, minus that of\n{label(naming(result).system(result.baseline))}"
    )
    return Drawing(
        f"Each system's mean {response} minus that of {result.baseline}, with {percent(result.alpha)} confidence for "
        "all at once.",
        f"The differences of {len(spans):,} systems from {result.baseline}, in {response}.",
        height + 0.2,
    )


def draw_spans(ax: Axes, names: Naming, spans: dict[str, tuple[float, float, float]], title: str) -> float:
    """Draw each centre between its low and high, and return the inches that they need."""
    rows, (centre, low, high) = lay_out(ax, names, list(spans)), np.array(list(spans.values())).T
    for some, colour, width, size in (rows.named, style.BLUE, 1.8, 6), (~rows.named, style.SKY, 0.6, 1.5):
        ax.hlines(rows.y[some], low[some], high[some], colour, linewidth=width)
        ax.plot(centre[some], rows.y[some], "o", color=colour, ms=size)
    style.finish(ax, title)
    return rows.height
