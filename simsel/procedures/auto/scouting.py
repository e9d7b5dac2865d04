"""Rank many systems cheaply, so that the likely winners can be given larger shares of alpha.

The scout has a lane of replications of its own, so a poor ranking can cost replications and nothing else.
"""

import math
from collections.abc import Generator

import numpy as np

from simsel.arrays import Floats, Ints
from simsel.procedures.auto import constants
from simsel.protocol import SCOUTING, Block, Contest, Request


def is_worthwhile(contest: Contest) -> bool:
    """Whether to scout. A known objective is a ranking already."""
    if contest.k <= constants.SCOUT_ABOVE or contest.known is not None:
        return False
    if contest.budget is not None and contest.budget < constants.SCOUT_LEAST_BUDGET_EACH * contest.k:
        return False
    return contest.max_replications is None or contest.max_replications >= constants.SCOUT_LEAST_CAP


def scout(contest: Contest) -> Generator[Request, Block, Ints]:
    """Return all the systems, from the likeliest winner on. Each round doubles the replications of the best few."""
    cap = contest.max_replications or math.inf
    most = min(constants.SCOUT_MOST_REPLICATIONS, constants.SCOUT_SHARE_OF_CAP * cap)
    ranking = np.arange(contest.k)
    survivors = np.arange(contest.k)
    sums = np.zeros((contest.k, 1 + len(contest.limits)))  # of the output, and of each slack in tolerances
    n = 0
    while len(survivors) > 1 and 2 * n <= most:
        more = n or constants.SCOUT_FIRST_ROUND
        block = yield Request(survivors, more, lane=SCOUTING)
        n += more
        sums[survivors, 0] += block.outputs.sum(axis=1)
        for j, (_, constraint) in enumerate(contest.limits):
            assert block.responses is not None
            sums[survivors, j + 1] += (constraint.slack(block.responses[..., j]) / constraint.tolerance).sum(axis=1)
        ranking[: len(survivors)] = survivors[most_promising_first(sums[survivors] / n)]
        survivors = np.sort(ranking[: _how_many_stay(len(survivors))])
    return ranking


def _how_many_stay(survivors: int) -> int:
    if survivors > constants.SCOUT_KEEPS_ONE_IN:
        return math.ceil(survivors / constants.SCOUT_KEEPS_ONE_IN)
    return survivors - 1


def most_promising_first(means: Floats) -> Ints:
    """The rows in order. The first column is the mean output, and any others are mean slacks in tolerances.

    With constraints, two kinds of system take turns at the top: those that look feasible, best first; and those that
    are better than all of these but look infeasible, nearest to feasible first. The rest follow.
    """
    by_output = np.argsort(-means[:, 0], kind="stable")
    if means.shape[1] == 1:
        return by_output
    slack = means[by_output, 1:].min(axis=1)
    looks_feasible = slack >= constants.SLACK_TO_LEAD
    beats_all_feasible = np.flatnonzero(looks_feasible.cumsum() == 0)
    nearest_first = beats_all_feasible[np.argsort(-slack[beats_all_feasible], kind="stable")]
    places = len(means) + np.arange(len(means))
    places[looks_feasible] = 1 + np.arange(looks_feasible.sum())
    places[nearest_first] = 1 + np.arange(len(nearest_first))
    return by_output[np.lexsort((~looks_feasible, places))]
