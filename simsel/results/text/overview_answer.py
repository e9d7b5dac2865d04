"""The headline of an `Overview`: what it found about one response."""

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING

from simsel.results.text.confidence import percent
from simsel.results.text.overview_table import interval_text, overview_figures, same_as_baseline
from simsel.results.text.winner import higher_or_lower

if TYPE_CHECKING:
    from simsel.results.overview import Overview

_MOST_NAMED = 3


def headline_response(result: "Overview", responses: Sequence[str]) -> str:
    """A percentile, since it was asked for; or the main response; or else the first in which the systems differ."""
    for response in responses:
        if result._is_percentile(response) and any(counts[response] for counts in result.replications.values()):
            return response
    main = result._naming.response
    if main is not None and main in responses:
        return main
    for response in responses:
        has_values = any(counts[response] for counts in result.replications.values())
        if has_values and not result._is_same_in_every_system(response):
            return response
    return responses[0]


def means_headline(result: "Overview", response: str) -> str:
    """The only system's mean, or the lowest and the highest."""
    means = {name: own[response] for name, own in result.response_means.items() if not math.isnan(own[response])}
    subject = f"The {result._measure_of(response)}"
    if not means:
        return f"{subject} is unknown: no replication gave a value."
    lowest = min(means, key=means.__getitem__)
    highest = max(means, key=means.__getitem__)
    if len(result.intervals) == 1:
        return f"{subject} is {_size(result, lowest, response)}."
    naming = result._naming
    if lowest == highest:
        where = "every system" if len(means) == len(result.intervals) else naming.systems(list(means), 3)
        return f"{subject} is about {_amount(result, lowest, response)} in {where}."
    return (
        f"{subject} ranges from about {_amount(result, lowest, response)} ({naming.system(lowest)}) "
        f"to {_amount(result, highest, response)} ({naming.system(highest)})."
    )


def differences_headline(result: "Overview", response: str) -> str:
    """The largest clear difference from the baseline each way, or else the largest that may be chance.

    There is no goal, so neither direction is the better one.
    """
    naming = result._naming
    baseline = naming.system(result.baseline or "")
    subject = result._measure_of(response)
    same = same_as_baseline(result, response)
    others = [name for name in result.intervals if name != result.baseline]
    if len(same) == len(others):
        return f"The {subject} is identical in {naming.systems([result.baseline or '', *others], 3)}."
    known = [name for name in others if name not in same and not math.isnan(result.intervals[name][response][0])]
    if not known:
        return f"Undecided: there are too few replications to compare the {subject} with {baseline}."

    def largest(names: Sequence[str]) -> str:
        return max(names, key=lambda each: abs(result.differences[each][response]))

    lower, higher = _clearly_lower_and_higher(result, response)
    changes = [_change(result, largest(names), response) for names in (lower, higher) if names]
    if changes:
        return f"Compared with {baseline}, the {subject} is {', and '.join(changes)}."
    name = largest(known)
    ends = result.intervals[name][response]
    size, low, high = overview_figures(result, result.differences[name][response], ends[0], ends[1], signed=True)
    return (
        f"No clear difference from {baseline} in {subject}: {naming.system(name)} is at "
        f"{naming.amount(size, response)} ({low} to {high})."
    )


def differences_remarks(result: "Overview", response: str) -> list[str]:
    """Which systems clearly differ from the baseline and which way, and what to do about those that may or may not."""
    lower, higher = _clearly_lower_and_higher(result, response)
    settled = {result.baseline, *lower, *higher, *same_as_baseline(result, response)}
    unclear = [name for name in result.intervals if name not in settled]
    remarks = []
    if (lower or higher) and len(result.intervals) > 2:
        groups = {"Clearly lower": lower, "Clearly higher": higher, "No clear difference": unclear}
        parts = [f"{text}: {result._naming.systems(names, _MOST_NAMED)}." for text, names in groups.items() if names]
        remarks.append(" ".join(parts))
    if unclear:
        remarks.append("Four times the replications would about halve the intervals.")
    return remarks


def _change(result: "Overview", name: str, response: str) -> str:
    """A clear difference from the baseline, such as "2.5 lower in beds=4 (by 1.6 to 3.4)"."""
    difference = result.differences[name][response]
    nearer, further = sorted(map(abs, result.intervals[name][response]))
    size, least, most = overview_figures(result, abs(difference), nearer, further)
    interval = "" if least == most else f" (by {least} to {most})"
    naming = result._naming
    return f"{naming.amount(size, response)} {higher_or_lower(difference)} in {naming.system(name)}{interval}"


def _clearly_lower_and_higher(result: "Overview", response: str) -> tuple[list[str], list[str]]:
    """The systems whose interval for the difference from the baseline is below 0, and those whose is above."""
    intervals = {name: own[response] for name, own in result.intervals.items()}
    lower = [name for name, (_, high) in intervals.items() if high < 0]
    higher = [name for name, (low, _) in intervals.items() if low > 0]
    return lower, higher


def _figures(result: "Overview", name: str, response: str) -> list[str]:
    return overview_figures(result, result.response_means[name][response], *result.mean_intervals[name][response])


def _amount(result: "Overview", name: str, response: str) -> str:
    return result._naming.amount(_figures(result, name, response)[0], response)


def _size(result: "Overview", name: str, response: str) -> str:
    interval = interval_text(*_figures(result, name, response)[1:])
    amount = _amount(result, name, response)
    return f"{amount} ({percent(result.alpha)} interval {interval})" if interval else amount
