"""Running sums for many systems at once. Their size does not depend on the number of replications."""

import copy

import numpy as np

from simsel.arrays import Bools, Floats, Ints


def origin_of(outputs: Floats) -> float:
    """A value to measure outputs from: of the systems' first outputs, the one nearest to zero.

    Subtracting it removes a huge mean that all systems share. One system's huge penalty is never chosen.
    """
    first_outputs = outputs[:, 0]
    return float(first_outputs[np.abs(first_outputs).argmin()])


def accumulate(count: int, totals: Floats, scatters: Floats, values: Floats) -> tuple[Floats, Floats]:
    """Each row's total and scatter (centred sum of squares) after each of its new `values`.

    `totals` and `scatters` describe the `count` earlier values of each row.
    """
    # Sums about the earlier mean, or else about the first value, lose nothing to a large mean.
    centre = totals[:, None] / count if count else values[:, :1]
    deviations = values - centre
    deviation_sums = deviations.cumsum(axis=1)
    square_sums = (deviations * deviations).cumsum(axis=1)
    counts = np.arange(count + 1, count + values.shape[1] + 1)
    new_totals = deviation_sums + centre * counts
    new_scatters = scatters[:, None] + square_sums - deviation_sums * deviation_sums / counts
    return new_totals, np.maximum(new_scatters, 0)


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
        means = sums / (self.count + columns + 1)[:, None]
        # The products are large, so they are added up between the columns before they are accumulated.
        used = shifted[:, : columns[-1] + 1]
        starts = np.concatenate([[0], columns[:-1] + 1])
        products_between = np.add.reduceat(used[..., :, None] * used[..., None, :], starts, axis=1)
        products = self._products[:, None] + products_between.cumsum(axis=1)
        scatter = products - sums[..., :, None] * means[..., None, :]
        return self._origin[:, None] + means, scatter

    @property
    def means(self) -> Floats:
        """The means, (systems, dimensions)."""
        return self._origin + self._sums / self.count

    @property
    def scatter(self) -> Floats:
        """Centred sums of products, (systems, dimensions, dimensions)."""
        return np.asarray(self._products - self._sums[:, :, None] * self._sums[:, None, :] / self.count)

    def keep(self, rows: Bools | Ints) -> None:
        """Keep these systems, and forget the others."""
        self._origin = self._origin[rows]
        self._sums = self._sums[rows]
        self._products = self._products[rows]

    def only(self, row: int) -> "Moments":
        """A copy that holds one system."""
        one = copy.copy(self)
        one.keep(np.array([row]))
        return one

    def _shifted(self, values: Floats) -> Floats:
        """`values` minus each system's first value."""
        # Sums about the first value lose nothing to a large mean, and are exactly zero for a constant.
        if not self.count:
            self._origin = values[:, 0].copy()
        shifted: Floats = values - self._origin[:, None]
        return shifted
