"""Why the result of `summarize` may be wrong, or is less precise than was asked."""

from collections.abc import Mapping, Sequence

import numpy as np

from simsel.analysis.all_responses import AllResponses
from simsel.analysis.estimator import IntervalEstimator
from simsel.analysis.precision import Shortfall
from simsel.analysis.response_estimates import ResponseEstimates
from simsel.arrays import Floats
from simsel.data.dataset import Dataset
from simsel.diagnostics import assumptions
from simsel.findings import Finding
from simsel.stats import assumption_tests
from simsel.stats.estimates import Estimates
from simsel.stats.regression import no_controls
from simsel.stats.shares import is_zero_or_one


def overview_warnings(
    loaded: AllResponses,
    by_response: Mapping[str, ResponseEstimates],
    reported: Mapping[str, Estimates],
    estimator: IntervalEstimator,
    baseline: int | None,
    paired: bool,
) -> list[Finding]:
    """The warnings about the `reported` intervals."""
    tables = {response: table for response, table in loaded.tables.items() if response not in loaded.identifiers}
    # Controls can fit the skew that was seen, and say nothing of what lies beyond it.
    uncontrolled = {}
    for response, table in tables.items():
        if not by_response[response].controls.size:
            uncontrolled[response] = reported[response]
        elif baseline is None:
            uncontrolled[response] = estimator.means(table, no_controls(table))
        else:
            uncontrolled[response] = estimator.differences(table, no_controls(table), baseline, paired)
    fixed = [*fixed_by_the_system(loaded), *plain_constants(loaded)]
    random_tables = {response: table for response, table in tables.items() if response not in fixed}
    # A percentile of whole numbers, or of waits that are mostly 0, can be known exactly though the values vary.
    for response in loaded.percentiles:
        random_tables.pop(response)
    return [
        *_skew_warnings(loaded.dataset, reported, uncontrolled, baseline, estimator.widens),
        *_constancy_warnings(random_tables, reported, uncontrolled, baseline, paired),
        *_serial_correlation_warnings(loaded.dataset, tables),
        *_control_warnings(loaded, by_response),
    ]


def fixed_by_the_system(loaded: AllResponses) -> list[str]:
    """The responses that look like a function of the parameters alone, such as a wage bill. They get only a note.

    Such a response never varies within a system, and differs between systems. Some other response must vary, or else
    the model may have fixed its seed.
    """
    fixed = []
    some_response_varies = False
    for response, table in loaded.tables.items():
        if response in loaded.identifiers or response in loaded.dataset.pooled:
            continue
        values_by_system = [np.unique(row[np.isfinite(row)]) for row in table]
        if any(len(values) > 1 for values in values_by_system):
            some_response_varies = True
        elif len(np.unique(np.concatenate(values_by_system))) > 1:
            fixed.append(response)
    if not some_response_varies:
        return []
    return fixed


def plain_constants(loaded: AllResponses) -> list[str]:
    """The responses that the user did not name and that look like a label, such as a version. They get only a note.

    A constant of 0 or 1 may be an event that has not come up. And if nothing varies, the model may have fixed its seed.
    """
    tables = [table for response, table in loaded.tables.items() if response not in loaded.identifiers]
    if not any(len(np.unique(row[np.isfinite(row)])) > 1 for table in tables for row in table):
        return []
    unnamed = [response for response in loaded.constants if response != loaded.dataset.response_name]
    return [response for response in unnamed if not is_zero_or_one(loaded.tables[response])]


def precision_warnings(
    dataset: Dataset, short: Sequence[Shortfall], share: float, max_replications: int | None
) -> list[Finding]:
    """A warning of the means that may be 0; and, if a run had this cap, of those that it left short of the target."""
    near_zero = [shortfall for shortfall in short if shortfall.may_be_zero]
    capped = []
    if max_replications is not None:
        capped = [each for each in short if not each.may_be_zero and dataset.counts[each.row] >= max_replications]
    warnings = []
    if near_zero:
        warnings.append(Finding("precision_of_mean_near_zero", responses=_responses_of(near_zero), share=share))
    if capped:
        responses = _responses_of(capped)
        warnings.append(Finding("precision_not_reached", responses=responses, max_replications=max_replications))
    return warnings


def _responses_of(short: Sequence[Shortfall]) -> list[str]:
    return list(dict.fromkeys(shortfall.response for shortfall in short))


def _control_warnings(loaded: AllResponses, by_response: Mapping[str, ResponseEstimates]) -> list[Finding]:
    """A warning of each control whose stated mean the data contradict."""
    adjusted = [each for each in by_response.values() if each.controls.size]
    if not adjusted:
        return []
    fullest = max(adjusted, key=lambda each: sum(each.counts))
    sums = assumptions.control_sums(fullest.values, fullest.controls, loaded.control_names)
    return assumptions.contradicted_controls(sums, loaded.dataset.systems)


def _skew_warnings(
    dataset: Dataset,
    reported: Mapping[str, Estimates],
    uncontrolled: Mapping[str, Estimates],
    baseline: int | None,
    has_allowance: bool,
) -> list[Finding]:
    """A warning of the responses that are too skewed in some system other than the baseline."""
    has_interval = np.arange(len(dataset.systems)) != baseline
    tests = len(uncontrolled) * len(dataset.systems)
    skewed = []
    for response, each in uncontrolled.items():
        if each.are_shares:
            continue
        is_skewed = reported[response].shape.is_too_skewed(has_allowance=has_allowance, tests=tests)
        is_skewed |= each.shape.is_too_skewed(has_allowance=True, tests=tests)
        if is_skewed[has_interval].any():
            skewed.append(response)
    if not skewed:
        return []
    return [Finding("too_skewed", subject="responses", names=skewed, remedy=Finding("remedy_more_replications"))]


def _constancy_warnings(
    tables: Mapping[str, Floats],
    reported: Mapping[str, Estimates],
    uncontrolled: Mapping[str, Estimates],
    baseline: int | None,
    paired: bool,
) -> list[Finding]:
    """A warning of the responses for which some interval rests on values that have hardly varied."""
    constant = []
    for response, table in tables.items():
        shape = reported[response].shape
        is_constant = (shape.variance == 0) & (shape.count > 1)
        if reported[response] is not uncontrolled[response]:
            is_constant |= shape.is_fully_explained(uncontrolled[response].shape)
        if baseline is not None:
            if paired:
                is_constant |= assumption_tests.are_linear_in(table, baseline)
                is_constant |= assumption_tests.seldom_differ_from(table, baseline)
            is_constant[baseline] = False
        # A resource always ends empty in a model that serves everyone, as it should.
        if is_constant.any() and not response.endswith(".unfinished"):
            constant.append(response)
    if not constant:
        return []
    return [Finding("responses_hardly_vary", responses=constant, are_differences=baseline is not None)]


def _serial_correlation_warnings(dataset: Dataset, tables: Mapping[str, Floats]) -> list[Finding]:
    """A warning of the samples that look like the steps or the entities of one run, unless simsel simulated them."""
    if dataset.simulated:
        return []
    samples = {}
    for response, table in tables.items():
        for system, row in zip(dataset.systems, table, strict=True):
            values = row[~np.isnan(row)]
            if len(values):
                samples[response, system] = values
    correlated = assumption_tests.serial_correlations(samples)
    if not correlated:
        return []
    first = next(iter(correlated.values()))
    responses = [response for response, _ in correlated]
    systems = [system for _, system in correlated]
    return [Finding("serially_correlated", correlation=first, systems=systems, responses=responses)]
