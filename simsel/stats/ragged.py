"""A growing row of numbers for each of many systems, kept so that no operation loops over many rows."""

import numpy as np

from simsel.arrays import Floats, Ints

# Up to this many rows, a loop over slices is faster than building an index. It affects only speed.
_FEW_ROWS = 12


class RaggedArray:
    """Rows of different lengths, in one array. The caller keeps their lengths.

    A row that outgrows its capacity moves to the end of the array.
    """

    def __init__(self, k: int) -> None:
        self._values: Floats = np.zeros(1)
        self._starts: Ints = np.zeros(k, dtype=np.int64)
        self._capacities: Ints = np.zeros(k, dtype=np.int64)
        self._end = 0

    def widen(self, k: int) -> None:
        """Allow for at least `k` rows."""
        more = k - len(self._starts)
        if more > 0:
            # The starts come last, so that after Ctrl-C no row has a start but no capacity.
            self._capacities = np.pad(self._capacities, (0, more))
            self._starts = np.pad(self._starts, (0, more))

    def extend(self, rows: Ints, lengths: Ints, table: Floats, counts: Ints) -> None:
        """Append the first `counts` numbers of the table's rows to `rows`, which now have these `lengths`."""
        full = lengths + counts > self._capacities[rows]
        if full.any():
            self._move(rows[full], lengths[full], capacities=2 * lengths[full] + counts[full])
        ends = self._starts[rows] + lengths
        if len(rows) <= _FEW_ROWS:
            for end, row, count in zip(ends.tolist(), table, counts.tolist(), strict=True):
                self._values[end : end + count] = row[:count]
        else:
            is_new = np.arange(table.shape[1]) < counts[:, None]
            self._values[_indices(ends, counts)] = table[is_new]

    def row(self, row: int, length: int) -> Floats:
        """A view of the first `length` numbers of a row."""
        start = self._starts[row]
        return self._values[start : start + length]

    def table(self, rows: Ints, lengths: Ints) -> Floats:
        """The first `lengths` numbers of these rows. A short row is padded with its first number."""
        starts = self._starts[rows]
        if len(rows) > _FEW_ROWS:
            columns = np.arange(lengths.max())
            # The product is 0 beyond a row's length. It is faster than np.where.
            offsets = columns * (columns < lengths[:, None])
            return np.asarray(self._values.take(starts[:, None] + offsets))
        table = np.empty((len(rows), lengths.max()))
        for row, start, length in zip(table, starts.tolist(), lengths.tolist(), strict=True):
            row[:length] = self._values[start : start + length]
            row[length:] = self._values[start]
        return table

    def _move(self, rows: Ints, lengths: Ints, capacities: Ints) -> None:
        """Move these rows to the end. The steps are in such an order that Ctrl-C leaves every row whole."""
        starts = self._end + capacities.cumsum() - capacities
        self._end += int(capacities.sum())
        if self._end > len(self._values):
            new_size = self._end * 3 // 2
            self._values = np.concatenate([self._values, np.zeros(new_size - len(self._values))])
        self._values[_indices(starts, lengths)] = self._values[_indices(self._starts[rows], lengths)]
        self._starts[rows] = starts
        self._capacities[rows] = capacities


def _indices(starts: Ints, lengths: Ints) -> Ints:
    """The indices of the slices that have these starts and lengths, joined into one array."""
    starts_when_joined = lengths.cumsum() - lengths
    return np.asarray(np.arange(lengths.sum()) + np.repeat(starts - starts_when_joined, lengths))
