"""What `summarize` says when a mean lacks the precision that was asked for."""

from collections.abc import Sequence

from simsel.errors import listing
from simsel.results.text.wording import Caller, wording


@wording
def too_few_beyond_percentile(responses: Sequence[str], least: int) -> str:
    return (
        f"Fewer than {least} entities lie beyond {listing(responses)}, so the true percentile may be far outside "
        "its interval. Run more replications."
    )


@wording
def precision_of_mean_near_zero(caller: Caller, responses: Sequence[str], share: float) -> str:
    return (
        f"A mean of {listing(responses)} may be 0, and then no number of replications gives a half-width of "
        f"{100 * share:.10g}% of it. Judge it by its interval, or leave it out of {caller.name_of('responses')}."
    )


@wording
def precision_not_reached(caller: Caller, responses: Sequence[str], max_replications: int) -> str:
    return (
        f"The run stopped at {caller.option('max_replications', max_replications)}, with {listing(responses)} less "
        f"precise than you asked. Raise that, or {caller.name_of('relative_half_width')}."
    )


@wording
def precision_run_interrupted(caller: Caller) -> str:
    return (
        "The run was interrupted, so this is from the replications that had finished. "
        f"With {caller.name_of('store')}, a second run goes on from there."
    )
