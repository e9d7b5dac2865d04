"""Put a finished or stopped run into a result, by name and in the user's own sign."""

import itertools
import math
from collections.abc import Sequence
from typing import Any

import attrs
import numpy as np

from simsel.arrays import Floats
from simsel.data.sample import RESPONSE
from simsel.data.tallies import ResponseTable
from simsel.diagnostics import assumptions
from simsel.driver.ledger import Ledger
from simsel.findings import Finding, Message
from simsel.protocol import Explanation, Review
from simsel.protocol.engine import Engine
from simsel.results.constrained import ConstrainedSelection
from simsel.results.naming import Naming
from simsel.results.selection import BestMean, Selection
from simsel.simulation.returns import Response


@attrs.frozen
class Ending:
    """A run as it ended. `unfinished` says why, if there is no decision."""

    engine: Engine
    names: list[str]
    ledger: Ledger
    simulated: int
    seed: int | None = None
    notes: Sequence[Message] = ()
    cautions: Sequence[Message] = ()
    unfinished: str | None = None
    repeating_budget: int | None = None  # the one that repeats a run that ran out of time
    levels: dict[str, dict[str, Any]] = attrs.Factory(dict)
    response: Response = None

    def _review(self) -> Review:
        contest, decision = self.engine.contest, self.engine.answer()
        outputs = self.ledger.outputs(contest.k)
        leader = decision.leader if decision.best is None else decision.best
        if leader is None:
            leader = max(contest.alive, key=lambda i: _mean(outputs[i]) if len(outputs[i]) else -math.inf, default=0)
        return Review(contest, decision, self.names, outputs, int(leader))

    def _common(self, review: Review, rerun: str) -> dict[str, Any]:
        contest, best = review.contest, review.decision.best
        outputs = {name: contest.sign * values for name, values in zip(self.names, review.outputs, strict=True)}
        counts = self.ledger.counts(contest.k)
        responses = ResponseTable.of(dict(zip(self.names, self.ledger.responses(contest.k), strict=True)), outputs)
        varies = contest.bounds is None and contest.known is None and (contest.k > 1 or not contest.limits)
        stopped = self.unfinished if self.engine.decision is None else "the procedure made no choice"
        repeat = f"To repeat this run exactly, give budget={self.repeating_budget} in place of max_seconds."
        return {
            "best": None if best is None else self.names[best],
            "survivors": [self.names[i] for i in contest.alive],
            "stopped": stopped if best is None else None,
            "replications": dict(zip(self.names, counts, strict=True)),
            "means": {name: _mean(values) for name, values in outputs.items()},
            "goal": "max" if contest.sign > 0 else "min",
            "alpha": contest.alpha,
            "controls": list(contest.controls_used),
            "seed": self.seed,
            "crn": contest.crn,
            "used": sum(counts),
            "simulated": self.simulated,
            "outputs": outputs,
            "response_means": responses.means,
            "missing": responses.missing,
            "levels": self.levels,
            "naming": Naming.of(self.response, responses.main, self.levels),
            "notes": [*self.notes, *[repeat] * bool(self.repeating_budget)],
            "warnings": [
                *self.cautions,
                *contest.warnings,
                *assumptions.contradicted_controls(self.ledger.control_sums(contest.k), self.names),
                *(assumptions.constant_outputs(outputs) if varies else []),
                *self.engine.procedure.diagnose(review),
            ],
            "rerun": rerun,
        }

    def selection(self, rerun: str = "", objective: str = "") -> Selection:
        """The result of a selection. `objective` names one that is known."""
        contest, procedure, names, review = self.engine.contest, self.engine.procedure, self.names, self._review()
        decision, leader = review.decision, review.leader
        spoken = list(map(Naming.of(None, None, self.levels).system, names))
        said = procedure.explain(attrs.evolve(review, names=spoken))
        level = [] if decision.best is None else self._level(review) if said.tied is None else sorted(said.tied)
        review = attrs.evolve(review, tied=[leader, *level] if level else [])
        fields = self._common(review, rerun)
        standing = {*(contest.alive.tolist() if said.survivors is None else said.survivors), *review.tied}
        standing |= {leader} if decision.best is not None else set()
        survivors = sorted(standing) if decision.best is None else review.tied or [leader]
        fields["survivors"] = [names[i] for i in survivors]
        if said.guarantee != "finite-sample" if contest.limits else contest.bounds is None:
            fields["warnings"] += assumptions.unseen_events(self.ledger.control_sums(contest.k), leader)
        shared = review.pairs() | {names[leader]: (review.outputs[leader],) * 2}
        guarantee, decided = said.guarantee or procedure.guarantee, decision.best is not None
        adjusted = self._adjusted(decision.best) if said.adjusted is None else said.adjusted
        unit = contest.delta or 1e-9
        fields |= {
            "tied": [names[i] for i in review.tied],
            "leader": None if decision.leader is None else names[decision.leader],
            "gap": decision.gap,
            "differences": {name: contest.sign * _mean(shared[name][0] - shared[name][1]) + 0.0 for name in names},
            # Rounded, because how the rounds were split into blocks shows in the last digits.
            "adjusted": {names[i]: round(contest.sign * x / unit, 6) * unit + 0.0 for i, x in sorted(adjusted.items())},
            "dropped": {name: len(review.outputs[i]) for i, name in enumerate(names) if i not in standing},
            "intervals": {names[i]: signed_interval(ends, contest.sign) for i, ends in decision.intervals.items()},
            "procedure": procedure.name,
            "guarantee": guarantee,
            "statement": said.statement
            or Finding(
                "guarantee_statement",
                guarantee=guarantee,
                delta=contest.delta,
                alpha=contest.alpha,
                k=contest.k,
                decided=decided,
                controlled=bool(contest.controls_used),
            ).sentence(),
            "caveats": list(said.caveats),
            "needs": procedure.needs.text(),
            "variance": procedure.variance,
            "delta": contest.delta or None,
            "traces": contest.traces or [],
            "wealth": said.wealth,
        }
        return (
            ConstrainedSelection(**fields | self._limits(fields, said, leader, objective))
            if contest.limits
            else Selection(**fields)
        )

    def _limits(self, fields: dict[str, Any], said: Explanation, leader: int, objective: str) -> dict[str, Any]:
        """What a selection under constraints adds or changes."""
        contest, names = self.engine.contest, self.names
        assert said.limit_errors is not None
        errors = [dict(zip(names, row.tolist(), strict=True)) for row in said.limit_errors]
        found: dict[str, Any] = {
            "feasible": dict(zip(names, said.feasible, strict=True)),
            "constraints": [limit.text(response) for response, limit in contest.limits],
            "limits": [(*limited, own) for limited, own in zip(contest.limits, errors, strict=True)],
            "objective": None if contest.known is None else objective,
            "stopped": None if self.engine.decision is not None else fields["stopped"],
        }
        table = found["response_means"] = fields["response_means"]
        for (response, _), name in itertools.product(contest.limits, names):
            table[name].setdefault(response, fields["means"][name] if response == RESPONSE else math.nan)
        if found["objective"] in table[names[0]]:
            found["objective"] = f"known {objective}"
        if contest.known is not None:
            values = dict(zip(names, (contest.sign * contest.known + 0.0).tolist(), strict=True))
            found["means"], found["differences"] = values, {x: values[x] - values[names[leader]] for x in names}
            found["outputs"] = {x: np.full(len(fields["outputs"][x]), values[x]) for x in names}
        return found

    def _level(self, review: Review) -> list[int]:
        """The rivals that tie with the best."""
        contest, needs, ahead = review.contest, self.engine.procedure.needs, review.outputs[review.leader]
        plain = not (contest.controls_used or needs.conditional or needs.strata)
        return [
            i
            for i, own in enumerate(review.outputs)
            if i != review.leader
            and _is_level(own[: len(ahead)], ahead[: len(own)], len(ahead), contest.delta, plain, needs.conditional)
        ]

    def _adjusted(self, best: int | None) -> dict[int, float]:
        """Each rival's controlled difference from the best when it fell, if the traces hold every pair."""
        contest, found = self.engine.contest, {}
        if (
            best is None
            or not contest.controls_used
            or not contest.traces
            or len(contest.traces[0].systems) < contest.k
        ):
            return {}
        for trace in contest.traces:
            winner = trace.systems.tolist().index(best)
            for row, column in zip(
                *(contest.used[trace.systems, None] - trace.preliminary == trace.rounds).nonzero(), strict=True
            ):
                if row != winner:
                    found[int(trace.systems[row])] = float(-trace.leads[row, winner, column] / trace.rounds[column])
        return found

    def best_mean(self, method: str, rerun: str) -> BestMean:
        """The result of estimating the best mean."""
        review, estimate, interval = self._review(), None, None
        contest = review.contest
        if review.decision.estimate is not None:
            low, point, high = review.decision.estimate
            estimate, interval = contest.sign * point, signed_interval((low, high), contest.sign)
        fields = self._common(review, rerun)
        return BestMean(**fields, estimate=estimate, interval=interval, width=contest.delta, method=method)


def signed_interval(ends: Sequence[float], sign: float) -> tuple[float, float]:
    """An interval on the larger-is-better scale, back on the user's."""
    low, high = sorted(sign * float(end) + 0.0 for end in ends)
    return low, high


def _mean(values: Floats) -> float:
    return float(values.mean()) if len(values) else math.nan


def _is_level(rival: Floats, best: Floats, rounds: int, delta: float, plain: bool, conditional: bool) -> bool:
    """Whether a rival ties with the best: the same in every replication or, on `plain` means, level at the very end."""
    # Outputs that never varied say nothing against conditional expectations that tell the systems apart.
    if not len(rival) or (conditional and not np.ptp(best)):
        return False
    rounding, differences = 1e-9 * delta + 1e-15 * float(np.abs(best).max()), rival - best
    drew = plain and len(rival) == rounds and abs(differences.mean()) <= rounding
    return bool(drew or np.abs(differences).max() <= rounding)
