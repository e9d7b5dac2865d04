"""What is known about where a set of replications came from."""

from simsel.results.text.wording import wording


@wording
def store_has_unequal_counts() -> str:
    return (
        "The store has more replications of some systems than of others. If a selection wrote it, those counts "
        "depended on the data, so the confidence level here is only approximate. The selection's own guarantee stands."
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
