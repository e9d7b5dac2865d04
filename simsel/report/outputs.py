"""Plots of raw replications: their spread, and how much of it a control explains."""

import math
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from simsel.arrays import Floats
from simsel.data.controls import centred, chosen_controls, control_name
from simsel.data.sample import RESPONSE, Sample
from simsel.errors import one_of
from simsel.report import style
from simsel.report.labels import label
from simsel.report.rows import MOST_NAMED, lay_out
from simsel.report.style import Drawing, NothingToPlot
from simsel.results.replications import Replications
from simsel.results.responses import naming
from simsel.stats.output_analysis import half_width

_MOST_DOTS = 2000  # of one system
_GOLDEN = (math.sqrt(5) - 1) / 2  # its multiples scatter dots evenly, without touching a random generator


def outputs(result: Replications, ax: Axes) -> Drawing:
    """Each system's responses, and its mean with a 95% interval."""
    _require_response(result)
    names, n = list(result), min(map(len, result.values()))
    if len(names) > MOST_NAMED:
        names.sort(key=lambda name: float(result[name].mean()))
    rows = lay_out(ax, naming(result), names, from_the_end=5)
    means = np.array([result[name].mean() for name in names])
    sds = np.array([result[name].std(ddof=1) if n > 1 else 0.0 for name in names])
    halves, named, shown = sds * half_width(1.0, max(n, 2), 0.05), rows.named, min(n, _MOST_DOTS)
    jitter = 0.56 * ((np.arange(shown) * _GOLDEN + 0.5) % 1 - 0.5)
    (dots,) = ax.plot(
        np.concatenate([result[names[i]][:shown] for i in np.flatnonzero(named)]),
        (rows.y[named, None] + jitter).ravel(),
        "o",
        color=style.SKY,
        ms=3.5 if shown <= 200 else 2,
        mew=0,
        alpha=0.7,
    )
    ax.hlines(rows.y[~named], (means - halves)[~named], (means + halves)[~named], style.FAINT, linewidth=0.5)
    ax.plot(means[~named], rows.y[~named], ".", color=style.GREY, ms=1.5)
    bars = ax.errorbar(means[named], rows.y[named], xerr=halves[named], fmt="D", color=style.DARK, ms=4, capsize=4)
    style.finish(ax, label(naming(result).response or "Response"))
    entries = [
        (dots, "a replication" if shown == n else f"the first {shown:,} replications"),
        (bars, "mean, 95% interval" if n > 1 else "mean"),
    ]
    return Drawing(
        "The responses of each system, and their mean. Each interval is for one mean alone.",
        f"{n:,} responses of each system. The means range from {means.min():.4g} to {means.max():.4g}.",
        rows.height + 0.5 + style.legend(ax, entries),
    )


def control(result: Replications, ax: Axes, *, system: str | None = None, control: str | None = None) -> Drawing:
    """A system's response against a control; by default the first system, and the control that explains most."""
    _require_response(result)
    system = next(iter(result)) if system is None else one_of("system", str(system), result.samples)
    sample = result.samples[system]
    keys = {control_name(key): key for key in chosen_controls("all", [sample], "The plot")}
    if not keys:
        raise NothingToPlot(
            f"{system!r} has no controls: they come from simsel.Output(controls=...), or from draws on the "
            "model's `streams`. Did you mean 'outputs'?"
        )
    if control is None:
        control = max(keys, key=lambda name: _fit(sample, keys[name])[1])
    key = keys[one_of("control", control, keys)]
    x, y, known = sample.columns[key], sample.columns[RESPONSE], sample.constants.get(key, 0.0)
    slope, explained = _fit(sample, key)
    shown, ends = min(len(x), _MOST_DOTS), np.array([min(x.min(), known), max(x.max(), known)])
    (dots,) = ax.plot(x[:shown], y[:shown], "o", color=style.BLUE, ms=4 if shown <= 200 else 2.5, mew=0, alpha=0.55)
    (line,) = ax.plot(ends, y.mean() + slope * (ends - x.mean()), color=style.RED, linewidth=1.8)
    entries: list[tuple[Any, str]] = [
        (dots, "a replication" if shown == len(x) else f"the first {shown:,} replications"),
        (line, f"fit, R² = {explained:.2f}"),
        (ax.axvline(known, color=style.GREY, linestyle="--", linewidth=1.2), f"known mean, {known:.4g}"),
    ]
    style.finish(
        ax,
        f"Control {label(control, style.characters_across(ax) - 25)}",
        f"{label(naming(result).response or 'Response')} of\n{label(naming(result).system(system))}",
    )
    return Drawing(
        f"The control {control} explains {explained:.0%} of the variance of {system}.",
        f"A scatter plot of the response against the control {control}, with a fitted line of slope {slope:.3g}.",
        style.HEIGHT + style.legend(ax, entries),
    )


def _fit(sample: Sample, key: str) -> tuple[float, float]:
    """The least-squares slope and R squared; both zero if the control or the response is constant."""
    x: Floats = centred(sample.columns[key][None], [sample.constants.get(key, 0.0)])[0]
    y = sample.columns[RESPONSE]
    if x.min() == x.max() or y.min() == y.max():
        return 0.0, 0.0
    correlation = float(np.corrcoef(x, y)[0, 1])
    return correlation * float(y.std() / x.std()), correlation**2


def _require_response(result: Replications) -> None:
    if not result.named:
        raise NothingToPlot("No response was named. Give replicate one, or plot the result of summarize.")
