"""Everything that one call holds open: the simulator, its workers, the store and the progress bar."""

import contextlib
import numbers
import secrets
from collections.abc import Callable, Iterator, Sequence
from typing import Any

import attrs

from simsel.diagnostics.repetition import Repetition, with_generators_reseeded
from simsel.diagnostics.store_check import resume
from simsel.driver.progress import progress_bar
from simsel.driver.supply import Supply
from simsel.driver.workers.pool import Pool
from simsel.errors import SimselError, listing, number_between, yes_or_no
from simsel.runs.options import DEFAULTS, Execution
from simsel.simulation.arguments import System, prepare
from simsel.simulation.generators import unmoved
from simsel.simulation.model import as_model
from simsel.simulation.returns import Response
from simsel.simulation.simulator import Simulator
from simsel.simulation.systems import Systems
from simsel.store import Store, saved_seed, set_aside


def checked_seed(seed: int | None, execution: Execution = DEFAULTS) -> int:
    """Any whole number will do. None takes that of the store to resume, or else picks one."""
    if seed is None:
        saved = None if execution["store"] is None or execution["afresh"] else saved_seed(execution["store"])
        return secrets.randbelow(10**9) if saved is None else saved
    if isinstance(seed, bool) or not isinstance(seed, numbers.Integral):
        raise SimselError(f"seed must be a whole number, or None to pick one, not {seed!r}.")
    return int(seed)


def new_simulator(
    model: Callable[..., Any], response: Response, seed: int | None, crn: bool, execution: Execution = DEFAULTS
) -> Simulator:
    """Check the options of a simulator."""
    seed = checked_seed(seed, execution)
    if not (response is None or callable(response) or isinstance(response, str | int)):
        raise SimselError(f"response must be a key or a function, not {response!r}.")
    timeout = None if execution["timeout"] is None else number_between("timeout", execution["timeout"], 0, 1e8)
    crn, capture = bool(yes_or_no("crn", crn)), bool(yes_or_no("capture", execution["capture"]))
    return Simulator(as_model(model), response, seed, crn, execution["batch"], timeout, execution["prints"], capture)


@attrs.frozen
class Session:
    """A supply, its test by repetition, and what the result should say about them."""

    supply: Supply
    repetition: Repetition
    notes: list[str]


def reseeding_notes(simulator: Simulator, systems: Sequence[System]) -> list[str]:
    """Say which of the user's own generators simsel seeds."""
    names = dict.fromkeys([*simulator.labels, *(label for system in systems for label, _ in system.generators)])
    return [f"simsel gave {listing(names, 4)} a seed of its own for each replication."] * bool(names)


def capture_notes(simulator: Simulator, has_drawn: bool | None) -> list[str]:
    """Say that there is capture, or that it found nothing. `has_drawn`: some stream served a replication."""
    if has_drawn is not False or (simulator.has_streams and not simulator.capture):
        return []
    if simulator.capture:
        return [
            "Capture found no draws to serve. It leaves alone a generator that is made outside the model, or from "
            "a seed that it cannot trace to the model's `seed` parameter."
        ]
    return ["If the model draws from `random` or NumPy, capture=True (--capture) may save replications; `check` tells."]


@contextlib.contextmanager
def open_session(
    simulator: Simulator,
    systems: Systems,
    execution: Execution,
    status: Callable[[int], tuple[float, str]],
    later: Callable[[list[str]], Systems] | None = None,
) -> Iterator[Session]:
    """`status` turns the count simulated into the share done and a line for the progress bar.

    `later` picks, from the names in a store, the systems that may join the run. They are tested with the others.
    """
    prepared, warnings = prepare(simulator.model.function, systems)
    path, reuse, afresh = (
        execution["store"],
        yes_or_no("reuse", execution["reuse"]),
        yes_or_no("afresh", execution["afresh"]),
    )
    if (reuse and afresh) or (path is None and (reuse or afresh)):
        raise SimselError("reuse and afresh say what to do with a store. Give store=, and only one of them.")
    with contextlib.ExitStack() as stack:
        pool = stack.enter_context(Pool.open(execution["workers"], execution["executor"]))
        spent = 0
        if pool is not None or path is not None:
            simulator, spent = with_generators_reseeded(simulator, prepared)
            stack.enter_context(unmoved(generator for _, generator in simulator.generators))
        notes = reseeding_notes(simulator, prepared)
        if path is not None and afresh and (kept := set_aside(path)):
            notes.append(f"The old store was kept as {kept!r}.")
        store = None if path is None else stack.enter_context(Store(path, simulator, prepared, bool(reuse)))
        supply = Supply(simulator, prepared, pool, store)
        supply.warnings += warnings
        if store is not None and later is not None:
            supply.add(later(store.names()))
        repetition = Repetition(supply, spent)
        if execution["progress"]:
            show = stack.enter_context(progress_bar())
            supply.on_progress = lambda: show(*status(supply.simulated))
        try:
            notes += [] if store is None else resume(store, supply, pool, repetition, bool(reuse))
            yield Session(supply, repetition, notes)
        except KeyboardInterrupt as interruption:
            for note in filter(None, [supply.source.waiting_for()]):
                interruption.add_note(note)
            raise
