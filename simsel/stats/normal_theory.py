"""Warnings that a sample does not bear out the normal theory behind a guarantee."""

from collections.abc import Mapping

import numpy as np

from simsel.arrays import Floats
from simsel.errors import names_text
from simsel.stats import diagnostics, jumps

# Each rival's outputs and the best's, over the replications that they share.
Pairs = Mapping[str, tuple[Floats, Floats]]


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


def never_parted(pairs: Pairs, best: str) -> list[str]:
    """For systems that were ruled out while nothing random lay between them and the best."""
    exact = [name for name, pair in pairs.items() if jumps.in_step(np.array(pair), 0)[1]]
    if not exact:
        return []
    return [
        f"Until they were screened out, each replication of {names_text(exact)} followed exactly from that of {best}. "
        "If that breaks down in a rare replication, none had come up, and the interval may miss. Raise n0, or use "
        "select, which probes the tails."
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
