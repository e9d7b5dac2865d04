"""What a `Selection` prints."""

import enum
import math
from collections.abc import Collection, Mapping, Sequence
from typing import TYPE_CHECKING

import attrs

from simsel.data.identifiers import identifiers_in
from simsel.data.sample import RESPONSE
from simsel.errors import counted
from simsel.results.ordering import smaller_is_better
from simsel.results.text.confidence import percent
from simsel.results.text.display import Display, DisplayColumn
from simsel.results.text.figures import column_figures, decimals_for, interval_against_best, with_decimals
from simsel.results.text.promise import confidence_sentence
from simsel.results.text.responses import (
    ResponseTable,
    identical_notes,
    mean_column,
    replications_column,
    system_column,
)
from simsel.results.text.run import run_footer, run_note
from simsel.results.text.seeming_contradictions import explanations, needs_column_with_controls
from simsel.results.text.side_responses import side_response_table
from simsel.results.text.undecided import next_step, rivals_left
from simsel.results.text.winner import change_sentences, change_table, higher_or_lower, with_main_size

if TYPE_CHECKING:
    from simsel.results.selection import Selection

_MOST_TIED_NAMED = 3


class Scope(enum.Enum):
    """Which systems a result's are: those that the user listed, or those that a search ended with."""

    LISTED = enum.auto()
    WHOLE_SPACE = enum.auto()
    PART_OF_SPACE = enum.auto()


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


def selection_display(result: "Selection", scope: Scope = Scope.LISTED) -> Display:
    """The display of a selection."""
    systems = _ranked(result)
    main = result._main_response(result.means)
    responses = other_responses_table(result, systems)
    identical = [] if result.tied else identical_notes(result, [main or RESPONSE], systems)
    contradictions = explanations(result, systems)
    statements = [*change_sentences(result, main), confidence_sentence(result)]
    remarks = [briefly for briefly, _ in contradictions]
    if result.best is None:
        statements += next_step(result, is_search=scope is not Scope.LISTED)
        remarks = [*rivals_left(result, systems), *remarks]
    else:
        remarks += runner_up(result, systems)
    return Display(
        question=f"Which {systems_text(result, scope)} has the {result._naming.best(result.goal)}?",
        headline=_headline(result, scope),
        statements=statements,
        remarks=remarks,
        change=change_table(result, [main or RESPONSE, *responses.printed]) if responses.printed else [],
        columns=_columns(result, systems, responses.columns),
        winners=winner_count(result),
        table_notes=[*identical, *responses.table_notes, *_pairing_notes(result)],
        footer=run_footer(result),
        details=[
            *guarantee_details(result),
            *(at_length for _, at_length in contradictions),
            _meaning_of_columns(result),
            *responses.details,
            run_note(result, _procedure_text(result)),
        ],
    )


def other_responses_table(result: "Selection", systems: Sequence[str], needed: Collection[str] = ()) -> ResponseTable:
    """The columns of the responses beside the main one."""
    identifiers = identifiers_in(result._dataset, result.seed)
    return side_response_table(result, result._other_responses(result.means), systems, identifiers, needed)


def systems_text(result: "Selection", scope: Scope) -> str:
    """The systems in a question, such as "of the 4 systems"."""
    if scope is Scope.LISTED and len(result.means) > 1:
        return f"of the {counted(len(result.means), 'system')}"
    return "system"


def winner_count(result: "Selection") -> int:
    """How many rows at the top of the table are the answer."""
    if result.best is None:
        return 0
    return max(1, len(result.tied))


def verdict(result: "Selection", scope: Scope) -> str:
    """The start of the headline of a result that has a best, or a leader: such as "Best: nurses=4"."""
    naming = result._naming
    if result.tied:
        return f"Tie for best: {naming.systems(result.tied, _MOST_TIED_NAMED)}"
    if result.best is not None:
        label = "Best found" if scope is Scope.PART_OF_SPACE else "Best"
        return f"{label}: {naming.system(result.best)}"
    return f"Undecided: {result.stopped}. Leading so far: {naming.system(result.leader or '')}"


def guarantee_details(result: "Selection") -> list[str]:
    """The promise at length, what it could have missed, and what the intervals mean."""
    details = [result.statement, *result.caveats]
    if result.estimates:
        details.append(
            f"Each {percent(result.alpha)} interval holds for its own mean, not together with the others. It is wider "
            "than a t interval where the outputs are skewed, and where a system may have been chosen for its luck. "
            "A rare, large outcome that has not come up can put a mean outside it."
        )
    return details


