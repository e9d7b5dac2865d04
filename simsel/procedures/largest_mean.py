"""Fixed-width intervals for the largest mean. The width L is `contest.delta`.

LNS: V. Lesnevski, B. L. Nelson and J. Staum, e-companion to "Simulation of Coherent Risk Measures Based on
Generalized Scenarios", Management Science, doi 10.1287/mnsc.1070.0734. Each class is one of its algorithms.
"""

import math
from collections.abc import Generator

import attrs
import numpy as np
from scipy import special

from simsel.arrays import Ints
from simsel.errors import SimselError, number_between, one_of, whole_number
from simsel.findings import Finding, as_strings
from simsel.procedures.largest_mean_steps import (
    IntervalErrors,
    ScreenedSubset,
    final_stage,
    final_stage_of_all,
    screening_error,
)
from simsel.procedures.second_stage import sample_more
from simsel.procedures.sequential import kn
from simsel.protocol import Block, Contest, ControlChoice, Needs, Procedure, Request, Review, Steps
from simsel.stats import normal_theory
from simsel.stats.moments import Moments
from simsel.stats.regression import fit_moments, stacked

R = 1.5  # the growth of the sample from stage to stage
M = 30  # the most screening stages (the paper's m)
L_STAR = 5  # the stage whose variances size what follows an early stop
EPSILON = 0.01  # the chance that a restarted first stage is larger than is needed

# Screening keeps a number for every pair of systems, and this many systems make 2**25 pairs.
_MOST_SYSTEMS_SCREENED = math.isqrt(1 << 25)
# Screening on small paired variances is the method's purpose, so they are worth a warning only when they are small
# beside the width divided by this.
_WIDTH_DIVISOR_FOR_WARNING = 10
# KN's blocks grow with the rounds so far: each is their number divided by this. The last block is partly wasted.
_BLOCK_DIVISOR = 16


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
        if k > _MOST_SYSTEMS_SCREENED:
            raise SimselError(f"Screening holds at most {_MOST_SYSTEMS_SCREENED:,} systems. Use method='standard'.")
        return self

    def stage_zero(self, contest: Contest) -> Generator[Request, Block, Block]:
        """`n0` replications of every system."""
        first = yield Request(contest.alive, self.n0)
        contest.controls_used = dict.fromkeys(first.control_names)
        return first

    def diagnose(self, review: Review) -> list[str]:
        contest = review.contest
        best = review.decision.best
        if best is None:
            return []
        outputs = contest.sign * review.outputs[best]
        first_stage = int(review.decision.measures["first_stage"])
        warnings = normal_theory.small_first_stage(outputs, first_stage)
        if contest.crn:
            warnings += _screening_warnings(review, review.names[best])
        return as_strings(warnings)


def _screening_warnings(review: Review, best: str) -> list[Finding]:
    """Warnings about the systems that were screened out while they moved in step with the best."""
    survivors = {review.names[system] for system in review.contest.alive}
    eliminated = {name: pair for name, pair in review.pairs().items() if name not in survivors}
    small_difference = review.contest.delta / _WIDTH_DIVISOR_FOR_WARNING
    warnings = normal_theory.small_paired_variances(eliminated, best, small_difference)
    if not warnings:
        warnings = normal_theory.exactly_related_rivals(eliminated, best)
    return warnings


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
        sizing = fit_moments(moments).require_enough_replications("n0")

        # Steps 4 to 6. The final sample sizes, stage 1 and the interval.
        errors = IntervalErrors.split(contest.alpha, contest.k, alpha_i=0.0, q=q)
        return (yield from final_stage_of_all(contest, moments, sizing, errors))


class ScreenedOnce(LargestMean):
    """A.2: two stages, with screening between them."""

    def run(self, contest: Contest) -> Steps:
        # Step 3. Stage 0, and the subset I.
        first = yield from self.stage_zero(contest)
        subset = ScreenedSubset(contest, first)
        subset.fit().require_enough_replications("n0")
        alpha_i = screening_error(contest.alpha)
        subset.screen(alpha_i)

        # Steps 4 to 6, as in A.1.
        errors = IntervalErrors.split(contest.alpha, contest.k, alpha_i, subset.q)
        return (yield from final_stage_of_all(contest, subset.moments, subset.fit(), errors))


