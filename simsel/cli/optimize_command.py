"""`simsel optimize`, and the flags that only it has."""

from typing import Annotated, Any

from typer import Option

import simsel
from simsel.cli import flags
from simsel.cli.delivery import Delivery
from simsel.cli.failures import explaining_failures
from simsel.cli.flag_groups import ExecutionFlags, PresentationFlags, QuestionFlags
from simsel.cli.parsing import parse_assignments, parse_levels, parse_range
from simsel.cli.references import load_for_flag
from simsel.cli.targets import load_model
from simsel.errors import SimselError, one_of

# Optuna's samplers that cannot be made from a seed alone.
_UNUSABLE_SAMPLERS = ("BaseSampler", "BaseGASampler", "GridSampler", "PartialFixedSampler")
_OPTUNA_SEEDS = 2**32  # how many seeds a sampler accepts

Ranges = Annotated[
    list[str] | None,
    Option(
        "--range", metavar="NAME=LOW:HIGH", help="Both ends included: whole numbers, with a :STEP if wanted, or floats."
    ),
]
Choices = Annotated[
    list[str] | None, Option("--set", metavar="NAME=A,B,C", help="A parameter's choices, or its value.")
]
Allowed = Annotated[
    str | None, Option(metavar="FILE.py:NAME", help="A function that is false for systems to leave out.")
]
Sampler = Annotated[str | None, Option(metavar="NAME", help="One of Optuna's, such as RandomSampler, or file.py:name.")]


def optimize(
    *,
    target: flags.Target,
    ranges: Ranges = None,
    choices: Choices = None,
    where: Allowed = None,
    question: QuestionFlags,
    sampler: Sampler = None,
    presentation: PresentationFlags,
    execution: ExecutionFlags,
    delivery: Delivery,
) -> None:
    """Search a large space, and certify the winner against its neighbours."""
    delivery.refuse_to_overwrite(target, where, question.objective, sampler, execution.store)
    space = _parse_space(ranges, choices)
    loaded = load_model(target)
    question_keywords = question.keywords(loaded)
    with explaining_failures(loaded), execution.open() as execution_keywords:
        result = simsel.optimize(
            loaded.model,
            space,
            where=_load_where(where),
            sampler=_load_sampler(sampler, execution.seed),
            **presentation.keywords(),
            **question_keywords,
            **execution_keywords,
        )
    delivery.deliver(result)


def _parse_space(ranges: list[str] | None, choices: list[str] | None) -> dict[str, Any]:
    space: dict[str, Any] = {}
    for name, text in parse_assignments(ranges, "--range").items():
        space[name] = parse_range(name, text)
    for name, levels in parse_levels(choices, "--set").items():
        if name in space:
            raise SimselError(f"{name!r} has both a --range and a --set.")
        space[name] = levels
    if not space:
        raise SimselError("Say what to search: --range NAME=LOW:HIGH or --set NAME=A,B,C.")
    return space


def _load_where(reference: str | None) -> Any:
    if reference is None:
        return None
    return load_for_flag(reference, "--where")


def _load_sampler(name: str | None, seed: int) -> Any:
    """The user's own sampler, or one of Optuna's with this seed."""
    if name is None:
        return None
    if ":" in name:
        return load_for_flag(name, "--sampler")
    import optuna

    usable = [kind for kind in optuna.samplers.__all__ if kind.endswith("Sampler") and kind not in _UNUSABLE_SAMPLERS]
    sampler_class = getattr(optuna.samplers, one_of("sampler", name, usable))
    return sampler_class(seed=seed % _OPTUNA_SEEDS)
