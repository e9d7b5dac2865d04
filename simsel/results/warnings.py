"""Warnings that a guarantee may be void, each with what to do about it."""

import math
from collections.abc import Mapping, Sequence

import numpy as np

from simsel.arrays import Floats
from simsel.errors import listing
from simsel.modelling.sample import STREAM
from simsel.results.base import names_text
from simsel.stats import diagnostics
from simsel.stats.regression import Fit

# Each rival's outputs and the best's, over the replications that they share.
Pairs = Mapping[str, tuple[Floats, Floats]]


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


def risky_differences(pairs: Pairs, best: str, delta: float | None, paired: bool) -> list[str]:
    """Both warnings about differences; the first only if they are `paired`."""
    return (rare_partings(pairs, best, delta) if paired else []) + heavy_tails(pairs, best)


def rare_partings(pairs: Pairs, best: str, delta: float | None) -> list[str]:
    """For decisions that rest on a paired variance."""
    close = [name for name, (a, b) in pairs.items() if len(a) > 1 and diagnostics.hides_rare_partings(a, b, delta)]
    if not close:
        return []
    return [
        f"Under common random numbers, {best} moves almost in step with {names_text(close)}: their paired "
        "variance is far below the floor, which is what one rare, large difference would add to it. If they do "
        "part ways only rarely, the sample can miss that and the answer be wrong. Use select with procedure "
        "auto, which allows for it, or crn=False."
    ]


def heavy_tails(pairs: Pairs, best: str) -> list[str]:
    """For decisions that rest on normal theory."""
    heavy = [name for name, (a, b) in pairs.items() if len(a) > 1 and diagnostics.is_heavy_tailed(a - b, len(pairs))]
    if not heavy:
        return []
    return [
        f"The differences between {best} and {names_text(heavy)} are heavy-tailed: a few replications carry "
        "most of them, so the normal theory behind the guarantee may not hold. Use select with procedure "
        "auto, more replications (n0), or longer runs."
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


def small_first_stage(outputs: Floats, first_stage: int) -> list[str]:
    """Cochran's rule: a t interval needs about 25 times the squared skewness in replications."""
    skew = diagnostics.skewness(outputs)
    needed = int(25 * skew**2)
    # Normal samples have a skewness within about 3 * sqrt(6 / n) of zero.
    if first_stage >= needed or skew**2 * len(outputs) < 54:
        return []
    return [
        f"The output is skewed (skewness {skew:.1f}), and a first stage of {first_stage} replications is too small "
        f"for that: the interval may miss more often than stated. Use n0={needed} or more."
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
