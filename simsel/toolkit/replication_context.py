"""What the call that runs a model tells the toolkit during one replication, and what the toolkit tells it back."""

from contextvars import ContextVar

import attrs


@attrs.frozen
class ReplicationContext:
    """`warmup` is the default for collectors. If `quantiles` is a list, each tally adds those that it is asked for."""

    warmup: float = 0.0
    quantiles: list[float] | None = None


# A context variable, so that a model on another thread is not affected.
current: ContextVar[ReplicationContext] = ContextVar("replication", default=ReplicationContext())  # noqa: B039 - frozen


class _NotGiven(float):
    """A warm-up of 0 that can be told from one that the user gave."""


CALLS_WARMUP: float = _NotGiven(0.0)


def warmup_or_default(warmup: float | None) -> float:
    """The warm-up that was given or, if none was, that of the call."""
    return current.get().warmup if warmup is None or warmup is CALLS_WARMUP else warmup
