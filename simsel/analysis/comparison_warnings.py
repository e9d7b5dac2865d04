"""Why the result of `compare` or `screen` may be wrong."""

from collections.abc import Sequence

import numpy as np

from simsel.analysis.methods import ChosenMethod
from simsel.analysis.wider_margins import shape_of_leads
from simsel.arrays import Bools, Floats
from simsel.data.dataset import Dataset
from simsel.diagnostics import assumptions
from simsel.findings import Finding
from simsel.stats import assumption_tests
from simsel.stats.rare_outcomes import SampleShape
from simsel.stats.regression import RegressionFit, no_controls


def sample_warnings(
    dataset: Dataset, method: ChosenMethod, outputs: Floats, controls: Floats, fit: RegressionFit
) -> list[Finding]:
    """The warnings about each system's own replications."""
    samples = dataset.values()
    warnings = assumptions.constant_outputs(samples)
    sums = assumptions.control_sums(outputs, controls, method.control_names)
    warnings += assumptions.contradicted_controls(sums, dataset.systems)
    if method.pools_variances:
        warnings += assumptions.unequal_variances(fit, method.name)
    if not dataset.simulated:
        # Numbers that simsel did not simulate may be the steps or the entities of one run.
        correlated = assumption_tests.serial_correlations(samples)
        if correlated:
            first = next(iter(correlated.values()))
            warnings.append(Finding("serially_correlated", correlation=first, systems=list(correlated)))
    return warnings


def jump_warnings(
    dataset: Dataset, method: ChosenMethod, outputs: Floats, leader: int, shape: SampleShape
) -> list[Finding]:
    """The warnings that a rare, large difference from the leader may be unseen. `shape` is that of its leads."""
    uncontrolled = shape
    if method.control_names:
        uncontrolled = shape_of_leads(method, outputs, no_controls(outputs), leader)
    exact = _rivals(dataset.systems, leader, _is_exact(method, outputs, leader, shape, uncontrolled))
    below_floor = _rivals(dataset.systems, leader, _is_below_floor(method, shape, uncontrolled))
    skewed = _rivals(dataset.systems, leader, _is_skewed(method, outputs, leader, shape, uncontrolled))

    best = dataset.systems[leader]
    remedy = Finding("remedy_more_replications", or_select=dataset.simulated, or_auto=not method.allows_for_jumps)
    warnings = []
    if exact:
        has_controls = bool(method.control_names)
        warnings.append(
            Finding("no_randomness_between_systems", best=best, rivals=exact, remedy=remedy, has_controls=has_controls)
        )
    elif below_floor:
        warnings.append(Finding("difference_variance_below_floor", best=best, rivals=below_floor, remedy=remedy))
    if skewed:
        warnings.append(Finding("too_skewed", subject="differences", best=best, names=skewed, remedy=remedy))
    return warnings


def _rivals(systems: Sequence[str], leader: int, flagged: Bools) -> list[str]:
    """The names of the flagged systems other than the leader."""
    return [systems[i] for i in np.flatnonzero(flagged).tolist() if i != leader]


def _is_exact(
    method: ChosenMethod, outputs: Floats, leader: int, shape: SampleShape, uncontrolled: SampleShape
) -> Bools:
    """Which systems' outputs follow exactly from the leader's, or from the controls."""
    is_exact = shape.is_fully_explained(uncontrolled)
    if method.is_paired:
        is_exact |= assumption_tests.are_linear_in(outputs, leader)
    return is_exact


def _is_below_floor(method: ChosenMethod, shape: SampleShape, uncontrolled: SampleShape) -> Bools:
    """Which differences have a variance far below the floor, which the margins have not made up for."""
    is_below = shape.is_far_below_floor(uncontrolled)
    if method.allows_for_jumps:
        was_raised_to_floor = shape.floored_variance > shape.variance
        is_below &= ~was_raised_to_floor
    return is_below


def _is_skewed(
    method: ChosenMethod, outputs: Floats, leader: int, shape: SampleShape, uncontrolled: SampleShape
) -> Bools:
    """Which differences are too skewed for their number."""
    rivals = len(outputs) - 1
    is_skewed = shape.is_too_skewed(has_allowance=method.allows_for_jumps, tests=rivals)
    # Controls can fit the skew that was seen, and say nothing of what lies beyond it.
    is_skewed |= uncontrolled.is_too_skewed(has_allowance=True, tests=rivals)
    if method.is_paired:
        is_skewed |= assumption_tests.seldom_differ_from(outputs, leader)
    return is_skewed


def pairing_warnings(
    dataset: Dataset, method: ChosenMethod, outputs: Floats, residual_correlation: float | None
) -> list[Finding]:
    """The warnings that the replications are not paired, or not independent, as the method assumes."""
    all_systems_have = ~np.isnan(outputs).any(axis=0)
    if method.is_paired:
        if all_systems_have.all():
            return []
        return [Finding("replications_without_partner")]
    if dataset.paired is False or residual_correlation is None:
        return []
    return assumptions.unused_correlation(
        residual_correlation,
        n=int(all_systems_have.sum()),
        k=len(outputs),
        method=method.name,
        known_paired=bool(dataset.paired),
    )
