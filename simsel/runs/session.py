"""Everything that one call holds open: the workers, the store, the supply and the progress bar."""

import contextlib
from collections.abc import Callable, Iterator, Sequence

import attrs

from simsel.diagnostics.repetition import RepetitionTest, with_generators_reseeded
from simsel.diagnostics.store_check import check_store_before_reuse
from simsel.driver.supply import Supply
from simsel.driver.workers.pool import Pool
from simsel.errors import SimselError, yes_or_no
from simsel.findings import Finding, Message
from simsel.runs.options import Execution
from simsel.runs.progress import progress_bar
from simsel.simulation.arguments import System, prepare
from simsel.simulation.random_generators import preserving_states
from simsel.simulation.simulator import Simulator
from simsel.simulation.systems import Systems
from simsel.store import Store, set_aside


@attrs.frozen
class Session:
    """A supply, its test by repetition, and the notes that the result should have about them."""

    supply: Supply
    repetition: RepetitionTest
    notes: list[Message]

    def all_notes(self) -> list[Message]:
        """Those notes, and the test's."""
        return [*self.notes, *self.repetition.notes]


@contextlib.contextmanager
def open_session(
    simulator: Simulator,
    systems: Systems,
    execution: Execution,
    status: Callable[[int], tuple[float, str]],
    later_systems: Callable[[list[str]], Systems] | None = None,
) -> Iterator[Session]:
    """Open what the options call for, and close it afterwards.

    `status` turns the number of replications simulated into the share done and a line for the progress bar.
    `later_systems` picks, from the names in a store, those that may join the run. They are tested with the others.
    """
    prepared, warnings = prepare(simulator.model.function, systems)
    path = execution["store"]
    reuse, afresh = _checked_store_options(execution)
    with contextlib.ExitStack() as stack:
        pool = stack.enter_context(Pool.open(execution["workers"], execution["executor"]))
        test_runs = 0
        if pool is not None or path is not None:
            simulator, test_runs = with_generators_reseeded(simulator, prepared)
            stack.enter_context(preserving_states(generator for _, generator in simulator.generators))
        notes: list[Message] = [*reseeding_notes(simulator, prepared)]

        store = None
        if path is not None:
            old_file = set_aside(path) if afresh else None
            if old_file:
                notes.append(Finding("old_store_kept", path=old_file))
            store = stack.enter_context(Store(path, simulator, prepared, reuse))

        supply = Supply(simulator, prepared, pool, store)
        supply.warnings += warnings
        if store is not None and later_systems is not None:
            supply.add(later_systems(store.names()))
        repetition = RepetitionTest(supply, test_runs)
        if execution["progress"]:
            show = stack.enter_context(progress_bar())
            supply.on_progress = lambda: show(*status(supply.simulated))

        try:
            if store is not None:
                notes += check_store_before_reuse(store, supply, pool, repetition, reuse)
            yield Session(supply, repetition, notes)
        except KeyboardInterrupt as interruption:
            waiting_for = supply.waiting_for()
            if waiting_for is not None:
                interruption.add_note(waiting_for.sentence())
            raise


def _checked_store_options(execution: Execution) -> tuple[bool, bool]:
    """`reuse` and `afresh`."""
    reuse = bool(yes_or_no("reuse", execution["reuse"]))
    afresh = bool(yes_or_no("afresh", execution["afresh"]))
    if (reuse and afresh) or (execution["store"] is None and (reuse or afresh)):
        raise SimselError("reuse and afresh say what to do with a store. Give store=, and only one of them.")
    return reuse, afresh


def reseeding_notes(simulator: Simulator, systems: Sequence[System]) -> list[Finding]:
    """A note on the user's own generators that simsel seeds, if there are any."""
    in_parameters = [label for system in systems for label, _ in system.generators]
    names = list(dict.fromkeys([*simulator.labels, *in_parameters]))
    if not names:
        return []
    return [Finding("generators_reseeded", names=names)]


def capture_notes(simulator: Simulator, has_drawn: bool | None) -> list[Finding]:
    """If no replication drew from a stream: a note that capture found nothing, or that it might help."""
    if has_drawn is not False:
        return []
    if simulator.capture:
        return [Finding("capture_found_nothing")]
    if simulator.has_streams:
        return []
    return [Finding("capture_may_help")]
