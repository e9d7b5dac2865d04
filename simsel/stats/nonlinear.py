"""Nonlinear controls f(C, beta), and the two ways to fit beta (AFS, algorithms 1 and 2)."""

import math
from collections.abc import Callable, Sequence
from typing import Any

import attrs
import numpy as np

from simsel.arrays import Floats
from simsel.errors import SimselError, whole_number

# The step of a finite difference, as a share of 1 + |beta|.
_DIFFERENCE_STEP = 1e-6
# The replications on which a function is tried, to see whether it works on arrays.
_TRIAL_REPLICATIONS = 3


def harmonic_step(iteration: int) -> float:
    """The step size of the AFS paper's synthetic experiments."""
    return 0.6 / iteration


def _vector(values: Sequence[float]) -> tuple[float, ...]:
    return tuple(float(value) for value in np.atleast_1d(values))


@attrs.frozen
class NonlinearControl:
    """A family of controls ``function(c, beta)`` whose mean is zero for every ``beta``.

    It is fitted by sample average approximation (SAA) or by stochastic approximation (SA). Attach it to a `Model`, or
    pass it to `saa_estimate` or `sa_estimate`.

    Parameters
    ----------
    function : callable
        Of the ``terms`` of one replication's `Output`, and of the parameters, as in
        ``lambda c, beta: beta[0] * c[0] ** beta[1]``. It runs much faster if it also works when each ``c[i]`` and
        ``beta[i]`` is an array.
    start : list of float
        The first ``beta``.
    bounds : list of (float, float), optional
        A low and a high for each parameter.
    gradient : callable, optional
        ``gradient(c, beta)`` lists the derivative in each parameter; by default, finite differences.
    linear : bool
        Declares ``function`` linear in ``beta``. Without bounds, the procedures then solve SAA exactly from sums.
    ridge : float
        SAA adds ``ridge * sum(beta ** 2)`` to the sum of squares that it minimises.
    step : callable
        SA's step size at iteration 1, 2, ...; by default 0.6 over the iteration.
    batch_size : int
        Replications in each SA iteration; at least 2.

    References
    ----------
    *Adaptive Fully Sequential Selection Procedures with Linear and Nonlinear Control Variates*.

    Examples
    --------
    >>> def growth(streams, drift):
    ...     z = streams["market"].normal()
    ...     return simsel.Output(drift + z**3 + streams["noise"].normal(0, 0.1), terms=[z])
    >>> family = simsel.NonlinearControl(lambda c, beta: beta[0] * c[0] ** 3, start=[0])
    >>> model = simsel.Model(growth, nonlinear_control=family)
    >>> simsel.select(model, simsel.grid(drift=[0, 0.1]), goal="max", delta=0.1, procedure="tn-saa").best
    'drift=0.1'
    """

    function: Callable[[Any, Any], Any]
    start: tuple[float, ...] = attrs.field(converter=_vector)
    bounds: Sequence[tuple[float, float]] | None = attrs.field(default=None, kw_only=True)
    gradient: Callable[[Any, Any], Any] | None = attrs.field(default=None, kw_only=True)
    linear: bool = attrs.field(default=False, kw_only=True)
    ridge: float = attrs.field(default=0.0, kw_only=True)
    step: Callable[[int], float] = attrs.field(default=harmonic_step, kw_only=True)
    batch_size: int = attrs.field(default=2, kw_only=True)

    def __attrs_post_init__(self) -> None:
        whole_number("batch_size", self.batch_size, 2)
        if not self.ridge >= 0:
            raise SimselError(f"ridge must not be negative, not {self.ridge!r}.")
        if self.bounds is not None and not _are_around(self.bounds, self.start):
            raise SimselError(f"bounds needs one (low, high) pair around each of start={self.start}.")


def _are_around(bounds: Sequence[tuple[float, float]], start: tuple[float, ...]) -> bool:
    """Whether there is one interval for each parameter, which holds it and is more than a point."""
    if np.shape(bounds) != (len(start), 2):
        return False
    return all(low <= value <= high and low < high for value, (low, high) in zip(start, bounds, strict=True))


