"""The columns and notes that results share: the systems, their replications, and their other responses."""

from collections import Counter
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING

from simsel.errors import listing
from simsel.results.text.display import DisplayColumn
from simsel.results.text.figures import figure, largest_magnitude
from simsel.results.text.wording import Caller

if TYPE_CHECKING:
    from simsel.results.responses import WithResponses

_MOST_RESPONSES_SHOWN = 6


def system_column(result: "WithResponses", systems: Sequence[str]) -> DisplayColumn:
    """The systems' names."""
    return DisplayColumn(result._naming.heading, systems, is_text=True)


def mean_column(
    result: "WithResponses", means: Mapping[str, float], systems: Sequence[str], resolution: float
) -> DisplayColumn:
    """The systems' means of the main response."""
    return DisplayColumn(result._naming.mean, [figure(means[name], resolution) for name in systems])


def replications_column(replications: Mapping[str, int], systems: Sequence[str]) -> DisplayColumn:
    """How many replications each system has."""
    return DisplayColumn("replications", [f"{replications[name]:,}" for name in systems])


def survival_column(systems: Sequence[str], survivors: Sequence[str], kept: str, dropped: str) -> DisplayColumn:
    """Each system's status: the word `kept` if it is a survivor, and otherwise the word `dropped`."""
    statuses = dict.fromkeys(survivors, kept)
    return DisplayColumn("status", [statuses.get(name, dropped) for name in systems], is_text=True)


def response_columns(result: "WithResponses", responses: Sequence[str], systems: Sequence[str]) -> list[DisplayColumn]:
    """A column of means for each of the first few responses."""
    columns = []
    for response in responses[:_MOST_RESPONSES_SHOWN]:
        means = [result.response_means[name][response] for name in systems]
        resolution = largest_magnitude(means) / 10  # about four significant figures
        columns.append(DisplayColumn(response, [figure(mean, resolution) for mean in means]))
    return columns


def response_notes(result: "WithResponses", responses: Sequence[str]) -> list[str]:
    """Notes on what `response_columns` leaves out: further responses, and values that were missing."""
    notes = []
    hidden = len(responses) - _MOST_RESPONSES_SHOWN
    if hidden > 0:
        if result._caller is Caller.PYTHON:
            notes.append(f"{hidden:,} more responses are in response_means and to_frame().")
        else:
            notes.append(f"{hidden:,} more responses are in the output of --json and --csv.")
    return notes + missing_notes(result.missing)


def missing_notes(missing: Mapping[str, Mapping[str, int]]) -> list[str]:
    """A note on the responses that were sometimes not a number, if there are any."""
    totals = Counter[str]()
    for counts in missing.values():
        totals += Counter(counts)
    if not totals:
        return []
    commonest = totals.most_common(_MOST_RESPONSES_SHOWN)
    parts = [f"{listing([response])} in {count:,}" for response, count in commonest]
    if len(totals) > len(commonest):
        parts.append(f"and {len(totals) - len(commonest):,} more responses")
    return [f"Some replications had no finite value, and are left out of that mean: {', '.join(parts)}."]
