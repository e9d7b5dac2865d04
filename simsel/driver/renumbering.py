"""Where a contest's systems and lanes are in a supply that serves several contests, as that of a search does."""

import attrs
import numpy as np

from simsel.arrays import Ints
from simsel.protocol import LANE_LENGTH, PROBES
from simsel.protocol.engine import Order


@attrs.frozen
class Renumbering:
    """`rows` has the supply's number for each of the contest's systems.

    Every lane but that of the probes is moved on by `lanes`, which gives the contest replications of its own.
    """

    rows: Ints
    lanes: int

    def in_supply(self, order: Order) -> Order:
        """The order, in the supply's numbers."""
        starts = order.starts
        if order.request.lane != PROBES:
            starts = starts + np.int64(self.lanes * LANE_LENGTH)
        return attrs.evolve(order, systems=self.rows[order.systems], starts=starts)
