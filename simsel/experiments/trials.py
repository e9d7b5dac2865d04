"""Repeat procedures on a problem whose true means are known, and score each trial."""

from collections.abc import Callable, Sequence

import attrs

from simsel.arrays import Floats
from simsel.driver.loop import Driver
from simsel.driver.supply import Supply
from simsel.driver.workers import payload
from simsel.driver.workers.pool import Pool, Task
from simsel.errors import SimselError
from simsel.experiments.scores import Scores, score_trial
from simsel.protocol import Contest, Procedure
from simsel.simulation.arguments import System
from simsel.simulation.reachable_state import reachable
from simsel.simulation.simulator import Simulator

# Workers get several tasks each, so that they finish together, and short ones, so that progress shows.
_TASKS_PER_WORKER = 8
_MOST_TRIALS_PER_TASK = 25


def trial_seed(seed: int, trial: int) -> int:
    """The seed of one trial of a study: `seed * 2**32 + trial`."""
    return (seed << 32) + trial


@attrs.frozen
class Trials:
    """What every trial runs. Within a trial, the procedures share replications where they can.

    procedures: each with the contest that it starts from.
    """

    simulator: Simulator
    systems: Sequence[System]
    true_means: Floats  # signed, so that larger is better
    procedures: Sequence[tuple[Procedure, Contest]]

    def run(self, first: int, count: int) -> list[list[Scores]]:
        """The scores of each procedure in each of these trials."""
        in_this_process = attrs.evolve(self, simulator=self.simulator.with_local_generators(self.systems))
        return [in_this_process._run_trial(trial) for trial in range(first, first + count)]

    def _run_trial(self, trial: int) -> list[Scores]:
        """The scores of each procedure in one trial."""
        supply_by_crn: dict[bool, Supply] = {}
        scores = []
        for procedure, contest in self.procedures:
            if contest.crn not in supply_by_crn:
                supply_by_crn[contest.crn] = self._new_supply(trial, contest.crn)
            scores.append(self._run_procedure(procedure, contest, supply_by_crn[contest.crn]))
        return scores

    def _new_supply(self, trial: int, crn: bool) -> Supply:
        simulator = attrs.evolve(self.simulator, seed=trial_seed(self.simulator.seed, trial), crn=crn)
        is_shared = len(self.procedures) > 1
        return Supply(simulator, self.systems, keep=is_shared)

    def _run_procedure(self, procedure: Procedure, contest: Contest, supply: Supply) -> Scores:
        fresh_contest = attrs.evolve(contest)
        driver = Driver(procedure, fresh_contest, supply)
        driver.run()
        engine = driver.engine
        if engine.contest.added:
            raise SimselError(f"{procedure.name} adds systems, and a study does not know their true means.")
        return score_trial(engine.decision, engine.contest, self.true_means)


def run_trials(trials: Trials, count: int, pool: Pool | None, on_progress: Callable[[int], None]) -> list[list[Scores]]:
    """The scores by trial and procedure. `on_progress` is told how many trials are done."""
    if pool is not None:
        return _run_on_workers(trials, count, pool, on_progress)
    scores = []
    for trial in range(count):
        scores += trials.run(trial, 1)
        on_progress(len(scores))
    return scores


def _run_on_workers(trials: Trials, count: int, pool: Pool, on_progress: Callable[[int], None]) -> list[list[Scores]]:
    even_size = count // (_TASKS_PER_WORKER * pool.slots)
    task_size = max(1, min(even_size, _MOST_TRIALS_PER_TASK))
    sendable = attrs.evolve(trials, simulator=trials.simulator.without_generators())
    state = [*trials.simulator.reachable_objects(trials.systems), *reachable([("", trials.procedures)])]
    function = payload.pack_payload(sendable.run, state)

    scores_by_trial: dict[int, list[Scores]] = {}
    next_trial = 0
    while next_trial < count or pool.busy:
        while next_trial < count and pool.has_room:
            size = min(task_size, count - next_trial)
            pool.submit(Task(function, 0, next_trial, size))
            next_trial += size
        for task, scores in pool.collect():
            if scores is None:
                raise SimselError(f"Trial {task.first} crashed its worker process every time.")
            scores_by_trial.update(enumerate(scores, start=task.first))
            on_progress(len(scores_by_trial))
    return [scores_by_trial[trial] for trial in range(count)]
