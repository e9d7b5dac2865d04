"""A monitor that also keeps the event log of its replication."""

import collections
import contextlib
import math
from collections.abc import Iterator, Sequence
from typing import Any

import attrs

from simsel.data import events
from simsel.data.events import LoggedEvent
from simsel.findings import Finding
from simsel.simulation.monitor.entities import ProcessLog
from simsel.simulation.monitor.event_rows import event_rows
from simsel.simulation.monitor.logging_meters import Entry, OwnLoggingMeter, StockLoggingMeter, logging_meter_for
from simsel.simulation.monitor.meters import Meter
from simsel.simulation.monitor.monitor import Monitor, watchable_capacities, watchable_resources


@attrs.frozen(kw_only=True)
class Recording:
    """The events of one replication, and the time at which it ended."""

    events: list[LoggedEvent] = attrs.Factory(list)
    end: float = 0.0
    warnings: list[Finding] = attrs.Factory(list)
    notes: list[Finding] = attrs.Factory(list)


class Tracer(Monitor):
    """Logs what happens while it is `watching`. Then `recording` gives the log."""

    # The log grows with the run in any case.
    _most_resources = math.inf
    _most_unnamed = math.inf

    def __init__(self, warmup: float) -> None:
        super().__init__(warmup, keeps_waits=False)
        self._entries: list[Entry] = []
        self._processes = ProcessLog(self._entries)
        self._lacking_failures: list[Meter] = []
        self._entry_count = 0  # at the end of the run. Processes that are discarded later still cancel their requests.

    @contextlib.contextmanager
    def watching(self) -> Iterator[None]:
        try:
            with watchable_resources(), watchable_capacities(), super().watching(), self._processes.watching():
                yield
        finally:
            for meter in self._meters.values():
                if isinstance(meter, OwnLoggingMeter) and meter.finish():
                    self._lacking_failures.append(meter)
            self._entry_count = len(self._entries)

    def recording(self) -> Recording:
        """The log of the first environment in which a resource was used."""
        entries = self._entries[: self._entry_count]
        environments = list(dict.fromkeys(entry.env for entry in entries if entry.request is not None))
        if not environments:
            return Recording()
        env = environments[0]
        entries = [entry for entry in entries if entry.env is env]
        pools = self._pools(entries)
        entities = self._processes.entity_names(entry.process for entry in entries if _is_use(entry, pools))
        entities = {process: name for process, name in entities.items() if process.env is env}
        resources = {id(meter.resource): name for name, meter in self._named_meters.items()}
        rows = event_rows(entries, entities, resources, pools)

        warnings = _requests_left_behind(rows)
        if len(environments) > 1:
            warnings.append(Finding("trace_of_first_environment", count=len(environments)))
        notes = []
        lacking = [resources[id(meter.resource)] for meter in self._lacking_failures if meter.resource._env is env]
        if lacking:
            notes.append(Finding("trace_lacks_last_failures", resources=lacking))
        return Recording(events=rows, end=float(env.now), warnings=warnings, notes=notes)

    def _new_meter(self, resource: Any) -> Meter:
        return logging_meter_for(resource, self._warmup, self._entries)

    def _pools(self, entries: Sequence[Entry]) -> dict[int, float]:
        """The size of each pool, by its id. A store that is only emptied, such as a list of jobs, is not one."""
        taken_from = set()
        given_back_to = set()
        for entry in entries:
            if entry.event == events.GET:
                taken_from.add(id(entry.resource))
            elif entry.event == events.PUT and id(entry.resource) in taken_from:
                given_back_to.add(id(entry.resource))
        pools = {}
        for key in given_back_to:
            meter = self._meters[key]
            if isinstance(meter, StockLoggingMeter) and meter.pool_size is not None:
                pools[key] = meter.pool_size
        return pools


def _is_use(entry: Entry, pools: dict[int, float]) -> bool:
    """Whether the entry makes its process an entity. Filling a pool does not."""
    fills_a_pool = id(entry.resource) in pools and entry.event in (events.BLOCK, events.PUT)
    return entry.request is not None and not fills_a_pool


def _requests_left_behind(rows: Sequence[LoggedEvent]) -> list[Finding]:
    """A warning for each resource of which entities that have departed still hold a unit, or still ask for one."""
    departed = {row.entity for row in rows if row.event == events.DEPART}
    last_rows = {row.request: row for row in rows if row.request is not None}
    entities = collections.defaultdict(list)
    for row in last_rows.values():
        is_open = row.event == events.QUEUE or row.event in events.BEGIN_SERVICE
        if is_open and row.entity in departed:
            entities[row.resource].append(row.entity)
    return [
        Finding("departed_without_release", resource=resource, entities=list(dict.fromkeys(names)))
        for resource, names in entities.items()
    ]
