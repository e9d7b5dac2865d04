"""Tell a seed that is new in every replication from one that may be fixed.

Only a generator with a new seed may be served from streams: a fixed one lays out something that must stay as it is.
So a seed has to be traced to the replication, and anything else counts as fixed. Its lineage says how it was made, in
terms that are the same in every replication. A constant passes by coincidence in about one replication in 100,000.
"""

import functools
import hashlib
import numbers
from typing import Any

import numpy as np
from numpy.random import SeedSequence

Lineage = tuple[object, ...]

_FAVOURITES = 2**14  # smaller numbers are so often constants that no coincidence may pass them
_OFFSET, _ROUND_OFFSET = 1000, 10**6  # seed + 7, and seed + 20_000
_COINCIDENCE = 1e-5
_WORDS = 64


class Lineages:
    """One replication's. `seed` is what the model was passed, if it takes one; `secret` is unknown to it."""

    def __init__(self, seed: int | None, secret: int) -> None:
        self._seed, self._secret = seed, secret
        self._known: dict[int, Lineage | None] = {}  # a number keeps its first verdict, so that twins agree
        self._counts: dict[str, int] = {}
        self._chance = 0.0

    def entropy(self, place: str, bits: int) -> int:
        """In place of the operating system's, so that an unseeded generator repeats and is common to the systems."""
        lineage = self._next(place)
        value = int.from_bytes(hashlib.shake_256(ascii((self._secret, lineage)).encode()).digest(bits // 8))
        self._known[value] = lineage
        return value

    def drawn(self, place: str, span: float, values: Any) -> None:
        """Whole numbers, each one of `span`, which the model may go on to use as seeds."""
        if self._chance + np.size(values) / span <= _COINCIDENCE and np.size(values) <= _OFFSET:
            self._chance += np.size(values) / span
            for value in np.ravel(values).tolist():
                lineage = self._next(place)
                self._known.setdefault(value, lineage if value >= _FAVOURITES else None)

    def of(self, seed: Any) -> Lineage | None:
        """For a number, text, several numbers or a SeedSequence. None if it may be fixed."""
        if isinstance(seed, numbers.Integral):
            if int(seed) not in self._known:
                self._known[int(seed)] = self._traced(int(seed))
            return self._known[int(seed)]
        if isinstance(seed, str):
            mine = self._seed is not None and self._seed >= _FAVOURITES and str(self._seed) in seed
            return ("text", *seed.split(str(self._seed))) if mine else None
        if isinstance(seed, SeedSequence):
            parts = np.ravel(np.array(seed.entropy, dtype=object)).tolist()
            while 1 < len(parts) <= seed.pool_size and parts[-1] == 0:  # it pads with zeros
                parts.pop()
            return self.of([*parts, -seed.pool_size, *seed.spawn_key])
        if isinstance(seed, list | tuple | np.ndarray) and all(isinstance(x, numbers.Integral) for x in seed):
            parts = [self.of(part) for part in seed]
            return tuple(part or int(x) for part, x in zip(parts, seed, strict=True)) if any(parts) else None
        return None

    def _next(self, place: str) -> Lineage:
        self._counts[place] = self._counts.get(place, 0) + 1
        return place, self._counts[place]

    def _traced(self, value: int) -> Lineage | None:
        if self._seed is None or (value < _FAVOURITES and value != self._seed):
            return None
        times = (value + self._seed // 2) // self._seed
        offset = value - times * self._seed
        if times and (abs(offset) <= _OFFSET or (offset % _OFFSET == 0 and 0 < offset <= _ROUND_OFFSET and times == 1)):
            return "seed", times, offset
        return ("state", self._words.index(value)) if value in self._words else None

    @functools.cached_property
    def _words(self) -> list[int]:
        return SeedSequence(self._seed).generate_state(_WORDS).tolist()  # type: ignore[no-any-return]
