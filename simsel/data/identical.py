"""Find the systems whose values of a response are identical, replication by replication."""

from collections.abc import Mapping

import numpy as np

from simsel.arrays import Floats

_LEAST_SHARED = 3  # replications, below which equal values may be chance


def groups(values: Mapping[str, Floats]) -> list[list[str]]:
    """The groups of two or more systems whose values varied, and equal the first one's wherever both have a value."""
    long_enough = {name: own for name, own in values.items() if len(own) >= _LEAST_SHARED}
    shortest = min((len(own) for own in long_enough.values()), default=0)
    by_start: dict[bytes, list[str]] = {}
    for name, own in long_enough.items():
        by_start.setdefault(own[:shortest].tobytes(), []).append(name)
    found = []
    for first, *others in by_start.values():
        identical = [name for name in others if _are_identical(values[first], values[name])]
        if identical:
            found.append([first, *identical])
    return found


def are_all(values: Mapping[str, Floats]) -> bool:
    """Whether several systems have values, and those are all one constant or are identical."""
    simulated = {name: own for name, own in values.items() if len(own)}
    if len(simulated) < 2:
        return False
    every_value = np.concatenate(list(simulated.values()))
    if (every_value == every_value[0]).all():
        return True
    return [len(group) for group in groups(simulated)] == [len(simulated)]


def _are_identical(a: Floats, b: Floats) -> bool:
    """Values that have not varied do not count: a rare event may have come up in neither."""
    shared = min(len(a), len(b))
    finite = a[:shared][np.isfinite(a[:shared])]
    has_varied = len(finite) > 0 and finite.min() < finite.max()
    return bool(has_varied) and np.array_equal(a[:shared], b[:shared], equal_nan=True)
