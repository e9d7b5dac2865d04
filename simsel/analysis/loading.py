"""Fill a `Dataset` from whatever a user gives as data."""

import os
from collections.abc import Mapping
from typing import Any

import attrs

from simsel.data import tables
from simsel.data.controls import control_name
from simsel.data.dataset import Dataset
from simsel.data.identifiers import identifiers_in
from simsel.data.numbers import finite_numbers
from simsel.data.sample import OUTPUT, RESPONSE, Sample
from simsel.data.suspect_values import placeholder_warnings, repetition_warnings
from simsel.diagnostics import inspections
from simsel.errors import SimselError, listing, one_of
from simsel.findings import Finding
from simsel.results.base import findings_of
from simsel.results.replications import Replications
from simsel.results.responses import naming
from simsel.simulation.systems import as_names
from simsel.store import is_store, read_store, saved_seed


def is_tabular(source: Any) -> bool:
    """Whether `source` is one or more files of results, or DataFrames."""
    if isinstance(source, str | os.PathLike):
        return not is_store(os.path.expanduser(source))
    if isinstance(source, Replications):
        return False
    return tables.is_table(source) or tables.are_tables(source)


def identifiers_of(source: Any, dataset: Dataset) -> list[str]:
    """The responses of `dataset`, which came from `source`, that only identify the runs."""
    seed = None
    if isinstance(source, Replications):
        seed = source.seed
    elif dataset.simulated:
        seed = saved_seed(os.path.expanduser(source))
    return identifiers_in(dataset, seed)


def given_options(reading: dict[str, Any]) -> dict[str, Any]:
    """The options that are not None."""
    return {key: value for key, value in reading.items() if value is not None}


def load_for_comparing(source: Any, reading: dict[str, Any]) -> Dataset:
    """`load`, provided that there is one response and enough to compare."""
    dataset = load(source, reading)
    if not dataset.has_response:
        known = listing(dataset.response_keys)
        raise SimselError(f"These replications have several numbers ({known}). Name one with response=")
    if len(dataset.systems) < 2:
        raise SimselError(f"A comparison needs at least 2 systems, but there is only {listing(dataset.systems)}.")
    too_short = [name for name, count in zip(dataset.systems, dataset.counts, strict=True) if count < 2]
    if too_short:
        raise SimselError(f"Every system needs at least 2 replications, but {listing(too_short)} has fewer.")
    return dataset


def load(source: Any, reading: dict[str, Any], observations: bool = False) -> Dataset:
    """The replications in any source. `reading` holds the options of `tables.read_results`, None where not given.

    `observations` is whether to read those of a store's tallies too.
    """
    given = given_options(reading)
    is_path = isinstance(source, str | os.PathLike)
    if is_path:
        source = os.path.expanduser(source)
    if is_tabular(source):
        return tables.read_results(source, **given)

    response = None
    if is_path:
        response = given.pop("response", None)
        dataset = _from_store(source, response, observations)
    elif isinstance(source, Replications):
        response = given.pop("response", None)
        dataset = _from_replications(source, response)
    elif isinstance(source, Mapping):
        dataset = _from_mapping(source)
    else:
        raise SimselError(
            "data must be the result of simsel.replicate, a mapping from name to numbers, a DataFrame, a path or "
            f"a list of paths, not {type(source).__name__}."
        )
    if given:
        raise SimselError(f"{listing(given)} applies only to a table: a file or a DataFrame.")
    if response:
        return attrs.evolve(dataset, response_name=str(response))
    return dataset


def _from_store(path: str, response: str | None, observations: bool) -> Dataset:
    saved = read_store(path, response=response, observations=observations)
    warnings = list(saved.warnings)
    if len({len(sample) for sample in saved.samples.values()}) > 1:
        warnings.append(Finding("store_has_unequal_counts"))
    joined = Dataset.from_samples(saved.samples)
    warnings += [*inspections.left_waiting(joined), *inspections.infinite_values(joined)]
    return Dataset.from_samples(
        saved.samples,
        paired=saved.crn,
        pairing_evidence=Finding("pairing_from_simulation", crn=saved.crn),
        simulated=True,
        has_response=saved.has_response,
        notes=saved.notes,
        warnings=warnings,
    )


def _from_replications(runs: Replications, response: str | None) -> Dataset:
    samples = runs.samples
    if response is not None:
        samples = _with_response(samples, response)
    return Dataset.from_samples(
        samples,
        paired=runs.crn,
        pairing_evidence=Finding("pairing_from_simulation", crn=runs.crn),
        simulated=True,
        has_response=runs.named or response is not None,
        response_name=naming(runs).response,
        factor=naming(runs).factor,
        notes=findings_of(runs, runs.notes),
        warnings=findings_of(runs, runs.warnings),
    )


def _from_mapping(source: Mapping[Any, Any]) -> Dataset:
    samples = {}
    for name, (key, values) in zip(as_names(source), source.items(), strict=True):
        responses = finite_numbers(values, f"The replications of {key!r}")
        samples[name] = Sample({RESPONSE: responses}, {})
    values = {name: sample.column(RESPONSE) for name, sample in samples.items()}
    return Dataset.from_samples(samples, warnings=placeholder_warnings(values) + repetition_warnings(values))


def _with_response(samples: dict[str, Sample], response: str) -> dict[str, Sample]:
    """The samples, with the output of this name as their response."""
    keys = {control_name(key): key for sample in samples.values() for key in sample.keys(OUTPUT)}
    key = keys[one_of("response", response, keys)]
    chosen = {}
    for name, sample in samples.items():
        values = finite_numbers(sample.column(key), f"{response!r} of {name!r}")
        chosen[name] = attrs.evolve(sample, columns=sample.columns | {RESPONSE: values})
    return chosen
