"""The seed, parameters and source files that a store's replications came from."""

import contextlib
import json
import os
import sqlite3
from collections.abc import Container, Iterable, Sequence
from pathlib import Path
from typing import Any

import attrs

from simsel.errors import SimselError
from simsel.findings import Finding, Message, as_strings
from simsel.simulation.arguments import System
from simsel.simulation.reachable_state import own_files, settings
from simsel.simulation.simulator import Simulator
from simsel.store.file import read_facts, seed_as_text, write_facts
from simsel.store.fingerprints import Fingerprint, digest, fingerprint_of

_MAX_DIFFERENCES_SHOWN = 8

# A `Fingerprint` as it was saved. In format 1 it has no "exact", and its digest is of another kind.
_SavedFingerprint = dict[str, Any]


@attrs.define(kw_only=True)
class StoreMatch:
    """How a run compares with those that wrote a store.

    Attributes
    ----------
    system_ids
        The store's id for each of the run's systems that has replications there.
    changed_parameters
        The parameters that certainly differ.
    uncertain_systems
        The systems that have a parameter which may differ.
    edited_files
        The user's files that are not as they were when the store was begun.
    settings_changed
        Whether numbers that the model can reach have changed since then, as after another command line or with a
        counter.
    """

    system_ids: dict[str, int] = attrs.Factory(dict)
    changed_parameters: list[Finding] = attrs.Factory(list)
    uncertain_systems: list[str] = attrs.Factory(list)
    edited_files: list[str] = attrs.Factory(list)
    settings_changed: bool = False


class Provenance:
    """Where one run's replications come from. It is taken before any replication can disturb it."""

    def __init__(self, simulator: Simulator, systems: Sequence[System]) -> None:
        self._seed = seed_as_text(simulator.seed)
        self._reseeded = bool(simulator.generators)
        self._captured = simulator.capture
        self._model_name = str(getattr(simulator.model.function, "__qualname__", ""))
        surroundings = simulator.reachable_objects(systems)
        self._settings_digest = fingerprint_of(settings(simulator.reachable_objects([]))).digest
        self._file_digests = _file_digests(own_files(surroundings))
        self._parameters: dict[str, dict[str, Fingerprint]] = {}
        self.add(systems)

    def add(self, systems: Sequence[System]) -> None:
        """Take these systems' parameters too."""
        by_identity: dict[int, Fingerprint] = {}  # many systems may share one large value
        for system in systems:
            fingerprints = {}
            for name, value in system.parameters.items():
                if id(value) not in by_identity:
                    by_identity[id(value)] = fingerprint_of(value)
                fingerprints[name] = by_identity[id(value)]
            self._parameters[system.name] = fingerprints

    def compare(self, db: sqlite3.Connection, path: str) -> StoreMatch:
        """Refuse a store with another seed or capture, and say what else differs."""
        facts = read_facts(db)
        if not facts:
            return StoreMatch()
        self._check_seed_and_capture(facts, path)
        match = StoreMatch(
            edited_files=self._edited_files(facts.get("files", {})),
            settings_changed=facts.get("settings", self._settings_digest) != self._settings_digest,
        )
        systems_with_replications = db.execute(
            "SELECT id, name, parameters FROM systems "
            "WHERE EXISTS (SELECT 1 FROM replications WHERE system = systems.id)"
        ).fetchall()
        for system_id, name, parameters in systems_with_replications:
            if name not in self._parameters:
                continue
            match.system_ids[name] = system_id
            changes, is_uncertain = self._compare_parameters(name, json.loads(parameters))
            match.changed_parameters += changes
            if is_uncertain:
                match.uncertain_systems.append(name)
        return match

    def is_begun_by_another_model(self, db: sqlite3.Connection) -> bool:
        """Whether the store has been begun, by a model with another name or other source files."""
        facts = read_facts(db)
        if not facts:
            return False
        return facts.get("function") != self._model_name or facts.get("files") != self._file_digests

    def record(self, db: sqlite3.Connection, already_recorded: Container[str]) -> dict[str, int]:
        """Write the facts that the store lacks, and the systems not `already_recorded`. Return every system's id."""
        saved_facts = read_facts(db)
        own_facts = {
            "seed": self._seed,
            "function": self._model_name,
            "settings": self._settings_digest,
            "reseeded": self._reseeded and not saved_facts,
            "captured": self._captured,
        }
        # Where both have a value, the saved one stays: the facts describe the run that began the store.
        facts = own_facts | saved_facts
        facts["files"] = self._file_digests | saved_facts.get("files", {})
        write_facts(db, facts)

        new_systems = []
        for name, fingerprints in self._parameters.items():
            if name not in already_recorded:
                parameters = {key: attrs.asdict(fingerprint) for key, fingerprint in fingerprints.items()}
                new_systems.append((name, json.dumps(parameters)))
        db.executemany(
            "INSERT INTO systems (name, parameters) VALUES (?, ?) "
            "ON CONFLICT (name) DO UPDATE SET parameters = excluded.parameters",
            new_systems,
        )
        return dict(db.execute("SELECT name, id FROM systems"))

    def _check_seed_and_capture(self, facts: dict[str, Any], path: str) -> None:
        if facts["seed"] != self._seed:
            difference = f"the seed was {facts['seed']} and is now {self._seed}"
            raise mismatch_error(path, [difference], f"To resume, use seed={facts['seed']}.")
        was_captured = facts.get("captured", False)
        if was_captured and not self._captured:
            raise mismatch_error(path, ["they were run with capture"], "To resume, give capture=True (--capture).")
        if self._captured and not was_captured:
            advice = "To resume, leave out capture=True (--capture)."
            raise mismatch_error(path, ["they were run without capture"], advice)

    def _edited_files(self, saved_digests: dict[str, str]) -> list[str]:
        """The files that both runs use, and whose contents differ."""
        edited = []
        for name, saved_digest in saved_digests.items():
            if name in self._file_digests and self._file_digests[name] != saved_digest:
                edited.append(name)
        return edited

    def _compare_parameters(self, system: str, saved: dict[str, _SavedFingerprint]) -> tuple[list[Finding], bool]:
        """A system's parameters that have certainly changed, and whether any other may have."""
        current = self._parameters[system]
        # A parameter that has come or gone may only spell out the model's default.
        is_uncertain = saved.keys() != current.keys()
        changes = []
        for name, was in saved.items():
            now = current.get(name)
            if now is None or _is_certainly_same(was, now):
                continue
            if _is_certainly_different(was, now):
                changes.append(
                    Finding("store_parameter_changed", system=system, parameter=name, was=was["text"], now=now.text)
                )
            else:
                is_uncertain = True
        return changes, is_uncertain


