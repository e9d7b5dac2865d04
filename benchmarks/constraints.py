"""Does `select` keep its promise under constraints? Exits with 1 if any figure misses.

python benchmarks/constraints.py [--trials N] [--workers N] [WORD ...]

A WORD keeps only the rows whose name holds it.
"""

import argparse
import functools
import sys

import attrs
import numpy as np
from default_suite import Suite, show
from scipy import stats

import simsel

MOST_FOR_INVENTORY = 5000
INVENTORY = "77 inventory policies"
HAIR = 1e-6  # a mean exactly on a limit meets it, so the hardest infeasible one is this far beyond


@attrs.frozen
class Case:
    """`means` holds each response's exact means, by system. The goal is the least "cost"."""

    model: object
    systems: dict
    means: dict
    constraints: dict
    options: dict

    def run(self, seed):
        return simsel.select(
            self.model, self.systems, goal="min", constraints=self.constraints, seed=seed, **self.options
        )

    def slacks(self):
        """Each system's least slack, in tolerances."""
        own = [limit.slack(np.array(self.means[name])) / limit.tolerance for name, limit in self.constraints.items()]
        return dict(zip(self.systems, np.min(own, axis=0), strict=True))

    def is_wrong(self, best):
        slacks, costs = self.slacks(), dict(zip(self.systems, self.means["cost"], strict=True))
        least = min((costs[name] for name, slack in slacks.items() if slack >= 1 - 1e-9), default=None)
        if best is None:
            return least is not None
        return slacks[best] < 0 or (least is not None and costs[best] - least > self.options.get("delta", 0))


def made(function, means, constraints, known=False, delta=0.5):
    """Each system's parameter `x` is its number, and `price` its mean cost."""
    systems = {f"x={x}": {"x": x, "price": price} for x, price in enumerate(means["cost"])}
    options = {"objective": "price"} if known else {"response": "cost", "delta": delta}
    return Case(simsel.Model(function, batch=function), systems, means, constraints, options)


def normal(costs, levels, limits=1, known=False):
    """Independent, with no controls. Limits of 0 have a tolerance of 0.5. A system has its `level` on one of them, and
    on the others just the tolerance to spare."""
    names = [f"y{j}" for j in range(limits)]
    means = {
        name: [level if x % limits == j else -0.5 for x, level in enumerate(levels)] for j, name in enumerate(names)
    }
    means["cost"] = costs

    def model(streams, x, price):
        return {name: streams[name, x].normal(own[x], weight=0) for name, own in means.items()}

    return made(model, means, dict.fromkeys(names, simsel.at_most(0, tolerance=0.5)), known)


def probabilities(chances, bounds=None, known=False, common=False):
    """Whether a rare failure comes up. The limit is 0.01, and the tolerance 0.005."""

    def model(streams, x, price):
        fails = streams["load", 0 if common else x].random() < chances[x]
        return {"cost": streams["cost", x].normal(price, weight=0), "fails": 1.0 * fails}

    means = {"cost": list(range(len(chances))), "fails": chances}
    return made(model, means, {"fails": simsel.at_most(0.01, tolerance=0.005, bounds=bounds)}, known)


def rare_jump(sign, known=False):
    """One day in a hundred adds 300 to the cheaper system's response, or takes it off. The limit is 5."""
    base = 2 + HAIR if sign > 0 else 7

    def model(streams, x, price):
        jump = 0 if x else sign * 300 * (streams["storm"].random() < 0.01)
        return {"cost": streams["cost", x].normal(price), "wait": streams["wait"].normal(3 if x else base) + jump}

    means = {"cost": [0, 1], "wait": [base + 3 * sign, 3]}
    return made(model, means, {"wait": simsel.at_most(5, tolerance=1)}, known)


def lognormal_waits():
    def model(streams, x, price):
        return {"wait": streams["wait"].lognormal(-1.125, 1.5) * [5 + HAIR, 4, 3][x]}

    return made(model, {"cost": [0, 1, 2], "wait": [5 + HAIR, 4, 3]}, {"wait": simsel.at_most(5, tolerance=1)}, True)


def inventory():
    problem, short = (simsel.problem("inventory", policies=77, response=name) for name in ("cost", "shortage"))
    means = {"cost": list(problem.true_means.values()), "shortage": list(short.true_means.values())}
    limit = {"shortage": simsel.at_most(0.011, tolerance=0.002)}
    return Case(problem.model, problem.systems, means, limit, {"delta": 0.5})


@functools.cache
def cases():
    # Four that are cheaper but just infeasible; the best, with just the tolerance to spare; and five just too dear.
    costs, levels = [-1] * 4 + [0] + [0.5 + HAIR] * 5, [HAIR] * 4 + [-0.5] * 6
    chances = [0.01 + HAIR, 0.005, 0.001]
    return {
        "normal, one limit": normal(costs, levels),
        "normal, five limits": normal(costs, levels, 5),
        "normal, exactly on the limit": normal(costs, [0] * 4 + levels[4:]),
        "normal, two systems": normal([-1, 0], [HAIR, -0.5]),
        "normal, one system just beyond": normal([0], [HAIR]),
        "normal, one system at the tolerance": normal([0], [-0.5], 5),
        "none feasible, one limit": normal(costs, [HAIR] * 10),
        "none feasible, five limits": normal(costs, [HAIR] * 10, 5),
        "probabilities": probabilities(chances),
        "probabilities, common draws": probabilities(chances, common=True),
        "probabilities, one system": probabilities(chances[:1]),
        "probabilities, with bounds and a known cost": probabilities(chances, (0, 1), known=True),
        "a rare large violation": rare_jump(1),
        "a rare large violation, known cost": rare_jump(1, known=True),
        "a rare large relief, known cost": rare_jump(-1, known=True),
        "known cost, one limit": normal(list(range(10)), levels, known=True),
        "known cost, five limits, equal costs": normal([0] * 5 + [1] * 5, levels, 5, known=True),
        "known cost, lognormal": lognormal_waits(),
        INVENTORY: inventory(),
    }


def trial(name, options, seed):
    """Whether the answer is wrong, whether some system is wrongly called feasible, any warning, and the cost."""
    case = cases()[name]
    result, slacks = case.run(seed), case.slacks()
    mislabelled = any(label and slacks[system] < 0 for system, label in result.feasible.items())
    return case.is_wrong(result.best), mislabelled, bool(result.warnings), result.used


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("words", nargs="*")
    parser.add_argument("--trials", type=int, default=1000)
    parser.add_argument("--workers", type=int, default=1)
    suite = Suite(parser.parse_args())
    show("problem", "promise kept", "`True` labels right", "warns", "replications in all", head=True)
    for name in suite.names(cases()):
        wrong, mislabelled, warned, used = suite.measure(trial, name)
        cost = suite.judged(
            f"{used.mean():,.0f} ({stats.sem(used):,.0f})", name != INVENTORY or used.mean() <= MOST_FOR_INVENTORY
        )
        show(name, suite.share(wrong, 0.05), suite.share(mislabelled, 0.05), f"{warned.mean():.2f}", cost)
    suite.pool.shutdown()
    sys.exit(suite.missed)


if __name__ == "__main__":
    import constraints  # so that workers import these functions, and keep their cache of cases

    constraints.main()
