"""The "intervals" plot: multiple comparisons with the best."""

import numpy as np
from matplotlib.axes import Axes

from simsel.arrays import Floats
from simsel.report import outliers, style
from simsel.report.labels import axis_label, which_is_better
from simsel.report.ranking import ranked, ranked_survivors
from simsel.report.style import Drawing, NothingToPlot
from simsel.report.survivor_marks import SurvivorMarks
from simsel.results.comparison import Comparison
from simsel.results.ordering import smaller_is_better
from simsel.results.responses import naming
from simsel.results.selection import Selection
from simsel.results.text.confidence import percent


def intervals(result: Selection | Comparison, ax: Axes) -> Drawing:
    """Each system's interval for its mean minus the best of the others."""
    names = [name for name in ranked(result) if name in result.intervals]
    if not names:
        raise NothingToPlot(
            "This result has no intervals: they come from compare, or from a two-stage procedure, such as rinott, "
            "that finishes with two or more systems. Did you mean 'race'?"
        )
    low, high = np.array([result.intervals[name] for name in names]).T
    marks = SurvivorMarks(ax, result, names)
    marks.draw_lines(low, high)
    marks.draw_caps(low, high)
    differences = _differences_from_best_other(result, names)
    marks.draw_points(differences)
    note = outliers.keep_off_x_axis(ax, differences, marks.rows.y, (low, high), keep=[0, low[0], high[0]])
    style.draw_zero_line(ax)
    style.finish(
        ax, f"{axis_label(naming(result).mean_heading)} minus the best other\n({which_is_better(result.goal)})"
    )
    side = "below" if result.goal == "min" else "above"
    return Drawing(
        caption=(
            f"Each system against the best of the others, with {percent(result.alpha)} confidence for all at once. "
            "This method stretches every interval to reach zero, so touching zero does not mean a tie. "
            f"Only a system whose interval goes {side} zero can be best.{note}"
        ),
        description=f"An interval for each of {len(names):,} systems. These may be best: {ranked_survivors(result)}.",
        height=marks.rows.height + style.SECOND_LABEL_LINE + marks.draw_legend(),
    )


def _differences_from_best_other(result: Selection | Comparison, names: list[str]) -> Floats:
    """The estimates that the intervals are around, or NaN where the result does not hold them."""
    # A selection holds plain means only, which are not the centres of intervals that used controls.
    if len(names) < 2 or (isinstance(result, Selection) and result.controls):
        return np.full(len(names), np.nan)
    means = np.array([result.means[name] for name in names])
    order = np.argsort([smaller_is_better(mean, result.goal) for mean in means], kind="stable")
    first, second = order[:2]
    differences: Floats = means - means[first]
    differences[first] = means[first] - means[second]
    return differences
