"""A run's store: it saves replications as they finish, and hands them to any later run that would simulate the same."""

import contextlib
import sqlite3
import time
from collections.abc import Sequence
from types import TracebackType
from typing import Self

from simsel.data.sample import OUTPUT, RESPONSE, Sample
from simsel.errors import SimselError
from simsel.findings import Finding
from simsel.simulation.arguments import System
from simsel.simulation.returns import Response
from simsel.simulation.simulator import Chunk, Simulator
from simsel.store.file import (
    StoreFile,
    StorePath,
    UnwritableStoreError,
    read_facts,
    read_pragma,
    upgrade_format,
    write_facts,
)
from simsel.store.fingerprints import function_label
from simsel.store.observations import with_saved_observations, write_observations
from simsel.store.provenance import Provenance, StoreMatch, mismatch_error
from simsel.store.ranges import RangeSet
from simsel.store.rows import COMPUTED, Layout, ReplicationTable, SavedReplication

# About as much finished work as a kill can lose. Committing more often would slow a quick model.
COMMIT_SECONDS = 0.25
# Where commits are slow, they are spaced out so that they take no more than this share of the time,
_COMMIT_TIME_SHARE = 0.015
# but never by more than this many times `COMMIT_SECONDS`.
_MAX_COMMIT_SPACING = 4