def runner_up(result: "Selection", candidates: Sequence[str]) -> list[str]:
    """A sentence on the first of these systems that does not tie for best, if it is behind the winner."""
    rivals = [name for name in candidates if name != result.best and name not in result.tied]
    if not rivals or not smaller_is_better(result.differences[rivals[0]], result.goal) > 0:
        return []
    difference = result.differences[rivals[0]]
    decimals = decimals_for(difference, _errors_of_differences(result)[rivals[0]])
    amount = result._naming.amount(with_decimals(abs(difference), decimals), RESPONSE)
    return [f"Next best is {result._naming.system(rivals[0])}, about {amount} {higher_or_lower(difference)}."]


def _pairing_notes(result: "Selection") -> list[str]:
    """Why the column of differences is not that of the means minus the first, if it is not."""
    first = result.best or result.leader
    if first is None or len({len(values) for values in result.outputs.values()}) < 2:
        return []
    return [f'"vs {"best" if result.best else "leader"}" compares only shared replications.']


def resolution_of(result: "Selection") -> float:
    """The size of a difference that matters: delta, or else the gap, or else the smallest difference that was seen."""
    differences = sorted(abs(difference) for difference in result.differences.values())
    for size in [result.delta, result.gap, *differences]:
        if size and size < math.inf:
            return size
    return 1.0


def _ranked(result: "Selection") -> list[str]:
    """The best or the leader, then the other survivors, then the rest; each group by its difference from the first."""
    first = result.best or result.leader
    survivors = set(result.survivors)

    def rank(name: str) -> tuple[bool, bool, float]:
        return name != first, name not in survivors, smaller_is_better(result.differences[name], result.goal)

    return sorted(result.means, key=rank)


def _headline(result: "Selection", scope: Scope) -> str:
    if result.best is None and not (result.leader and result.used):
        return f"Undecided: {result.stopped}."
    return f"{verdict(result, scope)}{with_main_size(result)}."


def _procedure_text(result: "Selection") -> str:
    """Such as "Procedure kn (finite-sample guarantee, paired variances)"."""
    kind = "no" if result.guarantee == "none" else result.guarantee
    details = [f"{kind} guarantee"]
    if result.needs != "nothing":
        details.append(f"from a model with {result.needs}")
    if result.variance and result.procedure != "auto":
        details.append(f"{result.variance} variances")
    return f"Procedure {result.procedure} ({', '.join(details)})"


def _columns(result: "Selection", systems: Sequence[str], responses: Sequence[DisplayColumn]) -> list[DisplayColumn]:
    first = result.best or result.leader
    errors = _errors_of_differences(result)

    def difference_column(heading: str, differences: Mapping[str, float]) -> DisplayColumn:
        values = [math.nan if name == first else differences.get(name, math.nan) for name in systems]
        return DisplayColumn(heading, column_figures(values, [errors[name] for name in systems], signed=True))

    columns = [system_column(result, systems), mean_column(result, result.means, systems)]
    if len(systems) > 1:
        differences = difference_column("vs best" if result.best else "vs leader", result.differences)
        columns.append(attrs.evolve(differences, is_detail=first is None))
    if needs_column_with_controls(result):
        columns.append(difference_column("with controls", result.adjusted))
    if result.intervals:
        resolution = resolution_of(result)
        intervals = [interval_against_best(result.intervals.get(name, ()), resolution) for name in systems]
        columns.append(DisplayColumn("interval vs best other", intervals, is_detail=True))
    columns += [*responses, replications_column(result.replications, systems)]
    statuses = [selection_status(result, name).label for name in systems]
    # Once there is a winner, the headline says all that the statuses would.
    columns.append(DisplayColumn("status", statuses, is_text=True, is_detail=result.best is not None))
    return columns


def _errors_of_differences(result: "Selection") -> dict[str, float]:
    """The standard error of each system's paired difference from the first in the table."""
    dataset = result._dataset
    first = result.best or result.leader or _ranked(result)[0]
    _, errors = dataset.paired_differences(dataset.systems.index(first))
    return dict(zip(dataset.systems, errors.tolist(), strict=True))


def _meaning_of_columns(result: "Selection") -> str:
    role = "best" if result.best else "leader"
    return (
        "Each mean is over that system's own replications, so it is rough if the system dropped out early. The column "
        f'"vs {role}" is over the replications that a system shares with the {role}, so it need not equal the '
        "difference of the two means."
    )
