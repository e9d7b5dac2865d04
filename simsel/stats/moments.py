"""Running sums for many systems at once. Their size does not depend on the number of replications."""

import copy

import numpy as np

from simsel.arrays import Bools, Floats, Ints


def origin_of(outputs: Floats) -> float:
    """A value to measure outputs from. It takes out a huge common mean, and a huge penalty cannot be it."""
    return float(outputs[np.abs(outputs[:, 0]).argmin(), 0])


def accumulate(count: int, totals: Floats, scatters: Floats, values: Floats) -> tuple[Floats, Floats]:
    """Each row's total and scatter (centred sum of squares) after each of its new `values`.

    `totals` and `scatters` describe the `count` earlier values of each row.
    """
    centre = totals[:, None] / count if count else values[:, :1]
    deviations = values - centre
    drift = deviations.cumsum(axis=1)
    counts = np.arange(count + 1, count + values.shape[1] + 1)
    scatter = scatters[:, None] + (deviations * deviations).cumsum(axis=1) - drift * drift / counts
    return drift + centre * counts, np.maximum(scatter, 0)


def difference_products(a: Floats, b: Floats) -> Floats:
    """For every pair of rows (i, h), the sum over columns of (a[h] - a[i]) * (b[h] - b[i])."""
    gram = a @ b.T
    own = gram.diagonal()
    products: Floats = own[:, None] + own - gram - gram.T
    return products


class Moments:
    """Means and scatter matrices of vectors: values are (systems, replications, dimensions)."""

    def __init__(self, systems: int, dimensions: int) -> None:
        self.count = 0
        self._origin: Floats = np.zeros((systems, dimensions))
        self._sums: Floats = np.zeros((systems, dimensions))
        self._products: Floats = np.zeros((systems, dimensions, dimensions))

    def add(self, values: Floats) -> None:
        """Take in more replications."""
        shifted = self._shifted(values)
        self.count += values.shape[1]
        self._sums += shifted.sum(axis=1)
        self._products += shifted.transpose(0, 2, 1) @ shifted

    def preview(self, values: Floats, columns: Ints) -> tuple[Floats, Floats]:
        """The means and scatter matrices as they would be after each of the given columns of `values`."""
        shifted = self._shifted(values)
        sums = self._sums[:, None] + shifted.cumsum(axis=1)[:, columns]
        starts = np.concatenate([[0], columns[:-1] + 1])
        shifted = shifted[:, : columns[-1] + 1]
        gains = np.add.reduceat(shifted[..., :, None] * shifted[..., None, :], starts, axis=1)
        means = sums / (self.count + columns + 1)[:, None]
        scatter = self._products[:, None] + gains.cumsum(axis=1) - sums[..., :, None] * means[..., None, :]
        return self._origin[:, None] + means, scatter

    @property
    def means(self) -> Floats:
        """(systems, dimensions)."""
        return self._origin + self._sums / self.count

    @property
    def scatter(self) -> Floats:
        """Centred sums of products, (systems, dimensions, dimensions)."""
        return np.asarray(self._products - self._sums[:, :, None] * self._sums[:, None, :] / self.count)

    def keep(self, rows: Bools | Ints) -> None:
        """Forget the other systems."""
        self._origin, self._sums, self._products = self._origin[rows], self._sums[rows], self._products[rows]

    def only(self, row: int) -> "Moments":
        """A copy that holds one system."""
        one = copy.copy(self)
        one.keep(np.array([row]))
        return one

    def _shifted(self, values: Floats) -> Floats:
        # Sums about the first value lose nothing to a large mean, and are exactly zero for a constant.
        if not self.count:
            self._origin = values[:, 0].copy()
        shifted: Floats = values - self._origin[:, None]
        return shifted
