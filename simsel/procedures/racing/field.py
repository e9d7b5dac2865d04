"""The systems in a fully sequential procedure: sample those still in, and eliminate."""

from collections.abc import Callable, Generator

import attrs
import numpy as np

from simsel.arrays import Ints
from simsel.errors import SimselError, one_of, whole_number
from simsel.procedures.racing.estimator import Estimator
from simsel.procedures.racing.races import NEVER, MarginalRace, PairedRace, Race, Verdicts
from simsel.procedures.racing.triangle import Triangle
from simsel.protocol import Block, Contest, Needs, Procedure, Request, Steps, Trace
from simsel.stats.moments import origin_of

RACES: dict[str, type[Race]] = {"paired": PairedRace, "marginal": MarginalRace}
_PAIRED_BY_DEFAULT = 1000  # systems up to which variance=None means "paired"
_MOST_PAIRED = 5000
_TRACED_SYSTEMS = 12


@attrs.frozen(kw_only=True)
class Sequential(Procedure):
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
            one_of("variance", self.variance, RACES)

    @property
    def sampling(self) -> str:  # type: ignore[override]
        return "independent" if self.variance == "marginal" else "either"

    def fitted_to(self, k: int) -> "Sequential":
        if self.variance == "paired" and k > _MOST_PAIRED:
            raise SimselError(f"Paired variances hold at most {_MOST_PAIRED:,} systems. Use variance='marginal'.")
        return attrs.evolve(self, variance=self.variance or ("paired" if k <= _PAIRED_BY_DEFAULT else "marginal"))

    def run(self, contest: Contest) -> Steps:
        if contest.k == 1:
            yield Request(contest.alive, self.n0)
            return 0
        return (yield from self.steps(contest))

    def steps(self, contest: Contest) -> Steps:
        """The procedure, for two or more systems."""
        raise NotImplementedError

    def field(self, contest: Contest, triangle: Triangle) -> "Field":
        """All the systems, before any is sampled."""
        return Field(contest, RACES[self.variance or "paired"](contest.k, triangle), self.estimator(contest))


class Field:
    """Takes rounds in blocks of any size, and drops each system in the very round in which it leaves the triangle."""

    def __init__(self, contest: Contest, race: Race, estimator: Estimator) -> None:
        self._contest, self._race, self._estimator = contest, race, estimator
        self._preliminary = 0
        self._origin: float | None = None

    def preliminary_stage(self, m0: int) -> Generator[Request, Block, None]:
        """Fit the estimator on `m0` replications of each system, which the race never sees."""
        if m0:
            self._preliminary = m0
            self._estimator.prepare((yield Request(self._contest.alive, m0)))

    def next_rounds(self) -> Request:
        """The first stage, and after it one more round or several."""
        return Request(self._contest.alive, max(1, self._race.triangle.n0 - self._race.count), ahead=True)

    def eliminate(self, block: Block) -> None:
        """Update the means and variances round by round, and drop those that fall, until one is left."""
        contest, race, estimator = self._contest, self._race, self._estimator
        self._origin = origin_of(block.outputs) if self._origin is None else self._origin
        rows, start = np.arange(len(contest.alive)), 0
        while start < block.n:
            stop = start + min(block.n - start, race.stride(), estimator.room())
            verdicts = race.advance(estimator.observe(block.part(rows, start, stop, self._origin)))
            start = stop
            if verdicts is None:
                continue
            if contest.traces is not None:
                _trace(contest.traces, contest.alive, self._preliminary, verdicts)
            staying = verdicts.falls == NEVER
            if staying.all():
                continue
            fallen = contest.alive[~staying]
            contest.used[fallen] = self._preliminary + verdicts.rounds[verdicts.falls[~staying]]
            contest.drop(fallen)
            if len(contest.alive) == 1:
                contest.used[contest.alive] = contest.used[fallen].max()
                return
            rows = rows[staying]
            estimator.keep(staying)
            race.keep(staying)


def _trace(traces: list[Trace], alive: Ints, m0: int, verdicts: Verdicts) -> None:
    """Record the paths among the leading systems, thinned so that the record grows as log(rounds)."""
    rounds, fallen = verdicts.rounds, verdicts.falls < NEVER
    shown = rounds % 2 ** np.maximum(np.log2(rounds).astype(int) - 7, 0) == 0
    shown[verdicts.falls[fallen]] = True
    if not shown.any():
        return
    rows = np.arange(len(alive))
    if len(rows) > _TRACED_SYSTEMS:
        leads, _ = verdicts.paths(np.zeros_like(rows), rows)
        rows = np.lexsort((leads[:, -1], verdicts.falls))[-_TRACED_SYSTEMS:]
    leads, allowances = verdicts.paths(rows.repeat(len(rows)), np.tile(rows, len(rows)))
    shape = (len(rows), len(rows), -1)
    traces.append(
        Trace(alive[rows], m0, rounds[shown], leads[:, shown].reshape(shape), allowances[:, shown].reshape(shape))
    )
