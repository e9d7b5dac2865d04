"""Keep the observations of the tallies that a model returns, for pooled means and quantiles."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from simsel.arrays import Floats
from simsel.data.sample import OUTPUT, RESPONSE, Numbers
from simsel.errors import listing, unknown
from simsel.simulation.collector_responses import collectors_among
from simsel.simulation.returned_fields import named_parts
from simsel.toolkit.collectors import Tally
from simsel.toolkit.output import Output


def observations_in(returned: Any) -> dict[str, Floats]:
    """Each tally's observations since its warm-up, by the name of its response."""
    value = returned.value if isinstance(returned, Output) else returned
    found = collectors_among({RESPONSE: value} if isinstance(value, Tally) else named_parts(value))
    if isinstance(returned, Output):
        found |= collectors_among(returned.responses)
    return {name: np.array(each._values, dtype=float) for name, each in found.items() if isinstance(each, Tally)}


def cannot_be_pooled(names: Iterable[str], observations: dict[str, Floats], row: Numbers) -> str | None:
    """Why a replication fails, if one of these names is not that of a tally with usable observations; else None."""
    for name in names:
        if name in observations:
            if not np.isfinite(observations[name]).all():
                return f"its tally {name!r} has an observation that is not finite, so it cannot be pooled"
            continue
        whole, bracket, _ = name.rpartition("[")
        is_empty_period = bool(bracket) and whole in observations
        if is_empty_period:
            continue
        if OUTPUT + name in row or (name == RESPONSE and not observations):
            return (
                f"{name!r} is one number for the whole replication, so it cannot be pooled over entities. "
                "Return the simsel.Tally itself, and not its mean or quantile"
            )
        if not observations:
            known = listing(key.removeprefix(OUTPUT) for key in row if key.startswith(OUTPUT))
            return f"it returned no simsel.Tally named {name!r} to pool. Its responses are {known}"
        return f"it returned no such tally to pool. {unknown('tally', name, observations)}"
    return None
