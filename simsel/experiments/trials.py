"""Repeat procedures on a problem whose true means are known, and score each trial."""

from collections.abc import Callable, Sequence

import attrs
import numpy as np

from simsel.arrays import Floats
from simsel.driver.loop import Driver
from simsel.driver.supply import Supply
from simsel.driver.workers import payload
from simsel.driver.workers.pool import Pool, Task
from simsel.errors import SimselError
from simsel.protocol import Contest, Decision, Procedure
from simsel.simulation.arguments import System
from simsel.simulation.reachable_state import reachable
from simsel.simulation.simulator import Simulator

Scores = dict[str, float]

_TASKS_PER_WORKER = 8
_MOST_TRIALS_A_TASK = 25


@attrs.frozen
class Trials:
    """Trial t runs every entry with the seed `seed * 2**32 + t`. Entries share replications where they can."""

    simulator: Simulator
    systems: Sequence[System]
    true_means: Floats  # signed, so that larger is better
    entries: Sequence[tuple[Procedure, Contest]]

    def run(self, first: int, count: int) -> list[list[Scores]]:
        """The scores of each entry in each of these trials."""
        here = attrs.evolve(self, simulator=self.simulator.on_arrival(self.systems))
        return [here._trial(number) for number in range(first, first + count)]

    def _trial(self, number: int) -> list[Scores]:
        supplies: dict[bool, Supply] = {}
        scores = []
        for procedure, terms in self.entries:
            if terms.crn not in supplies:
                simulator = attrs.evolve(self.simulator, seed=(self.simulator.seed << 32) + number, crn=terms.crn)
                supplies[terms.crn] = Supply(simulator, self.systems, keep=len(self.entries) > 1)
            driver = Driver(procedure, attrs.evolve(terms), supplies[terms.crn])
            driver.run()
            engine = driver.engine
            if engine.contest.added:
                raise SimselError(f"{procedure.name} adds systems, and a study does not know their true means.")
            score = _score(engine.decision or Decision(None), engine.contest, self.true_means)
            scores.append(score | {"capped": engine.decision is None} if terms.max_replications else score)
        return scores


def _score(decision: Decision, contest: Contest, truth: Floats) -> Scores:
    shortfall = np.inf if decision.best is None else (truth.max() - truth[decision.best]) / contest.delta
    scores = {
        "pcs": shortfall <= 1e-9,
        "good": shortfall < 1 - 1e-9,
        "ans": contest.used.mean(),
        **decision.measures,
    }
    if decision.estimate is not None:
        low, _, high = decision.estimate
        scores |= {"coverage": low <= truth.max() <= high, "total": contest.used.sum()}
    elif len(decision.intervals) == contest.k > 1 and "pss" not in scores:
        runner_up, top = np.sort(truth)[-2:]
        leads = truth - np.where(truth == top, runner_up, top)
        lows, highs = np.array([decision.intervals[i] for i in range(contest.k)]).T
        covered = ((lows <= leads) & (leads <= highs)).all()
        scores |= {"coverage": covered, "useful": covered and not ((lows < 0) & (highs > 0)).any()}
    return {name: float(value) for name, value in scores.items()}


def run_trials(trials: Trials, count: int, pool: Pool | None, on_progress: Callable[[int], None]) -> list[list[Scores]]:
    """All the trials, in order."""
    results: dict[int, list[Scores]] = {}
    if pool is None:
        for number in range(count):
            results[number] = trials.run(number, 1)[0]
            on_progress(len(results))
        return list(results.values())
    size = max(1, min(count // (_TASKS_PER_WORKER * pool.slots), _MOST_TRIALS_A_TASK))
    function = payload.load(
        attrs.evolve(trials, simulator=trials.simulator.for_sending()).run,
        [*trials.simulator.surroundings(trials.systems), *reachable([("", trials.entries)])],
    )
    firsts = list(range(0, count, size))[::-1]
    while firsts or pool.busy:
        while firsts and pool.has_room:
            first = firsts.pop()
            pool.submit(Task(function, 0, first, min(size, count - first)))
        for task, scores in pool.collect():
            if scores is None:
                raise SimselError(f"Trial {task.first} crashed its worker process every time.")
            results.update(enumerate(scores, start=task.first))
            on_progress(len(results))
    return [results[number] for number in range(count)]
