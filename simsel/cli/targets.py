"""From what is typed to a model and its systems."""

import ast
import contextlib
import importlib
import importlib.util
import os
import re
import sys
import traceback
from collections.abc import Callable, Iterator
from pathlib import Path
from types import ModuleType
from typing import Any

import attrs
import cloudpickle

import simsel
from simsel import plugins
from simsel.cli import app, scenarios
from simsel.data import tables
from simsel.errors import SimselError, unknown
from simsel.procedures.catalogue import call_with_options
from simsel.protocol import ControlChoice
from simsel.simulation.returns import Response
from simsel.simulation.systems import Systems

_TARGET = re.compile(r"(.+):([^\W\d][\w.]*)")


@attrs.frozen
class Subject:
    """A model and its systems; `problem` if it came with its own goal, delta and means."""

    model: Callable[..., Any]
    systems: Systems
    problem: simsel.Problem | None = None

    def goal(self, given: str | None) -> str:
        """The flag, or else the problem's own."""
        return required_goal(given or (self.problem.goal if self.problem else None))

    def delta(self, given: float | None) -> float:
        """The flag, or else the problem's own."""
        if given is None and self.problem is None:
            raise SimselError("Give --delta: the smallest difference in the output that is worth detecting.")
        return self.problem.delta if given is None and self.problem else float(given or 0)

    def response(self, given: str | None) -> Response:
        """The flag, or else the problem's own."""
        return self.problem.response if given is None and self.problem else given


def required_goal(goal: str | None) -> str:
    """There is no default: a silently maximised waiting time is the classic mistake."""
    if goal is None:
        raise SimselError("Give --goal min (smaller is better) or --goal max (larger is better).")
    return goal


def names_model(source: str) -> bool:
    """Whether `source` is a model rather than a file of results."""
    return not Path(source).is_file() and (
        source in plugins.offered("problems") or source.endswith(".py") or bool(_TARGET.fullmatch(source))
    )


def load_subject(target: str, settings: list[str] | None, file: Path | None = None, **reading: str | None) -> Subject:
    """`reading` holds the options for the systems' file."""
    app.target_arguments[:] = [target, *(word for text in settings or () for word in ("--set", text))]
    app.target_arguments += ["--systems", str(file)] if file else []
    app.target_arguments += [word for key, value in reading.items() if value for word in (f"--{key}", value)]
    app.suspects.clear()
    levels = {name: values_of(text) for name, text in assignments(settings, "--set").items()}
    match = _TARGET.fullmatch(target)
    found: Any
    if match is None:
        _refuse_a_file(target)
        found = simsel.problem(
            target, **{name: values[0] if len(values) == 1 else values for name, values in levels.items()}
        )
        levels = {}
    else:
        found = load_object(*match.groups())
    if isinstance(found, simsel.Problem):
        if not levels and file is None:
            return Subject(found.model, found.systems, found)
        found = found.model
    if file is not None:
        systems = scenarios.from_rows(found, tables.read_systems(file, **reading), levels)
        app.suspects.update(scenarios.suspects(found, systems))
        return Subject(found, scenarios.as_meant(found, systems))
    if not levels:
        raise SimselError("Say which systems to compare: --set NAME=A,B,C or --systems FILE.")
    return Subject(found, scenarios.as_meant(found, simsel.grid(**levels)))


def load_model(target: str) -> Subject:
    """A model for a search, which has no systems yet."""
    app.target_arguments[:] = [target]
    if (match := _TARGET.fullmatch(target)) is None:
        _refuse_a_file(target)
    found = load_object(*match.groups()) if match else simsel.problem(target)
    return Subject(found.model, {}, found) if isinstance(found, simsel.Problem) else Subject(found, {})


def _refuse_a_file(target: str) -> None:
    if target.endswith(".py"):
        raise SimselError(f"Name the function too, as in {target}:model.")
    if target.lower().endswith((".csv", ".tsv", ".xlsx")):
        raise SimselError(f"This command runs a model. For results in a file, use `simsel compare {target}`.")


def function_of(text: str, flag: str) -> Any:
    """What a flag names as file.py:name."""
    if (match := _TARGET.fullmatch(text)) is None:
        raise SimselError(f"{flag} takes file.py:name or package.module:name, not {text!r}.")
    return load_object(*match.groups())


