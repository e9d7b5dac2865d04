"""Fixed-width intervals for the largest mean. The width L is `contest.delta`.

LNS: V. Lesnevski, B. L. Nelson and J. Staum, e-companion to "Simulation of Coherent Risk Measures Based on
Generalized Scenarios", Management Science, doi 10.1287/mnsc.1070.0734. Each class is one of its algorithms.
"""

import math
from collections.abc import Generator
from typing import Any

import attrs
import numpy as np
from scipy import special

from simsel.arrays import Bools, Floats, Ints
from simsel.errors import SimselError, number_between, one_of, whole_number
from simsel.findings import as_strings
from simsel.procedures.kn import kn
from simsel.procedures.second_stage import sample_more
from simsel.protocol import Block, Contest, ControlChoice, Decision, Needs, Procedure, Request, Review, Steps
from simsel.stats import normal_theory
from simsel.stats.constants import t_quantile
from simsel.stats.diagnostics import variance_floor
from simsel.stats.moments import Moments, difference_products
from simsel.stats.regression import Fit, fit_moments, stacked

R = 1.5  # the growth of the sample from stage to stage
M = 30  # the most screening stages (the paper's m)
L_STAR = 5  # the stage whose variances size what follows an early stop
EPSILON = 0.01  # the chance that a restarted first stage is larger than is needed

_CELLS_AT_ONCE = 1 << 20
_MOST_SCREENED = math.isqrt(1 << 25)


def _alpha_i(alpha: float) -> float:
    """The error devoted to screening."""
    return 0.04 * alpha


@attrs.frozen
class _Errors:
    """What is left for the lower limit of each system and for the upper limit, and the controls' own alpha_C."""

    alpha_a: float
    alpha_b: float
    alpha_c: float

    @classmethod
    def split(cls, alpha: float, systems: int, alpha_i: float, q: int) -> "_Errors":
        lower, upper = 0.8 * alpha / systems, 0.2 * alpha
        alpha_c = min(0.002 * alpha, 0.16 * lower) if q else 0.0
        return cls(lower - alpha_c, upper - alpha_i - alpha_c, alpha_c)

    def quantiles(self, dof: float) -> tuple[float, float]:
        return float(t_quantile(self.alpha_a, dof)), float(t_quantile(self.alpha_b, dof))

    def sizes(self, tau_squared: Floats, q: Ints, dof: float, width: float) -> Ints:
        """N_i = ceil(c^2 tau_i^2 + the chi-square quantile for its controls)."""
        c = sum(self.quantiles(dof)) / width
        for_controls = np.where(q > 0, special.chdtri(np.maximum(q, 1), self.alpha_c or 1), 0)
        return np.asarray(np.ceil(np.minimum(c**2 * tau_squared + for_controls, 1e15)), dtype=np.int64)


