"""The base of the fully sequential procedures."""

from collections.abc import Callable

import attrs

from simsel.errors import SimselError, one_of, whole_number
from simsel.procedures.elimination.estimator import Estimator
from simsel.procedures.elimination.marginal import MarginalScreener
from simsel.procedures.elimination.paired import PairedScreener
from simsel.procedures.elimination.screener import Screener
from simsel.procedures.elimination.survivors import Survivors
from simsel.procedures.elimination.triangle import Triangle
from simsel.protocol import Contest, Needs, Procedure, Request, Steps

_SCREENERS: dict[str, type[Screener]] = {"paired": PairedScreener, "marginal": MarginalScreener}

# Paired variances take memory and time in proportion to the square of the number of systems.
_MOST_SYSTEMS_PAIRED_BY_DEFAULT = 1000
_MOST_SYSTEMS_PAIRED = 5000


@attrs.frozen(kw_only=True)
class FullySequential(Procedure):
    """The settings that the fully sequential procedures share. Each writes its own `steps`."""

    name: str
    guarantee: str
    estimator: Callable[[Contest], Estimator] = attrs.field(default=Estimator, repr=False)
    needs: Needs = attrs.field(factory=Needs, repr=False)
    variance: str | None = None
    n0: int = 20
    m0: int = 0

    def __attrs_post_init__(self) -> None:
        whole_number("n0", self.n0, 2)
        if self.variance is not None:
            one_of("variance", self.variance, _SCREENERS)

    @property
    def sampling(self) -> str:  # type: ignore[override]
        if self.variance == "marginal":
            return "independent"
        return "either"

    def fitted_to(self, k: int) -> "FullySequential":
        if self.variance == "paired" and k > _MOST_SYSTEMS_PAIRED:
            raise SimselError(
                f"Paired variances hold at most {_MOST_SYSTEMS_PAIRED:,} systems. Use variance='marginal'."
            )
        variance = self.variance or _default_variance(k)
        return attrs.evolve(self, variance=variance)

    def run(self, contest: Contest) -> Steps:
        if contest.k == 1:
            yield Request(contest.alive, self.n0)
            return 0
        return (yield from self.steps(contest))

    def steps(self, contest: Contest) -> Steps:
        """The procedure, for two or more systems."""
        raise NotImplementedError

    def all_systems(self, contest: Contest, triangle: Triangle) -> Survivors:
        """The survivors at the start, before any system is sampled."""
        screener_class = _SCREENERS[self.variance or "paired"]
        return Survivors(contest, screener_class(contest.k, triangle), self.estimator(contest))


def _default_variance(k: int) -> str:
    if k <= _MOST_SYSTEMS_PAIRED_BY_DEFAULT:
        return "paired"
    return "marginal"
