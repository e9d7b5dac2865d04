"""Random generators that are the user's own: read their state, put it back, and give them a replication's seed."""

import contextlib
import copy
import hashlib
import pickle
import random
from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np
from numpy.random import Generator  # by name, because capture replaces `np.random.Generator`

from simsel.streams.stdlib import StreamRandom
from simsel.streams.stream import Stream

GENERATORS = (random.Random, Generator, np.random.RandomState, np.random.BitGenerator)


def global_generators() -> tuple[Any, Any]:
    """The objects behind `random` and `numpy.random`. Copies of them would never be reseeded."""
    return random._inst, np.random.mtrand._rand


def is_global(generator: object) -> bool:
    """Whether it is one of the `global_generators`."""
    return any(generator is other for other in global_generators())


def is_own_generator(value: object, kinds: tuple[type, ...] = GENERATORS) -> bool:
    """Whether it is a generator of one of these kinds, with a state that simsel does not set by itself."""
    kind = type(value)
    if not issubclass(kind, kinds) or kind is random.SystemRandom:
        return False
    return not is_global(value) and not is_stream(value)


def is_stream(value: object) -> bool:
    """Whether it is one of simsel's streams, which act as generators but have an address in place of a seed."""
    return issubclass(type(value), Stream | StreamRandom)


def state_of(generator: Any) -> bytes:
    """The generator's state. It is equal for generators that will give the same numbers."""
    if isinstance(generator, random.Random):
        return pickle.dumps(generator.getstate())
    if isinstance(generator, np.random.RandomState):
        return pickle.dumps(generator.get_state(legacy=False))
    bit_generator = getattr(generator, "bit_generator", generator)
    return pickle.dumps(bit_generator.state)


def restore(generator: Any, state: bytes) -> None:
    """Give the generator a state that `state_of` returned."""
    if isinstance(generator, random.Random):
        generator.setstate(pickle.loads(state))
    elif isinstance(generator, np.random.RandomState):
        generator.set_state(pickle.loads(state))
    else:
        bit_generator = getattr(generator, "bit_generator", generator)
        bit_generator.state = pickle.loads(state)


@contextlib.contextmanager
def preserving_states(generators: Iterable[Any]) -> Iterator[None]:
    """Restore the states of these generators afterwards."""
    states = [(generator, state_of(generator)) for generator in generators]
    try:
        yield
    finally:
        for generator, state in states:
            restore(generator, state)


def with_labels(generators: dict[str, Any]) -> tuple[tuple[str, Any], ...]:
    """Each generator with its label, from which its seeds are made.

    The label is the name of the first generator in the same state. So generators that were made from one seed still
    give equal numbers once they are reseeded.
    """
    label_of_state: dict[bytes, str] = {}
    labelled = []
    for name, generator in generators.items():
        label = label_of_state.setdefault(state_of(generator), name)
        labelled.append((label, generator))
    return tuple(labelled)


def _seed_for(label: str, replication_seed: int) -> int:
    text = ascii((label, replication_seed))
    return int.from_bytes(hashlib.blake2b(text.encode(), digest_size=16).digest())


def reseeded_copy(original: Any, label: str, replication_seed: int) -> Any:
    """A new generator of the same kind. Even the generators that it spawns are unrelated to those of the original."""
    if type(original) is Generator:
        return Generator(reseeded_copy(original.bit_generator, label, replication_seed))
    if isinstance(original, np.random.SeedSequence | np.random.BitGenerator):
        return type(original)(_seed_for(label, replication_seed))
    generator = copy.deepcopy(original)
    reseed(generator, label, replication_seed)
    return generator


def reseed(generator: Any, label: str, replication_seed: int) -> None:
    """Start a generator afresh, unrelated to other labels and other replications."""
    seed = _seed_for(label, replication_seed)
    if isinstance(generator, random.Random):
        generator.seed(seed)
    elif isinstance(generator, np.random.RandomState):
        algorithm = getattr(np.random, generator.get_state(legacy=False)["bit_generator"])
        seeded = np.random.RandomState(algorithm(seed))
        generator.set_state(seeded.get_state(legacy=False))
    else:
        bit_generator = getattr(generator, "bit_generator", generator)
        bit_generator.state = type(bit_generator)(seed).state
