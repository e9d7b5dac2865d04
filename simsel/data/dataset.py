"""The replications of several systems, from any source: a run, a store, a table or a mapping."""

import functools
import itertools
import math
from collections.abc import Hashable, Mapping, Sequence
from typing import Any

import attrs
import numpy as np

from simsel.arrays import Floats, Ints
from simsel.data.controls import centred, chosen_controls, control_name
from simsel.data.sample import OUTPUT, RESPONSE, Constants, Sample
from simsel.errors import SimselError
from simsel.findings import Finding, Message
from simsel.protocol import ControlChoice

_MOST_CELLS = 50_000_000


@attrs.frozen(kw_only=True, eq=False, slots=False)
class Dataset:
    """Numbers by system, replication and column. `sample.py` has the columns' keys.

    Attributes
    ----------
    systems
        Their names.
    counts
        How many replications each system has.
    rows
        A row for each replication: first those of the first system, then those of the second, and so on.
    constants
        For each system, the known means of its controls.
    labels
        For each system, a label for each replication. Equal labels mark the same replication. If there are none, the
        j-th rows of all systems are the same replication.
    paired, pairing_evidence
        Whether the systems share random numbers, and how that is known. Both are None if the source cannot tell.
    simulated
        Whether simsel ran the model. If so, the rows are known to be replications, and more can be run.
    has_response
        False if there are several numbers and none was chosen. The `RESPONSE` column then means nothing.
    response_name, factor
        What the response is called, and what the systems' names are levels of, where those are known.
    pooled
        The responses that are pooled statistics. A row's value of one means nothing by itself.
    never_negative
        Those of them whose tallies had no negative observation, so that an interval need not reach below 0.
    notes, warnings
        What was found while the numbers were made or read.
    """

    systems: list[str]
    counts: Ints
    rows: Sample
    constants: Sequence[Constants]
    labels: Sequence[Sequence[Hashable]] | None = None
    paired: bool | None = None
    pairing_evidence: Finding | None = None
    simulated: bool = False
    has_response: bool = True
    response_name: str | None = None
    factor: str | None = None
    pooled: Sequence[str] = ()
    never_negative: Sequence[str] = ()
    notes: Sequence[Message] = ()
    warnings: Sequence[Message] = ()

    @classmethod
    def from_samples(cls, samples: Mapping[str, Sample], **attributes: Any) -> "Dataset":
        """Join each system's own sample. `attributes` are any from `labels` on."""
        parts = list(samples.values())
        return cls(
            systems=list(samples),
            counts=np.array([len(part) for part in parts], dtype=np.int64),
            rows=Sample.joined(parts or [Sample.from_rows([], {})]),
            constants=[part.constants for part in parts],
            **attributes,
        )

    def values(self, key: str = RESPONSE) -> dict[str, Floats]:
        """One column, as an array for each system."""
        column = self.rows.column(key)
        edges = itertools.pairwise([0, *self.counts.cumsum().tolist()])
        return {name: column[start:stop] for name, (start, stop) in zip(self.systems, edges, strict=True)}

    def table(self, key: str = RESPONSE) -> Floats:
        """One column as an array by system and replication, with NaN where a system lacks a replication."""
        table = np.full(self._shape(columns=1), np.nan)
        table[self._system_of_row, self._replication_of_row] = self.rows.column(key)
        return table

    def controls(self, choice: ControlChoice | None, user: str) -> tuple[Floats, list[str]]:
        """The chosen controls minus their known means, by system, replication and control; and their names.

        `user` is what to name in an error. A control is zero where a system lacks it, or lacks the replication.
        """
        keys = chosen_controls(choice, [self.rows], user)
        table = np.zeros((*self._shape(columns=len(keys) + 1), len(keys)))
        for j, key in enumerate(keys):
            table[self._system_of_row, self._replication_of_row, j] = self._centred(key)
        return table, [control_name(key) for key in keys]

    def control_sums(self, key: str) -> Floats:
        """For a control minus its known mean: the sums of its powers 0 to 3, by power and system."""
        values = self._centred(key)
        squares = values * values
        return np.array([self.counts, self._sums(values), self._sums(squares), self._sums(squares * values)])

    @functools.cached_property
    def response_keys(self) -> dict[str, str]:
        """Each response's name, with the key of its column. The chosen one is "response" if it has no other name."""
        named = {key.removeprefix(OUTPUT): key for key in self.rows.keys(OUTPUT)}
        if self.has_response and self.matching_response is None:
            return {RESPONSE: RESPONSE} | named
        return named

    @functools.cached_property
    def matching_response(self) -> str | None:
        """The name under which the model returned the chosen response, if it did."""
        if not self.has_response or not self.rows.keys(OUTPUT):
            return None
        chosen = self.means(RESPONSE)
        for key in self.rows.keys(OUTPUT):
            if are_same_means(chosen, self.means(key)):
                return key.removeprefix(OUTPUT)
        return None

    def means(self, key: str) -> Floats:
        """Each system's mean of the finite values in one column; NaN if it has none."""
        column = self.rows.column(key)
        finite = np.isfinite(column)
        with np.errstate(invalid="ignore"):
            return np.asarray(self._sums(np.where(finite, column, 0)) / self._sums(finite))

    def standard_errors(self, key: str) -> Floats:
        """Each system's standard error of that mean; NaN if it has fewer than two finite values."""
        column = self.rows.column(key)
        finite = np.isfinite(column)
        counts = self._sums(finite)
        with np.errstate(invalid="ignore", divide="ignore", over="ignore"):
            deviations = np.where(finite, column - self.means(key)[self._system_of_row], 0)
            return np.asarray(np.sqrt(self._sums(deviations**2) / (counts * (counts - 1))))

    def paired_differences(self, system: int) -> tuple[Floats, Floats]:
        """The mean and standard error of each system's response minus this system's, over their shared replications.

        They are NaN where there are too few. The dataset must have no `labels`.
        """
        values = list(self.values().values())
        reference = values[system]
        means = np.full(len(values), np.nan)
        errors = np.full(len(values), np.nan)
        for i, own in enumerate(values):
            n = min(len(own), len(reference))
            if n:
                differences = own[:n] - reference[:n]
                means[i] = differences.sum() / n
            if n > 1:
                differences -= means[i]
                errors[i] = math.sqrt(differences @ differences / (n * (n - 1)))
        return means, errors

    def extended(self, system: int, further: Sample) -> "Dataset":
        """The dataset with more replications of one system. It must have no `labels`."""
        end = int(self.counts[: system + 1].sum())
        counts = self.counts.copy()
        counts[system] += len(further)
        return attrs.evolve(self, counts=counts, rows=Sample.joined([self.rows[:end], further, self.rows[end:]]))

    def only_responses(self) -> "Dataset":
        """The dataset without its controls, which a result has no need to keep."""
        keys = [RESPONSE, *self.rows.keys(OUTPUT)]
        return attrs.evolve(self, rows=Sample({key: self.rows.columns[key] for key in keys}, {}), notes=(), warnings=())

    def response_means(self) -> dict[str, dict[str, float]]:
        """The mean of every response, by system and then by response."""
        means = {}
        for response, key in self.response_keys.items():
            if key == RESPONSE:
                # NumPy adds in another order, and these must equal a result's `means` to the last digit.
                means[response] = [float(values.mean()) if len(values) else np.nan for values in self.values().values()]
            else:
                means[response] = self.means(key).tolist()
        return {name: {response: means[response][i] for response in means} for i, name in enumerate(self.systems)}

    def missing(self) -> dict[str, dict[str, int]]:
        """By system and response, how many replications have no finite value. Zeros are left out."""
        found: dict[int, dict[str, int]] = {}
        for key in self.rows.keys(OUTPUT):
            counts = self._sums(~np.isfinite(self.rows.columns[key]))
            for i in np.flatnonzero(counts).tolist():
                found.setdefault(i, {})[key.removeprefix(OUTPUT)] = int(counts[i])
        return {self.systems[i]: found[i] for i in sorted(found)}

    @functools.cached_property
    def _system_of_row(self) -> Ints:
        return np.repeat(np.arange(len(self.systems)), self.counts)

    @functools.cached_property
    def _replication_of_row(self) -> Ints:
        """Each row's position along a table's second axis. Labels take positions in the order of first appearance."""
        if self.labels is None:
            first_rows = self.counts.cumsum() - self.counts
            return np.asarray(np.arange(len(self.rows)) - first_rows[self._system_of_row])
        positions: dict[Hashable, int] = {}
        labels = itertools.chain.from_iterable(self.labels)
        return np.array([positions.setdefault(label, len(positions)) for label in labels], dtype=np.int64)

    def _shape(self, columns: int) -> tuple[int, int]:
        """The numbers of systems and of distinct replications, provided that so many columns fit in memory."""
        replications = int(self._replication_of_row.max(initial=-1)) + 1
        if len(self.systems) * replications * columns > _MOST_CELLS:
            raise SimselError(f"There are too many data: the limit is {_MOST_CELLS:,} systems times replications.")
        return len(self.systems), replications

    def _centred(self, key: str) -> Floats:
        known_means = np.repeat([constants.get(key, 0.0) for constants in self.constants], self.counts)
        return centred(self.rows.column(key)[:, None], known_means)[:, 0]

    def _sums(self, column: Floats) -> Floats:
        """Each system's total. The rows are added in order, so it does not depend on how they were delivered."""
        return np.bincount(self._system_of_row, weights=column, minlength=len(self.systems))


def are_same_means(a: Sequence[float] | Floats, b: Sequence[float] | Floats) -> bool:
    """Whether two lists of means, one for each system, are of the same quantity."""
    return bool(np.allclose(a, b, rtol=1e-9, atol=0, equal_nan=True))
