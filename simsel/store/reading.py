"""Read a store without its model, to compare or export what it holds."""

import contextlib
import decimal
import json
from collections.abc import Iterator

import attrs
import numpy as np

from simsel.arrays import Ints
from simsel.data.sample import CONTROL, OUTPUT, RESPONSE, STREAM, Sample
from simsel.errors import SimselError, listing, unknown
from simsel.protocol import LANE_LENGTH
from simsel.simulation.returns import unnamed
from simsel.store.file import StoreFile, StorePath, read_facts
from simsel.store.rows import COMPUTED, Layout, SavedRows, is_response
from simsel.store.values import function_label

_EXPORTED_AT_ONCE = 5000


@attrs.frozen
class Saved:
    """Each system's replications from 0 on, their numbers, and its parameters as readable text.

    named: whether the response is one that a user chose.
    """

    samples: dict[str, Sample]
    numbers: dict[str, Ints]
    parameters: dict[str, dict[str, str]]
    seed: int
    crn: bool
    notes: tuple[str, ...]
    named: bool


def read_store(path: StorePath, *, response: str | None = None, crn: bool | None = None) -> Saved:
    """The replications that are fit to analyse. By default, with the latest run's response and CRN."""
    with contextlib.closing(StoreFile.for_reading(path)) as file, file.reading() as db:
        facts, rows = read_facts(db), SavedRows(db, {})
        setting = facts["latest"]["crn"] if crn is None else bool(crn)
        column = facts["latest"]["response"] if response is None else _column(response, rows, file.name)
        counts = {
            (system, bool(kind)): count
            for system, kind, count in db.execute(
                "SELECT system, crn, count(*) FROM replications WHERE replication < ? GROUP BY 1, 2", (LANE_LENGTH,)
            )
        }
        samples, parameters, absent, lacking, stragglers = {}, {}, [], 0, 0
        for system, name, text in db.execute("SELECT id, name, parameters FROM systems ORDER BY id").fetchall():
            spans = [span for span in rows.spans(system, setting, column) if span[0] < LANE_LENGTH]
            usable = sum(stop - start for start, stop in spans)
            lacking += counts.get((system, setting), 0) - usable
            stragglers += usable
            if spans and spans[0][0] == 0:
                samples[name] = rows.read(system, setting, column, *spans[0])
                parameters[name] = {key: part["text"] for key, part in json.loads(text).items()}
                stragglers -= len(samples[name])
            else:
                absent.append(name)
        seed = int(decimal.Decimal(facts["seed"]))
    ours, theirs = ("on", "off") if setting else ("off", "on")
    others = sum(count for (_, kind), count in counts.items() if kind != setting)
    if not samples:
        raise SimselError(
            f"No system in the store {file.name} has replications from number 0 on with a finite value of "
            f"this response and common random numbers {ours}."
            + (f" It holds {others:,} with them {theirs}." if others else "")
        )
    notes = []
    if others and crn is None:
        notes.append(
            f"These replications have common random numbers {ours}, as in the latest run. "
            f"The store also holds {others:,} with them {theirs}."
        )
    if lacking:
        notes.append(f"Saved replications with no finite value of this response are left out: {lacking:,}.")
    if stragglers:
        notes.append(
            f"Saved replications that follow a gap are left out: {stragglers:,}. Those that finish ahead of "
            "their turn tend to be the quick ones, and would bias the means."
        )
    if absent:
        notes.append(f"The store has no usable replications of {listing(absent)}.")
    numbers = {name: np.arange(len(sample)) for name, sample in samples.items()}
    return Saved(
        samples,
        numbers,
        parameters,
        seed,
        setting,
        tuple(notes),
        column.partition("#")[0] != COMPUTED + function_label(unnamed),
    )


def export_rows(path: StorePath) -> tuple[list[str], Iterator[list[object]]]:
    """A header, and a row for every ordinary replication. A number that a row lacks is None."""
    layouts: dict[int, Layout] = {}
    with contextlib.closing(StoreFile.for_reading(path)) as file, file.reading() as db:
        SavedRows(db, layouts)
        query = "SELECT DISTINCT layout FROM replications WHERE replication < ? ORDER BY 1"
        ordinary = [layouts[number] for (number,) in db.execute(query, (LANE_LENGTH,))]
    columns = sorted(dict.fromkeys(key for layout in ordinary for key in layout.columns), key=_place)
    header = ["system", "replication", "crn"]
    taken = {*header, *columns}
    for key in columns:
        plain = key.removeprefix(OUTPUT)
        header.append(key if plain in taken else plain)
    return header, _rows(path, columns, layouts)


def _rows(path: StorePath, columns: list[str], layouts: dict[int, Layout]) -> Iterator[list[object]]:
    """Read a page at a time, so that a slow consumer does not lock out a run that is saving."""
    last = (-1, -1, -1)
    with contextlib.closing(StoreFile.for_reading(path)) as file:
        while True:
            page: list[list[object]] = []
            with file.reading() as db:
                rows = SavedRows(db, layouts)
                for system, crn, replication, name, layout, text in db.execute(
                    "SELECT system, crn, replication, (SELECT name FROM systems WHERE id = system), layout, "
                    "numbers FROM replications WHERE (system, crn, replication) > (?, ?, ?) "
                    "AND replication < ? ORDER BY system, crn, replication LIMIT ?",
                    (*last, LANE_LENGTH, _EXPORTED_AT_ONCE),
                ):
                    row, last = rows.named(layout, text), (system, crn, replication)
                    numbers = [row.get(key, 0.0 if key.startswith(STREAM) else None) for key in columns]
                    page.append([name, replication, bool(crn), *numbers])
            if not page:
                return
            yield from page


def _column(response: str, rows: SavedRows, store: str) -> str:
    """The saved column that a user means by `response`."""
    saved = dict.fromkeys(key for layout in rows.layouts.values() for key in layout.columns)
    known = {key: key for key in saved if is_response(key)}
    known |= {key.removeprefix(OUTPUT): key for key in saved if key.startswith(OUTPUT)}
    if str(response) not in known:
        raise unknown("response", response, known, f"in the store {store}")
    return known[str(response)]


def _place(column: str) -> tuple[bool, int]:
    kinds = (RESPONSE, OUTPUT, CONTROL, "")
    return column.startswith(STREAM), next(i for i, kind in enumerate(kinds) if column.startswith(kind))
