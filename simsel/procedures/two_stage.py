"""Screen on a first stage, then size a second from its variances.

TNS: S. C. Tsai, B. L. Nelson and J. Staum, "Combined Screening and Selection of the Best with Control Variates".
Without controls, its procedure 4 is Rinott's (1978), and its procedure 5 is NSGS (Nelson, Swann, Goldsman and
Song, 2001).
"""

from collections.abc import Callable, Generator
from functools import partial

import attrs
import numpy as np
from scipy import special

from simsel.arrays import Bools, Floats, Ints
from simsel.errors import one_of, whole_number
from simsel.findings import Finding
from simsel.procedures.lead_over_best_other import leads_over_best_other
from simsel.procedures.multiple_comparisons import own_residuals
from simsel.procedures.second_stage import IMPOSSIBLE_SIZE, LARGEST_COMPUTED_SIZE, sample_more
from simsel.protocol import (
    Block,
    Contest,
    ControlChoice,
    Decision,
    Explanation,
    Needs,
    Procedure,
    Request,
    Review,
    Steps,
)
from simsel.stats import comparisons, constants
from simsel.stats.assumption_tests import is_negatively_correlated
from simsel.stats.constants import error_per_rival
from simsel.stats.moments import Moments
from simsel.stats.regression import RegressionFit, regress, stacked


def _checked_fit(outputs: Floats, controls: Floats) -> RegressionFit:
    """Each system's regression on its own controls, if there are enough replications for it."""
    return regress(outputs, controls).require_enough_replications("the number of replications")


def individual_screen(outputs: Floats, controls: Floats, alpha: float, differenced: bool = False) -> Bools:
    """Procedure 1: keep i unless it trails some l by more than W_il. There are no pairs to be `differenced`."""
    margins = comparisons.individual_margins(_checked_fit(outputs, controls), alpha)
    _, survives = comparisons.best_comparisons(margins, len(outputs))
    return survives


def all_pair_screen(outputs: Floats, controls: Floats, alpha: float, differenced: bool = False) -> Bools:
    """Procedure 2: the same, with each pair's difference regressed on its controls."""
    margins = comparisons.paired_margins(outputs, controls, alpha, differenced)
    _, survives = comparisons.best_comparisons(margins, len(outputs))
    return survives


def best_bet_screen(outputs: Floats, controls: Floats, alpha: float, differenced: bool = False) -> Bools:
    """Procedure 3: compare each system only with K*, the one that looks best."""
    k_star = int(_checked_fit(outputs, controls).mean.argmax())
    margins_of = comparisons.paired_margins(outputs, controls, alpha, differenced)
    leads, allowances = margins_of(k_star)
    survives: Bools = leads <= allowances
    survives[k_star] = True
    return survives


SCREENS = {"individual": individual_screen, "all-pair": all_pair_screen, "best-bet": best_bet_screen}


@attrs.frozen(kw_only=True)
class TwoStage(Procedure):
    """Procedure 5; with a paired `screen`, remark 7.2; with none, procedure 4.

    split: from alpha to its parts for screening, selection and the controls (section 8.1).
    """

    name: str
    screen: Callable[[Floats, Floats, float], Bools] | None = attrs.field(default=None, repr=False)
    split: Callable[[float], tuple[float, float, float]] = attrs.field(repr=False)
    needs: Needs = attrs.field(factory=Needs, repr=False)
    n0: int = 20
    guarantee: str = "finite-sample"
    sampling: str = "independent"

    def __attrs_post_init__(self) -> None:
        whole_number("n0", self.n0, 2)

    def run(self, contest: Contest) -> Steps:
        # Step 1. Share out the error.
        alpha_0, alpha_1, alpha_2 = self.split(contest.alpha)

        # Step 2. The first stage gives mu hat and the residual variance tau hat^2, and the subset I.
        first = yield Request(contest.alive, self.n0)
        if contest.k == 1:
            return 0
        contest.controls_used = dict.fromkeys(first.control_names)
        estimates = regress(first.outputs, first.controls).require_enough_replications("n0")
        if contest.crn and self.sampling == "common":
            _check_dependence(contest, own_residuals(first.outputs, first.controls))
        if self.screen is not None:
            survives = self.screen(first.outputs, first.controls, alpha_0)
            contest.drop(~survives)
        subset = contest.alive

        # Step 3. Stop if I holds one system. Otherwise compute the total sample sizes N.
        if len(subset) == 1:
            return Decision(int(subset[0]), measures={"pss": 0.0})
        h = _rinott_constant(contest.k, alpha_1, estimates.dof)
        gamma = 1 - error_per_rival(alpha_2, contest.k + 1, independent=not contest.crn)
        totals = _total_sizes(estimates, h, gamma, contest.delta)

        # Step 4. The second stage.
        mu = estimates.mean.copy()
        for system in subset:
            if totals[system] > self.n0:
                mu[system] = yield from _second_stage(system, first, totals[system])

        # Step 5. Select the largest.
        best = int(subset[mu[subset].argmax()])
        intervals = _intervals(subset, mu[subset], contest.delta)
        measures = {}
        if self.screen is not None:
            measures["pss"] = len(subset) / contest.k
        return Decision(best, intervals, measures=measures)

    def explain(self, review: Review) -> Explanation:
        contest = review.contest
        if not contest.crn or self.sampling != "common" or contest.k == 1:
            return Explanation()
        statement = Finding(
            "guarantee_statement",
            guarantee=self.guarantee,
            delta=contest.delta,
            alpha=contest.alpha,
            k=contest.k,
            decided=review.decision.best is not None,
            controlled=bool(contest.controls_used),
            assumes_no_negative_correlation=True,
        )
        return Explanation(statement=statement.sentence())


