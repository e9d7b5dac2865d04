"""Problems on which textbook procedures go wrong. The best system comes last, so that ties never favour it.

Each function is its own batch form. Draws have `weight=0` unless `helped` is set, so that automatic
controls cannot make a problem easy by explaining all of its noise.
"""

import inspect
import math

import numpy as np

import simsel


def _problem(function, levels, means, delta, goal="max", **fixed):
    systems = {str(i): {"index": i, "level": level, **fixed} for i, level in enumerate(levels)}
    model = simsel.Model(function, batch=function)
    return simsel.Problem(model, systems, goal=goal, delta=delta, true_means=dict(zip(systems, means, strict=True)))


def _independent(streams, index, level, family, helped):
    stream, weight = streams["noise", index], float(helped)
    if family == "bernoulli":
        return stream.bernoulli(level, weight=weight)
    if family == "exponential":
        return stream.exponential(level, weight=weight)
    if family == "lognormal":
        return level + stream.lognormal(weight=weight) - math.exp(0.5)
    return stream.normal(level, weight=weight)


def slippage(family, k, goal="max", helped=False, delta=None):
    """Independent systems, of which one is exactly delta better than the rest."""
    base, usual = {"normal": (0, 0.2236), "exponential": (1, 0.2), "lognormal": (0, 0.5), "bernoulli": (0.1, 0.05)}[
        family
    ]
    delta = delta or usual
    best = base + (delta if goal == "max" else -delta)
    if family == "bernoulli":  # 0.1 is the larger of the two probabilities
        base, best = (base - delta, base) if goal == "max" else (base, base - delta)
    levels = [base] * (k - 1) + [best]
    return _problem(_independent, levels, levels, delta, goal, family=family, helped=helped)


def _windfall(streams, index, level):
    return streams["day"].normal(10, 1) + (0.1 if level == 0 else 0) + 4 * (streams["luck"].random() < level)


def rare_windfall(k):
    """The best trails by delta in 19 replications of 20, and gains four standard deviations in the other."""
    return _problem(_windfall, [0.0] * (k - 1) + [0.05], [10.1] * (k - 1) + [10.2], 0.1)


def _stockout(streams, index, level):
    demand = streams["demand"].exponential(10)
    return demand + 0.05 * level + 40 * (demand > level)


def rare_stockout():
    """Stock costs a little every time; a shortage costs a lot, and only in the tail of the demand."""
    levels = [25, 28, 31, 45]
    means = [10 + 0.05 * level + 40 * math.exp(-level / 10) for level in levels]
    return _problem(_stockout, levels, means, means[-2] - means[-1], "min")


def _ruin(streams, index, level):
    gains = streams["market"].normal(0.1, 1, size=2).T
    return np.where(gains[0] > level, 5 + gains[1], 0.0) + 0.1 * level


def rare_ruin():
    """A stricter limit earns a premium every time, but now and then loses everything."""
    levels = [-1.5, -1.7, -2.6]
    means = [5.1 * (1 + math.erf((0.1 - level) / math.sqrt(2))) / 2 + 0.1 * level for level in levels]
    return _problem(_ruin, levels, means, means[-1] - means[-2])


def _threshold(streams, index, level):
    return 1.0 * (streams["load"].random() < level)


def rare_disagreement(k):
    """A pass or a fail, on which the systems disagree in one replication of fifty."""
    levels = [0.88] * (k - 1) + [0.9]
    return _problem(_threshold, levels, levels, 0.02)


def _faults(streams, index, level):
    work = streams["work", index]
    return level + work.normal() + (0.1 * (work.bernoulli(0.0005, size=20) - 0.0005).sum(axis=-1) if not index else 0)


def rare_draw_in_a_control():
    """The worse system's stream also makes rare draws, which hardly matter but enter its automatic control."""
    return _problem(_faults, [0.0, 0.3], [0.0, 0.3], 0.3)


def with_useless_controls(problem, count=20):
    """The same problem, drawing from `count` more streams that have no bearing on the output."""

    def draw_more(streams, parameters):
        for j in range(count):
            streams[f"useless {j}", parameters.get("index", 0)].normal()

    def batch(streams, **parameters):
        draw_more(streams, parameters)
        return problem.model.batch(streams=streams, **parameters)

    def function(env, streams, **parameters):
        draw_more(streams, parameters)
        takes_env = "env" in inspect.signature(problem.model).parameters
        return problem.model(streams=streams, **parameters, **({"env": env} if takes_env else {}))

    model = simsel.Model(function, batch=batch)
    return simsel.Problem(model, problem.systems, goal=problem.goal, delta=problem.delta, true_means=problem.true_means)
