"""Allow for the winner's curse: a system that was chosen for its sample mean tends to have been lucky.

With m independent contenders, an interval at the level alpha / m holds for whichever is chosen (Bonferroni). Under
common random numbers only the part of the error that they do not share decides the choice, so only that part is
scaled up. For equally correlated systems this comes close to Dunnett's critical value.
"""

import numpy as np
from scipy import special

from simsel.arrays import Floats


def extra_standard_errors(contenders: int, alpha: float) -> float:
    """How much larger the normal critical value is at the level alpha / `contenders` than at alpha."""
    return float(special.ndtri(alpha / 2) - special.ndtri(alpha / 2 / contenders))


def possible_bias(values: Floats, criterion: Floats, luck: float) -> float:
    """How far the mean of `values` may be too high, or if negative too low, if that of `criterion` is `luck` too high.

    The two are paired, and the luck carries over by the slope of their regression.
    """
    both = np.isfinite(values) & np.isfinite(criterion)
    if both.sum() < 2:
        return 0.0
    deviations = criterion[both] - criterion[both].mean()
    scatter = float(deviations @ deviations)
    if not scatter > 0:
        return 0.0
    slope = float(deviations @ (values[both] - values[both].mean())) / scatter
    return slope * luck
