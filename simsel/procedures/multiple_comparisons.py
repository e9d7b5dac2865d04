"""Multiple comparisons with the best (MCB) on a fixed sample, under each model of the outputs.

NH: B. L. Nelson and J. C. Hsu, "Control-variate Models of Common Random Numbers for Multiple Comparisons with the
Best". The margins and the intervals are computed in stats/comparisons.py.
"""

from collections.abc import Callable

import attrs
import numpy as np

from simsel.arrays import Floats
from simsel.errors import SimselError, one_of, whole_number
from simsel.procedures.controls.fixed import adjustments
from simsel.protocol import Contest, ControlChoice, Decision, Needs, Procedure, Request, Steps
from simsel.stats import comparisons
from simsel.stats.comparisons import Margins
from simsel.stats.regression import regress


def _own_slope_margins(outputs: Floats, controls: Floats, alpha: float, conservative: bool) -> Margins:
    """Section 4.1 (Yang and Nelson): slopes for each system, and one residual variance tau^2."""
    estimates = regress(outputs, controls).require_enough_replications("the number of replications")
    return comparisons.pooled_margins(estimates, alpha, conservative)


def _common_slope_margins(outputs: Floats, controls: Floats, alpha: float, conservative: bool) -> Margins:
    """NAP: the same slopes, and one residual variance, for all."""
    return comparisons.common_slope_margins(outputs, controls, alpha)


def _paired_margins(outputs: Floats, controls: Floats, alpha: float, conservative: bool) -> Margins:
    """A variance for each pair's difference."""
    return comparisons.paired_margins(outputs, controls, alpha)


def _unequal_variance_margins(outputs: Floats, controls: Floats, alpha: float, conservative: bool) -> Margins:
    """Independent systems, each with its own slopes and its own residual variance."""
    estimates = regress(outputs, controls).require_enough_replications("the number of replications")
    return comparisons.individual_margins(estimates, alpha)


def own_residuals(outputs: Floats, controls: Floats) -> Floats:
    """What each system's own slopes leave unexplained, up to its mean."""
    slopes = regress(outputs, controls).slopes
    return np.asarray(outputs - adjustments(controls, slopes))


def _common_residuals(outputs: Floats, controls: Floats) -> Floats:
    """What the slopes that all systems share leave unexplained."""
    return comparisons.common_slope_residuals(outputs, controls)[0]


@attrs.frozen
class OutputModel:
    """What a method assumes of the outputs.

    controls: those that it uses by default, or None if it can use none.
    """

    margins: Callable[[Floats, Floats, float, bool], Margins]
    sampling: str
    controls: str | None
    residuals: Callable[[Floats, Floats], Floats] = own_residuals

    def chosen(self, controls: ControlChoice | None) -> ControlChoice:
        """The controls to use, given the user's choice."""
        if self.controls is None and controls not in (None, "none"):
            raise SimselError("The one-way method takes no controls. With them it is method='yn'.")
        if controls is not None:
            return controls
        return self.controls or "none"


MODELS = {
    "one-way": OutputModel(_own_slope_margins, "independent", None),
    "yn": OutputModel(_own_slope_margins, "either", "declared"),
    "nap": OutputModel(_common_slope_margins, "common", "declared", _common_residuals),
    "paired": OutputModel(_paired_margins, "common", "none"),
    "unequal": OutputModel(_unequal_variance_margins, "independent", "none"),
}


@attrs.frozen(kw_only=True)
class OneStageComparison(Procedure):
    """Section 3, as a procedure for `study`."""

    model: OutputModel = attrs.field(repr=False)
    n: int
    needs: Needs = attrs.field(repr=False)
    sampling: str
    conservative: bool = False
    name: str = "compare"
    guarantee: str = "finite-sample"

    def run(self, contest: Contest) -> Steps:
        # 1. Take n replications of every system.
        block = yield Request(contest.alive, self.n)
        if contest.k == 1:
            return 0

        # 2. For each system i, its lead theta_i - theta_l over every l, and the allowance d(i) s_il on it.
        margins = self.model.margins(block.outputs, block.controls, contest.alpha, self.conservative)

        # 3. Equation 10: the intervals [D-, D+], and the set G of systems that may be best.
        intervals, in_g = comparisons.best_comparisons(margins, contest.k)
        contest.drop(~in_g)
        best = None
        if len(contest.alive) == 1:
            best = int(contest.alive[0])
        by_system = {i: (low, high) for i, (low, high) in enumerate(intervals.tolist())}
        return Decision(best, by_system)


def compare(
    *, n: int = 20, method: str = "paired", controls: ControlChoice | None = None, conservative: bool = False
) -> Procedure:
    """Multiple comparisons with the best, from a fixed sample"""
    one_of("method", method, MODELS)
    model = MODELS[method]
    needs = Needs(model.chosen(controls))
    n = whole_number("n", n, 2)
    return OneStageComparison(model=model, n=n, needs=needs, sampling=model.sampling, conservative=conservative)
