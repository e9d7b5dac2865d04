"""Judge the queue that one replication leaves behind. Those in it are in no tally of waits."""

import math
from collections.abc import Sequence

import attrs

# A queue at full load wanders by about the square root of its arrivals. Beyond this many times that, it is drifting.
_DRIFT = 1.2
_LEAST_GROWN = 8  # entities
# A queue that grows steadily ends at twice its mean length, and a stable one at about its mean.
_END_OVER_MEAN = 1.4
# Those left behind matter if the mean wait without them is too low by this share, and by this share of a service.
_SHARE_OF_WAIT = 0.25
_SHARE_OF_SERVICE = 0.25


@attrs.frozen(kw_only=True)
class QueueAtEnd:
    """One resource's queue when the run ended, and its history since the warm-up.

    Attributes
    ----------
    ages
        How long each of those still waiting has waited.
    passed, total_wait
        How many have left the queue, and the sum of their waits.
    """

    ages: Sequence[float]
    passed: int
    total_wait: float
    mean_length: float
    busy_time: float
    elapsed: float

    @property
    def is_growing(self) -> bool:
        """Whether the queue is longer than chance would leave a stable one."""
        left = len(self.ages)
        beyond_chance = max(_LEAST_GROWN, _DRIFT * math.sqrt(self.passed + left))
        return left >= beyond_chance and left >= _END_OVER_MEAN * self.mean_length

    @property
    def biases_the_wait(self) -> bool:
        """Whether the mean wait would be much higher with them, if the queue went on moving at its pace so far."""
        if math.isnan(self.total_wait):
            return False
        if not self.passed:
            return True
        left = len(self.ages)
        time_to_clear = min(left * self.elapsed / self.passed, self.elapsed)
        eventual_waits = sum(self.ages) + left * time_to_clear / 2
        with_them = (self.total_wait + eventual_waits) / (self.passed + left)
        bias = with_them - self.total_wait / self.passed
        return bias >= _SHARE_OF_WAIT * with_them and bias >= _SHARE_OF_SERVICE * self.busy_time / self.passed


@attrs.frozen
class LeftWaiting:
    """A queue that matters at the end of one replication: how many it held, and whether it was growing.

    It `is_stuck` if no event was left, so that a longer run would not have served them.
    """

    resource: str
    count: int
    is_growing: bool
    is_stuck: bool
