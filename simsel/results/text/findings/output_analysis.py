"""What `confidence_interval`, `batch_means` and `warmup` say of their samples."""

from collections.abc import Sequence

from simsel.errors import names_text
from simsel.results.text.wording import Caller, explained, wording


@wording
def interval_extended(direction: str) -> str:
    return f"The values are skewed, so the interval reaches further {direction} than a t interval."


@wording
def relative_half_width_of_zero(caller: Caller) -> str:
    return (
        "The mean may be 0, and then no number of replications reaches a share of it. "
        f"Give {caller.name_of('half_width')}."
    )


@wording
def batches_correlated(correlation: float, short_per_batch: int) -> str:
    return explained(
        "The run is too short for its batches to be independent, so the interval is likely too narrow. Run it for "
        "several times as long.",
        f"Stretches {short_per_batch} times shorter than a batch are correlated by {correlation:.2f}. The run may not "
        "have reached a steady state.",
    )


@wording
def warmup_chosen_from_one_run(caller: Caller) -> str:
    return (
        "The warm-up was chosen to make the standard error of the rest smallest (the MSER-5 rule). One run is a rough "
        f"guide to it, and {caller.call('warmup')} takes several."
    )


@wording
def series_not_settled(systems: Sequence[str] = ()) -> str:
    where = ""
    if systems:
        where = f" in {names_text(systems)}"
    return (
        f"The series has not settled within its first half{where}. Run the model for longer; if it goes on drifting, "
        "as an overloaded queue does, it has no steady state."
    )


@wording
def series_index_ignored() -> str:
    return "The series' index was not used. If it holds the times, give list(series.items())."


@wording
def series_looks_like_levels(caller: Caller) -> str:
    return explained(
        "The series looks like a log of a level, such as a queue's length, and its plain mean ignores how long each "
        f"value lasted. Give {caller.option('aggregate', 'time-average')} to weight the values by time, or "
        f"{caller.option('aggregate', 'mean')} if they are observations.",
        "It moves by small steps at irregular times. Counting each value once gives the wrong mean for a level.",
    )


@wording
def series_reversed() -> str:
    return (
        "The first numbers of the pairs fall, so they were read as times with the latest first. Give the pairs in "
        "order of time; or if those are not times, the result is wrong, so give the values alone."
    )


@wording
def series_cut_to_shortest(shortest: int, longest: int) -> str:
    return f"The replications have {shortest:,} to {longest:,} observations, so were cut to the shortest."


@wording
def series_averaged_by_period(are_levels: bool, period: float) -> str:
    averaged = "level" if are_levels else "observation"
    return f"Each point is the mean {averaged} in a period of {period:g}."
