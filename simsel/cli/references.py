"""Load an object from the user's code, given a reference such as file.py:name or package.module:name."""

import contextlib
import importlib
import importlib.util
import re
import sys
import traceback
from collections.abc import Iterator
from pathlib import Path
from types import ModuleType
from typing import Any

import cloudpickle

from simsel.cli.redirection import stdout_to_stderr
from simsel.errors import SimselError, unknown

_REFERENCE = re.compile(r".+:[^\W\d][\w.]*")


def is_reference(text: str) -> bool:
    """Whether the text has the form file.py:name or package.module:name."""
    return _REFERENCE.fullmatch(text) is not None


def load_for_flag(text: str, flag: str) -> Any:
    """The object that a flag refers to, for a flag that takes nothing but a reference."""
    if not is_reference(text):
        raise SimselError(f"{flag} takes file.py:name or package.module:name, not {text!r}.")
    return load_reference(text)


def load_reference(reference: str) -> Any:
    """The object that a reference names. The name may have dots in it."""
    source, _, name = reference.rpartition(":")
    found: Any = _import(source)
    for part in name.split("."):
        if not hasattr(found, part):
            raise unknown("name", part, _names_to_suggest(found), f"in {source}")
        found = getattr(found, part)
    return found


def _names_to_suggest(owner: object) -> list[str]:
    public = [name for name in dir(owner) if not name.startswith("_")]
    return [name for name in public if not isinstance(getattr(owner, name, None), ModuleType)]


def _import(source: str) -> ModuleType:
    """The module for a Python file, or for a module's name."""
    if not source.endswith(".py"):
        sys.path.insert(0, str(Path.cwd()))
        with _running_users_code(source):
            return importlib.import_module(source)
    if not Path(source).is_file():
        raise SimselError(f"There is no file {source!r}.")
    # As under `python file.py`, the model can import its neighbours.
    sys.path.insert(0, str(Path(source).resolve().parent))
    with _running_users_code(source):
        return _import_file(Path(source))


def _import_file(path: Path) -> ModuleType:
    name = path.stem
    same_name = sys.modules.get(name)
    if same_name is not None:
        if getattr(same_name, "__file__", None) == str(path.resolve()):
            return same_name
        name = f"_{name}"  # so as not to replace the other module
    spec = importlib.util.spec_from_file_location(name, path.resolve())
    assert spec is not None and spec.loader is not None
    module = importlib.util.module_from_spec(spec)
    sys.modules[name] = module
    spec.loader.exec_module(module)
    cloudpickle.register_pickle_by_value(module)  # a cluster's workers do not have the file
    return module


@contextlib.contextmanager
def _running_users_code(source: str) -> Iterator[None]:
    """While `source` is imported, keep its prints out of the result, and turn its errors into short ones."""
    our_arguments = sys.argv
    sys.argv = [source]  # a script that parses its own command line must not be handed ours
    try:
        with stdout_to_stderr():
            yield
    except (Exception, SystemExit) as error:
        raise SimselError(_import_failure(source, error)) from error
    finally:
        sys.argv = our_arguments


def _import_failure(source: str, error: BaseException) -> str:
    file = str(Path(source).resolve())
    where = ""
    for frame in traceback.extract_tb(error.__traceback__):
        if frame.filename == file:
            where = f" at line {frame.lineno}"  # the innermost one is kept
    return f"Importing {source} failed{where}: {type(error).__name__}: {error}"
