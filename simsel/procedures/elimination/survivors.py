"""The systems still in contention in a fully sequential procedure: sample them, and eliminate."""

from collections.abc import Generator

import numpy as np

from simsel.arrays import Bools, Ints
from simsel.procedures.elimination.estimator import Estimator
from simsel.procedures.elimination.screener import NEVER, Eliminations, Screener
from simsel.protocol import Block, Contest, Request, Trace
from simsel.stats.moments import origin_of

# A trace is for a plot, so it is kept small: this many systems, and 2**7 rounds for each doubling of the rounds.
_MOST_TRACED_SYSTEMS = 12
_LOG2_TRACED_ROUNDS = 7


class Survivors:
    """Takes rounds in blocks of any size, and eliminates each system in the round in which it leaves the triangle."""

    def __init__(self, contest: Contest, screener: Screener, estimator: Estimator) -> None:
        self._contest = contest
        self._screener = screener
        self._estimator = estimator
        self._m0 = 0
        self._origin: float | None = None  # subtracted from every output, so that a huge mean costs no precision

    def preliminary_stage(self, m0: int) -> Generator[Request, Block, None]:
        """Fit the estimator on `m0` replications of each system, which are never screened."""
        if m0 == 0:
            return
        self._m0 = m0
        block = yield Request(self._contest.alive, m0)
        self._estimator.prepare(block)

    def next_rounds(self) -> Request:
        """The request for the first stage; after that, for one more round or several."""
        left_in_first_stage = self._screener.triangle.n0 - self._screener.count
        return Request(self._contest.alive, max(1, left_in_first_stage), ahead=True)

    def eliminate(self, block: Block) -> None:
        """Screen the block's rounds in order, until they run out or one system is left."""
        if self._origin is None:
            self._origin = origin_of(block.outputs)
        rows = np.arange(len(self._contest.alive))  # the survivors' rows in the block
        start = 0
        while start < block.n:
            stop = start + min(block.n - start, self._screener.max_rounds(), self._estimator.max_rounds())
            observations = self._estimator.observe(block.part(rows, start, stop, self._origin))
            eliminations = self._screener.screen(observations)
            start = stop
            if eliminations is None:
                continue
            if self._contest.traces is not None:
                self._record_trace(self._contest.traces, eliminations)
            survives = eliminations.columns == NEVER
            if survives.all():
                continue
            self._drop(~survives, eliminations)
            if len(self._contest.alive) == 1:
                return
            rows = rows[survives]
            self._estimator.keep(survives)
            self._screener.keep(survives)

    def _drop(self, is_eliminated: Bools, eliminations: Eliminations) -> None:
        """Take systems out of contention. Replications after the round that decided it do not count as used."""
        contest = self._contest
        eliminated = contest.alive[is_eliminated]
        last_rounds = eliminations.rounds[eliminations.columns[is_eliminated]]
        contest.used[eliminated] = self._m0 + last_rounds
        contest.drop(eliminated)
        if len(contest.alive) == 1:
            contest.used[contest.alive] = contest.used[eliminated].max()

    def _record_trace(self, traces: list[Trace], eliminations: Eliminations) -> None:
        """Record the paths among the leading systems, at some of these rounds."""
        is_traced = _traced_rounds(eliminations)
        if not is_traced.any():
            return
        rows = _traced_rows(eliminations)
        size = len(rows)
        leads, allowances = eliminations.paths(rows.repeat(size), np.tile(rows, size))
        trace = Trace(
            systems=self._contest.alive[rows],
            preliminary=self._m0,
            rounds=eliminations.rounds[is_traced],
            leads=leads[:, is_traced].reshape(size, size, -1),
            allowances=allowances[:, is_traced].reshape(size, size, -1),
        )
        traces.append(trace)


def _traced_rounds(eliminations: Eliminations) -> Bools:
    """Which rounds to record: any with an elimination, and others so thinned that a trace grows as log(rounds)."""
    doublings = np.log2(eliminations.rounds).astype(int)
    spacings = 2 ** np.maximum(doublings - _LOG2_TRACED_ROUNDS, 0)
    is_traced: Bools = eliminations.rounds % spacings == 0
    is_eliminated = eliminations.columns < NEVER
    is_traced[eliminations.columns[is_eliminated]] = True
    return is_traced


def _traced_rows(eliminations: Eliminations) -> Ints:
    """The rows of the systems to record: those that survive longest, and among those the ones that lead."""
    rows = np.arange(len(eliminations.columns))
    if len(rows) <= _MOST_TRACED_SYSTEMS:
        return rows
    leads_over_first, _ = eliminations.paths(np.zeros_like(rows), rows)
    worst_to_best = np.lexsort((leads_over_first[:, -1], eliminations.columns))
    return np.asarray(worst_to_best[-_MOST_TRACED_SYSTEMS:])
