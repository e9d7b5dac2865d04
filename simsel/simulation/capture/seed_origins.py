"""Tell a seed that is new in every replication from one that may be fixed.

Only a generator with a new seed may be served from streams: a fixed one lays out something that must stay as it is.
So a seed has to be traced to the replication, and anything else counts as fixed. A seed's origin says how it was made,
in terms that are the same in every replication: `seed + 7` has the origin ("seed", 1, 7). A constant passes for a new
seed by coincidence in about one replication in 100,000.
"""

import functools
import hashlib
import numbers
from typing import Any

import numpy as np
from numpy.random import SeedSequence

# It is part of the address of a generator's streams, so it must stay a plain tuple.
Origin = tuple[object, ...]

# Smaller numbers are so often constants that no coincidence may pass them as new.
_SMALLEST_NEW_SEED = 2**14
# A seed this near to a multiple of the model's seed was made from it, as `seed + 7` and `1000 * seed + 7` are.
_MAX_OFFSET = 1000
# So was one that is a round number above the model's seed, as `seed + 20_000` is.
_ROUND_NUMBER = 1000
_MAX_ROUND_OFFSET = 10**6
# So was one of this many words of `SeedSequence(seed).generate_state`.
_STATE_WORDS = 64
# Drawn integers are remembered as possible seeds until a constant has this chance of equalling one of them.
_MAX_COINCIDENCE = 1e-5
# A larger array of drawn integers is taken to be data, and not seeds.
_MAX_SEEDS_IN_A_DRAW = 1000


class SeedOrigins:
    """The origins of the seeds in one replication.

    `model_seed` is what the model was passed as `seed`, if it takes one. `hidden_seed` is unknown to the model.
    """

    def __init__(self, model_seed: int | None, hidden_seed: int) -> None:
        self._model_seed = model_seed
        self._hidden_seed = hidden_seed
        # A number keeps the first answer that it got, so that two generators with that seed are treated alike.
        self._origins: dict[int, Origin | None] = {}
        self._counts_by_site: dict[str, int] = {}
        self._coincidence = 0.0

    def new_entropy(self, site: str, bits: int) -> int:
        """Bits in place of the operating system's. With them an unseeded generator repeats, alike in all systems."""
        origin = self._next_origin(site)
        text = ascii((self._hidden_seed, origin))
        value = int.from_bytes(hashlib.shake_256(text.encode()).digest(bits // 8))
        self._origins[value] = origin
        return value

    def remember_drawn(self, site: str, possible_values: float, values: Any) -> None:
        """Remember integers that the model drew, each out of `possible_values`, since it may use them as seeds."""
        count = np.size(values)
        coincidence = self._coincidence + count / possible_values
        if coincidence > _MAX_COINCIDENCE or count > _MAX_SEEDS_IN_A_DRAW:
            return
        self._coincidence = coincidence
        for value in np.ravel(values).tolist():
            origin = self._next_origin(site)
            self._origins.setdefault(value, origin if value >= _SMALLEST_NEW_SEED else None)

    def of(self, seed: Any) -> Origin | None:
        """The origin of an integer, a string, several integers or a SeedSequence. None if the seed may be fixed."""
        if isinstance(seed, numbers.Integral):
            value = int(seed)
            if value not in self._origins:
                self._origins[value] = self._of_integer(value)
            return self._origins[value]
        if isinstance(seed, str):
            return self._of_text(seed)
        if isinstance(seed, SeedSequence):
            entropy = np.ravel(np.array(seed.entropy, dtype=object)).tolist()
            # A SeedSequence pads its entropy with zeros, so zeros at the end make no difference.
            while 1 < len(entropy) <= seed.pool_size and entropy[-1] == 0:
                entropy.pop()
            seed = [*entropy, -seed.pool_size, *seed.spawn_key]
        if isinstance(seed, list | tuple | np.ndarray):
            return self._of_integers(seed)
        return None

    def _of_integer(self, value: int) -> Origin | None:
        """How an integer was computed from the model's seed, if it was."""
        model_seed = self._model_seed
        if model_seed is None:
            return None
        if value < _SMALLEST_NEW_SEED and value != model_seed:
            return None
        nearest_multiple = (value + model_seed // 2) // model_seed
        offset = value - nearest_multiple * model_seed
        is_near = nearest_multiple != 0 and abs(offset) <= _MAX_OFFSET
        is_round_above = nearest_multiple == 1 and offset % _ROUND_NUMBER == 0 and 0 < offset <= _MAX_ROUND_OFFSET
        if is_near or is_round_above:
            return "seed", nearest_multiple, offset
        if value in self._state_words:
            return "state", self._state_words.index(value)
        return None

    def _of_text(self, text: str) -> Origin | None:
        """The text around the model's seed, as in f"{seed}-arrivals"."""
        if self._model_seed is None or self._model_seed < _SMALLEST_NEW_SEED:
            return None
        digits = str(self._model_seed)
        if digits not in text:
            return None
        return "text", *text.split(digits)

    def _of_integers(self, values: Any) -> Origin | None:
        """Each new integer's origin, and each fixed integer itself. The seed is new if any of them is."""
        if not all(isinstance(value, numbers.Integral) for value in values):
            return None
        origins = [self.of(value) for value in values]
        if not any(origins):
            return None
        return tuple(origin or int(value) for origin, value in zip(origins, values, strict=True))

    def _next_origin(self, site: str) -> Origin:
        """The origin of the next number that this call site makes."""
        count = self._counts_by_site.get(site, 0) + 1
        self._counts_by_site[site] = count
        return site, count

    @functools.cached_property
    def _state_words(self) -> list[int]:
        words: list[int] = SeedSequence(self._model_seed).generate_state(_STATE_WORDS).tolist()
        return words
