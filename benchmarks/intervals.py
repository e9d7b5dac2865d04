"""Do `compare`, `screen`, `estimate_best` and `confidence_interval` miss in silence? Exits with 1 if too often.

python benchmarks/intervals.py [--trials N] [--workers N] [WORD ...]

Each cell is the share of runs that miss, that miss without a warning, and that warn. A WORD keeps only the rows whose
name holds it.
"""

import argparse
import functools
import sys

import default_suite
import numpy as np
from default_suite import Suite, rows, show

import simsel

N = 30
ALSO = ["mmsc", "mttf", "normal", "normal slippage, k=2", "exponential slippage, k=2", "bernoulli slippage, k=2"]
CALLS = ["compare", "with automatic controls", "screen", "estimate_best", "compare, no CRN", "confidence_interval"]


def trial(name, options, seed):
    """For each call, whether it misses and whether it warns."""
    problem = rows()[name].problem
    means, goal = problem.true_means, problem.goal
    best_of = max if goal == "max" else min
    best, slack = best_of(means, key=means.get), 1e-9 * problem.delta
    leads = {name: mean - best_of(m for other, m in means.items() if other != name) for name, mean in means.items()}
    runs, apart = (simsel.replicate(problem.model, problem.systems, N, seed=seed, crn=crn) for crn in (True, False))
    has_controls = any(column.any() for key, column in runs.samples[best].columns.items() if key.startswith("stream:"))

    def misses(interval, truth):
        return not interval[0] - slack <= truth <= interval[1] + slack

    def compared(data, **more):
        result = simsel.compare(data, goal=goal, **more)
        return any(misses(result.intervals[name], lead) for name, lead in leads.items()), bool(result.warnings)

    screened, single = simsel.screen(runs, goal=goal), simsel.confidence_interval(runs[best])
    estimated = simsel.estimate_best(problem.model, problem.systems, goal=goal, width=width_for(name), seed=seed)
    return [
        *compared(runs),
        *compared(runs, controls="automatic" if has_controls and name != "30 streams" else None),
        *(best not in screened.survivors, bool(screened.warnings)),
        *(misses(estimated.interval, means[best]), bool(estimated.warnings)),
        *compared(apart),
        *(misses((single.low, single.high), means[best]), bool(single.warnings)),
    ]


@functools.cache
def width_for(name):
    """Twice delta, or what a few thousand replications of the noisiest system reach, if that is more."""
    problem = rows()[name].problem
    runs = simsel.replicate(problem.model, problem.systems, 4000, seed=10**6)
    return max(2 * problem.delta, *(runs[system].std() / 12 for system in problem.systems))


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("words", nargs="*")
    parser.add_argument("--trials", type=int, default=400)
    parser.add_argument("--workers", type=int, default=1)
    suite = Suite(parser.parse_args())
    skewed = [name for name, row in default_suite.skewed_rows() if len(row.problem.systems) <= 10]
    show("problem", *CALLS, head=True)
    for name in suite.names([*ALSO, *skewed]):
        cells, scores = [], suite.measure(trial, name).astype(bool)
        for missed, warned in zip(scores[::2], scores[1::2], strict=True):
            silent = suite.share(missed & ~warned, 0.05)
            figures = f"{missed.mean():.2f} / {np.mean(missed & ~warned):.2f} / {warned.mean():.2f}"
            cells.append(
                suite.judged(figures, "MISS" not in silent and (warned.mean() <= 0.1 or not rows()[name].normal))
            )
        show(name, *cells)
    suite.pool.shutdown()
    sys.exit(suite.missed)


if __name__ == "__main__":
    import intervals  # so that workers import these functions

    intervals.main()
