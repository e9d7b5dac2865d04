"""What a store holds, read without its model so that it can be analysed."""

import contextlib
import json
import sqlite3

import attrs
import numpy as np

from simsel.arrays import Ints
from simsel.data.sample import OUTPUT, Sample
from simsel.errors import SimselError, unknown
from simsel.findings import Finding, Message
from simsel.protocol import LANE_LENGTH
from simsel.simulation.returns import unnamed
from simsel.store.file import StoreFile, StorePath, read_facts, seed_from_text
from simsel.store.fingerprints import function_label
from simsel.store.observations import with_saved_observations
from simsel.store.rows import COMPUTED, ReplicationTable, is_response, without_version
from simsel.store.versions import findings_on_versions, saved_versions


@attrs.frozen(kw_only=True)
class StoreContents:
    """The replications in a store that are fit to analyse.

    Attributes
    ----------
    samples, numbers
        Each system's replications from 0 on, and their numbers.
    parameters
        Each system's parameters, as readable text.
    seed, crn
        Those with which the replications were simulated.
    notes, warnings
        What was left out and why; and whether several versions of the model wrote the rest.
    has_response
        Whether the response is one that a user chose.
    """

    samples: dict[str, Sample]
    numbers: dict[str, Ints]
    parameters: dict[str, dict[str, str]]
    seed: int
    crn: bool
    notes: tuple[Message, ...]
    warnings: tuple[Message, ...]
    has_response: bool


@attrs.frozen(kw_only=True)
class _SavedSystem:
    """One system in a store.

    Attributes
    ----------
    sample
        Its unbroken run of usable replications from number 0, if there is one.
    versions
        The numbers of the versions of the model that wrote that sample.
    without_response, after_gap, with_other_crn
        How many of its ordinary replications are left out for each reason.
    """

    id: int
    name: str
    parameters_json: str
    sample: Sample | None
    versions: list[int]
    without_response: int
    after_gap: int
    with_other_crn: int


def read_store(
    path: StorePath, *, response: str | None = None, crn: bool | None = None, observations: bool = False
) -> StoreContents:
    """The replications that are fit to analyse. By default, with the latest run's response and CRN.

    With `observations`, the samples have those of their tallies, as far as they were saved.
    """
    with contextlib.closing(StoreFile.for_reading(path)) as file, file.reading() as db:
        facts = read_facts(db)
        table = ReplicationTable(db, {})
        chosen_crn = facts["latest"]["crn"] if crn is None else bool(crn)
        column = facts["latest"]["response"] if response is None else _column_named(response, table, file.path)
        systems = _read_systems(db, table, chosen_crn, column)
        samples = {}
        parameters = {}
        for system in systems:
            if system.sample is not None:
                samples[system.name] = system.sample
                if observations:
                    samples[system.name] = with_saved_observations(db, system.id, chosen_crn, 0, system.sample)
                parameters[system.name] = _parameter_texts(system.parameters_json)
        seed = seed_from_text(facts["seed"])
        version_notes, warnings = findings_on_versions(saved_versions(facts), _systems_by_version(systems))

    with_other_crn = sum(system.with_other_crn for system in systems)
    if not samples:
        raise _nothing_usable_error(file.path, chosen_crn, with_other_crn)
    notes = version_notes
    if with_other_crn and crn is None:
        notes.append(Finding("store_also_has_other_crn", crn=chosen_crn, count=with_other_crn))
    notes += _notes_on_left_out(systems)
    return StoreContents(
        samples=samples,
        numbers={name: np.arange(len(sample)) for name, sample in samples.items()},
        parameters=parameters,
        seed=seed,
        crn=chosen_crn,
        notes=tuple(notes),
        warnings=tuple(warnings),
        has_response=without_version(column) != COMPUTED + function_label(unnamed),
    )


def _column_named(response: str, table: ReplicationTable, path: str) -> str:
    """The saved column that a user means by `response`."""
    columns = [column for layout in table.layouts.values() for column in layout.columns]
    by_name = {column: column for column in columns if is_response(column)}
    by_name |= {column.removeprefix(OUTPUT): column for column in columns if column.startswith(OUTPUT)}
    if str(response) not in by_name:
        raise unknown("response", response, by_name, f"in the store {path!r}")
    return by_name[str(response)]


def _read_systems(db: sqlite3.Connection, table: ReplicationTable, crn: bool, column: str) -> list[_SavedSystem]:
    """Every system in the store, with its replications that have this setting of CRN and this response."""
    counts = _ordinary_counts(db)
    systems = []
    for system_id, name, parameters in db.execute("SELECT id, name, parameters FROM systems ORDER BY id").fetchall():
        ranges = table.usable_ranges(system_id, crn, [column])
        ordinary_ranges = [(start, stop) for start, stop in ranges if start < LANE_LENGTH]
        usable = sum(stop - start for start, stop in ordinary_ranges)
        sample = None
        versions = []
        after_gap = usable
        if ordinary_ranges and ordinary_ranges[0][0] == 0:
            sample = table.read(system_id, crn, column, *ordinary_ranges[0])
            after_gap -= len(sample)
            versions = [first.version for first in table.first_of_each_version(system_id, crn, below=len(sample))]
        system = _SavedSystem(
            id=system_id,
            name=name,
            parameters_json=parameters,
            sample=sample,
            versions=versions,
            without_response=counts.get((system_id, crn), 0) - usable,
            after_gap=after_gap,
            with_other_crn=counts.get((system_id, not crn), 0),
        )
        systems.append(system)
    return systems


def _systems_by_version(systems: list[_SavedSystem]) -> dict[int, list[str]]:
    by_version: dict[int, list[str]] = {}
    for system in systems:
        for version in system.versions:
            by_version.setdefault(version, []).append(system.name)
    return by_version


def _ordinary_counts(db: sqlite3.Connection) -> dict[tuple[int, bool], int]:
    """The number of ordinary replications, by system's id and setting of CRN."""
    rows = db.execute(
        "SELECT system, crn, count(*) FROM replications WHERE replication < ? GROUP BY system, crn", (LANE_LENGTH,)
    )
    return {(system_id, bool(crn)): count for system_id, crn, count in rows}


def _parameter_texts(parameters_json: str) -> dict[str, str]:
    return {name: fingerprint["text"] for name, fingerprint in json.loads(parameters_json).items()}


def _notes_on_left_out(systems: list[_SavedSystem]) -> list[Finding]:
    notes = []
    without_response = sum(system.without_response for system in systems)
    if without_response:
        notes.append(Finding("saved_without_response_left_out", count=without_response))
    after_gap = sum(system.after_gap for system in systems)
    if after_gap:
        notes.append(Finding("saved_after_gap_left_out", count=after_gap))
    absent = [system.name for system in systems if system.sample is None]
    if absent:
        notes.append(Finding("store_has_nothing_usable_of", systems=absent))
    return notes


def _nothing_usable_error(path: str, crn: bool, with_other_crn: int) -> SimselError:
    on_or_off = {True: "on", False: "off"}
    message = (
        f"No system in the store {path!r} has replications from number 0 on with a finite value of "
        f"this response and common random numbers {on_or_off[crn]}."
    )
    if with_other_crn:
        message += f" It holds {with_other_crn:,} with them {on_or_off[not crn]}."
    return SimselError(message)
