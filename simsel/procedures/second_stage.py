"""Sample one system up to a size that a first stage has set."""

from collections.abc import Generator

from simsel.errors import SimselError
from simsel.protocol import Block, Request
from simsel.stats.moments import Moments
from simsel.stats.regression import RegressionFit, fit_moments, stacked

# A sample of this size could never be finished, so asking for one is an error.
IMPOSSIBLE_SIZE = 10**11
# Computed sample sizes are cut to this, so that they fit in an integer.
LARGEST_COMPUTED_SIZE = 1e15
# The most replications in one request. It limits only memory.
_LARGEST_REQUEST = 1 << 16


def sample_more(system: int, moments: Moments, total: int) -> Generator[Request, Block, RegressionFit]:
    """Bring one system's running sums up to `total` replications, and fit them."""
    if total >= IMPOSSIBLE_SIZE:
        raise SimselError(f"That precision needs {total:.0e} or more replications of one system. Ask for less.")
    while moments.count < total:
        size = int(min(total - moments.count, _LARGEST_REQUEST))
        block = yield Request([system], size)
        moments.add(stacked(block.outputs, block.controls))
    return fit_moments(moments)
