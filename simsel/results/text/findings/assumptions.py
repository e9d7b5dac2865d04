"""Signs in a sample that what a guarantee assumes does not hold."""

from collections.abc import Sequence

from simsel.errors import listing, names_text
from simsel.results.text.wording import Caller, explained, wording

# What to call a sample that is given without a system's name.
_UNNAMED = "these values"


@wording
def output_constant_so_far(systems: Sequence[str] = ()) -> str:
    return explained(
        f"The output was constant so far for {names_text(systems) or _UNNAMED}, so a rare event may have been missed. "
        "If it should vary, see that the model does not fix its own seed, and use longer runs or more replications.",
        "If the output can vary and has not yet done so, the guarantee may not hold.",
    )


@wording
def control_mean_contradicted(control: str, systems: Sequence[str], offset: float) -> str:
    by_how_much = f"by {offset:+.3g}"
    if len(systems) > 1:
        by_how_much += " in the first"
    return (
        f"The sample mean of the control {control!r} contradicts its stated mean for {names_text(systems)} "
        f"({by_how_much}). A wrong mean can give a wrong answer: correct it, or leave the control out."
    )


@wording
def stream_outcome_unseen(streams: Sequence[str]) -> str:
    return (
        f"The stream {listing(streams)} gave the same draws in every replication, so a rare outcome of it has not come "
        "up. If that outcome is costly, the answer may be wrong: put its expected cost into the response instead."
    )


@wording
def pooled_variances_differ(caller: Caller, method: str) -> str:
    return (
        f"The {method} method assumes that all systems have the same variance, and these do not, so its intervals "
        f"may miss more often than stated. Use {caller.option('method', 'auto')}, which does not assume it."
    )


@wording
def correlation_ignored(caller: Caller, method: str, correlation: float, known_paired: bool) -> str:
    effect = "may miss more often than stated"
    if correlation > 0:
        effect = "are wider than they need be"
    if known_paired:
        advice = f"Use {caller.option('method', 'auto')}."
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
        remedy = f"give one number for each run (in a table, {caller.name_of('aggregate')} makes it)"
    else:
        samples = [_UNNAMED]
        remedy = f"give one number for each run, or use {caller.call('batch_means')}"
    return explained(
        f"Each value is correlated with the next in {names_text(samples)} (by {correlation:.2f}), so the result may "
        f"be far too confident. Unless they were only sorted, they are not replications: {remedy}.",
        "Values from within one run are usually correlated like this. A run's mean is one replication.",
    )


@wording
def paired_variance_below_floor(caller: Caller, best: str, rivals: Sequence[str]) -> str:
    return explained(
        f"{best} moves almost in step with {names_text(rivals)}, so a rare, large difference between them could have "
        f"been missed. Use select with {caller.option('procedure', 'auto')}, or give {caller.option('crn', False)}.",
        "Under common random numbers, the variance of their differences is far below what one rare, large difference "
        "would add to it. If there are such differences, the answer can be wrong. The procedure auto allows for them.",
    )


@wording
def screened_out_while_exactly_related(caller: Caller, best: str, rivals: Sequence[str]) -> str:
    return explained(
        f"The output of {best} rose and fell exactly in step with that of {names_text(rivals)}, so the interval may be "
        "wrong if a rare event, not seen yet, affects them differently. Start with more replications by raising "
        f"{caller.name_of('n0')}, or use select.",
        "select also runs replications with extreme random numbers, to look for such events.",
    )
