"""What a race is told of each replication."""

import sys

from simsel.arrays import Bools
from simsel.procedures.racing.races import Observed
from simsel.protocol import Block, Contest


class Estimator:
    """Turns replications into the observations that a race compares. This one leaves them as they are."""

    def __init__(self, contest: Contest) -> None:
        self.contest = contest

    def prepare(self, block: Block) -> None:
        """Learn from the preliminary stage, which the race never sees."""

    def room(self) -> int:
        """The most rounds that the next `observe` can take."""
        return sys.maxsize

    def observe(self, block: Block) -> Observed:
        """Take in the next rounds."""
        return Observed(block.outputs)

    def keep(self, rows: Bools) -> None:
        """Forget the other systems."""
