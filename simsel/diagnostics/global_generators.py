"""Tell from its state alone whether a global generator has been seeded again, whoever did it and however.

Both `random` and `numpy.random` are Mersenne Twisters. A twister's key changes once in every 624 draws, so one state
comes from another if stepping that other forward reaches the same key.
"""

import random
from typing import Any

import numpy as np

from simsel.arrays import Ints
from simsel.streams.addresses import replication_seeds

GLOBAL_RANDOM = "global random"
GLOBAL_NUMPY = "global numpy.random"
GLOBAL_GENERATOR_NAMES = (GLOBAL_RANDOM, GLOBAL_NUMPY)

_KEY_LENGTH = 624
_MOST_STEPS = 4000  # of 624 draws, which take about 50 ms

Keys = dict[str, Ints]  # each global generator's key, by its name


def current_keys() -> Keys:
    """The keys of the global generators as they stand."""
    return _keys_of(random.getstate(), np.random.get_state(legacy=False))


def keys_as_seeded(seed: int, owner: str | None, replication: int) -> Keys:
    """Their keys at the start of a replication, when simsel has just seeded them."""
    _, for_random, for_numpy = replication_seeds(seed, owner, replication)
    return _keys_of(random.Random(for_random).getstate(), np.random.RandomState(for_numpy).get_state(legacy=False))


def seeded_again(start: Keys, end: Keys) -> list[str]:
    """The generators whose keys at the end are not known to come from those at the start."""
    return [name for name in end if not comes_from(start[name], end[name])]


def are_from_one_seed(first: Ints, second: Ints) -> bool:
    """Whether two keys lie on the same path, one after more draws than the other or not."""
    return comes_from(first, second) or comes_from(second, first)


def comes_from(earlier: Ints, later: Ints) -> bool:
    """Whether drawing from the earlier key leads to the later one. False also if that would take very many draws."""
    if np.array_equal(earlier, later):
        return True
    twister = np.random.MT19937(0)
    twister.state = {"bit_generator": "MT19937", "state": {"key": earlier, "pos": _KEY_LENGTH}}
    for _ in range(_MOST_STEPS):
        twister.random_raw(_KEY_LENGTH, output=False)
        if np.array_equal(twister.state["state"]["key"], later):
            return True
    return False


def _keys_of(random_state: Any, numpy_state: Any) -> Keys:
    _, words, _ = random_state
    keys = {GLOBAL_RANDOM: np.array(words[:_KEY_LENGTH], dtype=np.uint32)}
    if numpy_state["bit_generator"] == "MT19937":  # a user can give NumPy another
        keys[GLOBAL_NUMPY] = numpy_state["state"]["key"]
    return keys
