"""Signs in a sample that what a guarantee assumes does not hold."""

from collections.abc import Sequence

from simsel.errors import listing, names_text
from simsel.results.text.wording import Caller, wording

# What to call a sample that is given without a system's name.
_UNNAMED = "these values"


@wording
def output_constant_so_far(systems: Sequence[str] = ()) -> str:
    return (
        f"The output was constant so far for {names_text(systems) or _UNNAMED}. If it can vary, a rare event has not "
        "come up yet and the guarantee may not hold: use longer runs or more replications. If it should be random, "
        "see that the model does not fix its own seed."
    )


@wording
def control_mean_contradicted(control: str, systems: Sequence[str], offset: float) -> str:
    by_how_much = f"by {offset:+.3g}"
    if len(systems) > 1:
        by_how_much += " in the first"
    return (
        f"The sample mean of the control {control!r} contradicts its stated mean for {names_text(systems)} "
        f"({by_how_much}). A wrong mean biases the comparison and voids the guarantee: correct it, or leave the "
        "control out."
    )


@wording
def stream_outcome_unseen(streams: Sequence[str]) -> str:
    return (
        f"The stream {listing(streams)} gave the same draws in every replication, so a rare outcome of it has not come "
        "up. If that outcome is costly, the answer may be wrong: put its expected cost into the response instead."
    )


@wording
def pooled_variances_differ(method: str) -> str:
    return (
        f"The {method} method assumes that all systems have the same variance, and these do not, so its intervals "
        "may miss more often than stated. Method auto does not assume it."
    )


@wording
def correlation_ignored(caller: Caller, method: str, correlation: float, known_paired: bool) -> str:
    effect = "may miss more often than stated"
    if correlation > 0:
        effect = "are wider than they need be"
    if known_paired:
        advice = "Use method auto."
    else:
        advice = f"If they share random numbers, say so: {caller.option('paired', True)}."
    return (
        f"The {method} method takes the systems as independent, but a correlation of {correlation:.2f} remains "
        f"between them, so its intervals {effect}. {advice}"
    )


@wording
def serially_correlated(
    caller: Caller, correlation: float, systems: Sequence[str] = (), responses: Sequence[str] = ()
) -> str:
    """`correlation` is that of the first sample. If there are `responses`, there is one for each of `systems`."""
    samples = list(systems)
    if responses:
        samples = [f"{response} of {system}" for response, system in zip(responses, systems, strict=True)]
    if samples:
        remedy = f"Give one number for each run; in a table, {caller.name_of('aggregate')} makes it."
    else:
        samples = [_UNNAMED]
        remedy = "Give one number for each run, such as its mean; or use batch_means."
    return (
        f"Each value is correlated with the next in {names_text(samples)} (by {correlation:.2f}), as within one "
        f"run. Unless they were only sorted, they are not replications, and the result is far too confident. {remedy}"
    )


@wording
def paired_variance_below_floor(caller: Caller, best: str, rivals: Sequence[str]) -> str:
    return (
        f"Under common random numbers, {best} moves almost in step with {names_text(rivals)}: their paired "
        "variance is far below the floor, which is what one rare, large difference would add to it. If they do "
        "part ways only rarely, the sample can miss that and the answer be wrong. Use select with procedure "
        f"auto, which allows for it, or {caller.option('crn', False)}."
    )


@wording
def screened_out_while_exactly_related(caller: Caller, best: str, rivals: Sequence[str]) -> str:
    return (
        f"Until they were screened out, each replication of {names_text(rivals)} followed exactly from that of {best}. "
        "If that breaks down in a rare replication, none had come up, and the interval may miss. Raise "
        f"{caller.name_of('n0')}, or use select, which probes the tails."
    )
