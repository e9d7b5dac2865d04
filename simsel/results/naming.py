"""What a result calls its response and its systems, in headlines, tables and plots."""

import re
import unicodedata
from collections.abc import Mapping, Sequence
from typing import Any

import attrs

from simsel.data.pooled_responses import Pooled
from simsel.data.sample import RESPONSE
from simsel.errors import names_text

_BARE_NUMBER = re.compile(r"[-+]?[0-9][0-9.,]*")
_CALLED_A_MEAN = re.compile(r"(mean|average|avg)(?![a-z])", re.IGNORECASE)


@attrs.frozen
class Naming:
    """The names of the response and of the factor, which is what the systems' names are levels of.

    Either is None if it has no name. `shown` and `units` are the user's `responses` and `units`.
    """

    response: str | None = None
    factor: str | None = None
    shown: tuple[str, ...] | None = None
    units: Mapping[str, str] = attrs.Factory(dict)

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
    def mean_heading(self) -> str:
        """The heading of the main response's means, such as "mean wait (min)"."""
        return self.with_unit(self.mean, RESPONSE)

    def with_unit(self, label: str, response: str) -> str:
        """A heading or an axis label for this response, with its unit if it has one."""
        unit = self._unit_of(response)
        return f"{label} ({unit})" if unit else label

    def _unit_of(self, response: str) -> str | None:
        """The main response goes by its own name and by "response"."""
        if response in (RESPONSE, self.response):
            return self.units.get(self.response or RESPONSE) or self.units.get(RESPONSE)
        pooled = Pooled.named(response)
        if pooled is not None and response not in self.units:
            return self._unit_of(pooled.tally)
        tally, _, _ = response.rpartition("[")  # of a period
        return self.units.get(response) or self.units.get(tally)

    def amount(self, figure: str, response: str) -> str:
        """A figure of this response for a sentence, such as "4.2 min", "$950" or "80%"."""
        unit = self._unit_of(response)
        if not unit:
            return figure
        if len(unit) == 1 and unicodedata.category(unit) == "Sc":  # a currency symbol
            digits = figure.lstrip("+-")
            return figure.removesuffix(digits) + unit + digits
        if unit == "%":
            return figure + unit
        return f"{figure} {unit}"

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


def pooled_text(name: str) -> str:
    """A pooled response in words, such as "95th percentile of wait"."""
    pooled = Pooled.named(name)
    assert pooled is not None
    if pooled.quantile is None:
        return f"pooled mean {pooled.tally}"
    percent = f"{100 * pooled.quantile:.10g}"
    is_teen = percent[-2:-1] == "1"
    ending = "th" if is_teen else {"1": "st", "2": "nd", "3": "rd"}.get(percent[-1], "th")
    return f"{percent}{ending} percentile of {pooled.tally}"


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
