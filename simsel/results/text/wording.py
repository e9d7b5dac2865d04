"""Turn a finding into a sentence, in the terms of whoever called simsel."""

import enum
import functools
import importlib
import inspect
import pkgutil
from collections.abc import Callable
from typing import Any, TypeVar

from simsel.findings import Finding, Sentence
from simsel.results.text import findings

Wording = TypeVar("Wording", bound=Callable[..., str])

_WORDINGS: dict[str, Callable[..., str]] = {}


class Caller(enum.Enum):
    """Who reads the sentence: someone who passes keywords, or someone who types flags."""

    PYTHON = enum.auto()
    COMMAND_LINE = enum.auto()

    def name_of(self, keyword: str) -> str:
        """An option without a value: `max_seconds`, or `--max-seconds`."""
        if self is Caller.PYTHON:
            return keyword
        return "--" + keyword.replace("_", "-")

    def option(self, keyword: str, value: object) -> str:
        """An option with its value: `budget=100`, or `--budget 100`."""
        if self is Caller.PYTHON:
            return f"{keyword}={value!r}"
        if value is True:
            return self.name_of(keyword)
        if value is False:
            return self.name_of(f"no_{keyword}")
        return f"{self.name_of(keyword)} {value}"

    def call(self, function: str) -> str:
        """A public call: `simsel.estimate_best`, or `simsel estimate-best`."""
        if self is Caller.PYTHON:
            return f"simsel.{function}"
        return "simsel " + function.replace("_", "-")


def wording(function: Wording) -> Wording:
    """Register a function as the words for the code that is its name.

    It is passed the finding's fields, with any finding among them already in words. If it has a parameter `caller`,
    it is passed the `Caller` too.
    """
    if function.__name__ in _WORDINGS:
        raise ValueError(f"The code {function.__name__!r} has two wordings.")
    _WORDINGS[function.__name__] = function
    return function


def explained(text: str, explanation: str) -> str:
    """What a wording returns if it has more to say than fits. The explanation is only in a result's details."""
    sentence = Sentence(text)
    sentence.explanation = explanation
    return sentence


@functools.cache
def wordings() -> dict[str, Callable[..., str]]:
    """Every code, with the function that words it."""
    for module in pkgutil.iter_modules(findings.__path__):
        importlib.import_module(f"{findings.__name__}.{module.name}")
    return _WORDINGS


def word(finding: Finding, caller: Caller = Caller.PYTHON) -> Sentence:
    """The finding's sentence. Its explanation is followed by those of the findings that are nested in it."""
    function = wordings()[finding.code]
    arguments = {name: _worded_field(value, caller) for name, value in finding.fields.items()}
    if "caller" in inspect.signature(function).parameters:
        arguments["caller"] = caller
    text = function(**arguments)
    sentence = Sentence(text)
    sentence.finding = finding
    parts = [part for part in (text, *arguments.values()) if isinstance(part, Sentence)]
    sentence.explanation = " ".join(part.explanation for part in parts if part.explanation)
    return sentence


def _worded_field(value: Any, caller: Caller) -> Any:
    if isinstance(value, Finding):
        return word(value, caller)
    if isinstance(value, list):
        return [_worded_field(item, caller) for item in value]
    return value
