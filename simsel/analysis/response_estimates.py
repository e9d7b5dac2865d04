"""The intervals of one response in every system. `summarize` makes one of these for each response."""

from collections.abc import Collection, Mapping
from typing import Any

import attrs
import numpy as np

from simsel.analysis.all_responses import AllResponses, load_responses
from simsel.analysis.estimator import IntervalEstimator
from simsel.analysis.expected_means import ExpectedMean, by_system_first
from simsel.analysis.methods import Controls
from simsel.analysis.pooling import Pooling
from simsel.arrays import Floats
from simsel.data.sample import RESPONSE
from simsel.runs.presentation import Presentation
from simsel.stats.estimates import Estimates
from simsel.stats.regression import no_controls, regress
from simsel.stats.shares import is_zero_or_one


@attrs.frozen(kw_only=True)
class SummarySettings:
    """The checked arguments of `summarize`. `reading` has the options for a table."""

    presentation: Presentation
    estimator: IntervalEstimator
    paired: bool | None
    controls: Controls
    relative_half_width: float | None
    reading: Mapping[str, Any]
    quantiles: tuple[float, ...] = ()
    expected: tuple[ExpectedMean, ...] = ()

    def for_systems(self, systems: Collection[str]) -> "SummarySettings":
        """The settings, once the systems in `expected` are checked. What it names joins any responses to show."""
        expected = by_system_first(self.expected, systems)
        presentation = self.presentation
        if presentation.responses is not None:
            named = [entry.response for entry in expected if entry.response != RESPONSE]
            presentation = attrs.evolve(presentation, responses=[*presentation.responses, *named])
        return attrs.evolve(self, expected=expected, presentation=presentation)

    @property
    def pooling(self) -> Pooling:
        """What may have to be pooled."""
        names = [*(self.presentation.responses or ()), *(entry.response for entry in self.expected)]
        return Pooling(self.quantiles, tuple(dict.fromkeys(names)))

    def load(self, source: Any) -> AllResponses:
        """The responses in `source` that these settings ask for."""
        return load_responses(source, self.presentation, self.controls, dict(self.reading), self.pooling)


@attrs.frozen
class ResponseEstimates:
    """One response's values by system and replication, the controls that adjust them, its means, and their method."""

    values: Floats
    controls: Floats
    means: Estimates
    estimator: IntervalEstimator

    @property
    def counts(self) -> list[int]:
        """How many values each system has."""
        return [int(count) for count in np.isfinite(self.values).sum(axis=1)]


def estimate_responses(loaded: AllResponses, estimator: IntervalEstimator) -> dict[str, ResponseEstimates]:
    """The means of every response."""
    # Where a model gives a response in only some replications, the controls' means over those are not known.
    incomplete: set[str] = set()
    if loaded.dataset.simulated and loaded.control_names:
        incomplete = {response for missing in loaded.dataset.missing().values() for response in missing}
    found = {}
    for response, values in loaded.tables.items():
        controls = loaded.controls[response]
        if response in incomplete or response in loaded.identifiers or not estimator.can_use_controls(values):
            controls = no_controls(values)
        # A percentile's values are spread generously, to be safe, so a regression on them would adjust it too far.
        if response in loaded.percentiles:
            controls = no_controls(values)
        if controls.size:
            regress(values, controls).require_enough_replications("the number of replications")
        own = estimator
        if response in loaded.percentiles and is_zero_or_one(values):
            own = attrs.evolve(estimator, method="t")  # a percentile of exactly 0 or 1 is no share
        means = own.means(values, controls)
        if response in loaded.dataset.never_negative:
            means = attrs.evolve(means, low=np.maximum(means.low, np.minimum(means.mean, 0)))
        found[response] = ResponseEstimates(values, controls, means, own)
    return found
