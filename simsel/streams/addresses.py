"""The address of every uniform.

A stream is a Philox generator keyed by (seed, owner, name, substream). Its counter holds the block
number in one word and runs through the replications along another, so any replication is one seek away
and the same block of many replications is one call. Changing anything here changes users' results.
"""

import functools
import hashlib
import itertools
import numbers
import struct
import threading
from collections.abc import Iterator
from typing import Any

import numpy as np

from simsel.arrays import Floats
from simsel.errors import SimselError

Key = tuple[int, int]

# Each is a multiple of Philox's four words, and the last repeats. The first are small, for seldom-used streams.
_BLOCK_SIZES = (4, 28, 16, 16, 64, 128, 256)
_SMALL_BLOCKS = 6  # so many blocks cost less to fill than to seek, so they are filled a page at a time
_PAGE_LENGTH = 16  # replications in a page. It affects only speed.
_LARGEST_SEED = 2**31 - 1


class _Philox(threading.local):
    """A thread's one generator, which serves every stream: a seek costs a third as much as a new generator."""

    def __init__(self) -> None:
        self.bits: Any = np.random.Philox(0)
        self.random = np.random.Generator(self.bits).random


_philox = _Philox()


def stream_key(seed: int, owner: str | None, name: str, substream: tuple[object, ...] = ()) -> Key:
    """The key of one stream. `owner` is the system's name, or None under common random numbers."""
    if substream:
        return _hashed((seed, owner, name, *map(_canonical_label, substream)))
    return _hashed((seed, owner, name))


@functools.lru_cache(maxsize=1024)
def _hashed(address: tuple[object, ...]) -> Key:
    digest = hashlib.blake2b(ascii(address).encode(), digest_size=16).digest()
    return struct.unpack("<QQ", digest)


def uniforms(key: Key, block: int, first: int, count: int) -> Floats:
    """One block of uniforms for each of `count` replications from `first` on, end to end."""
    size = _BLOCK_SIZES[block] if block < len(_BLOCK_SIZES) else _BLOCK_SIZES[-1]
    philox = _philox
    philox.bits.state = {
        "bit_generator": "Philox",
        "state": {"counter": (first * size // 4, block, 0, 0), "key": key},
        "buffer": (0, 0, 0, 0),
        "buffer_pos": 4,
        "has_uint32": 0,
        "uinteger": 0,
    }
    return philox.random(count * size)


def sequence(key: Key, replication: int) -> Iterator[float]:
    """One replication's uniforms, without end."""

    def block_of(block: int) -> Any:
        if block < _SMALL_BLOCKS:
            page = _page(key, block, replication // _PAGE_LENGTH)
            return page[replication % _PAGE_LENGTH].tolist()
        return uniforms(key, block, replication, 1).tolist()

    # Unlike a generator, a chain hands out each number without running any Python.
    return itertools.chain.from_iterable(map(block_of, itertools.count()))


@functools.lru_cache(maxsize=256)
def _page(key: Key, block: int, page: int) -> Floats:
    """One block for a few consecutive replications, with a row for each."""
    return uniforms(key, block, page * _PAGE_LENGTH, _PAGE_LENGTH).reshape(_PAGE_LENGTH, -1)


def replication_seeds(seed: int, owner: str | None, replication: int) -> tuple[int, int, int]:
    """Unrelated seeds for a model's `seed` parameter, for `random` and for `numpy.random`."""
    digest = hashlib.blake2b(ascii((seed, owner, replication)).encode(), digest_size=20).digest()
    for_model, for_random, for_numpy = struct.unpack("<QQI", digest)
    return for_model % _LARGEST_SEED + 1, for_random, for_numpy


def _canonical_label(label: object) -> object:
    """The label as a built-in value, so that equal labels have the same text in every process."""
    if type(label) in (int, str) or label is None:
        return label
    if isinstance(label, str):
        return str.__str__(label)
    if isinstance(label, numbers.Integral | np.bool_):
        return int(label)
    if isinstance(label, numbers.Real):
        number = float(label)
        return int(number) if number.is_integer() else number
    if isinstance(label, tuple):
        return tuple(map(_canonical_label, label))
    raise SimselError(f"A substream is labelled by numbers or text, such as a customer's number, not by {label!r}.")
