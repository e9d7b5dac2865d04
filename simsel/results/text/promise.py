"""A selection's one sentence of confidence. Its `statement` says the same at length."""

from collections.abc import Callable
from typing import TYPE_CHECKING, Any

from simsel.data.sample import RESPONSE
from simsel.findings import Finding
from simsel.results.naming import Naming
from simsel.results.text.confidence import gap_text, percent

if TYPE_CHECKING:
    from simsel.results.selection import Selection


def confidence_sentence(result: "Selection", better: str = "") -> str:
    """The sentence. `better` describes the systems that beat a known objective, as in "with lower cost"."""
    finding = result._findings.get(result.statement)
    if finding is None:  # a third party's own words
        return result.statement
    if finding.code == "promise_with_basis":
        promise = finding.fields["promise"]
        if promise.code in _CLAIMS:
            claim = _CLAIMS[promise.code](naming=result._naming, better=better, **promise.fields)
            return f"With {percent(result.alpha)} confidence {claim}{_condition(finding.fields['basis'])}."
        return str(promise.sentence())
    return result.statement


def _within_gap(naming: Naming, gap: float, delta: float, is_part_of_a_space: bool, **others: Any) -> str:
    rivals = _rivals(is_part_of_a_space)
    if not gap:
        return f"{rivals} is better"
    return f"{rivals} is better by more than {naming.amount(gap_text(gap, delta), RESPONSE)}"


def _meets_constraints(
    naming: Naming,
    limits: list[tuple[str, float]],
    gap: float | None,
    delta: float,
    is_part_of_a_space: bool,
    better: str,
    **others: Any,
) -> str:
    claim = f"it meets {_the_limits(limits)}"
    if gap is None:
        return claim
    rivals = _rivals(is_part_of_a_space)
    if better and not gap:
        return f"{claim}, and {rivals} {better} is {_well_inside(limits)}"
    claim += f", and {rivals} that is {_well_inside(limits)} is better"
    if gap > 1e-9 * delta:
        claim += f" by more than {naming.amount(gap_text(gap, delta), RESPONSE)}"
    return claim


def _none_feasible(limits: list[tuple[str, float]], is_part_of_a_space: bool, **others: Any) -> str:
    return f"{_rivals(is_part_of_a_space)} is {_well_inside(limits)}"


_CLAIMS: dict[str, Callable[..., str]] = {
    "leader_within_gap": _within_gap,
    "leader_meets_constraints": _meets_constraints,
    "none_feasible": _none_feasible,
}


def _condition(basis: Finding) -> str:
    """What the claim rests on. With bounds it is a theorem, and needs no condition."""
    if basis.code == "level_proven":
        return ""
    if basis.code == "safeguards_incomplete":
        return ", unless the outputs are skewed"
    if basis.fields["with_probes"]:
        return ", unless very rare events decide"
    return ", unless rare events decide"


def _rivals(is_part_of_a_space: bool) -> str:
    return "no system here" if is_part_of_a_space else "no system"


def _the_limits(limits: list[tuple[str, float]]) -> str:
    return "the limit" if len(limits) == 1 else "every limit"


def _well_inside(limits: list[tuple[str, float]]) -> str:
    """What it is to have the tolerance to spare."""
    if len(limits) > 1:
        return "a tolerance inside every limit"
    ((_, tolerance),) = limits
    return f"{tolerance:g} or more inside the limit"
