"""The options that say how replications are run. Only `capture` and `warmup` change their numbers."""

import inspect
import numbers
import secrets
from collections.abc import Callable, Mapping
from typing import Any, TypedDict, TypeVar, cast, get_args

from simsel.errors import SimselError, number_at_least, number_between, yes_or_no
from simsel.simulation.model import as_model
from simsel.simulation.returns import Response
from simsel.simulation.simulator import Simulator
from simsel.store import StorePath, saved_seed

F = TypeVar("F", bound=Callable[..., Any])


class Resources(TypedDict, total=False):
    """Those that every long call takes."""

    workers: int
    executor: Any
    batch: bool
    progress: bool
    capture: bool


class Execution(Resources, total=False):
    """Those of a call that runs one model under one seed."""

    store: StorePath | None
    reuse: bool
    afresh: bool
    timeout: float | None
    prints: bool
    monitor: bool
    warmup: float | None


DEFAULTS = Execution(
    workers=1,
    executor=None,
    batch=True,
    progress=False,
    capture=False,
    store=None,
    reuse=False,
    afresh=False,
    timeout=None,
    prints=False,
    monitor=False,
    warmup=None,
)

# Each option's type and meaning, as a docstring gives them.
_ENTRIES = {
    "workers": ("int", "How many local processes run replications; -1 for all cores."),
    "executor": ("Client or Executor, optional", "A Dask client, or a process-based Executor, to run them instead."),
    "batch": ("bool", "Use the model's NumPy form, if it has one."),
    "progress": ("bool", "Show a progress bar."),
    "capture": ("bool", "Serve the model's draws on ``random`` and NumPy from streams, for their savings and probes."),
    "store": ("path, optional", "A SQLite file that saves replications as they finish. The same call resumes from it."),
    "reuse": ("bool", "If the model no longer gives the store's numbers, use them anyway."),
    "afresh": ("bool", "Set the store's old file aside, and start again."),
    "timeout": ("float, optional", "The seconds that one replication may take."),
    "prints": ("bool", "Show what the model prints."),
    "monitor": ("bool", "Measure each SimPy resource, as responses such as ``desk.utilization`` and ``desk.wait``."),
    "warmup": (
        "float, optional",
        "The first stretch of time, which collectors, resources and the monitor leave out.",
    ),
}
_RETURNS = "\n\nReturns\n-------\n"


def takes_run_options(function: F) -> F:
    """Show a function's `**options: Unpack[...]` as keywords: in its signature, and last in its Parameters section."""
    signature = inspect.signature(function)
    *own, rest = signature.parameters.values()
    defaults: Mapping[str, Any] = DEFAULTS
    shared = [
        inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=defaults[name], annotation=kind)
        for name, kind in get_args(rest.annotation)[0].__annotations__.items()
    ]
    function.__signature__ = signature.replace(parameters=own + shared)  # type: ignore[attr-defined]
    if function.__doc__:  # python -OO drops it
        entries = "".join("\n{} : {}\n    {}".format(option.name, *_ENTRIES[option.name]) for option in shared)
        function.__doc__ = inspect.cleandoc(function.__doc__).replace(_RETURNS, entries + _RETURNS)
    return function


def options_with_defaults(function: Callable[..., Any], given: Mapping[str, Any]) -> Execution:
    """The options given to a `takes_run_options` function, with the defaults of the rest."""
    parameters = inspect.signature(function).parameters
    for name in given:
        if name not in parameters:
            raise TypeError(f"{function.__name__}() got an unexpected keyword argument {name!r}")
    return cast(Execution, {**DEFAULTS, **given})


def checked_seed(seed: int | None, execution: Execution = DEFAULTS) -> int:
    """Return the seed, which may be any whole number. For None, that of the store to resume, or else a new one."""
    if seed is None:
        path = execution["store"]
        saved = None
        if path is not None and not execution["afresh"]:
            saved = saved_seed(path)
        return secrets.randbelow(10**9) if saved is None else saved
    if isinstance(seed, bool) or not isinstance(seed, numbers.Integral):
        raise SimselError(f"seed must be a whole number, or None to pick one, not {seed!r}.")
    return int(seed)


def new_simulator(
    model: Callable[..., Any], response: Response, seed: int | None, crn: bool, execution: Execution = DEFAULTS
) -> Simulator:
    """A simulator with these options, once they are checked."""
    if not (response is None or callable(response) or isinstance(response, str | int)):
        raise SimselError(f"response must be a key or a function, not {response!r}.")
    timeout = execution["timeout"]
    if timeout is not None:
        timeout = number_between("timeout", timeout, 0, 1e8)
    return Simulator(
        model=as_model(model),
        response=response,
        seed=checked_seed(seed, execution),
        crn=bool(yes_or_no("crn", crn)),
        batch=execution["batch"],
        timeout=timeout,
        prints=execution["prints"],
        capture=bool(yes_or_no("capture", execution["capture"])),
        monitor=bool(yes_or_no("monitor", execution["monitor"])),
        warmup=0.0 if execution["warmup"] is None else number_at_least("warmup", execution["warmup"], 0),
    )
