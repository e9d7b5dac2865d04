"""How many replications make every mean precise enough, and the rule that runs a model until they do."""

import math
from collections.abc import Mapping

import attrs

from simsel.analysis.all_responses import AllResponses
from simsel.analysis.estimator import IntervalEstimator
from simsel.analysis.response_estimates import ResponseEstimates, SummarySettings, estimate_responses
from simsel.results.replications import Replications

USUAL_MAX_REPLICATIONS = 10_000  # of each system
# With fewer replications than this, a run would often stop because its variance was small by luck.
LEAST_FIRST_STAGE = 10
# A stage multiplies a system's replications by between these, since the forecast is rough. They affect only cost.
_LEAST_GROWTH = 1.1
_MOST_GROWTH = 2
# A mean is not given up as too near zero on fewer replications than this.
_LEAST_TO_GIVE_UP = 100
# A mean below this share of its half-width is zero but for rounding.
_NEGLIGIBLE_MEAN = 1e-10


@attrs.frozen(kw_only=True)
class Shortfall:
    """A mean that is not yet precise enough.

    Attributes
    ----------
    row
        The system's position.
    needed
        About how many values in all would do; None if that cannot be told, as when the mean may be 0.
    least_needed
        The same, if the mean lies at the end of its interval that is further from 0.
    """

    row: int
    response: str
    count: int
    needed: int | None
    least_needed: float = 0.0
    may_be_zero: bool = False


def shortfalls(
    loaded: AllResponses, by_response: Mapping[str, ResponseEstimates], estimator: IntervalEstimator, share: float
) -> list[Shortfall]:
    """The means whose half-width is above this share of them. Values that have all been 0 have no such target."""
    found = []
    for response, each in by_response.items():
        if response in loaded.identifiers or response in loaded.constants:
            continue
        means = each.means
        for row, count in enumerate(each.counts):
            low = float(means.low[row])
            high = float(means.high[row])
            size = abs(float(means.mean[row]))
            half_width = (high - low) / 2
            if count < 2 or math.isnan(half_width):
                found.append(Shortfall(row=row, response=response, count=count, needed=None))
                continue
            is_always_zero = size == 0 and means.shape.floored_variance[row] == 0
            if is_always_zero or half_width <= share * size:
                continue
            needed = None
            if size > _NEGLIGIBLE_MEAN * half_width:
                needed = max(count + 1, estimator.replications_for(share * size, means, row))
            shortfall = Shortfall(
                row=row,
                response=response,
                count=count,
                needed=needed,
                least_needed=count * (half_width / (share * max(-low, high))) ** 2,
                may_be_zero=low <= 0 <= high,
            )
            found.append(shortfall)
    return found


@attrs.frozen
class PrecisionRule:
    """Given the replications so far, says how many each system should have. It asks for no more once it is done."""

    settings: SummarySettings
    share: float
    max_replications: int

    def __call__(self, runs: Replications) -> list[int]:
        loaded = self.settings.load(runs)
        estimator = self.settings.estimator
        counts = [len(sample) for sample in runs.samples.values()]
        wanted = list(counts)
        for shortfall in shortfalls(loaded, estimate_responses(loaded, estimator), estimator, self.share):
            row = shortfall.row
            wanted[row] = max(wanted[row], self._next_count(shortfall, counts[row]))
        if self.settings.presentation.baseline is not None:
            # A paired difference can use only the replications that both systems have.
            return [max(wanted)] * len(wanted)
        return wanted

    def _next_count(self, shortfall: Shortfall, count: int) -> int:
        is_out_of_reach = shortfall.may_be_zero and shortfall.least_needed > self.max_replications
        if count >= _LEAST_TO_GIVE_UP and (is_out_of_reach or shortfall.count == 0):
            return count
        growth: float = _MOST_GROWTH
        if shortfall.needed is not None:
            growth = min(max(shortfall.needed / shortfall.count, _LEAST_GROWTH), _MOST_GROWTH)
        return min(math.ceil(growth * count), self.max_replications)
