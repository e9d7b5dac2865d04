"""Run a fixed number of replications of every system, or one replication again."""

import contextlib
from collections.abc import Callable, Iterator, Sequence
from typing import Any

import attrs

from simsel.data.dataset import Dataset
from simsel.data.sample import STREAM, Sample
from simsel.diagnostics import inspections
from simsel.diagnostics.repetition import with_generators_reseeded
from simsel.errors import ModelError, counted
from simsel.findings import Finding
from simsel.results.naming import Naming
from simsel.results.replications import Replications
from simsel.runs.options import Execution
from simsel.runs.session import Session, capture_notes, open_session
from simsel.simulation.arguments import System, prepare
from simsel.simulation.isolation import isolated_globals
from simsel.simulation.random_generators import preserving_states
from simsel.simulation.returns import SeveralNumbers, unnamed
from simsel.simulation.simulator import Simulator
from simsel.simulation.systems import Systems, plain_levels
from simsel.toolkit.collectors import EmptyTally

# Given the replications so far, how many each system should have.
NextCounts = Callable[[Replications], Sequence[int]]


def run_replications(
    simulator: Simulator, systems: Systems, n: int, execution: Execution, next_counts: NextCounts | None = None
) -> Replications:
    """Replications 0 to `n` - 1 of each system. If the model returns several numbers, none need be the response.

    With `next_counts`, the run goes on until that asks for no more, and Ctrl-C ends it with what there is.
    """
    try:
        return _run(simulator, systems, n, execution, next_counts)
    except ModelError as error:
        # A replication without entities has no mean to be the response, and can still be pooled.
        can_be_pooled = simulator.keeps_observations and isinstance(error.__cause__, EmptyTally)
        if not isinstance(error.__cause__, SeveralNumbers) and not can_be_pooled:
            raise
    # Only a replication could show that. If the store was to be set aside, it has been by now.
    return _run(attrs.evolve(simulator, response=unnamed), systems, n, execution | {"afresh": False}, next_counts)


def replay_one(simulator: Simulator, systems: Systems, name: str, replication: int) -> Any:
    """What the model returns in one replication, with its prints and exceptions let through."""
    with ready_to_replay(simulator, systems, name, prints=True) as (simulator, system):
        returned, _ = simulator.call(system, replication)
    return returned


@contextlib.contextmanager
def ready_to_replay(
    simulator: Simulator, systems: Systems, name: str, prints: bool
) -> Iterator[tuple[Simulator, System]]:
    """Give the simulator and the system with which to run one replication in the body.

    A generator that outlives a replication is reseeded, as it is on workers and with a store. Only in such a run does
    the replication have numbers of its own.
    """
    (system,), _ = prepare(simulator.model.function, {name: systems[name]})
    if simulator.lasting_generators([system]):
        # Its label, and so its seed, can depend on what the other systems hold.
        every_system, _ = prepare(simulator.model.function, systems)
        simulator, _ = with_generators_reseeded(simulator, every_system)
    reseeded = [generator for _, generator in simulator.generators]
    with isolated_globals(prints), preserving_states(reseeded):
        yield simulator, system


def _run(
    simulator: Simulator, systems: Systems, n: int, execution: Execution, next_counts: NextCounts | None
) -> Replications:
    samples = dict.fromkeys(systems, Sample.from_rows([], {}))
    wanted: Sequence[int] = [n] * len(systems)

    def status(done: int) -> tuple[float, str]:
        return done / sum(wanted), counted(done, "replication")

    with open_session(simulator, systems, execution, status) as session:
        try:
            while any(count > len(sample) for count, sample in zip(wanted, samples.values(), strict=True)):
                samples = _extended(samples, wanted, session)
                if next_counts is not None:
                    wanted = next_counts(_replications(samples, simulator, systems, session))
            session.repetition.finish()
        except KeyboardInterrupt:
            if next_counts is None:
                raise
            ready = [min(count, session.supply.ready(row)) for row, count in enumerate(wanted)]
            if not any(ready):
                raise
            samples = _extended(samples, ready, session)
            session.supply.warnings.append(Finding("precision_run_interrupted"))
    return _replications(samples, simulator, systems, session)


def _extended(samples: dict[str, Sample], counts: Sequence[int], session: Session) -> dict[str, Sample]:
    """The samples, each with further replications if it has fewer than its count."""
    parts = list(samples.values())
    rows = [row for row, count in enumerate(counts) if count > len(parts[row])]
    if not rows:
        return samples
    lacking = [counts[row] - len(parts[row]) for row in rows]
    windows, _ = session.supply.take(rows, [len(parts[row]) for row in rows], lacking)
    for row, count, (sample, start) in zip(rows, lacking, windows, strict=True):
        parts[row] = Sample.joined([parts[row], sample[start : start + count]])
    return dict(zip(samples, parts, strict=True))


def _replications(samples: dict[str, Sample], simulator: Simulator, systems: Systems, session: Session) -> Replications:
    has_response = simulator.response is not unnamed
    dataset = Dataset.from_samples(samples, has_response=has_response)
    notes = session.all_notes()
    if simulator.capture:
        notes += capture_notes(simulator, has_drawn=bool(dataset.rows.keys(STREAM)))
    levels = plain_levels(systems)
    return Replications(
        samples={name: inspections.without_inspections(sample) for name, sample in samples.items()},
        named=has_response,
        naming=Naming.of(simulator.response if has_response else None, dataset.matching_response, levels),
        dataset=dataset.only_responses(),
        levels=levels,
        response_means=dataset.response_means(),
        missing=dataset.missing(),
        seed=simulator.seed,
        crn=simulator.crn,
        notes=notes,
        warnings=[
            *session.supply.warnings,
            *inspections.left_waiting(dataset),
            *inspections.infinite_values(dataset),
            *inspections.monitor_found_nothing(dataset),
        ],
    )
