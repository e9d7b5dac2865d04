"""How a procedure is told which replications have extreme random numbers, so that it can run them as probes."""

import attrs

from simsel.arrays import Floats

CANDIDATES = 4000  # the replications at the start of the lane of probes, from which the extreme ones are picked


@attrs.frozen(eq=False)
class Axis:
    """One way for a replication to be extreme: in one draw, in the most extreme of many, or in their total.

    The upper end and the lower end are two axes.

    Attributes
    ----------
    streams
        The names of the streams that the draws come from.
    draws
        A number for those draws, which other axes on the same draws share.
    scores
        How far out each candidate is. Larger is further.
    """

    streams: tuple[str, ...]
    draws: int
    scores: Floats
    is_single: bool = attrs.field(default=False, kw_only=True)
    is_total: bool = attrs.field(default=False, kw_only=True)
