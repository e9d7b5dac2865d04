"""Sample one system up to a size that a first stage has set."""

from collections.abc import Generator

from simsel.errors import SimselError
from simsel.protocol import Block, Request
from simsel.stats.moments import Moments
from simsel.stats.regression import Fit, fit_moments, stacked

HOPELESS = 10**11
_LARGEST_REQUEST = 1 << 16


def sample_more(system: int, moments: Moments, total: int) -> Generator[Request, Block, Fit]:
    """Bring one system's running sums up to `total` replications, and fit them."""
    if total >= HOPELESS:
        raise SimselError(f"That precision needs {total:.0e} or more replications of one system. Ask for less.")
    while moments.count < total:
        block = yield Request([system], int(min(total - moments.count, _LARGEST_REQUEST)))
        moments.add(stacked(block.outputs, block.controls))
    return fit_moments(moments)
