"""The one loop behind every fully sequential procedure.

Its three parts are an estimator (what a replication is turned into), a race (paired or marginal variances)
and a boundary (first-stage or updated).
"""

from collections.abc import Callable

import attrs
import numpy as np

from simsel.arrays import Ints
from simsel.errors import SimselError, one_of, whole_number
from simsel.procedures.boundaries import Boundary
from simsel.procedures.estimators import Estimator
from simsel.procedures.protocol import Contest, Needs, Procedure, Request, Steps, Trace
from simsel.procedures.races import NEVER, MarginalRace, Outcome, PairedRace, Race
from simsel.stats.moments import origin_of

PAIRED_BY_DEFAULT = 1000  # systems up to which variance=None means "paired"
_MOST_PAIRED = 5000
_TRACED_SYSTEMS = 12


@attrs.frozen(kw_only=True)
class Sequential(Procedure):
    """Sample every survivor once a round, and drop each as soon as it leaves the continuation region."""

    name: str
    guarantee: str
    boundary: str
    estimator: Callable[[Contest], Estimator] = attrs.field(default=Estimator, repr=False)
    needs: Needs = attrs.field(factory=Needs, repr=False)
    variance: str | None = None
    n0: int = 20
    m0: int = 0

    def __attrs_post_init__(self) -> None:
        whole_number("n0", self.n0, 2)
        if self.variance is not None:
            one_of("variance", self.variance, ("paired", "marginal"))

    @property
    def sampling(self) -> str:  # type: ignore[override]
        return "independent" if self.variance == "marginal" else "either"

    def fitted_to(self, k: int) -> "Sequential":
        if self.variance == "paired" and k > _MOST_PAIRED:
            raise SimselError(f"Paired variances hold at most {_MOST_PAIRED:,} systems. Use variance='marginal'.")
        return attrs.evolve(self, variance=self.variance or ("paired" if k <= PAIRED_BY_DEFAULT else "marginal"))

    def parts(self, contest: Contest) -> tuple[Estimator, Race]:
        """A fresh estimator and race."""
        race = MarginalRace if self.variance == "marginal" else PairedRace
        return self.estimator(contest), race(contest.k, Boundary(self.boundary, self.n0, contest))

    def run(self, contest: Contest) -> Steps:
        if contest.k == 1:
            yield Request(contest.alive, self.n0)
            return 0
        estimator, race = self.parts(contest)
        if self.m0:
            estimator.prepare((yield Request(contest.alive, self.m0)))
        origin = None
        while True:
            block = yield Request(contest.alive, max(1, self.n0 - race.count), ahead=True)
            origin = origin_of(block.outputs) if origin is None else origin
            rows, start = np.arange(len(contest.alive)), 0
            while start < block.n:
                stop = start + min(block.n - start, self._stride(len(rows), race.count), estimator.room())
                outcome = race.advance(estimator.observe(block.part(rows, start, stop, origin)))
                start = stop
                if outcome is None:
                    continue
                if contest.traces is not None:
                    _trace(contest.traces, contest.alive, self.m0, outcome)
                staying = outcome.falls == NEVER
                if staying.all():
                    continue
                fallen = contest.alive[~staying]
                contest.used[fallen] = self.m0 + outcome.rounds[outcome.falls[~staying]]
                contest.drop(fallen)
                if len(contest.alive) == 1:
                    contest.used[contest.alive] = contest.used[fallen].max()
                    return int(contest.alive[0])
                rows = rows[staying]
                estimator.keep(staying)
                race.keep(staying)

    def _stride(self, survivors: int, rounds: int) -> int:
        """Rounds to take at once: enough to pay for a NumPy call, few enough to waste little."""
        if rounds < self.n0:
            return self.n0 - rounds
        cells = survivors if self.variance == "marginal" else survivors * survivors // 8
        return max(32, min(4096 // max(cells, 1), 64 + rounds))


def _trace(traces: list[Trace], alive: Ints, m0: int, outcome: Outcome) -> None:
    """Record the paths among the leading systems, thinned so that the record grows as log(rounds)."""
    rounds, fallen = outcome.rounds, outcome.falls < NEVER
    shown = rounds % 2 ** np.maximum(np.log2(rounds).astype(int) - 7, 0) == 0
    shown[outcome.falls[fallen]] = True
    if not shown.any():
        return
    rows = np.arange(len(alive))
    if len(rows) > _TRACED_SYSTEMS:
        leads, _ = outcome.paths(np.zeros_like(rows), rows)
        rows = np.lexsort((leads[:, -1], outcome.falls))[-_TRACED_SYSTEMS:]
    leads, allowances = outcome.paths(rows.repeat(len(rows)), np.tile(rows, len(rows)))
    shape = (len(rows), len(rows), -1)
    traces.append(
        Trace(alive[rows], m0, rounds[shown], leads[:, shown].reshape(shape), allowances[:, shown].reshape(shape))
    )
