"""Explain a selection's table where a rival looks better in it than the winner."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

from simsel.results.ordering import smaller_is_better

if TYPE_CHECKING:
    from simsel.results.selection import Selection

_MOST_RIVALS_NAMED = 3


def _is_ahead(result: "Selection", name: str) -> bool:
    """Whether the system beats the best or the leader, by plain means over the replications that they share."""
    return smaller_is_better(result.differences[name], result.goal) < 0


def _is_behind_with_controls(result: "Selection", name: str) -> bool:
    difference = result.adjusted.get(name, 0)
    if result.goal == "min":
        return difference > 0
    return difference < 0


def _has_better_mean_of_other_count(result: "Selection", name: str, first: str) -> bool:
    """Whether the system's mean is better than that of `first`, but is over another number of replications."""
    has_better_mean = smaller_is_better(result.means[name] - result.means[first], result.goal) < 0
    return has_better_mean and len(result.outputs[name]) != len(result.outputs[first])


def explanations(result: "Selection", ranked: Sequence[str]) -> list[tuple[str, str]]:
    """Why the table seems to contradict the verdict, where it does: each reason briefly, and at length."""
    first = result.best or result.leader
    if first is None:
        return []
    ahead_by_luck = []
    ahead = []
    ahead_on_other_count = []
    for name in ranked:
        if name == first or name in result.tied:
            continue
        if _is_ahead(result, name) and _is_behind_with_controls(result, name):
            ahead_by_luck.append(name)
        elif _is_ahead(result, name):
            ahead.append(name)
        elif _has_better_mean_of_other_count(result, name, first):
            ahead_on_other_count.append(name)

    role = "the winner" if result.best else "the leader"
    found = []
    if ahead_by_luck:
        rivals = _look_better(result, ahead_by_luck)
        reason = (
            f"By plain means, {rivals}. Provided that the controls' stated means are right, that is luck in the random "
            "inputs, which they measure and take out."
        )
        found.append((f"{rivals} until control variates correct for luck.", reason))
    if ahead and (result.gap is not None or result.guarantee != "none"):
        rivals = _look_better(result, ahead)
        reason = f"{rivals} on the replications shared with {role}"
        if result.gap is not None:
            reason += ", and may be: the promise is only that none of these is better by more than the gap above."
        else:
            reason += (
                ". The procedure decided on its own estimates, which can differ from plain means, and a third system "
                "can eliminate a rival."
            )
        found.append((f"{rivals}, and may be.", reason))
    if ahead_on_other_count:
        rivals = _look_better(result, ahead_on_other_count)
        reason = (
            f"In the column of means, {rivals}, but over another number of replications than {role}. On those that "
            f"they share, {role} is not behind."
        )
        found.append((f"{rivals}, but not on the same replications.", reason))
    return found


def needs_column_with_controls(result: "Selection") -> bool:
    """Whether the controlled differences explain a verdict that the plain ones would not give."""
    return any(_is_ahead(result, name) and _is_behind_with_controls(result, name) for name in result.adjusted)


def _look_better(result: "Selection", names: Sequence[str]) -> str:
    """Such as "a looks better" or "a and b look better"."""
    rivals = result._naming.systems(names, _MOST_RIVALS_NAMED)
    if len(names) == 1:
        return f"{rivals} looks better"
    return f"{rivals} look better"
