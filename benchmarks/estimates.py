"""Do a selection's `estimates` and `change` cover, and is its forecast about right? Exits with 1 if any figure misses.

python benchmarks/estimates.py [--parts coverage later forecasts] [--trials N] [--workers N] [WORD ...]

A WORD keeps only the rows whose name holds it. The rows of "later" were written after the method was fixed.
"""

import functools
import math

import attrs
import numpy as np
from default_suite import Suite, run, show
from scipy import special, stats

import simsel

LEAST_COVERAGE = 0.93

# Each turns a standard normal into noise with the mean 0.
NOISES = {
    "normal": lambda z: z,
    "exponential": lambda z: -special.log_ndtr(-z) - 1,
    "lognormal 1": lambda z: np.exp(z) - math.exp(0.5),
    "lognormal 1.5": lambda z: np.exp(1.5 * z) - math.exp(1.125),
    "rare loss": lambda z: z + 100 * ((z > special.ndtri(0.995)) - 0.005),
    "rare gain": lambda z: z - 30 * ((z < special.ndtri(0.01)) - 0.01),
    "gamma 0.3": lambda z: 2 * (special.gammainccinv(0.3, special.ndtr(-z)) - 0.3),
    "t 4": lambda z: special.stdtrit(4, special.ndtr(z)),
    "Poisson 0.5": lambda z: stats.poisson.ppf(special.ndtr(z), 0.5) - 0.5,
}


@attrs.frozen
class Case:
    """Systems with these mean costs and waits. The last is the baseline, and the goal is the least cost."""

    costs: tuple
    waits: tuple
    noise: str = "normal"
    correlation: float = 0.0  # between systems, of the normals behind the noise
    options: dict = attrs.Factory(dict)

    def model(self, streams, x):
        """The wait shares half of the cost's variance. No stream is a control, so none can remove the noise."""

        def normal(name):
            common = streams[name].normal(weight=0)
            own = streams[name, x].normal(weight=0)
            return math.sqrt(self.correlation) * common + math.sqrt(1 - self.correlation) * own

        noise = NOISES[self.noise]
        z = normal("cost")
        return {"cost": self.costs[x] + noise(z), "wait": self.waits[x] + noise((z + normal("wait")) / math.sqrt(2))}

    def select(self, seed, **options):
        def model(streams, x, price):
            return self.model(streams, x)

        systems = {f"x={x}": {"x": x, "price": cost} for x, cost in enumerate(self.costs)}
        terms = {} if "objective" in self.options else {"response": "cost", "delta": 0.5}
        terms |= {"baseline": list(systems)[-1]} | self.options | options
        return simsel.select(simsel.Model(model, batch=model), systems, goal="min", seed=seed, **terms)


def plain(costs, noise="normal", correlation=0.0, **options):
    return Case(tuple(costs), (5.0,) * len(costs), noise, correlation, options)


def constrained(costs, waits, noise="normal", correlation=0.0, tolerance=0.3, **options):
    limits = {"wait": simsel.at_most(5, tolerance=tolerance)}
    return Case(tuple(costs), tuple(waits), noise, correlation, {"constraints": limits, **options})


