"""From --require, --tolerance and --bounds to the keywords of `select`."""

import re
from typing import Any

import simsel
from simsel.cli.targets import assignments, bounds_of
from simsel.errors import SimselError, unknown

_REQUIREMENT = re.compile(r"\s*(.+?)\s*([<>]=?|[≤≥])\s*(\S+)\s*")


def limits_and_bounds(
    require: list[str] | None, tolerance: list[str] | None, bounds: list[str] | None
) -> dict[str, Any]:
    """`constraints` and `bounds`."""
    own = [text for text in bounds or () if "=" not in text]
    if len(own) > 1:
        raise SimselError("--bounds is given twice for the response. For that of a limit, write NAME=LOW,HIGH.")
    named = assignments([text for text in bounds or () if "=" in text], "--bounds")
    tolerances, constraints = assignments(tolerance, "--tolerance"), dict[str, Any]()
    for text in require or ():
        if not (match := _REQUIREMENT.fullmatch(text)):
            raise SimselError(f"--require takes NAME<=LIMIT or NAME>=LIMIT, in quotation marks, not {text!r}.")
        name, relation, limit = match.groups()
        if name not in tolerances:
            raise SimselError(f"Give --tolerance {name}=AMOUNT: how close to its limit a system may be passed over.")
        make = simsel.at_most if relation[0] in "<≤" else simsel.at_least
        made = make(
            _number(limit, text), tolerance=_number(tolerances[name], "--tolerance"), bounds=bounds_of(named.get(name))
        )
        constraints.setdefault(name, []).append(made)
    for name in tolerances | named:
        if name not in constraints:
            raise unknown("limit", name, constraints, "for --tolerance or --bounds")
    return {"constraints": constraints or None, "bounds": bounds_of(own[0] if own else None)}


def _number(text: str, where: str) -> float:
    try:
        return float(text)
    except ValueError:
        raise SimselError(f"{text!r} in {where} is not a number.") from None
