"""Where the replications that answer an order are, and how to make a table of them."""

from collections.abc import Iterator, Sequence
from typing import Any

import attrs
import numpy as np

from simsel.arrays import Floats, Ints
from simsel.data.sample import Sample

# Replications of one system, from an offset in a sample on.
Window = tuple[Sample, int]


@attrs.frozen(eq=False)
class Joint(Sequence[Window]):
    """Many systems' windows on one sample, which can be read without a loop over them."""

    sample: Sample
    starts: Ints

    def __len__(self) -> int:
        return len(self.starts)

    def __getitem__(self, row: Any) -> Any:
        return self.sample, int(self.starts[row])

    def __iter__(self) -> Iterator[Window]:
        return ((self.sample, start) for start in self.starts.tolist())


def table(windows: Sequence[Window], key: str, counts: Ints) -> Floats:
    """A column's first `counts` values in each window, and then NaN."""
    rows = np.full((len(windows), counts.max()), np.nan)
    if isinstance(windows, Joint):
        wanted = np.arange(rows.shape[1]) < counts[:, None]
        rows[wanted] = windows.sample.column(key)[(windows.starts[:, None] + np.arange(rows.shape[1]))[wanted]]
        return rows
    for row, (sample, start), count in zip(rows, windows, counts.tolist(), strict=True):
        values = sample.column(key)[start : start + count]  # short, where a probe failed
        row[: len(values)] = values
    return rows


def samples(windows: Sequence[Window]) -> list[Sample]:
    """Each window's, or the one that they share."""
    return [windows.sample] if isinstance(windows, Joint) else [sample for sample, _ in windows]
