"""Warnings that the data contradict what a guarantee assumes."""

import math
from collections.abc import Mapping, Sequence

import numpy as np

from simsel.arrays import Floats
from simsel.data.sample import STREAM
from simsel.findings import Finding
from simsel.stats import assumption_tests
from simsel.stats.regression import RegressionFit

# A mean correlation below this changes the intervals too little to warn of.
_LEAST_CORRELATION = 0.1
# Independent systems seldom show a mean correlation of this many standard errors.
_STANDARD_ERRORS = 3.5
# If the systems are known to share random numbers, this much is believed however few the replications are.
_CLEAR_CORRELATION_IF_PAIRED = 0.5


def constant_outputs(outputs: Mapping[str, Floats]) -> list[Finding]:
    """A warning of the systems that have never varied. That may only mean that a rare event has not come up."""
    constant = [name for name, values in outputs.items() if assumption_tests.is_constant(values)]
    if not constant:
        return []
    return [Finding("output_constant_so_far", systems=constant)]


def control_sums(outputs: Floats, controls: Floats, names: Sequence[str]) -> dict[str, Floats]:
    """The sums that `contradicted_controls` reads, from whole arrays. NaN outputs mark missing replications."""
    present = ~np.isnan(outputs)
    return {name: assumption_tests.power_sums(controls[..., j], present) for j, name in enumerate(names)}


def contradicted_controls(sums: Mapping[str, Floats], names: Sequence[str]) -> list[Finding]:
    """A warning for each declared control whose sample mean is far from its stated mean.

    `sums` holds, for each control minus its stated mean, every system's sums of the powers 0 to 3.
    """
    declared = {control: powers for control, powers in sums.items() if not control.startswith(STREAM)}
    tests = len(declared) * len(names)
    warnings = []
    for control, powers in declared.items():
        wrong = np.flatnonzero(assumption_tests.contradicts_zero_mean(powers, tests)).tolist()
        if not wrong:
            continue
        count, total = powers[:2, wrong[0]]
        systems = [names[i] for i in wrong]
        offset = float(total / count)
        warnings.append(Finding("control_mean_contradicted", control=control, systems=systems, offset=offset))
    return warnings


def unseen_events(sums: Mapping[str, Floats], best: int) -> list[Finding]:
    """A warning of the streams that have an outcome yet to come.

    A stream's automatic control has a true mean of zero, so it cannot stay at another value for ever.
    """
    streams = []
    for control, powers in sums.items():
        if control.startswith(STREAM) and assumption_tests.is_nonzero_constant(powers[:, best]):
            streams.append(control.removeprefix(STREAM))
    if not streams:
        return []
    return [Finding("stream_outcome_unseen", streams=streams)]


def unequal_variances(estimates: RegressionFit, method: str) -> list[Finding]:
    """A warning if the variances differ, for a method that pools them over all systems."""
    if not assumption_tests.variances_differ(estimates.residual_variance, estimates.dof):
        return []
    return [Finding("pooled_variances_differ", method=method)]


def unused_correlation(correlation: float, n: int, k: int, method: str, known_paired: bool) -> list[Finding]:
    """A warning if k systems are clearly correlated over n replications, for a method that assumes independence."""
    pairs = k * (k - 1) / 2
    beyond_chance = _STANDARD_ERRORS / math.sqrt(n * pairs)
    always_believed = _CLEAR_CORRELATION_IF_PAIRED if known_paired else 1
    threshold = max(_LEAST_CORRELATION, min(beyond_chance, always_believed))
    if abs(correlation) < threshold:
        return []
    return [Finding("correlation_ignored", method=method, correlation=correlation, known_paired=known_paired)]
