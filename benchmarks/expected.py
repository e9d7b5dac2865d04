"""How often does `summarize(..., expected=...)` raise a false alarm, and how often does it find a bug?

python benchmarks/expected.py [--trials N]
"""

import argparse
import math

import numpy as np
from pooled_models import queue

import simsel

LOAD = 0.7
EXACT = simsel.queueing.mmc(LOAD, 1, 1)
IN_QUEUE = {"wait": EXACT.wait, "delayed": EXACT.p_wait, "long": EXACT.p_wait_exceeds(5)}


def normal(streams):
    return {"x": streams["x"].normal()}


def five_normals(streams, correlation):
    values = math.sqrt(correlation) * streams["x"].normal() + math.sqrt(1 - correlation) * streams["y"].normal(size=5)
    return {f"x{i}": value for i, value in enumerate(values)}


def with_constant(streams):
    return {"x": streams["x"].normal(), "wages": 0.1 + 0.2}


def mm1(streams, customers, service=1.0, skips_zeros=False):
    waits = queue(streams["queue"], LOAD, customers, service)
    tallied = waits[waits > 0] if skips_zeros else waits
    return {"wait": tallied.mean(), "delayed": (waits > 0).mean(), "long": (waits > 5).mean()}


ROWS = [
    ("right: normal", normal, {}, {"x": 0}),
    ("right: five independent normals", five_normals, {"correlation": 0}, {f"x{i}": 0 for i in range(5)}),
    ("right: five normals, correlation 0.9", five_normals, {"correlation": 0.9}, {f"x{i}": 0 for i in range(5)}),
    ("right: a normal and a constant", with_constant, {}, {"x": 0, "wages": 0.3}),
    ("right: queue of 100 customers, wait", mm1, {"customers": 100}, {"wait": EXACT.wait}),
    ("right: queue of 100 customers, three responses", mm1, {"customers": 100}, IN_QUEUE),
    ("right: queue of 1,000 customers, wait", mm1, {"customers": 1000}, {"wait": EXACT.wait}),
    ("right: queue of 1,000 customers, three responses", mm1, {"customers": 1000}, IN_QUEUE),
    ("bug: that queue leaves out waits of 0", mm1, {"customers": 1000, "skips_zeros": True}, IN_QUEUE),
    ("bug: its service is 5% too slow", mm1, {"customers": 1000, "service": 1.05}, IN_QUEUE),
    ("bug: its service is 2% too slow", mm1, {"customers": 1000, "service": 1.02}, IN_QUEUE),
]


def alarms(model, parameters, expected, n, trials):
    results = (simsel.summarize(model, [parameters], n, expected=expected, seed=seed) for seed in range(trials))
    return np.mean([not result.consistent for result in results])


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--trials", type=int, default=400)
    trials = parser.parse_args().trials
    print("| model | n = 20 | n = 50 |")
    for name, *row in ROWS:
        print(f"| {name} | {' | '.join(f'{alarms(*row, n, trials):.3f}' for n in (20, 50))} |", flush=True)


if __name__ == "__main__":
    main()
