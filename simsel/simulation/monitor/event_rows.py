"""Turn what the logging meters saw into the rows of an event log."""

import collections
import heapq
import numbers
from collections.abc import Mapping, Sequence
from typing import Any

import attrs
import simpy

from simsel.data import events
from simsel.data.events import LoggedEvent
from simsel.simulation.monitor.logging_meters import Entry
from simsel.toolkit.resource import Resource

EntityNames = Mapping[simpy.Process, str]
_LONGEST_ITEM = 40  # characters


def event_rows(
    entries: Sequence[Entry], entities: EntityNames, resources: Mapping[int, str], pools: Mapping[int, float]
) -> list[LoggedEvent]:
    """The log of one environment. `resources` has the names, and `pools` the sizes, by the resource's id."""
    entries = _without_empty_waits(entries)
    entries = _with_pools_as_servers(entries, entities, pools)
    entries = _with_one_arrival_and_departure(entries, entities)
    entries = sorted(entries, key=lambda entry: entry.time)  # an empty resource logs its changes late

    states = {key: _ResourceState() for key in resources}
    requests: dict[Any, int] = {}
    items = _ItemNames()
    rows = []
    for entry in entries:
        row = LoggedEvent(time=float(entry.time), entity=entities.get(entry.process), event=entry.event)
        if entry.resource is None:
            rows.append(row)
            continue
        key = id(entry.resource)
        state = states[key]
        event, unit = state.apply(entry, row.entity)
        has_units = key in pools or isinstance(entry.resource, simpy.Resource)
        request = None
        if entry.request is not None:
            request = requests.setdefault(entry.request, len(requests) + 1)
        rows.append(
            attrs.evolve(
                row,
                event=event,
                resource=resources[key],
                queue_length=len(state.waiting),
                in_use=len(state.units) if has_units else None,
                capacity=pools.get(key, state.capacity),
                unit=unit,
                level=entry.level,
                item=items.name_in(entry),
                request=request,
            )
        )
    return rows


class _ResourceState:
    """Who waits for a resource, and who has which of its units."""

    def __init__(self) -> None:
        self.waiting: set[Any] = set()
        self.units: dict[Any, int] = {}  # by request
        self.capacity: float | None = None
        self._freed_units: list[int] = []  # a heap
        self._stopped: set[str | None] = set()  # the entities whose service was cut short, and has not resumed

    def apply(self, entry: Entry, entity: str | None) -> tuple[str, int | None]:
        """Move on by one entry, and return its event and its unit."""
        request = entry.request
        # An empty `Resource` has not yet caught up with its shifts when a request joins its queue.
        is_current = entry.event == events.SHIFT or not isinstance(entry.resource, Resource)
        if is_current or self.capacity is None:
            self.capacity = entry.capacity
        if entry.event == events.QUEUE:
            self.waiting.add(request)
        else:
            self.waiting.discard(request)

        if entry.event == events.START:
            self.units[request] = entry.unit or self._lowest_free_unit()
            if entity in self._stopped:
                self._stopped.remove(entity)
                return events.RESUME, self.units[request]
            return events.START, self.units[request]
        if entry.event in events.STOP_SERVICE:
            unit = self.units.pop(request)
            heapq.heappush(self._freed_units, unit)
            if entry.event != events.END and entity is not None:
                self._stopped.add(entity)
            return entry.event, unit
        if entry.event == events.ABANDON:
            self._stopped.discard(entity)
        return entry.event, entry.unit

    def _lowest_free_unit(self) -> int:
        if self._freed_units:
            return heapq.heappop(self._freed_units)
        return len(self.units) + 1


class _ItemNames:
    """Names for what stores hold. An object's own text might hold its address, which differs from run to run."""

    def __init__(self) -> None:
        self._names: dict[int, str] = {}
        self._counts: collections.Counter[str] = collections.Counter()

    def name_in(self, entry: Entry) -> str | None:
        """The name of the item that is taken or given in this entry, if one is."""
        if not hasattr(entry.resource, "items") or entry.event in (events.QUEUE, events.ABANDON):
            return None
        item = _item_of(entry.request)
        if isinstance(item, simpy.PriorityItem):
            item = item.item
        if isinstance(item, str | numbers.Number):
            return str(item)[:_LONGEST_ITEM]
        if id(item) not in self._names:
            kind = type(item).__name__
            self._counts[kind] += 1
            self._names[id(item)] = f"{kind} {self._counts[kind]}"
        return self._names[id(item)]


def _item_of(request: Any) -> Any:
    """What a put gives, or what a get has taken."""
    if isinstance(request, simpy.resources.base.Put):
        return getattr(request, "item", None)
    return request.value


def _without_empty_waits(entries: Sequence[Entry]) -> list[Entry]:
    """SimPy queues every request. Only those that then have to wait, or that give up, are said to join the queue."""
    joined: dict[Any, Entry] = {}
    empty = set()
    for entry in entries:
        if entry.event in events.BEGIN_WAIT:
            joined[entry.request] = entry
        elif entry.request in joined:
            began = joined.pop(entry.request)
            if began.time == entry.time and entry.event != events.ABANDON:
                empty.add(began)
    return [entry for entry in entries if entry not in empty]


def _with_pools_as_servers(entries: Sequence[Entry], entities: EntityNames, pools: Mapping[int, float]) -> list[Entry]:
    """In a pool, a get starts a service, and the put of the same item ends it. The puts that fill it are left out."""
    holders: dict[tuple[int, int], list[Entry]] = collections.defaultdict(list)  # by the ids of pool and item
    changed = []
    for entry in entries:
        if id(entry.resource) not in pools or entry.event not in (events.GET, events.PUT):
            changed.append(entry)
            continue
        gets = holders[id(entry.resource), id(_item_of(entry.request))]
        if entry.event == events.GET:
            gets.append(entry)
            changed.append(attrs.evolve(entry, event=events.START))
        elif gets:
            # Members may be one and the same object, as in ["nurse"] * 3.
            own = (get for get in gets if entities.get(get.process) == entities.get(entry.process))
            get = next(own, gets[0])
            gets.remove(get)
            changed.append(attrs.evolve(entry, event=events.END, request=get.request, process=get.process))
    return changed


def _with_one_arrival_and_departure(entries: Sequence[Entry], entities: EntityNames) -> list[Entry]:
    """An entity arrives when its first process starts, and departs when its last one ends, unless the run crashed."""
    running = collections.Counter(entities.values())
    arrived = set()
    kept = []
    for entry in entries:
        entity = entities.get(entry.process)
        if entry.resource is not None:
            kept.append(entry)
        elif entity is None:
            continue
        elif entry.event == events.ARRIVE:
            if entity not in arrived:
                arrived.add(entity)
                kept.append(entry)
        elif entry.process.ok or entry.process.defused:
            running[entity] -= 1
            if not running[entity]:
                kept.append(entry)
    return kept
