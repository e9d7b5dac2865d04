"""Digests of what a model reads besides its parameters: its settings, and the data files that it names.

They only tell that something has changed. Whether that matters is found by running saved replications again.
"""

import collections
import contextlib
import glob
import hashlib
import itertools
import os
import sys
import types
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path, PurePath

import numpy as np

from simsel.simulation.arguments import System
from simsel.simulation.model import Model
from simsel.simulation.reachable_state import NamedObject, is_own, own_files, parts_of, reachable
from simsel.store.file import is_store
from simsel.store.fingerprints import digest, fingerprint_of

_PLAIN_TYPES = (int, float, bool, str, bytes, PurePath, np.number, np.bool_, type(None))
_CONTAINERS = (list, tuple, set, frozenset, dict, collections.deque)
_LONGEST_PATH = 260  # characters. A longer text is taken not to be a path.
# These bound the time that opening a store takes.
_MOST_TEXTS = 2000
_MOST_FILES = 200
_LARGEST_FILE_READ = 100_000_000  # bytes. A larger file goes by its size and the time of its last change.


def input_digests(model: Model, systems: Sequence[System]) -> dict[str, str]:
    """A digest for each setting and data file, by a name that the user would recognise."""
    objects = list(reachable([("the model", model.function), ("the model", model.batch)]))
    plain_values = [
        (name, part) for owner in objects for name, part in parts_of(*owner) if isinstance(part, _PLAIN_TYPES)
    ]
    parameters = (value for system in systems for value in system.parameters.values())
    texts = itertools.chain((value for _, value in plain_values), _constants_in_code(objects), parameters)
    digests = _setting_digests(plain_values + [(name, value) for name, value in objects if _is_bulk_data(value)])
    for path in _named_files(texts, objects):
        with contextlib.suppress(OSError):
            digests[path.name] = digest((digests.get(path.name, "") + _file_digest(path)).encode())
    return digests


def _is_bulk_data(value: object) -> bool:
    """Whether it is data that the search of objects does not go all through: an array, a table or a flat container."""
    pandas = sys.modules.get("pandas")
    if isinstance(value, np.ndarray) or (pandas and isinstance(value, pandas.DataFrame | pandas.Series)):
        return True
    if type(value) not in _CONTAINERS:
        return False
    items: Iterable[object] = value.values() if isinstance(value, dict) else value  # type: ignore[assignment]
    return all(isinstance(item, (*_PLAIN_TYPES, *_CONTAINERS)) for item in items)


def _setting_digests(values: list[NamedObject]) -> dict[str, str]:
    """One digest for each variable, which covers its items too. An object's private attributes are left out."""
    by_variable = collections.defaultdict(list)
    for name, value in values:
        variable, _, _ = name.partition("[")
        _, _, attributes = variable.partition(".")
        # A named tuple's own methods hold values that differ between Pythons.
        if "._" not in attributes and not variable.endswith(("._mgr", "._make")) and variable != "_replace":
            by_variable[variable].append(f"{name} {fingerprint_of(value).digest}")
    return {variable: digest(ascii(sorted(parts)).encode()) for variable, parts in by_variable.items()}


def _constants_in_code(objects: Iterable[NamedObject]) -> Iterator[object]:
    """The constants in the user's functions, and a pattern for each two texts in a row, as f"site_{i}.csv" has."""
    codes = [value.__code__ for _, value in objects if type(value) is types.FunctionType and is_own(value.__globals__)]
    while codes:
        constants = codes.pop().co_consts
        codes += [constant for constant in constants if isinstance(constant, types.CodeType)]
        texts = [constant for constant in constants if isinstance(constant, str)]
        yield from texts
        for start, end in itertools.pairwise(texts):
            if start and "." in end:
                yield _Pattern(f"{glob.escape(start)}*{glob.escape(end)}")


class _Pattern(str):
    """A pattern of file names, as opposed to one name."""


def _named_files(values: Iterable[object], objects: Sequence[NamedObject]) -> list[Path]:
    """The files that these values name, from the working folder, a source file's folder, or a folder among them."""
    paths = (os.fspath(value) if isinstance(value, PurePath) else value for value in values)
    texts = dict.fromkeys(text for text in paths if isinstance(text, str) and 0 < len(text) <= _LONGEST_PATH)
    names = [text for text in texts if text.isprintable()][:_MOST_TEXTS]
    folders = [".", *(os.path.dirname(file) for file in own_files(objects))]
    folders += [name for name in names if os.path.isdir(name)]
    found = set()
    for folder, name in itertools.product(dict.fromkeys(folders), names):
        candidates = glob.glob(name, root_dir=folder) if isinstance(name, _Pattern) else [name]
        for candidate in candidates:
            path = os.path.join(folder, candidate)
            if os.path.isfile(path):
                found.add(Path(path).resolve())
    # A store is left out, because it changes with every run and reading it would drop its locks.
    return [path for path in sorted(found)[:_MOST_FILES] if not is_store(path)]


def _file_digest(path: Path) -> str:
    status = path.stat()
    if status.st_size > _LARGEST_FILE_READ:
        return f"{status.st_size} {status.st_mtime_ns}"
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()
