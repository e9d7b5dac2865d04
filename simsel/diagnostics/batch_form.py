"""Tests that a model's NumPy form gives what the model itself does."""

from collections.abc import Sequence

import attrs
import numpy as np

from simsel.data.sample import NOTED, RESPONSE, Sample, changed_constants
from simsel.findings import Finding
from simsel.simulation.arguments import System
from simsel.simulation.simulator import Simulator

# The two forms may add in different orders. They agree within this share of a column's largest value,
_RELATIVE_TOLERANCE = 1e-8
# and this much more, for a column of zeros.
_ABSOLUTE_TOLERANCE = 1e-12


def batch_differences(samples: Sequence[Sample], batch_samples: Sequence[Sample]) -> list[str | Finding]:
    """The columns in which the NumPy form's sample of any system differs from the model's; and the constants, if so."""
    differences: list[str | Finding] = []
    for sample, batch_sample in zip(samples, batch_samples, strict=True):
        if changed_constants(sample.constants, batch_sample.constants):
            differences.append(Finding("batch_form_constants"))
        for key in sample.columns | batch_sample.columns:
            if key.startswith(NOTED):
                continue
            expected = sample.column(key)
            scale = np.abs(np.nan_to_num(expected)).max()
            tolerance = _RELATIVE_TOLERANCE * scale + _ABSOLUTE_TOLERANCE
            if not np.allclose(expected, batch_sample.column(key), rtol=0, atol=tolerance, equal_nan=True):
                differences.append(key)
    return list(dict.fromkeys(differences))


def overflowing_system(simulator: Simulator, systems: Sequence[System]) -> System | None:
    """The system with the largest whole-number parameter, if the NumPy form seems to overflow on it.

    A NumPy column of integers overflows in silence, where the plain model's integers would not.
    """
    largest = max(systems, key=_largest_integer)
    if _largest_integer(largest) == 0 or not _forms_disagree(simulator, largest):
        return None
    smallest = min(systems, key=_largest_integer)
    if _forms_disagree(simulator, smallest):
        return None  # forms that disagree everywhere only draw in another order
    return largest


def _largest_integer(system: System) -> int:
    """The largest magnitude among a system's whole-number parameters; 0 if it has none."""
    return max((abs(value) for value in system.parameters.values() if type(value) is int), default=0)


def _forms_disagree(simulator: Simulator, system: System) -> bool:
    """Whether both forms run a system's first replication, and give different responses."""
    plain = attrs.evolve(simulator, batch=False).run(system, 0, 1).sample
    batched = simulator.run(system, 0, 1).sample
    if len(plain) != 1 or len(batched) != 1:
        return False
    return not np.allclose(plain.columns[RESPONSE], batched.columns[RESPONSE])
