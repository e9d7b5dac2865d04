"""Why the intervals or the screen of a fixed sample may be wrong, with advice that its owner can follow."""

from collections.abc import Mapping, Sequence

import attrs
import numpy as np

from simsel.arrays import Bools, Floats
from simsel.errors import names_text
from simsel.stats import diagnostics, jumps

ONE_FOR_EACH_RUN = "Give one number for each run; in a table, --aggregate makes it."


def serial_correlation(samples: Mapping[str, Floats], remedy: str) -> list[str]:
    """For numbers that simsel did not simulate, which may be the steps or the entities of one run."""
    found = {name: diagnostics.serial_correlation(values, len(samples)) for name, values in samples.items()}
    if not (names := [name for name, correlation in found.items() if correlation]):
        return []
    return [
        f"Each value is correlated with the next in {names_text(names)} (by {found[names[0]]:.2f}), as within one "
        f"run. Unless they were only sorted, they are not replications, and the result is far too confident. {remedy}"
    ]


@attrs.frozen
class Differences:
    """The leader's from each system: their `shape`, and that without controls; and the outputs, if they are paired."""

    leader: int
    shape: jumps.Shape
    raw: jumps.Shape
    paired: Floats | None


def unseen_jumps(names: Sequence[str], differences: Differences, allowed_for: bool, simulated: bool) -> list[str]:
    """With a model to hand (`simulated`), there is more to advise."""
    leader, shape, paired = differences.leader, differences.shape, differences.paired

    def rivals(flags: Bools) -> str:
        return names_text([names[i] for i in np.flatnonzero(flags).tolist() if i != leader])

    advice = "Take many more replications" + (", or use select, which probes the tails." if simulated else ".")
    advice += "" if allowed_for else " Method auto allows for some of this."
    found, best = [], names[leader]
    if exact := rivals(shape.exact(differences.raw) | (paired is not None and jumps.in_step(paired, leader))):
        found.append(
            f"Nothing random is left between {best} and {exact}: each replication of one follows exactly from the "
            "other's, or from the controls. If that breaks down in a rare replication, none has come up yet, and the "
            f"result may be wrong. {advice}"
        )
    elif quiet := rivals(shape.too_quiet(differences.raw) & ((shape.seen >= shape.variance) | (not allowed_for))):
        found.append(
            f"The variance between {best} and {quiet} is far below the floor, which is what one rare replication that "
            f"pairing or controls do not explain would add. If there are such, the result may be wrong. {advice}"
        )
    # Controls can fit the skew that was seen, and say nothing of what lies beyond it.
    heavy = shape.too_skewed(allowed_for, len(names) - 1) | differences.raw.too_skewed(True, len(names) - 1)
    if skewed := rivals(heavy | (paired is not None and jumps.seldom_part(paired, leader))):
        found.append(
            f"The differences between {best} and {skewed} are heavy-tailed: a few replications carry most of them, "
            f"so larger ones may be unseen, and the result wrong more often than stated. {advice}"
        )
    return found
