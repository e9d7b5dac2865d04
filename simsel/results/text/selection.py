"""What a `Selection` prints."""

import math
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING

import attrs

from simsel.results.ordering import smaller_is_better
from simsel.results.text.display import Display, DisplayColumn
from simsel.results.text.figures import figure, interval_against_best
from simsel.results.text.responses import (
    mean_column,
    replications_column,
    response_columns,
    response_notes,
    system_column,
)
from simsel.results.text.run import run_note

if TYPE_CHECKING:
    from simsel.results.selection import Selection

_MOST_RIVALS_NAMED = 3


@attrs.frozen
class SystemStatus:
    """Where a system stands and, if it was eliminated, after how many ordinary replications.

    The printed table shows only the label. The count leaves out probes, so it would seem to contradict that table.
    """

    label: str
    after: int | None = None

    def with_count(self) -> str:
        """Such as "dropped after 20"."""
        if self.after is None:
            return self.label
        return f"{self.label} after {self.after:,}"


def selection_status(result: "Selection", name: str) -> SystemStatus:
    """Where this system stands."""
    if name in result.tied:
        return SystemStatus("tied for best")
    if name == result.best:
        return SystemStatus("best")
    if name == result.leader:
        return SystemStatus("leader")
    if name in result.dropped:
        return SystemStatus("dropped", after=result.dropped[name])
    if result.best is None:
        return SystemStatus("still in")
    return SystemStatus("behind at the end")


def selection_display(result: "Selection", *, is_global: bool = True, scope: Sequence[str] = ()) -> Display:
    """The display of a selection.

    After a search, `is_global` says whether these are all the systems of the space, and `scope` says what the guarantee
    covers.
    """
    systems = _ranked(result)
    responses = result._other_responses(result.means)
    return Display.from_columns(
        headline=_headline(result, systems, is_global),
        statements=[result.statement, *scope, *result.caveats, *_explanations(result, systems)],
        columns=_columns(result, systems, responses),
        notes=[*response_notes(result, responses), run_note(result, _procedure_text(result)), *result.notes],
        warnings=result.warnings,
    )


def resolution_of(result: "Selection") -> float:
    """The size of a difference that matters: delta, or else the gap, or else the smallest difference that was seen."""
    differences = sorted(abs(difference) for difference in result.differences.values())
    for size in [result.delta, result.gap, *differences]:
        if size and size < math.inf:
            return size
    return 1.0


def still_in_contention(result: "Selection", ranked: Sequence[str]) -> str:
    """The survivors, in this order."""
    survivors = set(result.survivors)
    in_order = [name for name in ranked if name in survivors]
    return f"Still in contention: {result._naming.systems(in_order)}"


def _ranked(result: "Selection") -> list[str]:
    """The best or the leader, then the other survivors, then the rest; each group by its difference from the first."""
    first = result.best or result.leader
    survivors = set(result.survivors)

    def rank(name: str) -> tuple[bool, bool, float]:
        return name != first, name not in survivors, smaller_is_better(result.differences[name], result.goal)

    return sorted(result.means, key=rank)


def _headline(result: "Selection", ranked: Sequence[str], is_global: bool) -> str:
    naming = result._naming
    criterion = naming.best(result.goal)
    if result.best is None:
        sentences = [f"Undecided: {result.stopped}."]
        if result.leader and result.used:
            sentences.append(f"Leading ({criterion}): {naming.system(result.leader)}.")
        sentences.append(still_in_contention(result, ranked))
        return " ".join(sentences)
    if result.tied:
        return f"Tie for best ({criterion}): {naming.systems(result.tied)}"
    if is_global:
        return f"Best ({criterion}): {naming.system(result.best)}"
    return f"Best found ({criterion}): {naming.system(result.best)}"


def _procedure_text(result: "Selection") -> str:
    """Such as "Procedure kn (finite-sample guarantee, paired variances)"."""
    kind = "no" if result.guarantee == "none" else result.guarantee
    details = [f"{kind} guarantee"]
    if result.needs != "nothing":
        details.append(f"from a model with {result.needs}")
    if result.variance and result.procedure != "auto":
        details.append(f"{result.variance} variances")
    return f"Procedure {result.procedure} ({', '.join(details)})"


def _columns(result: "Selection", systems: Sequence[str], responses: Sequence[str]) -> list[DisplayColumn]:
    resolution = resolution_of(result)
    first = result.best or result.leader

    def difference_column(heading: str, differences: Mapping[str, float]) -> DisplayColumn:
        cells = []
        for name in systems:
            if name == first:
                cells.append("")
            else:
                cells.append(figure(differences.get(name), resolution, signed=True))
        return DisplayColumn(heading, cells)

    role = "best" if result.best else "leader"
    basis = "paired" if result.crn else "equal n"
    columns = [
        system_column(result, systems),
        mean_column(result, result.means, systems, resolution),
        *response_columns(result, responses, systems),
        replications_column(result.replications, systems),
        difference_column(f"vs {role} ({basis})", result.differences),
    ]
    # This column is shown only where it explains a verdict that the plain differences would not give.
    if any(_is_ahead(result, name) and _is_behind_with_controls(result, name) for name in result.adjusted):
        columns.append(difference_column("with controls", result.adjusted))
    if result.intervals:
        intervals = [interval_against_best(result.intervals.get(name, ()), resolution) for name in systems]
        columns.append(DisplayColumn("interval vs best other", intervals))
    statuses = [selection_status(result, name).label for name in systems]
    columns.append(DisplayColumn("status", statuses, is_text=True))
    return columns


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


def _explanations(result: "Selection", ranked: Sequence[str]) -> list[str]:
    """Sentences that say why, where the table alone would seem to contradict the verdict."""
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
    sentences = []
    if ahead_by_luck:
        sentences.append(
            f"By plain means, {_look_better(result, ahead_by_luck)}. Provided that the controls' stated means are "
            "right, that is luck in the random inputs, which they measure and take out."
        )
    if ahead and result.gap is not None:
        sentences.append(
            f"{_look_better(result, ahead)} on the replications shared with {role}, and may be: the promise "
            "is only that none of these is better by more than the gap above."
        )
    elif ahead and result.guarantee != "none":
        sentences.append(
            f"{_look_better(result, ahead)} on the replications shared with {role}. The procedure decided on "
            "its own estimates, which can differ from plain means, and a third system can eliminate a rival."
        )
    if ahead_on_other_count:
        sentences.append(
            f"In the column of means, {_look_better(result, ahead_on_other_count)}, but over another number of "
            f"replications than {role}. On those that they share, {role} is not behind."
        )
    return sentences


def _look_better(result: "Selection", names: Sequence[str]) -> str:
    """Such as "a looks better" or "a; b look better"."""
    rivals = result._naming.systems(names, _MOST_RIVALS_NAMED)
    if len(names) == 1:
        return f"{rivals} looks better"
    return f"{rivals} look better"
