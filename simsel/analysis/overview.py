"""Intervals for every response of every system, or for their differences from a baseline."""

from collections.abc import Mapping, Sequence
from typing import Any

import attrs
import numpy as np

from simsel.analysis.expected_means import are_consistent, discrepancies, expected_by_system
from simsel.analysis.overview_warnings import (
    fixed_by_the_system,
    overview_warnings,
    plain_constants,
    precision_warnings,
)
from simsel.analysis.precision import Shortfall, shortfalls
from simsel.analysis.response_estimates import SummarySettings, estimate_responses
from simsel.data.dataset import Dataset
from simsel.data.sample import RESPONSE
from simsel.errors import one_of
from simsel.findings import Finding
from simsel.results.naming import Naming
from simsel.results.overview import Overview
from simsel.results.replications import Replications
from simsel.stats.estimates import Estimates


def summarize_systems(
    source: Any, settings: SummarySettings, *, rerun: str, max_replications: int | None = None
) -> Overview:
    """The table of systems by responses. `max_replications` is the cap, if the source was run to reach a precision."""
    if settings.expected and not isinstance(source, Replications):
        # Only the data can tell which names in `expected` are systems.
        settings = settings.for_systems(attrs.evolve(settings, expected=()).load(source).dataset.systems)
    elif settings.expected:
        settings = settings.for_systems(source.samples)
    loaded = settings.load(source)
    dataset = loaded.dataset
    estimator = settings.estimator
    baseline = settings.presentation.baseline
    paired = bool(dataset.paired) if settings.paired is None else settings.paired
    by_response = estimate_responses(loaded, estimator)
    means = {response: each.means for response, each in by_response.items()}
    notes = list(dataset.notes)

    # `reported` is what the result's main intervals are for.
    if baseline is None:
        baseline_row = None
        reported = means
        intervals = _intervals(dataset, means)
        differences = {}
    else:
        baseline_row = dataset.systems.index(one_of("baseline", baseline, dataset.systems))
        reported = {}
        for response, each in by_response.items():
            reported[response] = each.estimator.differences(each.values, each.controls, baseline_row, paired)
        intervals = _intervals(dataset, reported)
        intervals[baseline] = dict.fromkeys(means, (0.0, 0.0))
        differences = _differences(dataset, reported)
        notes.insert(0, Finding("pairing_of_differences", paired=paired, is_known=dataset.paired is not None))

    fixed = fixed_by_the_system(loaded)
    if fixed:
        notes.append(Finding("responses_fixed_by_the_system", responses=fixed))
    constants = plain_constants(loaded)
    if constants:
        notes.append(Finding("responses_never_varied", responses=constants))
    warnings = [*dataset.warnings, *overview_warnings(loaded, by_response, reported, estimator, baseline_row, paired)]
    short: list[Shortfall] = []
    if settings.relative_half_width is not None:
        short = shortfalls(loaded, by_response, estimator, settings.relative_half_width)
        warnings += precision_warnings(dataset, short, settings.relative_half_width, max_replications)

    main = _main_response(dataset)
    expected = expected_by_system(settings.expected, dataset, main)
    errors = discrepancies(expected, by_response, dataset)

    is_reported = np.arange(len(dataset.systems)) != baseline_row
    runs = source if isinstance(source, Replications) else None
    return Overview(
        responses=list(means),
        response_means=_by_system(dataset, {response: each.mean.tolist() for response, each in means.items()}),
        missing=dataset.missing() if dataset.simulated else {},
        naming=settings.presentation.applied_to(Naming(main, dataset.factor)),
        dataset=dataset.only_responses(),
        intervals=intervals,
        mean_intervals=_intervals(dataset, means),
        differences=differences,
        replications=_by_system(dataset, {response: each.counts for response, each in by_response.items()}),
        baseline=baseline,
        paired=paired,
        alpha=estimator.alpha,
        method=estimator.method,
        controls=loaded.control_names,
        relative_half_width=settings.relative_half_width,
        needed=_needed(dataset, short),
        expected=expected,
        discrepancies=errors,
        consistent=are_consistent(errors),
        levels={} if runs is None else runs.levels,
        seed=None if runs is None else runs.seed,
        identifiers=loaded.identifiers,
        constants=loaded.constants,
        shares=[response for response, each in reported.items() if each.are_shares],
        widened=[response for response, each in reported.items() if estimator.is_widened(each)[is_reported].any()],
        adjusted=[response for response, each in by_response.items() if each.controls.size],
        ran_to_precision=max_replications is not None,
        notes=notes,
        warnings=warnings,
        rerun=rerun,
    )


def _main_response(dataset: Dataset) -> str | None:
    """The response that the source singles out, or else the only one."""
    if dataset.response_name in dataset.response_keys:
        return dataset.response_name
    first, *others = dataset.response_keys
    return None if others or first == RESPONSE else first


def _needed(dataset: Dataset, short: Sequence[Shortfall]) -> dict[str, dict[str, int | None]]:
    needed: dict[str, dict[str, int | None]] = {}
    for shortfall in short:
        needed.setdefault(dataset.systems[shortfall.row], {})[shortfall.response] = shortfall.needed
    return needed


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
