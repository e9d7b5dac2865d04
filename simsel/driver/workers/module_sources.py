"""Import the user's modules in a worker, even on a machine that lacks their files."""

import importlib
import importlib.abc
import importlib.util
import sys
import types
from importlib.machinery import ModuleSpec
from pathlib import Path
from typing import Any

import attrs


@attrs.frozen
class ModuleSource:
    """A module's file name and that file's contents. Either may be unknown."""

    file: str | None
    code: bytes | None


def source_of(module: types.ModuleType) -> ModuleSource:
    """What a worker needs to import this module without its file."""
    file = getattr(module, "__file__", None)
    if file is None:
        return ModuleSource(None, None)
    try:
        return ModuleSource(file, Path(file).read_bytes())
    except OSError:
        return ModuleSource(file, None)


def import_modules(sources: dict[str, ModuleSource]) -> None:
    """In a worker: import each of these modules, from its own file if there is one here."""
    _importer.sources |= sources
    if _importer not in sys.meta_path:
        sys.meta_path.append(_importer)  # at the end, so that it is asked last
    for name in sources:
        importlib.import_module(name)


def was_sent(module_name: str) -> bool:
    """In a worker: whether this is one of the user's modules that came with a payload."""
    return module_name in _importer.sources


class _SourceImporter(importlib.abc.MetaPathFinder, importlib.abc.Loader):
    """Imports a module from the source that was sent."""

    def __init__(self) -> None:
        self.sources: dict[str, ModuleSource] = {}

    def find_spec(self, name: str, *_: Any) -> ModuleSpec | None:
        is_package = any(other.startswith(name + ".") for other in self.sources)
        has_code = name in self.sources and self.sources[name].code is not None
        if not is_package and not has_code:
            return None
        return importlib.util.spec_from_loader(name, self, is_package=is_package)

    def exec_module(self, module: types.ModuleType) -> None:
        source = self.sources.get(module.__name__)
        if source is not None and source.code is not None:
            module.__file__ = source.file
            compiled = compile(source.code, source.file or "<sent>", "exec")
            exec(compiled, vars(module))


_importer = _SourceImporter()
