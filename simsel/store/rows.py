"""Replications as rows of a store: a JSON list of numbers each, and a shared layout that names them."""

import itertools
import json
import math
import sqlite3
from collections.abc import Iterable, Sequence

import attrs
import numpy as np

from simsel.data.sample import OUTPUT, RESPONSE, Constants, Numbers, Sample, changed_constants
from simsel.protocol import LANE_LENGTH
from simsel.simulation.simulator import Chunk

# A response is saved as RESPONSE if it is the default, as OUTPUT + key, or as COMPUTED + a label for its function.
COMPUTED = "response:"
# A function that was edited keeps its label, so its later columns end in "#2", "#3" and so on.
VERSION_MARK = "#"

_encode = json.JSONEncoder(separators=(",", ":"), check_circular=False).encode


@attrs.frozen
class Layout:
    """What a row's numbers are called, the constants declared, and the version of the model that wrote it."""

    columns: tuple[str, ...]
    constants: tuple[tuple[str, object], ...]
    version: int = 0

    @classmethod
    def from_json(cls, text: str) -> "Layout":
        """The reverse of `to_json`."""
        saved = json.loads(text)
        constants = []
        for key, value in saved["constants"].items():
            if isinstance(value, list):
                value = tuple(value)
            constants.append((key, value))
        return cls(tuple(saved["columns"]), tuple(constants), saved.get("version", 0))

    def to_json(self) -> str:
        """The text that is saved."""
        return _encode({"columns": self.columns, "constants": dict(self.constants), "version": self.version})


@attrs.frozen
class SavedReplication:
    """All that was saved of one replication."""

    number: int
    values: Numbers
    constants: Constants
    version: int


