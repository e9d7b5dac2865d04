"""Multiple comparisons with the best under each model (NH), and as a one-stage procedure for `study`."""

import attrs
import numpy as np

from simsel.arrays import Floats
from simsel.errors import SimselError, one_of, whole_number
from simsel.procedures.protocol import Contest, ControlChoice, Decision, Needs, Procedure, Request, Steps
from simsel.stats import comparisons
from simsel.stats.regression import regress

METHODS = ("one-way", "yn", "nap", "paired", "unequal")


def margins_for(
    method: str, outputs: Floats, controls: Floats, alpha: float, conservative: bool
) -> comparisons.Margins:
    """The margins of one of `METHODS`."""
    if method == "paired":
        return comparisons.paired_margins(outputs, controls, alpha)
    if method == "nap":
        return comparisons.common_slope_margins(outputs, controls, alpha)
    estimates = regress(outputs, controls).require_room("the number of replications")
    if method == "unequal":
        return comparisons.individual_margins(estimates, alpha)
    return comparisons.pooled_margins(estimates, alpha, conservative)


def controls_for(method: str, controls: ControlChoice | None) -> ControlChoice:
    """The controls that a method uses unless told: the declared ones for yn and nap, otherwise none."""
    if method == "one-way" and controls not in (None, "none"):
        raise SimselError("The one-way method takes no controls. With them it is method='yn'.")
    return controls if controls is not None else "declared" if method in ("yn", "nap") else "none"


def residuals(method: str, outputs: Floats, controls: Floats) -> Floats:
    """What the method's model leaves unexplained, up to each system's mean."""
    if method == "nap":
        return comparisons.common_slope_residuals(outputs, controls)[0]
    return np.asarray(outputs - (controls @ regress(outputs, controls).slopes[:, :, None])[..., 0])


@attrs.frozen(kw_only=True)
class OneStageComparison(Procedure):
    """Take `n` replications of every system and form MCB intervals."""

    method: str
    n: int
    needs: Needs = attrs.field(repr=False)
    conservative: bool = False
    name: str = "compare"
    guarantee: str = "finite-sample"

    def __attrs_post_init__(self) -> None:
        one_of("method", self.method, METHODS)
        whole_number("n", self.n, 2)

    @property
    def sampling(self) -> str:  # type: ignore[override]
        return {"paired": "common", "nap": "common", "yn": "either"}.get(self.method, "independent")

    def run(self, contest: Contest) -> Steps:
        block = yield Request(contest.alive, self.n)
        if contest.k == 1:
            return 0
        margins = margins_for(self.method, block.outputs, block.controls, contest.alpha, self.conservative)
        intervals, contenders = comparisons.best_comparisons(margins, contest.k)
        contest.drop(~contenders)
        best = int(contest.alive[0]) if len(contest.alive) == 1 else None
        return Decision(best, {i: (low, high) for i, (low, high) in enumerate(intervals.tolist())})
