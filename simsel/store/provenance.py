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
from simsel.store.model_inputs import input_digests
from simsel.store.versions import ModelVersion, saved_versions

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
    versions
        The versions of the model that have written to the store.
    edited_files, changed_inputs
        The user's source files, and the settings and data files, that differ from those of some version.
    other_function
        The name of another function that has written to the store, if there is one.
    has_other_numbers
        Whether the plain numbers that the model can reach differ from those with which the store was begun.
    has_unnamed_change
        Whether some setting differs, in a store from before each setting had its own digest.
    """

    system_ids: dict[str, int] = attrs.Factory(dict)
    changed_parameters: list[Finding] = attrs.Factory(list)
    uncertain_systems: list[str] = attrs.Factory(list)
    edited_files: list[str] = attrs.Factory(list)
    versions: list[ModelVersion] = attrs.Factory(list)
    changed_inputs: list[str] = attrs.Factory(list)
    other_function: str | None = None
    has_other_numbers: bool = False
    has_unnamed_change: bool = False

    @property
    def is_model_changed(self) -> bool:
        """Whether anything that the model is made of is seen to differ."""
        return bool(self.edited_files or self.changed_inputs or self.other_function or self.has_unnamed_change)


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
        self._warmup = simulator.warmup
        self._model = simulator.model
        self._systems = list(systems)
        inputs = input_digests(self._model, self._systems)
        self._version = ModelVersion(function=self._model_name, files=self._file_digests, inputs=inputs)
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
        """Refuse a store with another seed, capture or warm-up, and say what else differs."""
        facts = read_facts(db)
        if "seed" not in facts:
            return StoreMatch()
        self._check_options(facts, path)
        match = self._compare_versions(facts)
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

    def note_test(self, agrees_with: Iterable[int], conflicts_with: Iterable[int]) -> None:
        """Remember how running saved replications again came out, by the numbers of the versions that wrote them."""
        self._version = attrs.evolve(
            self._version, agrees_with=sorted(agrees_with), conflicts_with=sorted(conflicts_with)
        )

    def record_version(self, db: sqlite3.Connection) -> int:
        """The number of this run's version of the model, which is added if it is new. Call it before `record`."""
        facts = read_facts(db)
        versions = saved_versions(facts)
        own = self._without_own_state(self._version)
        # Only the latest can be the same: after an edit that is undone, it is safe to count one version more.
        is_latest = bool(versions) and own.is_same_as(versions[-1]) and not self._has_unnamed_change(facts)
        if is_latest and not own.conflicts_with:
            latest = versions.pop()
            own = attrs.evolve(
                latest,
                files={**own.files, **latest.files},
                inputs={**own.inputs, **latest.inputs},
                agrees_with=sorted({*own.agrees_with, *latest.agrees_with}),
            )
        versions.append(own)
        write_facts(db, {"versions": [attrs.asdict(version) for version in versions]})
        return len(versions) - 1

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
            "reseeded": self._reseeded and "seed" not in saved_facts,
            "captured": self._captured,
            "warmup": self._warmup,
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

    def _check_options(self, facts: dict[str, Any], path: str) -> None:
        if facts["seed"] != self._seed:
            difference = f"the seed was {facts['seed']} and is now {self._seed}"
            raise mismatch_error(path, [difference], f"To resume, use seed={facts['seed']}.")
        was_captured = facts.get("captured", False)
        if was_captured and not self._captured:
            raise mismatch_error(path, ["they were run with capture"], "To resume, give capture=True (--capture).")
        if self._captured and not was_captured:
            advice = "To resume, leave out capture=True (--capture)."
            raise mismatch_error(path, ["they were run without capture"], advice)
        warmup = facts.get("warmup", 0)
        if warmup != self._warmup:
            difference = f"the warm-up was {warmup:g} and is now {self._warmup:g}"
            raise mismatch_error(path, [difference], f"To resume, give warmup={warmup} (--warmup {warmup}).")

    def _compare_versions(self, facts: dict[str, Any]) -> StoreMatch:
        match = StoreMatch(versions=saved_versions(facts), has_unnamed_change=self._has_unnamed_change(facts))
        match.has_other_numbers = self._has_other_numbers(facts)
        for version in match.versions:
            match.edited_files += version.changed_files(self._version)
            match.changed_inputs += version.changed_inputs(self._version)
            if version.is_another_function(self._version):
                match.other_function = version.function
        match.edited_files = list(dict.fromkeys(match.edited_files))
        match.changed_inputs = list(dict.fromkeys(match.changed_inputs))
        return match

    def _has_unnamed_change(self, facts: dict[str, Any]) -> bool:
        return "versions" not in facts and self._has_other_numbers(facts)

    def _has_other_numbers(self, facts: dict[str, Any]) -> bool:
        return bool(facts.get("settings", self._settings_digest) != self._settings_digest)

    def _without_own_state(self, version: ModelVersion) -> ModelVersion:
        """The version without the inputs that have changed since this run began, as a counter or a log does."""
        now = input_digests(self._model, self._systems)
        inputs = {name: digest if now.get(name) == digest else None for name, digest in version.inputs.items()}
        return attrs.evolve(version, inputs=dict.fromkeys(now) | inputs)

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
