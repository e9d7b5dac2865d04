"""What the default procedure promises, what that rests on, and what it warns of."""

from simsel.errors import listing, names_text
from simsel.results.text.confidence import gap_text, percent
from simsel.results.text.wording import Caller, wording

Limits = list[tuple[str, float]]  # each constraint as text, with its tolerance


@wording
def promise_with_basis(promise: str, basis: str) -> str:
    return f"{promise} {basis}"


@wording
def stopped_before_any_claim() -> str:
    return "The run stopped before every system had run twice, so it says nothing about which is best."


@wording
def too_few_for_a_gap(leader: str) -> str:
    return f"{leader} leads, but there are too few replications yet to say how far behind the best it could be."


@wording
def leader_within_gap(leader: str, alpha: float, gap: float, delta: float, is_part_of_a_space: bool) -> str:
    rivals = "no system in the table" if is_part_of_a_space else "nothing"
    claim = f"With {percent(alpha)} confidence, {rivals} beats {leader}"
    if not gap:
        return f"{claim} at all."
    if not delta:
        return f"{claim} by more than {gap_text(gap, delta)}."
    return f"{claim} by more than {gap_text(gap, delta)} (delta is {delta:g})."


@wording
def leader_meets_constraints(
    leader: str, alpha: float, limits: Limits, gap: float | None, delta: float, is_part_of_a_space: bool
) -> str:
    claim = f"With {percent(alpha)} confidence, the means of {leader} meet every limit ({_limits_text(limits)})"
    if gap is None:
        return f"{claim}."
    rivals = "no system in the table" if is_part_of_a_space else "no system"
    claim += f", and {rivals} that meets them with the tolerance to spare is better"
    if gap > 1e-9 * delta:
        claim += f" by more than {gap_text(gap, delta)}"
    return f"{claim}."


@wording
def none_feasible(alpha: float, limits: Limits, is_part_of_a_space: bool) -> str:
    means = "no system's means in the table" if is_part_of_a_space else "no system's means"
    return (
        f"With {percent(alpha)} confidence, {means} meet every limit with its tolerance to spare "
        f"({_limits_text(limits)})."
    )


@wording
def leader_not_yet_feasible() -> str:
    return "The leader has not yet been shown to meet every limit."


@wording
def level_proven(bounds: tuple[float, float] | None) -> str:
    if bounds is None:
        return "That is proven, for independent replications of any distributions within the bounds."
    return f"That is proven, for independent replications of any distribution from {bounds[0]:g} to {bounds[1]:g}."


@wording
def level_measured(with_probes: bool) -> str:
    if with_probes:
        return "That level is measured on test problems, not proven."
    return "That level is not proven. Measured without probes, it holds unless a rare, large outcome decides."


@wording
def safeguards_incomplete(
    caller: Caller,
    minimum: int | None,
    lacks_probes: bool,
    decided: bool,
    max_replications: int | None,
    budget: int | None,
) -> str:
    lacking = []
    if minimum is not None:
        lacking.append(f"its minimum of {minimum:,} replications")
    if lacks_probes:
        lacking.append("the probes")
    cause = "The run stopped before"
    if decided:
        given = {"max_replications": max_replications, "budget": budget}
        options = " and ".join(caller.option(name, value) for name, value in given.items() if value)
        cause = f"With {options} there was no room for"
    return (
        f"{level_measured(with_probes=True)} {cause} {' and '.join(lacking)}, so it may not hold if outputs are skewed."
    )


@wording
def rare_events_could_be_missed(decided: bool, one_in_for_leader: int, one_in_for_rival: int, probes: str) -> str:
    if min(one_in_for_leader, one_in_for_rival) == 1:
        return f"So few replications could have missed almost any event. {probes}"
    missed = f"Ordinary replications could have missed an event rarer than 1 in {one_in_for_leader:,}"
    missed += f" in {_leader_text(decided)}"
    if one_in_for_rival != one_in_for_leader:
        missed += f", or 1 in {one_in_for_rival:,} in a rival"
    return f"{missed}. {probes}"


@wording
def probes_run(
    count: int,
    streams: list[str],
    candidates: int,
    decided: bool,
    leader_was_probed: bool,
    rivals_probed: int,
    rivals: int,
    left_out: list[str],
) -> str:
    probed = []
    if leader_was_probed:
        probed.append(_leader_text(decided))
    if rivals_probed:
        probed.append("every rival" if rivals_probed == rivals else f"{rivals_probed:,} of its {rivals:,} rivals")
    text = (
        f"{count:,} probes pushed the streams ({names_text(streams, 6)}) to about 1 in {candidates:,} on "
        f"{' and '.join(probed)}; an event that takes several draws to coincide can escape them."
    )
    if left_out:
        text += f" There were too many draws to probe {listing(left_out, 4)} in full."
    return text


@wording
def nothing_probed(model_allows_none: bool) -> str:
    if model_allows_none:
        return "Nothing was probed: that takes a model that simsel runs, and whose draws come from its streams."
    return "Nothing was probed."


@wording
def tail_still_growing(streams: list[str]) -> str:
    return (
        f"The tail is still growing at the most extreme probe of {listing(streams, 4)}, so rarer and larger "
        "outcomes could change the answer. If the response has limits, give them as bounds. Otherwise cap it, or "
        "put the rare cost in by its expected value."
    )


@wording
def never_differed(systems: list[str], replications: int) -> str:
    return (
        f"{names_text(systems)} never differed in {replications:,} replications. That is no proven tie: a rarer "
        "difference may remain. If the response has limits, bounds would settle it."
    )


@wording
def too_many_to_probe(count: int) -> str:
    return (
        f"{count:,} of the systems that were ruled out were too many to probe. If a rare, large outcome could "
        "bring one within its limits, the answer may be wrong. Give the limits bounds, or try fewer systems."
    )


@wording
def constrained_response_constant(system: str, responses: list[str]) -> str:
    return (
        f"In {system}, {listing(responses)} never varied. If it can, a rare event has not come up yet, and a large "
        "one could break the limit. Give the limit bounds to allow for that."
    )


def _leader_text(decided: bool) -> str:
    return "the winner" if decided else "the leader"


def _limits_text(limits: Limits) -> str:
    return "; ".join(f"{constraint}, tolerance {tolerance:g}" for constraint, tolerance in limits)
