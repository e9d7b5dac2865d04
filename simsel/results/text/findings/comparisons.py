"""What `compare`, `screen` and `summarize` say of their methods and of their samples."""

from collections.abc import Sequence

from simsel.errors import listing, names_text
from simsel.results.text.wording import Caller, explained, wording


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
    return explained(
        "Some replications have no partner in another system, so the table's means can disagree with the "
        "comparisons. To avoid that, give every system the same replications.",
        "Each pair of systems is compared on the replications that it shares, while the means use them all.",
    )


@wording
def no_randomness_between_systems(best: str, rivals: Sequence[str], remedy: str, has_controls: bool = False) -> str:
    or_controls = ", or with the controls" if has_controls else ""
    return explained(
        f"The output of {best} rose and fell exactly in step with that of {names_text(rivals)}{or_controls}, so the "
        f"answer may be wrong if a rare event, not seen yet, affects them differently. {remedy}",
        "Their differences then look more certain than they may be.",
    )


@wording
def difference_variance_below_floor(best: str, rivals: Sequence[str], remedy: str) -> str:
    return explained(
        f"The differences between {best} and {names_text(rivals)} hardly vary, so the result may be wrong if a rare "
        f"event can set them apart. {remedy}",
        "Their variance is far below what one rare replication would add, if pairing or controls did not explain it.",
    )


@wording
def responses_hardly_vary(responses: Sequence[str], are_differences: bool) -> str:
    what = f"The values of {listing(responses)} hardly varied"
    if are_differences:
        what = f"The values of {listing(responses)} kept almost exactly in step with the baseline's"
    return (
        f"{what} in at least one system. If a rare event has been missed, the interval is too narrow, so take many "
        "more replications."
    )


@wording
def responses_never_varied(responses: Sequence[str]) -> str:
    return (
        f"{listing(responses, 4)} had one value in every replication of every system. If a rare event can change "
        "that, take many more replications."
    )


@wording
def responses_fixed_by_the_system(responses: Sequence[str]) -> str:
    return explained(
        f"{listing(responses, 4)} never varied within a system; a rare event could be unseen.",
        "That is as it should be for a response that depends only on the parameters. If a rare event can change it, "
        "its interval may miss: take many more replications.",
    )
