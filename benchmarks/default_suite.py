"""Is `auto`, with its defaults, right often enough and cheap enough? Exits with 1 if any row misses.

python benchmarks/default_suite.py [--trials N] [--workers N] [WORD ...]   (rows whose name holds a WORD)
"""

import argparse
import math
import sys

import hard_problems as hard

import simsel

NOMINAL = 0.95
DEFAULTS = {"defaults": "auto"}
AUTOMATIC = simsel.procedure("auto", controls="automatic")


def rows():
    """Name, problem, the options of `study`, and the largest ANS allowed."""
    for name, most in {"mmsc": 60, "mttf": 560, "barrier": 1400, "state-dependent": 105, "multiclass": 105}.items():
        both = {"defaults": "auto", "automatic only": AUTOMATIC} if name != "barrier" else DEFAULTS
        yield name, simsel.problem(name), {"procedures": both}, most
    alone = {"automatic only": AUTOMATIC}
    yield "mmsc, no CRN", simsel.problem("mmsc"), {"procedures": alone, "crn": False}, 72
    yield (
        "mmsc, no CRN, +20 useless",
        hard.with_useless_controls(simsel.problem("mmsc")),
        {"procedures": alone, "crn": False},
        None,
    )
    for name in "inventory", "machine-repair", "normal":
        yield name, simsel.problem(name), {}, None
    yield "normal, +20 useless", hard.with_useless_controls(simsel.problem("normal")), {}, None
    for k in 2, 10:
        for family in "normal", "exponential", "lognormal", "bernoulli":
            yield f"{family} slippage, k={k}", hard.slippage(family, k), {}, None
        yield f"bernoulli slippage, k={k}, min", hard.slippage("bernoulli", k, "min"), {}, None
    for family in "exponential", "bernoulli":
        yield f"{family} slippage, k=2, with its controls", hard.slippage(family, 2, helped=True), {}, None
    for sd in (1.5, 0.2, 0.2), (0.2, 0.2, 1.5), (1, 1, 1, 1, 0.1):
        means = [0] * (len(sd) - 1) + [1 / math.sqrt(20)]
        yield f"unequal sd {sd}", simsel.problem("normal", means=means, sd=sd), {}, None
    yield "rare windfall, k=2", hard.rare_windfall(2), {}, None
    yield "rare stockout", hard.rare_stockout(), {}, None
    yield "rare ruin", hard.rare_ruin(), {}, None
    yield "rare draw in a control, k=2", hard.rare_draw_in_a_control(), {}, None
    yield "rare disagreement, k=2", hard.rare_disagreement(2), {}, None


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("words", nargs="*")
    parser.add_argument("--trials", type=int, default=1000)
    parser.add_argument("--workers", type=int, default=1)
    arguments = parser.parse_args()
    # One-sided at 1%, since there are some thirty rows.
    lowest = NOMINAL - 2.33 * math.sqrt(NOMINAL * (1 - NOMINAL) / arguments.trials)
    missed, costs = False, {}
    print(
        "| problem | auto with | delta | PCS (se) | ANS (se) | limit | |\n| --- | --- | --- | --- | --- | --- | --- |"
    )
    for name, problem, options, most in rows():
        if arguments.words and not any(word in name for word in arguments.words):
            continue
        ranked = sorted(problem.true_means.values(), reverse=problem.goal == "max")
        delta = min(problem.delta, abs(ranked[0] - ranked[1]))
        options = {"procedures": DEFAULTS, "trials": arguments.trials, "workers": arguments.workers} | options
        study = simsel.study(problem, delta=delta, **options)
        if (plain := name.removesuffix(", +20 useless")) != name and plain in costs:
            most = round(1.15 * costs[plain], 1)
        for row in study.rows:
            costs[name] = row["ans"]
            met = row["pcs"] >= lowest and row["ans"] <= (most or math.inf)
            missed |= not met
            print(
                f"| {name} | {row['procedure']} | {delta:.3g} "
                f"| {row['pcs']:.3f} ({row['pcs_se']:.3f}) | {row['ans']:.1f} ({row['ans_se']:.1f}) "
                f"| {most or ''} | {'' if met else 'MISS'} |",
                flush=True,
            )
    sys.exit(missed)


if __name__ == "__main__":
    main()
