"""What is known about where a set of replications came from."""

from simsel.errors import counted, listing
from simsel.results.text.wording import explained, wording


@wording
def store_has_unequal_counts() -> str:
    return explained(
        "The store has more replications of some systems than of others. If a selection wrote it, the confidence "
        "level here is only approximate, so rely on the selection's own result.",
        "A selection's counts depend on the data, which this analysis does not allow for. The selection's own "
        "guarantee stands.",
    )


@wording
def pairing_from_simulation(crn: bool) -> str:
    if crn:
        return "the systems were simulated with common random numbers"
    return "the systems were simulated independently"


@wording
def pairing_from_column() -> str:
    return "the replication column pairs the systems"


@wording
def no_shared_replication() -> str:
    return "no two systems share a replication number"


@wording
def pairing_from_user(paired: bool) -> str:
    if paired:
        return "you said that the replications are paired"
    return "you said that the replications are not paired"


@wording
def placeholder_among_values(value: float, count: int, systems: list[str]) -> str:
    return (
        f"The value {value:.12g} is unlike the others, but was averaged with them ({counted(count, 'time')}, in "
        f"{listing(systems)}). If it stands for a missing value, the means are wrong: leave those values out, or "
        "write NA in a table."
    )


@wording
def runs_repeat(systems: list[str], distinct: int, count: int) -> str:
    return (
        f"The values of {listing(systems)} repeat ({systems[0]!r} has {distinct:,} distinct values among {count:,}). "
        "If runs were written twice or used the same seeds, the result looks more certain than it is: keep each run "
        "once."
    )
