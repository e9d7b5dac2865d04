"""What an `Overview` prints."""

from typing import TYPE_CHECKING

import attrs

from simsel.results.text.confidence import SAMPLE_PROVISO, percent
from simsel.results.text.display import Display, DisplayColumn
from simsel.results.text.figures import count_range, figure, largest_magnitude
from simsel.results.text.responses import missing_notes, system_column

if TYPE_CHECKING:
    from simsel.results.overview import Overview

_MOST_RESPONSES_SIDE_BY_SIDE = 3
_MOST_ROWS = 200


@attrs.frozen
class _OverviewRow:
    """One system's figures for one response, as text. A figure that does not apply is blank."""

    response: str
    system: str
    mean: str
    difference: str = ""
    interval: str = ""

    def mean_with_interval(self) -> str:
        if not self.interval:
            return self.mean
        return f"{self.mean} ({self.interval})"


def overview_display(result: "Overview") -> Display:
    """The display of systems by responses."""
    level = percent(result.alpha)
    if result.baseline is None:
        headline = f"Means, with {level} intervals"
        claim = "Each interval holds for its own mean, not all at once. Overlap does not show that systems are alike."
    else:
        headline = f"Differences from {result._naming.system(result.baseline)}, with {level} intervals"
        claim = "For each response, the intervals hold together for all the systems."

    if result.baseline is None and len(result.responses) <= _MOST_RESPONSES_SIDE_BY_SIDE:
        columns = _side_by_side_columns(result)
    else:
        columns = _stacked_columns(result)

    counts = [count for by_response in result.replications.values() for count in by_response.values()]
    return Display(
        headline=headline,
        statements=[f"{claim} {SAMPLE_PROVISO}"],
        columns=columns,
        details=[f"Replications for each mean: {count_range(counts)}.", *missing_notes(result.missing)],
        most_rows=_MOST_ROWS,
    )


def _side_by_side_columns(result: "Overview") -> list[DisplayColumn]:
    """A table with a row for each system and a column for each response."""
    columns = [system_column(result, list(result.intervals))]
    for response in result.responses:
        cells = [row.mean_with_interval() for row in _rows(result, response)]
        columns.append(DisplayColumn(response, cells))
    return columns


def _stacked_columns(result: "Overview") -> list[DisplayColumn]:
    """A table with a row for each response of each system."""
    rows = [row for response in result.responses for row in _rows(result, response)]
    columns = [
        DisplayColumn("response", [row.response for row in rows], is_text=True),
        system_column(result, [row.system for row in rows]),
        DisplayColumn("mean", [row.mean for row in rows]),
    ]
    if result.baseline is not None:
        columns.append(DisplayColumn("difference", [row.difference for row in rows]))
    columns.append(DisplayColumn("interval", [row.interval for row in rows]))
    return columns


def _rows(result: "Overview", response: str) -> list[_OverviewRow]:
    resolution = _resolution(result, response)
    has_baseline = result.baseline is not None
    rows = []
    for name, intervals in result.intervals.items():
        mean = figure(result.response_means[name][response], resolution)
        if name == result.baseline:
            rows.append(_OverviewRow(response, name, mean))
            continue
        difference = ""
        if has_baseline:
            difference = figure(result.differences[name][response], resolution, signed=True)
        low, high = (figure(end, resolution, signed=has_baseline) for end in intervals[response])
        interval = ""
        if low and high:
            interval = f"{low} to {high}"
        rows.append(_OverviewRow(response, name, mean, difference, interval))
    return rows


def _resolution(result: "Overview", response: str) -> float:
    """A resolution that gives the widest interval two or three figures or, if none has a width, the largest mean."""
    intervals = [by_response[response] for by_response in result.intervals.values()]
    widths = [high - low for low, high in intervals if high > low]
    if widths:
        return 3 * max(widths)
    return largest_magnitude(means[response] for means in result.response_means.values())
