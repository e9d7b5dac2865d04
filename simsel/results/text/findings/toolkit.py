"""What the monitor and the tallies showed."""

from simsel.errors import listing, names_text
from simsel.results.text.wording import Caller, explained, wording

_HOW_TO_SERVE_EVERYONE = (
    "To serve everyone who arrives, stop the arrivals at closing time, as simsel.arrivals(..., until=480) does, and "
    "call env.run() with no end. If the run is meant to be in a steady state, the resource needs more capacity."
)


@wording
def entities_left_waiting(resource: str, systems: list[str], count: int, is_growing: bool, is_stuck: bool) -> str:
    if is_stuck:
        return (
            f"In {names_text(systems, 3)}, entities still waiting for {resource!r} (about {count:,}) were never "
            "served, so a mean of finished waits is too low. Look for a last shift without staff, or a unit that is "
            "never released."
        )
    growth = ", and its queue was still growing" if is_growing else ""
    return explained(
        f"In {names_text(systems, 3)}, the run ended with entities still waiting for {resource!r} (about {count:,})"
        f"{growth}. A mean of finished waits leaves these unfinished ones out and is too low, so stop the arrivals "
        "and run until all are served.",
        _HOW_TO_SERVE_EVERYONE,
    )


@wording
def losers_left_waiting(resource: str, systems: list[str]) -> str:
    return (
        f"In {names_text(systems, 3)}, the run ended with a long queue for {resource!r}. The waits of such a system "
        "may be worse than the table shows."
    )


@wording
def limit_on_mean_of_quantiles(caller: Caller, response: str) -> str:
    option = "quantile=" if caller is Caller.PYTHON else "--quantile"
    return explained(
        f"The limit is on the mean of each replication's own percentile, {response!r}. For the pooled percentile of "
        f"all entities, return the Tally and give the limit {option}.",
        "The pooled percentile is often much higher, because the bad replications supply most of the long waits.",
    )


@wording
def infinite_values_left_out(responses: list[str]) -> str:
    return (
        f"{listing(responses, 4)} had infinite values, which are left out, so the means shown are not the true ones. "
        "Cap such a value, or return whether it happened as a response of its own."
    )


@wording
def monitor_found_nothing() -> str:
    return "The monitor found no SimPy resource, store or container. Make them inside the model's function."


@wording
def pooled_tally_empty(tally: str, systems: list[str]) -> str:
    return (
        f"The tally {tally!r} had no observations in {names_text(systems, 3)}, which therefore cannot meet its limit. "
        "Check its name, its period and its warm-up."
    )
