"""Fixed-width intervals for the largest mean (LNS, appendices A and C.3). The width is `contest.delta`."""

import math
from collections.abc import Generator
from typing import Any

import attrs
import numpy as np
from scipy import special

from simsel.arrays import Floats, Ints
from simsel.errors import SimselError, number_between, one_of, whole_number
from simsel.procedures.protocol import Block, Contest, Decision, Needs, Procedure, Request, Steps
from simsel.procedures.sequential import Sequential
from simsel.procedures.two_stage import sample_more
from simsel.stats.constants import t_quantile
from simsel.stats.moments import Moments, difference_products
from simsel.stats.regression import Fit, fit_moments, stacked

METHODS = ("restarting", "early-stopping", "screening", "standard", "kn")

_GROWTH, _STAGES, _VARIANCE_STAGE, _PREDICTION = 1.5, 30, 5, 0.01  # R, m, l* and epsilon
_CELLS_AT_ONCE = 1 << 20
_MOST_PAIRS = 1 << 25


@attrs.frozen
class _Errors:
    """Alpha's shares: the lower limit's for each system, the upper limit's, and the controls'."""

    lower: float
    upper: float
    controls: float

    @classmethod
    def split(cls, alpha: float, systems: int, screened: bool, controlled: bool) -> "_Errors":
        lower = 0.8 * alpha / systems
        controls = min(0.002 * alpha, 0.16 * lower) if controlled else 0.0
        return cls(lower - controls, 0.2 * alpha - screened * _screening_error(alpha) - controls, controls)

    def quantiles(self, dof: float) -> tuple[float, float]:
        return float(t_quantile(self.lower, dof)), float(t_quantile(self.upper, dof))

    def sizes(self, variances: Floats, rank: Ints, dof: float, width: float) -> Ints:
        """N_i: enough for an interval of this width."""
        for_controls = np.where(rank > 0, special.chdtri(np.maximum(rank, 1), self.controls or 1), 0)
        sizes = (sum(self.quantiles(dof)) / width) ** 2 * variances + for_controls
        return np.asarray(np.ceil(np.minimum(sizes, 1e15)), dtype=np.int64)


def _screening_error(alpha: float) -> float:
    return 0.04 * alpha