@functools.cache
def cases():
    spread = [0, 0.5, 1, 2, 3]
    return {
        "normal, spread out": plain(spread),
        "normal, 2 tied": plain([0, 0]),
        "normal, 10 tied": plain([0] * 10 + [1]),
        "normal, 10 tied, correlation 0.8": plain([0] * 10 + [1], correlation=0.8),
        "normal, 10 tied, kn": plain([0] * 10 + [1], procedure="kn"),
        "normal, 5 tied, a budget of 100": plain([0] * 5, budget=100),
        "exponential, 5 tied": plain([0] * 5 + [1], "exponential", 0.5),
        "lognormal 1, spread out": plain(spread, "lognormal 1", 0.5, delta=1),
        "lognormal 1.5, spread out": plain([0, 3, 6], "lognormal 1.5", 0.9, delta=3),
        "a loss of 100 in 1 of 200": plain([0, 5, 10], "rare loss", 0.9, delta=5),
        "constrained, far from the limit": constrained([0, 1, 2, 3], [7, 4, 3, 2]),
        "constrained, 5 tied": constrained([0] * 5 + [-1], [4.7] * 5 + [6]),
        "known cost, inside the tolerance": constrained([0, 1, 2], [4.85, 4, 3], objective="price"),
        "known cost, 5 near the limit": constrained(range(6), [4.95, 4.9, 4.85, 4.8, 4.7, 3], objective="price"),
        "known cost, lognormal 1": constrained([0, 1, 2], [6, 4.4, 3], "lognormal 1", 0.5, 0.6, objective="price"),
        "later: normal, 40 nearly tied": plain(np.linspace(0, 0.2, 40), delta=0.7),
        "later: gamma 0.3, 4 tied, no CRN": plain([0] * 4, "gamma 0.3", crn=False),
        "later: t 4, 6 close": plain(np.linspace(0, 0.5, 6), "t 4", 0.3),
        "later: Poisson 0.5, a tight delta": plain([0, 0.05, 0.1, 1], "Poisson 0.5", 0.6, delta=0.15),
        "later: a gain of 30 in 1 of 100": plain([0, 1, 2], "rare gain", 0.7, delta=2),
        "later: exponential, rinott": plain([0, 0, 0.3, 1], "exponential", procedure="rinott"),
        "later: constrained, exponential": constrained([0, 0.2, 0.4, 1], [4.9, 4.8, 4.6, 6], "exponential", 0.4),
        "later: known cost, gamma 0.3": constrained(range(4), [5.1, 4.8, 4.5, 2], "gamma 0.3", objective="price"),
    }


def score(name, options, seed):
    """For the cost, the wait and their changes: whether the interval missed. Then any warning, and the width."""
    case = cases()[name]
    result = case.select(seed)
    winner = int((result.best or result.leader).removeprefix("x="))
    misses = []
    for found, reference in (result.estimates, None), (result.change, -1):
        for response, means in ("cost", case.costs), ("wait", case.waits):
            truth = means[winner] - (0 if reference is None else means[reference])
            _, low, high = found[response]
            misses.append(not low <= truth <= high)
    shown = "wait" if "objective" in case.options else "cost"
    _, low, high = result.estimates[shown]
    values = result._dataset.values(f"output:{shown}")[f"x={winner}"]
    plain_width = 2 * stats.t.ppf(0.975, len(values) - 1) * stats.sem(values)
    return *misses, bool(result.warnings), (high - low) / plain_width


def forecast(name, options, seed):
    """The replications in all that a run stopped at half way forecasts, as a share of those that it goes on to take."""
    case = cases()[name]
    whole = case.select(seed, baseline=None)
    stopped = case.select(seed, baseline=None, budget=max(whole.used // 2, 2 * len(case.costs)))
    if stopped.more_replications is None:
        return (math.nan,)
    return ((stopped.used + stopped.more_replications) / whole.used,)


class Estimates(Suite):
    def coverage(self):
        self._coverage(name for name in cases() if not name.startswith("later"))

    def later(self):
        self._coverage(name for name in cases() if name.startswith("later"))

    def _coverage(self, names):
        show("problem", "cost", "wait", "change in cost", "change in wait", "warns", "width over t's", head=True)
        for name in self.names(names):
            *misses, warned, widths = self.measure(score, name)
            shares = [1 - missed.mean() for missed in misses]
            covered = [self.judged(f"{share:.3f}", share >= LEAST_COVERAGE) for share in shares]
            show(name, *covered, f"{warned.mean():.2f}", f"{np.median(widths):.2f}")

    def forecasts(self):
        show("problem", "undecided, with a forecast", "median", "10% to 90%", head=True)
        for name in self.names(name for name, case in cases().items() if not {"procedure", "budget"} & {*case.options}):
            (ratios,) = self.measure(forecast, name, self.trials // 8)
            low, median, high = np.nanquantile(ratios, [0.1, 0.5, 0.9])
            has_forecast = f"{np.isfinite(ratios).mean():.2f}"
            show(name, has_forecast, self.judged(f"{median:.2f}", 0.5 < median < 2), f"{low:.2f} to {high:.2f}")


if __name__ == "__main__":
    import estimates  # so that workers import these functions, and keep their cache of cases

    run(estimates.Estimates, __doc__, ["coverage", "later", "forecasts"], trials=400)
