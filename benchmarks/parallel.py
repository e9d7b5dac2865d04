"""Workers, Dask and the store. Use an idle machine with at least two cores.

python benchmarks/parallel.py
"""

import concurrent.futures
import tempfile
from pathlib import Path

from distributed import Client
from speed import ratio, seconds, show

import simsel

SYSTEMS = simsel.grid(mean=[0.2, 0.05, 0, -0.1, -0.3])


def spin(steps):
    total = 0
    for step in range(steps):
        total += step
    return total


def selection(milliseconds, steps_per_second):
    """A model that computes for about this long, give or take a half."""

    def model(streams, mean):
        spin(int(steps_per_second * milliseconds / 1000 * streams["time", mean].uniform(0.5, 1.5)))
        return streams["output"].normal(mean, 1.5, weight=0)

    return lambda **how: simsel.select(model, SYSTEMS, goal="max", delta=0.145, crn=False, **how)


def main():
    speed = 1_000_000 / seconds(lambda: spin(1_000_000), 15)
    run, results = selection(20, speed), []

    def timed(**how):
        return seconds(lambda: results.append(run(**how)))

    print("| what | measured | target |\n| --- | --- | --- |")
    with concurrent.futures.ProcessPoolExecutor(2) as bare:
        steps = [int(speed)] * 2
        ceiling = ratio(lambda: list(map(spin, steps)), lambda: list(bare.map(spin, steps)), 5)
    show("The machine's own ceiling: two bare processes", f"{ceiling:.2f}x", "")
    local, alone = timed(workers=2), timed()
    show("One worker", f"{alone:.0f} s for {results[0].used:,} replications", "")
    show("Two workers, their start included", f"{alone / local:.2f}x", "at least 1.7x")
    with Client(n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address=None) as client:
        for label in "a new cluster", "the same cluster again":
            show(f"Dask with two workers, on {label}", f"{alone / timed(executor=client):.2f}x", "at least 1.5x")
    assert all(result.replications == results[0].replications for result in results)
    unused = max(1 - result.used / result.simulated for result in results)
    show("Simulated and not used, at most", f"{unused:.1%}", "at most 10%")
    quick = selection(1, speed)
    with tempfile.TemporaryDirectory() as folder:
        paths = (Path(folder, f"{i}.db") for i in range(99))
        added = ratio(lambda: quick(store=next(paths)), quick, 17) - 1
    show("What the store adds, at 1 ms", f"{added:.1%}", "at most 10%")


if __name__ == "__main__":
    main()
