"""The order in which plots show the systems."""

import math

from simsel.results.comparison import Screening
from simsel.results.ordering import smaller_is_better
from simsel.results.overview import Overview
from simsel.results.responses import naming
from simsel.results.selection import BestMean, Selection


def ranked(result: Selection | BestMean | Screening) -> list[str]:
    """The systems from the best down: survivors first, then those that lasted longest, then by mean."""
    survivors = set(result.survivors)
    first = result.best
    dropped_after = {}
    if isinstance(result, Selection):
        first = result.best or result.leader
        dropped_after = result.dropped

    def rank(name: str) -> tuple[bool, bool, float, float]:
        lasted = dropped_after.get(name, math.inf)
        return name != first, name not in survivors, -lasted, smaller_is_better(result.means[name], result.goal)

    return sorted(result.means, key=rank)


def ranked_survivors(result: Selection | Screening) -> str:
    """The survivors' names for a sentence, from the best down."""
    survivors = ranked(result)[: len(result.survivors)]
    return naming(result).systems(survivors)


def winners(result: Selection | Overview) -> tuple[str, list[str]]:
    """What to call the systems that a plot should mark as the answer, and their names."""
    if isinstance(result, Overview):
        return "", []
    if result.tied:
        return "tied for best", result.tied
    if result.best is not None:
        return "best", [result.best]
    if result.leader is None:
        return "", []
    if result.stopped is None:
        return "nearest", [result.leader]
    return "leading so far", [result.leader]
