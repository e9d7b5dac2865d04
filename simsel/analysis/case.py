"""A fixed sample with its method settled: what `compare` and `screen` share."""

from collections.abc import Mapping
from typing import Any

import attrs
import numpy as np

from simsel.analysis import doubts
from simsel.analysis.loading import load_for_comparing
from simsel.arrays import Bools, Floats
from simsel.data.dataset import Dataset
from simsel.data.sample import STREAM
from simsel.diagnostics import assumptions
from simsel.errors import yes_or_no
from simsel.findings import Finding
from simsel.procedures import nh
from simsel.protocol import ControlChoice
from simsel.results.naming import Naming
from simsel.runs.specification import checked_alpha, sign_of
from simsel.stats import comparisons, jumps
from simsel.stats.regression import Fit, regress

Controls = ControlChoice | Mapping[str, float | str] | None

_PAIRING = ("paired", "nap", "all-pair", "best-bet")
_UNMATCHED = (
    "Some replications have no partner in another system. Each pair is compared on those that it shares, while the "
    "table's means use them all, so the two can disagree."
)
_POOLING = ("one-way", "yn", "nap")
_WIDENABLE = ("paired", "unequal", "all-pair", "individual")


@attrs.frozen
class Case:
    """Data in arrays, larger being better, with the method settled."""

    data: Dataset
    outputs: Floats
    controls: Floats
    control_names: list[str]
    estimates: Fit
    sign: float
    alpha: float
    method: str
    reason: str
    allows_for_jumps: bool

    @property
    def _pairs(self) -> bool:
        return self.method in _PAIRING and self.method not in _POOLING

    def _without_controls(self) -> "Case":
        none = self.controls[..., :0]
        return attrs.evolve(self, controls=none, control_names=[], estimates=regress(self.outputs, none))

    def with_jumps(self, differenced: bool = False) -> tuple[comparisons.Margins, jumps.Shapes]:
        """Margins that allow for unseen jumps, and the shapes of the differences."""
        # Declared controls are the user's word on each system, but say nothing of how seldom two systems part.
        floored = self._pairs or _are_automatic(self.control_names)
        spreads = (self._without_controls() if floored else self).estimates.residual_variance
        if self._pairs:
            return jumps.paired(self.outputs, self.controls, spreads, self.alpha, differenced)
        return jumps.individual(self.outputs, self.controls, self.estimates, spreads, self.alpha)

    def fields(self, contenders: Bools, rerun: str, residual: float | None, shapes: jumps.Shapes) -> dict[str, Any]:
        """What a screening and a comparison both report."""
        names = self.data.systems
        survivors = [names[i] for i in np.flatnonzero(contenders)]
        leader = int(np.where(contenders, self.estimates.mean, -np.inf).argmax())
        shape = shapes(leader)
        widened = (shape.variance > shape.seen) | (shape.allowance() + shape.allowance(-1) > 0)
        note = "The margins are wider than the method's own, to allow for rare, large outcomes that are yet unseen."
        return {
            "response_means": self.data.response_means(),
            "missing": self.data.missing(),
            "naming": Naming(
                self.data.response_name or Naming.of(None, self.data.matching_response, {}).response, self.data.factor
            ),
            "plain_means": dict(zip(names, (self.sign * np.nanmean(self.outputs, axis=1)).tolist(), strict=True)),
            "best": survivors[0] if len(survivors) == 1 else None,
            "survivors": survivors,
            "means": dict(zip(names, (self.sign * self.estimates.mean + 0.0).tolist(), strict=True)),
            "replications": dict(zip(names, self.estimates.count.tolist(), strict=True)),
            "method": self.method,
            "reason": self.reason,
            "controls": self.control_names,
            "correlation": comparisons.mean_correlation(self.outputs),
            "goal": "max" if self.sign > 0 else "min",
            "alpha": self.alpha,
            "resolution": float(np.sqrt(self.estimates.variance.mean())) * 3,
            "notes": [*[note] * (self.allows_for_jumps and bool(np.delete(widened, leader).any())), *self.data.notes],
            "warnings": [*self.data.warnings, *self._warnings(names, leader, shape, residual)],
            "rerun": rerun,
        }

    def _warnings(self, names: list[str], leader: int, shape: jumps.Shape, residual: float | None) -> list[str]:
        present = ~np.isnan(self.outputs)
        found = assumptions.constant_outputs({name: self.outputs[i, present[i]] for i, name in enumerate(names)})
        sums = assumptions.control_sums(self.outputs, self.controls, self.control_names)
        found += assumptions.contradicted_controls(sums, names)
        if self.method in _POOLING:
            found += assumptions.unequal_variances(self.estimates, self.method)
        if not self.data.simulated:
            samples = self.data.values()
            found += doubts.serial_correlation(samples, doubts.ONE_FOR_EACH_RUN)
        raw = self._without_controls().with_jumps()[1](leader) if self.control_names else shape
        differences = doubts.Differences(leader, shape, raw, self.outputs if self._pairs else None)
        found += doubts.unseen_jumps(names, differences, self.allows_for_jumps, self.data.simulated)
        if self._pairs:
            return found + [_UNMATCHED] * (not present.all())
        if self.data.paired is not False and residual is not None:
            found += assumptions.unused_correlation(
                residual, int(present.all(axis=0).sum()), len(names), self.method, bool(self.data.paired)
            )
        return found


def _are_automatic(controls: list[str]) -> bool:
    return any(name.startswith(STREAM) for name in controls)


def prepare(
    source: Any,
    reading: dict[str, Any],
    goal: str,
    alpha: float,
    method: str,
    paired: bool | None,
    controls: Controls,
    automatic: tuple[str, str],
) -> Case:
    sign, alpha = sign_of(goal), checked_alpha(alpha)
    if isinstance(controls, Mapping):
        reading, controls = reading | {"controls": controls}, "declared"
    data = load_for_comparing(source, reading)
    if yes_or_no("paired", paired) is not None:
        data = attrs.evolve(
            data,
            paired=paired,
            pairing_evidence=Finding("pairing_from_user", paired=bool(paired)),
        )
    reason, left_to_us = "as asked", method == "auto"
    if left_to_us:
        method = automatic[0] if data.paired else automatic[1]
        evidence = (
            data.pairing_evidence.sentence()
            if data.pairing_evidence
            else "nothing says that the replications are paired (paired=True or --paired would)"
        )
        reason = f"{evidence}, and it does not assume equal variances"
    if data.paired is False and method not in _PAIRING:
        data = attrs.evolve(data, labels=None)
    chosen = nh.MODELS[method].chosen(controls) if method in nh.MODELS else "none" if controls is None else controls
    values, names = data.controls(chosen, f"The {method} method")
    outputs = data.table()
    estimates = regress(sign * outputs, values).require_room("the number of replications")
    # The published methods stay as published, but automatic controls are in none of them.
    widens = left_to_us or (method in _WIDENABLE and _are_automatic(names))
    return Case(data, sign * outputs, values, names, estimates, sign, alpha, method, reason, widens)
