"""How busy are many workers? The real supply and procedure, on a pool whose clock is simulated.

python benchmarks/simulated_workers.py
"""

import heapq
import itertools

import attrs
import numpy as np

import simsel
from simsel.driver.loop import Driver
from simsel.driver.supply import Supply
from simsel.runs.options import new_simulator
from simsel.runs.specification import Specification
from simsel.simulation.arguments import prepare


class SimulatedPool:
    """A model's "seconds" response is the time that a replication takes. Sending work takes none."""

    def __init__(self, slots, simulator):
        self.slots, self._simulator = slots, simulator
        self.now, self.spans = 0.0, []
        self._free, self._running, self._order = [0.0] * slots, [], itertools.count()

    @property
    def has_room(self):
        return len(self._running) < 2 * self.slots

    @property
    def has_idle_worker(self):
        return len(self._running) < self.slots

    def submit(self, task):
        work, seconds = task.arguments
        bundled, chunks, spent = isinstance(work, list), [], 0.0
        for job in work if bundled else [(work, task.first, task.count)]:
            chunks.append(self._run(*job, 1.5 * seconds - spent))
            spent += chunks[-1].seconds
        start = max(self.now, heapq.heappop(self._free))
        heapq.heappush(self._free, end := start + spent)
        self.spans.append((start, end))
        heapq.heappush(self._running, (end, next(self._order), task, chunks if bundled else chunks[0]))

    def _run(self, system, first, count, seconds):
        """As a worker does: replications start for as long as there is time."""
        chunk = self._simulator.run(system, first, count)
        starts = np.append(0, chunk.sample.columns["output:seconds"].cumsum())
        done = min(count, int((starts <= seconds).sum()))
        return attrs.evolve(chunk, sample=chunk.sample[:done], seconds=starts[done])

    def collect(self, wait):
        if wait and self._running:
            self.now = self._running[0][0]
        finished = []
        while self._running and self._running[0][0] <= self.now:
            finished.append(heapq.heappop(self._running)[2:])
        return finished


def model(streams, i, pace):
    seconds = pace * streams["time", i].lognormal(0, 1, weight=0)
    return {"y": streams["y", i].normal(0.1 * i, 1, weight=0), "seconds": seconds}


def measure(workers, k, seed=0, delta=0.05, pace=0.25):
    """The share of the workers' time that was busy, and the share of replications that were used."""
    procedure, simulator = simsel.procedure("auto"), new_simulator(model, "y", seed, True)
    pool = SimulatedPool(workers, simulator)
    supply = Supply(
        simulator, prepare(simulator.model.function, {str(i): {"i": i, "pace": pace} for i in range(k)})[0], pool
    )
    contest = Specification(goal="max", delta=delta).new_contest(procedure, k)
    Driver(procedure, contest, supply).run()
    busy = sum(max(0, min(end, pool.now) - start) for start, end in pool.spans)
    return busy / (workers * pool.now), contest.used.sum() / supply.simulated


if __name__ == "__main__":
    print("| workers | systems | busy | replications used |\n| --- | --- | --- | --- |")
    for workers, k in itertools.product((2, 16, 128), (3, 100)):
        busy, used = np.mean([measure(workers, k, seed) for seed in range(20)], axis=0)
        print(f"| {workers} | {k} | {busy:.0%} | {used:.0%} |")
