"""Why a replication gave no result, with advice where the cause is a common one."""

import random

import attrs

from simsel.errors import ModelError, SimselError, description_of
from simsel.findings import Finding, Sentence
from simsel.simulation.console import WaitsForInput
from simsel.simulation.reachable_state import error_location, last_own_line
from simsel.streams.named_streams import NamedStreams
from simsel.streams.stream import Stream

# Methods of NumPy's old interface, each with the method of a Generator that took its place.
_RENAMED_BY_NUMPY = {"rand": "random", "random_sample": "random", "randn": "standard_normal"}
_DRAWN_BY_RANDOM = frozenset(random.__all__) - {"seed", "getstate", "setstate"}


@attrs.frozen
class Failure:
    """Why a replication gave no result."""

    reason: str
    cause: BaseException | None = None


def failure_reason(error: BaseException) -> str:
    """The reason to give for a replication that raised this error."""
    if isinstance(error, WaitsForInput):
        return f"it waits for input(){error_location(error)}. Make that value a parameter, or read it before the run"
    if isinstance(error, AttributeError) and isinstance(error.obj, NamedStreams):
        return f'streams has no {error.name!r}. Draw from a named stream, as in streams["service"].exponential(10)'
    if isinstance(error, AttributeError) and isinstance(error.obj, Stream):
        advice = _call_to_write_instead(error.name)
        if advice is not None:
            return f"a stream has the methods of a numpy.random.Generator, and no {error.name!r}. Write {advice}"
    if isinstance(error, SimselError):
        return str(error)
    return f"{type(error).__name__}: {error}"


def _call_to_write_instead(method: str | None) -> str | None:
    """How to get from a stream what another kind of generator calls `method`. None if it is not such a method."""
    if method == "randint":
        return ".as_random().randint(a, b), which includes b, or .integers(a, b), which does not"
    if method in _RENAMED_BY_NUMPY:
        return f".{_RENAMED_BY_NUMPY[method]}(size)"
    if method in _DRAWN_BY_RANDOM:
        return f".as_random().{method}(...)"
    return None


def interruption_note(interruption: KeyboardInterrupt, system: str, replication: int) -> Sentence:
    """A note that says where the model was at Ctrl-C. It is in words, because an exception's notes must be strings."""
    file, line = last_own_line(interruption) or (None, None)
    return Finding("interrupted_in_model", system=system, replication=replication, file=file, line=line).sentence()


def add_replay_call(error: ModelError) -> None:
    """End the error's message with the Python call that runs its replication again."""
    systems = "systems"
    if error.parameters is not None:
        systems = repr({error.system: error.parameters})
    arguments = f"model, {systems}, {error.system!r}, {error.replication}, seed={error.seed}, crn={error.crn}"
    if error.capture:
        arguments += ", capture=True"
    error.args = (f"{description_of(error)}\nTo run it again: simsel.replay({arguments})",)
