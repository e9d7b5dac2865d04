"""Spend a fixed number of replications, then pick the best sample mean. No guarantee comes with it."""

import sys
from collections.abc import Callable

import attrs
import numpy as np
from scipy import special

from simsel.arrays import Bools, Floats, Ints
from simsel.errors import SimselError, whole_number
from simsel.protocol import Contest, Procedure, Request, Steps
from simsel.stats.moments import accumulate, origin_of

# Means, variances, counts, who may be sampled, and the most to hand out; gives each system's extra replications.
Rule = Callable[[Floats, Floats, Ints, Bools, int], Ints]

_BUDGET_PER_SYSTEM = 100


@attrs.frozen(kw_only=True)
class FixedBudget(Procedure):
    """A first stage of `n0` each, then `step` replications at a time wherever `rule` sends them."""

    name: str
    rule: Rule = attrs.field(repr=False)
    budget: int | None = None
    n0: int = 10
    step: int | None = None

    accepts_no_delta = True

    def __attrs_post_init__(self) -> None:
        whole_number("n0", self.n0, 2)
        for name, value in ("budget", self.budget), ("step", self.step):
            if value is not None:
                whole_number(name, value, 1)

    def run(self, contest: Contest) -> Steps:
        k = contest.k
        budget = min(filter(None, [self.budget, contest.budget]), default=0) or max(_BUDGET_PER_SYSTEM, self.n0) * k
        n0 = min(self.n0, (contest.budget or sys.maxsize) // k)
        if budget < k * n0:
            raise SimselError(f"A budget of {budget} cannot give {k} systems n0={n0} replications each.")
        outputs = (yield Request(contest.alive, n0)).outputs
        origin, counts = origin_of(outputs), np.full(k, n0)
        totals, scatters = (path[:, -1] for path in accumulate(0, np.zeros(k), np.zeros(k), outputs - origin))
        cap = contest.max_replications or budget
        while k > 1 and counts.sum() < budget and counts.min() < cap:
            step = min(self.step or max(1, budget // 100), budget - counts.sum())
            # A system that has been constant so far still gets a share, where a zero would give it none for good.
            variances = scatters / (counts - 1)
            variances = np.maximum(variances, max(variances.mean(), contest.delta**2, 1e-140) / counts**2)
            extra = np.minimum(self.rule(totals / counts, variances, counts, counts < cap, step), cap - counts)
            for i in np.flatnonzero(extra):
                outputs = (yield Request([i], int(extra[i]))).outputs - origin
                total, scatter = accumulate(counts[i], totals[[i]], scatters[[i]], outputs)
                totals[i], scatters[i], counts[i] = total[0, -1], scatter[0, -1], counts[i] + extra[i]
        return int((totals / counts).argmax())


def optimal_allocation(means: Floats, variances: Floats, counts: Ints, open_: Bools, step: int) -> Ints:
    """OCBA (Chen, Lin, Yucesan and Chick, 2000): rivals get shares of (sd / gap)^2, and the leader their norm."""
    leader = means.argmax()
    gaps = np.maximum(means[leader] - means, 1e-6 * np.sqrt(variances))
    shares = variances / gaps**2
    shares[leader] = 0
    shares[leader] = np.sqrt(variances[leader] * (shares**2 / variances).sum())
    # One by one, each to the system furthest below its share.
    shortfall = np.where(open_, shares / shares.sum() * (counts.sum() + step) - counts, -np.inf)
    extra = np.zeros_like(counts)
    for _ in range(step):
        extra[(shortfall - extra).argmax()] += 1
    return extra


def equal_allocation(means: Floats, variances: Floats, counts: Ints, open_: Bools, step: int) -> Ints:
    """The same for everyone."""
    return np.asarray(step // len(means) + (np.arange(len(means)) < step % len(means)))


def knowledge_gradient(means: Floats, variances: Floats, counts: Ints, open_: Bools, step: int) -> Ints:
    """KG (Frazier, Powell and Dayanik, 2008): sample where one more step most raises the expected best mean."""
    runner_up, top = np.sort(means)[-2:]
    gaps = np.abs(means - np.where(means == top, runner_up, top))
    change = np.sqrt(variances / counts - variances / (counts + step))
    z = np.minimum(gaps / change, 1e6)
    # The logarithm of change * (phi(z) - z Phi(-z)), which itself underflows for a system far behind.
    mills = np.sqrt(np.pi / 2) * special.erfcx(z / np.sqrt(2))
    gains = np.log(change) - z * z / 2 + np.log(np.maximum(1 - z * mills, 1e-13))
    extra = np.zeros_like(counts)
    extra[np.where(open_, gains, -np.inf).argmax()] = step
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
