"""How a run was set up, what happened in it, and why it stopped."""

from simsel.errors import listing
from simsel.results.text.wording import Caller, wording


@wording
def stopped_by_budget(budget: int, was_to_be_spent: bool) -> str:
    if was_to_be_spent:
        return f"budget={budget} is spent"
    return f"budget={budget} was not enough"


@wording
def stopped_by_max_replications(max_replications: int) -> str:
    return f"max_replications={max_replications} was not enough"


@wording
def stopped_by_max_seconds(max_seconds: float) -> str:
    return f"max_seconds={max_seconds:g} ran out"


@wording
def interrupted() -> str:
    return "interrupted"


@wording
def procedure_made_no_choice() -> str:
    return "the procedure made no choice"


@wording
def waiting_for_replications() -> str:
    return "it wants more replications"


@wording
def budget_repeats_run(caller: Caller, budget: int) -> str:
    option = caller.option("budget", budget)
    return f"To repeat this run exactly, give {option} in place of {caller.name_of('max_seconds')}."


@wording
def interrupted_in_bundle(systems: list[str]) -> str:
    return f"At Ctrl-C, the longest-running worker was on the systems {listing(systems, 3)}."


@wording
def interrupted_in_job(system: str, first: int, count: int) -> str:
    which = f"replication {first}"
    if count > 1:
        which += f" or one of the next {count - 1:,}"
    return f"At Ctrl-C, the longest-running worker was on {which} of system {system!r}."


@wording
def crn_forced_on(caller: Caller, procedure: str) -> str:
    return (
        f"{procedure} assumes independent systems, so its guarantee can fail if common random numbers make them "
        f"negatively correlated. Leave {caller.name_of('crn')} unset, or use {caller.option('procedure', 'auto')}."
    )


@wording
def probe_failed(error: str) -> str:
    on_one_line = " ".join(error.splitlines())
    return (
        "The model failed on rare but possible random numbers, so the answer leaves such cases out: mend the model, "
        f"and run it again. {on_one_line}"
    )


@wording
def baseline_failed(error: str) -> str:
    on_one_line = " ".join(error.splitlines())
    return f"The change rests on fewer replications, because the baseline failed. {on_one_line}"


@wording
def old_store_kept(path: str) -> str:
    return f"The old store was kept as {path!r}."


@wording
def generators_reseeded(names: list[str]) -> str:
    return f"simsel gave {listing(names, 4)} a seed of its own for each replication."


@wording
def capture_found_nothing() -> str:
    return (
        "Capture found no random draws to take over. It leaves alone a generator that is made outside the model, or "
        "from a seed that it cannot trace to the model's `seed` parameter."
    )


@wording
def capture_may_help(caller: Caller) -> str:
    return (
        f"If the model draws from `random` or NumPy, {caller.option('capture', True)} lets simsel look for rare "
        f"events. It may or may not save replications: {caller.call('check')} compares the variances."
    )