class _Field:
    """The survivors' running sums, for regression and for paired screening."""

    def __init__(self, contest: Contest, first: Block) -> None:
        self.contest, self.moments = contest, Moments(contest.k, first.controls.shape[2] + 1)
        self._origins = first.outputs[:, :1]
        self._squares: Any = 0.0

    def take(self, block: Block, screening: bool) -> None:
        self.moments.add(stacked(block.outputs, block.controls))
        if screening:
            shifted = block.outputs - self._origins
            self._squares = self._squares + difference_products(shifted, shifted)

    def grow(self, total: int) -> Generator[Request, Block, None]:
        while self.moments.count < total:
            most = max(1, _CELLS_AT_ONCE // len(self.contest.alive))
            self.take((yield Request(self.contest.alive, min(total - self.moments.count, most))), True)

    def screen(self, error: float) -> Any:
        """Drop every system that a paired t-test puts behind another; returns who stays."""
        n, means = self.moments.count, self.moments.means[:, -1]
        shifted = means - self._origins[:, 0]
        variances = np.maximum(self._squares - n * (shifted[:, None] - shifted) ** 2, 0) / (n - 1)
        allowance = t_quantile(error / max(self.contest.k - 1, 1), n - 1) * np.sqrt(variances / n)
        staying = (means[:, None] - means >= -allowance).all(axis=1)
        self.contest.drop(self.contest.alive[~staying])
        self.moments.keep(staying)
        self._origins, self._squares = self._origins[staying], self._squares[np.ix_(staying, staying)]
        return staying


@attrs.frozen(kw_only=True)
class BestMean(Procedure):
    """See `simsel.estimate_best`."""

    method: str = "restarting"
    needs: Needs = attrs.field(factory=Needs, repr=False)
    n0: int = 30
    selection_share: float = 0.5
    name: str = "estimate-best"
    guarantee: str = "finite-sample"
    sampling: str = "common"

    def __attrs_post_init__(self) -> None:
        one_of("method", self.method, METHODS)
        whole_number("n0", self.n0, 3)
        number_between("selection_share", self.selection_share, 0, 1)

    def fitted_to(self, k: int) -> "BestMean":
        if self.method != "standard" and k * k > _MOST_PAIRS:
            raise SimselError(f"Screening holds at most {math.isqrt(_MOST_PAIRS):,} systems. Use method='standard'.")
        return self

    def run(self, contest: Contest) -> Steps:
        if self.method == "kn":
            return (yield from self._select_then_estimate(contest))
        first = yield Request(contest.alive, self.n0)
        contest.controls_used = dict.fromkeys(first.control_names)
        field, screens, q = _Field(contest, first), self.method != "standard", first.controls.shape[2]
        field.take(first, screens)
        errors = _Errors.split(contest.alpha, contest.k, screens, q > 0)
        sizing = fit_moments(field.moments).require_room("n0")
        if self.method == "screening":
            field.screen(_screening_error(contest.alpha))
            sizing = fit_moments(field.moments)
        elif screens:
            sizing = yield from self._screen_in_stages(field, errors)
        if self.method == "restarting":
            errors = _Errors.split(contest.alpha, len(contest.alive), True, q > 0)
            return (yield from _restart(contest, sizing, errors, self.n0))
        sums = [field.moments.only(row) for row in range(len(contest.alive))]
        return (
            yield from _finish(contest, sums, [sizing.only(row) for row in range(len(sums))], errors, contest.delta)
        )

    def _screen_in_stages(self, field: _Field, errors: _Errors) -> Generator[Request, Block, Fit]:
        """Steps 3 to 5 of algorithms A.3 and A.4. Returns the fit that sizes what follows."""
        contest, stops_early = field.contest, self.method == "early-stopping"
        sizing = fit_moments(field.moments)
        for stage in range(_STAGES):
            yield from field.grow(math.ceil(self.n0 * _GROWTH**stage))
            staying = field.screen(_screening_error(contest.alpha) / _STAGES)
            sizing = sizing.only(staying) if stops_early and stage > _VARIANCE_STAGE else fit_moments(field.moments)
            if stops_early and stage < _VARIANCE_STAGE:
                continue
            # Tied systems would be screened for millions of rounds, so stop once estimating them all is cheaper.
            needed = errors.sizes(sizing.residual_variance, sizing.rank, sizing.dof.min(), contest.delta)
            if len(contest.alive) == 1 or field.moments.count >= needed.max():
                break
        return sizing

    def _select_then_estimate(self, contest: Contest) -> Steps:
        """Section C.3: KN with part of the width as its delta, then a fresh estimate of its choice."""
        delta = self.selection_share * contest.delta
        selection = Contest(contest.k, delta, _screening_error(contest.alpha), contest.crn)
        selection.used = contest.used
        kn = Sequential(name="kn", guarantee="finite-sample", boundary="first-stage", n0=self.n0)
        # Blocks of a fixed size make the estimate start at the same replication on every run.
        steps = kn.fitted_to(contest.k).run(selection)
        request, sent = next(steps), np.zeros(contest.k, dtype=int)
        while True:
            block = yield Request(request.systems, max(request.n, int(sent.max()) // 16))
            sent[request.systems] += block.n
            try:
                request = steps.send(block)
            except StopIteration:
                break
            finally:
                contest.alive, contest.used[:] = selection.alive, sent
        moments = Moments(1, block.controls.shape[2] + 1)
        sizing = (yield from sample_more(contest.alive[0], moments, self.n0)).require_room("n0")
        errors = _Errors.split(contest.alpha, 1, True, block.controls.shape[2] > 0)
        return (yield from _finish(contest, [moments], [sizing], errors, contest.delta - delta))


def _restart(contest: Contest, screening: Fit, errors: _Errors, n0: int) -> Steps:
    """Step 6 of A.4: start afresh, with a first stage that is almost surely no larger than is needed, or n0."""
    dof = int(screening.count[0]) - 1
    low_variances = dof * screening.residual_variance / special.chdtri(dof, _PREDICTION)
    q = screening.slopes.shape[1]
    firsts = np.maximum(errors.sizes(low_variances, screening.rank, math.inf, contest.delta), max(q + 3, n0))
    sums, sizing = [Moments(1, q + 1) for _ in firsts], []
    for system, moments, first in zip(contest.alive, sums, firsts, strict=True):
        sizing.append((yield from sample_more(system, moments, first)))
    return (yield from _finish(contest, sums, sizing, errors, contest.delta))


def _finish(contest: Contest, sums: list[Moments], sizing: list[Fit], errors: _Errors, width: float) -> Steps:
    """The last stage of every algorithm. Any width beyond `width` goes above the estimate."""
    dof = min(int(fit.dof[0]) for fit in sizing)
    variances, ranks = np.array([[fit.residual_variance[0], fit.rank[0]] for fit in sizing]).T
    means = []
    for system, moments, size in zip(contest.alive, sums, errors.sizes(variances, ranks, dof, width), strict=True):
        means.append(float((yield from sample_more(system, moments, size)).mean[0]))
    below, above = errors.quantiles(dof)
    row = int(np.argmax(means))
    low = means[row] - width * below / (below + above)
    measures = {"survivors": len(means), "first_stage": int(sizing[row].count[0])}
    return Decision(int(contest.alive[row]), estimate=(low, means[row], low + contest.delta), measures=measures)
