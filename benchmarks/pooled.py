"""Do pooled limits keep their promise on the edge, and do the intervals of pooled figures cover?

python benchmarks/pooled.py [--trials N] [limits] [intervals]
"""

import argparse

import numpy as np
from pooled_models import LATER_PROBLEMS, PROBLEMS, tally_of

import simsel

HAIR = 1e-6
ROUNDING = 1e-9
BY_NAME = {problem.name: problem for problem in PROBLEMS}
# The problem, the kind of limit, its quantile or None for the mean, and its tolerance. Each tolerance is about 3
# standard errors of 100 replications. The level for whole numbers is that at which the quantile steps from 8 to 9.
LIMITS = [
    ("independent", simsel.at_most, 0.95, 2),
    ("bad days", simsel.at_most, 0.95, 4),
    ("bad days", simsel.at_least, None, 3),
    ("busy days", simsel.at_most, None, 2),
    ("busy days", simsel.at_least, 0.25, 0.6),
    ("whole numbers", simsel.at_most, 1 - BY_NAME["whole numbers"].above(8), 1),
    ("queue", simsel.at_most, 0.95, 3),
]


def covers(interval, truth):
    return interval[-2] - ROUNDING <= truth <= interval[-1] + ROUNDING


def limit_row(name, kind, level, tolerance, trials):
    problem = BY_NAME[name]
    outwards = 1 if kind is simsel.at_most else -1
    if level is None:
        beyond = kind(problem.mean - outwards * HAIR, tolerance=tolerance, pooled=True)
        inside = kind(problem.mean + outwards * tolerance, tolerance=tolerance, pooled=True)
        truth = problem.mean
    else:
        truth = problem.quantile(level - outwards * ROUNDING)
        beyond = kind(truth, tolerance=tolerance, quantile=level + outwards * HAIR)
        inside = kind(truth + outwards * tolerance, tolerance=tolerance, quantile=level - outwards * ROUNDING)

    def runs(limit):
        options = {"goal": "min", "objective": "scale", "constraints": {"wait": limit}}
        return (simsel.select(problem.model, simsel.grid(scale=[1]), seed=seed, **options) for seed in range(trials))

    certified = np.mean([result.best is not None for result in runs(beyond)])
    covered = []
    replications = []
    for result in runs(inside):
        replications.append(sum(result.replications.values()))
        if result.best is not None:
            (estimate,) = (figures for response, figures in result.estimates.items() if response.startswith("wait.p"))
            covered.append(covers(estimate, truth))
    what = "mean" if level is None else f"{level:.3g} quantile"
    figures = (
        f"{certified:.3f} | {1 - len(covered) / trials:.3f} | {np.mean(replications):.0f} | {np.mean(covered):.3f}"
    )
    return f"| {name} | `{kind.__name__}`, {what} | {tolerance} | {figures} |"


def interval_cells(problem, n, trials):
    truths = {"wait.pooled_mean": problem.mean, "wait.p50": problem.quantile(0.5), "wait.p95": problem.quantile(0.95)}
    covered = []
    for seed in range(trials):
        (intervals,) = simsel.summarize(problem.model, n=n, responses=list(truths), seed=seed).intervals.values()
        covered.append([covers(intervals[response], truth) for response, truth in truths.items()])
    return [f"{share:.3f}" for share in np.mean(covered, axis=0)]


def reduced_variance_cells(problem, trials):
    """The 95th percentile's change when all waits are 10% longer, and the pooled mean with a strong control."""
    truth = problem.quantile(0.95)

    def controlled(env, streams):
        waits = problem.waits(streams["waits"])
        noise = streams["noise"].normal(0, problem.mean)
        excess = simsel.Control(float((waits - problem.mean).sum()) + noise, mean=0)
        return simsel.Output(0.0, responses={"wait": tally_of(env, waits)}, controls={"excess": excess})

    covered = []
    for seed in range(trials):
        options = {"responses": ["wait.p95", "wait.pooled_mean"], "seed": seed}
        pair = simsel.summarize(problem.model, simsel.grid(scale=[1, 1.1]), baseline="scale=1", **options)
        (adjusted,) = simsel.summarize(controlled, controls="declared", **options).intervals.values()
        change = pair.intervals["scale=1.1"]["wait.p95"]
        covered.append([covers(change, 0.1 * truth), covers(adjusted["wait.pooled_mean"], problem.mean)])
    return [f"{share:.3f}" for share in np.mean(covered, axis=0)]


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--trials", type=int, default=400)
    parser.add_argument("parts", nargs="*", default=["limits", "intervals"])
    arguments = parser.parse_args()
    if "limits" in arguments.parts:
        print("| model | limit | tolerance | beyond, certified | inside, passed over | replications | covers |")
        for row in LIMITS:
            print(limit_row(*row, arguments.trials), flush=True)
    if "intervals" in arguments.parts:
        print("| model | mean, n = 20 | p50 | p95 | mean, n = 50 | p50 | p95 | change in p95 | mean with a control |")
        for problem in [*PROBLEMS, *LATER_PROBLEMS]:
            cells = [cell for n in (20, 50) for cell in interval_cells(problem, n, arguments.trials)]
            cells += reduced_variance_cells(problem, arguments.trials)
            print(f"| {problem.name} | {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    main()
