"""`replicate` and `replay`: run a model without a procedure."""

from collections.abc import Callable
from typing import Any

from simsel.api.rerun import call_text, model_text
from simsel.driver.session import Execution, Path, new_simulator, open_session
from simsel.errors import one_of, whole_number
from simsel.modelling.isolation import borrowed_process
from simsel.modelling.returns import Response
from simsel.modelling.systems import as_systems
from simsel.results.replications import Replications


def replicate(
    model: Callable[..., Any],
    systems: Any,
    n: int,
    *,
    response: Response = None,
    crn: bool | None = None,
    seed: int = 0,
    workers: int = 1,
    executor: Any = None,
    store: Path | None = None,
    timeout: float | None = None,
    batch: bool = True,
    prints: bool = False,
    progress: bool = False,
) -> Replications:
    """Run replications 0 to `n` - 1 of every system, with common random numbers unless `crn` is False.

    The other arguments are those of `select`.

    >>> runs = replicate(lambda streams, size: streams["u"].uniform(0, size), [{"size": 1}, {"size": 2}], 5)
    >>> (runs["size=2"] / runs["size=1"]).tolist()
    [2.0, 2.0, 2.0, 2.0, 2.0]
    """
    named, n = as_systems(systems), whole_number("n", n, 1)
    execution = Execution(
        workers=workers,
        executor=executor,
        store=store,
        timeout=timeout,
        batch=batch,
        prints=prints,
        progress=progress,
    )
    simulator, total = new_simulator(model, response, seed, crn is None or crn, execution), n * len(named)
    with open_session(simulator, named, execution, lambda done: (done / total, f"{done:,} replications")) as session:
        windows, _ = session.supply.take(range(len(named)), [0] * len(named), n, n)
    return Replications(
        samples={name: sample[:n] for name, (sample, _) in zip(named, windows, strict=True)},
        seed=simulator.seed,
        crn=simulator.crn,
        notes=session.notes,
        warnings=session.warnings,
        rerun=call_text("replicate", model_text(model, named), n=n, response=response, crn=simulator.crn, seed=seed),
    )


def replay(
    model: Callable[..., Any],
    systems: Any,
    system: str,
    replication: int,
    *,
    crn: bool | None = None,
    seed: int = 0,
) -> Any:
    """Run one replication again, with its prints, and return whatever the model returns.

    Give the `crn` and `seed` of the run that it came from. An exception in the model passes straight
    through, ready for a debugger.
    """
    named = as_systems(systems)
    name = one_of("system", str(system), named)
    simulator = new_simulator(model, None, seed, crn is None or crn, Execution())
    (prepared,), _ = simulator.prepare({name: named[name]})
    with borrowed_process(prints=True):
        return simulator.call(prepared, whole_number("replication", replication, 0))[0]
