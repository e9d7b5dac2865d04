"""Warnings that a guarantee may be void, each with what to do about it."""

import math
from collections.abc import Mapping, Sequence

import numpy as np

from simsel.arrays import Floats
from simsel.data.sample import STREAM
from simsel.errors import listing, names_text
from simsel.stats import diagnostics
from simsel.stats.regression import Fit


def constant_outputs(outputs: Mapping[str, Floats]) -> list[str]:
    """A variance of zero may only mean that a rare event has not come up."""
    constant = [name for name, values in outputs.items() if len(values) > 1 and values.min() == values.max()]
    if not constant:
        return []
    return [
        f"The output was constant so far for {names_text(constant)}. If it can vary, a rare event has not come up "
        "yet and the guarantee may not hold: use longer runs or more replications. If it should be random, see "
        "that the model does not fix its own seed."
    ]


def control_sums(outputs: Floats, controls: Floats, names: Sequence[str]) -> dict[str, Floats]:
    """What `contradicted_controls` reads, from whole arrays. NaN outputs mark missing replications."""
    present = ~np.isnan(outputs)
    return {name: diagnostics.power_sums(controls[..., j], present) for j, name in enumerate(names)}


def contradicted_controls(sums: Mapping[str, Floats], names: Sequence[str]) -> list[str]:
    """`sums` holds, for each control, every system's sums of its centred powers 0 to 3."""
    sums, warnings = {name: powers for name, powers in sums.items() if not name.startswith(STREAM)}, []
    for control, powers in sums.items():
        wrong = np.flatnonzero(diagnostics.contradicts_zero_mean(powers, len(sums) * len(names))).tolist()
        if len(wrong):
            offset = powers[1, wrong[0]] / powers[0, wrong[0]]
            first = " in the first" if len(wrong) > 1 else ""
            warnings.append(
                f"The sample mean of the control {control!r} contradicts its stated mean for "
                f"{names_text([names[i] for i in wrong])} (by {offset:+.3g}{first}). A wrong mean biases the "
                "comparison and voids the guarantee: correct it, or leave the control out."
            )
    return warnings


def unseen_events(sums: Mapping[str, Floats], best: int) -> list[str]:
    """An automatic control that is stuck away from zero, its true mean, has an outcome yet to come."""
    stuck = [
        name.removeprefix(STREAM)
        for name, powers in sums.items()
        if name.startswith(STREAM) and diagnostics.is_stuck(powers[:, best])
    ]
    if not stuck:
        return []
    return [
        f"The stream {listing(stuck)} gave the same draws in every replication, so a rare outcome of it has not come "
        "up. If that outcome is costly, the answer may be wrong: put its expected cost into the response instead."
    ]


def unequal_variances(estimates: Fit, method: str) -> list[str]:
    """For the methods that pool one variance over all systems."""
    if not diagnostics.variances_differ(estimates.residual_variance, estimates.dof):
        return []
    return [
        f"The {method} method assumes that all systems have the same variance, and these do not, so its intervals "
        "may miss more often than stated. Method auto does not assume it."
    ]


def unused_correlation(correlation: float, n: int, k: int, method: str, known_paired: bool) -> list[str]:
    """For the methods that assume independence, when the systems are clearly correlated."""
    if abs(correlation) < max(0.1, min(3.5 / math.sqrt(n * k * (k - 1) / 2), 0.5 if known_paired else 1)):
        return []
    effect = "are wider than they need be" if correlation > 0 else "may miss more often than stated"
    advice = "Use method auto." if known_paired else "If they share random numbers, say so: paired=True or --paired."
    return [
        f"The {method} method takes the systems as independent, but a correlation of {correlation:.2f} remains "
        f"between them, so its intervals {effect}. {advice}"
    ]
