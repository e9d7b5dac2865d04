"""The result of `select` under constraints."""

import math
from typing import Any, ClassVar

import attrs

from simsel.protocol import Constraint
from simsel.results.base import BULK, figure
from simsel.results.naming import extreme
from simsel.results.selection import Selection
from simsel.results.text.display import Display

_LABELS = {True: "met", False: "missed", None: ""}


@attrs.frozen(kw_only=True, repr=False, eq=False, slots=False)
class ConstrainedSelection(Selection):
    """Which system is best among those that meet the limits; see also `Selection`.

    best: None also if no system meets every limit with its tolerance to spare. Then `stopped` is None too, and
        `leader` is the nearest.
    gap: among the systems that have the tolerance to spare. It is infinite until the leader is shown to be feasible.
    constraints: each limit in words. `limits` has each one's response, `Constraint` and standard errors.
    objective: its name, if it is known without simulating. Then `means` holds its values.
    """

    constraints: list[str]
    objective: str | None
    limits: list[tuple[str, Constraint, dict[str, float]]] = attrs.field(metadata=BULK)

    plots: ClassVar[tuple[str, ...]] = ("limits", "frontier", "grid", "replications")

    def _status(self, name: str) -> str:
        if not self.replications[name]:
            return "not simulated"
        if name == self.leader and self.best is None and self.stopped is None:
            return "nearest"
        if name not in (self.best, self.leader) and self.feasible[name] is False:
            return f"ruled out after {len(self.outputs[name]):,}"
        return "not needed" if self.objective and self.best not in (name, None) else super()._status(name)

    def _others(self, main: Any) -> list[str]:
        limited = dict.fromkeys(response for response, _, _ in self.limits)
        return list(limited | dict.fromkeys(super()._others(main)))

    def _records(self) -> list[dict[str, Any]]:
        return [record | {"feasible": self.feasible[record["system"]]} for record in super()._records()]

    def _headline(self) -> str:
        naming, leader = self._naming, self._naming.system(self.leader or "")
        best = f"{extreme(self.goal)} {self.objective or naming.mean}"
        if self.best is not None and len(self.means) == 1:
            return f"{leader} meets every limit"
        if self.best is not None:
            return f"Best ({best} that meets the limits): {naming.systems(self.tied or [self.best])}"
        if self.stopped is None:
            return f"No system meets every limit with its tolerance to spare. The nearest is {leader}."
        if not self.survivors:
            return f"Undecided: {self.stopped}. So far every system is ruled out, and the nearest is {leader}."
        return f"Undecided: {self.stopped}. Leading: {leader}. {self._contention()}"

    def _ranked(self) -> list[str]:
        sign = 1 if self.goal == "min" else -1

        def rank(name: str) -> tuple[bool, bool, float]:
            mean = self.means[name]
            return name != self.leader, not self.replications[name], math.inf if math.isnan(mean) else sign * mean

        return sorted(self.means, key=rank)

    def _display(self) -> Display:
        sign = 1 if self.goal == "min" else -1
        rows = [
            [
                name,
                f"{self.means[name]:,.10g}" if self.objective else figure(self.means[name], self._resolution),
                f"{self.replications[name]:,}",
                _LABELS[self.feasible[name]],
                self._standing(name),
            ]
            for name in self._ranked()
        ]
        notes = [
            '"missed" means that some mean does not have its tolerance to spare. Each such label holds by itself at '
            'that confidence, and all that say "met" hold together.'
        ] * (False in self.feasible.values())
        notes += self._bookkeeping(f"Procedure {self.procedure} ({self.guarantee} guarantee)")
        columns = [self._naming.heading, self.objective or self._naming.mean, "replications", "limits", "status"]
        statements = [self.statement, *self.caveats, *self._better_looking(sign)]
        summary = Display(self._headline(), statements, columns, rows, notes, self.warnings, (0, 3, 4))
        return self._with_columns(summary, self._others(self.means))

    def _better_looking(self, sign: float) -> list[str]:
        """Say why, where the table alone would seem to contradict the verdict."""
        inside = [
            name
            for name, means in self.response_means.items()
            if name not in (self.best, *self.tied)
            and all(limit.slack(means[response]) >= 0 for response, limit, _ in self.limits)
            if self.best is None or sign * (self.means[name] - self.means[self.best]) < 0
        ]
        narrow = [name for name in inside if self.feasible[name] is False]
        beaten = [name for name in inside if self.feasible[name] is not False and self.best is not None]
        return [
            *[f"{self._naming.systems(narrow)} may meet the limits, but not with the tolerance to spare."]
            * bool(narrow),
            *[
                f"The column of means favours {self._naming.systems(beaten)}, but those means are over other numbers "
                "of replications, and the promise is only that none of these is better by more than the gap above."
            ]
            * bool(beaten),
        ]
