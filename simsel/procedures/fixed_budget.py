"""Spend a fixed number of replications, then pick the best sample mean. No guarantee comes with it."""

import sys
from collections.abc import Callable

import attrs
import numpy as np
from scipy import special

from simsel.arrays import Bools, Floats, Ints
from simsel.errors import SimselError, whole_number
from simsel.procedures.lead_over_best_other import leads_over_best_other
from simsel.protocol import Contest, Procedure, Request, Steps
from simsel.stats.moments import accumulate, origin_of

# Takes the means, variances and counts, which systems may be sampled, and the replications to share out.
# Returns each system's extra replications.
AllocationRule = Callable[[Floats, Floats, Ints, Bools, int], Ints]

# The defaults, where no budget or no step is given.
_BUDGET_PER_SYSTEM = 100
_STEPS_PER_BUDGET = 100

# These keep a ratio or a logarithm finite where a variance or a gap is zero, or a system is far behind.
_SMALLEST_VARIANCE = 1e-140
_SMALLEST_GAP_IN_SDS = 1e-6
_LARGEST_Z = 1e6
_SMALLEST_LOSS_RATIO = 1e-13


@attrs.frozen(kw_only=True)
class FixedBudget(Procedure):
    """A first stage of `n0` each, then `step` replications at a time wherever `rule` sends them."""

    name: str
    rule: AllocationRule = attrs.field(repr=False)
    budget: int | None = None
    n0: int = 10
    step: int | None = None

    accepts_no_delta = True

    def __attrs_post_init__(self) -> None:
        whole_number("n0", self.n0, 2)
        if self.budget is not None:
            whole_number("budget", self.budget, 1)
        if self.step is not None:
            whole_number("step", self.step, 1)

    def run(self, contest: Contest) -> Steps:
        k = contest.k
        budget = self._budget_for(contest)
        n0 = self._first_stage_size(contest)
        if budget < k * n0:
            raise SimselError(f"A budget of {budget} cannot give {k} systems n0={n0} replications each.")
        max_replications = contest.max_replications or budget
        full_step = self.step or max(1, budget // _STEPS_PER_BUDGET)

        first = yield Request(contest.alive, n0)
        sums = _OutputSums(first.outputs)
        while k > 1 and sums.counts.sum() < budget and sums.counts.min() < max_replications:
            step = min(full_step, budget - sums.counts.sum())
            room = max_replications - sums.counts
            wanted = self.rule(sums.means(), sums.floored_variances(contest.delta), sums.counts, room > 0, step)
            extra = np.minimum(wanted, room)
            for system in np.flatnonzero(extra).tolist():
                block = yield Request([system], int(extra[system]))
                sums.add(system, block.outputs)
        return int(sums.means().argmax())

    def _budget_for(self, contest: Contest) -> int:
        """The smaller of the procedure's budget and the run's, or a default if there is neither."""
        given = [budget for budget in (self.budget, contest.budget) if budget]
        if given:
            return min(given)
        return max(_BUDGET_PER_SYSTEM, self.n0) * contest.k

    def _first_stage_size(self, contest: Contest) -> int:
        """`n0`, or as much of it as the run's budget allows."""
        if contest.budget:
            return min(self.n0, contest.budget // contest.k)
        return self.n0


class _OutputSums:
    """Each system's count, total and scatter (centred sum of squares), with outputs measured from a common origin."""

    def __init__(self, first_stage: Floats) -> None:
        k, n0 = first_stage.shape
        self._origin = origin_of(first_stage)
        totals, scatters = accumulate(0, np.zeros(k), np.zeros(k), first_stage - self._origin)
        self.counts = np.full(k, n0)
        self._totals = totals[:, -1]
        self._scatters = scatters[:, -1]

    def add(self, system: int, outputs: Floats) -> None:
        """Take in more outputs of one system, as an array with one row."""
        row = [system]
        shifted = outputs - self._origin
        totals, scatters = accumulate(self.counts[system], self._totals[row], self._scatters[row], shifted)
        self._totals[system] = totals[0, -1]
        self._scatters[system] = scatters[0, -1]
        self.counts[system] += outputs.shape[1]

    def means(self) -> Floats:
        return np.asarray(self._totals / self.counts)

    def floored_variances(self, delta: float) -> Floats:
        """The sample variances, kept above zero so that a system that has been constant so far still gets a share."""
        variances = self._scatters / (self.counts - 1)
        scale = max(variances.mean(), delta**2, _SMALLEST_VARIANCE)
        return np.asarray(np.maximum(variances, scale / self.counts**2))


def optimal_allocation(means: Floats, variances: Floats, counts: Ints, may_sample: Bools, step: int) -> Ints:
    """OCBA (Chen, Lin, Yucesan and Chick, 2000): rivals get shares of (sd / gap)^2, and the leader their norm."""
    leader = means.argmax()
    gaps = np.maximum(means[leader] - means, _SMALLEST_GAP_IN_SDS * np.sqrt(variances))
    shares = variances / gaps**2
    shares[leader] = 0
    shares[leader] = np.sqrt(variances[leader] * (shares**2 / variances).sum())
    targets = shares / shares.sum() * (counts.sum() + step)
    shortfalls = np.where(may_sample, targets - counts, -np.inf)
    extra = np.zeros_like(counts)
    for _ in range(step):
        furthest_below_target = (shortfalls - extra).argmax()
        extra[furthest_below_target] += 1
    return extra


def equal_allocation(means: Floats, variances: Floats, counts: Ints, may_sample: Bools, step: int) -> Ints:
    """The same for every system, with any remainder going to those listed first."""
    each, remainder = divmod(step, len(means))
    extra = np.full(len(means), each)
    extra[:remainder] += 1
    return extra


def knowledge_gradient(means: Floats, variances: Floats, counts: Ints, may_sample: Bools, step: int) -> Ints:
    """KG (Frazier, Powell and Dayanik, 2008): sample where one more step most raises the expected best mean."""
    gaps = np.abs(leads_over_best_other(means))
    sd_of_change = np.sqrt(variances / counts - variances / (counts + step))
    z = np.minimum(gaps / sd_of_change, _LARGEST_Z)
    # The gain is sd_of_change * (phi(z) - z Phi(-z)). That underflows for a system far behind, so take its logarithm.
    mills_ratio = np.sqrt(np.pi / 2) * special.erfcx(z / np.sqrt(2))
    loss_ratio = np.maximum(1 - z * mills_ratio, _SMALLEST_LOSS_RATIO)
    log_gains = np.log(sd_of_change) - z * z / 2 + np.log(loss_ratio)
    chosen = np.where(may_sample, log_gains, -np.inf).argmax()
    extra = np.zeros_like(counts)
    extra[chosen] = step
    return extra


def ocba(*, budget: int | None = None, n0: int = 10, step: int | None = None) -> Procedure:
    """A fixed budget, optimally allocated"""
    return FixedBudget(name="ocba", rule=optimal_allocation, budget=budget, n0=n0, step=step)


def kg(*, budget: int | None = None, n0: int = 10, step: int | None = None) -> Procedure:
    """A fixed budget, spent by the knowledge gradient"""
    return FixedBudget(name="kg", rule=knowledge_gradient, budget=budget, n0=n0, step=step)


def equal(*, budget: int | None = None) -> Procedure:
    """A fixed budget, shared equally"""
    return FixedBudget(name="equal", rule=equal_allocation, budget=budget, n0=2, step=sys.maxsize)
