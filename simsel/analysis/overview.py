"""Intervals for every response of every system, or for their differences from a baseline."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from simsel.analysis.all_responses import load_responses
from simsel.arrays import Floats
from simsel.data.dataset import Dataset
from simsel.errors import one_of
from simsel.findings import Finding
from simsel.results.naming import Naming
from simsel.results.overview import Overview
from simsel.results.replications import Replications
from simsel.stats import assumption_tests, estimates
from simsel.stats.estimates import Estimates


def summarize_systems(
    source: Any,
    reading: dict[str, Any],
    *,
    responses: list[str] | None,
    baseline: str | None,
    alpha: float,
    paired: bool | None,
    rerun: str,
) -> Overview:
    """The table of systems by responses. `reading` has the options for a table."""
    dataset = load_responses(source, responses, reading)
    if paired is None:
        paired = bool(dataset.paired)
    tables = {response: dataset.table(key) for response, key in dataset.response_keys.items()}
    means = {response: estimates.means(table, alpha) for response, table in tables.items()}
    counts = {response: np.isfinite(table).sum(axis=1).tolist() for response, table in tables.items()}
    notes = list(dataset.notes)

    # `reported` is what the result's main intervals are for.
    if baseline is None:
        baseline_row = None
        reported = means
        intervals = _intervals(dataset, means)
        differences = {}
    else:
        baseline_row = dataset.systems.index(one_of("baseline", baseline, dataset.systems))
        reported = {
            response: estimates.differences(table, baseline_row, alpha, paired) for response, table in tables.items()
        }
        intervals = _intervals(dataset, reported)
        intervals[baseline] = dict.fromkeys(tables, (0.0, 0.0))
        differences = _differences(dataset, reported)
        notes.insert(0, Finding("pairing_of_differences", paired=paired, is_known=dataset.paired is not None))

    warnings = [
        *dataset.warnings,
        *_skew_warnings(dataset, reported, baseline_row),
        *_constancy_warnings(tables, reported, baseline_row, paired),
        *_serial_correlation_warnings(dataset, tables),
    ]
    return Overview(
        responses=list(tables),
        response_means=_by_system(dataset, {response: each.mean.tolist() for response, each in means.items()}),
        missing=dataset.missing() if dataset.simulated else {},
        naming=Naming(factor=dataset.factor),
        dataset=dataset.only_responses(),
        intervals=intervals,
        mean_intervals=_intervals(dataset, means),
        differences=differences,
        replications=_by_system(dataset, counts),
        baseline=baseline,
        paired=paired,
        alpha=alpha,
        levels=source.levels if isinstance(source, Replications) else {},
        notes=notes,
        warnings=warnings,
        rerun=rerun,
    )


def _by_system(dataset: Dataset, by_response: Mapping[str, Sequence[Any]]) -> dict[str, dict[str, Any]]:
    """Turn a list for each response into a dict by system and then by response."""
    by_system = {}
    for i, system in enumerate(dataset.systems):
        by_system[system] = {response: entries[i] for response, entries in by_response.items()}
    return by_system


def _intervals(dataset: Dataset, by_response: Mapping[str, Estimates]) -> dict[str, dict[str, tuple[float, float]]]:
    """Each (low, high), by system and then by response."""
    ends = {}
    for response, each in by_response.items():
        ends[response] = list(zip(each.low.tolist(), each.high.tolist(), strict=True))
    return _by_system(dataset, ends)


def _differences(dataset: Dataset, by_response: Mapping[str, Estimates]) -> dict[str, dict[str, float]]:
    """Each estimated difference, by system and then by response."""
    # Adding 0.0 turns -0.0 into 0.0.
    return _by_system(dataset, {response: (each.mean + 0.0).tolist() for response, each in by_response.items()})


def _skew_warnings(dataset: Dataset, reported: Mapping[str, Estimates], baseline: int | None) -> list[Finding]:
    """A warning of the responses that are too skewed in some system other than the baseline."""
    has_interval = np.arange(len(dataset.systems)) != baseline
    tests = len(reported) * len(dataset.systems)
    skewed = []
    for response, each in reported.items():
        if each.are_shares:
            continue
        if each.shape.is_too_skewed(has_allowance=True, tests=tests)[has_interval].any():
            skewed.append(response)
    if not skewed:
        return []
    return [Finding("too_skewed", subject="responses", names=skewed, remedy=Finding("remedy_more_replications"))]


def _constancy_warnings(
    tables: Mapping[str, Floats], reported: Mapping[str, Estimates], baseline: int | None, paired: bool
) -> list[Finding]:
    """A warning of the responses for which some interval rests on values that have hardly varied."""
    constant = []
    for response, table in tables.items():
        shape = reported[response].shape
        is_constant = (shape.variance == 0) & (shape.count > 1)
        if baseline is not None:
            if paired:
                is_constant |= assumption_tests.are_linear_in(table, baseline)
                is_constant |= assumption_tests.seldom_differ_from(table, baseline)
            is_constant[baseline] = False
        if is_constant.any():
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
