"""The `simsel` program: its list of commands, and how it starts and ends."""

import gc
import inspect
import sys
from collections.abc import Callable
from importlib import metadata
from typing import Annotated, Any

import attrs
import typer

from simsel.cli.data_commands import compare, export, screen, summarize
from simsel.cli.experiment_commands import reproduce, study
from simsel.cli.list_command import list_names
from simsel.cli.model_commands import check, estimate_best, replay, select, trace
from simsel.cli.optimize_command import optimize
from simsel.errors import SimselError
from simsel.simulation.failures import printable_lines, traceback_text

# In the order in which --help shows them.
_COMMANDS: dict[str, Callable[..., None]] = {
    "select": select,
    "optimize": optimize,
    "check": check,
    "compare": compare,
    "summarize": summarize,
    "screen": screen,
    "estimate-best": estimate_best,
    "replay": replay,
    "trace": trace,
    "export": export,
    "list": list_names,
    "study": study,
    "reproduce": reproduce,
}


def main() -> None:
    """The `simsel` command. Bad input ends it with one short message and exit status 1."""
    if not gc.get_freeze_count():
        gc.freeze()  # the imported modules hold no garbage, and searching them slows the run and its exit
    for stream in sys.stdout, sys.stderr:
        if hasattr(stream, "reconfigure"):
            # Spell out a character that the terminal lacks, rather than crash after a long run.
            stream.reconfigure(errors="backslashreplace")
    try:
        app(prog_name="simsel")
    except SimselError as error:
        _print_to_stderr(f"Error: {error}")
        sys.exit(1)
    except SystemExit as exit_:
        if not isinstance(exit_.code, int | None):  # a replayed model's message, which Python will print
            exit_.code = printable_lines(str(exit_.code))
        raise
    except BaseException:
        # Python's own traceback would print a replayed model's text as it is, with any escape codes.
        sys.excepthook = _print_traceback
        raise


def _print_traceback(_kind: object, error: BaseException, _traceback: object) -> None:
    print(traceback_text(error), file=sys.stderr)


def _print_to_stderr(text: str) -> None:
    print(printable_lines(text), file=sys.stderr)


def _new_app() -> typer.Typer:
    new_app = typer.Typer(
        add_completion=False,
        no_args_is_help=True,
        pretty_exceptions_enable=False,
        rich_markup_mode=None,
        context_settings={"help_option_names": ["-h", "--help"]},
    )
    new_app.callback()(_before_any_command)
    for name, command in _COMMANDS.items():
        new_app.command(name, help=command.__doc__)(_for_typer(command))
    return new_app


def _show_version(wanted: bool) -> None:
    if wanted:
        print(f"simsel {metadata.version('simsel')}")
        raise typer.Exit


def _before_any_command(
    version: Annotated[bool, typer.Option("--version", callback=_show_version, help="Show the version.")] = False,
) -> None:
    """Select the best configuration of a simulation model, with a statistical guarantee."""


def _for_typer(command: Callable[..., None]) -> Callable[..., None]:
    """The command as Typer needs it, with one parameter for each flag.

    A command's own parameter may be a group of flags: an attrs class, with a field for each flag or smaller group.
    """

    def run(**given: Any) -> None:
        try:
            _call_with_flags(command, given)
        except KeyboardInterrupt as interruption:
            _print_to_stderr("\n".join(getattr(interruption, "__notes__", [])))
            raise

    flags = _flags_of(command)
    run.__signature__ = inspect.Signature(flags)  # type: ignore[attr-defined]
    run.__annotations__ = {flag.name: flag.annotation for flag in flags}
    return run


def _flags_of(function: Callable[..., Any]) -> list[inspect.Parameter]:
    """The parameters of a command or a group, with each group among them replaced by its own flags."""
    flags = []
    for parameter in inspect.signature(function).parameters.values():
        if _is_group(parameter):
            flags.extend(_flags_of(parameter.annotation))
        else:
            flags.append(parameter.replace(kind=parameter.KEYWORD_ONLY))
    return flags


def _call_with_flags(function: Callable[..., Any], given: dict[str, Any]) -> Any:
    """Call a command, or make a group, from the value of every flag."""
    arguments = {}
    for name, parameter in inspect.signature(function).parameters.items():
        if _is_group(parameter):
            arguments[name] = _call_with_flags(parameter.annotation, given)
        else:
            arguments[name] = given[name]
    return function(**arguments)


def _is_group(parameter: inspect.Parameter) -> bool:
    return isinstance(parameter.annotation, type) and attrs.has(parameter.annotation)


app = _new_app()
