"""The step between the replications and the screening, where variance reduction is applied."""

import sys

import attrs

from simsel.arrays import Bools, Floats
from simsel.protocol import Block, Contest


@attrs.frozen
class Observations:
    """What an estimator makes of some rounds. Each array is (systems, rounds).

    An estimator that is not a running mean of `values` gives its own `totals` (rounds times the estimate) and
    `variances` (rounds times its variance). Only the marginal screener can use those.
    """

    values: Floats
    totals: Floats | None = None
    variances: Floats | None = None


class Estimator:
    """Turns replications into the observations that are screened. This one leaves them as they are."""

    def __init__(self, contest: Contest) -> None:
        self.contest = contest

    def prepare(self, block: Block) -> None:
        """Learn from the preliminary stage, which is never screened."""

    def max_rounds(self) -> int:
        """The most rounds that the next `observe` can take."""
        return sys.maxsize

    def observe(self, block: Block) -> Observations:
        """The observations of the next rounds."""
        return Observations(block.outputs)

    def keep(self, rows: Bools) -> None:
        """Keep the systems in these rows, and forget the others."""
