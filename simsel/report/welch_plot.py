"""The "welch" plot: a run as it warms up."""

from matplotlib.axes import Axes

from simsel.report import scales, style
from simsel.report.labels import label
from simsel.report.legend import Legend
from simsel.report.style import Drawing
from simsel.results.output_analysis import Warmup, positions


def welch(result: Warmup, ax: Axes) -> Drawing:
    """Welch's plot, with the cut that MSER-5 suggests."""
    x = positions(result)
    legend = Legend()
    (raw,) = ax.plot(x, result.means, color=style.LIGHT_GREY, linewidth=0.7)
    if result.replications > 1:
        legend.add(raw, f"mean of {result.replications:,} replications")
    else:
        legend.add(raw, "observations")

    (smoothed,) = ax.plot(x[: len(result.smoothed)], result.smoothed, color=style.BLUE, linewidth=2)
    window_length = result.window * (x[1] - x[0])
    legend.add(smoothed, f"moving average, ±{window_length:,.6g}")

    cut_text = f"cut at {result.cut:,.10g}"
    cut_line = ax.axvline(result.cut, color=style.RED, linestyle="--", linewidth=1.4)
    legend.add(cut_line, cut_text)
    (mean_line,) = ax.plot([result.cut, x[-1]], [result.mean, result.mean], ":", color=style.DARK_GREY)
    legend.add(mean_line, "mean after it")

    if result.times is None:
        scales.whole_ticks(ax.xaxis)
        xlabel = "Observation"
        points = "observations"
    else:
        xlabel = "Time"
        points = "periods"
    style.finish(ax, xlabel, label(result.response or "Output"))

    title = "Welch's plot"
    if len(result.cuts) > 1:
        title += f" of {result.system}"
    return Drawing(
        caption=(
            f"{title}. Check whether the smoothed curve levels off to the right of the cut. If it keeps rising or "
            "falling, the warm-up is not over: run for longer, or take more replications to smooth out chance."
        ),
        description=f"{len(x):,} {points} and their moving average, {cut_text}.",
        height=style.HEIGHT + legend.draw(ax),
    )
