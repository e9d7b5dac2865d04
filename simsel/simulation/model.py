"""A model with its batch form and nonlinear control, and a problem with known means."""

import inspect
from collections.abc import Callable, Mapping
from typing import Any

import attrs

from simsel.errors import SimselError
from simsel.signatures import signature_of
from simsel.simulation.returns import Response
from simsel.simulation.systems import Systems, as_systems
from simsel.stats.nonlinear import NonlinearControl


@attrs.frozen
class Model:
    """A model function together with its NumPy form or its nonlinear control. Use it as any model.

    Parameters
    ----------
    function : callable
        The model, which runs one replication.
    batch : callable, optional
        Computes many replications at once. It takes ``streams``, a `BatchStreams`, and the system's parameters. Every
        draw has one row per replication, and it returns what ``function`` does, with arrays for numbers.
    batch_systems : bool
        ``batch`` takes many systems as well. Each parameter that is a number then comes as a column, with a row for
        each system, and results are by system and replication. All get the same draws.
    nonlinear_control : NonlinearControl or mapping, optional
        The family that the ``-saa`` and ``-sa`` procedures fit to the ``terms`` of an `Output`, or
        ``{"saa": ..., "sa": ...}`` to give each its own.

    Examples
    --------
    >>> import numpy as np
    >>> def cost(streams, stock):
    ...     demand = streams["demand"].normal(100, 20)
    ...     return np.maximum(stock - demand, 4 * (demand - stock))
    >>> simsel.check(simsel.Model(cost, batch=cost), simsel.grid(stock=[100, 120])).batch_agrees
    True
    """

    function: Callable[..., Any]
    batch: Callable[..., Any] | None = attrs.field(default=None, kw_only=True)
    batch_systems: bool = attrs.field(default=False, kw_only=True)
    nonlinear_control: NonlinearControl | Mapping[str, NonlinearControl] | None = attrs.field(
        default=None, kw_only=True
    )

    def __attrs_post_init__(self) -> None:
        if self.batch_systems and self.batch is None:
            raise SimselError("batch_systems describes a batch form, so give that too, as batch=.")

    def __call__(self, *args: Any, **kwargs: Any) -> Any:
        return self.function(*args, **kwargs)

    @property
    def __signature__(self) -> inspect.Signature:
        return signature_of(self.function)


def as_model(model: Callable[..., Any]) -> Model:
    """The model itself if it is a `Model`, or else a `Model` of it."""
    if isinstance(model, Model):
        return model
    return Model(model)


@attrs.frozen
class Problem:
    """A model and its systems, with their true means, for `study`.

    Parameters
    ----------
    model, systems, goal, delta
        As for `select`.
    true_means : mapping
        Each system's name, with its true mean.
    response : str, int or callable, optional
        As for `select`.

    Examples
    --------
    >>> def job(streams, speed):
    ...     return streams["work"].normal(10, 1) / speed
    >>> means = {"speed=1": 10, "speed=2": 5}
    >>> jobs = simsel.Problem(job, simsel.grid(speed=[1, 2]), goal="min", delta=1, true_means=means)
    >>> simsel.study(jobs, "kn", trials=10).rows[0]["pcs"]
    1.0
    """

    model: Callable[..., Any]
    systems: Systems = attrs.field(converter=as_systems)
    goal: str = attrs.field(kw_only=True)
    delta: float = attrs.field(kw_only=True)
    true_means: Mapping[str, float] = attrs.field(kw_only=True)
    response: Response = attrs.field(default=None, kw_only=True)
