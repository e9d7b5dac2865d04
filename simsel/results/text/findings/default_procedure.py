"""What the default procedure promises, what that rests on, and what it warns of."""

from simsel.errors import listing, names_text
from simsel.results.text.confidence import gap_text, percent
from simsel.results.text.wording import Caller, explained, wording

Limits = list[tuple[str, float]]  # each constraint as text, with its tolerance

WHAT_A_PROBE_IS = "A probe is a replication that is picked for its extreme random numbers."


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
    return "That level is not proven. On test problems it holds, unless a rare, large outcome decides."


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
        lacking.append("its search for rare events")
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
        f"To look for such events, simsel ran {count:,} probes on {' and '.join(probed)}. {WHAT_A_PROBE_IS} These were "
        f"as extreme as about 1 in {candidates:,} in the streams ({names_text(streams, 6)}). They can miss an event "
        "that needs several unusual draws at once."
    )
    if left_out:
        text += f" There were too many draws to probe {listing(left_out, 4)} in full."
    return text


@wording
def nothing_probed(model_allows_none: bool) -> str:
    text = f"No probes were run to look for such events. {WHAT_A_PROBE_IS}"
    if model_allows_none:
        text += " simsel can pick one only if it supplies each draw, through `streams` or capture."
    return text


@wording
def tail_still_growing(caller: Caller, streams: list[str]) -> str:
    return explained(
        f"The output keeps growing as the draws of {listing(streams, 4)} get more extreme, so a very rare outcome "
        f"could change the answer. Give {caller.name_of('bounds')} if you know the response's lowest and highest "
        "values; otherwise cap it, or replace the rare cost by its expected value.",
        "It was still growing at the most extreme random numbers that simsel tried.",
    )


@wording
def never_differed(caller: Caller, systems: list[str], replications: int) -> str:
    return (
        f"{names_text(systems)} never differed in {replications:,} replications, but a rarer difference may remain. "
        "If you know the lowest and highest values that the response can take, give them as "
        f"{caller.name_of('bounds')}, and simsel will allow for that."
    )


@wording
def too_many_to_probe(count: int) -> str:
    return explained(
        f"{count:,} of the systems were ruled out without a search for rare events, because there were too many. "
        "If a rare, large outcome could bring one within its limits, give the limits bounds, or try fewer systems.",
        "If one of those systems does meet its limits, the answer may be wrong.",
    )


@wording
def constrained_response_constant(system: str, responses: list[str]) -> str:
    return (
        f"In {system}, {listing(responses)} never varied. If a rare, large value could break the limit, give the "
        "limit bounds to allow for that."
    )


def _leader_text(decided: bool) -> str:
    return "the winner" if decided else "the leader"


def _limits_text(limits: Limits) -> str:
    return "; ".join(f"{constraint}, tolerance {tolerance:g}" for constraint, tolerance in limits)
