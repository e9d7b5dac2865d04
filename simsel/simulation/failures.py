"""Why a replication gave no result, with advice where the cause is a common one."""

import random
import traceback
import types

import attrs
import simpy

from simsel.errors import ModelError, SimselError, description_of, printable
from simsel.findings import Finding, Sentence
from simsel.simulation.console import WaitsForInput
from simsel.simulation.reachable_state import is_own
from simsel.streams.named_streams import NamedStreams
from simsel.streams.stream import Stream

# Methods of NumPy's old interface, each with the method of a Generator that took its place.
_RENAMED_BY_NUMPY = {"rand": "random", "random_sample": "random", "randn": "standard_normal"}
_DRAWN_BY_RANDOM = frozenset(random.__all__) - {"seed", "getstate", "setstate"}
# Pickling drops a traceback, so an error from a worker has the user's line in an attribute of this name.
_LINE_ATTRIBUTE = "_simsel_own_line"


def printable_lines(text: str) -> str:
    """Text that cannot steer a terminal, and that keeps its line breaks."""
    return "\n".join(printable(line) for line in text.replace("\r\n", "\n").split("\n"))


def error_text(error: BaseException) -> str:
    """An error's type and message, safe to print."""
    return printable_lines(f"{type(error).__name__}: {error}")


def traceback_text(error: BaseException) -> str:
    """An error's traceback, with its causes and notes, safe to print."""
    return printable_lines("".join(traceback.format_exception(error)).rstrip())


@attrs.frozen
class Failure:
    """Why a replication gave no result."""

    reason: str = attrs.field(converter=printable_lines)  # it may quote the model
    cause: BaseException | None = None


def failure_reason(error: BaseException) -> str:
    """The reason to give for a replication that raised this error."""
    place = error_location(error)
    error = _back_to_original(error)[-1]
    if isinstance(error, WaitsForInput):
        return f"it waits for input(){place}. Make that value a parameter, or read it before the run"
    if isinstance(error, AttributeError) and isinstance(error.obj, NamedStreams):
        return f'streams has no {error.name!r}. Draw from a named stream, as in streams["service"].exponential(10)'
    if isinstance(error, AttributeError) and isinstance(error.obj, Stream):
        advice = _call_to_write_instead(error.name)
        if advice is not None:
            return f"a stream has the methods of a numpy.random.Generator, and no {error.name!r}. Write {advice}"
    if isinstance(error, SimselError):
        return str(error)
    return error_text(error)


def _back_to_original(error: BaseException) -> list[BaseException]:
    """The error, and then each that it is SimPy's copy of. The last is the one that the model raised.

    SimPy raises a new copy wherever a process's error is passed on, with no attributes and another traceback.
    """
    chain = [error]
    while True:
        source = _copied_from(chain[-1])
        if source is None or any(source is earlier for earlier in chain):
            return chain
        chain.append(source)


def _copied_from(error: BaseException) -> BaseException | None:
    """The error that SimPy was copying when it raised this one, if it was."""
    cause = error.__cause__
    # A model's own `raise ... from` comes while the cause is being handled, and so has it as its context too.
    if type(cause) is type(error) and cause is not error.__context__:
        return cause
    # SimPy fails to copy an error whose class takes other arguments than its message.
    frames = [frame for frame, _ in traceback.walk_tb(error.__traceback__)]
    if isinstance(error, TypeError) and frames and frames[-1].f_code is simpy.Environment.step.__code__:
        event = frames[-1].f_locals.get("event")
        if isinstance(event, simpy.Event) and isinstance(event.value, BaseException):
            return event.value
    return None


def last_own_line(error: BaseException) -> tuple[str, int] | None:
    """The file and number of the innermost line of the user's own code that an error passed through, if any."""
    found: tuple[str, int] | None = vars(error).get(_LINE_ATTRIBUTE)
    for each in _back_to_original(error):
        for frame, line in traceback.walk_tb(each.__traceback__):
            if is_own(frame.f_globals):
                found = (_file_of(frame), line)
    return found


def _file_of(frame: types.FrameType) -> str:
    file = frame.f_code.co_filename
    if file == "<dynamic-code>":  # cloudpickle's name for the file of a function that it has sent to a worker
        return str(frame.f_globals.get("__file__", "the model"))
    return file


def copy_own_line(error: BaseException, copy: BaseException) -> None:
    """Give the error's `last_own_line` to a copy that has no traceback."""
    vars(copy)[_LINE_ATTRIBUTE] = last_own_line(error)


def error_location(error: BaseException) -> str:
    """The `last_own_line` as the end of a sentence: ", at line 3 of model.py", or nothing."""
    found = last_own_line(error)
    if found is None:
        return ""
    file, line = found
    return f", at line {line} of {file}"


def located_description(error: ModelError) -> str:
    """Which replication failed and why, and then the user's line, unless the reason has it."""
    description = description_of(error)
    if error.__cause__ is None:
        return description
    place = error_location(error.__cause__)
    if not place or place in description:
        return description
    return f"{description}\nIt happened{place.removeprefix(',')}."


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
    """End the error's message with the user's line, and the Python call that runs its replication again."""
    systems = "systems"
    if error.parameters is not None:
        systems = repr({error.system: error.parameters})
    arguments = f"model, {systems}, {error.system!r}, {error.replication}, seed={error.seed}, crn={error.crn}"
    if error.capture:
        arguments += ", capture=True"
    if error.warmup:
        arguments += f", warmup={error.warmup}"
    error.args = (printable_lines(f"{located_description(error)}\nTo run it again: simsel.replay({arguments})"),)
