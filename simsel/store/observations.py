"""The observations of tallies, for pooled means and quantiles. Only a store that needs this table has it."""

import sqlite3
from collections.abc import Iterable

import attrs
import numpy as np

from simsel.arrays import Floats
from simsel.data.sample import Sample, observation_columns
from simsel.simulation.simulator import Chunk

_BYTES = np.dtype("<f8")  # the same on every machine
_CREATE = (
    "CREATE TABLE IF NOT EXISTS observations (system INTEGER NOT NULL, crn INTEGER NOT NULL, "
    "replication INTEGER NOT NULL, tally TEXT NOT NULL, numbers BLOB NOT NULL, "
    "PRIMARY KEY (system, crn, replication, tally))"
)


def write_observations(db: sqlite3.Connection, crn: bool, chunks: Iterable[tuple[int, Chunk]]) -> None:
    """Save those of these chunks, each with its system's id. Any that are there already stay."""
    rows = []
    for system_id, chunk in chunks:
        for tally, replications in chunk.sample.observations.items():
            for number, values in enumerate(replications, start=int(chunk.first)):
                rows.append((system_id, crn, number, tally, values.astype(_BYTES).tobytes()))
    if rows:
        db.execute(_CREATE)
        db.executemany("INSERT OR IGNORE INTO observations VALUES (?, ?, ?, ?, ?)", rows)


def with_saved_observations(db: sqlite3.Connection, system_id: int, crn: bool, first: int, sample: Sample) -> Sample:
    """The sample, which holds the replications from `first` on, with their observations."""
    if db.execute("SELECT 1 FROM sqlite_master WHERE name = 'observations'").fetchone() is None:
        return sample
    saved = db.execute(
        "SELECT replication, tally, numbers FROM observations WHERE system = ? AND crn = ? "
        "AND replication >= ? AND replication < ? ORDER BY rowid",
        (system_id, crn, first, first + len(sample)),
    )
    by_replication: list[dict[str, Floats]] = [{} for _ in range(len(sample))]
    for number, tally, data in saved:
        by_replication[number - first][tally] = np.frombuffer(data, dtype=_BYTES)
    return attrs.evolve(sample, observations=observation_columns(by_replication))
