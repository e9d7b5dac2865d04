"""Consecutive replications of one system, as named columns."""

from collections.abc import Mapping, Sequence
from typing import Any

import attrs
import numpy as np

from simsel.arrays import Floats, Objects
from simsel.errors import listing

# Column names. Those that end in a colon are prefixes, followed by the user's name for the quantity.
RESPONSE = "response"
OUTPUT = "output:"
CONTROL = "control:"
STREAM = "stream:"
CONDITIONAL = "conditional"
CONDITIONAL_CONTROL = "conditional-control:"
STRATUM = "stratum"
TERM = "term:"
RARE = "rare:"  # in probes only: a uniform for which this stream's `choice` gives a rare item
DRAWS = "draws:"  # in probes only; followed by a stream's key, as two numbers, and its name
# What simsel notes about a replication for its own use. No table shows these.
NOTED = "noted:"
LEFT_WAITING = NOTED + "left waiting:"  # followed by a resource's name, if its queue at the end matters
GROWING = NOTED + "growing:"
STUCK = NOTED + "stuck:"  # if nothing more could have happened
OWN_QUANTILE = NOTED + "quantile:"  # followed by the name of a response that came from `Tally.quantile`
MONITORED = NOTED + "monitored"  # the number of resources, if the monitor was asked for
OBSERVED = NOTED + "observed"  # 1 if the observations of its tallies were kept
OBSERVED_WITH_MONITOR = NOTED + "observed with monitor"
# So many of each system's first replications run with the monitor on, to see whether they leave entities waiting.
INSPECTED = 8

# What must not vary between replications: each control's mean, the stratum probabilities, the terms' count.
Constants = dict[str, Any]
Numbers = dict[str, Any]


@attrs.frozen(eq=False)
class Sample:
    """Equally long columns, always with `RESPONSE`, and the constants that go with them.

    If something is to be pooled, `observations` has a column for each tally, in which each entry is an array.
    """

    columns: dict[str, Floats]
    constants: Constants
    observations: dict[str, Objects] = attrs.Factory(dict)

    def __len__(self) -> int:
        return len(self.columns[RESPONSE])

    def __getitem__(self, rows: slice | Floats) -> "Sample":
        columns = {key: column[rows] for key, column in self.columns.items()}
        if not self.observations:
            return Sample(columns, self.constants)
        return Sample(columns, self.constants, {name: column[rows] for name, column in self.observations.items()})

    @classmethod
    def from_rows(cls, rows: Sequence[Numbers], constants: Constants) -> "Sample":
        """Turn one dict per replication into columns."""
        columns = {}
        for key in dict.fromkeys([RESPONSE, *(key for row in rows for key in row)]):
            absent = _absent(key)
            columns[key] = np.array([row.get(key, absent) for row in rows], dtype=float)
        return cls(columns, constants)

    @classmethod
    def joined(cls, parts: Sequence["Sample"]) -> "Sample":
        """The parts end to end. They must have the same constants."""
        parts = [part for part in parts if len(part)] or parts[:1]
        if len(parts) == 1:
            return parts[0]
        keys = dict.fromkeys(key for part in parts for key in part.columns)
        columns = {key: np.concatenate([part.column(key) for part in parts]) for key in keys}
        tallies = dict.fromkeys(name for part in parts for name in part.observations)
        observations = {name: np.concatenate([part.observed(name) for part in parts]) for name in tallies}
        return cls(columns, parts[0].constants, observations)

    def column(self, key: str) -> Floats:
        """A column; if there is none, zeros for an untouched stream and NaN for anything else."""
        column = self.columns.get(key)
        return np.full(len(self), _absent(key)) if column is None else column

    def observed(self, tally: str) -> Objects:
        """Each replication's observations of this tally. They are empty where it has none."""
        column = self.observations.get(tally)
        return _without_observations(len(self)) if column is None else column

    def keys(self, prefix: str) -> list[str]:
        """The names of the columns of one kind."""
        return [key for key in self.columns if key.startswith(prefix)]


def observation_columns(by_replication: Sequence[Mapping[str, Floats]]) -> dict[str, Objects]:
    """A sample's `observations`, from each replication's own."""
    columns: dict[str, Objects] = {}
    for row, observations in enumerate(by_replication):
        for tally, values in observations.items():
            if tally not in columns:
                columns[tally] = _without_observations(len(by_replication))
            columns[tally][row] = values
    return columns


def _without_observations(replications: int) -> Objects:
    column = np.empty(replications, dtype=object)
    column.fill(np.zeros(0))
    return column


def _absent(key: str) -> float:
    return 0.0 if key.startswith((STREAM, DRAWS, RARE)) else np.nan


def changed_constants(before: Constants, now: Constants) -> str | None:
    """Say how a replication contradicts the earlier ones, if it does."""
    if before == now:
        return None
    if before.keys() != now.keys():
        return (
            f"its controls, strata or terms changed: earlier replications had {listing(before)}, and this "
            f"one has {listing(now)}. Return the same ones every time"
        )
    for key, value in now.items():
        if np.shape(value) != np.shape(before[key]) or not np.allclose(value, before[key], rtol=1e-12, atol=0):
            what = {STRATUM: "the stratum probabilities", TERM: "the number of terms"}.get(key, f"the mean of {key}")
            return (
                f"{what} changed from {before[key]} to {value}, but must be a known constant. "
                "Where a control's mean depends on the replication, subtract it and declare mean=0"
            )
    return None
