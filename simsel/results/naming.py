"""What a result calls its response and its systems, in headlines, tables and plots."""

import re
from collections.abc import Mapping, Sequence
from typing import Any

import attrs

from simsel.errors import names_text

_BARE_NUMBER = re.compile(r"[-+]?[0-9][0-9.,]*")
_CALLED_A_MEAN = re.compile(r"(mean|average|avg)(?![a-z])", re.IGNORECASE)


@attrs.frozen
class Naming:
    """The names of the response and of the factor, which is what the systems' names are levels of.

    Either is None if it has no name.
    """

    response: str | None = None
    factor: str | None = None

    @classmethod
    def of(cls, response: object, found: str | None, levels: Mapping[str, Mapping[str, Any]]) -> "Naming":
        """From `response` as the user gave it, the name under which its values were `found`, and the parameters."""
        return cls(_response_name(response, found), _factor_name(levels))

    @property
    def mean(self) -> str:
        """Such as "mean wait". A response that is called a mean already keeps its name."""
        if not self.response:
            return "mean"
        if _CALLED_A_MEAN.match(self.response):
            return self.response
        return f"mean {self.response}"

    @property
    def heading(self) -> str:
        """The heading of the column of systems."""
        return self.factor or "system"

    def system(self, name: str) -> str:
        """A system's name for a sentence, in which a bare level such as "3" would say nothing."""
        if self.factor:
            return f"{self.factor}={name}"
        if _BARE_NUMBER.fullmatch(name):
            return f"system {name}"
        return name

    def systems(self, names: Sequence[str], most: int = 8) -> str:
        """Several systems' names for a sentence. Those after the first `most` are only counted."""
        shown = [self.system(name) for name in names[:most]]
        return names_text([*shown, *names[most:]], most)

    def best(self, goal: str) -> str:
        """Such as "lowest mean wait"."""
        return f"{lowest_or_highest(goal)} {self.mean}"


def lowest_or_highest(goal: str) -> str:
    """The word for the best mean."""
    return "highest" if goal == "max" else "lowest"


def _response_name(response: object, found: str | None) -> str | None:
    """The response's name, or None if it has only a position or is a function without a name."""
    if isinstance(response, str):
        name = response
    elif found:
        name = found
    else:
        name = getattr(response, "__name__", "<lambda>")
    if name == "<lambda>" or name.isdigit():
        return None
    return name


def _factor_name(levels: Mapping[str, Mapping[str, Any]]) -> str | None:
    """The first parameter whose value is each system's name, if there is one."""
    first_parameters = next(iter(levels.values()), {})
    for key in first_parameters:
        if all(str(parameters.get(key)) == name for name, parameters in levels.items()):
            return key
    return None
