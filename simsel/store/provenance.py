"""Where a store's replications came from, and the refusal to mix in those from anywhere else."""

import decimal
import json
import sqlite3
from collections.abc import Sequence

import attrs

from simsel.errors import SimselError
from simsel.modelling.sample import OUTPUT, RESPONSE
from simsel.modelling.simulator import Simulator, System
from simsel.store.file import read_facts, write_facts
from simsel.store.fingerprint.digests import Fingerprints, Part
from simsel.store.rows import COMPUTED

Parts = dict[str, Part]

_MOST_DIFFERENCES = 8


@attrs.frozen
class Provenance:
    """One run's seed, model and parameters, and the name under which it saves its response."""

    seed: str
    model: Parts
    parameters: dict[str, Parts]
    response: str
    _fingerprints: Fingerprints

    @classmethod
    def of(cls, simulator: Simulator, systems: Sequence[System]) -> "Provenance":
        """Take the fingerprints, before any replication can disturb what they cover."""
        fingerprints = Fingerprints(simulator.model)
        if callable(simulator.response):
            response = COMPUTED + fingerprints.of_shared(simulator.response).digest
        else:
            response = RESPONSE if simulator.response is None else f"{OUTPUT}{simulator.response}"
        # Unlike int, Decimal prints any number of digits.
        provenance = cls(str(decimal.Decimal(int(simulator.seed))), fingerprints.model, {}, response, fingerprints)
        provenance.add(systems)
        return provenance

    def add(self, systems: Sequence[System]) -> None:
        """Take the fingerprints of these systems' parameters too."""
        copied, shared = self._fingerprints.of_copied, self._fingerprints.of_shared
        for system in systems:
            self.parameters[system.name] = {
                key: (copied if key in system.copied else shared)(value) for key, value in system.parameters.items()
            }

    def verify(self, db: sqlite3.Connection, store: str) -> dict[str, int]:
        """Refuse a store of another origin. Return the ids of this run's systems that have replications."""
        facts = read_facts(db)
        if not facts:
            return {}
        differences, advice = [], []
        if facts["seed"] != self.seed:
            differences.append(f"the seed was {facts['seed']} and is now {self.seed}")
            advice.append(f"use seed={facts['seed']}")
        if changes := _differences(_parts(facts["model"]), self.model):
            differences += changes
            advice.append("put the model back as it was")
        ids, changes = {}, []
        for number, name, text in db.execute(
            "SELECT id, name, parameters FROM systems "
            "WHERE EXISTS (SELECT 1 FROM replications WHERE system = systems.id)"
        ).fetchall():
            if name in self.parameters:
                ids[name] = number
                found = _differences(_parts(json.loads(text)), self.parameters[name])
                changes += [f"in system {name!r}, the parameter {change}" for change in found]
        if changes:
            differences += changes
            advice.append("restore the parameters or give each changed system a new name")
        if differences:
            raise _refusal(store, differences, advice)
        return ids

    def record(self, db: sqlite3.Connection, store: str) -> dict[str, int]:
        """Verify, then claim the store and this run's system names. Return the id of every system."""
        taken = self.verify(db, store)
        if not read_facts(db):
            write_facts(db, {"seed": self.seed, "model": _plain(self.model)})
        db.executemany(
            "INSERT INTO systems (name, parameters) VALUES (?, ?) "
            "ON CONFLICT (name) DO UPDATE SET parameters = excluded.parameters",
            [(name, json.dumps(_plain(parts))) for name, parts in self.parameters.items() if name not in taken],
        )
        return dict(db.execute("SELECT name, id FROM systems"))


def _plain(parts: Parts) -> dict[str, dict[str, str]]:
    return {name: {"digest": part.digest, "text": part.text} for name, part in parts.items()}


def _parts(plain: dict[str, dict[str, str]]) -> Parts:
    return {name: Part(part["digest"], part["text"]) for name, part in plain.items()}


def _differences(before: Parts, now: Parts) -> list[str]:
    changed, others = [], []
    for name in before | now:
        if name not in now:
            others.append(f"{name} is no longer used")
        elif name not in before:
            others.append(f"{name} is new")
        elif before[name].digest != now[name].digest:
            old, new = before[name].text, now[name].text
            telling = old and new and old != new
            changed.append(f"{name} was {old} and is now {new}" if telling else f"{name} has changed")
    return changed + others


def _refusal(store: str, differences: list[str], advice: list[str]) -> SimselError:
    shown = differences[:_MOST_DIFFERENCES]
    if len(differences) > len(shown):
        shown.append(f"and {len(differences) - len(shown):,} more")
    return SimselError(
        f"The store {store} holds replications that cannot be mixed with this run's:\n"
        + "".join(f"  - {difference}\n" for difference in shown)
        + f"Nothing was written. To resume, {', and '.join(advice)}. To start afresh, give another path "
        "for the store, or delete the file.\n"
        "This check cannot see code that the model imports or data that it reads: "
        "after changing those, start afresh."
    )
