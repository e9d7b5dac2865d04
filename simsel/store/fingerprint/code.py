"""What a function's code says, without its comments, layout, docstrings or place in a file.

Source is preferred, because it outlasts a Python upgrade and bytecode does not.
"""

import ast
import bisect
import dis
import functools
import linecache
import warnings
from collections.abc import Iterator
from types import CodeType, FunctionType

Definition = ast.FunctionDef | ast.AsyncFunctionDef | ast.Lambda

# These vary with line breaks, or with whether a notebook cell or a whole file was compiled.
_PADDING = {"NOP", "EXTENDED_ARG", "PUSH_NULL", "RESUME", "NOT_TAKEN"}
_COMMENTARY = {"annotation", "returns", "type_comment", "type_params", "kind", "ctx"}
_VARIADIC = 0x0C  # the flags for *args and **kwargs


def code_text(function: FunctionType) -> str:
    """A canonical text of the arguments and body. Defaults and decorators are for the caller, by value."""
    code = function.__code__
    running = _bytecode(code)
    source = "".join(linecache.getlines(code.co_filename, function.__globals__))
    # The file may have been edited since it was imported, so trust only source that compiles to this code.
    candidates = _definitions(source).get(code.co_name, [])
    for compiled, node in candidates:
        if _bytecode(compiled) == running:
            arguments = [_syntax(value) for name, value in ast.iter_fields(node.args) if "defaults" not in name]
            return f"source {arguments} {_syntax(node.body)}"
    return f"bytecode {running}"


def assigned_text(function: FunctionType, name: str) -> str:
    """A canonical text of the top-level statements in the function's file that assign `name`; empty if none."""
    source = "".join(linecache.getlines(function.__code__.co_filename, function.__globals__))
    return _assignments(source).get(name, "")


@functools.lru_cache(maxsize=16)
def _assignments(source: str) -> dict[str, str]:
    try:
        with warnings.catch_warnings(action="ignore"):
            statements = ast.parse(source).body
    except (SyntaxError, ValueError, RecursionError):
        return {}
    found: dict[str, str] = {}
    for statement in statements:
        if isinstance(statement, ast.Assign | ast.AnnAssign):
            for target in statement.targets if isinstance(statement, ast.Assign) else [statement.target]:
                if isinstance(target, ast.Name):
                    found[target.id] = found.get(target.id, "") + _syntax(statement.value)
    return found


def nested(code: CodeType) -> Iterator[CodeType]:
    """`code`, and that of every function, class and comprehension inside it."""
    yield code
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from nested(constant)


@functools.lru_cache(maxsize=1024)
def instructions(code: CodeType) -> list[dis.Instruction]:
    """The instructions of `code` itself."""
    return list(dis.get_instructions(code))


@functools.lru_cache(maxsize=16)
def _definitions(source: str) -> dict[str, list[tuple[CodeType, Definition]]]:
    """Every function in a file by name, compiled and as syntax."""
    try:
        with warnings.catch_warnings(action="ignore"):
            tree = ast.parse(source)
            # Lambdas can share a line. Give each definition its own, to know its code by.
            nodes = dict(enumerate((n for n in ast.walk(tree) if isinstance(n, Definition)), len(source) + 1))
            for line, node in nodes.items():
                for first in [node, *getattr(node, "decorator_list", [])[:1]]:
                    first.lineno = first.end_lineno = line
                    first.col_offset = first.end_col_offset = 0
            module = compile(tree, "", "exec", ast.PyCF_ALLOW_TOP_LEVEL_AWAIT, dont_inherit=True)
    except (SyntaxError, ValueError, RecursionError):
        return {}
    found: dict[str, list[tuple[CodeType, Definition]]] = {}
    for code in nested(module):
        if code.co_firstlineno in nodes:
            found.setdefault(code.co_name, []).append((code, nodes[code.co_firstlineno]))
    return found


def _syntax(node: object) -> str:
    """Like `ast.dump`, but without empty fields, which is what new versions of Python add."""
    if isinstance(node, list):
        return f"[{','.join(_syntax(item) for item in node if not _is_docstring(item))}]"
    if isinstance(node, ast.Constant):
        return ascii(node.value)
    if not isinstance(node, ast.AST):
        return ascii(node)
    fields = [
        f"{name}={_syntax(value)}"
        for name, value in sorted(ast.iter_fields(node))
        if name not in _COMMENTARY and value is not None and value != []
    ]
    return f"{type(node).__name__}({','.join(fields)})"


def _is_docstring(node: object) -> bool:
    return isinstance(node, ast.Expr) and isinstance(node.value, ast.Constant)


def _bytecode(code: CodeType) -> str:
    listing = dis.Bytecode(code)
    steps = [step for step in listing if step.opname not in _PADDING]
    offsets = [step.offset for step in steps]
    count = code.co_argcount + code.co_kwonlyargcount + (code.co_flags & _VARIADIC).bit_count()
    shape = code.co_varnames[:count], code.co_argcount, code.co_posonlyargcount, code.co_flags & _VARIADIC
    lines = [ascii(shape)]
    for step in steps:
        jumps = step.opcode in dis.hasjrel
        argument = bisect.bisect_left(offsets, step.argval) if jumps else step.argval
        if step.opname == "KW_NAMES" and step.arg is not None:  # which dis does not look up
            argument = code.co_consts[step.arg]
        lines.append(f"{step.opname.replace('LOAD_METHOD', 'LOAD_ATTR')} {_constant(argument)}")
    for handler in getattr(listing, "exception_entries", ()):
        start, end, target = (bisect.bisect_left(offsets, offset) for offset in handler[:3])
        if start < end:
            lines.append(f"try {start} {end} {target}")
    return ";".join(lines)


def _constant(value: object) -> str:
    if isinstance(value, CodeType):
        return f"<{_bytecode(value)}>"
    if isinstance(value, frozenset):
        return f"{{{sorted(map(_constant, value))}}}"
    return ascii(value)