class EarlyStopping(LargestMean):
    """A.3: screen in growing stages, and keep their replications for the estimate."""

    def run(self, contest: Contest) -> Steps:
        # Step 3. Initialisation.
        first = yield from self.stage_zero(contest)
        subset = ScreenedSubset(contest, first)
        sizing = subset.fit().require_enough_replications("n0")
        alpha_i = screening_error(contest.alpha)
        errors = IntervalErrors.split(contest.alpha, contest.k, alpha_i, subset.q)

        for stage in range(M):
            # Step 4. Screen on N(l) replications. The variances that size the last stage are those at l*.
            yield from subset.sample_up_to(math.ceil(self.n0 * R**stage))
            survives = subset.screen(alpha_i / M)
            sizing = subset.fit() if stage <= L_STAR else sizing.only(survives)

            # Step 5. Proceed to the next stage, or stop early.
            if stage >= L_STAR and subset.is_screened_enough(sizing, errors):
                break

        # Steps 6 to 8. The final sample sizes, the final stage and the interval.
        return (yield from final_stage_of_all(contest, subset.moments, sizing, errors))


class Restarting(LargestMean):
    """A.4: screen in growing stages, then estimate on fresh replications, so that only the survivors share alpha_a."""

    def run(self, contest: Contest) -> Steps:
        # Step 3. Initialisation.
        first = yield from self.stage_zero(contest)
        subset = ScreenedSubset(contest, first)
        subset.fit().require_enough_replications("n0")
        alpha_i = screening_error(contest.alpha)
        errors_without_restart = IntervalErrors.split(contest.alpha, contest.k, alpha_i, subset.q)

        for stage in range(M):
            # Step 4. Screen on N(l) replications.
            yield from subset.sample_up_to(math.ceil(self.n0 * R**stage))
            subset.screen(alpha_i / M)

            # Step 5. Proceed to the next stage, or stop.
            if subset.is_screened_enough(subset.fit(), errors_without_restart):
                break

        # Step 6. A fresh first stage of n_i replications for each survivor.
        errors = IntervalErrors.split(contest.alpha, len(contest.alive), alpha_i, subset.q)
        sums = []
        sizing = []
        for system, n_i in zip(contest.alive, self._restart_sizes(subset, errors), strict=True):
            moments = Moments(1, subset.q + 1)
            estimates = yield from sample_more(system, moments, n_i)
            sums.append(moments)
            sizing.append(estimates)

        # Steps 7 and 8. The second stage and the interval.
        return (yield from final_stage(contest, sums, sizing, errors, contest.delta))

    def _restart_sizes(self, subset: ScreenedSubset, errors: IntervalErrors) -> Ints:
        """n_i: almost surely no more than is needed, but, beyond the paper, at least n0."""
        estimates = subset.fit()
        dof = subset.moments.count - 1
        low_tau_squared = dof * estimates.residual_variance / special.chdtri(dof, EPSILON)
        sizes = errors.sample_sizes(low_tau_squared, estimates.rank, math.inf, subset.contest.delta)
        fewest_for_regression = subset.q + 3
        return np.maximum(sizes, max(fewest_for_regression, self.n0))


class SelectThenEstimate(LargestMean):
    """Section C.3: the alternative that the paper measures its algorithms against."""

    def run(self, contest: Contest) -> Steps:
        # 1. Select by KN, with part of the width as its delta.
        delta = self.selection_share * contest.delta
        alpha_i = screening_error(contest.alpha)
        last_block = yield from self._select(contest, delta, alpha_i)

        # 2. Estimate its mean on fresh replications, with the rest of the width.
        contest.controls_used = dict.fromkeys(last_block.control_names)
        q = last_block.controls.shape[2]
        moments = Moments(1, q + 1)
        sizing = yield from sample_more(contest.alive[0], moments, self.n0)
        sizing.require_enough_replications("n0")
        errors = IntervalErrors.split(contest.alpha, 1, alpha_i, q)
        return (yield from final_stage(contest, [moments], [sizing], errors, contest.delta - delta))

    def _select(self, contest: Contest, delta: float, alpha_i: float) -> Generator[Request, Block, Block]:
        """Run KN until one system is left in the contest. Returns the last block, which shows the controls."""
        selection = Contest(contest.k, delta, alpha_i, contest.crn)
        selection.used = contest.used
        kn_steps = kn(n0=self.n0).fitted_to(contest.k).run(selection)
        sampled = np.zeros(contest.k, dtype=int)
        request = next(kn_steps)
        while True:
            # KN would take blocks of any size. Setting it makes the estimate start at the same replication every run.
            size = max(request.n, int(sampled.max()) // _BLOCK_DIVISOR)
            block = yield Request(request.systems, size)
            sampled[request.systems] += block.n
            try:
                request = kn_steps.send(block)
            except StopIteration:
                return block
            finally:
                contest.alive = selection.alive
                # KN counts only the rounds up to an elimination, but the rest of the block is not fresh either.
                contest.used[:] = sampled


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
    one_of("method", method, ALGORITHMS)
    algorithm = ALGORITHMS[method]
    return algorithm(n0=n0, needs=Needs(controls), selection_share=selection_share)
