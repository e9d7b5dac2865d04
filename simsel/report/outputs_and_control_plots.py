"""The "outputs" and "control" plots of raw replications: their spread, and how much of it a control explains."""

import math

import attrs
import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from simsel.arrays import Floats
from simsel.data.controls import centred, chosen_controls, control_name
from simsel.data.sample import RESPONSE, Sample
from simsel.errors import one_of
from simsel.report import outliers, scales, style
from simsel.report.labels import label
from simsel.report.legend import Legend
from simsel.report.row_layout import MOST_NAMED, RowLayout, lay_out_rows
from simsel.report.style import Drawing, NothingToPlot
from simsel.results.replications import Replications
from simsel.results.responses import naming
from simsel.stats import estimates

_ALPHA = 0.05
_MOST_DOTS = 2000  # of one system
_MOST_LARGE_DOTS = 200
_NAMED_AT_END = 5  # of many systems, those with the highest means
_JITTER = 0.56  # the share of a row over which its dots are scattered
_GOLDEN_RATIO = (math.sqrt(5) - 1) / 2  # its multiples scatter dots evenly, without touching a random generator
_EXTRA_HEIGHT = 0.5  # inches, because rows of dots need more room than rows of points
_LABEL_MARGIN = 25  # characters of the plot's width that a control's name cannot use


def outputs(result: Replications, ax: Axes) -> Drawing:
    """Each system's responses, and its mean with a 95% interval."""
    _require_response(result)
    names = list(result)
    if len(names) > MOST_NAMED:
        names.sort(key=lambda name: float(result[name].mean()))
    responses = [result[name] for name in names]
    count = min(len(values) for values in responses)
    rows = lay_out_rows(ax, naming(result), names, named_at_end=_NAMED_AT_END)
    legend = Legend()
    legend.add(_draw_dots(ax, rows, responses, min(count, _MOST_DOTS)), _dots_text(count))

    means = np.array([values.mean() for values in responses])
    margins = _margins(responses, means, count)
    unnamed = ~rows.named
    low = means - margins[0]
    high = means + margins[1]
    ax.hlines(rows.y[unnamed], low[unnamed], high[unnamed], style.PALE_GREY, linewidth=0.5)
    ax.plot(means[unnamed], rows.y[unnamed], ".", color=style.GREY, ms=1.5)
    named = rows.named
    bars = ax.errorbar(
        means[named], rows.y[named], xerr=margins[:, named], fmt="D", color=style.DARK_GREY, ms=4, capsize=4
    )
    if count > 1:
        legend.add(bars, "mean, 95% interval")
    else:
        legend.add(bars, "mean")
    scales.whole_ticks_if_whole(ax.xaxis, np.concatenate(responses))
    style.finish(ax, _response_label(result))
    note = _keep_outliers_off(ax, rows, responses, means)
    return Drawing(
        caption=f"Each dot is one replication. A diamond is a system's mean, with an interval for it alone.{note}",
        description=f"{count:,} responses of each system. The means range from {means.min():.4g} to {means.max():.4g}.",
        height=rows.height + _EXTRA_HEIGHT + legend.draw(ax),
    )


def _keep_outliers_off(ax: Axes, rows: RowLayout, responses: list[Floats], means: Floats) -> str:
    """Mark overloaded systems and huge replications at the edge. Returns the end of the caption."""
    low, median, high = np.array([np.percentile(values, [10, 50, 90], method="nearest") for values in responses]).T
    is_far = outliers.view_of(median, (low, high)).outliers
    # A system that is far off has one mark, for its mean.
    shown = [means[[row]] if is_far[row] else values for row, values in enumerate(responses)]
    values = np.concatenate(shown)
    y = np.repeat(rows.y, [len(own) for own in shown])
    view = outliers.view_of(values, share=outliers.SHARE_OF_REPLICATIONS + is_far.sum() / len(values))
    outliers.show(ax, "x", view, values, y)
    # A huge replication can take its system's mean off the plot too.
    start, end = ax.get_xlim()
    off_the_plot = np.flatnonzero(rows.named & ~is_far & ((means < start) | (means > end)))
    for row in off_the_plot:
        inwards = 1 if means[row] < start else -1
        place = (float(np.clip(means[row], start, end)), rows.y[row] + _JITTER / 2)
        ax.plot(*place, "D", color=style.DARK_GREY, ms=4, clip_on=False)
        side = "left" if inwards > 0 else "right"
        text = f"mean {outliers.value_text(means[row])}"
        offset = (8 * inwards, 0)
        ax.annotate(text, place, offset, textcoords="offset points", ha=side, va="center", size=style.FONT_SIZE - 1)
    if len(off_the_plot):
        return f"{view.note} A diamond at the edge is a mean that is off the scale too."
    return view.note


