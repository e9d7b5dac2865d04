"""A stream as a `random.Random`."""

# A stream's methods may return arrays, so mypy does not know that these calls give numbers.
# mypy: disable-error-code="no-any-return"

import random
from collections.abc import Sequence
from math import exp, inf
from typing import TYPE_CHECKING, Any, NoReturn

from simsel.errors import SimselError

if TYPE_CHECKING:
    from simsel.streams.stream import Stream

# With many more bits than this, some values would be measurably likelier than others.
_BITS_PER_UNIFORM = 32


class StreamRandom(random.Random):
    """What the standard library draws by rejection is drawn by inversion here, apart from `vonmisesvariate`.

    Parameters that only the standard library accepts, such as a negative rate, are left to its own method.
    """

    def __new__(cls, stream: "Stream") -> "StreamRandom":
        return super().__new__(cls)

    def __init__(self, stream: "Stream") -> None:
        self._stream = stream
        self.gauss_next = None

    def __reduce__(self) -> tuple[Any, ...]:
        return StreamRandom, (self._stream,)

    def seed(self, *args: Any, **kwargs: Any) -> NoReturn:
        raise SimselError("A stream has no seed or state to read or set: simsel starts it for each replication.")

    getstate = seed
    setstate = seed

    def random(self) -> float:
        return self._stream.random()

    def getrandbits(self, k: int, /) -> int:
        if k < 0:
            raise ValueError("number of bits must be non-negative")
        bits = 0
        for start in range(0, k, _BITS_PER_UNIFORM):
            width = min(_BITS_PER_UNIFORM, k - start)
            bits = (bits << width) | self._stream.integers(1 << width)
        return bits

    def _randbelow(self, n: int) -> int:
        if n <= 1 << _BITS_PER_UNIFORM:
            return self._stream.integers(n)
        # Scale down a much longer number, so that no value is measurably likelier than another.
        length = n.bit_length() + 2 * _BITS_PER_UNIFORM
        return (self.getrandbits(length) * n) >> length

    def choices(self, population: Any, weights: Any = None, *, cum_weights: Any = None, k: int = 1) -> list[Any]:
        # The stream's own `choice` shows probes where a rare item is.
        has_weights = cum_weights is None and isinstance(weights, Sequence) and len(weights) == len(population) > 0
        if not (has_weights and min(weights) >= 0 and 0 < sum(weights) < inf):
            return super().choices(population, weights, cum_weights=cum_weights, k=k)
        if k == 1:  # faster without an array
            return [population[self._stream.choice(len(weights), p=weights)]]
        indices = self._stream.choice(len(weights), max(k, 0), p=weights)
        return [population[i] for i in indices.tolist()]

    def expovariate(self, lambd: float = 1.0) -> float:
        return self._stream.exponential() / lambd

    def gauss(self, mu: float = 0.0, sigma: float = 1.0) -> float:
        return mu + sigma * self._stream.normal()

    normalvariate = gauss

    def lognormvariate(self, mu: float, sigma: float) -> float:
        return exp(mu + sigma * self._stream.normal())

    def triangular(self, low: float = 0.0, high: float = 1.0, mode: float | None = None) -> float:
        peak = (low + high) / 2 if mode is None else mode
        if low <= peak <= high:
            return self._stream.triangular(low, peak, high)
        return super().triangular(low, high, mode)

    def gammavariate(self, alpha: float, beta: float) -> float:
        if alpha > 0 and beta > 0:
            return self._stream.gamma(alpha, beta)
        return super().gammavariate(alpha, beta)

    def betavariate(self, alpha: float, beta: float) -> float:
        if alpha > 0 and beta > 0:
            return self._stream.beta(alpha, beta)
        return super().betavariate(alpha, beta)

    def weibullvariate(self, alpha: float, beta: float) -> float:
        if beta > 0:
            return alpha * self._stream.weibull(beta)
        return super().weibullvariate(alpha, beta)

    def binomialvariate(self, n: int = 1, p: float = 0.5) -> int:
        """As in Python 3.12."""
        return self._stream.binomial(n, p)
