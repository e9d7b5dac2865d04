"""From --require and the flags that go with it, to the keywords `constraints` and `bounds`."""

import re
from typing import Any

import simsel
from simsel.cli.parsing import parse_assignments, parse_values
from simsel.errors import SimselError, unknown

_REQUIREMENT = re.compile(r"\s*(?P<name>.+?)\s*(?P<relation>[<>]=?|[≤≥])\s*(?P<limit>\S+)\s*")
_AT_MOST = ("<", "<=", "≤")


def parse_response_bounds(bounds: list[str] | None) -> Any:
    """The value of the --bounds that names no response, or None if there is none."""
    unnamed = [text for text in bounds or [] if "=" not in text]
    if not unnamed:
        return None
    if len(unnamed) > 1:
        raise SimselError("--bounds is given twice for the response. For that of a limit, write NAME=LOW,HIGH.")
    return _parse_bounds(unnamed[0])


def parse_constraints(
    require: list[str] | None,
    tolerance: list[str] | None,
    bounds: list[str] | None,
    quantile: list[str] | None = None,
    pooled: list[str] | None = None,
) -> dict[str, list[Any]] | None:
    """The constraints on each response, or None if there are none."""
    named_bounds = parse_assignments([text for text in bounds or [] if "=" in text], "--bounds")
    tolerances = parse_assignments(tolerance, "--tolerance")
    pooling: dict[str, dict[str, Any]] = {name: {"pooled": True} for name in pooled or []}
    for name, level in parse_assignments(quantile, "--quantile").items():
        pooling[name] = {"quantile": _parse_number(level, "--quantile")}
    constraints: dict[str, list[Any]] = {}
    for text in require or []:
        name, constraint = _parse_constraint(text, tolerances, named_bounds, pooling)
        constraints.setdefault(name, []).append(constraint)
    for name in [*tolerances, *named_bounds, *pooling]:
        if name not in constraints:
            raise unknown("limit", name, constraints, "for --tolerance, --bounds, --quantile or --pooled")
    return constraints or None


def _parse_constraint(
    text: str, tolerances: dict[str, str], named_bounds: dict[str, str], pooling: dict[str, dict[str, Any]]
) -> tuple[str, Any]:
    """The response that one --require names, and its constraint."""
    match = _REQUIREMENT.fullmatch(text)
    if match is None:
        raise SimselError(f"--require takes NAME<=LIMIT or NAME>=LIMIT, in quotation marks, not {text!r}.")
    name = match["name"]
    if name not in tolerances:
        raise SimselError(f"Give --tolerance {name}=AMOUNT: how close to its limit a system may be passed over.")
    limit = _parse_number(match["limit"], text)
    tolerance = _parse_number(tolerances[name], "--tolerance")
    bounds = None
    if name in named_bounds:
        bounds = _parse_bounds(named_bounds[name])
    if match["relation"] in _AT_MOST:
        return name, simsel.at_most(limit, tolerance=tolerance, bounds=bounds, **pooling.get(name, {}))
    return name, simsel.at_least(limit, tolerance=tolerance, bounds=bounds, **pooling.get(name, {}))


def _parse_bounds(text: str) -> Any:
    """LOW,HIGH as a tuple. The function that takes it checks that it holds two numbers."""
    without_brackets = text.strip().strip("()[]")
    return tuple(parse_values(without_brackets))


def _parse_number(text: str, where: str) -> float:
    try:
        return float(text)
    except ValueError:
        raise SimselError(f"{text!r} in {where} is not a number.") from None
