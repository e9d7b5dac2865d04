"""The triangular continuation region."""

from collections.abc import Callable

import attrs
import numpy as np

from simsel.arrays import Floats, Ints


@attrs.frozen
class Triangle:
    """After r >= n0 rounds, a system is eliminated if a rival's total leads its own by more than the allowance.

    The allowance is max(0, h^2 S^2 / (2 delta) - delta r / 2), where S^2 is the variance of their difference.

    h_squared: a number, or a function of the rounds that never rises.
    fixes_variance: S^2 stays as the first stage estimated it.
    """

    delta: float
    n0: int
    h_squared: float | Callable[[Ints], Floats]
    fixes_variance: bool = attrs.field(kw_only=True)

    def variance_factors(self, rounds: Ints) -> Floats:
        """h^2 / (2 delta) at each round: what S^2 is multiplied by."""
        h_squared = self.h_squared(rounds) if callable(self.h_squared) else np.full(len(rounds), self.h_squared)
        return np.asarray(h_squared / (2 * self.delta))

    def narrowing(self, rounds: Ints) -> Floats:
        """delta r / 2 at each round: how far the triangle has closed."""
        return self.delta / 2 * rounds
