"""What is found while a model is prepared and run, with capture or without."""

from simsel.errors import listing
from simsel.results.text.wording import wording


@wording
def parameter_cannot_be_copied(parameters: list[str]) -> str:
    return (
        f"The parameter {listing(parameters)} cannot be copied, so all replications share it. "
        "If the model changes it, they are not independent and the guarantee is void."
    )


@wording
def interrupted_in_model(system: str, replication: int, file: str | None, line: int | None) -> str:
    if file is None:
        return f"Ctrl-C came in replication {replication} of system {system!r}."
    return f"Ctrl-C came in replication {replication} of system {system!r}, at line {line} of {file}."


@wording
def captured_seed_used_again(call_site: str) -> str:
    return (
        f"The generator in `{call_site}` starts from a seed that has been drawn from already. With capture it repeats "
        "those numbers where it makes the same calls; but other methods or parameters are not tied to them as they "
        "really are, which can change the means. Give each generator its own seed, such as seed + 1; or if the tie is "
        "meant, run without capture."
    )
