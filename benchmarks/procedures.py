"""Statistical checks of procedures that the papers' tables do not cover.

python benchmarks/procedures.py
"""

import math

import simsel

if __name__ == "__main__":
    print(simsel.study("normal", ["kn", "kn-u"], trials=2000), end="\n\n")
    unequal = simsel.problem("normal", means=[0, 0, 1 / math.sqrt(20)], sd=[1.5, 0.2, 0.2])
    print(simsel.study(unequal, ["kn", "kn-u"], trials=2000), end="\n\n")
    budgeted = [simsel.procedure(name, budget=500, step=10) for name in ("ocba", "kg")]
    monotone = simsel.problem("normal", means="monotone")
    print(simsel.study(monotone, [*budgeted, simsel.procedure("equal", budget=500)], trials=1000), end="\n\n")
    risk = simsel.problem("basket-put")
    multistage = {
        f"{method}, controls {controls}": simsel.procedure("estimate-best", method=method, controls=controls)
        for method in ("early-stopping", "restarting")
        for controls in ("none", "declared")
    }
    print(simsel.study(risk, multistage, delta=0.05 * max(risk.true_means.values()), alpha=0.01, trials=500))
