"""How a search went."""

from simsel.errors import counted, listing
from simsel.results.text.wording import Caller, wording


@wording
def search_effort(systems: int, replications: int) -> str:
    return (
        f"The search tried {counted(systems, 'system')} on {replications:,} replications. "
        "The table is from fresh ones, so the search's luck does not flatter it."
    )


@wording
def several_fields(fields: int, shown: int) -> str:
    return f"It certified {fields} fields of systems in turn, and the table is number {shown}."


@wording
def last_field_undecided(stopped: str) -> str:
    return f"The last field was left undecided: {stopped}."


@wording
def winner_still_moving(fields: int) -> str:
    return f"It stopped at the limit of {fields} fields, with the winner still moving."


@wording
def fields_led_back() -> str:
    return "It stopped because the fields led back to an earlier winner."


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
