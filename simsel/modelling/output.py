"""What a model can return beside its output."""

from collections.abc import Mapping, Sequence
from typing import Any

import attrs


@attrs.frozen
class Control:
    """A quantity of one replication whose true mean is known exactly."""

    value: Any
    mean: float


@attrs.frozen
class Stratum:
    """Which stratum a replication fell in, counted from 0, and the known probability of every stratum."""

    index: Any
    probabilities: Sequence[float]


@attrs.frozen
class Output:
    """One replication's output, with whatever helps to reduce its variance.

    value: a number, or anything from which `response` picks one.
    responses: name to number, for further responses beside a `value` that is the default one.
    controls: name to `Control`; the same names and means in every replication.
    conditional: a conditional expectation of the response, or None where there is none.
    conditional_controls: name to `Control`, for conditional expectations of controls.
    stratum: a `Stratum`, from `Strata.of` or made by hand.
    terms: the numbers `c` that the model's `NonlinearControl` is a function of.

    A batch form gives an array in place of each number, with NaN for a missing conditional.
    """

    value: Any
    controls: Mapping[str, Control] = attrs.field(factory=dict, kw_only=True)
    conditional: Any = attrs.field(default=None, kw_only=True)
    conditional_controls: Mapping[str, Control] = attrs.field(factory=dict, kw_only=True)
    stratum: Stratum | None = attrs.field(default=None, kw_only=True)
    terms: Sequence[Any] = attrs.field(default=(), kw_only=True)
    responses: Mapping[str, Any] = attrs.field(factory=dict, kw_only=True)
