"""Put a finished or stopped run into a result, by name and in the user's own sign."""

import math
from collections.abc import Sequence
from typing import Any

import attrs
import numpy as np

from simsel.arrays import Floats
from simsel.driver.ledger import Ledger
from simsel.procedures.auto import Auto
from simsel.procedures.engine import Engine
from simsel.procedures.protocol import Decision
from simsel.results import warnings
from simsel.results.selection import BestMean, Selection, guarantee_statement


@attrs.frozen
class Outcome:
    """A run as it ended. `unfinished` says why, if there is no decision and no limit was reached."""

    engine: Engine
    names: list[str]
    ledger: Ledger
    simulated: int
    seed: int | None = None
    notes: Sequence[str] = ()
    cautions: Sequence[str] = ()
    unfinished: str | None = None

    def _common(self, outputs: list[Floats], rerun: str) -> dict[str, Any]:
        contest, decision = self.engine.contest, self.engine.decision
        responses = {name: contest.sign * values for name, values in zip(self.names, outputs, strict=True)}
        stopped = self.unfinished or f"max_replications={contest.max_replications} was not enough"
        best = None if decision is None else decision.best
        return {
            "best": None if best is None else self.names[best],
            "survivors": [self.names[i] for i in contest.alive],
            "stopped": stopped if decision is None else "the procedure made no choice" if best is None else None,
            "replications": {name: len(values) for name, values in responses.items()},
            "means": {name: _mean(values) for name, values in responses.items()},
            "goal": "max" if contest.sign > 0 else "min",
            "alpha": contest.alpha,
            "controls": list(contest.controls_used),
            "seed": self.seed,
            "crn": contest.crn,
            "used": sum(map(len, outputs)),
            "simulated": self.simulated,
            "responses": responses,
            "notes": list(self.notes),
            "warnings": [
                *self.cautions,
                *contest.warnings,
                *warnings.contradicted_controls(self.ledger.control_sums, self.names),
                *warnings.constant_outputs(responses),
            ],
            "rerun": rerun,
        }

    def selection(self, rerun: str = "") -> Selection:
        """The result of a selection."""
        contest, procedure, names = self.engine.contest, self.engine.procedure, self.names
        decision, outputs = self.engine.decision or Decision(None), self.ledger.outputs()
        fields = self._common(outputs, rerun)
        leader = decision.best
        if leader is None:
            leader = max(contest.alive, key=lambda i: _mean(outputs[i]) if len(outputs[i]) else -math.inf, default=0)
        shared = self._shared(outputs, leader)
        rivals = {name: pair for name, pair in shared.items() if name != names[leader]}
        tied = []
        if decision.best is not None:
            plain = not (contest.controls_used or procedure.needs.conditional or procedure.needs.strata)
            level = [
                name
                for name, pair in rivals.items()
                if _level(*pair, len(outputs[leader]), contest.delta, plain, procedure.needs.conditional)
            ]
            tied = [names[leader], *level] if level else []
            fields["survivors"] = tied or [names[leader]]
        if procedure.guarantee != "none" and not (isinstance(procedure, Auto) and procedure.floor):
            paired = contest.crn and procedure.sampling != "independent"
            fields["warnings"] += warnings.risky_differences(rivals, names[leader], contest.delta, paired)
        fields["warnings"] += warnings.unseen_events(self.ledger.control_sums, leader)
        standing = {*(names[i] for i in contest.alive), *fields["survivors"]}
        controlled = bool(contest.controls_used)
        return Selection(
            **fields,
            tied=tied,
            differences={name: contest.sign * _mean(a - b) + 0.0 for name, (a, b) in shared.items()},
            adjusted=self._adjusted(decision.best),
            dropped={name: count for name, count in fields["replications"].items() if name not in standing},
            intervals={names[i]: signed_interval(ends, contest.sign) for i, ends in decision.intervals.items()},
            procedure=procedure.name,
            guarantee=procedure.guarantee,
            statement=guarantee_statement(
                procedure.guarantee,
                contest.delta,
                contest.alpha,
                contest.k,
                decision.best is not None,
                controlled,
            ),
            needs=procedure.needs.text(),
            variance=getattr(procedure, "variance", None),
            delta=contest.delta,
            traces=contest.traces or [],
        )

    def _shared(self, outputs: list[Floats], leader: int) -> dict[str, tuple[Floats, Floats]]:
        """Each system's outputs and the leader's, over the replications that both ran."""
        ahead = outputs[leader]
        return {name: (own[: len(ahead)], ahead[: len(own)]) for name, own in zip(self.names, outputs, strict=True)}

    def _adjusted(self, best: int | None) -> dict[str, float]:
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
                    found[int(trace.systems[row])] = float(
                        -contest.sign * trace.leads[row, winner, column] / trace.rounds[column]
                    )
        # Rounded, because how the rounds were split into blocks shows in the last digits.
        return {self.names[i]: round(found[i] / contest.delta, 6) * contest.delta + 0.0 for i in sorted(found)}

    def best_mean(self, method: str, rerun: str) -> BestMean:
        """The result of estimating the best mean."""
        contest, decision, outputs = self.engine.contest, self.engine.decision, self.ledger.outputs()
        fields, estimate, interval = self._common(outputs, rerun), None, None
        if decision is not None and decision.estimate is not None and decision.best is not None:
            low, point, high = decision.estimate
            estimate, interval = contest.sign * point, signed_interval((low, high), contest.sign)
            fields["warnings"] += warnings.small_first_stage(
                outputs[decision.best], int(decision.measures["first_stage"])
            )
            shared, kept = self._shared(outputs, decision.best), set(fields["survivors"])
            out = {name: pair for name, pair in shared.items() if name not in kept}
            # Screening on small paired variances is the method's purpose, so only the starkest are worth a warning.
            fields["warnings"] += warnings.rare_partings(out, fields["best"], contest.delta / 10) if contest.crn else []
        return BestMean(**fields, estimate=estimate, interval=interval, width=contest.delta, method=method)


def signed_interval(ends: Sequence[float], sign: float) -> tuple[float, float]:
    """An interval on the larger-is-better scale, back on the user's."""
    low, high = sorted(sign * float(end) + 0.0 for end in ends)
    return low, high


def _mean(values: Floats) -> float:
    return float(values.mean()) if len(values) else math.nan


def _level(rival: Floats, best: Floats, rounds: int, delta: float, plain: bool, conditional: bool) -> bool:
    """Whether a rival ties with the best: the same in every replication or, on `plain` means, level at the very end."""
    # Outputs that never varied say nothing against conditional expectations that tell the systems apart.
    if not len(rival) or (conditional and not np.ptp(best)):
        return False
    rounding, differences = 1e-9 * delta + 1e-15 * float(np.abs(best).max()), rival - best
    drew = plain and len(rival) == rounds and abs(differences.mean()) <= rounding
    return bool(drew or np.abs(differences).max() <= rounding)
