"""What `compare`, `screen` and `summarize` say of their methods and of their samples."""

from collections.abc import Sequence

from simsel.errors import listing, names_text
from simsel.results.text.wording import Caller, wording


@wording
def method_as_asked() -> str:
    return "as asked"


@wording
def method_suits_pairing(evidence: str) -> str:
    return f"{evidence}, and it does not assume equal variances"


@wording
def pairing_unknown(caller: Caller) -> str:
    return f"nothing says that the replications are paired ({caller.option('paired', True)} would)"


@wording
def pairing_of_differences(caller: Caller, paired: bool, is_known: bool) -> str:
    """`is_known` says whether the source itself tells if its replications are paired."""
    if paired:
        return "The differences are paired by replication."
    if is_known:
        return "The differences are not paired."
    return f"The differences are not paired ({caller.option('paired', True)} would)."


@wording
def margins_widened() -> str:
    return "The margins are wider than the method's own, to allow for rare, large outcomes that are yet unseen."


@wording
def replications_without_partner() -> str:
    return (
        "Some replications have no partner in another system. Each pair is compared on those that it shares, while the "
        "table's means use them all, so the two can disagree."
    )


@wording
def no_randomness_between_systems(best: str, rivals: Sequence[str], remedy: str) -> str:
    return (
        f"Nothing random is left between {best} and {names_text(rivals)}: each replication of one follows exactly from "
        "the other's, or from the controls. If that breaks down in a rare replication, none has come up yet, and the "
        f"result may be wrong. {remedy}"
    )


@wording
def difference_variance_below_floor(best: str, rivals: Sequence[str], remedy: str) -> str:
    return (
        f"The variance between {best} and {names_text(rivals)} is far below the floor, which is what one rare "
        "replication that pairing or controls do not explain would add. If there are such, the result may be wrong. "
        f"{remedy}"
    )


@wording
def responses_hardly_vary(responses: Sequence[str], are_differences: bool) -> str:
    estimate = "difference" if are_differences else "mean"
    return (
        f"{listing(responses)}: nothing random, or next to nothing, has shown in some {estimate}. If a rare event can "
        "change it, none has come up yet, and that interval may miss."
    )
