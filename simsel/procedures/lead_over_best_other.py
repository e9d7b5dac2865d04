"""Each system's mean minus the best of the others, which is what multiple comparisons with the best estimate."""

import numpy as np

from simsel.arrays import Floats


def leads_over_best_other(means: Floats) -> Floats:
    """Each of two or more means, minus the largest of the others."""
    second_largest, largest = np.sort(means)[-2:]
    best_of_others = np.where(means == largest, second_largest, largest)
    return np.asarray(means - best_of_others)
