"""How many replications the default will need, if the evidence goes on growing at its present rate."""

import math

import numpy as np

from simsel.arrays import Floats
from simsel.procedures.auto import betting, constants
from simsel.procedures.auto.evidence import Evidence
from simsel.procedures.auto.feasibility import MEETS, MISSES
from simsel.procedures.auto.pairs import Pairs
from simsel.protocol import Contest

_PROBES_EACH = 8  # about what a system that has not been probed will take
# Wealth that is spread over many bets grows more slowly than the best of them, and larger losses turn up later.
_MARGIN = 1.7


def needed_to_beat(pairs: Pairs, delta: float, threshold: float, first_stage: int) -> Floats:
    """The replications that each rival would take, if log wealth grew steadily at the rate of the best bet."""
    # A rival that is ahead is forecast as if it were level, since one of the two would lead.
    gains = (pairs.leads + np.maximum(-pairs.lead_means, 0)[:, None] + delta) * pairs.is_shared
    least = np.where(pairs.untested, constants.PATIENCE, first_stage)
    needed = np.maximum(betting.replications_to_reach(threshold, gains, pairs.counts, pairs.bets), least)
    for_a_tie = np.where(pairs.untested, constants.TIE_AFTER, np.minimum(needed, constants.TIE_AFTER))
    return np.where(pairs.alike, for_a_tie, needed)


def replications_to_finish(contest: Contest, evidence: Evidence, gap: float) -> int | None:
    """How many more a stopped run needs to decide or, without a delta, to halve its gap. None if it cannot say."""
    counts = evidence.judge.history.counts
    leader = evidence.leader
    target = contest.delta or gap / 2
    if counts[leader] < 2 or (evidence.pairs and target == math.inf):
        return None
    feasibility = evidence.feasibility
    to_rule_out = feasibility.forecast(MISSES).min(axis=0, initial=np.inf)
    to_certify = feasibility.forecast(MEETS).max(axis=0, initial=0)

    # A system is settled by whichever comes first: a verdict on its feasibility, or the leader's certificate.
    needed = np.where(feasibility.ruled_out | feasibility.certified, 0, np.minimum(to_rule_out, to_certify))
    needed[counts < 2] = constants.FIRST_STAGE
    if contest.known is not None:
        needed[contest.known < contest.known[leader]] = 0
    leaders_need = max(needed[leader], evidence.minimum)
    for pairs in evidence.pairs:
        to_beat = needed_to_beat(pairs, target, evidence.judge.threshold, constants.FIRST_STAGE)
        to_beat[evidence.judge.progress(pairs, target) >= 1] = 0
        is_beaten_first = to_beat <= to_rule_out[pairs.rivals]
        needed[pairs.rivals] = np.where(is_beaten_first, to_beat, to_rule_out[pairs.rivals])
        leaders_need = max(leaders_need, to_beat[is_beaten_first].max(initial=0))
    needed[leader] = leaders_need

    more = np.maximum(needed - counts, 0).sum()
    if evidence.has_probes_to_run:
        unprobed = int(np.count_nonzero(counts)) - len(evidence.judge.probes.outputs)
        more += _PROBES_EACH * max(1, min(unprobed, constants.FIRST_STAGE))
    return math.ceil(_MARGIN * more) if 0 < more < math.inf else None
