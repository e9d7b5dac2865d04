"""Find the responses that only say which run it was, such as a seed or a run number. Their means say nothing."""

import re

import numpy as np

from simsel.arrays import Floats
from simsel.data.dataset import Dataset
from simsel.data.sample import RESPONSE
from simsel.streams.addresses import replication_seeds

_RUN = r"rep|repl|replica|replication|replicate|repetition|run|trial|iter|iteration|sim|simulation|sample|experiment"
_NUMBER = r"number|num|no|nr|n|id|index|idx|i|label|count|counter"
# In the plural, as in "iterations", these are counts of something.
_NAME = re.compile(
    rf"(?:(?:model|sim|simulation|current) ?)?(?:{_RUN})(?: ?(?:{_NUMBER}))?"
    r"|(?:.* |rng|random|run)?seed(?: used| value)?|(?:.* )?id|index|idx|label|random state"
)
_WORD = re.compile(r"[A-Z]?[a-z]+|[A-Z]+(?![a-z])")
_LEAST_DISTINCT_SHARE = 0.9  # a seed that was cut to a few digits repeats now and then
_LEAST_COUNTED = 5  # replications, below which 1, 2, 3 may be chance


def identifiers_in(dataset: Dataset, seed: int | None = None) -> list[str]:
    """The responses that identify the runs, unless all do. `seed` is that of the run, if it is known."""
    found = []
    for response, key in dataset.response_keys.items():
        if key == RESPONSE or response == dataset.response_name:
            continue
        finite = {name: values[np.isfinite(values)] for name, values in dataset.values(key).items()}
        samples = {name: values for name, values in finite.items() if len(values)}
        if samples and all(_identifies(response, name, values, seed) for name, values in samples.items()):
            found.append(response)
    if len(found) == len(dataset.response_keys):
        return []
    return found


def _identifies(response: str, system: str, values: Floats, seed: int | None) -> bool:
    if (values != np.round(values)).any():
        return False
    if _NAME.fullmatch(" ".join(_WORD.findall(response)).lower()):
        return len(values) > 1 and len(np.unique(values)) >= _LEAST_DISTINCT_SHARE * len(values)
    if len(values) >= _LEAST_COUNTED and (np.diff(values) == 1).all():
        return True
    # The first replication's seed, with common random numbers and without.
    return seed is not None and any(values[0] == replication_seeds(seed, owner, 0)[0] for owner in (None, system))
