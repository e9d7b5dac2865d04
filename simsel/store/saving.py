"""Save replications as they finish, and hand them back to any later run that would simulate the same."""

import bisect
import contextlib
import sqlite3
import time
from collections.abc import Iterable, Sequence
from types import TracebackType
from typing import Self

from simsel.data.sample import OUTPUT, RESPONSE, Constants, Numbers, Sample
from simsel.errors import SimselError
from simsel.simulation.arguments import System
from simsel.simulation.simulator import Chunk, Simulator
from simsel.store.file import StoreFile, StorePath, Unwritable, raise_format, read_facts, write_facts
from simsel.store.provenance import Provenance, StoreMatch, refusal
from simsel.store.rows import COMPUTED, Layout, SavedRows
from simsel.store.values import function_label

COMMIT_SECONDS = 0.25  # about as much finished work as a kill can lose
_MOST_SEARCHED = 2000  # of a system's replications, for a telling one to test
_COMMIT_SHARE = 0.015  # quick chunks wait longer, up to a second, to hold commits to this share of the time


class Store:
    """One run's use of a store. Opening it makes the file, or checks its seed and its parameters.

    A seed or system is recorded only together with replications, so a run that fails at once can be mended and
    started again on the same file.

    found: how this run differs from the store. With `reuse`, changed parameters are not refused.
    response: the column that this run reads and writes.
    """

    def __init__(self, path: StorePath, simulator: Simulator, systems: Sequence[System], reuse: bool = False) -> None:
        self._provenance, self._reuse, self._crn = Provenance(simulator, systems), reuse, bool(simulator.crn)
        self.response = RESPONSE if simulator.response is None else f"{OUTPUT}{simulator.response}"
        if callable(simulator.response):
            self.response = COMPUTED + function_label(simulator.response)
        self._required = simulator.decisive
        self._layouts: dict[int, Layout] = {}
        self._spans = {system.name: _Spans() for system in systems}
        self._ids: dict[str, int] = {}
        self._pending: list[tuple[str, Chunk]] = []
        self._pending_seconds = 0.0
        self._interval = COMMIT_SECONDS
        self._due = 0.0  # the first chunk is committed at once, to find out early if that is impossible
        self._recorded_at: int | None = None
        self._loaded = self._closed = False
        self._file = StoreFile.for_run(path)
        self.name = self._file.name
        try:
            with self._file.reading() as db:
                self.facts, self.found = read_facts(db), self._compare(db)
                self._find(db, list(self._spans))
        except BaseException:
            self._file.close()
            raise
        self._untested = not self.facts

    def __enter__(self) -> Self:
        return self

    def __exit__(
        self, kind: type[BaseException] | None, error: BaseException | None, traceback: TracebackType | None
    ) -> None:
        try:
            self.close()
        except SimselError as second:
            if error is None:
                raise
            if str(second) != str(error):
                error.add_note(str(second))

    def add(self, systems: Sequence[System]) -> None:
        """Take in systems that joined during the run."""
        self._provenance.add(systems)
        self._recorded_at = None
        with self._file.reading() as db:
            self.found = self._compare(db)
            self._find(db, [system.name for system in systems])

    def names(self) -> list[str]:
        """Of every system in the file, whether or not it is in this run."""
        with self._file.reading() as db:
            return [name for (name,) in db.execute("SELECT name FROM systems ORDER BY id")] if self.facts else []

    def saved(self, system: str, crn: bool) -> dict[int, tuple[Numbers, Constants]]:
        """A system's first replications, with all that was saved of them, to test the model against."""
        with self._file.reading() as db:
            return SavedRows(db, self._layouts).some(self._ids[system], crn, _MOST_SEARCHED)

    def use_response(self, column: str) -> None:
        """Before the run: read and write the response under another name."""
        self.response = column
        with self._file.reading() as db:
            self._find(db, list(self._spans))

    def count(self, system: str) -> int:
        """How many of a system's replications this run can use."""
        return self._spans[system].count()

    def columns(self) -> set[str]:
        """The names of all the numbers that are saved."""
        return {column for layout in self._layouts.values() for column in layout.columns}

    def next_saved(self, system: str, first: int) -> int | None:
        """The least usable replication from `first` on. Does not touch the file."""
        span = self._spans[system].following(first)
        return None if span is None else span[0]

    def load(self, system: str, first: int, most: int) -> Sample:
        """The unbroken run of usable replications from `first`, up to `most` or a change of constants."""
        span = self._spans[system].following(first)
        if span is None or span[0] != first or most < 1:
            return Sample.from_rows([], {})
        first, stop = int(first), int(min(span[1], first + most))
        if any(
            name == system and chunk.first < stop and first < chunk.first + len(chunk.sample)
            for name, chunk in self._pending
        ):
            self._commit()
        self._loaded = True
        with self._file.reading() as db:
            return SavedRows(db, self._layouts).read(self._ids[system], self._crn, self.response, first, stop)

    def save(self, system: str, chunk: Chunk) -> None:
        """Keep a chunk's finished replications. Quick ones wait in memory to share a commit."""
        count = len(chunk.sample)
        if count:
            self._pending.append((system, chunk))
            self._spans[system].add(chunk.first, chunk.first + count)
            self._pending_seconds += chunk.seconds
        enough = chunk.seconds >= COMMIT_SECONDS or self._pending_seconds >= self._interval
        if self._pending and (enough or time.monotonic() >= self._due):
            self._commit()

    def close(self) -> None:
        """Commit what is pending, and let go of the file."""
        if self._closed:
            return
        self._closed = True
        with contextlib.closing(self._file):
            if self._pending:
                self._commit()
            elif self._loaded and self._recorded_at is None:
                # A run that needed nothing new is still the latest, but must work on a read-only store.
                with contextlib.suppress(Unwritable), self._file.writing() as db:
                    self._become_latest(db)

    def _compare(self, db: sqlite3.Connection) -> StoreMatch:
        found = self._provenance.compare(db, self.name)
        if found.changes and not self._reuse:
            advice = (
                "To resume, restore the parameters, give each changed system a new name, or give reuse=True (--reuse)."
            )
            raise refusal(self.name, found.changes, advice)
        self._ids |= found.ids
        return found

    def _find(self, db: sqlite3.Connection, names: Sequence[str]) -> None:
        """See what the store holds of these systems."""
        rows = SavedRows(db, self._layouts)
        for name in names:
            self._spans[name] = _Spans(
                rows.spans(self._ids[name], self._crn, self.response, *self._required) if name in self._ids else ()
            )

    def _commit(self) -> None:
        started = time.monotonic()
        with self._file.writing() as db:
            # This number moves when another run commits, and that run may have claimed a name first.
            version = db.execute("PRAGMA data_version").fetchone()[0]
            if version != self._recorded_at:
                if self._untested and self._provenance.is_begun_by_another_model(db):
                    raise refusal(self.name, ["another run, of another model, has just begun it"], "Give another path.")
                raise_format(db)
                self._ids = self._provenance.record(db, self._compare(db).ids)
                self._become_latest(db)
            chunks = [(self._ids[name], chunk) for name, chunk in self._pending]
            SavedRows(db, self._layouts).write(self._crn, self.response, chunks)
        self._recorded_at, self._pending, self._pending_seconds = version, [], 0.0
        now = time.monotonic()
        self._interval = min(max(COMMIT_SECONDS, (now - started) / _COMMIT_SHARE), 4 * COMMIT_SECONDS)
        self._due = now + self._interval

    def _become_latest(self, db: sqlite3.Connection) -> None:
        latest = {"response": self.response, "crn": self._crn}
        if read_facts(db).get("latest") != latest:
            write_facts(db, {"latest": latest})

    def unusable(self) -> list[str]:
        """Before the run: sentences for the result, on saved replications that it cannot use."""
        counts, query = {False: 0, True: 0}, "SELECT crn, count(*) FROM replications WHERE system = ? GROUP BY crn"
        with self._file.reading() as db:
            for crn, count in (found for number in self._ids.values() for found in db.execute(query, (number,))):
                counts[crn] += count
        lacking = counts[self._crn] - sum(spans.count() for spans in self._spans.values())
        if lacking:
            return [
                f"{lacking:,} of the replications in the store {self._file.name} were saved without this "
                "response, so they could not be reused."
            ]
        if counts[not self._crn] and not counts[self._crn]:
            theirs, ours = ("off", "on") if self._crn else ("on", "off")
            return [
                f"The store {self._file.name} held only replications with common random numbers {theirs}, "
                f"and this run has them {ours}, so none could be reused. It keeps both kinds."
            ]
        return []


class _Spans:
    """A set of replication numbers, as sorted ranges that do not touch."""

    def __init__(self, spans: Iterable[tuple[int, int]] = ()) -> None:
        self._starts: list[int] = []
        self._stops: list[int] = []
        for start, stop in spans:
            self.add(start, stop)

    def add(self, start: int, stop: int) -> None:
        low, high = bisect.bisect_left(self._stops, start), bisect.bisect_right(self._starts, stop)
        if low < high:
            start, stop = min(start, self._starts[low]), max(stop, self._stops[high - 1])
        self._starts[low:high], self._stops[low:high] = [start], [stop]

    def following(self, first: int) -> tuple[int, int] | None:
        """The start and stop of the first range that is left when numbers below `first` are dropped."""
        at = bisect.bisect_right(self._stops, first)
        return (max(first, self._starts[at]), self._stops[at]) if at < len(self._stops) else None

    def count(self) -> int:
        return sum(self._stops) - sum(self._starts)
