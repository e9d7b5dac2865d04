"""What an `EventLog` prints."""

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING

from simsel.data import events
from simsel.data.events import LoggedEvent
from simsel.errors import counted, names_text
from simsel.results.text.display import Display, DisplayColumn
from simsel.results.text.figures import decimals_for, with_decimals
from simsel.results.text.wording import Caller

if TYPE_CHECKING:
    from simsel.results.event_log import EventLog

_PRINTED_EVENTS = 20
_MOST_EVENTS = 100  # in the details
_MOST_RESPONSES = 4
_LEAST_DECIMALS = 2  # of times that are not round
_MOST_DECIMALS = 6


def event_log_display(result: "EventLog") -> Display:
    """The display of a trace: its first events, with what is needed to follow them by hand."""
    shown = result._events[:_MOST_EVENTS]
    table_notes = []
    if len(result._events) > _PRINTED_EVENTS:
        table_notes.append(f"{_whole_table(result)} has all {len(result._events):,} events.")
    return Display(
        question=f"What happened in replication {result.replication}?",
        headline=_headline(result),
        statements=_what_was_returned(result, _MOST_RESPONSES),
        remarks=_still_present(result),
        columns=_columns(shown),
        folded_rows=max(0, len(shown) - _PRINTED_EVENTS),
        most_rows=_MOST_EVENTS,
        key=["The counts are those just after each event.", *table_notes] if shown else [],
        footer=f"Replication {result.replication}{_of_system(result)}, seed {result.seed}.",
        details=_details(result),
    )


def _whole_table(result: "EventLog") -> str:
    return "to_frame()" if result._caller is Caller.PYTHON else "--csv"


def _of_system(result: "EventLog") -> str:
    return "" if result.system == "defaults" else f" of {result.system}"


def _headline(result: "EventLog") -> str:
    if not result._events:
        if result.error is not None:
            return "The model failed before it used any resource."
        return "No events: the model used no SimPy resource, store or container."
    count = len(result.entities)
    entities = "1 entity" if count == 1 else f"{count:,} entities"
    size = f"{counted(len(result._events), 'event')} of {entities} at {names_text(result.resources, 3)}"
    if result.error is not None:
        return f"The model failed at time {_number(result.end)}, after {size}."
    return f"{size}, until time {_number(result.end)}."


def _what_was_returned(result: "EventLog", most: int) -> list[str]:
    if result.error is not None:
        return []
    if not result.responses:
        return ["The model returned no number."]
    if list(result.responses) == ["response"]:
        return [f"The model returned {_number(result.responses['response'])}."]
    values = [f"{name}={_number(value)}" for name, value in result.responses.items()]
    return [f"The model returned {names_text(values, most)}."]


def _still_present(result: "EventLog") -> list[str]:
    present = len(result.entities) - sum(row.event == events.DEPART for row in result._events)
    if not present:
        return []
    return [f"{present:,} had not departed by then."]


def _details(result: "EventLog") -> list[str]:
    details = []
    if len(result.responses) > _MOST_RESPONSES:
        details += _what_was_returned(result, len(result.responses))
    if not result._events:
        return details
    details.append(
        "An entity is a SimPy process, with the processes that it starts and waits for. It arrives when it is started, "
        "and departs when it ends. One that is served at once does not join the queue."
    )
    if result.warmup:
        details.append(f"The log includes the warm-up, which ends at time {_number(result.warmup)}.")
    return details


def _columns(rows: Sequence[LoggedEvent]) -> list[DisplayColumn]:
    """The table, without the columns that say nothing of the printed events."""
    if not rows:
        return []
    printed = rows[:_PRINTED_EVENTS]
    decimals = _decimals_of([row.time for row in printed])
    if len(rows) > len(printed) and any(round(row.time, decimals) != row.time for row in rows):
        decimals = max(decimals, _LEAST_DECIMALS)
    columns = [
        DisplayColumn("time", [with_decimals(row.time, decimals) for row in rows]),
        DisplayColumn("entity", [row.entity or "" for row in rows], is_text=True),
        DisplayColumn("event", [_event_text(row) for row in rows], is_text=True),
        DisplayColumn("resource", [row.resource or "" for row in rows], is_text=True),
        DisplayColumn("in queue", [_number(row.queue_length) for row in rows]),
    ]
    optional = {
        "in use": [_number(row.in_use) for row in rows],
        "level": [_number(row.level) if row.in_use is None else "" for row in rows],
    }
    for heading, cells in optional.items():
        if any(cells):
            columns.append(DisplayColumn(heading, cells, is_detail=not any(cells[:_PRINTED_EVENTS])))
    return columns


def _event_text(row: LoggedEvent) -> str:
    if row.event == events.SHIFT:
        return f"shift (to {_number(row.capacity)})"
    if row.event in (events.FAIL, events.REPAIR):
        return f"{row.event} (unit {row.unit})"
    return row.event


def _decimals_of(times: Sequence[float]) -> int:
    """The fewest decimals that show the times exactly, or else enough to tell them apart."""
    distinct = {round(time, _MOST_DECIMALS + 3) for time in times}
    for decimals in range(_MOST_DECIMALS):
        rounded = {round(time, decimals) for time in distinct}
        if rounded == distinct or (decimals >= _LEAST_DECIMALS and len(rounded) == len(distinct)):
            return decimals
    return _MOST_DECIMALS


def _number(value: float | None) -> str:
    if value is None:
        return ""
    if math.isnan(value):
        return "NaN"
    return with_decimals(value, decimals_for(value, 0))
