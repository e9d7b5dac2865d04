"""Run the baseline on the winner's replications, so that the change from it has a short paired interval."""

import math

import attrs

from simsel.data.sample import Sample
from simsel.driver.scheduler import OutOfTime, check_deadline
from simsel.driver.supply import Supply
from simsel.errors import ModelError
from simsel.findings import Finding
from simsel.runs.outcome import Outcome

_FIRST_STEP = 10  # replications. The steps double, so that a run that is stopped keeps most of what it has done.


def with_baseline_caught_up(outcome: Outcome, supply: Supply) -> Outcome:
    """The outcome with the baseline's further replications, as far as the budget, the deadline and Ctrl-C allow."""
    if outcome.presentation.baseline is None:
        return outcome
    row = outcome.systems.index(outcome.presentation.baseline)
    count = int(outcome.dataset.counts[row])
    wanted = int(outcome.dataset.counts[outcome.review().leader])
    stop = int(min(wanted, count + _room(outcome, row)))
    parts = []
    warnings = list(outcome.warnings)
    try:
        while count < stop:
            check_deadline(supply.deadline)
            step = min(max(_FIRST_STEP, count), stop - count)
            ((sample, start),), _ = supply.take([row], [count], [step])
            parts.append(sample[start : start + step])
            count += step
    except (OutOfTime, KeyboardInterrupt):
        pass
    except ModelError as error:
        # The selection does not rest on these replications, so it is not lost with them.
        warnings.append(Finding("baseline_failed", error=str(error)))
    further = Sample.joined(parts) if parts else None
    return attrs.evolve(outcome, further_baseline=further, simulated=supply.simulated, warnings=warnings)


def _room(outcome: Outcome, row: int) -> float:
    """How many more replications of this system the budget and `max_replications` allow."""
    contest = outcome.engine.contest
    in_all = (contest.budget or math.inf) - contest.used.sum()
    of_this_system = (contest.max_replications or math.inf) - contest.used[row]
    return float(min(in_all, of_this_system))
