"""What is found while a model is prepared and run, with capture or without."""

from simsel.errors import listing
from simsel.results.text.wording import explained, wording


@wording
def parameter_cannot_be_copied(parameters: list[str]) -> str:
    return (
        f"The parameter {listing(parameters)} cannot be copied, so all replications share it. "
        "If the model changes it, they are not independent and the answer can be wrong: create it inside the model."
    )


@wording
def interrupted_in_model(system: str, replication: int, file: str | None, line: int | None) -> str:
    if file is None:
        return f"Ctrl-C came in replication {replication} of system {system!r}."
    return f"Ctrl-C came in replication {replication} of system {system!r}, at line {line} of {file}."


@wording
def captured_seed_used_again(call_site: str) -> str:
    return explained(
        f"The generator in `{call_site}` starts from a seed that was used already, so capture can change the means. "
        "Give each generator its own seed, such as seed + 1, or run without capture if they should share one.",
        "With capture, the second generator repeats the first one's numbers where it makes the same calls. Calls with "
        "other methods or parameters are not tied to those numbers as they are without capture.",
    )
