"""Find the source of a function, and make sure that it is the source that is running."""

import ast
import functools
import os
import warnings
from types import CodeType

import attrs

from simsel.simulation.instructions import Span, all_code_in, instructions_of

# A larger file is not read, since parsing it would delay a model's first draw by more than a tenth of a second.
_MAX_BYTES = 150_000


@attrs.frozen(eq=False)
class SourceFile:
    """A file's syntax tree, and the code of the module and of everything in it."""

    tree: ast.Module
    all_code: frozenset[CodeType]


def source_of(code: CodeType) -> SourceFile | None:
    """The file that compiles to this very code. None if there is no such file, or it has been edited since.

    A notebook's cells are not used, since workers do not have them.
    """
    try:
        if not os.path.isfile(code.co_filename) or os.path.getsize(code.co_filename) > _MAX_BYTES:
            return None
        with open(code.co_filename, "rb") as file:
            source = _parsed(file.read())
    except OSError:
        return None
    if source is None or code not in source.all_code:
        return None
    return source


@functools.lru_cache(maxsize=32)
def _parsed(text: bytes) -> SourceFile | None:
    try:
        with warnings.catch_warnings(action="ignore"):  # the user saw them at the import
            tree = ast.parse(text)
            module = compile(text, "", "exec", dont_inherit=True)
    except (SyntaxError, ValueError, RecursionError):
        return None
    return SourceFile(tree, frozenset(all_code_in(module)))


def lambda_of(code: CodeType) -> ast.Lambda | None:
    """The source of a lambda, if `source_of` has it."""
    source = source_of(code)
    spans = [instruction.span for instruction in instructions_of(code) if instruction.span.end[1]]
    if source is None or not spans:
        return None
    found = None
    for node in ast.walk(source.tree):  # outer nodes come first, so the last that fits is the lambda itself
        if isinstance(node, ast.Lambda) and node.lineno == code.co_firstlineno:
            body = span_of(node.body)
            if all(map(body.contains, spans)):
                found = node
    return found


def span_of(node: ast.expr | ast.stmt) -> Span:
    """Where a node is."""
    return Span((node.lineno, node.col_offset), (node.end_lineno or 0, node.end_col_offset or 0))