def _file_digests(paths: Iterable[str]) -> dict[str, str]:
    """A digest of each file that can be read, by its base name. Line endings do not count."""
    digests = {}
    for path in paths:
        with contextlib.suppress(OSError):
            contents = Path(path).read_bytes().replace(b"\r\n", b"\n")
            digests[os.path.basename(path)] = digest(contents)
    return digests


def _is_format_1(saved: _SavedFingerprint) -> bool:
    return "exact" not in saved


def _is_shortened(text: str) -> bool:
    return "..." in text


def _is_whole_string(text: str) -> bool:
    """Whether `text` shows a string, with none of it left out."""
    return text[:1] in "'\"" and not _is_shortened(text)


def _is_certainly_same(saved: _SavedFingerprint, now: Fingerprint) -> bool:
    if _is_format_1(saved):
        # Its digests are of another kind, so only a text that is whole can be compared.
        return saved["text"] == now.text and not _is_shortened(now.text)
    return bool(saved["digest"] == now.digest)


def _is_certainly_different(saved: _SavedFingerprint, now: Fingerprint) -> bool:
    """Whether two values that are not certainly the same are plain enough to be sure that they differ."""
    if not now.exact:
        return False
    if not _is_format_1(saved):
        return bool(saved["exact"])
    try:
        return float(saved["text"]) != float(now.text)
    except ValueError:
        return _is_whole_string(saved["text"]) and _is_whole_string(now.text)


def mismatch_error(path: str, differences: Sequence[Message], advice: str) -> SimselError:
    """The error for a store that this run must not add to."""
    shown = as_strings(differences[:_MAX_DIFFERENCES_SHOWN])
    if len(differences) > len(shown):
        shown.append(f"and {len(differences) - len(shown):,} more")
    bullets = "".join(f"  - {difference}\n" for difference in shown)
    return SimselError(
        f"The store {path!r} holds replications that cannot be mixed with this run's:\n{bullets}"
        f"Nothing was written. {advice} To start afresh and keep the old file, give afresh=True (--afresh)."
    )
