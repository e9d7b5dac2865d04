"""The "progress" and "neighbours" plots of a search: how it went, and the response around its winner."""

import numpy as np
from matplotlib.axes import Axes

from simsel.arrays import Floats
from simsel.report import scales, style
from simsel.report.labels import axis_label, label
from simsel.report.legend import Legend
from simsel.report.row_layout import draw_estimates
from simsel.report.style import Drawing, NothingToPlot
from simsel.results.constrained import ConstrainedSelection
from simsel.results.optimization import Optimization
from simsel.results.responses import naming

_SHARE_IN_SIGHT = 0.8  # of the systems that were tried. The worst would flatten the rest.
_OBJECTIVE_LABEL_WIDTH = 30  # characters


def progress(result: Optimization, ax: Axes) -> Drawing:
    """Each system at the search's own estimate; the best so far; and the fresh estimate of the winner."""
    if not result.trail.tried:
        raise NothingToPlot("There was no search to plot: the space was small enough to list, or the run was stopped.")
    used, means, seems_feasible = (np.array(column) for column in zip(*result.trail.tried, strict=True))
    legend = Legend()
    (dots,) = ax.plot(used[seems_feasible], means[seems_feasible], "o", color=style.SKY, ms=3)
    legend.add(dots, "a system that was tried")
    if not seems_feasible.all():
        (crosses,) = ax.plot(used[~seems_feasible], means[~seems_feasible], "x", color=style.LIGHT_GREY, ms=4)
        legend.add(crosses, "one that seemed to miss a limit")

    in_sight = _range_of_better_means(means, result.goal)
    if result.trail.held:
        times, best_means = zip(*result.trail.held, strict=True)
        # The last best is held to the end of the run.
        (steps,) = ax.step([*times, result.used], [*best_means, best_means[-1]], where="post", color=style.BLUE)
        legend.add(steps, "best so far")
        in_sight += best_means
    if result.leader is not None and np.isfinite(result.means[result.leader]):
        fresh_estimate = result.means[result.leader]
        line = ax.axhline(fresh_estimate, color=style.RED, linestyle="--", linewidth=1.2)
        legend.add(line, "fresh estimate of the answer")
        in_sight.append(fresh_estimate)

    ax.set_ylim(scales.padded(min(in_sight), max(in_sight)))
    log_note = scales.scale_to_fit(ax, "x", used.min(), result.used)
    scales.whole_ticks(ax.xaxis)
    scales.whole_ticks_if_whole(ax.yaxis, means)
    style.finish(ax, f"Replications used{log_note}", f"{_objective_label(result)},\nas the search saw it")
    return Drawing(
        caption=(
            "The search's own estimates rest on as few as 4 replications, so the best of them are partly luck. The "
            "worst fifth may be off the plot."
        ),
        description=f"The means of {len(means):,} systems, in the order in which they were tried.",
        height=style.HEIGHT + legend.draw(ax),
    )


def _range_of_better_means(means: Floats, goal: str) -> list[float]:
    """The worst mean that must be in sight, and the best mean."""
    if goal == "min":
        return [float(np.quantile(means, _SHARE_IN_SIGHT)), means.min()]
    return [float(np.quantile(means, 1 - _SHARE_IN_SIGHT)), means.max()]


def neighbours(result: Optimization, ax: Axes) -> Drawing:
    """Each neighbour's mean minus the winner's, on the fresh replications that they share."""
    leader = result.leader or ""
    leader_outputs = result.outputs[leader]
    rows = {}
    for name, change in result.neighbours.items():
        shared = min(len(leader_outputs), len(result.outputs[name]))
        if shared > 1:
            differences = result.outputs[name][:shared] - leader_outputs[:shared]
            mean = float(differences.mean())
            half_width = 2 * float(differences.std(ddof=1)) / shared**0.5
            rows[change] = (mean, mean - half_width, mean + half_width)
    if not rows:
        raise NothingToPlot("There are no neighbours to plot, because none was run beside the leader.")
    style.draw_zero_line(ax)
    xlabel = f"{_objective_label(result)}, minus that of\n{label(leader)}"
    height, note = draw_estimates(ax, naming(result), rows, xlabel, keep=[0])
    return Drawing(
        caption=(
            f"What a step away from {leader} does to the mean. Bars reach two standard errors, and only guide the eye."
            f"{note}"
        ),
        description=f"The differences of {len(rows):,} neighbours from {leader}.",
        height=height + style.SECOND_LABEL_LINE,
    )


def _objective_label(result: Optimization) -> str:
    objective = naming(result).mean_heading
    if isinstance(result, ConstrainedSelection) and result.objective:
        objective = result.objective
    return axis_label(objective, _OBJECTIVE_LABEL_WIDTH)
