"""Ordinary decisions with exact means, most of them with a rare and large cost. Each function is its own batch form."""

import math

import attrs
import numpy as np
from scipy import stats

import simsel


@attrs.frozen
class Case:
    """`levels` are the values of the function's parameter `x`. Delta is the gap between the best two, unless given."""

    function: object
    levels: list = attrs.field(converter=list)
    means: list = attrs.field(converter=lambda means: [float(mean) for mean in means])
    goal: str = "min"
    delta: float | None = None
    bounds: tuple | None = None
    skewed: bool = True

    def mirrored(self):
        """The opposite goal, so that what was a rare cost is a rare gain."""
        return attrs.evolve(self, goal="max" if self.goal == "min" else "min")

    def problem(self):
        """The best system comes last, where no tie-break favours it."""
        ranked = sorted(zip(self.means, self.levels, strict=True), reverse=self.goal == "min")
        distinct = list(dict.fromkeys(mean for mean, _ in ranked))
        return simsel.Problem(
            simsel.Model(self.function, batch=self.function),
            {f"x={x}": {"x": x} for _, x in ranked},
            goal=self.goal,
            delta=self.delta or abs(distinct[-1] - distinct[-2]),
            true_means={f"x={x}": mean for mean, x in ranked},
        )


def newsvendor(stocks, per_unit=0, penalty=0, delta=None):
    """Demand is N(100, 20). A unit left over costs 1, a unit short `per_unit`, and running out at all `penalty`."""

    def cost(streams, x):
        short = streams["demand"].normal(100, 20) - x
        return np.where(short > 0, penalty + per_unit * short, -short)

    z = (np.array(stocks) - 100) / 20
    missing = 20 * (stats.norm.pdf(z) - z * stats.norm.sf(z))
    return Case(cost, stocks, 20 * z + (1 + per_unit) * missing + penalty * stats.norm.sf(z), delta=delta)


def _claim(u, shape):
    """Lomax, with scale 3,000."""
    return 3000 * np.expm1(-np.log1p(-u) / shape)


def _claim_below(limit, shape):
    """The mean of such a claim, cut off at `limit`."""
    return 3000 / (shape - 1) * -math.expm1((1 - shape) * math.log1p(limit / 3000))


def insurance(chance, loading=0.6):
    """Choose a deductible. Cover costs `loading` times what it pays on average."""

    def premium(x):
        return loading * chance * (_claim_below(math.inf, 2.5) - _claim_below(x, 2.5))

    def cost(streams, x):
        accident = streams["accident"].bernoulli(chance)
        return premium(x) + accident * np.minimum(_claim(streams["severity"].random(), 2.5), x)

    levels = [500, 5000, 10**6]
    means = [premium(x) + chance * _claim_below(x, 2.5) for x in levels]
    return Case(cost, levels, means, bounds=(0, 10**6 + 1000))


def excess_of_loss():
    """Ten claims a year. Cover for each above 30,000 is offered at half its worth."""

    def premium(x):
        return 5 * (_claim_below(1e12, 2.2) - _claim_below(x, 2.2))

    def cost(streams, x):
        return premium(x) + np.minimum(_claim(streams["severity"].random(10), 2.2), x).sum(axis=-1)

    return Case(cost, [30_000, 1e12], [premium(x) + 10 * _claim_below(x, 2.2) for x in (30_000, 1e12)])


def service(best, rest, k=2, common=False):
    """Whether a day's target is met."""

    def met(streams, x):
        return 1.0 * (streams["load", 0 if common else x].random() < (rest if x else best))

    return Case(met, range(k), [best] + [rest] * (k - 1), "max", bounds=(0, 1))


def spot_price(chance, indexed=0.0, by_bernoulli=False):
    """A contract at 110, or a spot price of N(100, 5) whose spikes add 20 on average."""

    def price(streams, x):
        market, spikes = streams["price"].normal(0, 5), streams["spike"]
        spike = spikes.bernoulli(chance) if by_bernoulli else spikes.random() < chance
        return 100 + market + spike * 20 / chance if x else 110 + indexed * market

    return Case(price, [0, 1], [110, 120])


