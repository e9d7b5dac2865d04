"""Plots of one system's output: an interval as it narrows, and a run as it warms up."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes

from simsel.report import style
from simsel.report.labels import label
from simsel.report.style import Drawing
from simsel.results.output_analysis import BatchMeans, ConfidenceInterval, Warmup, positions
from simsel.results.text.confidence import percent
from simsel.stats.output_analysis import half_width

_SETTLED = 5  # intervals from fewer replications are so wide that they may leave the picture


def narrowing(result: ConfidenceInterval, ax: Axes) -> Drawing:
    """The running mean and its interval."""
    counts, centred = style.thinned(2, result.replications), result.values - result.mean
    sums, squares = centred.cumsum()[counts - 1], (centred**2).cumsum()[counts - 1]
    means, sds = result.mean + sums / counts, np.sqrt(np.maximum(squares - sums**2 / counts, 0) / (counts - 1))
    halves = np.array([half_width(sd, n, result.alpha) for sd, n in zip(sds, counts.tolist(), strict=True)])
    band = ax.fill_between(counts, means - halves, means + halves, color=style.SKY, alpha=0.35, linewidth=0)
    (line,) = ax.plot(counts, means, color=style.BLUE, linewidth=1.8)
    reach = [[result.mean - result.low], [result.high - result.mean]]
    ax.errorbar(counts[-1], result.mean, reach, fmt="o", color=style.BLUE, ms=4, capsize=4)
    entries: list[tuple[Any, str]] = [(line, "running mean"), (band, f"{percent(result.alpha)} t interval")]
    settled = counts >= min(_SETTLED, counts[-1])
    low, high = min(result.low, (means - halves)[settled].min()), max(result.high, (means + halves)[settled].max())
    if result.target is not None:
        low, high = min(low, result.mean - result.target), max(high, result.mean + result.target)
        for side in (-1, 1):
            aim = ax.axhline(result.mean + side * result.target, color=style.RED, linestyle="--", linewidth=1)
        entries.append((aim, f"target, ±{result.target:.4g}"))
    ax.set_ylim(style.padded(low, high))
    units = "batches" if isinstance(result, BatchMeans) else "replications"
    scale = style.scale_to_fit(ax, "x", 50, result.replications)
    style.whole_ticks(ax.xaxis)
    style.finish(ax, f"{units.title()}{scale}", "Mean")
    return Drawing(
        f"The interval as {units} come in. Halving its width takes about four times as many.",
        f"A running mean in a band. The last interval is {result.low:.4g} to {result.high:.4g}.",
        style.HEIGHT + style.legend(ax, entries),
    )


def welch(result: Warmup, ax: Axes) -> Drawing:
    """Welch's plot, with the cut that MSER-5 suggests."""
    raw = f"mean of {result.replications:,} replications" if result.replications > 1 else "observations"
    x, cut = positions(result), f"cut at {result.cut:,.10g}"
    reach = result.window * (x[1] - x[0])
    entries: list[tuple[Any, str]] = [
        (ax.plot(x, result.means, color=style.QUIET, linewidth=0.7)[0], raw),
        (
            ax.plot(x[: len(result.smoothed)], result.smoothed, color=style.BLUE, linewidth=2)[0],
            f"moving average, ±{reach:,.6g}",
        ),
        (ax.axvline(result.cut, color=style.RED, linestyle="--", linewidth=1.4), cut),
        (ax.plot([result.cut, x[-1]], [result.mean] * 2, ":", color=style.DARK)[0], "mean after it"),
    ]
    if result.times is None:
        style.whole_ticks(ax.xaxis)
    style.finish(ax, "Observation" if result.times is None else "Time", label(result.response or "Output"))
    of = f" of {result.system}" * (len(result.cuts) > 1)
    return Drawing(
        f"Welch's plot{of}. The smoothed curve should be flat to the right of the cut.",
        f"{len(x):,} {'observations' if result.times is None else 'periods'} and their moving average, {cut}.",
        style.HEIGHT + style.legend(ax, entries),
    )
