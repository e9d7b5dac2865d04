"""How a search went."""

from simsel.errors import counted, listing
from simsel.results.text.wording import Caller, explained, wording


@wording
def search_effort(systems: int, replications: int) -> str:
    return (
        f"The search tried {counted(systems, 'system')} on {replications:,} replications. "
        "The table is from fresh ones, so the search's luck does not flatter it."
    )


@wording
def several_fields(fields: int, shown: int) -> str:
    return f"It ran {fields} selections in turn, each among a short list of systems, and the table is number {shown}."


@wording
def last_field_undecided(stopped: str) -> str:
    return f"The last selection was left undecided: {stopped}."


@wording
def winner_still_moving(fields: int) -> str:
    return f"It stopped at the limit of {fields} selections, while the winner was still changing."


@wording
def fields_led_back() -> str:
    return "It stopped because the selections led back to an earlier winner."


@wording
def searched_as_float(parameter: str, low: int, high: int) -> str:
    return (
        f"{parameter!r} was searched as a float. For whole numbers, write range({low}, {high + 1}); or to say that "
        f"floats are meant, {(float(low), float(high))}."
    )


@wording
def parameters_never_varied(caller: Caller, parameters: list[str]) -> str:
    where = caller.name_of("where")
    return (
        f"The search found no step that {where} allows in {listing(parameters)}, so it never varied there. If {where} "
        "ties one parameter to others, leave that one out of the space, and work it out in the model."
    )


@wording
def winner_lacks_neighbours(caller: Caller, system: str, parameters: list[str]) -> str:
    where = caller.name_of("where")
    return explained(
        f"The search found no step from {system} that {where} allows in {listing(parameters)}, so a better system may "
        f"be close by. If {where} ties one parameter to others, leave that one out of the space, and work it out in "
        "the model.",
        "The winner was compared with no neighbour that differs in those parameters.",
    )


@wording
def sampler_not_copied(reason: str) -> str:
    return (
        f"The sampler could not be copied ({reason}), so the search used it and changed its state. To repeat this "
        "search, pass a new sampler with the same seed."
    )


@wording
def sampler_has_constraints(caller: Caller) -> str:
    return (
        "The sampler's constraints_func steers only the first stage of the search, so the winner may be infeasible by "
        f"it. Give a rule on parameters as {caller.name_of('where')}, and a limit on a response as "
        f"{caller.name_of('constraints')}."
    )


@wording
def study_has_other_direction(caller: Caller, study_goal: str, goal: str) -> str:
    ends = {"min": "lowest", "max": "highest"}
    return (
        f"The study's direction is to {study_goal}imize, so these systems are its trials with the {ends[study_goal]} "
        f"values, but {caller.option('goal', goal)} asks for the {ends[goal]} mean. Change the goal or the direction, "
        "unless the study's objective has the opposite sign to the model's response."
    )


@wording
def trials_infeasible(numbers: list[int]) -> str:
    return (
        f"Trials that are infeasible by their study's constraints were treated like the others: {listing(numbers)}. "
        "Give the study itself to leave them out."
    )


@wording
def trials_not_complete(numbers: list[int]) -> str:
    return (
        f"Trials that failed or were pruned were treated like the others: {listing(numbers)}. "
        "Give the study itself to leave them out."
    )
