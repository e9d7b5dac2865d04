"""Cheap models that fill a Tally, with their exact pooled means and quantiles."""

import math
from collections.abc import Callable

import attrs
import numpy as np
from scipy import optimize, stats

import simsel


@attrs.frozen
class Problem:
    """`waits` makes one replication's values from a generator. `above(x)` is the share of all entities above x."""

    name: str
    waits: Callable[[np.random.Generator], np.ndarray]
    mean: float
    above: Callable[[float], float]
    is_whole: bool = False

    def quantile(self, level):
        if self.above(0) <= 1 - level:
            return 0.0
        if self.is_whole:
            return float(next(x for x in range(10_000) if self.above(x) <= 1 - level))
        return optimize.brentq(lambda x: self.above(x) - (1 - level), 0, 1e4, xtol=1e-12)

    def model(self, env, streams, scale=1.0):
        return {"wait": tally_of(env, scale * self.waits(streams["waits"])), "scale": scale}


def tally_of(env, values):
    tally = simsel.Tally(env)
    for value in values.tolist():
        tally.record(value)
    return tally


def independent(rng):
    return rng.exponential(10, 50)


def bad_days(rng):
    return rng.normal(45 if rng.random() < 0.15 else 20, 4, 50)


def busy_days(rng):
    """The load is 1, 2 or 4, and multiplies both the number of entities and their waits."""
    load = (1, 2, 4)[rng.integers(3)]
    return rng.exponential(5 * load, rng.poisson(20 * load))


def whole_numbers(rng):
    return rng.poisson(3 if rng.random() < 0.5 else 6, 50).astype(float)


def queue(rng, load=0.7, customers=100, service=1.0):
    """M/M/1 by Lindley's recursion. The first wait has the long-run distribution, and so all have."""
    first = rng.exponential(1 / (1 - load)) if rng.random() < load else 0.0
    steps = rng.exponential(service, customers - 1) - rng.exponential(1 / load, customers - 1)
    walk = np.concatenate([[first], first + steps.cumsum()])
    return walk - np.minimum(np.minimum.accumulate(walk), 0)


PROBLEMS = [
    Problem("independent", independent, 10, lambda x: math.exp(-x / 10)),
    Problem("bad days", bad_days, 23.75, lambda x: 0.15 * stats.norm.sf(x, 45, 4) + 0.85 * stats.norm.sf(x, 20, 4)),
    Problem("busy days", busy_days, 15, lambda x: sum(load / 7 * math.exp(-x / (5 * load)) for load in (1, 2, 4))),
    Problem("whole numbers", whole_numbers, 4.5, lambda x: stats.poisson.sf(x, [3, 6]).mean(), is_whole=True),
    Problem("queue", queue, 0.7 / 0.3, lambda x: 0.7 * math.exp(-0.3 * x)),
]


def capped(rng):
    """Nobody waits beyond 30, which a share of 0.056 reach, so the 95th percentile is only just that."""
    return np.minimum(rng.exponential(7 if rng.random() < 0.5 else 13, 30), 30)


def lognormal_days(rng):
    return np.exp(rng.normal(0, 0.5) + rng.normal(0, 0.5, 40))


def few_entities(rng):
    """Some days have none."""
    return rng.exponential(10, rng.poisson(12 * rng.random() ** 0.5))


def _capped_above(x):
    return (math.exp(-x / 7) + math.exp(-x / 13)) / 2 if x < 30 else 0.0


# These were written after the interval was settled.
LATER_PROBLEMS = [
    Problem("capped waits", capped, sum(mean * (1 - math.exp(-30 / mean)) for mean in (7, 13)) / 2, _capped_above),
    Problem("lognormal days", lognormal_days, math.exp(0.25), stats.lognorm(math.sqrt(0.5)).sf),
    Problem("few entities", few_entities, 10, lambda x: math.exp(-x / 10)),
]
