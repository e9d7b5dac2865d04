"""Quantiles of the Poisson and binomial distributions. A `family` is SciPy's name for one: "poisson" or "binom"."""

import functools
from typing import Any

import numpy as np
from scipy import special

from simsel.arrays import Floats

_LARGEST_TABULATED_SD = 1000  # beyond this, a table would be too long to be worth making

# A table reaches this many standard deviations from the mean, and then this many counts more.
_TABLE_SDS = 10
_TABLE_MARGIN = 20


def count_quantile(family: str, u: Any, parameters: tuple[Any, ...], mean: Any, sd: Any) -> Any:
    """The least count whose cumulative probability reaches `u`."""
    if isinstance(sd, np.ndarray) or sd > _LARGEST_TABULATED_SD:
        import scipy.stats

        quantile = getattr(scipy.stats, family).ppf(u, *parameters)
        return np.int64(np.maximum(quantile, 0))
    least, cumulative = count_table(family, parameters, mean, sd)
    return least + cumulative.searchsorted(u)


@functools.lru_cache(maxsize=256)
def count_table(family: str, parameters: tuple[float, ...], mean: float, sd: float) -> tuple[int, Floats]:
    """The least count worth listing, and the cumulative probabilities from there on."""
    least = max(0, int(mean - _TABLE_SDS * sd - _TABLE_MARGIN))
    most = int(mean + _TABLE_SDS * sd + _TABLE_MARGIN)
    if family == "poisson":
        return least, special.pdtr(np.arange(least, most), *parameters)
    n, p = parameters
    n = int(n)
    counts = np.arange(least, min(most, n))
    return least, special.betainc(n - counts, counts + 1, 1 - p)
