"""The options that say how replications are run. Only `capture` changes their numbers."""

import inspect
from collections.abc import Callable, Mapping
from typing import Any, TypedDict, TypeVar, cast, get_args

from simsel.store import StorePath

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
}
_RETURNS = "\n\nReturns\n-------\n"


def spelt_out(function: F) -> F:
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


def settled(function: Callable[..., Any], given: Mapping[str, Any]) -> Execution:
    """The options given to a `spelt_out` function, with the defaults of the rest."""
    for name in given.keys() - inspect.signature(function).parameters.keys():
        raise TypeError(f"{function.__name__}() got an unexpected keyword argument {name!r}")
    return cast(Execution, {**DEFAULTS, **given})
