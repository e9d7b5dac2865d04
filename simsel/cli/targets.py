"""Load what a command is to run: a model with its systems, or a procedure."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

import attrs

import simsel
from simsel import plugins
from simsel.cli import scenarios
from simsel.cli.parsing import parse_levels, parse_options
from simsel.cli.references import is_reference, load_reference
from simsel.data import tables
from simsel.errors import SimselError
from simsel.procedures.catalogue import call_with_options
from simsel.simulation.returns import Response
from simsel.simulation.systems import Systems, as_systems


@attrs.frozen(kw_only=True)
class LoadedModel:
    """A model and its systems, as the command line named them.

    Attributes
    ----------
    problem
        The problem that they came from, if any. It supplies the goal, delta and response where no flag does.
    arguments
        The words that name the same model and systems to another command.
    failure_hints
        By system, a sentence on what in the systems' file may be why the model fails.
    """

    model: Callable[..., Any]
    systems: Systems
    problem: simsel.Problem | None = None
    arguments: list[str]
    failure_hints: dict[str, str] = attrs.Factory(dict)

    def goal(self, given: str | None) -> str | None:
        """The flag's value, or else the problem's own."""
        if not given and self.problem is not None:
            return self.problem.goal
        return given

    def delta(self, given: float | None) -> float | None:
        """The flag's value, or else the problem's own."""
        if given is None and self.problem is not None:
            return self.problem.delta
        return given

    def response(self, given: str | None) -> Response:
        """The flag's value, or else the problem's own."""
        if given is None and self.problem is not None:
            return self.problem.response
        return given


def required_goal(goal: str | None) -> str:
    """The goal, for a function that cannot be called without one. A default might silently maximise a waiting time."""
    if not goal:
        raise SimselError("Give --goal min (smaller is better) or --goal max (larger is better).")
    return goal


def names_model(source: str) -> bool:
    """Whether `source` is a model rather than a file of results."""
    if Path(source).is_file():
        return False
    return source in plugins.offered("problems") or source.endswith(".py") or is_reference(source)


def load_model(target: str) -> LoadedModel:
    """A model for a search, which has no systems yet."""
    found = _load_target(target, problem_settings=None)
    if isinstance(found, simsel.Problem):
        return LoadedModel(model=found.model, systems={}, problem=found, arguments=[target])
    return LoadedModel(model=found, systems={}, arguments=[target])


def load_model_and_systems(
    target: str,
    settings: list[str] | None,
    file: Path | None = None,
    needs_systems: bool = True,
    **file_format: str | None,
) -> LoadedModel:
    """A model with the systems that --set and --systems give it, or a problem with its own."""
    arguments = _arguments(target, settings, file, file_format)
    levels = {}
    if is_reference(target):
        levels = parse_levels(settings, "--set")
    model = _load_target(target, problem_settings=settings)
    if isinstance(model, simsel.Problem):
        if not levels and file is None:
            return LoadedModel(model=model.model, systems=model.systems, problem=model, arguments=arguments)
        model = model.model

    if file is not None:
        systems = scenarios.systems_from_rows(model, tables.read_scenarios(file, **file_format), levels)
    elif levels:
        systems = simsel.grid(**levels)
    elif not needs_systems:
        systems = as_systems([{}])
    else:
        raise SimselError("Say which systems to compare: --set NAME=A,B,C or --systems FILE.")
    return LoadedModel(
        model=model,
        systems=scenarios.with_text_converted(model, systems),
        arguments=arguments,
        failure_hints=scenarios.failure_hints(model, systems),
    )


def _load_target(target: str, problem_settings: list[str] | None) -> Any:
    """The user's own model or problem; or a built-in problem, for which each --set is an option."""
    if is_reference(target):
        return load_reference(target)
    if target.endswith(".py"):
        raise SimselError(f"Name the function too, as in {target}:model.")
    if target.lower().endswith((".csv", ".tsv", ".xlsx")):
        raise SimselError(f"This command runs a model. For results in a file, use `simsel compare {target}`.")
    return simsel.problem(target, **parse_options(problem_settings, "--set"))


def _arguments(
    target: str, settings: list[str] | None, file: Path | None, file_format: dict[str, str | None]
) -> list[str]:
    """The words of a command line that would give these values."""
    words = [target]
    for setting in settings or []:
        words += ["--set", setting]
    if file is not None:
        words += ["--systems", str(file)]
    for name, value in file_format.items():
        if value:
            words += [f"--{name}", value]
    return words


def load_procedure(name: str, options: list[str] | None) -> Any:
    """A procedure by name, or from file.py:name, with each --option applied."""
    keywords = parse_options(options, "--option")
    if not is_reference(name):
        return simsel.procedure(name, **keywords)
    found = load_reference(name)
    if not keywords:
        return found
    return call_with_options(found, keywords, f"procedure {name!r}")
