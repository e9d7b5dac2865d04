"""The quantity that multiple comparisons with the best are about."""

import numpy as np

from simsel.arrays import Floats


def leads_over_best_other(means: Floats) -> Floats:
    """Each of two or more means, minus the largest of the others."""
    second_largest, largest = np.sort(means)[-2:]
    best_of_others = np.where(means == largest, second_largest, largest)
    return np.asarray(means - best_of_others)