class NonlinearFamily:
    """A `NonlinearControl` evaluated on arrays: terms are (systems, n, t) and betas (systems, p)."""

    def __init__(self, control: NonlinearControl, terms: Floats) -> None:
        self.control = control
        self.start = np.array(control.start)
        no_bounds = [(-math.inf, math.inf)] * len(self.start)
        self.low, self.high = np.transpose(control.bounds or no_bounds)
        self._function = _on_arrays(control.function, terms, self.start, shape=())
        self._gradient: Callable[[Floats, Floats], Floats] | None = None
        if control.gradient is not None:
            self._gradient = _on_arrays(control.gradient, terms, self.start, shape=self.start.shape)

    def values(self, terms: Floats, betas: Floats) -> Floats:
        """f for every replication, (systems, n)."""
        return self._function(terms, betas)

    def gradients(self, terms: Floats, betas: Floats) -> Floats:
        """The derivatives of f in each parameter, (p, systems, n)."""
        if self._gradient is not None:
            return self._gradient(terms, betas)
        rows = []
        for j, unit in enumerate(np.eye(len(self.start))):
            step = unit * _DIFFERENCE_STEP * (1 + np.abs(betas))
            above = np.minimum(betas + step, self.high)
            below = np.maximum(betas - step, self.low)
            change = self.values(terms, above) - self.values(terms, below)
            rows.append(change / (above - below)[:, j, None])
        return np.array(rows)

    def minimise_variance(self, outputs: Floats, terms: Floats, beta: Floats) -> Floats:
        """SAA for one system: the beta, sought from `beta`, that minimises the sample variance of Y - f."""
        from scipy import optimize

        penalty = math.sqrt(self.control.ridge) * np.eye(len(beta))
        # SciPy's tolerances are absolute, so the residuals are brought to unit scale.
        scale = float(outputs.std()) or 1.0

        def residuals(b: Floats) -> Floats:
            controlled = outputs - self.values(terms[None], b[None])[0]
            return np.concatenate([controlled - controlled.mean(), penalty @ b]) / scale

        def jacobian(b: Floats) -> Floats:
            slopes = self.gradients(terms[None], b[None])[:, 0].T
            return np.vstack([slopes.mean(axis=0) - slopes, penalty]) / scale

        with np.errstate(all="ignore"):
            try:
                solution = optimize.least_squares(residuals, beta, jacobian, bounds=(self.low, self.high))
            except (ValueError, np.linalg.LinAlgError) as error:
                raise SimselError(
                    f"SAA failed from beta={beta.tolist()}: {error} Give the NonlinearControl bounds "
                    "within which its function and gradient are finite."
                ) from error
        return np.asarray(solution.x)

    def descend(self, outputs: Floats, terms: Floats, betas: Floats, iteration: int) -> Floats:
        """One SA iteration for every system: a projected step down the gradient of the batch's variance."""
        with np.errstate(all="ignore"):
            controlled = outputs - self.values(terms, betas)
            controlled = controlled - controlled.mean(axis=1, keepdims=True)
            products = (self.gradients(terms, betas) * controlled).sum(axis=2).T
            slope = products * (-2 / (outputs.shape[1] - 1))
            unbounded = betas - self.control.step(iteration) * slope
            # This is np.clip, which is slower on arrays so small.
            moved: Floats = np.minimum(np.maximum(unbounded, self.low), self.high)
        if not np.isfinite(moved).all():
            raise diverged("its parameters are no longer finite")
        return moved


def diverged(symptom: str) -> SimselError:
    """The error for a fit that has diverged."""
    return SimselError(
        f"The fit of the nonlinear control diverged: {symptom}. "
        "Give the NonlinearControl tighter bounds or, for SA, a smaller step."
    )


def _on_arrays(
    function: Callable[[Any, Any], Any], terms: Floats, start: Floats, shape: tuple[int, ...]
) -> Callable[[Floats, Floats], Floats]:
    """`function` over arrays: in one call if a trial shows that it broadcasts, or else one replication at a time.

    `shape` is that of what it returns for one replication.
    """

    def one_by_one(c: Floats, betas: Floats) -> Floats:
        try:
            values = np.array([[function(row, beta) for row in rows] for rows, beta in zip(c, betas, strict=True)])
            by_system = values.astype(float).reshape(*c.shape[:2], *shape)
            return np.moveaxis(by_system, (0, 1), (-2, -1))
        except Exception as error:
            raise SimselError(
                f"The nonlinear control failed on {c.shape[2]} terms and {len(start)} parameters: {error!r}"
            ) from error

    def at_once(c: Floats, betas: Floats) -> Floats:
        values = function(c.transpose(2, 0, 1), betas.T[:, :, None])
        result = np.empty(shape + c.shape[:2])
        if shape and not isinstance(values, np.ndarray):
            # A gradient's list may mix arrays with plain numbers.
            for row, value in zip(result, values, strict=True):
                row[...] = value
        else:
            result[...] = values
        return result

    sample = terms[[0, -1], :_TRIAL_REPLICATIONS]
    # Two different betas, so that a function that sums over the wrong axis cannot pass at beta = 0.
    betas = start + np.outer([0.01, 0.02], np.arange(1, len(start) + 1))
    with np.errstate(all="ignore"):
        try:
            agrees = np.allclose(at_once(sample, betas), one_by_one(sample, betas), rtol=1e-9, atol=0)
        except Exception:
            agrees = False
    if agrees:
        return at_once
    return one_by_one