def _draw_dots(ax: Axes, rows: RowLayout, responses: list[Floats], count: int) -> Line2D:
    """Draw the first `count` responses of each named system, scattered over its row."""
    fractions = (np.arange(count) * _GOLDEN_RATIO + 0.5) % 1
    offsets = _JITTER * (fractions - 0.5)
    x = np.concatenate([responses[row][:count] for row in np.flatnonzero(rows.named)])
    y = (rows.y[rows.named, None] + offsets).ravel()
    size = 3.5 if count <= _MOST_LARGE_DOTS else 2
    (dots,) = ax.plot(x, y, "o", color=style.SKY, ms=size, mew=0, alpha=0.7)
    return dots


def _margins(responses: list[Floats], means: Floats, count: int) -> Floats:
    """Two rows: how far each system's interval reaches below its mean, and above. One replication has no interval."""
    if count < 2:
        return np.zeros((2, len(responses)))
    made = estimates.means(np.array(responses), _ALPHA)
    return np.array([means - made.low, made.high - means]).clip(min=0)


def control(result: Replications, ax: Axes, *, system: str | None = None, control: str | None = None) -> Drawing:
    """A system's response against a control; by default the first system, and the control that explains most."""
    _require_response(result)
    if system is None:
        system = next(iter(result))
    system = one_of("system", str(system), result.samples)
    sample = result.samples[system]
    keys = {control_name(key): key for key in chosen_controls("all", [sample], "The plot")}
    if not keys:
        raise NothingToPlot(
            f"{system!r} has no controls: they come from simsel.Output(controls=...), or from draws on the "
            "model's `streams`. Did you mean 'outputs'?"
        )
    if control is None:
        control = max(keys, key=lambda name: _fitted_line(sample, keys[name]).r_squared)
    key = keys[one_of("control", control, keys)]
    fit = _fitted_line(sample, key)

    legend = _draw_scatter(ax, sample, key, fit)
    xlabel = f"Control {label(control, style.characters_across(ax) - _LABEL_MARGIN)}"
    ylabel = f"{_response_label(result)} of\n{label(naming(result).system(system))}"
    y = sample.columns[RESPONSE]
    scales.whole_ticks_if_whole(ax.xaxis, sample.columns[key])
    scales.whole_ticks_if_whole(ax.yaxis, y)
    style.finish(ax, xlabel, ylabel)
    view = outliers.view_of(y, share=outliers.SHARE_OF_REPLICATIONS)
    outliers.show(ax, "y", view, y, sample.columns[key])
    return Drawing(
        caption=f"The control {control} explains {fit.r_squared:.0%} of the variance of {system}.{view.note}",
        description=(
            f"A scatter plot of the response against the control {control}, with a fitted line of slope "
            f"{fit.slope:.3g}."
        ),
        height=style.HEIGHT + legend.draw(ax),
    )


@attrs.frozen
class _FittedLine:
    """A least-squares line of the response on one control."""

    slope: float
    r_squared: float


def _fitted_line(sample: Sample, key: str) -> _FittedLine:
    """The line for this control. It is flat and explains nothing if the control or the response is constant."""
    known_mean = sample.constants.get(key, 0.0)
    x: Floats = centred(sample.columns[key][None], [known_mean])[0]
    y = sample.columns[RESPONSE]
    if x.min() == x.max() or y.min() == y.max():
        return _FittedLine(slope=0.0, r_squared=0.0)
    correlation = float(np.corrcoef(x, y)[0, 1])
    return _FittedLine(slope=correlation * float(y.std() / x.std()), r_squared=correlation**2)


def _draw_scatter(ax: Axes, sample: Sample, key: str, fit: _FittedLine) -> Legend:
    """Draw the response against a control, with the fitted line and the control's known mean."""
    x = sample.columns[key]
    y = sample.columns[RESPONSE]
    known_mean = sample.constants.get(key, 0.0)
    legend = Legend()

    size = 4 if len(x) <= _MOST_LARGE_DOTS else 2.5
    (dots,) = ax.plot(x[:_MOST_DOTS], y[:_MOST_DOTS], "o", color=style.BLUE, ms=size, mew=0, alpha=0.55)
    legend.add(dots, _dots_text(len(x)))

    ends = np.array([min(x.min(), known_mean), max(x.max(), known_mean)])
    (line,) = ax.plot(ends, y.mean() + fit.slope * (ends - x.mean()), color=style.RED, linewidth=1.8)
    legend.add(line, f"fit, R² = {fit.r_squared:.2f}")

    mean_line = ax.axvline(known_mean, color=style.GREY, linestyle="--", linewidth=1.2)
    legend.add(mean_line, f"known mean, {known_mean:.4g}")
    return legend


def _dots_text(replications: int) -> str:
    if replications > _MOST_DOTS:
        return f"the first {_MOST_DOTS:,} replications"
    return "a replication"


def _response_label(result: Replications) -> str:
    return label(naming(result).with_unit(naming(result).response or "Response", RESPONSE))


def _require_response(result: Replications) -> None:
    if not result.named:
        raise NothingToPlot("No response was named. Give replicate one, or plot the result of summarize.")