class Store:
    """One run's use of a store. Opening it makes the file, or checks its seed and its parameters.

    A seed or system is recorded only together with replications, so a run that fails at once can be mended and
    started again on the same file. With `reuse`, changed parameters are not refused.

    Attributes
    ----------
    path
        The file's path, as the user gave it.
    match
        How this run differs from those that wrote the store.
    response
        The column that this run reads and writes.
    """

    def __init__(self, path: StorePath, simulator: Simulator, systems: Sequence[System], reuse: bool = False) -> None:
        self._provenance = Provenance(simulator, systems)
        self._reuse = reuse
        self._crn = bool(simulator.crn)
        self.response = _response_column(simulator.response)
        self._required_columns = (*simulator.required_columns, *simulator.marks)
        self._loads_observations = simulator.keeps_observations

        # What is known of the file.
        self._model_version: int | None = None  # its number, once it has been committed
        self._layouts: dict[int, Layout] = {}
        self._system_ids: dict[str, int] = {}
        self._usable = {system.name: RangeSet() for system in systems}  # including those that wait for a commit
        self._recorded_data_version: int | None = None  # SQLite's data version when the provenance was last recorded

        # What waits for the next commit.
        self._pending: list[tuple[str, Chunk]] = []
        self._pending_seconds = 0.0
        self._commit_interval = COMMIT_SECONDS
        self._commit_due = 0.0  # the first chunk is committed at once, to find out early if that is impossible

        self._has_loaded = False
        self._is_closed = False
        self._file = StoreFile.for_run(path)
        self.path = self._file.path
        try:
            with self._file.reading() as db:
                self._facts_at_opening = read_facts(db)
                self.match = self._check_provenance(db)
                self._find_usable(db, list(self._usable))
        except BaseException:
            self._file.close()
            raise

    def __enter__(self) -> Self:
        return self

    def __exit__(
        self, kind: type[BaseException] | None, error: BaseException | None, traceback: TracebackType | None
    ) -> None:
        try:
            self.close()
        except SimselError as closing_error:
            if error is None:
                raise
            if str(closing_error) != str(error):
                error.add_note(str(closing_error))

    @property
    def was_begun_with_reseeding(self) -> bool:
        """Whether the run that began the store reseeded the model's lasting generators."""
        return bool(self._facts_at_opening.get("reseeded"))

    @property
    def was_begun_in_format_1(self) -> bool:
        """Whether the store was begun in format 1, which alone recorded a fact named "model"."""
        return "model" in self._facts_at_opening

    def add(self, systems: Sequence[System]) -> None:
        """Take in systems that joined during the run."""
        self._provenance.add(systems)
        self._recorded_data_version = None
        with self._file.reading() as db:
            self.match = self._check_provenance(db)
            self._find_usable(db, [system.name for system in systems])

    def names(self) -> list[str]:
        """The name of every system in the file, whether or not it is in this run."""
        with self._file.reading() as db:
            if not self._facts_at_opening:
                return []
            return [name for (name,) in db.execute("SELECT name FROM systems ORDER BY id")]

    def first_replications(self, system: str, crn: bool, most: int) -> list[SavedReplication]:
        """A system's first replications, with all that was saved of them, to test the model against."""
        with self._file.reading() as db:
            table = ReplicationTable(db, self._layouts)
            return table.first_replications(self._system_ids[system], crn, most)

    def first_of_each_version(self, system: str, crn: bool) -> list[SavedReplication]:
        """For each version of the model that wrote some of a system's replications, the first of those."""
        with self._file.reading() as db:
            return ReplicationTable(db, self._layouts).first_of_each_version(self._system_ids[system], crn)

    def note_test(self, agrees_with: set[int], conflicts_with: set[int]) -> None:
        """Say which versions' replications came out the same when run again, and which are reused although not."""
        self._provenance.note_test(agrees_with, conflicts_with)

    def use_response(self, column: str) -> None:
        """Read and write the response under another name. Call it before the run."""
        self.response = column
        with self._file.reading() as db:
            self._find_usable(db, list(self._usable))

    def count(self, system: str) -> int:
        """How many of a system's replications this run can use."""
        return self._usable[system].count()

    def columns(self) -> set[str]:
        """The names of all the numbers that are saved."""
        return {column for layout in self._layouts.values() for column in layout.columns}

    def notes_on_unusable(self) -> list[Finding]:
        """Notes on the saved replications that this run cannot use. Call it before the run."""
        counts = self._counts_by_crn()
        same_crn = counts[self._crn]
        other_crn = counts[not self._crn]
        usable = sum(numbers.count() for numbers in self._usable.values())
        if same_crn != usable:
            return [Finding("store_lacks_response", store=self.path, count=same_crn - usable)]
        if other_crn and not same_crn:
            return [Finding("store_has_only_other_crn", store=self.path, crn=self._crn)]
        return []

    def next_saved(self, system: str, first: int) -> int | None:
        """The least usable replication from `first` on. Does not touch the file."""
        usable = self._usable[system].first_range_from(first)
        if usable is None:
            return None
        return usable[0]

    def load(self, system: str, first: int, most: int) -> Sample:
        """The unbroken run of usable replications from `first`, up to `most` or a change of constants."""
        usable = self._usable[system].first_range_from(first)
        if usable is None or usable[0] != first or most < 1:
            return Sample.from_rows([], {})
        # SQLite does not take NumPy's integers.
        first = int(first)
        stop = int(min(usable[1], first + most))
        if self._has_pending(system, first, stop):
            self._commit()
        self._has_loaded = True
        with self._file.reading() as db:
            table = ReplicationTable(db, self._layouts)
            sample = table.read(self._system_ids[system], self._crn, self.response, first, stop)
            if self._loads_observations:
                sample = with_saved_observations(db, self._system_ids[system], self._crn, first, sample)
            return sample

    def save(self, system: str, chunk: Chunk) -> None:
        """Keep a chunk's finished replications. Quick ones wait in memory to share a commit."""
        count = len(chunk.sample)
        if count:
            self._pending.append((system, chunk))
            self._usable[system].add(chunk.first, chunk.first + count)
            self._pending_seconds += chunk.seconds
        if not self._pending:
            return
        is_much_work = chunk.seconds >= COMMIT_SECONDS or self._pending_seconds >= self._commit_interval
        if is_much_work or time.monotonic() >= self._commit_due:
            self._commit()

    def close(self) -> None:
        """Commit what is pending, and close the file."""
        if self._is_closed:
            return
        self._is_closed = True
        with contextlib.closing(self._file):
            if self._pending:
                self._commit()
            elif self._has_loaded and self._recorded_data_version is None:
                # A run that needed nothing new is still the latest, but must work on a read-only store.
                with contextlib.suppress(UnwritableStoreError), self._file.writing() as db:
                    self._record_as_latest_run(db)

    def _check_provenance(self, db: sqlite3.Connection) -> StoreMatch:
        """Refuse a store that this run must not add to, and return how they differ otherwise."""
        match = self._provenance.compare(db, self.path)
        if match.changed_parameters and not self._reuse:
            advice = (
                "To resume, restore the parameters, give each changed system a new name, or give reuse=True (--reuse)."
            )
            raise mismatch_error(self.path, match.changed_parameters, advice)
        self._system_ids.update(match.system_ids)
        return match

    def _find_usable(self, db: sqlite3.Connection, names: Sequence[str]) -> None:
        """Note which replications of these systems are in the file with all that this run needs."""
        table = ReplicationTable(db, self._layouts)
        columns = [self.response, *self._required_columns]
        for name in names:
            ranges = []
            if name in self._system_ids:
                ranges = table.usable_ranges(self._system_ids[name], self._crn, columns)
            self._usable[name] = RangeSet(ranges)

    def _counts_by_crn(self) -> dict[bool, int]:
        """How many replications of this run's systems are saved without common random numbers, and how many with."""
        counts = {False: 0, True: 0}
        query = "SELECT crn, count(*) FROM replications WHERE system = ? GROUP BY crn"
        with self._file.reading() as db:
            for system_id in self._system_ids.values():
                for crn, count in db.execute(query, (system_id,)):
                    counts[crn] += count
        return counts

    def _has_pending(self, system: str, first: int, stop: int) -> bool:
        """Whether any of a system's replications in this range waits for a commit."""
        for name, chunk in self._pending:
            if name == system and chunk.first < stop and first < chunk.first + len(chunk.sample):
                return True
        return False

    def _commit(self) -> None:
        started = time.monotonic()
        with self._file.writing() as db:
            # This number changes when another run commits, and that run may have claimed a system's name first.
            version = read_pragma(db, "data_version")
            model_version = self._model_version
            if model_version is None:
                self._check_not_just_begun(db)
                model_version = self._provenance.record_version(db)
            if version != self._recorded_data_version:
                self._record_provenance(db)
            chunks = [(self._system_ids[name], chunk) for name, chunk in self._pending]
            ReplicationTable(db, self._layouts).write(self._crn, self.response, model_version, chunks)
            write_observations(db, self._crn, chunks)
        self._model_version = model_version
        self._recorded_data_version = version
        self._pending = []
        self._pending_seconds = 0.0
        self._schedule_next_commit(time.monotonic() - started)

    def _schedule_next_commit(self, seconds_taken: float) -> None:
        interval = max(COMMIT_SECONDS, seconds_taken / _COMMIT_TIME_SHARE)
        self._commit_interval = min(interval, _MAX_COMMIT_SPACING * COMMIT_SECONDS)
        self._commit_due = time.monotonic() + self._commit_interval

    def _check_not_just_begun(self, db: sqlite3.Connection) -> None:
        # If the store was empty when this run opened it, the model has been tested against none of its replications.
        was_empty = not self._facts_at_opening
        if was_empty and self._provenance.is_begun_by_another_model(db):
            raise mismatch_error(self.path, ["another run, of another model, has just begun it"], "Give another path.")

    def _record_provenance(self, db: sqlite3.Connection) -> None:
        upgrade_format(db)
        match = self._check_provenance(db)
        self._system_ids = self._provenance.record(db, already_recorded=match.system_ids)
        self._record_as_latest_run(db)

    def _record_as_latest_run(self, db: sqlite3.Connection) -> None:
        latest = {"response": self.response, "crn": self._crn}
        if read_facts(db).get("latest") != latest:
            write_facts(db, {"latest": latest})


def _response_column(response: Response) -> str:
    """The name under which a response is saved."""
    if response is None:
        return RESPONSE
    if callable(response):
        return COMPUTED + function_label(response)
    return f"{OUTPUT}{response}"
