"""Run a fixed number of replications of every system, or one replication again."""

from typing import Any

import attrs

from simsel.data.dataset import Dataset
from simsel.data.sample import STREAM
from simsel.diagnostics.repetition import with_generators_reseeded
from simsel.errors import ModelError
from simsel.results.naming import Naming
from simsel.results.replications import Replications
from simsel.runs.options import Execution
from simsel.runs.session import capture_notes, open_session
from simsel.simulation.arguments import prepare
from simsel.simulation.isolation import isolated_globals
from simsel.simulation.random_generators import preserving_states
from simsel.simulation.returns import SeveralNumbers, unnamed
from simsel.simulation.simulator import Simulator
from simsel.simulation.systems import Systems, plain_levels


def run_replications(simulator: Simulator, systems: Systems, n: int, execution: Execution) -> Replications:
    """Replications 0 to `n` - 1 of each system. If the model returns several numbers, none need be the response."""
    try:
        return _run(simulator, systems, n, execution)
    except ModelError as error:
        if not isinstance(error.__cause__, SeveralNumbers):
            raise
    # Only a replication could show that there are several. If the store was to be set aside, it has been by now.
    return _run(attrs.evolve(simulator, response=unnamed), systems, n, execution | {"afresh": False})


def replay_one(simulator: Simulator, systems: Systems, name: str, replication: int) -> Any:
    """What the model returns in one replication, with its prints and exceptions let through.

    A generator that outlives a replication is reseeded, as it is on workers and with a store. Only in such a run does
    the replication have numbers of its own.
    """
    (system,), _ = prepare(simulator.model.function, {name: systems[name]})
    if simulator.lasting_generators([system]):
        # Its label, and so its seed, can depend on what the other systems hold.
        every_system, _ = prepare(simulator.model.function, systems)
        simulator, _ = with_generators_reseeded(simulator, every_system)
    reseeded = [generator for _, generator in simulator.generators]
    with isolated_globals(prints=True), preserving_states(reseeded):
        returned, _ = simulator.call(system, replication)
    return returned


def _run(simulator: Simulator, systems: Systems, n: int, execution: Execution) -> Replications:
    k = len(systems)

    def status(done: int) -> tuple[float, str]:
        return done / (n * k), f"{done:,} replications"

    with open_session(simulator, systems, execution, status) as session:
        windows, _ = session.supply.take(range(k), [0] * k, [n] * k)
        session.repetition.finish()

    samples = {name: sample[:n] for name, (sample, _) in zip(systems, windows, strict=True)}
    has_response = simulator.response is not unnamed
    dataset = Dataset.from_samples(samples, has_response=has_response)
    notes = session.all_notes()
    if simulator.capture:
        notes += capture_notes(simulator, has_drawn=bool(dataset.rows.keys(STREAM)))
    levels = plain_levels(systems)
    return Replications(
        samples=samples,
        named=has_response,
        naming=Naming.of(simulator.response if has_response else None, dataset.matching_response, levels),
        dataset=dataset.only_responses(),
        levels=levels,
        response_means=dataset.response_means(),
        missing=dataset.missing(),
        seed=simulator.seed,
        crn=simulator.crn,
        notes=notes,
        warnings=session.supply.warnings,
    )
