"""What a trace showed, and what it leaves out."""

from simsel.errors import names_text
from simsel.results.text.wording import explained, wording


@wording
def traced_model_failed(reason: str) -> str:
    return f"The model failed, so the log ends there: {reason}."


@wording
def trace_found_no_resource() -> str:
    return "A trace follows only the SimPy resources, stores and containers that are made while the model runs."


@wording
def departed_without_release(resource: str, entities: list[str]) -> str:
    return explained(
        f"A request for {resource!r} was never released or cancelled by {names_text(entities, 3)}, which departed. "
        "Unless that is meant, release it or cancel it, because it keeps a unit from the others.",
        "The statement `with resource.request() as request:` does both. A store's get needs its own cancel().",
    )


@wording
def trace_of_first_environment(count: int) -> str:
    return f"The model used resources in {count:,} environments, and the log is of the first only."


@wording
def trace_lacks_last_failures(resources: list[str]) -> str:
    return (
        f"The log may lack failures of {names_text(resources, 3)} after the last use. An empty resource draws its "
        "failures only when it is next used."
    )
