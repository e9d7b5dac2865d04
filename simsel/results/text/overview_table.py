"""The table of an `Overview`."""

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING

import attrs
import numpy as np

from simsel.results.text.confidence import percent
from simsel.results.text.display import DisplayColumn
from simsel.results.text.figures import count_range, decimals_for, with_decimals
from simsel.results.text.responses import system_column

if TYPE_CHECKING:
    from simsel.results.overview import Overview

_MOST_RESPONSES_SIDE_BY_SIDE = 3
_MORE_TEXTBOOK_DECIMALS = 2


@attrs.frozen
class _Row:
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


def overview_columns(result: "Overview", responses: Sequence[str]) -> list[DisplayColumn]:
    """The table of these responses."""
    has_few_responses = len(responses) <= _MOST_RESPONSES_SIDE_BY_SIDE
    if result.baseline is None and has_few_responses and len(result.intervals) > 1:
        return _side_by_side_columns(result, responses)
    return _stacked_columns(result, responses)


def overview_figures(result: "Overview", mean: float, low: float, high: float, signed: bool = False) -> list[str]:
    """An estimate and the ends of its interval. A textbook's have more decimals, to check a calculation by hand."""
    decimals = decimals_for(mean, (high - low) / 4)
    if result.method == "t" and high > low:
        decimals += _MORE_TEXTBOOK_DECIMALS
    return [with_decimals(value, decimals, signed) for value in (mean, low, high)]


def interval_text(low: str, high: str) -> str:
    """Such as "1.2 to 1.9". It is blank if the interval is unknown or has no width."""
    if not low or not high or low == high:
        return ""
    return f"{low} to {high}"


def same_as_baseline(result: "Overview", response: str) -> set[str]:
    """The other systems whose values equal the baseline's in every replication, of at least two, that they share."""
    dataset = result._dataset
    table = dataset.table(dataset.response_keys[response])
    baseline = table[dataset.systems.index(result.baseline or "")]
    is_shared = np.isfinite(table) & np.isfinite(baseline)
    is_same = ((table == baseline) | ~is_shared).all(axis=1) & (is_shared.sum(axis=1) > 1)
    if not result.paired:
        # The difference is then of all the values, and not only of the shared ones.
        is_same &= (np.isfinite(table) == np.isfinite(baseline)).all(axis=1)
    return {name for name, same in zip(dataset.systems, is_same, strict=True) if same and name != result.baseline}


def _side_by_side_columns(result: "Overview", responses: Sequence[str]) -> list[DisplayColumn]:
    """A table with a row for each system and a column for each response."""
    systems = list(result.intervals)
    columns = [system_column(result, systems)]
    for response in responses:
        cells = [row.mean_with_interval() for row in _rows(result, response)]
        columns.append(DisplayColumn(result._naming.with_unit(response, response), cells))
    counts = [count_range(result.replications[name][response] for response in responses) for name in systems]
    return [*columns, _counts_column(counts)]


def _stacked_columns(result: "Overview", responses: Sequence[str]) -> list[DisplayColumn]:
    """A table with a row for each response of each system."""
    rows = [row for response in responses for row in _rows(result, response)]
    labels = [result._naming.with_unit(row.response, row.response) for row in rows]
    systems = system_column(result, [row.system for row in rows])
    columns = [
        DisplayColumn("response", labels, is_text=True),
        attrs.evolve(systems, is_detail=len(result.intervals) == 1),
        DisplayColumn(result._noun_for(*responses), [row.mean for row in rows]),
    ]
    heading = f"{percent(result.alpha)} interval"
    if result.baseline is not None:
        columns.append(DisplayColumn("difference", [row.difference for row in rows]))
        heading = "its interval"
    columns.append(DisplayColumn(heading, [row.interval for row in rows]))
    return [*columns, _counts_column([f"{result.replications[row.system][row.response]:,}" for row in rows])]


def _counts_column(counts: Sequence[str]) -> DisplayColumn:
    """If the counts are all the same, the footer has them."""
    return DisplayColumn("replications", counts, is_detail=len(set(counts)) == 1)


def _rows(result: "Overview", response: str) -> list[_Row]:
    same = set() if result.baseline is None else same_as_baseline(result, response)
    rows = []
    for name, intervals in result.intervals.items():
        mean, low, high = overview_figures(
            result, result.response_means[name][response], *result.mean_intervals[name][response]
        )
        if result.baseline is None:
            rows.append(_Row(response, name, mean, interval=interval_text(low, high)))
        elif name == result.baseline:
            rows.append(_Row(response, name, mean, "baseline"))
        elif name in same:
            rows.append(_Row(response, name, mean, "none", "identical"))
        elif math.isnan(result.differences[name][response]):
            rows.append(_Row(response, name, mean))
        else:
            change, low, high = overview_figures(
                result, result.differences[name][response], *intervals[response], signed=True
            )
            rows.append(_Row(response, name, mean, change, interval_text(low, high)))
    return rows
