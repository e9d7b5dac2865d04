"""The triangular continuation region."""

from collections.abc import Callable

import attrs
import numpy as np

from simsel.arrays import Floats, Ints


@attrs.frozen
class Triangle:
    """A system falls when a rival's summed lead after r >= n0 rounds exceeds max(0, h^2 S^2 / (2 delta) - delta r / 2).

    h_squared: a number, or a function of the rounds that never rises.
    fixes_variance: S^2, the variance of their difference, stays as the first stage estimated it.
    """

    delta: float
    n0: int
    h_squared: float | Callable[[Ints], Floats]
    fixes_variance: bool = attrs.field(kw_only=True)

    def slopes(self, rounds: Ints) -> Floats:
        """What the variance is multiplied by."""
        h_squared = self.h_squared(rounds) if callable(self.h_squared) else np.full(len(rounds), self.h_squared)
        return h_squared / (2 * self.delta)

    def narrowing(self, rounds: Ints) -> Floats:
        """How far the triangle has closed."""
        return self.delta / 2 * rounds
