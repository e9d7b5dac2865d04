"""How many replications each system should have after the next step. Any rule is valid; these aim to be cheap."""

import attrs
import numpy as np

from simsel.arrays import Floats, Ints
from simsel.procedures.auto import constants
from simsel.procedures.auto.leader_choice import best_possible
from simsel.procedures.auto.standings import Standings
from simsel.protocol import Contest


@attrs.frozen
class SamplingPlan:
    """Each system's count after the step, and the rivals to judge again then; None for all of them."""

    counts: Ints
    rivals: Ints | None = None


def next_step(contest: Contest, standings: Standings, first_stage: int, minimum: int) -> SamplingPlan | None:
    """The next step; or None if the run has its answer. `minimum` is the least replications of a winner."""
    if contest.known is None:
        plan = _step_against_rivals(standings)
    else:
        plan = _step_by_objective(contest.known, standings, first_stage)
    return plan or _step_to_minimum(contest, standings, minimum)


def _step_against_rivals(standings: Standings) -> SamplingPlan | None:
    """A step for each rival that is unsettled, and for the leader as far as those that it is to beat."""
    feasibility = standings.feasibility
    counts = standings.history.counts
    leader = standings.leader
    is_leader_unsettled = standings.has_leader and not feasibility.certified[leader]
    if not len(standings.unsettled) and not is_leader_unsettled:
        return None
    planned = counts.copy()
    beatable = standings.beatable(standings.unsettled)
    to_beat = standings.unsettled[beatable]
    to_rule_out = standings.unsettled[~beatable]
    if len(to_rule_out):
        planned[to_rule_out] = _grown(counts[to_rule_out], feasibility.progress_to_rule_out(to_rule_out), standings)
    if is_leader_unsettled:
        # Beating rivals would be wasted on a leader that turns out to be infeasible.
        planned[leader] = _grown_for_feasibility(leader, standings)
        return SamplingPlan(planned, standings.unsettled)
    if len(to_beat):
        shared = standings.history.shared_counts(leader, to_beat)
        is_furthest_behind = shared < constants.LAG * shared.min()
        to_beat = to_beat[is_furthest_behind]
        # A rival is settled by whichever comes first: being beaten, or being ruled out.
        progress = np.maximum(standings.records.progress[to_beat], feasibility.progress_to_rule_out(to_beat))
        planned[to_beat] = _grown(shared[is_furthest_behind], progress, standings)
        planned[leader] = planned[to_beat].max()
    return SamplingPlan(planned, np.concatenate([to_beat, to_rule_out]))


def _step_by_objective(known: Floats, standings: Standings, first_stage: int) -> SamplingPlan | None:
    """Settle the systems in the order of their objectives, so that none runs that is worse than a certified one."""
    if not standings.has_leader or standings.feasibility.certified[standings.leader]:
        return None
    planned = standings.history.counts.copy()
    equals = best_possible(known, standings.feasibility)
    if planned[equals].min() < first_stage:
        planned[equals] = first_stage
    else:
        planned[standings.leader] = _grown_for_feasibility(standings.leader, standings)
    return SamplingPlan(planned)


def _step_to_minimum(contest: Contest, standings: Standings, minimum: int) -> SamplingPlan | None:
    """Run the leader alone to its minimum, which may show a fall that reopens its certificates."""
    leader = standings.leader
    lacking = minimum - standings.history.counts[leader]
    if contest.max_replications is not None:
        lacking = min(lacking, contest.max_replications - contest.used[leader])
    if lacking <= 0:
        return None
    planned = standings.history.counts.copy()
    planned[leader] += lacking
    return SamplingPlan(planned)


def _grown_for_feasibility(system: int, standings: Standings) -> int:
    progress = standings.feasibility.progress_to_verdict(system)
    return int(_grown(standings.history.counts[[system]], np.array([progress]), standings)[0])


def _grown(counts: Ints, progress: Floats, standings: Standings) -> Ints:
    """The next counts. The less progress there is towards a certificate, the more they grow."""
    growth = np.maximum(progress, 0.01) ** -constants.EAGERNESS
    growth = np.minimum(np.maximum(growth, constants.SLOWEST_GROWTH), constants.FASTEST_GROWTH)
    grown: Ints = (counts * growth).astype(np.int64) + 1
    # A tie or a constant output is settled at exactly these counts, so a step does not pass them.
    for stop in standings.judge.tie_after, constants.PATIENCE:
        grown[(counts < stop) & (grown > stop)] = stop
    return grown
