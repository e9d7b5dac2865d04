"""What a `ConstrainedSelection` prints."""

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING

import attrs

from simsel.data.sample import RESPONSE
from simsel.errors import counted
from simsel.protocol import Constraint
from simsel.results.naming import lowest_or_highest
from simsel.results.ordering import smaller_is_better
from simsel.results.text.display import Display, DisplayColumn
from simsel.results.text.promise import confidence_sentence
from simsel.results.text.responses import mean_column, replications_column, system_column
from simsel.results.text.run import run_footer, run_note
from simsel.results.text.selection import (
    Scope,
    SystemStatus,
    guarantee_details,
    other_responses_table,
    selection_status,
    systems_text,
    verdict,
    winner_count,
)
from simsel.results.text.undecided import next_step, rivals_left
from simsel.results.text.winner import baseline_text, change_sentences, change_table, size_text, with_main_size

if TYPE_CHECKING:
    from simsel.results.constrained import ConstrainedSelection

_MOST_NAMED = 2
_MEANING_OF_LABELS = (
    'The systems that say "met" all meet the limits, with the stated confidence. One that says "missed" is shown not '
    'to be a whole tolerance inside some limit, and its mean was beyond that limit. "too close" is the same, but its '
    "mean was just inside."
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


def constrained_display(result: "ConstrainedSelection", scope: Scope = Scope.LISTED) -> Display:
    """The display of a selection under constraints."""
    systems = _ranked(result)
    constraints = _constraints_by_response(result)
    responses = other_responses_table(result, systems, needed=constraints)
    unsimulated = sum(not result.replications[name] for name in systems[1:])
    contradictions = _explanations(result)

    # With a known objective, the first constrained response is the figure in the headline.
    sizes = [_size_sentence(result, response) for response in constraints if _has_estimate(result, response)]
    if result.objective or result.parameters is None:
        sizes = sizes[1:]
    statements = [*_change_sentences(result), confidence_sentence(result, _better_objective(result))]
    remarks = [*sizes[:_MOST_NAMED], *(briefly for briefly, _ in contradictions)]
    if result.stopped is not None:
        statements += next_step(result, is_search=scope is not Scope.LISTED)
        remarks += rivals_left(result, systems)
    elif result.best is None:
        statements.append(_advice_if_none_is_feasible(result, scope))

    details = [*guarantee_details(result), *(at_length for _, at_length in contradictions)]
    if False in result.feasible.values():
        details.append(_MEANING_OF_LABELS)
    procedure = f"Procedure {result.procedure} ({result.guarantee} guarantee)"
    main = [] if result.objective else [result._main_response(result.means) or RESPONSE]
    return Display(
        question=_question(result, scope),
        headline=_headline(result, scope),
        statements=statements,
        remarks=remarks,
        change=change_table(result, list(dict.fromkeys([*main, *responses.printed]))),
        columns=_columns(result, systems, responses.columns),
        winners=winner_count(result),
        folded_rows=unsimulated,
        table_notes=[*_unsimulated_notes(result, systems[len(systems) - unsimulated :]), *responses.table_notes],
        footer=run_footer(result),
        details=[*details, *responses.details, run_note(result, procedure)],
    )


def _ranked(result: "ConstrainedSelection") -> list[str]:
    """The leader and its ties, then the other systems that were simulated, then the rest; each group by its mean."""

    def rank(name: str) -> tuple[bool, bool, bool, float]:
        is_unsimulated = result.replications[name] == 0
        mean = smaller_is_better(result.means[name], result.goal)
        return name != result.leader, name not in result.tied, is_unsimulated, mean

    return sorted(result.means, key=rank)


def _constraints_by_response(result: "ConstrainedSelection") -> dict[str, list[Constraint]]:
    by_response: dict[str, list[Constraint]] = {}
    for response, constraint, _ in result.limits:
        by_response.setdefault(response, []).append(constraint)
    return by_response


def _limits_text(result: "ConstrainedSelection", response: str) -> str:
    """Such as "at most 5 min"."""
    texts = []
    for constraint in _constraints_by_response(result)[response]:
        side = "at least" if constraint.sign > 0 else "at most"
        texts.append(f"{side} {result._naming.amount(f'{constraint.limit:,.10g}', response)}")
    return " and ".join(texts)


def _question(result: "ConstrainedSelection", scope: Scope) -> str:
    responses = _constraints_by_response(result)
    limits = " and ".join(f"{result._measure_of(response)} {_limits_text(result, response)}" for response in responses)
    if len(result.means) == 1 and scope is Scope.LISTED:
        return f"Does {result._naming.system(result.leader or '')} have {limits}?"
    measure = f"value of {result.objective}" if result.objective else result._naming.mean
    criterion = f"{lowest_or_highest(result.goal)} {measure}"
    return f"Which {systems_text(result, scope)} has the {criterion}, with {limits}?"


def _headline(result: "ConstrainedSelection", scope: Scope) -> str:
    leader = result._naming.system(result.leader or "")
    limits = "the limit" if len(result.limits) == 1 else "every limit"
    if result.best is not None and len(result.means) == 1:
        return f"{leader} meets {limits}{_with_first_constrained_size(result)}."
    if result.parameters is None:
        subject = "No system found" if scope is Scope.PART_OF_SPACE else "No system"
        verb = "safely meets" if _some_come_close(result) else "met"
        if not any(_has_estimate(result, response) for response, _, _ in result.limits):
            return f"{subject} {verb} {limits}."
        return f"{subject} {verb} {limits}. The nearest is {leader}{_with_first_constrained_size(result)}."
    if not result.objective:
        return f"{verdict(result, scope)}{with_main_size(result)}."
    return f"{verdict(result, scope)}{_objective_text(result)}{_with_first_constrained_size(result)}."


def _objective_text(result: "ConstrainedSelection") -> str:
    """Such as " (cost 120)"; or nothing, if the leader's name says that already."""
    leader = result.leader or ""
    objective = result.objective or ""
    if f"{objective}=" in result._naming.system(leader) or len(result.means) == 1:
        return ""
    return f" ({objective} {result._naming.amount(f'{result.means[leader]:,.10g}', objective)})"


def _has_estimate(result: "ConstrainedSelection", response: str) -> bool:
    return response in result.estimates and not math.isnan(result.estimates[response][0])


def _with_first_constrained_size(result: "ConstrainedSelection") -> str:
    response, _, _ = result.limits[0]
    if not _has_estimate(result, response):
        return ""
    return f", with {result._measure_of(response)} {size_text(result, response)}"


def _size_sentence(result: "ConstrainedSelection", response: str) -> str:
    return f"Its {result._measure_of(response)} is {size_text(result, response, names_level=False)}."


def _better_objective(result: "ConstrainedSelection") -> str:
    if not result.objective:
        return ""
    return f"with {'higher' if result.goal == 'max' else 'lower'} {result.objective}"


def _change_sentences(result: "ConstrainedSelection") -> list[str]:
    """The change in the objective from the baseline. A known one has no interval."""
    if result.baseline is None or result.parameters is None:
        return []
    if not result.objective:
        return change_sentences(result, result._main_response(result.means))
    if result.baseline == result.leader:
        return ["That is the baseline."]
    baseline = baseline_text(result)
    if not result.replications[result.baseline]:
        return [f"The run ended before it could be compared with {baseline}."]
    change = -result.differences[result.baseline]
    if not change:
        return [f"Compared with {baseline}, {result.objective} is the same."]
    amount = result._naming.amount(f"{abs(change):,.10g}", result.objective)
    return [f"Compared with {baseline}, {result.objective} {'rises' if change > 0 else 'falls'} by {amount}."]


def _some_come_close(result: "ConstrainedSelection") -> bool:
    return any(_meets_by_plain_means(result, name) for name in result.means)


def _advice_if_none_is_feasible(result: "ConstrainedSelection", scope: Scope) -> str:
    if _some_come_close(result):
        return "Some come close: try a smaller tolerance, or other systems."
    return "Try other systems, or a looser limit." if scope is Scope.LISTED else "Try a wider space, or a looser limit."


def _unsimulated_notes(result: "ConstrainedSelection", names: Sequence[str]) -> list[str]:
    if not names:
        return []
    systems = result._naming.systems(names) if len(names) <= _MOST_NAMED else counted(len(names), "other system")
    if result.best is not None:
        return [f"{systems} did not need simulating."]
    return [f"{systems} did not run."]


def _columns(
    result: "ConstrainedSelection", systems: Sequence[str], responses: Sequence[DisplayColumn]
) -> list[DisplayColumn]:
    columns = [system_column(result, systems)]
    if not result.objective:
        columns.append(mean_column(result, result.means, systems))
    elif len(systems) > 1:
        heading = result._naming.with_unit(result.objective, result.objective)
        values = [f"{result.means[name]:,.10g}" for name in systems]
        names = result._naming.system
        is_in_names = all(names(name) == f"{result.objective}={result.means[name]:g}" for name in systems)
        columns.append(DisplayColumn(heading, values, is_detail=is_in_names))
    # The constrained responses are the first of the others.
    constrained = list(_constraints_by_response(result))
    for response, column in zip(constrained, responses, strict=False):
        columns.append(attrs.evolve(column, heading=f"{response} ({_limits_text(result, response)})"))
    columns += responses[len(constrained) :]
    statuses = [constrained_status(result, name).label for name in systems]
    labels = [_feasibility_label(result, name) for name in systems]
    return [
        *columns,
        replications_column(result.replications, systems),
        DisplayColumn("limit" if len(result.limits) == 1 else "limits", labels, is_text=True),
        DisplayColumn("status", statuses, is_text=True, is_detail=result.stopped is None),
    ]


def _feasibility_label(result: "ConstrainedSelection", name: str) -> str:
    if result.feasible[name] is None:
        if not result.replications[name]:
            return ""
        return "not checked" if result.stopped is None else "not settled"
    if result.feasible[name]:
        return "met"
    return "too close" if _meets_by_plain_means(result, name) else "missed"


def _meets_by_plain_means(result: "ConstrainedSelection", name: str) -> bool:
    means = result.response_means[name]
    return all(constraint.slack(means[response]) >= 0 for response, constraint, _ in result.limits)


def _looks_like_a_better_choice(result: "ConstrainedSelection", name: str) -> bool:
    """Whether the system's plain means meet every limit and, if there is a winner, beat the winner's."""
    if name == result.best or name in result.tied or not _meets_by_plain_means(result, name):
        return False
    if result.best is None:
        return True
    return smaller_is_better(result.means[name] - result.means[result.best], result.goal) < 0


def _explanations(result: "ConstrainedSelection") -> list[tuple[str, str]]:
    """Why the table seems to contradict the verdict, where it does: each reason briefly, and at length."""
    rivals = [name for name in result.response_means if _looks_like_a_better_choice(result, name)]
    ruled_out = [name for name in rivals if result.feasible[name] is False]
    not_ruled_out = [name for name in rivals if result.feasible[name] is not False]
    systems = result._naming.systems
    found = []
    if ruled_out:
        reason = f"{systems(ruled_out)} may meet the limits, but not with the tolerance to spare."
        found.append((f"{systems(ruled_out, _MOST_NAMED)} may just meet the limits.", reason))
    if not_ruled_out and result.best is not None:
        reason = (
            f"The column of means favours {systems(not_ruled_out)}, but those means are over other numbers of "
            "replications, and the promise is only that none of these is better by more than the gap above."
        )
        found.append((f"{systems(not_ruled_out, _MOST_NAMED)} may be slightly better.", reason))
    return found
