"""Warnings that a sample does not bear out the normal theory behind a guarantee."""

from collections.abc import Mapping

import numpy as np

from simsel.arrays import Floats
from simsel.findings import Finding
from simsel.stats import assumption_tests, skewness

# Each rival's outputs and the best's, over the replications that they share.
Pairs = Mapping[str, tuple[Floats, Floats]]

# Normal samples seldom have a skewness of more than this many standard errors.
_STANDARD_ERRORS_FOR_WARNING = 3


def risky_differences(pairs: Pairs, best: str, delta: float | None, paired: bool) -> list[Finding]:
    """The warnings about the differences from the best, for a procedure that rests on normal theory."""
    warnings = []
    if paired:
        warnings += small_paired_variances(pairs, best, delta)
    warnings += heavy_tails(pairs, best)
    return warnings


def small_paired_variances(pairs: Pairs, best: str, delta: float | None) -> list[Finding]:
    """A warning of the rivals whose paired variance is so small that it may lack a rare, large difference."""
    rivals = [name for name, (a, b) in pairs.items() if len(a) > 1 and assumption_tests.may_hide_a_jump(a, b, delta)]
    if not rivals:
        return []
    return [Finding("paired_variance_below_floor", best=best, rivals=rivals)]


def exactly_related_rivals(pairs: Pairs, best: str) -> list[Finding]:
    """A warning of the rivals that were ruled out while their outputs followed exactly from the best's."""
    rivals = [name for name, pair in pairs.items() if assumption_tests.are_linear_in(np.array(pair), 0)[1]]
    if not rivals:
        return []
    return [Finding("screened_out_while_exactly_related", best=best, rivals=rivals)]


def heavy_tails(pairs: Pairs, best: str) -> list[Finding]:
    """A warning of the rivals whose differences from the best have a high kurtosis and an outlier."""
    rivals = [
        name for name, (a, b) in pairs.items() if len(a) > 1 and assumption_tests.is_heavy_tailed(a - b, len(pairs))
    ]
    if not rivals:
        return []
    remedy = Finding("remedy_default_procedure")
    return [Finding("too_skewed", subject="differences", best=best, names=rivals, remedy=remedy)]


def small_first_stage(outputs: Floats, first_stage: int) -> list[Finding]:
    """A warning if the first stage is smaller than Cochran's rule asks for these outputs."""
    skew = skewness.sample_skewness(outputs)
    needed = int(skewness.replications_needed(skew))
    if first_stage >= needed or skewness.is_within_chance(skew, len(outputs), _STANDARD_ERRORS_FOR_WARNING):
        return []
    remedy = Finding("remedy_larger_first_stage", first_stage=first_stage, needed=needed)
    return [Finding("too_skewed", subject="outputs", skewness=skew, remedy=remedy)]
