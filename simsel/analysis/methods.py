"""Choose the method for `compare` or `screen`, and give it the dataset's numbers."""

from collections.abc import Mapping
from typing import Any

import attrs

from simsel.analysis.loading import load_for_comparing
from simsel.arrays import Floats
from simsel.data.controls import chosen_controls, control_name
from simsel.data.dataset import Dataset
from simsel.data.sample import STREAM
from simsel.findings import Finding
from simsel.procedures import multiple_comparisons
from simsel.protocol import ControlChoice

# A mapping gives the known mean of each of a table's control columns.
Controls = ControlChoice | Mapping[str, float | str] | None

# These methods work on the differences between paired replications.
_PAIRED = ("paired", "all-pair", "best-bet")
# These assume that all systems have the same variance.
_POOLED = ("one-way", "yn", "nap")
# These have a form that allows for unseen jumps.
_WIDENABLE = ("paired", "unequal", "all-pair", "individual")


@attrs.frozen(kw_only=True)
class ComparisonSettings:
    """The checked arguments that `compare` and `screen` share.

    `sign` is what the outputs are multiplied by so that larger is better. `reading` has the options for a table.
    """

    sign: float
    alpha: float
    method: str
    paired: bool | None
    controls: Controls
    reading: Mapping[str, Any]


@attrs.frozen(kw_only=True)
class ChosenMethod:
    """Which method analyses a dataset, why, and with which controls."""

    name: str
    reason: Finding
    controls: ControlChoice
    control_names: list[str]
    was_left_to_simsel: bool

    @property
    def is_paired(self) -> bool:
        return self.name in _PAIRED

    @property
    def pools_variances(self) -> bool:
        return self.name in _POOLED

    @property
    def matches_replications(self) -> bool:
        """Whether it matters which replication of one system goes with which of another."""
        return self.is_paired or self.name == "nap"

    @property
    def has_automatic_controls(self) -> bool:
        return any(name.startswith(STREAM) for name in self.control_names)

    @property
    def allows_for_jumps(self) -> bool:
        """Whether the margins are widened. A published method stays as published, but none has automatic controls."""
        if self.was_left_to_simsel:
            return True
        return self.name in _WIDENABLE and self.has_automatic_controls


def load_dataset(source: Any, settings: ComparisonSettings) -> Dataset:
    """The replications in `source`. What the user says of their pairing overrides what the source says."""
    reading = dict(settings.reading)
    if isinstance(settings.controls, Mapping):
        reading["controls"] = settings.controls
    dataset = load_for_comparing(source, reading)
    if settings.paired is None:
        return dataset
    evidence = Finding("pairing_from_user", paired=settings.paired)
    return attrs.evolve(dataset, paired=settings.paired, pairing_evidence=evidence)


def choose_method(dataset: Dataset, settings: ComparisonSettings, *, if_paired: str, if_unpaired: str) -> ChosenMethod:
    """The method that the user named or, for "auto", the one that suits the dataset's pairing."""
    was_left_to_simsel = settings.method == "auto"
    if was_left_to_simsel:
        name = if_paired if dataset.paired else if_unpaired
        evidence = dataset.pairing_evidence or Finding("pairing_unknown")
        reason = Finding("method_suits_pairing", evidence=evidence)
    else:
        name = settings.method
        reason = Finding("method_as_asked")
    controls = _control_choice(name, settings.controls)
    keys = chosen_controls(controls, [dataset.rows], f"The {name} method")
    return ChosenMethod(
        name=name,
        reason=reason,
        controls=controls,
        control_names=[control_name(key) for key in keys],
        was_left_to_simsel=was_left_to_simsel,
    )


def _control_choice(method: str, given: Controls) -> ControlChoice:
    """The controls that the user gave, or else the method's own."""
    if isinstance(given, Mapping):
        given = "declared"
    if method in multiple_comparisons.MODELS:
        return multiple_comparisons.MODELS[method].chosen(given)
    if given is None:
        return "none"
    return given


def outputs_and_controls(dataset: Dataset, method: ChosenMethod, sign: float) -> tuple[Floats, Floats]:
    """The arrays that `stats.comparisons` takes: the outputs with larger being better, and the centred controls."""
    if dataset.paired is False and not method.matches_replications:
        # Labels that pair nothing would only leave gaps in the arrays.
        dataset = attrs.evolve(dataset, labels=None)
    controls, _ = dataset.controls(method.controls, f"The {method.name} method")
    return sign * dataset.table(), controls
