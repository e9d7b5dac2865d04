"""Say what a run's replications showed that their means do not.

The simulator runs each system's first ones with the monitor on, asked for or not, so this costs no replication.
"""

from collections.abc import Collection, Iterable

import attrs
import numpy as np

from simsel.arrays import Floats
from simsel.data.dataset import Dataset
from simsel.data.sample import GROWING, INSPECTED, LEFT_WAITING, MONITORED, OWN_QUANTILE, STUCK, Sample
from simsel.findings import Finding

_LEAST_SEEN = 3  # replications. A stable queue happens to end long in some.


def left_waiting(dataset: Dataset, systems: Collection[str] | None = None) -> list[Finding]:
    """A finding for each resource that was left with a queue that matters, in any of these systems or else in any."""
    findings = []
    for key in dataset.rows.keys(LEFT_WAITING):
        resource = key.removeprefix(LEFT_WAITING)
        counts = _first_replications(dataset, key, systems)
        affected = [name for name, own in counts.items() if _is_usual(own)]
        if not affected:
            continue
        growing = _first_replications(dataset, GROWING + resource, affected)
        stuck = _first_replications(dataset, STUCK + resource, affected)
        worst = max(affected, key=lambda name: np.nanmedian(counts[name]))
        findings.append(
            Finding(
                "entities_left_waiting",
                resource=resource,
                systems=[worst, *(name for name in affected if name != worst)],
                count=round(float(np.nanmedian(counts[worst]))),
                is_growing=_is_usual(growing[worst]),
                is_stuck=_is_usual(stuck[worst]),
            )
        )
    return findings


def means_of_quantiles(dataset: Dataset, constrained: Iterable[str]) -> list[Finding]:
    """A note on each constrained response that the model took from `Tally.quantile`."""
    marked = [response for response in dict.fromkeys(constrained) if OWN_QUANTILE + response in dataset.rows.columns]
    findings = []
    for response in marked:
        if any(_is_usual(own) for own in _first_replications(dataset, OWN_QUANTILE + response, None).values()):
            findings.append(Finding("limit_on_mean_of_quantiles", response=response))
    return findings


def infinite_values(dataset: Dataset, systems: Collection[str] | None = None) -> list[Finding]:
    """A warning of the responses that were infinite in any of these systems, or else in any. No mean includes those."""
    responses = []
    for response, key in dataset.response_keys.items():
        if np.isinf(dataset.rows.column(key)).any():
            by_system = dataset.values(key)
            if any(np.isinf(by_system[name]).any() for name in by_system if systems is None or name in systems):
                responses.append(response)
    return [Finding("infinite_values_left_out", responses=responses)] if responses else []


def monitor_found_nothing(dataset: Dataset) -> list[Finding]:
    """A warning if the monitor was on, and no replication made a resource."""
    counts = dataset.rows.columns.get(MONITORED)
    if counts is None or not len(counts) or np.nansum(counts):
        return []
    return [Finding("monitor_found_nothing")]


def without_inspections(sample: Sample) -> Sample:
    """The sample without the columns that these findings come from, which the user did not ask for."""
    kinds = (LEFT_WAITING, GROWING, STUCK, OWN_QUANTILE)
    return attrs.evolve(sample, columns={key: own for key, own in sample.columns.items() if not key.startswith(kinds)})


def _first_replications(dataset: Dataset, key: str, systems: Collection[str] | None) -> dict[str, Floats]:
    values = dataset.values(key)
    return {name: own[:INSPECTED] for name, own in values.items() if len(own) and (systems is None or name in systems)}


def _is_usual(marks: Floats) -> bool:
    """Whether at least half of these replications have a number, and enough of them for that not to be chance."""
    seen = int(np.isfinite(marks).sum())
    return 2 * seen >= len(marks) and seen >= min(_LEAST_SEEN, len(marks))
