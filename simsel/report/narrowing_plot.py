"""The "narrowing" plot: a confidence interval as the replications come in."""

import numpy as np
from matplotlib.axes import Axes

from simsel.arrays import Floats, Ints
from simsel.report import scales, style
from simsel.report.legend import Legend
from simsel.report.style import Drawing
from simsel.results.output_analysis import BatchMeans, ConfidenceInterval
from simsel.results.text.confidence import percent
from simsel.stats.intervals import half_width
from simsel.stats.shares import is_zero_or_one, share_interval

_SETTLED_REPLICATIONS = 5  # intervals from fewer replications are so wide that they may leave the picture
_EARLY_REPLICATIONS = 50  # the x axis is logarithmic if this many would be lost beside the rest
_VISIBLY_LONGER = 1.01  # the ratio of two intervals' widths


def narrowing(result: ConfidenceInterval, ax: Axes) -> Drawing:
    """The running mean and its interval."""
    counts = scales.counts_to_plot(2, result.replications)
    is_batched = isinstance(result, BatchMeans)
    if not is_batched and result.method != "t" and is_zero_or_one(result.values):
        kind = "exact"
        means, lows, highs = _running_share_intervals(result, counts)
    else:
        kind = "t"
        means, lows, highs = _running_t_intervals(result, counts)
    band = ax.fill_between(counts, lows, highs, color=style.SKY, alpha=0.35, linewidth=0)
    (line,) = ax.plot(counts, means, color=style.BLUE, linewidth=1.8)
    below_and_above = [[result.mean - result.low], [result.high - result.mean]]
    bar = ax.errorbar(counts[-1], result.mean, below_and_above, fmt="o", color=style.DARK_GREY, ms=4, capsize=4)
    legend = Legend()
    legend.add(line, "running mean")
    legend.add(band, f"{percent(result.alpha)} {kind} interval")
    is_widened = result.high - result.low > _VISIBLY_LONGER * (highs[-1] - lows[-1])
    why_longer = ""
    if is_widened:
        legend.add(bar, "result, widened")
        why_longer = " The bar is longer than the band, to allow for skewed values or for rare ones not seen yet."
    else:
        legend.add(bar, "result")

    is_settled = counts >= min(_SETTLED_REPLICATIONS, counts[-1])
    in_sight = [result.low, result.high, lows[is_settled].min(), highs[is_settled].max()]
    if result.target is not None:
        for end in (result.mean - result.target, result.mean + result.target):
            target_line = ax.axhline(end, color=style.RED, linestyle="--", linewidth=1)
            in_sight.append(end)
        legend.add(target_line, f"target, ±{result.target:.4g}")
    ax.set_ylim(scales.padded(min(in_sight), max(in_sight)))

    units = "batches" if is_batched else "replications"
    log_note = scales.scale_to_fit(ax, "x", _EARLY_REPLICATIONS, result.replications)
    scales.whole_ticks(ax.xaxis)
    style.finish(ax, f"{units.title()}{log_note}", "Mean")
    return Drawing(
        caption=(
            f"The band is the {kind} interval as {units} come in, and the bar at its end is the result.{why_longer} "
            f"Halving its width takes about four times as many {units}."
        ),
        description=f"A running mean in a band. The last interval is {result.low:.4g} to {result.high:.4g}.",
        height=style.HEIGHT + legend.draw(ax),
    )


def _running_share_intervals(result: ConfidenceInterval, counts: Ints) -> tuple[Floats, Floats, Floats]:
    """For each count, the share of ones in that many values and the ends of its exact interval."""
    ones = result.values.cumsum()[counts - 1]
    lows, highs = share_interval(ones, counts, result.alpha)
    return ones / counts, lows, highs


def _running_t_intervals(result: ConfidenceInterval, counts: Ints) -> tuple[Floats, Floats, Floats]:
    """For each count, the mean of that many values and the ends of its t interval."""
    # Centred, so that a large mean does not swamp the sums of squares.
    centred = result.values - result.mean
    sums = centred.cumsum()[counts - 1]
    squares = (centred**2).cumsum()[counts - 1]
    variances = np.maximum(squares - sums**2 / counts, 0) / (counts - 1)
    sds = np.sqrt(variances)
    half_widths = [half_width(sd, count, result.alpha) for sd, count in zip(sds, counts.tolist(), strict=True)]
    means = result.mean + sums / counts
    lows = means - np.array(half_widths)
    highs = means + np.array(half_widths)
    if isinstance(result, BatchMeans) and result._is_share:
        return means, lows.clip(0, 1), highs.clip(0, 1)
    return means, lows, highs