class ReplicationTable:
    """The saved replications, for the length of one transaction.

    Attributes
    ----------
    layouts
        Every layout by its id, including those that this transaction has added.
    """

    def __init__(self, db: sqlite3.Connection, layout_cache: dict[int, Layout]) -> None:
        """`layout_cache` holds those read in earlier transactions, and is brought up to date. They never change."""
        self._db = db
        newer = db.execute("SELECT id, layout FROM layouts WHERE id > ? ORDER BY id", (len(layout_cache),))
        layout_cache.update({layout_id: Layout.from_json(text) for layout_id, text in newer})
        # A copy, so that the cache gets no layout from a transaction that fails.
        self.layouts = dict(layout_cache)
        self._layout_ids: dict[Layout, int] = {}  # filled by `write`, since reading has no use for it

    def usable_ranges(self, system_id: int, crn: bool, columns: Sequence[str]) -> list[tuple[int, int]]:
        """The start and stop of each unbroken run of replications that have finite values in these columns.

        A replication whose response is NaN or infinite is left out, so that it fails as it would without a store.
        """
        positions = self._positions_by_layout(columns)
        layout_ids = ",".join(map(str, positions))
        # For speed, a row's numbers are fetched only if they have the N of NaN or the I of Infinity in them.
        rows = self._db.execute(
            "SELECT replication, layout, CASE WHEN instr(numbers, 'N') OR instr(numbers, 'I') THEN numbers END "
            f"FROM replications WHERE system = ? AND crn = ? AND layout IN ({layout_ids}) ORDER BY replication",
            (system_id, crn),
        )
        usable = (number for number, layout_id, text in rows if text is None or _are_finite(text, positions[layout_id]))
        numbers = np.fromiter(usable, dtype=np.int64)
        after_gaps = np.flatnonzero(np.diff(numbers) > 1) + 1
        return [(int(run[0]), int(run[-1]) + 1) for run in np.split(numbers, after_gaps) if len(run)]

    def read(self, system_id: int, crn: bool, response: str, first: int, stop: int) -> Sample:
        """Part of a usable range, up to where the constants change."""
        rows = self._db.execute(
            "SELECT layout, numbers FROM replications WHERE system = ? AND crn = ? "
            "AND replication >= ? AND replication < ? ORDER BY replication",
            (system_id, crn, first, stop),
        ).fetchall()
        if len(rows) != stop - first:
            raise LookupError("replications that were saved have gone")
        parts: list[Sample] = []
        for layout_id, group in itertools.groupby(rows, key=lambda row: row[0]):
            texts = [text for _, text in group]
            part = _decoded_sample(self.layouts[layout_id], response, texts)
            if parts and changed_constants(parts[0].constants, part.constants):
                break
            parts.append(part)
        return Sample.joined(parts)

    def first_replications(self, system_id: int, crn: bool, most: int) -> list[SavedReplication]:
        """A system's first ordinary replications, whatever they hold."""
        rows = self._db.execute(
            "SELECT replication, layout, numbers FROM replications WHERE system = ? AND crn = ? AND replication < ? "
            "ORDER BY replication LIMIT ?",
            (system_id, crn, LANE_LENGTH, most),
        )
        return [self._saved_replication(*row) for row in rows]

    def first_of_each_version(self, system_id: int, crn: bool, below: int | None = None) -> list[SavedReplication]:
        """For each version that wrote some of a system's replications, or of those `below` a number, the first."""
        rows = self._db.execute(
            # SQLite takes the other columns from the row that has the minimum.
            "SELECT min(replication), layout, numbers FROM replications WHERE system = ? AND crn = ? "
            "AND (? IS NULL OR replication < ?) GROUP BY layout ORDER BY 1",
            (system_id, crn, below, below),
        )
        firsts: dict[int, SavedReplication] = {}
        for row in rows:
            replication = self._saved_replication(*row)
            firsts.setdefault(replication.version, replication)
        return list(firsts.values())

    def _saved_replication(self, number: int, layout_id: int, text: str) -> SavedReplication:
        layout = self.layouts[layout_id]
        return SavedReplication(number, self.decode(layout_id, text), dict(layout.constants), layout.version)

    def decode(self, layout_id: int, text: str) -> Numbers:
        """One row's numbers by name."""
        return dict(zip(self.layouts[layout_id].columns, json.loads(text), strict=True))

    def write(self, crn: bool, response: str, version: int, chunks: Iterable[tuple[int, Chunk]]) -> None:
        """Save chunks, each with its system's id. Where a replication is there already, add what it lacks."""
        self._layout_ids = {layout: layout_id for layout_id, layout in self.layouts.items()}
        rows = []
        for system_id, chunk in chunks:
            columns = _columns_to_save(chunk.sample, response)
            layout_id = self._id_of(Layout(tuple(columns), tuple(chunk.sample.constants.items()), version))
            replications = zip(*columns.values(), strict=True)
            for number, values in enumerate(replications, start=int(chunk.first)):
                rows.append((system_id, crn, number, layout_id, _encode(values)))
        inserted = self._db.executemany("INSERT OR IGNORE INTO replications VALUES (?, ?, ?, ?, ?)", rows)
        if inserted.rowcount < len(rows):
            for row in rows:
                self._merge(*row)

    def _merge(self, system_id: int, crn: bool, number: int, layout_id: int, text: str) -> None:
        """Add a new row's numbers to the saved row of the same replication. A finite number that is saved stays."""
        where = "WHERE system = ? AND crn = ? AND replication = ?"
        key = (system_id, crn, number)
        saved_layout_id, saved_text = self._db.execute(
            f"SELECT layout, numbers FROM replications {where}", key
        ).fetchone()
        if saved_layout_id == layout_id and saved_text == text:
            return
        values = self.decode(saved_layout_id, saved_text)
        for column, new_value in self.decode(layout_id, text).items():
            is_missing = column not in values
            if is_missing or (not math.isfinite(values[column]) and not math.isnan(new_value)):
                values[column] = new_value
        constants = dict(self.layouts[layout_id].constants) | dict(self.layouts[saved_layout_id].constants)
        version = self.layouts[saved_layout_id].version
        merged_layout_id = self._id_of(Layout(tuple(values), tuple(constants.items()), version))
        merged_text = _encode(list(values.values()))
        self._db.execute(
            f"UPDATE replications SET layout = ?, numbers = ? {where}", (merged_layout_id, merged_text, *key)
        )

    def _id_of(self, layout: Layout) -> int:
        """A layout's id. A new layout is saved first."""
        layout_id = self._layout_ids.get(layout)
        if layout_id is None:
            layout_id = len(self.layouts) + 1
            self._layout_ids[layout] = layout_id
            self.layouts[layout_id] = layout
            self._db.execute("INSERT INTO layouts VALUES (?, ?)", (layout_id, layout.to_json()))
        return layout_id

    def _positions_by_layout(self, columns: Sequence[str]) -> dict[int, list[int]]:
        """For the id of each layout that has all these columns, where they stand in its rows."""
        positions = {}
        for layout_id, layout in self.layouts.items():
            if set(columns) <= set(layout.columns):
                positions[layout_id] = [layout.columns.index(column) for column in columns]
        return positions


def is_response(column: str) -> bool:
    """Whether a saved column is the default response or a computed one."""
    return column == RESPONSE or column.startswith(COMPUTED)


def without_version(column: str) -> str:
    """The name of a computed response's column, without any "#2" at its end."""
    return column.partition(VERSION_MARK)[0]


def _are_finite(text: str, positions: list[int]) -> bool:
    """Whether a row's numbers at these positions are all finite."""
    values = np.array(json.loads(text))
    return bool(np.isfinite(values[positions]).all())


def _columns_to_save(sample: Sample, response: str) -> dict[str, list[float]]:
    """A sample's columns, with the response under the name that it is saved by."""
    columns = {key: column.tolist() for key, column in sample.columns.items()}
    response_values = columns.pop(RESPONSE)
    if response.startswith(OUTPUT):
        # It is one of the model's outputs, and keeps its place among them.
        return columns | {response: response_values}
    return {response: response_values} | columns


def _decoded_sample(layout: Layout, response: str, texts: list[str]) -> Sample:
    """Rows of one layout as a sample, with the column named `response` as its response."""
    # Parsing all the rows as one list is much quicker than parsing each.
    table = np.array(json.loads(f"[{','.join(texts)}]"), dtype=float)
    saved = dict(zip(layout.columns, table.T.copy(), strict=True))
    others = {key: column for key, column in saved.items() if not is_response(key)}
    return Sample({RESPONSE: saved[response].copy()} | others, dict(layout.constants))