class _Subset:
    """The running sums of I, the systems still in, for regression and for paired screening."""

    def __init__(self, contest: Contest, first: Block) -> None:
        self.contest, self.q = contest, first.controls.shape[2]
        self.moments, self._origins = Moments(contest.k, self.q + 1), first.outputs[:, :1]
        self._squares: Any = 0.0
        self._take(first)

    def _take(self, block: Block) -> None:
        self.moments.add(stacked(block.outputs, block.controls))
        shifted = block.outputs - self._origins
        self._squares = self._squares + difference_products(shifted, shifted)

    def grow(self, total: int) -> Generator[Request, Block, None]:
        while self.moments.count < total:
            most = max(1, _CELLS_AT_ONCE // len(self.contest.alive))
            self._take((yield Request(self.contest.alive, min(total - self.moments.count, most))))

    def screen(self, error: float) -> Bools:
        """Keep h if its mean difference from every i is at least -W_hi = -t S_hi / sqrt(n); returns who stays."""
        n, means = self.moments.count, self.moments.means[:, -1]
        shifted = means - self._origins[:, 0]
        s_squared = np.maximum(self._squares - n * (shifted[:, None] - shifted) ** 2, 0) / (n - 1)
        w = t_quantile(error / max(self.contest.k - 1, 1), n - 1) * np.sqrt(s_squared / n)
        staying: Bools = (means[:, None] - means >= -w).all(axis=1)
        self.contest.drop(self.contest.alive[~staying])
        self.moments.keep(staying)
        self._origins, self._squares = self._origins[staying], self._squares[np.ix_(staying, staying)]
        return staying

    def is_screened_enough(self, sizing: Fit, errors: _Errors) -> bool:
        """One is left; or, beyond the paper, there is enough to estimate them all, which ends a tie."""
        needed = errors.sizes(sizing.residual_variance, sizing.rank, sizing.dof.min(), self.contest.delta)
        return bool(len(self.contest.alive) == 1 or self.moments.count >= needed.max())


@attrs.frozen(kw_only=True)
class LargestMean(Procedure):
    """What the algorithms share. See `simsel.estimate_best`."""

    needs: Needs = attrs.field(factory=Needs, repr=False)
    n0: int = 30
    selection_share: float = 0.5
    name: str = "estimate-best"
    guarantee: str = "finite-sample"
    sampling: str = "common"

    def __attrs_post_init__(self) -> None:
        whole_number("n0", self.n0, 3)
        number_between("selection_share", self.selection_share, 0, 1)

    def fitted_to(self, k: int) -> Procedure:
        if k > _MOST_SCREENED:
            raise SimselError(f"Screening holds at most {_MOST_SCREENED:,} systems. Use method='standard'.")
        return self

    def stage_zero(self, contest: Contest) -> Generator[Request, Block, Block]:
        """`n0` replications of every system."""
        first = yield Request(contest.alive, self.n0)
        contest.controls_used = dict.fromkeys(first.control_names)
        return first

    def diagnose(self, review: Review) -> list[str]:
        contest, best = review.contest, review.decision.best
        if best is None:
            return []
        found = normal_theory.small_first_stage(
            contest.sign * review.outputs[best], int(review.decision.measures["first_stage"])
        )
        kept = {review.names[i] for i in contest.alive}
        out = {name: pair for name, pair in review.pairs().items() if name not in kept}
        # Screening on small paired variances is the method's purpose, so only the starkest are worth a warning.
        if not contest.crn:
            return found
        close = normal_theory.rare_partings(out, review.names[best], contest.delta / 10)
        return as_strings(found + (close or normal_theory.never_parted(out, review.names[best])))


class Standard(LargestMean):
    """A.1: two stages, without screening."""

    def fitted_to(self, k: int) -> Procedure:
        return self

    def run(self, contest: Contest) -> Steps:
        # Step 3. Stage 0.
        first = yield from self.stage_zero(contest)
        q = first.controls.shape[2]
        moments = Moments(contest.k, q + 1)
        moments.add(stacked(first.outputs, first.controls))

        # Steps 4 to 6. The final sample sizes, stage 1 and the interval.
        errors = _Errors.split(contest.alpha, contest.k, 0.0, q)
        return (yield from _finish_all(contest, moments, fit_moments(moments).require_room("n0"), errors))


class ScreenedOnce(LargestMean):
    """A.2: two stages, with screening between them."""

    def run(self, contest: Contest) -> Steps:
        # Step 3. Stage 0, and the subset I.
        subset, alpha_i = _Subset(contest, (yield from self.stage_zero(contest))), _alpha_i(contest.alpha)
        fit_moments(subset.moments).require_room("n0")
        subset.screen(alpha_i)

        # Steps 4 to 6, as in A.1.
        errors = _Errors.split(contest.alpha, contest.k, alpha_i, subset.q)
        return (yield from _finish_all(contest, subset.moments, fit_moments(subset.moments), errors))


class EarlyStopping(LargestMean):
    """A.3: screen in growing stages, and keep their replications for the estimate."""

    def run(self, contest: Contest) -> Steps:
        # Step 3. Initialisation.
        subset, alpha_i = _Subset(contest, (yield from self.stage_zero(contest))), _alpha_i(contest.alpha)
        errors = _Errors.split(contest.alpha, contest.k, alpha_i, subset.q)
        sizing = fit_moments(subset.moments).require_room("n0")

        for stage in range(M):
            # Step 4. Screen on N(l) replications. The variances that size the last stage are those at l*.
            yield from subset.grow(math.ceil(self.n0 * R**stage))
            staying = subset.screen(alpha_i / M)
            sizing = fit_moments(subset.moments) if stage <= L_STAR else sizing.only(staying)

            # Step 5. Proceed to the next stage, or stop early.
            if stage >= L_STAR and subset.is_screened_enough(sizing, errors):
                break

        # Steps 6 to 8. The final sample sizes, the final stage and the interval.
        return (yield from _finish_all(contest, subset.moments, sizing, errors))


class Restarting(LargestMean):
    """A.4: screen in growing stages, then estimate on fresh replications, so that only the survivors share alpha_a."""

    def run(self, contest: Contest) -> Steps:
        # Step 3. Initialisation.
        subset, alpha_i = _Subset(contest, (yield from self.stage_zero(contest))), _alpha_i(contest.alpha)
        q, without_restart = subset.q, _Errors.split(contest.alpha, contest.k, alpha_i, subset.q)
        screening = fit_moments(subset.moments).require_room("n0")

        for stage in range(M):
            # Step 4. Screen on N(l) replications.
            yield from subset.grow(math.ceil(self.n0 * R**stage))
            subset.screen(alpha_i / M)
            screening = fit_moments(subset.moments)

            # Step 5. Proceed to the next stage, or stop.
            if subset.is_screened_enough(screening, without_restart):
                break

        # Step 6. A fresh first stage of n_i: almost surely no more than is needed, but, beyond the paper, at least n0.
        errors, dof = _Errors.split(contest.alpha, len(contest.alive), alpha_i, q), subset.moments.count - 1
        low_tau_squared = dof * screening.residual_variance / special.chdtri(dof, EPSILON)
        firsts = np.maximum(errors.sizes(low_tau_squared, screening.rank, math.inf, contest.delta), max(q + 3, self.n0))
        sums, sizing = [Moments(1, q + 1) for _ in firsts], []
        for system, moments, n_i in zip(contest.alive, sums, firsts, strict=True):
            sizing.append((yield from sample_more(system, moments, n_i)))

        # Steps 7 and 8. The second stage and the interval.
        return (yield from _finish(contest, sums, sizing, errors, contest.delta))


class SelectThenEstimate(LargestMean):
    """Section C.3: the alternative that the paper measures its algorithms against."""

    def run(self, contest: Contest) -> Steps:
        # 1. Select by KN, with part of the width as its delta.
        delta, alpha_i = self.selection_share * contest.delta, _alpha_i(contest.alpha)
        selection = Contest(contest.k, delta, alpha_i, contest.crn)
        selection.used = contest.used
        steps = kn(n0=self.n0).fitted_to(contest.k).run(selection)
        request, sent = next(steps), np.zeros(contest.k, dtype=int)
        while True:
            # Blocks of a fixed size make the estimate start at the same replication on every run.
            block = yield Request(request.systems, max(request.n, int(sent.max()) // 16))
            sent[request.systems] += block.n
            try:
                request = steps.send(block)
            except StopIteration:
                break
            finally:
                contest.alive, contest.used[:] = selection.alive, sent

        # 2. Estimate its mean on fresh replications, with the rest of the width.
        q, contest.controls_used = block.controls.shape[2], dict.fromkeys(block.control_names)
        moments = Moments(1, q + 1)
        sizing = (yield from sample_more(contest.alive[0], moments, self.n0)).require_room("n0")
        errors = _Errors.split(contest.alpha, 1, alpha_i, q)
        return (yield from _finish(contest, [moments], [sizing], errors, contest.delta - delta))


def _finish_all(contest: Contest, moments: Moments, sizing: Fit, errors: _Errors) -> Steps:
    rows = range(len(contest.alive))
    return (yield from _finish(contest, [*map(moments.only, rows)], [*map(sizing.only, rows)], errors, contest.delta))


def _finish(contest: Contest, sums: list[Moments], sizing: list[Fit], errors: _Errors, width: float) -> Steps:
    """Sample up to N_i, and give [max mu - a, max mu + b]. Any width beyond `width` goes above the estimate."""
    dof = min(int(fit.dof[0]) for fit in sizing)
    tau_squared, q = np.array([[fit.residual_variance[0], fit.rank[0]] for fit in sizing]).T
    if any(name.startswith("stream:") for name in contest.controls_used):
        tau_squared = _floored(contest, tau_squared, sums, width)
    mu = []
    for system, moments, size in zip(contest.alive, sums, errors.sizes(tau_squared, q, dof, width), strict=True):
        mu.append(float((yield from sample_more(system, moments, size)).mean[0]))
    t_a, t_b = errors.quantiles(dof)
    row, a = int(np.argmax(mu)), width * t_a / (t_a + t_b)
    measures = {"survivors": len(mu), "first_stage": int(sizing[row].count[0])}
    estimate = mu[row] - a, mu[row], mu[row] - a + contest.delta
    return Decision(int(contest.alive[row]), estimate=estimate, measures=measures)


def _floored(contest: Contest, tau_squared: Floats, sums: list[Moments], width: float) -> Floats:
    """Beyond the paper: automatic controls can explain all that a first stage shows, and none of what it lacks."""
    raw = np.array([moments.scatter[0, -1, -1] / (moments.count - 1) for moments in sums])
    if (tau_squared < 1e-9 * raw).any():
        contest.warn(
            "The automatic controls explained a first stage exactly. If that breaks down in a rare replication, none "
            "had come up yet, and the interval may miss. Raise n0, or leave the controls out."
        )
    return np.maximum(tau_squared, variance_floor(np.maximum(raw, 0), width / 2))


ALGORITHMS: dict[str, type[LargestMean]] = {
    "restarting": Restarting,
    "early-stopping": EarlyStopping,
    "screening": ScreenedOnce,
    "standard": Standard,
    "kn": SelectThenEstimate,
}


def estimate_best(
    *, method: str = "restarting", n0: int = 30, controls: ControlChoice | None = None, selection_share: float = 0.5
) -> Procedure:
    """An interval of fixed width for the best mean"""
    algorithm = ALGORITHMS[one_of("method", method, ALGORITHMS)]
    return algorithm(n0=n0, needs=Needs(controls), selection_share=selection_share)
