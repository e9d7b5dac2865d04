"""Random generators that are the user's own: read their state, put it back, and give them a replication's seed."""

import contextlib
import copy
import hashlib
import pickle
import random
from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np
from numpy.random import Generator  # under capture, `np.random.Generator` is a stand-in

from simsel.streams.stdlib import StreamRandom
from simsel.streams.stream import Stream

GENERATORS = (random.Random, Generator, np.random.RandomState, np.random.BitGenerator)


def global_generators() -> tuple[Any, Any]:
    """The objects behind `random` and `numpy.random`. Copies of them would never be reseeded."""
    return random._inst, np.random.mtrand._rand


def is_global(generator: object) -> bool:
    """Whether it is one of those two."""
    return any(generator is other for other in global_generators())


def is_users(value: object, kinds: tuple[type, ...] = GENERATORS) -> bool:
    """Whether it is a generator with a state that simsel does not start by itself."""
    kind = type(value)
    return issubclass(kind, kinds) and kind is not random.SystemRandom and not is_global(value) and not is_stream(value)


def is_stream(value: object) -> bool:
    """A stream passes for a generator, but its numbers have an address and no seed."""
    return issubclass(type(value), Stream | StreamRandom)


def state_of(generator: Any) -> bytes:
    """Equal for generators that will give the same numbers."""
    if isinstance(generator, random.Random):
        return pickle.dumps(generator.getstate())
    if isinstance(generator, np.random.RandomState):
        return pickle.dumps(generator.get_state(legacy=False))
    return pickle.dumps(getattr(generator, "bit_generator", generator).state)


def restore(generator: Any, state: bytes) -> None:
    """The reverse of `state_of`."""
    if isinstance(generator, random.Random):
        generator.setstate(pickle.loads(state))
    elif isinstance(generator, np.random.RandomState):
        generator.set_state(pickle.loads(state))
    else:
        getattr(generator, "bit_generator", generator).state = pickle.loads(state)


@contextlib.contextmanager
def unmoved(generators: Iterable[Any]) -> Iterator[None]:
    """Put these generators back afterwards."""
    states = [(generator, state_of(generator)) for generator in generators]
    try:
        yield
    finally:
        for generator, state in states:
            restore(generator, state)


def labelled(generators: dict[str, Any]) -> tuple[tuple[str, Any], ...]:
    """Each generator with the name that its seeds come from. Twins, made from one seed, stay twins."""
    first: dict[bytes, str] = {}
    return tuple((first.setdefault(state_of(generator), name), generator) for name, generator in generators.items())


def _seed(label: str, replication_seed: int) -> int:
    return int.from_bytes(hashlib.blake2b(ascii((label, replication_seed)).encode(), digest_size=16).digest())


def remade(original: Any, label: str, replication_seed: int) -> Any:
    """Another of the same kind. Even the generators that it spawns are unrelated to those of the original."""
    if type(original) is Generator:
        return Generator(remade(original.bit_generator, label, replication_seed))
    if isinstance(original, np.random.SeedSequence | np.random.BitGenerator):
        return type(original)(_seed(label, replication_seed))
    reseed(made := copy.deepcopy(original), label, replication_seed)
    return made


def reseed(generator: Any, label: str, replication_seed: int) -> None:
    """Start a generator afresh, unrelated to other labels and other replications."""
    seed = _seed(label, replication_seed)
    if isinstance(generator, random.Random):
        generator.seed(seed)
    elif isinstance(generator, np.random.RandomState):
        kind = getattr(np.random, generator.get_state(legacy=False)["bit_generator"])
        generator.set_state(np.random.RandomState(kind(seed)).get_state(legacy=False))
    else:
        bits = getattr(generator, "bit_generator", generator)
        bits.state = type(bits)(seed).state
