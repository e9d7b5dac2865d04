"""Tell several measures of one system from one measure of several systems."""

from collections.abc import Mapping

import numpy as np

from simsel.arrays import Floats
from simsel.data.tables import headings

UNLIKE_IN_SIZE = "The systems differ so much in size that they may be different measures of one system."
_APART, _FAR_APART = 2, 20  # ratios of typical sizes


def look_like_measures(responses: Mapping[str, Floats]) -> bool:
    """Whether most names are of different quantities, and either say nothing else or head figures of unlike size."""
    named = {name: found for name in responses if (found := headings.quantities(name))[0]}
    if 2 * len(named) < len(responses) or len({quantities for quantities, _ in named.values()}) < 2:
        return False
    return all(pure for _, pure in named.values()) or _ratio({name: responses[name] for name in named}) >= _APART


def differ_in_scale(responses: Mapping[str, Floats]) -> bool:
    """Whether one column's every figure is many times another's."""
    sizes = [np.abs(values) for values in responses.values() if values.any()]
    return len(sizes) > 1 and bool(max(x.min() for x in sizes) >= _FAR_APART * min(x.max() for x in sizes))


def _ratio(responses: Mapping[str, Floats]) -> float:
    sizes = [float(np.abs(values).mean()) for values in responses.values()]
    return max(sizes) / max(min(sizes), 1e-300)
