"""Everything that one call holds open: the simulator, its workers, the store and the progress bar."""

import contextlib
import numbers
from collections.abc import Callable, Iterator
from typing import Any

import attrs

from simsel.driver.execution import DEFAULTS, Execution
from simsel.driver.progress import progress_bar
from simsel.driver.supply import Supply
from simsel.driver.workers.pool import Pool
from simsel.errors import SimselError, number_between, yes_or_no
from simsel.modelling.model import as_model
from simsel.modelling.returns import Response
from simsel.modelling.simulator import Simulator
from simsel.modelling.systems import Systems
from simsel.store import Store


def checked_seed(seed: int) -> int:
    """Any whole number will do."""
    if isinstance(seed, bool) or not isinstance(seed, numbers.Integral):
        raise SimselError(f"seed must be a whole number, not {seed!r}.")
    return int(seed)


def new_simulator(
    model: Callable[..., Any], response: Response, seed: int, crn: bool, execution: Execution = DEFAULTS
) -> Simulator:
    """Check the options of a simulator."""
    seed = checked_seed(seed)
    if not (response is None or callable(response) or isinstance(response, str | int)):
        raise SimselError(f"response must be a key or a function, not {response!r}.")
    timeout = None if execution["timeout"] is None else number_between("timeout", execution["timeout"], 0, 1e8)
    return Simulator(
        as_model(model), response, seed, bool(yes_or_no("crn", crn)), execution["batch"], timeout, execution["prints"]
    )


@attrs.frozen
class Session:
    """A supply, with what the result should say about it."""

    supply: Supply
    notes: list[str]


@contextlib.contextmanager
def open_session(
    simulator: Simulator, systems: Systems, execution: Execution, status: Callable[[int], tuple[float, str]]
) -> Iterator[Session]:
    """`status` turns the count simulated into the share done and a line for the progress bar."""
    prepared, warnings = simulator.prepare(systems)
    with contextlib.ExitStack() as stack:
        store = (
            None if execution["store"] is None else stack.enter_context(Store(execution["store"], simulator, prepared))
        )
        pool = stack.enter_context(Pool.open(execution["workers"], execution["executor"]))
        supply = Supply(simulator, prepared, pool, store)
        supply.warnings += warnings
        if execution["progress"]:
            show = stack.enter_context(progress_bar())
            supply.on_progress = lambda: show(*status(supply.simulated))
        yield Session(supply, store.notes if store else [])
