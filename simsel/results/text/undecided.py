"""What a selection that stopped early says: why, who is still in, and what it would take to decide."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

from simsel.errors import counted
from simsel.results.text.figures import roughly

if TYPE_CHECKING:
    from simsel.results.selection import Selection

_MOST_NAMED = 3
_OPTION_THAT_STOPPED = {
    "stopped_by_budget": "budget",
    "stopped_by_max_replications": "max_replications",
    "stopped_by_max_seconds": "max_seconds",
}


def rivals_left(result: "Selection", ranked: Sequence[str]) -> list[str]:
    """A sentence on the systems that are still in, beside the leader."""
    survivors = set(result.survivors)
    rivals = [name for name in ranked if name in survivors and name != result.leader]
    if not rivals:
        return ["No rival is still in, but the leader needs more checking."] if len(ranked) > 1 else []
    names = result._naming.systems(rivals) if len(rivals) <= _MOST_NAMED else counted(len(rivals), "system")
    if result.leader is None:
        return [f"Not ruled out: {names}."]
    return [f"Not ruled out either: {names}."]


def next_step(result: "Selection", is_search: bool) -> list[str]:
    """A sentence on how to get a decision, and about what that would cost."""
    reason = result._findings.get(result.stopped or "")
    if reason is None or reason.code == "procedure_made_no_choice":
        return []
    aim = "To decide"
    if result.delta is None and result.gap and result.gap < float("inf"):
        aim = "To halve that margin"
    more = result.more_replications
    if reason.code not in _OPTION_THAT_STOPPED:
        return [f"{aim} takes about {roughly(more)} more replications."] if more else []
    option = result._caller.name_of(_OPTION_THAT_STOPPED[reason.code])
    if more is None:
        return [f"{aim}, raise {option}."]
    # A search would spend part of a larger budget on searching, so no new budget can be named.
    if reason.code == "stopped_by_budget" and not is_search:
        return [f"{aim}, raise {option} to about {roughly(result.used + more)} replications."]
    return [f"{aim}, raise {option}: it takes about {roughly(more)} more replications."]
