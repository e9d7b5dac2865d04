"""Warnings and notes as data. The code that finds something says what it found, and `results.text` words it."""

from collections.abc import Iterable
from typing import Any

import attrs


@attrs.frozen(init=False)
class Finding:
    """One thing to tell the user, such as `Finding("constant_output", systems=["a"])`.

    The code is the name of a function in `results/text/findings`, and the fields are that function's arguments.
    A field holds plain data, or other findings.
    """

    code: str
    fields: dict[str, Any] = attrs.field(hash=False)

    def __init__(self, code: str, /, **fields: Any) -> None:
        self.__attrs_init__(code, fields)

    def sentence(self) -> "Sentence":
        """The finding in words, for a caller in Python."""
        # Imported here, because the wording lies above every package that makes findings.
        from simsel.results.text.wording import word

        return word(self)


class Alarm(Finding):
    """A warning that the replications themselves cannot be trusted. A result shows it before anything else."""


class Sentence(str):
    """A finding's words, which remember the finding.

    It carries a finding through the public places that must hold strings, such as what `Procedure.diagnose` returns.
    """

    finding: Finding
    explanation: str = ""  # what is also true, but is only in a result's details


# A procedure from another package gives its warnings as plain strings.
Message = Finding | str


def as_string(message: Message) -> str:
    """A finding's sentence, or the string itself."""
    if isinstance(message, Finding):
        return message.sentence()
    return message


def as_strings(messages: Iterable[Message]) -> list[str]:
    """`as_string` of each message."""
    return [as_string(message) for message in messages]
