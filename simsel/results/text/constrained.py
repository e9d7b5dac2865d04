"""What a `ConstrainedSelection` prints."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

from simsel.results.naming import lowest_or_highest
from simsel.results.ordering import smaller_is_better
from simsel.results.text.display import Display, DisplayColumn
from simsel.results.text.responses import (
    mean_column,
    replications_column,
    response_columns,
    response_notes,
    system_column,
)
from simsel.results.text.run import run_note
from simsel.results.text.selection import SystemStatus, resolution_of, selection_status, still_in_contention

if TYPE_CHECKING:
    from simsel.results.constrained import ConstrainedSelection

_FEASIBILITY_LABELS = {True: "met", False: "missed", None: ""}
_MEANING_OF_MISSED = (
    '"missed" means that some mean does not have its tolerance to spare. Each such label holds by itself at '
    'that confidence, and all that say "met" hold together.'
)


def constrained_status(result: "ConstrainedSelection", name: str) -> SystemStatus:
    """Where this system stands."""
    if not result.replications[name]:
        return SystemStatus("not simulated")
    if name == result.leader and result.best is None and result.stopped is None:
        return SystemStatus("nearest")
    if name not in (result.best, result.leader) and result.feasible[name] is False:
        return SystemStatus("ruled out", after=len(result.outputs[name]))
    if result.objective and result.best is not None and name != result.best:
        return SystemStatus("not needed")
    return selection_status(result, name)


def constrained_display(
    result: "ConstrainedSelection", *, is_global: bool = True, scope: Sequence[str] = ()
) -> Display:
    """The display of a selection under constraints. The options are those of `selection_display`."""
    systems = _ranked(result)
    responses = result._other_responses(result.means)
    notes = response_notes(result, responses)
    if False in result.feasible.values():
        notes.append(_MEANING_OF_MISSED)
    notes.append(run_note(result, f"Procedure {result.procedure} ({result.guarantee} guarantee)"))
    return Display.from_columns(
        headline=_headline(result, systems, is_global),
        statements=[result.statement, *scope, *result.caveats, *_explanations(result)],
        columns=_columns(result, systems, responses),
        notes=[*notes, *result.notes],
        warnings=result.warnings,
    )


def _ranked(result: "ConstrainedSelection") -> list[str]:
    """The leader, then the other systems that were simulated, then the rest; each group by its mean."""

    def rank(name: str) -> tuple[bool, bool, float]:
        is_unsimulated = result.replications[name] == 0
        return name != result.leader, is_unsimulated, smaller_is_better(result.means[name], result.goal)

    return sorted(result.means, key=rank)


def _headline(result: "ConstrainedSelection", ranked: Sequence[str], is_global: bool) -> str:
    naming = result._naming
    leader = naming.system(result.leader or "")
    if result.best is not None:
        if len(result.means) == 1:
            return f"{leader} meets every limit"
        verdict = "Best" if is_global else "Best found"
        criterion = f"{lowest_or_highest(result.goal)} {result.objective or naming.mean}"
        winners = naming.systems(result.tied or [result.best])
        return f"{verdict} ({criterion} that meets the limits): {winners}"
    if result.stopped is None:
        subject = "No system" if is_global else "None found"
        return f"{subject} meets every limit with its tolerance to spare. The nearest is {leader}."
    if not result.survivors:
        return f"Undecided: {result.stopped}. So far every system is ruled out, and the nearest is {leader}."
    return f"Undecided: {result.stopped}. Leading: {leader}. {still_in_contention(result, ranked)}"


def _columns(result: "ConstrainedSelection", systems: Sequence[str], responses: Sequence[str]) -> list[DisplayColumn]:
    if result.objective:
        objective_column = DisplayColumn(result.objective, [f"{result.means[name]:,.10g}" for name in systems])
    else:
        objective_column = mean_column(result, result.means, systems, resolution_of(result))
    feasibility = [_FEASIBILITY_LABELS[result.feasible[name]] for name in systems]
    statuses = [constrained_status(result, name).label for name in systems]
    return [
        system_column(result, systems),
        objective_column,
        *response_columns(result, responses, systems),
        replications_column(result.replications, systems),
        DisplayColumn("limits", feasibility, is_text=True),
        DisplayColumn("status", statuses, is_text=True),
    ]


def _looks_like_a_better_choice(result: "ConstrainedSelection", name: str) -> bool:
    """Whether the system's plain means meet every limit and, if there is a winner, beat the winner's."""
    if name == result.best or name in result.tied:
        return False
    means = result.response_means[name]
    if not all(constraint.slack(means[response]) >= 0 for response, constraint, _ in result.limits):
        return False
    if result.best is None:
        return True
    return smaller_is_better(result.means[name] - result.means[result.best], result.goal) < 0


def _explanations(result: "ConstrainedSelection") -> list[str]:
    """Sentences that say why, where the table alone would seem to contradict the verdict."""
    rivals = [name for name in result.response_means if _looks_like_a_better_choice(result, name)]
    ruled_out = [name for name in rivals if result.feasible[name] is False]
    not_ruled_out = [name for name in rivals if result.feasible[name] is not False]
    sentences = []
    if ruled_out:
        sentences.append(
            f"{result._naming.systems(ruled_out)} may meet the limits, but not with the tolerance to spare."
        )
    if not_ruled_out and result.best is not None:
        sentences.append(
            f"The column of means favours {result._naming.systems(not_ruled_out)}, but those means are over other "
            "numbers of replications, and the promise is only that none of these is better by more than the gap above."
        )
    return sentences
