"""The columns and notes that results share: the systems, their replications, and their responses."""

from collections import Counter
from collections.abc import Collection, Mapping, Sequence
from typing import TYPE_CHECKING

import attrs

from simsel.data.sample import RESPONSE
from simsel.errors import counted, listing, names_text
from simsel.results.text.display import DisplayColumn
from simsel.results.text.figures import column_figures
from simsel.results.text.wording import Caller

if TYPE_CHECKING:
    from simsel.results.responses import WithResponses

_MOST_RESPONSES_PRINTED = 4  # beside those that were asked for or are constrained
_MOST_RESPONSES_IN_DETAILS = 12
_MOST_NAMED = 4  # in a note
_LONGEST_NAME_IN_A_CELL = 16


@attrs.frozen
class ResponseTable:
    """The columns of some responses, with a `Display`'s `table_notes` and `details` about them."""

    columns: list[DisplayColumn]
    printed: list[str]  # the responses whose columns are not only in the details
    table_notes: list[str]
    details: list[str]


def system_column(result: "WithResponses", systems: Sequence[str]) -> DisplayColumn:
    """The systems' names."""
    return DisplayColumn(result._naming.heading, systems, is_text=True)


def mean_column(result: "WithResponses", means: Mapping[str, float], systems: Sequence[str]) -> DisplayColumn:
    """The systems' means of the main response."""
    errors = result._standard_errors(None)
    cells = column_figures([means[name] for name in systems], [errors[name] for name in systems])
    return DisplayColumn(result._naming.mean_heading, _with_identical_marked(result, RESPONSE, systems, cells))


def replications_column(replications: Mapping[str, int], systems: Sequence[str]) -> DisplayColumn:
    """How many replications each system has."""
    return DisplayColumn("replications", [f"{replications[name]:,}" for name in systems])


def survival_column(systems: Sequence[str], survivors: Sequence[str], kept: str, dropped: str) -> DisplayColumn:
    """Each system's status: the word `kept` if it is a survivor, and otherwise the word `dropped`."""
    statuses = dict.fromkeys(survivors, kept)
    return DisplayColumn("status", [statuses.get(name, dropped) for name in systems], is_text=True)


def response_table(
    result: "WithResponses", responses: Sequence[str], systems: Sequence[str], needed: Collection[str] = ()
) -> ResponseTable:
    """A column of means for each response. Those that are `needed` are printed, whatever else is left out."""
    asked_for = result._naming.shown
    printed = [response for response in responses if response in needed]
    same_everywhere = []
    if asked_for is not None:
        printed += [response for response in asked_for if response in responses and response not in needed]
    else:
        optional = [response for response in responses if response not in needed]
        same_everywhere = [response for response in optional if result._is_same_in_every_system(response)]
        printed += [response for response in optional if response not in same_everywhere][:_MOST_RESPONSES_PRINTED]
    others = [response for response in responses if response not in printed]
    in_details = others[: max(0, _MOST_RESPONSES_IN_DETAILS - len(printed))]

    table_notes = identical_notes(result, printed, systems)
    if same_everywhere:
        table_notes.append(f"The same in every system: {names_text(same_everywhere, _MOST_NAMED)}.")
    hidden = len(others) - len(same_everywhere)
    if hidden and asked_for is None:
        table_notes.append(f"{_whole_table(result)} has {counted(hidden, 'more response')}.")
    mentioned = {*printed, *same_everywhere}
    if any(mentioned & missing.keys() for missing in result.missing.values()):
        table_notes.insert(0, "Some values were missing, and are left out.")
    details = missing_notes(result.missing)
    if len(others) > len(in_details):
        details.append(f"{_whole_table(result)} has all {len(responses):,} of the other responses.")

    columns = [_response_column(result, response, systems) for response in printed]
    columns += [attrs.evolve(_response_column(result, response, systems), is_detail=True) for response in in_details]
    return ResponseTable(columns, printed, table_notes, details)


def identical_notes(result: "WithResponses", responses: Sequence[str], systems: Sequence[str]) -> list[str]:
    """A note for each group of systems in which some responses were identical, replication by replication."""
    by_group: dict[tuple[str, ...], list[str]] = {}
    for response in responses:
        for group in result._identical_groups(response, systems):
            by_group.setdefault(tuple(group), []).append(response)
    notes = []
    for members, identical in list(by_group.items())[:_MOST_NAMED]:
        names = result._naming.systems(members, _MOST_NAMED)
        verb = "is" if len(identical) == 1 else "are"
        notes.append(f"{names_text(identical, _MOST_NAMED)} {verb} identical in {names}.")
    return notes


def missing_notes(missing: Mapping[str, Mapping[str, int]]) -> list[str]:
    """A note on the responses that were sometimes not a number, if there are any."""
    totals = Counter[str]()
    for counts in missing.values():
        totals += Counter(counts)
    if not totals:
        return []
    commonest = totals.most_common(_MOST_RESPONSES_IN_DETAILS)
    parts = [f"{listing([response])} in {count:,}" for response, count in commonest]
    if len(totals) > len(commonest):
        parts.append(f"and {counted(len(totals) - len(commonest), 'more response')}")
    return [f"Some replications had no finite value, and are left out of that mean: {', '.join(parts)}."]


def _response_column(result: "WithResponses", response: str, systems: Sequence[str]) -> DisplayColumn:
    errors = result._standard_errors(response)
    means = [result.response_means[name][response] for name in systems]
    cells = column_figures(means, [errors[name] for name in systems])
    cells = _with_identical_marked(result, response, systems, cells)
    return DisplayColumn(result._naming.with_unit(response, response), cells)


def _with_identical_marked(
    result: "WithResponses", response: str, systems: Sequence[str], cells: Sequence[str]
) -> list[str]:
    """The cells, with words where a mean differs from an identical system's only for its number of replications."""
    by_system = dict(zip(systems, cells, strict=True))
    for first, *others in result._identical_groups(response, systems):
        name = result._naming.system(first)
        for other in others:
            if by_system[other] != by_system[first]:
                by_system[other] = f"as {name}" if len(name) <= _LONGEST_NAME_IN_A_CELL else "identical"
    return list(by_system.values())


def _whole_table(result: "WithResponses") -> str:
    return "to_frame()" if result._caller is Caller.PYTHON else "--csv"
