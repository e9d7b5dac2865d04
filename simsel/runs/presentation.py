"""What the user wants to see of a result: which responses, in what units, and beside which baseline."""

from collections.abc import Collection, Mapping
from typing import Any

import attrs

from simsel.data.sample import RESPONSE
from simsel.errors import SimselError, one_of
from simsel.results.naming import Naming


def response_names(responses: Any) -> tuple[str, ...] | None:
    """The distinct names in `responses`; None if all are wanted."""
    if responses is None:
        return None
    if isinstance(responses, str | int):
        return (str(responses),)
    if not isinstance(responses, list | tuple) or not responses:
        raise SimselError(f"responses must be a name or a list of names, not {responses!r}.")
    return tuple(dict.fromkeys(str(response) for response in responses))


def _checked_units(units: Any) -> dict[str, str]:
    if units is None:
        return {}
    if not isinstance(units, Mapping) or not all(isinstance(unit, str) for unit in units.values()):
        raise SimselError(f'units must map a response\'s name to its unit, as in {{"wait": "min"}}, not {units!r}.')
    return {str(response): unit.strip() for response, unit in units.items() if unit.strip()}


def _baseline_name(baseline: Any) -> str | None:
    return None if baseline is None else str(baseline)


@attrs.frozen(kw_only=True)
class Presentation:
    """The fields are the arguments of `select` that have the same names."""

    baseline: str | None = attrs.field(default=None, converter=_baseline_name)
    responses: tuple[str, ...] | None = attrs.field(default=None, converter=response_names)
    units: dict[str, str] = attrs.field(default=None, converter=_checked_units)

    @classmethod
    def from_arguments(cls, arguments: Mapping[str, Any]) -> "Presentation":
        """From a public call's bound arguments. The others are passed over."""
        return cls(**{name: arguments.get(name) for name in attrs.fields_dict(cls)})

    def check_baseline(self, systems: Collection[str]) -> None:
        """Refuse a baseline that is not one of these."""
        if self.baseline is not None:
            one_of("baseline", self.baseline, systems)

    def check_responses(self, known: Collection[str]) -> None:
        """Refuse a name in `responses` or `units` that is not one of these. The main response may always be named."""
        for name in [*(self.responses or ()), *self.units]:
            if name != RESPONSE:
                one_of("response", name, known)

    def applied_to(self, naming: Naming) -> Naming:
        """The naming, with these responses and units."""
        return attrs.evolve(naming, shown=self.responses, units=self.units)