def load_object(source: str, name: str) -> Any:
    """`name` from a Python file or an importable module."""
    found: Any = _import(source)
    for part in name.split("."):
        if not hasattr(found, part):
            public = [key for key in dir(found) if not key.startswith("_")]
            known = [key for key in public if not isinstance(getattr(found, key, None), ModuleType)]
            raise unknown("name", part, known, f"in {source}")
        found = getattr(found, part)
    return found


def _import(source: str) -> ModuleType:
    path = Path(source)
    if source.endswith(".py") and not path.is_file():
        raise SimselError(f"There is no file {source!r}.")
    # As under `python file.py`, the model can import its neighbours.
    sys.path.insert(0, str(path.resolve().parent if source.endswith(".py") else Path.cwd()))
    try:
        with aside(), _arguments([source]):
            if not source.endswith(".py"):
                return importlib.import_module(source)
            loaded = sys.modules.get(path.stem)
            if loaded and getattr(loaded, "__file__", None) == str(path.resolve()):
                return loaded
            spec = importlib.util.spec_from_file_location(f"_{path.stem}" if loaded else path.stem, path.resolve())
            assert spec is not None and spec.loader is not None
            module = sys.modules[spec.name] = importlib.util.module_from_spec(spec)
            spec.loader.exec_module(module)
    except (Exception, SystemExit) as error:
        lines = [
            frame.lineno for frame in traceback.extract_tb(error.__traceback__) if frame.filename == str(path.resolve())
        ]
        where = f" at line {lines[-1]}" if lines else ""
        raise SimselError(f"Importing {source} failed{where}: {type(error).__name__}: {error}") from error
    cloudpickle.register_pickle_by_value(module)  # a cluster's workers do not have the file
    return module


def load_procedure(name: str, options: list[str] | None) -> str | simsel.Procedure:
    """A procedure by name, or from file.py:name."""
    values = {key: values_of(text) for key, text in assignments(options, "--option").items()}
    keywords = {key: listed[0] if len(listed) == 1 else listed for key, listed in values.items()}
    if match := _TARGET.fullmatch(name):
        found = load_object(*match.groups())
        return call_with_options(found, keywords, f"procedure {name!r}") if keywords else found  # type: ignore[no-any-return]
    return simsel.procedure(name, **keywords)


def assignments(texts: list[str] | None, flag: str) -> dict[str, str]:
    """NAME=VALUE flags as a dict."""
    found: dict[str, str] = {}
    for text in texts or ():
        name, equals, value = (part.strip() for part in text.partition("="))
        if not (name and equals and value):
            raise SimselError(f"{flag} takes NAME=VALUE, not {text!r}.")
        if name in found:
            raise SimselError(f"{flag} gives {name!r} twice.")
        found[name] = value
    return found


def values_of(text: str) -> list[Any]:
    """Python literals with commas between; anything else is text."""
    with contextlib.suppress(ValueError, SyntaxError, TypeError, MemoryError, RecursionError):
        return list(ast.literal_eval(f"[{text}]"))
    parts = [part.strip() for part in text.split(",")]
    if "" in parts:
        raise SimselError(f"There is an empty value in {text!r}.")
    return [_value(part) for part in parts]


def _value(text: str) -> Any:
    if text.lower() in ("true", "false"):
        return text.lower() == "true"
    if re.fullmatch(r"0\d+", text):  # a code, such as 007
        return text
    for read in int, float, ast.literal_eval:
        with contextlib.suppress(ValueError, SyntaxError, TypeError, MemoryError, RecursionError):
            return read(text)
    return text


def bounds_of(text: str | None) -> Any:
    """A value of --bounds, for `select` to check."""
    return None if text is None else tuple(values_of(text.strip().strip("()[]")))


def objective_of(text: str | None) -> Any:
    """The value of --objective."""
    match = _TARGET.fullmatch(text or "")
    return load_object(*match.groups()) if match else text


def control_choice(text: str | None) -> ControlChoice | None:
    """The value of --controls."""
    return text if text is None or "," not in text else [name.strip() for name in text.split(",")]


@contextlib.contextmanager
def aside() -> Iterator[None]:
    """Send standard output to standard error, also that of compiled code and child processes."""
    sys.stdout.flush()
    kept = os.dup(1)
    os.dup2(2, 1)
    try:
        with contextlib.redirect_stdout(sys.stderr):
            yield
    finally:
        sys.stdout.flush()
        os.dup2(kept, 1)
        os.close(kept)


@contextlib.contextmanager
def _arguments(words: list[str]) -> Iterator[None]:
    """A script that parses its own command line must not be handed ours."""
    ours, sys.argv = sys.argv, words
    try:
        yield
    finally:
        sys.argv = ours
