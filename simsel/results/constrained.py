"""The result of `select` under constraints."""

from collections.abc import Mapping
from typing import Any, ClassVar

import attrs

from simsel.protocol import Constraint
from simsel.results.base import BULK
from simsel.results.selection import Selection
from simsel.results.text.constrained import constrained_display, constrained_status
from simsel.results.text.display import Display
from simsel.results.text.selection import SystemStatus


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

    plots: ClassVar[tuple[str, ...]] = ("limits", "frontier", "grid", "replications", "response", "distribution")

    def _status(self, name: str) -> SystemStatus:
        return constrained_status(self, name)

    def _other_responses(self, main_means: Mapping[str, float]) -> list[str]:
        """The constrained responses come first, and are shown even if one of them is the objective."""
        constrained = [response for response, _, _ in self.limits]
        return list(dict.fromkeys(constrained + super()._other_responses(main_means)))

    def _records(self) -> list[dict[str, Any]]:
        records = super()._records()
        for record in records:
            record["feasible"] = self.feasible[record["system"]]
        return records

    def _display(self) -> Display:
        return constrained_display(self)
