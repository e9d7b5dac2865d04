"""Replications as rows of a store: a JSON list of numbers each, and a shared layout that names them."""

import itertools
import json
import math
import sqlite3
from collections.abc import Iterable

import attrs
import numpy as np

from simsel.data.sample import OUTPUT, RESPONSE, Constants, Numbers, Sample, changed_constants
from simsel.protocol import LANE_LENGTH
from simsel.simulation.simulator import Chunk

# A response is saved as RESPONSE if it is the default, as OUTPUT + key, or as COMPUTED + a label for its function.
COMPUTED = "response:"

_encode = json.JSONEncoder(separators=(",", ":"), check_circular=False).encode


@attrs.frozen
class Layout:
    """What a row's numbers are called, and the constants declared."""

    columns: tuple[str, ...] = attrs.field(converter=tuple[str, ...])
    constants: tuple[tuple[str, object], ...]

    @classmethod
    def parse(cls, text: str) -> "Layout":
        """Read the JSON that `text` wrote."""
        found = json.loads(text)
        constants = [(key, tuple(x) if isinstance(x, list) else x) for key, x in found["constants"].items()]
        return cls(found["columns"], tuple(constants))

    def text(self) -> str:
        """As JSON."""
        return _encode(attrs.asdict(self) | {"constants": dict(self.constants)})


class SavedRows:
    """The saved replications, for the length of one transaction."""

    def __init__(self, db: sqlite3.Connection, layouts: dict[int, Layout]) -> None:
        """`layouts` are those known from earlier transactions. They never change once committed."""
        self._db = db
        newer = db.execute("SELECT id, layout FROM layouts WHERE id > ? ORDER BY id", (len(layouts),))
        layouts.update({number: Layout.parse(text) for number, text in newer})
        self.layouts = dict(layouts)
        self._numbers: dict[Layout, int] = {}

    def spans(self, system: int, crn: bool, *responses: str) -> list[tuple[int, int]]:
        """The start and stop of each unbroken run of replications that have these responses."""
        places = {
            number: [layout.columns.index(response) for response in responses]
            for number, layout in self.layouts.items()
            if set(responses) <= set(layout.columns)
        }
        # A response that is NaN or infinite has to fail afresh. Only rows with such a word in them need reading.
        found = self._db.execute(
            "SELECT replication, layout, CASE WHEN instr(numbers, 'N') OR instr(numbers, 'I') THEN numbers END "
            f"FROM replications WHERE system = ? AND crn = ? AND layout IN ({','.join(map(str, places))}) "
            "ORDER BY replication",
            (system, crn),
        )
        finite = (
            j
            for j, layout, text in found
            if text is None or np.isfinite(np.array(json.loads(text))[places[layout]]).all()
        )
        saved = np.fromiter(finite, dtype=np.int64)
        runs = np.split(saved, np.flatnonzero(np.diff(saved) > 1) + 1)
        return [(int(run[0]), int(run[-1]) + 1) for run in runs if len(run)]

    def read(self, system: int, crn: bool, response: str, first: int, stop: int) -> Sample:
        """Part of a span, up to where the constants change."""
        found = self._db.execute(
            "SELECT layout, numbers FROM replications WHERE system = ? AND crn = ? "
            "AND replication >= ? AND replication < ? ORDER BY replication",
            (system, crn, first, stop),
        ).fetchall()
        if len(found) != stop - first:
            raise LookupError("replications that were saved have gone")
        parts: list[Sample] = []
        for number, group in itertools.groupby(found, key=lambda row: row[0]):
            part = _sample(self.layouts[number], response, [text for _, text in group])
            if parts and changed_constants(parts[0].constants, part.constants):
                break
            parts.append(part)
        return Sample.joined(parts)

    def write(self, crn: bool, response: str, chunks: Iterable[tuple[int, Chunk]]) -> None:
        """Save each system's chunk. Where a replication is there already, add what it lacks."""
        self._numbers = {layout: number for number, layout in self.layouts.items()}
        rows = []
        for system, chunk in chunks:
            columns = _saved_columns(chunk.sample, response)
            names, constants = tuple(columns), tuple(chunk.sample.constants.items())
            for replication, numbers in enumerate(zip(*columns.values(), strict=True), int(chunk.first)):
                rows.append((system, crn, replication, self._layout(names, constants), _encode(numbers)))
        added = self._db.executemany("INSERT OR IGNORE INTO replications VALUES (?, ?, ?, ?, ?)", rows)
        if added.rowcount < len(rows):
            for row in rows:
                self._merge(row[:3], *row[3:])

    def named(self, layout: int, text: str) -> Numbers:
        """One row's numbers by name."""
        return dict(zip(self.layouts[layout].columns, json.loads(text), strict=True))

    def some(self, system: int, crn: bool, most: int) -> dict[int, tuple[Numbers, Constants]]:
        """A system's first ordinary replications, whatever they hold, by number."""
        found = self._db.execute(
            "SELECT replication, layout, numbers FROM replications WHERE system = ? AND crn = ? AND replication < ? "
            "ORDER BY replication LIMIT ?",
            (system, crn, LANE_LENGTH, most),
        )
        return {j: (self.named(layout, text), dict(self.layouts[layout].constants)) for j, layout, text in found}

    def _merge(self, address: tuple[int, bool, int], layout: int, text: str) -> None:
        where = "WHERE system = ? AND crn = ? AND replication = ?"
        saved = self._db.execute(f"SELECT layout, numbers FROM replications {where}", address).fetchone()
        if saved == (layout, text):
            return
        row = self.named(*saved)
        for key, value in self.named(layout, text).items():
            if key not in row or (not math.isfinite(row[key]) and not math.isnan(value)):
                row[key] = value
        constants: Constants = dict(self.layouts[layout].constants + self.layouts[saved[0]].constants)
        numbers = list(row.values())
        merged = self._layout(tuple(row), tuple(constants.items())), _encode(numbers)
        self._db.execute(f"UPDATE replications SET layout = ?, numbers = ? {where}", (*merged, *address))

    def _layout(self, names: tuple[str, ...], constants: tuple[tuple[str, object], ...]) -> int:
        layout = Layout(names, constants)
        number = self._numbers.get(layout)
        if number is None:
            number = self._numbers[layout] = len(self.layouts) + 1
            self.layouts[number] = layout
            self._db.execute("INSERT INTO layouts VALUES (?, ?)", (number, layout.text()))
        return number


def is_response(column: str) -> bool:
    """Whether a saved column is the default response or a computed one."""
    return column == RESPONSE or column.startswith(COMPUTED)


def _saved_columns(sample: Sample, response: str) -> dict[str, list[float]]:
    columns = {key: column.tolist() for key, column in sample.columns.items()}
    values = columns.pop(RESPONSE)
    return columns | {response: values} if response.startswith(OUTPUT) else {response: values} | columns


def _sample(layout: Layout, response: str, texts: list[str]) -> Sample:
    table = np.array(json.loads(f"[{','.join(texts)}]"), dtype=float)
    saved = dict(zip(layout.columns, table.T.copy(), strict=True))
    others = {key: column for key, column in saved.items() if not is_response(key)}
    return Sample({RESPONSE: saved[response].copy()} | others, dict(layout.constants))
