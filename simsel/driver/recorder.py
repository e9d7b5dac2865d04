"""Collect the replications that a procedure used, to make the `Dataset` from which its result is built."""

from collections.abc import Sequence

import numpy as np

from simsel.arrays import Floats, Ints, Objects
from simsel.data.dataset import Dataset
from simsel.data.sample import CONTROL, NOTED, OUTPUT, RESPONSE, STREAM, Sample
from simsel.driver.sample_views import Window, samples_of, table_of
from simsel.protocol import PROBES, Block
from simsel.protocol.engine import Order


class Recorder:
    """It records only what the procedure used, so replications that were run ahead leave no trace in a result.

    `has_drawn` says whether any replication drew from a stream. It is None until there is a replication.
    """

    def __init__(self, sign: float) -> None:
        self.has_drawn: bool | None = None
        self._sign = sign
        self._ordinary: list[tuple[Ints, Ints, Sample]] = []  # for each block: systems, their counts, and the rows
        self._others: list[tuple[Ints, Ints]] = []  # for each block of probes and the like: systems and counts
        self._probes: list[tuple[Ints, Ints, Sample]] = []  # for each block: each row's system and number, and the rows

    def record(self, order: Order, windows: Sequence[Window], block: Block, used: Ints) -> None:
        """Enter the first `used[i]` replications in each row i of the block. A scout's keep only their counts."""
        if not order.ordinary:
            self._others.append((order.systems, order.counts))
            if order.request.lane == PROBES:
                self._record_probes(order, windows)
            return
        keys = _keys_in(windows)
        if not self.has_drawn:
            self.has_drawn = any(key.startswith(STREAM) for key in keys)
        used = np.minimum(np.maximum(used, 0), block.n)
        most = used.max()
        if not most:
            return
        is_used = np.arange(most) < used[:, None]
        columns: dict[str, Floats] = {RESPONSE: self._sign * block.outputs[:, :most][is_used]}
        for key in keys:
            if key.startswith((OUTPUT, NOTED)):
                columns[key] = table_of(windows, key, used)[is_used]
        for j, name in enumerate(block.control_names):
            columns[_control_key(name)] = block.controls[:, :most, j][is_used]
        self._ordinary.append((order.systems, used, Sample(columns, {}, _observations(windows, used))))

    def _record_probes(self, order: Order, windows: Sequence[Window]) -> None:
        offsets = np.arange(order.counts.max())
        has_run = offsets < order.counts[:, None]
        keys = [key for key in _keys_in(windows) if key == RESPONSE or key.startswith(OUTPUT)]
        columns = {key: table_of(windows, key, order.counts)[has_run] for key in keys}
        numbers = (order.starts[:, None] + offsets)[has_run]
        self._probes.append((order.systems.repeat(order.counts), numbers, Sample(columns, {})))

    def probes_of(self, system: int, key: str) -> dict[int, float]:
        """One column of a system's probes, by replication number."""
        found: dict[int, float] = {}
        for systems, numbers, sample in self._probes:
            is_own = systems == system
            found.update(zip(numbers[is_own].tolist(), sample.column(key)[is_own].tolist(), strict=True))
        return found

    def dataset(self, names: list[str]) -> Dataset:
        """The ordinary replications so far. Its controls are those that the procedure was sent, already centred."""
        counts = np.zeros(len(names), dtype=np.int64)
        for systems, used, _ in self._ordinary:
            counts[systems] += used
        # Each block is copied straight to its place, so that a long run takes little more memory than its numbers.
        samples = [sample for _, _, sample in self._ordinary]
        keys = dict.fromkeys([RESPONSE, *(key for sample in samples for key in sample.columns)])
        tallies = dict.fromkeys(tally for sample in samples for tally in sample.observations)
        columns = {key: np.empty(counts.sum()) for key in keys}
        observations = {tally: np.empty(counts.sum(), dtype=object) for tally in tallies}
        next_rows = counts.cumsum() - counts
        for systems, used, sample in self._ordinary:
            starts_in_block = used.cumsum() - used
            rows = (next_rows[systems] - starts_in_block).repeat(used) + np.arange(len(sample))
            next_rows[systems] += used
            for key, column in columns.items():
                column[rows] = sample.column(key)
            for tally, column in observations.items():
                column[rows] = sample.observed(tally)
        return Dataset(
            systems=names,
            counts=counts,
            rows=Sample(columns, {}, observations),
            constants=[{}] * len(names),
            simulated=True,
        )

    def other_counts(self, k: int) -> Ints:
        """For each of the `k` systems, its replications that enter no mean, such as probes."""
        totals = np.zeros(k, dtype=np.int64)
        for systems, counts in self._others:
            np.add.at(totals, systems, counts)
        return totals


def _observations(windows: Sequence[Window], used: Ints) -> dict[str, Objects]:
    """The observations in the first `used[i]` replications of each window i, end to end."""
    observations = {}
    for tally in dict.fromkeys(tally for sample in samples_of(windows) for tally in sample.observations):
        parts = zip(windows, used.tolist(), strict=True)
        observations[tally] = np.concatenate(
            [sample.observed(tally)[start : start + n] for (sample, start), n in parts]
        )
    return observations


def _keys_in(windows: Sequence[Window]) -> list[str]:
    return list(dict.fromkeys(key for sample in samples_of(windows) for key in sample.columns))


def _control_key(name: str) -> str:
    """An automatic control's name is its key already."""
    return name if name.startswith(STREAM) else CONTROL + name
