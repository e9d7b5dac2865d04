"""The intervals of one response in every system. `summarize` makes one of these for each response."""

from collections.abc import Mapping
from typing import Any

import attrs
import numpy as np

from simsel.analysis.all_responses import AllResponses, load_responses
from simsel.analysis.estimator import IntervalEstimator
from simsel.analysis.methods import Controls
from simsel.arrays import Floats
from simsel.runs.presentation import Presentation
from simsel.stats.estimates import Estimates
from simsel.stats.regression import no_controls, regress


@attrs.frozen(kw_only=True)
class SummarySettings:
    """The checked arguments of `summarize`. `reading` has the options for a table."""

    presentation: Presentation
    estimator: IntervalEstimator
    paired: bool | None
    controls: Controls
    relative_half_width: float | None
    reading: Mapping[str, Any]

    def load(self, source: Any) -> AllResponses:
        """The responses in `source` that these settings ask for."""
        return load_responses(source, self.presentation, self.controls, dict(self.reading))


@attrs.frozen
class ResponseEstimates:
    """One response's values by system and replication, the controls that adjust them, and its means."""

    values: Floats
    controls: Floats
    means: Estimates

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
        if controls.size:
            regress(values, controls).require_enough_replications("the number of replications")
        found[response] = ResponseEstimates(values, controls, estimator.means(values, controls))
    return found
