"""Notice the generators that are made from a seed during a replication, by the model or by any library."""

import contextlib
import random
import sys
from collections.abc import Callable, Iterator
from types import FrameType
from typing import Any

import attrs
import numpy as np

from simsel.simulation.capture.numpy_replacements import replacement_class
from simsel.simulation.random_generators import is_own_generator, state_of
from simsel.simulation.reachable_state import is_own

_MOST_KEPT = 100  # generators. A model may make one for each of its entities.


@attrs.frozen
class NewGenerator:
    """A generator, its state when it was made, and the place that made it; which `is_own` if it is the user's code."""

    generator: Any
    first_state: bytes
    place: str
    is_own: bool


class NewGenerators:
    """Watches `random.Random`, `default_rng` and `RandomState`, but for generators made from `ignored_seed`."""

    def __init__(self, ignored_seed: int | None = None) -> None:
        self._ignored_seed = ignored_seed
        self._made: list[NewGenerator] = []

    def first_state_of(self, generator: Any) -> bytes | None:
        """A generator's state when it was made, if it is one of these."""
        return next((made.first_state for made in self._made if made.generator is generator), None)

    def used(self) -> list[NewGenerator]:
        """Those that have been drawn from."""
        return [made for made in self._made if state_of(made.generator) != made.first_state]

    @contextlib.contextmanager
    def recording(self) -> Iterator[None]:
        """Record while the block runs."""
        real_seed = random.Random.seed

        def seed(generator: random.Random, a: Any = None, version: int = 2) -> None:
            real_seed(generator, a, version)
            self._record(generator, a, "Random", sys._getframe(1))

        random_state = replacement_class(np.random.RandomState, self._watching(np.random.RandomState))
        with (
            replaced(random.Random, "seed", seed),
            replaced(np.random, "default_rng", self._watching(np.random.default_rng)),
            replaced(np.random, "RandomState", random_state),
        ):
            yield

    def _watching(self, make: Callable[..., Any]) -> Callable[..., Any]:
        def make_and_record(seed: Any = None) -> Any:
            generator = make(seed)
            if generator is not seed:  # `default_rng` hands a generator straight back
                self._record(generator, seed, make.__name__, sys._getframe(1))
            return generator

        return make_and_record

    def _record(self, generator: Any, seed: Any, maker: str, frame: FrameType) -> None:
        is_ignored = seed is None or (type(seed) is int and seed == self._ignored_seed)
        if is_ignored or len(self._made) >= _MOST_KEPT or not is_own_generator(generator):
            return
        # These only pass the call on: a constructor in `random`, and the class that acts as `RandomState`.
        while frame.f_back is not None and frame.f_globals.get("__name__") in ("random", replacement_class.__module__):
            frame = frame.f_back
        module = str(frame.f_globals.get("__name__"))
        if module.startswith("simsel."):
            return
        in_own_code = is_own(frame.f_globals)
        if in_own_code:
            place = f"{maker} at line {frame.f_lineno} of {frame.f_code.co_name}"
        else:
            place = f"{maker} in {module}.{frame.f_code.co_qualname}"
        self._made.append(NewGenerator(generator, state_of(generator), place, in_own_code))


@contextlib.contextmanager
def replaced(owner: object, name: str, replacement: object) -> Iterator[None]:
    """Replace an attribute of a module or a class while the block runs."""
    original = getattr(owner, name)
    try:
        setattr(owner, name, replacement)
        yield
    finally:
        setattr(owner, name, original)
