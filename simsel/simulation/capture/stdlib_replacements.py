"""What takes the place of the functions and the class of the `random` module."""

import functools
import random
from collections.abc import Callable
from types import MethodType
from typing import Any

from simsel.simulation.capture import fast_draws, stream_methods
from simsel.simulation.capture.captured_methods import (
    add_drawing_methods,
    bound_methods,
    call_site_name,
    capture_for_caller,
    state_method,
)
from simsel.simulation.capture.thread_state import GLOBAL_RANDOM

# A generator that the model does not seed gets a seed of this many bits.
_ENTROPY_BITS = 128

_real_init = random.Random.__init__


class CapturedRandom(random.Random):
    """What a `random.Random` turns into when it is made in a captured replication."""

    def seed(self, a: Any = None, version: int = 2) -> None:
        _seed_and_register(self, a, lambda seed: random.Random.seed(self, seed, version))

    def __reduce__(self) -> tuple[Any, ...]:
        return random.Random, (), self.getstate()

    getstate = state_method(random.Random.getstate)
    setstate = state_method(random.Random.setstate)


add_drawing_methods(CapturedRandom, stream_methods.STDLIB, fast_draws.for_stdlib)


@functools.wraps(_real_init)
def random_init(self: random.Random, x: Any = None) -> None:
    _seed_and_register(self, x, lambda seed: _real_init(self, seed))


def _seed_and_register(generator: random.Random, seed: Any, set_seed: Callable[[Any], None]) -> None:
    """Seed the real generator with `set_seed`. In a captured replication, also have streams serve it."""
    capture = capture_for_caller()
    if capture is None:
        set_seed(seed)
        return
    if seed is None:
        seed = capture.origins.new_entropy(call_site_name(), _ENTROPY_BITS)
    set_seed(seed)
    streams = capture.register(generator, "random", capture.origins.of(seed))
    if type(generator) is random.Random and generator is not GLOBAL_RANDOM:
        convert_to_captured(generator)
    elif type(generator) not in (random.Random, CapturedRandom):
        # A subclass keeps its own methods. So it stays real, and so must any other generator with its seed.
        streams.stop()


def convert_to_captured(generator: random.Random) -> None:
    """Turn a `random.Random` into a `CapturedRandom`, in place."""
    generator.__class__ = CapturedRandom
    vars(generator).update(_built_in_methods(generator))


def _built_in_methods(generator: Any) -> dict[str, Any]:
    """`random` and `getrandbits`, tied to this very generator.

    The real ones are built in, so a deep copy of one draws from the same generator and not from a copy. So do these.
    """

    def getrandbits(_: object, k: int, /) -> int:
        return CapturedRandom.getrandbits(generator, k)

    return {
        "random": MethodType(fast_draws.random_of(generator, CapturedRandom.random), generator),
        "getrandbits": MethodType(getrandbits, generator),
    }


# By their names in `random`.
FUNCTIONS = bound_methods(CapturedRandom, GLOBAL_RANDOM) | _built_in_methods(GLOBAL_RANDOM)
