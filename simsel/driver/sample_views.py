"""Views of the replications that answer an order, and how to make a table of them without copying twice."""

from collections.abc import Iterator, Sequence
from typing import Any

import attrs
import numpy as np

from simsel.arrays import Floats, Ints
from simsel.data.sample import Sample

# One system's replications: a sample, and the row of it at which they start.
Window = tuple[Sample, int]


@attrs.frozen(eq=False)
class SharedWindows(Sequence[Window]):
    """Many systems' windows on one sample, which can be read without a loop over the systems."""

    sample: Sample
    starts: Ints

    def __len__(self) -> int:
        return len(self.starts)

    def __getitem__(self, row: Any) -> Any:
        return self.sample, int(self.starts[row])

    def __iter__(self) -> Iterator[Window]:
        return ((self.sample, start) for start in self.starts.tolist())


def table_of(windows: Sequence[Window], key: str, counts: Ints) -> Floats:
    """One column as a table with a row for each window: its first `counts` values, and then NaN."""
    table = np.full((len(windows), counts.max()), np.nan)
    if isinstance(windows, SharedWindows):
        offsets = np.arange(table.shape[1])
        wanted = offsets < counts[:, None]
        positions = windows.starts[:, None] + offsets
        table[wanted] = windows.sample.column(key)[positions[wanted]]
        return table
    for row, (sample, start), count in zip(table, windows, counts.tolist(), strict=True):
        values = sample.column(key)[start : start + count]  # too few, if a probe failed
        row[: len(values)] = values
    return table


def samples_of(windows: Sequence[Window]) -> list[Sample]:
    """Each window's sample, or the one that they share."""
    if isinstance(windows, SharedWindows):
        return [windows.sample]
    return [sample for sample, _ in windows]
