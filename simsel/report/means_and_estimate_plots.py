"""The "means" plot of a screen, and the "estimate" plot of `estimate_best`."""

import numpy as np
from matplotlib.axes import Axes

from simsel.report import outliers, style
from simsel.report.labels import axis_label, which_is_better
from simsel.report.legend import Legend
from simsel.report.ranking import ranked, ranked_survivors
from simsel.report.style import Drawing, NothingToPlot
from simsel.report.survivor_marks import SurvivorMarks
from simsel.results.comparison import Screening
from simsel.results.responses import naming
from simsel.results.selection import BestMean
from simsel.results.text.confidence import percent


def means(result: Screening, ax: Axes) -> Drawing:
    """Each system's estimated mean."""
    marks, note = _draw_means(result, ax, result.means, keep=[])
    caption = "Each system's estimated mean."
    if result.controls:
        caption = "Each system's estimated mean, adjusted by the controls."
    return Drawing(
        caption=caption + note,
        description=f"The systems' means. These may be best: {ranked_survivors(result)}.",
        height=marks.rows.height + marks.draw_legend(),
    )


def estimate(result: BestMean, ax: Axes) -> Drawing:
    """The interval for the best mean, behind each system's own mean."""
    if result.interval is None or result.estimate is None:
        raise NothingToPlot("There is no interval to plot, because the run stopped early.")
    shown = result.means | {result.best or "": result.estimate}
    marks, note = _draw_means(result, ax, shown, keep=list(result.interval))
    low, high = result.interval
    level = percent(result.alpha)
    legend = Legend()
    band = ax.axvspan(low, high, color=style.SKY, alpha=0.3, linewidth=0, zorder=1)
    legend.add(band, f"{level} interval")
    line = ax.axvline(result.estimate, color=style.BLUE, linewidth=1, zorder=2)
    legend.add(line, "estimate")
    return Drawing(
        caption=(
            f"The estimate of the {naming(result).best(result.goal)}, with its {level} interval. The other systems "
            f"are at their plain averages, which are rougher.{note}"
        ),
        description=f"An interval from {low:.4g} to {high:.4g}, and the means of {len(result.means):,} systems.",
        height=marks.rows.height + marks.draw_legend(legend),
    )


def _draw_means(
    result: Screening | BestMean, ax: Axes, shown: dict[str, float], keep: list[float]
) -> tuple[SurvivorMarks, str]:
    """Draw the means, with `keep` in sight. Returns their marks, and the end of the caption."""
    names = ranked(result)
    marks = SurvivorMarks(ax, result, names)
    values = np.array([shown[name] for name in names])
    marks.draw_points(values)
    style.finish(ax, f"{axis_label(naming(result).mean_heading)} ({which_is_better(result.goal)})")
    return marks, outliers.keep_off_x_axis(ax, values, marks.rows.y, keep=[*keep, values[0]])
