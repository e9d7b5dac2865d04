"""The message for a replication that failed: where it happened, and the command that runs it again."""

import contextlib
from collections.abc import Iterator

from simsel.cli.shell import command_text
from simsel.cli.targets import LoadedModel
from simsel.errors import ModelError, SimselError
from simsel.simulation.failures import located_description, printable_lines
from simsel.simulation.systems import as_systems


@contextlib.contextmanager
def explaining_failures(loaded: LoadedModel) -> Iterator[None]:
    """Replace a `ModelError` from this model by an error in the terms of the command line."""
    try:
        yield
    except ModelError as error:
        raise SimselError(_failure_message(error, loaded)) from error


def _failure_message(error: ModelError, loaded: LoadedModel) -> str:
    lines = [located_description(error)]
    if error.system in loaded.failure_hints:
        lines.append(loaded.failure_hints[error.system])
    lines.append(f"To run it again: {_replay_command(error, loaded)}")
    return printable_lines("\n".join(lines))


def _replay_command(error: ModelError, loaded: LoadedModel) -> str:
    words = ["simsel", "replay", *loaded.arguments]
    system = error.system
    if error.parameters is not None:
        # A search proposed this system, so the command's own arguments do not describe it.
        for name, value in error.parameters.items():
            words += ["--set", f"{name}={value!r}"]
        (system,) = as_systems([error.parameters])
    words += ["--system", system, "--replication", str(error.replication), "--seed", str(error.seed)]
    words.append("--crn" if error.crn else "--no-crn")
    if error.capture:
        words.append("--capture")
    if error.warmup:
        words += ["--warmup", str(error.warmup)]
    return command_text(words)