@attrs.frozen
class ControlledEstimate:
    """A controlled mean, its standard error, and the fitted parameters."""

    mean: float
    standard_error: float
    beta: tuple[float, ...]


def saa_estimate(outputs: Any, terms: Any, control: NonlinearControl, *, m0: int = 30) -> ControlledEstimate:
    """Estimate a mean with a nonlinear control, fitted by sample average approximation.

    The first ``m0`` replications fit beta. The mean of Y - f(C, beta) over the rest is the estimate, which is therefore
    unbiased.

    Parameters
    ----------
    outputs : list of float
        Y: one number from each replication; at least ``m0`` + 2.
    terms : array_like
        C: a row, or a number, for each of ``outputs``.
    control : NonlinearControl
        The family f.
    m0 : int
        How many replications fit beta.

    Returns
    -------
    ControlledEstimate
        With the ``mean``, its ``standard_error`` and the fitted ``beta``.

    References
    ----------
    *Adaptive Fully Sequential Selection Procedures with Linear and Nonlinear Control Variates*, algorithm 1.

    Examples
    --------
    >>> z, noise = simsel.Streams()["z"].normal(size=(2, 200))
    >>> family = simsel.NonlinearControl(lambda c, beta: beta[0] * c[0] ** 3, start=[0])
    >>> estimate = simsel.saa_estimate(5 + 2 * z**3 + noise / 10, z, family)
    >>> round(estimate.mean, 1), round(estimate.beta[0], 1)
    (5.0, 2.0)
    """
    m0 = whole_number("m0", m0, 2)
    y, c = _as_one_system(outputs, terms, least=m0 + 2)
    family = NonlinearFamily(control, c)
    beta = family.minimise_variance(y[0, :m0], c[0, :m0], family.start)
    controlled = y[:, m0:] - family.values(c[:, m0:], beta[None])
    return _estimate(controlled[0], beta)


def sa_estimate(outputs: Any, terms: Any, control: NonlinearControl) -> ControlledEstimate:
    """Estimate a mean with a nonlinear control, fitted by stochastic approximation.

    Each batch of ``control.batch_size`` replications is controlled with the beta from before it, and then moves beta
    one step. A last, short batch is controlled but moves nothing.

    Parameters
    ----------
    outputs : list of float
        One number from each replication; at least a batch.
    terms : array_like
        A row, or a number, for each of ``outputs``.
    control : NonlinearControl
        The family, with its step size and batch size.

    Returns
    -------
    ControlledEstimate
        With the ``mean``, its ``standard_error`` and the last ``beta``.

    References
    ----------
    *Adaptive Fully Sequential Selection Procedures with Linear and Nonlinear Control Variates*, algorithm 2.

    Examples
    --------
    >>> z, noise = simsel.Streams()["z"].normal(size=(2, 1000))
    >>> family = simsel.NonlinearControl(lambda c, beta: beta[0] * c[0], start=[0], batch_size=10)
    >>> estimate = simsel.sa_estimate(5 + 2 * z + noise / 10, z, family)
    >>> round(estimate.mean, 1), round(estimate.beta[0], 1)
    (5.0, 2.0)
    """
    size = control.batch_size
    y, c = _as_one_system(outputs, terms, least=size)
    family = NonlinearFamily(control, c)
    beta = family.start[None]
    controlled = []
    for iteration, first in enumerate(range(0, y.shape[1], size), start=1):
        batch_y = y[:, first : first + size]
        batch_c = c[:, first : first + size]
        controlled.append(batch_y[0] - family.values(batch_c, beta)[0])
        if batch_y.shape[1] == size:
            beta = family.descend(batch_y, batch_c, beta, iteration)
    return _estimate(np.concatenate(controlled), beta[0])


def _as_one_system(outputs: Any, terms: Any, least: int) -> tuple[Floats, Floats]:
    """The outputs as (1, n) and the terms as (1, n, t), provided that there are `least` replications or more."""
    y = np.asarray(outputs, dtype=float)
    c = np.asarray(terms, dtype=float)
    if y.ndim != 1 or len(y) < least or c.ndim not in (1, 2) or len(c) != len(y):
        raise SimselError(f"Give at least {least} outputs and a row of terms for each, not {y.shape} and {c.shape}.")
    if not (np.isfinite(y).all() and np.isfinite(c).all()):
        raise SimselError("The outputs and terms must all be finite numbers.")
    return y[None], c.reshape(1, len(y), -1)


def _estimate(controlled: Floats, beta: Floats) -> ControlledEstimate:
    if not np.isfinite(controlled).all():
        raise diverged("the controlled outputs are not finite")
    standard_error = controlled.std(ddof=1) / math.sqrt(len(controlled))
    return ControlledEstimate(float(controlled.mean()), float(standard_error), tuple(beta.tolist()))
