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
    print(simsel.study(monotone, [*budgeted, simsel.procedure("equal", budget=500)], trials=1000))