def maintenance(intervals, breakdown):
    """The monthly cost of a service every x months, if a Weibull life ends first at the cost of a `breakdown`."""

    def cost(streams, x):
        fails = streams["life"].weibull(3, scale=24) < x
        return (streams["labour"].triangular(60, 100, 140) + fails * breakdown) / x

    means = [(100 + breakdown * stats.weibull_min.cdf(x, 3, scale=24)) / x for x in intervals]
    return Case(cost, intervals, means, bounds=(0, (140 + breakdown) / min(intervals)))


def bidding():
    """A higher margin wins less often."""

    def profit(streams, x):
        return x * (x < streams["rival"].exponential(10))

    return Case(profit, [3, 10, 25], [x / math.exp(x / 10) for x in (3, 10, 25)], "max", bounds=(0, 25))


def long_or_short():
    """Common random numbers give these a correlation of -0.92."""

    def profit(streams, x):
        return x * streams["market"].normal(weight=0) + streams["other", x].normal(-0.3 * (x > 0), 0.3, weight=0)

    return Case(profit, [1, -1], [-0.3, 0], "max", skewed=False)


def normal(means, delta=None):
    """Independent, with a standard deviation of 1 and no controls."""

    def output(streams, x):
        return streams["own", x].normal(means[x], weight=0)

    return Case(output, range(len(means)), means, "max", delta, skewed=False)


def thirty_streams():
    """Two plans speed up alternate tasks, each of which has its own stream."""

    def length(streams, x):
        return sum(streams[f"task {j}"].exponential(1.8 if (j + x) % 2 else 1) for j in range(30)) - x

    return Case(length, [0, 1], [42, 41], skewed=False)


def erratic_crew(sigma):
    """Lognormal repairs with a mean of 1. The erratic crew charges 0.2 more."""

    def cost(streams, x):
        return streams["repair"].lognormal(-x * x / 2, x) + 0.2 * (x == sigma)

    return Case(cost, [sigma, 0.25], [1.2, 1])


def capped_size():
    """Pay by a Pareto(2.5) size, or buy a cap of 5 for half of what it saves."""
    sizes, saving = stats.pareto(2.5), 5**-1.5 / 1.5

    def cost(streams, x):
        size = streams["size"].draw(sizes)
        return np.minimum(size, 5) + saving / 2 if x else size

    return Case(cost, [0, 1], [5 / 3, 5 / 3 - saving / 2])


def storm_damage():
    """Damage is drawn only when a 2% storm comes, from a stream that most replications never touch."""

    def cost(streams, x):
        storm = streams["storm"].random() < 0.02
        damage = streams["damage"].lognormal(5, 1) if np.any(storm) else 0
        if hasattr(streams, "replications") and np.any(storm):
            streams["damage"].keep(storm)
        return streams["upkeep"].normal(10, 1) + (2.5 if x else storm * damage)

    return Case(cost, [0, 1], [10 + 0.02 * math.exp(5.5), 12.5])


def one_bad_day():
    """Among 200 days, each has a 1 in 20,000 chance of an outage that a spare would prevent."""

    def cost(streams, x):
        days = streams["days"].random(200)
        return days.mean(axis=-1) + (1 if x else 200 * (days < 5e-5).sum(axis=-1))

    return Case(cost, [0, 1], [2.5, 1.5])


def backup():
    """A main and its backup each fail one time in ten. A third unit costs 2."""

    def cost(streams, x):
        both = (streams["main"].random() < 0.1) & (streams["backup"].random() < 0.1)
        return streams["upkeep"].normal(100, 5) + (2 if x else 400 * both)

    return Case(cost, [0, 1], [104, 102])


