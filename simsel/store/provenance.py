"""The seed, parameters and source files that a store's replications came from."""

import contextlib
import decimal
import json
import os
import sqlite3
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import attrs

from simsel.errors import SimselError
from simsel.simulation.arguments import System
from simsel.simulation.reachable_state import own_files, settings
from simsel.simulation.simulator import Simulator
from simsel.store.file import read_facts, write_facts
from simsel.store.values import Value, describe, digest

_MOST_DIFFERENCES = 8


@attrs.frozen
class StoreMatch:
    """A run against a store.

    ids: of the run's systems that have replications.
    changes: parameters that surely differ. doubtful: systems whose parameters may.
    edited: the user's files that are not as they were when the store was begun.
    reset: numbers that the model can reach are not, as after another command line or with a counter.
    """

    ids: dict[str, int]
    changes: list[str]
    doubtful: list[str]
    edited: list[str]
    reset: bool = False


class Provenance:
    """One run's. It is taken before any replication can disturb it."""

    def __init__(self, simulator: Simulator, systems: Sequence[System]) -> None:
        self._seed = str(decimal.Decimal(int(simulator.seed)))  # unlike int, Decimal prints any number of digits
        self._reseeded, self._captured = bool(simulator.generators), simulator.capture
        self._model = str(getattr(simulator.model.function, "__qualname__", ""))
        self._files: dict[str, str] = {}
        surroundings = simulator.surroundings(systems)
        self._settings = describe(settings(simulator.surroundings([]))).digest
        for file in own_files(surroundings):
            with contextlib.suppress(OSError):
                self._files[os.path.basename(file)] = digest(Path(file).read_bytes().replace(b"\r\n", b"\n"))
        self._parameters: dict[str, dict[str, Value]] = {}
        self.add(systems)

    def add(self, systems: Sequence[System]) -> None:
        """Take these systems' parameters too."""
        known: dict[int, Value] = {}
        for system in systems:
            for value in system.parameters.values():
                known[id(value)] = known.get(id(value)) or describe(value)
            self._parameters[system.name] = {key: known[id(value)] for key, value in system.parameters.items()}

    def compare(self, db: sqlite3.Connection, store: str) -> StoreMatch:
        """Refuse a store with another seed or capture, and say what else differs."""
        facts = read_facts(db)
        found = StoreMatch({}, [], [], [], facts.get("settings", self._settings) != self._settings)
        if not facts:
            return found
        if facts["seed"] != self._seed:
            change = f"the seed was {facts['seed']} and is now {self._seed}"
            raise refusal(store, [change], f"To resume, use seed={facts['seed']}.")
        if facts.get("captured", False) != self._captured:
            was, advice = ("without", "leave out") if self._captured else ("with", "give")
            raise refusal(store, [f"they were run {was} capture"], f"To resume, {advice} capture=True (--capture).")
        found.edited.extend(name for name, was in facts.get("files", {}).items() if self._files.get(name, was) != was)
        for number, name, text in db.execute(
            "SELECT id, name, parameters FROM systems "
            "WHERE EXISTS (SELECT 1 FROM replications WHERE system = systems.id)"
        ).fetchall():
            if name in self._parameters:
                found.ids[name], saved, now = number, json.loads(text), self._parameters[name]
                differing = [key for key in saved | now if not _is_same(saved.get(key), now.get(key))]
                sure = [key for key in differing if _surely_differs(saved.get(key), now.get(key))]
                found.changes.extend(
                    f"in system {name!r}, the parameter {key} was {saved[key]['text']} and is now {now[key].text}"
                    if saved[key]["text"] != now[key].text
                    else f"in system {name!r}, the parameter {key} has changed"
                    for key in sure
                )
                found.doubtful.extend([name] if len(sure) < len(differing) else [])
        return found

    def is_begun_by_another_model(self, db: sqlite3.Connection) -> bool:
        """For a store that was empty when this run opened it, so that no replication was tested."""
        facts = read_facts(db)
        return bool(facts) and (facts.get("function"), facts.get("files")) != (self._model, self._files)

    def record(self, db: sqlite3.Connection, taken: dict[str, int]) -> dict[str, int]:
        """Claim the store, and those of this run's system names that are not `taken`. Return every system's id."""
        facts = read_facts(db)
        first = {
            "seed": self._seed,
            "function": self._model,
            "settings": self._settings,
            "reseeded": self._reseeded and not facts,
            "captured": self._captured,
        }
        write_facts(db, first | facts | {"files": self._files | facts.get("files", {})})
        db.executemany(
            "INSERT INTO systems (name, parameters) VALUES (?, ?) "
            "ON CONFLICT (name) DO UPDATE SET parameters = excluded.parameters",
            [
                (name, json.dumps({key: attrs.asdict(value) for key, value in values.items()}))
                for name, values in self._parameters.items()
                if name not in taken
            ],
        )
        return dict(db.execute("SELECT name, id FROM systems"))


def _is_same(saved: dict[str, Any] | None, now: Value | None) -> bool:
    if saved is None or now is None:
        return False
    # Format 1 has digests of another kind, so only a text that is whole can be compared.
    return bool(
        saved["digest"] == now.digest if "exact" in saved else saved["text"] == now.text and "..." not in now.text
    )


def _surely_differs(saved: dict[str, Any] | None, now: Value | None) -> bool:
    """A parameter that has come or gone may only spell out the model's default."""
    if saved is None or now is None or not now.exact:
        return False
    if "exact" in saved:
        return bool(saved["exact"])
    try:
        return float(saved["text"]) != float(now.text)
    except ValueError:
        return all(text[:1] in "'\"" and "..." not in text for text in (saved["text"], now.text))


def refusal(store: str, differences: list[str], advice: str) -> SimselError:
    """The error for a store that this run must not add to."""
    shown = differences[:_MOST_DIFFERENCES]
    if len(differences) > len(shown):
        shown.append(f"and {len(differences) - len(shown):,} more")
    return SimselError(
        f"The store {store} holds replications that cannot be mixed with this run's:\n"
        + "".join(f"  - {difference}\n" for difference in shown)
        + f"Nothing was written. {advice} To start afresh and keep the old file, give afresh=True (--afresh)."
    )
