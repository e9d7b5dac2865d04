"""Ways to cut a variable of known distribution into strata."""

import itertools
from typing import Any

import attrs
import numpy as np

from simsel.arrays import Floats
from simsel.errors import SimselError, whole_number
from simsel.toolkit.output import Stratum

# Probabilities may miss a sum of 1 by this much, since people round them.
_SUM_TOLERANCE = 1e-5
# An optimal cut lies this near to the midpoint of its neighbours' means, in units of the interquartile range.
_CUT_TOLERANCE = 1e-6
# The integration rule takes this many equal steps from minus to plus its reach. There its weights are negligible.
_INTEGRATION_POINTS = 121
_INTEGRATION_REACH = 3
# A quantile function may be infinite at 0 and at 1, so it is evaluated only between these levels.
_LOWEST_LEVEL = 1e-300
_HIGHEST_LEVEL = 1 - 1e-16


def _floats(values: Any) -> tuple[float, ...]:
    return tuple(float(value) for value in values)


@attrs.frozen
class Strata:
    """Intervals of one variable, with the known probability of each. See `equal_strata` and `optimal_strata`.

    Parameters
    ----------
    cuts : list of float
        Where the intervals meet, in increasing order.
    probabilities : list of float
        One more than there are cuts. They are positive, and sum to 1.

    Examples
    --------
    >>> strata = simsel.Strata([0.5, 0.9], [0.5, 0.4, 0.1])
    >>> [int(strata.of(value).index) for value in (0.2, 0.5, 0.95)]
    [0, 0, 2]
    """

    cuts: tuple[float, ...] = attrs.field(converter=_floats)
    probabilities: tuple[float, ...] = attrs.field(converter=_floats)

    def __attrs_post_init__(self) -> None:
        if len(self.probabilities) != len(self.cuts) + 1 or np.any(np.diff(self.cuts) <= 0):
            raise SimselError(f"Strata need increasing cuts and one more probability than cuts, not {self}.")
        check_probabilities(self.probabilities)

    def of(self, value: Any) -> Stratum:
        """The `Stratum` of ``value``. A value on a cut belongs to the stratum below."""
        return Stratum(np.searchsorted(self.cuts, value), self.probabilities)


def check_probabilities(probabilities: tuple[float, ...]) -> None:
    """Refuse stratum probabilities that would bias a poststratified mean."""
    are_positive = all(p > 0 for p in probabilities)
    sum_to_one = abs(sum(probabilities) - 1) <= _SUM_TOLERANCE
    if not are_positive or not sum_to_one:
        raise SimselError(
            f"Stratum probabilities must be positive and sum to 1, but {probabilities} sum to {sum(probabilities):.6g}."
        )


def equal_strata(distribution: Any, count: int) -> Strata:
    """Cut a distribution into equally likely strata.

    Parameters
    ----------
    distribution : frozen scipy.stats distribution
        That of the variable to stratify on.
    count : int
        How many strata; at least 2.

    Returns
    -------
    Strata
        Cut at the distribution's quantiles.

    Examples
    --------
    >>> from scipy import stats
    >>> simsel.equal_strata(stats.uniform(0, 8), 4)
    Strata(cuts=(2.0, 4.0, 6.0), probabilities=(0.25, 0.25, 0.25, 0.25))
    """
    count = whole_number("count", count, 2)
    if not hasattr(distribution, "ppf"):
        raise SimselError(f"Strata need a frozen scipy.stats distribution, not {distribution!r}.")
    levels = np.arange(1, count) / count
    return _strata_at(distribution, distribution.ppf(levels))


def optimal_strata(distribution: Any, count: int) -> Strata:
    """Sethi's strata, which leave the least variance within them under proportional allocation.

    Parameters
    ----------
    distribution : frozen scipy.stats distribution
        That of the variable to stratify on. It must be continuous, with a finite variance.
    count : int
        How many strata; at least 2.

    Returns
    -------
    Strata
        Each cut lies midway between the means of the strata beside it.

    References
    ----------
    Sethi (1963), A note on optimum stratification of populations for estimating population means, *Australian & New
    Zealand Journal of Statistics* 5, 20-33.

    Examples
    --------
    >>> from scipy import stats
    >>> [f"{cut:z.4f}" for cut in simsel.optimal_strata(stats.norm(), 4).cuts]
    ['-0.9816', '0.0000', '0.9816']
    """
    from scipy import optimize

    equal_cuts = np.array(equal_strata(distribution, count).cuts)
    scale = distribution.ppf(0.75) - distribution.ppf(0.25)

    def distances_from_midpoints(shifts: Floats) -> Any:
        cuts = np.sort(equal_cuts + scale * shifts)
        means = _stratum_means(distribution, cuts)
        midpoints = (means[:-1] + means[1:]) / 2
        return (cuts - midpoints) / scale

    solution = optimize.root(distances_from_midpoints, np.zeros(len(equal_cuts)))
    has_converged = np.all(np.abs(solution.fun) < _CUT_TOLERANCE)
    if not has_converged or not np.isfinite(distribution.var()):
        raise SimselError("Optimal strata need a continuous distribution of finite variance. Try equal_strata.")
    return _strata_at(distribution, np.sort(equal_cuts + scale * solution.x))


def _stratum_means(distribution: Any, cuts: Floats) -> Any:
    """Each stratum's mean, as an integral of the quantile function. The tanh-sinh rule tolerates its infinite ends."""
    steps = np.linspace(-_INTEGRATION_REACH, _INTEGRATION_REACH, _INTEGRATION_POINTS)
    nodes = (1 + np.tanh(np.pi / 2 * np.sinh(steps))) / 2
    weights = np.cosh(steps) * nodes * (1 - nodes)
    edges = itertools.pairwise([0, *distribution.cdf(cuts), 1])
    levels = [low + (high - low) * nodes for low, high in edges]
    quantiles = distribution.ppf(np.clip(levels, _LOWEST_LEVEL, _HIGHEST_LEVEL))
    return quantiles @ weights / weights.sum()


def _strata_at(distribution: Any, cuts: Any) -> Strata:
    probabilities = np.diff([0, *distribution.cdf(cuts), 1])
    return Strata(cuts, probabilities)
