"""Least squares of an output on its controls, for many systems at once."""

import attrs
import numpy as np

from simsel.arrays import Bools, Floats, Ints
from simsel.errors import SimselError
from simsel.stats.moments import Moments

# A control is collinear when the earlier ones leave less than this share of its variance.
_COLLINEAR = 1e-10


@attrs.frozen
class RegressionFit:
    """The control-variate estimator (TNS, section 3.1). Every field has one entry per system."""

    mean: Floats  # mu hat
    slopes: Floats  # beta hat; zero for a constant or collinear control
    rank: Ints  # q, counting only the controls that were kept
    count: Ints  # n
    residual_scatter: Floats
    leverage: Floats  # Delta hat squared: the variance of `mean` over the residual variance

    @property
    def dof(self) -> Ints:
        """Residual degrees of freedom."""
        return np.asarray(self.count - self.rank - 1)

    @property
    def residual_variance(self) -> Floats:
        """The variance that the controls leave: tau hat squared."""
        return self.residual_scatter / np.maximum(self.dof, 1)

    @property
    def variance(self) -> Floats:
        """The estimated variance of `mean`."""
        return self.leverage * self.residual_variance

    def only(self, rows: int | Bools) -> "RegressionFit":
        """The fit of one system, or of some."""
        index = [rows] if isinstance(rows, int) else rows
        return RegressionFit(*(field[index] for field in attrs.astuple(self, recurse=False)))

    def require_enough_replications(self, setting: str) -> "RegressionFit":
        """Refuse a fit with too few replications for its controls: the papers need n > q + 2."""
        if np.any((self.rank > 0) & (self.dof < 2)):
            q = self.slopes.shape[-1]
            raise SimselError(
                f"{int(self.count.min())} replications are too few for {q} controls. "
                f"Raise {setting} to at least {q + 3}, or pick fewer with controls=."
            )
        return self


def eliminate(matrix: Floats, column: int, original: Floats) -> Bools:
    """Do one Gauss-Jordan step in place, and return the systems in which the control `column` was usable.

    `original` is the diagonal before any step. A constant or collinear control is not usable, and gets a row of zeros.
    """
    pivot = matrix[..., column, column]
    usable: Bools = (pivot > _COLLINEAR * original[..., column]) & (pivot > 0)
    # This is 1 / pivot where usable, and 0 elsewhere. It runs in every round, so it is kept to one division.
    reciprocal = usable / np.where(usable, pivot, 1)
    row = matrix[..., column, :] * reciprocal[..., None]
    matrix -= matrix[..., :, column, None] * row[..., None, :]
    matrix[..., column, :] = row
    return usable


def fit(count: int | Ints, means: Floats, scatter: Floats, ridge: float = 0.0) -> RegressionFit:
    """Regress the last variable on the others, which are controls with known mean zero."""
    q = means.shape[-1] - 1
    # With the means as a border, elimination leaves the intercept and the leverage in it.
    matrix = np.zeros((*means.shape[:-1], q + 2, q + 2))
    matrix[..., :-1, :-1] = scatter
    matrix[..., -1, :-1] = means
    matrix[..., :-1, -1] = means
    matrix[..., range(q), range(q)] += ridge
    original = matrix.diagonal(axis1=-2, axis2=-1).copy()
    rank = np.zeros(means.shape[:-1], dtype=int)
    for column in range(q):
        rank += eliminate(matrix, column, original)
    counts = count + np.zeros_like(rank)
    return RegressionFit(
        mean=matrix[..., q, -1],
        slopes=matrix[..., :q, q],
        rank=rank,
        count=counts,
        residual_scatter=np.maximum(matrix[..., q, q], 0),
        leverage=1 / np.maximum(counts, 1) - matrix[..., -1, -1],
    )


def fit_moments(moments: Moments, ridge: float = 0.0) -> RegressionFit:
    """`fit` on running sums."""
    return fit(moments.count, moments.means, moments.scatter, ridge)


def stacked(outputs: Floats, controls: Floats) -> Floats:
    """Controls and then the output along the last axis, as `fit` expects."""
    return np.concatenate([controls, outputs[..., None]], axis=-1)


def no_controls(outputs: Floats) -> Floats:
    """An empty array of controls. A regression on it gives the plain means and variances."""
    return np.zeros((*outputs.shape, 0))


def regress(outputs: Floats, controls: Floats, ridge: float = 0.0) -> RegressionFit:
    """`fit` on outputs (systems, n) and controls (systems, n, q). A NaN output is a missing replication."""
    present = ~np.isnan(outputs)
    count = present.sum(axis=1)
    values = stacked(outputs, controls)
    # Sums about each system's first replication lose nothing to a large mean.
    first_present = present.argmax(axis=1)
    origin = np.nan_to_num(values[np.arange(len(values)), first_present])
    shifted = np.where(present[..., None], values - origin[:, None], 0)
    means = shifted.sum(axis=1) / np.maximum(count, 1)[:, None]
    centred = (shifted - means[:, None]) * present[..., None]
    scatter = centred.transpose(0, 2, 1) @ centred
    return fit(count, origin + means, scatter, ridge)
