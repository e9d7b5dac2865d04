"""Test a summary's means against the values that a user expects."""

import math
import numbers
from collections.abc import Collection, Mapping
from typing import TYPE_CHECKING, Any

import attrs

from simsel.data.dataset import Dataset
from simsel.data.sample import RESPONSE
from simsel.errors import SimselError, listing, one_of
from simsel.simulation.returns import LARGEST
from simsel.stats.estimates import with_skew_correction

if TYPE_CHECKING:
    from simsel.analysis.response_estimates import ResponseEstimates

# A difference below this share of the expected value is a rounding error.
_ROUNDING = 1e-9
_EXAMPLE = 'as in {"wait": 3.2}, or {"two desks": {"wait": 3.2}} for one system'

Discrepancy = tuple[float, float, float]  # the estimate minus the expected value, and the ends of its interval


@attrs.frozen
class ExpectedMean:
    """The value that a response should have in a system or, with None, in every system."""

    system: str | None
    response: str
    value: float


def checked_expected(expected: Any) -> tuple[ExpectedMean, ...]:
    """The entries of `expected`, of which those for one system come last, so that they prevail."""
    if expected is None:
        return ()
    if isinstance(expected, numbers.Real):
        expected = {RESPONSE: expected}
    if not isinstance(expected, Mapping):
        raise SimselError(
            f"expected must map a response's name to its mean, {_EXAMPLE}, not {type(expected).__name__}. "
            "From a queueing formula, take an attribute such as .wait."
        )
    for_all = []
    for_one = []
    for key, entry in expected.items():
        if isinstance(entry, Mapping):
            for_one += [_checked_entry(str(key), str(response), value) for response, value in entry.items()]
        else:
            for_all.append(_checked_entry(None, str(key), entry))
    if not for_all and not for_one:
        raise SimselError(f"expected is empty. It must map a response's name to its mean, {_EXAMPLE}.")
    return (*for_all, *for_one)


def _checked_entry(system: str | None, response: str, value: Any) -> ExpectedMean:
    if not isinstance(value, numbers.Real):
        raise SimselError(
            f"The expected value of {response!r} must be a number, not {type(value).__name__}. From a queueing "
            "formula, take an attribute such as .wait; from observations, take their mean."
        )
    if not abs(float(value)) < LARGEST:
        raise SimselError(f"The expected value of {response!r} must be a finite number, not {value!r}.")
    return ExpectedMean(system, response, float(value))


def by_system_first(entries: tuple[ExpectedMean, ...], systems: Collection[str]) -> tuple[ExpectedMean, ...]:
    """The entries, with their systems checked. A user may also have written {response: {system: value}}."""
    checked = []
    for entry in entries:
        if entry.system is not None and entry.system not in systems:
            if entry.response not in systems:
                raise SimselError(
                    f"In expected, neither {entry.system!r} nor {entry.response!r} is a system. "
                    f"The systems are {listing(systems)}."
                )
            entry = ExpectedMean(entry.response, entry.system, entry.value)
        checked.append(entry)
    return tuple(checked)


def expected_by_system(
    entries: tuple[ExpectedMean, ...], dataset: Dataset, main: str | None
) -> dict[str, dict[str, float]]:
    """The expected values, by system and then by response. The `main` response may go by the name "response"."""
    found: dict[str, dict[str, float]] = {system: {} for system in dataset.systems}
    for entry in by_system_first(entries, dataset.systems):
        response = entry.response
        if response == RESPONSE and response not in dataset.response_keys:
            if main is None:
                known = listing(dataset.response_keys)
                raise SimselError(f"There are several responses ({known}), so expected must name one, {_EXAMPLE}.")
            response = main
        one_of("response", response, dataset.response_keys)
        for system in dataset.systems:
            if entry.system in (None, system):
                found[system][response] = entry.value
    return {system: own for system, own in found.items() if own}


def discrepancies(
    expected: Mapping[str, Mapping[str, float]], by_response: Mapping[str, "ResponseEstimates"], dataset: Dataset
) -> dict[str, dict[str, Discrepancy]]:
    """Each estimate minus its expected value, with intervals that all hold together (Bonferroni)."""
    count = sum(len(own) for own in expected.values())
    joint = {}
    for response in {response for own in expected.values() for response in own}:
        each = by_response[response]
        estimator = attrs.evolve(each.estimator, alpha=each.estimator.alpha / count)
        made = estimator.means(each.values, each.controls)
        if estimator.widens and not made.are_shares:
            made = with_skew_correction(made, each.values, estimator.alpha)
        joint[response] = made
    found: dict[str, dict[str, Discrepancy]] = {system: {} for system in expected}
    for system, own in expected.items():
        row = dataset.systems.index(system)
        for response, value in own.items():
            made = joint[response]
            error, low, high = (_minus(float(end[row]), value) for end in (made.mean, made.low, made.high))
            found[system][response] = (error, low, high)
    return found


def _minus(estimate: float, value: float) -> float:
    if math.isclose(estimate, value, rel_tol=_ROUNDING):
        return 0.0
    return estimate - value


def are_consistent(found: Mapping[str, Mapping[str, Discrepancy]]) -> bool | None:
    """False if some interval excludes 0. None if there is nothing to test, or if some interval is unknown."""
    intervals = [(low, high) for own in found.values() for _, low, high in own.values()]
    if any(low > 0 or high < 0 for low, high in intervals):
        return False
    if not intervals or any(math.isnan(low) for low, _ in intervals):
        return None
    return True