def clash():
    """Two deliveries that come within 0.12 hours cost 400, unless a second dock is rented. No probe aims at that."""

    def cost(streams, x):
        together = np.abs(streams["first"].uniform(0, 24) - streams["second"].uniform(0, 24)) < 0.12
        return streams["upkeep"].uniform(90, 110) + (2 if x else 400 * together)

    return Case(cost, [0, 1], [100 + 400 * (1 - 0.995**2), 102], bounds=(90, 510))


def overrun():
    """Twelve tasks, and a fine if their total passes a deadline that costs something to extend."""

    def cost(streams, x):
        return x + 600 * (streams["tasks"].exponential(size=12).sum(axis=-1) > x)

    levels = [20, 23, 29]
    return Case(cost, levels, [x + 600 * stats.gamma.sf(x, 12) for x in levels], bounds=(20, 629))


# What the probes are known not to reach.
BEYOND_PROBES = {"two deliveries clash": clash()}

CASES = {
    "newsvendor, 9 a unit, k=10": newsvendor(range(80, 180, 10), per_unit=9),
    "newsvendor, 49 a unit": newsvendor([120, 130, 140], per_unit=49),
    "newsvendor, penalty 200": newsvendor([110, 120, 130], penalty=200),
    "newsvendor, penalty 500": newsvendor([120, 130, 140], penalty=500),
    "newsvendor, penalty 1,000": newsvendor([125, 135, 145], penalty=1000),
    "newsvendor, penalty 2,000": newsvendor([130, 140, 150], penalty=2000),
    "newsvendor, penalty 1,000, k=10": newsvendor(range(90, 190, 10), penalty=1000),
    "insurance, claim 20%": insurance(0.2),
    "insurance, claim 5%": insurance(0.05),
    "insurance, dear cover": insurance(0.2, loading=1.5),
    "excess of loss": excess_of_loss(),
    "service .99 v .98, common": service(0.99, 0.98, common=True),
    "service .99 v .98": service(0.99, 0.98),
    "service .99 v .97, k=10": service(0.99, 0.97, k=10),
    "service .999 v .994, common": service(0.999, 0.994, common=True),
    "spot price, spike 10%": spot_price(0.1),
    "spot price, spike 5%": spot_price(0.05),
    "spot price or indexed": spot_price(0.05, indexed=0.2),
    "spot price, by bernoulli": spot_price(0.05, by_bernoulli=True),
    "maintenance, 1,000": maintenance([6, 9, 12], 1000),
    "maintenance, 5,000": maintenance([3, 6, 9], 5000),
    "maintenance, 5,000, k=10": maintenance(range(3, 33, 3), 5000),
    "bidding": bidding(),
    "lognormal 1": erratic_crew(1),
    "lognormal 1.5": erratic_crew(1.5),
    "lognormal 2": erratic_crew(2),
    "Pareto size": capped_size(),
    "storm damage": storm_damage(),
    "one bad day in 200": one_bad_day(),
    "overrun": overrun(),
    "main and backup": backup(),
    "long or short": long_or_short(),
    "30 streams": thirty_streams(),
    "normal, k=50": normal([0] * 49 + [0.5]),
    "normal, delta 2 sd, k=10": normal([0] * 9 + [2]),
    # Means spread inside delta.
    "spread over 2 delta, k=10": normal(np.linspace(-1, 0, 10), 0.5),
    "spread over 2 delta, k=100": normal(np.linspace(-1, 0, 100), 0.5),
    "spread: one inside, 8 just outside": normal([-0.501] * 8 + [-0.25, 0], 0.5),
    "spread: 49 just inside, 50 just outside": normal([-0.501] * 50 + [-0.49] * 49 + [0], 0.5),
    "spread: newsvendor, 9 a unit, k=100": newsvendor(range(80, 180), per_unit=9, delta=1),
    "spread: newsvendor, penalty 1,000, k=100": newsvendor(range(80, 180), penalty=1000, delta=5),
}
