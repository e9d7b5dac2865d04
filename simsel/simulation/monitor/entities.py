"""Follow a model's SimPy processes, and decide which entity each belongs to."""

import collections
import contextlib
import functools
import threading
from collections.abc import Iterable, Iterator
from typing import Any

import attrs
import simpy

from simsel.data import events
from simsel.simulation.monitor.logging_meters import Entry


@attrs.define(eq=False)
class _Life:
    """What is known of one process. `function` is the qualified name of its generator function."""

    function: str
    parent: simpy.Process | None
    start: float
    end: float | None = None
    is_awaited: bool = False  # by its parent


class ProcessLog:
    """Adds an arrival and a departure to `entries` for every process. `entity_names` then says which count."""

    def __init__(self, entries: list[Entry]) -> None:
        self._entries = entries
        self._lives: dict[simpy.Process, _Life] = {}  # in the order in which they started
        self._parts: dict[simpy.Event, frozenset[simpy.Event]] = {}  # of each condition that a parent has waited for
        self._thread = threading.get_ident()

    @contextlib.contextmanager
    def watching(self) -> Iterator[None]:
        """Follow the processes that this thread starts in the body. Afterwards SimPy is as it was."""
        initialise = simpy.Process.__init__

        @functools.wraps(initialise)
        def initialise_and_watch(process: Any, *args: Any, **kwargs: Any) -> None:
            initialise(process, *args, **kwargs)
            if threading.get_ident() == self._thread:
                self._add(process)

        simpy.Process.__init__ = initialise_and_watch  # type: ignore[assignment, method-assign]
        try:
            yield
        finally:
            simpy.Process.__init__ = initialise  # type: ignore[method-assign]
            for process, life in self._lives.items():
                if life.end is None and self._on_end in (process.callbacks or ()):
                    process.callbacks.remove(self._on_end)
                    if not process.is_alive:  # it ended in the run's last instant
                        self._on_end(process)

    def entity_names(self, users: Iterable[simpy.Process]) -> dict[simpy.Process, str]:
        """For each process that is an entity or a part of one, the entity's name. `users` have used a resource.

        An entity that uses no resource, such as one that balks, counts if another of its function does use one.
        """
        users = set(users)
        sources = self._sources(users)
        roots: dict[simpy.Process, simpy.Process] = {}
        for process, life in self._lives.items():
            if life.is_awaited and life.parent in roots and (life.parent, life.function) not in sources:
                roots[process] = roots[life.parent]
            else:
                roots[process] = process
        labels = _labels({self._lives[roots[user]].function for user in users if user in roots})
        counts: collections.Counter[str] = collections.Counter()
        names: dict[simpy.Process, str] = {}
        for process, root in roots.items():
            label = labels.get(self._lives[root].function)
            if label is None:
                continue
            if process is root:
                counts[label] += 1
                names[root] = f"{label} {counts[label]}"
            names[process] = names[root]
        return names

    def _sources(self, users: set[simpy.Process]) -> set[tuple[simpy.Process | None, str]]:
        """Each parent and function whose processes are entities of their own, even if the parent waits for them.

        Either they come one after another while earlier ones are still there, or a lone process does nothing with
        resources but start them.
        """
        siblings = collections.defaultdict(list)
        for life in self._lives.values():
            siblings[life.parent, life.function].append(life)
        counts = collections.Counter(life.function for life in self._lives.values())
        sources: set[tuple[simpy.Process | None, str]] = set()
        for (parent, function), lives in siblings.items():
            if parent not in self._lives or len(lives) < 2:
                continue
            is_lone_source = counts[self._lives[parent].function] == 1 and parent not in users
            if is_lone_source or any(map(_is_overtaken, lives, lives[1:])):
                sources.add((parent, function))
        return sources

    def _add(self, process: Any) -> None:
        generator = process._generator
        function = getattr(generator, "__qualname__", type(generator).__qualname__)
        env = process.env
        self._lives[process] = _Life(function, env.active_process, env.now)
        self._entries.append(Entry(env=env, time=env.now, event=events.ARRIVE, process=process))
        # Callbacks add no event, so they change the order of none. At the first, the parent has just yielded.
        process.target.callbacks.insert(0, lambda _: self._note_if_awaited(process))
        process.callbacks.append(self._on_end)

    def _on_end(self, process: Any) -> None:
        self._note_if_awaited(process)
        env = process.env
        self._lives[process].end = env.now
        self._entries.append(Entry(env=env, time=env.now, event=events.DEPART, process=process))

    def _note_if_awaited(self, process: simpy.Process) -> None:
        life = self._lives[process]
        if life.parent is not None and process in self._parts_of(life.parent.target):
            life.is_awaited = True

    def _parts_of(self, event: Any) -> frozenset[simpy.Event]:
        """The event itself or, for a condition such as `a | b`, the events that it is made of."""
        if not isinstance(event, simpy.events.Condition):
            return frozenset([event])
        if event not in self._parts:
            self._parts[event] = frozenset().union(*map(self._parts_of, event._events))
        return self._parts[event]


def _is_overtaken(earlier: _Life, later: _Life) -> bool:
    """Whether the later process started at another time than the earlier one, and before that had ended."""
    return earlier.start < later.start and (earlier.end is None or later.start < earlier.end)


def _labels(functions: set[str]) -> dict[str, str]:
    """Each function's own name, as in "visit"; or with its class, as in "Patient.run", if two have the same."""
    own_names = {function: function.rpartition(".")[2] for function in functions}
    uses = collections.Counter(own_names.values())
    labels = {}
    for function, name in own_names.items():
        labels[function] = name if uses[name] == 1 else function.rpartition("<locals>.")[2]
    return labels