def _check_dependence(contest: Contest, residuals: Floats) -> None:
    """Rinott's constant is for independent systems. Positive correlation only helps, but negative does not."""
    if is_negatively_correlated(residuals):
        contest.warn(Finding("two_stage_negative_correlation"))


def _rinott_constant(k: int, alpha_1: float, dof: Ints) -> float:
    """h, for k systems with these degrees of freedom."""
    if (dof == dof[0]).all():
        return constants.rinott(k, alpha_1, int(dof[0]))
    # Remark 7.1: where they differ, take the constant for one pair with the fewest.
    error_per_pair = error_per_rival(alpha_1, k, independent=True)
    return constants.rinott(2, error_per_pair, int(dof.min()))


def _total_sizes(estimates: RegressionFit, h: float, gamma: float, delta: float) -> Ints:
    """The least n >= n0 with (n - q) / q * (n delta^2 / (h^2 tau^2) - 1) >= the gamma quantile of F(q, n - q)."""
    rinott_sizes = np.minimum(h * h * estimates.residual_variance / delta**2, LARGEST_COMPUTED_SIZE)
    totals = np.maximum(estimates.count, np.ceil(rinott_sizes)).astype(np.int64)

    # Controls need a few more, to cover the chance that their sample mean is far from the true one.
    pending = np.flatnonzero((estimates.rank > 0) & (totals < IMPOSSIBLE_SIZE))
    while len(pending) > 0:
        n = totals[pending]
        q = estimates.rank[pending]
        rinott_size = rinott_sizes[pending]
        f_quantile = special.fdtri(q, n - q, gamma)
        is_enough = (n - q) * (n - rinott_size) >= q * rinott_size * f_quantile
        pending = pending[~is_enough]
        totals[pending] += 1
    return np.asarray(totals)


def _second_stage(system: int, first: Block, total: int) -> Generator[Request, Block, float]:
    """Sample one system up to `total` replications. Returns mu hat from both stages."""
    q = first.controls.shape[2]
    moments = Moments(1, q + 1)
    moments.add(stacked(first.outputs[[system]], first.controls[[system]]))
    estimates = yield from sample_more(system, moments, total)
    return float(estimates.mean[0])


def _intervals(systems: Ints, mu: Floats, delta: float) -> dict[int, tuple[float, float]]:
    """Intervals (7) and (9): each system's lead over the best of the others, give or take delta."""
    leads = leads_over_best_other(mu)
    intervals = {}
    for system, lead in zip(systems.tolist(), leads.tolist(), strict=True):
        intervals[system] = (min(0.0, lead - delta), max(0.0, lead + delta))
    return intervals


def rinott(*, n0: int = 20) -> Procedure:
    """Two stages, the second sized by the first's variances"""
    return TwoStage(name="rinott", split=_all_to_selection, n0=n0)


def nsgs(*, n0: int = 20) -> Procedure:
    """A screen on sample means, then Rinott"""
    return TwoStage(name="nsgs", screen=individual_screen, split=_halves_to_screening_and_selection, n0=n0)


def cv_two_stage(*, n0: int = 20, controls: ControlChoice = "declared") -> Procedure:
    """Rinott with controls"""
    split = _halves_to_selection_and_controls
    if controls == "none":
        split = _all_to_selection
    return TwoStage(name="cv-two-stage", split=split, needs=Needs(controls), n0=n0)


def tns_i(*, n0: int = 20, controls: ControlChoice = "declared") -> Procedure:
    """A screen with individual controls, then cv-two-stage"""
    split = _multiplicative_thirds
    if controls == "none":
        split = _halves_to_screening_and_selection
    return TwoStage(name="tns-i", screen=individual_screen, split=split, needs=Needs(controls), n0=n0)


def tns_p(
    *, n0: int = 20, controls: ControlChoice = "declared", screen: str = "best-bet", differenced: bool = False
) -> Procedure:
    """A screen with paired controls, then cv-two-stage"""
    one_of("screen", screen, ("best-bet", "all-pair"))
    paired_screen = partial(SCREENS[screen], differenced=differenced)
    split = _thirds
    if controls == "none":
        split = _halves_to_screening_and_selection
    return TwoStage(name="tns-p", screen=paired_screen, split=split, needs=Needs(controls), n0=n0, sampling="common")


# The ways to split alpha. Each returns alpha_0 for screening, alpha_1 for selection and alpha_2 for the controls.


def _all_to_selection(alpha: float) -> tuple[float, float, float]:
    return 0, alpha, 0


def _halves_to_selection_and_controls(alpha: float) -> tuple[float, float, float]:
    return 0, alpha / 2, alpha / 2


def _halves_to_screening_and_selection(alpha: float) -> tuple[float, float, float]:
    return alpha / 2, alpha / 2, 0


def _thirds(alpha: float) -> tuple[float, float, float]:
    return alpha / 3, alpha / 3, alpha / 3


def _multiplicative_thirds(alpha: float) -> tuple[float, float, float]:
    """The parts for which 1 - alpha = (1 - alpha_0) (1 - alpha_1 - alpha_2)."""
    return alpha / 3, alpha / (3 - alpha), alpha / (3 - alpha)
