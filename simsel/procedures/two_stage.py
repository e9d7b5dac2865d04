"""Screen on a first stage, then size a second from its variances (TNS, sections 5 and 7)."""

from collections.abc import Generator

import attrs
import numpy as np
from scipy import special

from simsel.arrays import Bools, Floats, Ints
from simsel.errors import SimselError, one_of, whole_number
from simsel.procedures.protocol import Block, Contest, Decision, Needs, Procedure, Request, Steps
from simsel.stats import comparisons
from simsel.stats.constants import error_per_rival, rinott
from simsel.stats.moments import Moments
from simsel.stats.regression import Fit, fit_moments, regress, stacked

SCREENS = ("individual", "all-pair", "best-bet")
_LARGEST_REQUEST = 1 << 16
_HOPELESS = 10**11


def screened(outputs: Floats, controls: Floats, method: str, alpha: float, differenced: bool = False) -> Bools:
    """Which systems survive TNS's procedure 1, 2 or 3."""
    estimates = regress(outputs, controls).require_room("the number of replications")
    if method == "individual":
        margins = comparisons.individual_margins(estimates, alpha)
    else:
        margins = comparisons.paired_margins(outputs, controls, alpha, differenced)
    if method == "best-bet":
        return comparisons.best_bet_screen(margins, estimates)
    return comparisons.best_comparisons(margins, len(outputs))[1]


def sample_more(system: int, moments: Moments, total: int) -> Generator[Request, Block, Fit]:
    """Bring one system's running sums up to `total` replications, and fit them."""
    if total >= _HOPELESS:
        raise SimselError(f"That precision needs {total:.0e} or more replications of one system. Ask for less.")
    while moments.count < total:
        block = yield Request([system], int(min(total - moments.count, _LARGEST_REQUEST)))
        moments.add(stacked(block.outputs, block.controls))
    return fit_moments(moments)


@attrs.frozen(kw_only=True)
class TwoStage(Procedure):
    """Rinott's procedure, with or without a screen before it and controls in it."""

    name: str
    screen: str | None
    needs: Needs = attrs.field(factory=Needs, repr=False)
    n0: int = 20
    differenced: bool = False
    guarantee: str = "finite-sample"

    def __attrs_post_init__(self) -> None:
        whole_number("n0", self.n0, 2)
        if self.screen is not None:
            one_of("screen", self.screen, SCREENS)

    @property
    def sampling(self) -> str:  # type: ignore[override]
        return "independent" if self.screen in (None, "individual") else "common"

    def _errors(self, alpha: float) -> tuple[float, float, float]:
        """Alpha, split among screening, selection and the controls as in TNS, section 8.1."""
        if self.needs.controls == "none":
            return (alpha / 2, alpha / 2, 0) if self.screen else (0, alpha, 0)
        if self.screen == "individual":
            return alpha / 3, alpha / (3 - alpha), alpha / (3 - alpha)
        return (alpha / 3, alpha / 3, alpha / 3) if self.screen else (0, alpha / 2, alpha / 2)

    def run(self, contest: Contest) -> Steps:
        first = yield Request(contest.alive, self.n0)
        if contest.k == 1:
            return 0
        contest.controls_used = dict.fromkeys(first.control_names)
        for_screening, for_selection, for_controls = self._errors(contest.alpha)
        estimates = regress(first.outputs, first.controls).require_room("n0")
        if self.screen:
            contest.drop(~screened(first.outputs, first.controls, self.screen, for_screening, self.differenced))
        survivors = contest.alive
        if len(survivors) == 1:
            return Decision(int(survivors[0]), measures={"pss": 0.0})

        totals = _totals(estimates, contest, for_selection, for_controls)
        means = estimates.mean.copy()
        for system in survivors[totals[survivors] > self.n0]:
            moments = Moments(1, first.controls.shape[2] + 1)
            moments.add(stacked(first.outputs[[system]], first.controls[[system]]))
            means[system] = (yield from sample_more(system, moments, totals[system])).mean[0]

        # TNS's intervals (7) and (9): each survivor's lead over the best of the others, give or take delta.
        means = means[survivors]
        runner_up, top = np.sort(means)[-2:]
        leads = means - np.where(means == top, runner_up, top)
        intervals = {
            int(system): (min(0.0, lead - contest.delta), max(0.0, lead + contest.delta))
            for system, lead in zip(survivors, leads.tolist(), strict=True)
        }
        measures = {"pss": len(survivors) / contest.k} if self.screen else {}
        return Decision(int(survivors[means.argmax()]), intervals, measures=measures)


def _totals(estimates: Fit, contest: Contest, for_selection: float, for_controls: float) -> Ints:
    """N_i, each system's total sample size."""
    k, dof, q = contest.k, estimates.dof, estimates.rank
    if (dof == dof[0]).all():
        h = rinott(k, for_selection, int(dof[0]))
    else:  # TNS, remark 7.1
        h = rinott(2, error_per_rival(for_selection, k, independent=True), int(dof.min()))
    plain = np.minimum(h * h * estimates.residual_variance / contest.delta**2, 1e15)
    totals = np.maximum(estimates.count, np.ceil(plain)).astype(np.int64)
    # Controls need a few more, to cover the chance that their sample mean is far from the true one.
    level = 1 - error_per_rival(for_controls, k + 1, independent=not contest.crn)
    short = np.flatnonzero((q > 0) & (totals < _HOPELESS))
    while len(short):
        n, rank = totals[short], q[short]
        enough = (n - rank) * (n - plain[short]) >= rank * plain[short] * special.fdtri(rank, n - rank, level)
        short = short[~enough]
        totals[short] += 1
    return np.asarray(totals)
