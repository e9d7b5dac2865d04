"""What is written where in a function: its names, its `with` statements and its assertions.

An outline is read from the source, which is the same on every Python. Code that has no source, as in a notebook, has
the same outline worked out from its instructions.
"""

import ast
import collections
import functools
import itertools
from types import CodeType

import attrs

from simsel.simulation.instructions import Instruction, Span
from simsel.simulation.source_files import SourceFile, source_of, span_of

_LOADS_A_NAME = ("LOAD_GLOBAL", "LOAD_NAME", "LOAD_FAST", "LOAD_DEREF", "LOAD_ATTR", "LOAD_METHOD", "LOAD_SUPER_ATTR")
_COMPARES = ("COMPARE_OP", "IS_OP", "CONTAINS_OP")
_JUMPS_ON_NONE = ("POP_JUMP_IF_NONE", "POP_JUMP_IF_NOT_NONE")


@attrs.define
class Outline:
    """The parts of some code that its calls' texts depend on.

    Attributes
    ----------
    names
        Each variable and attribute that is read, by where its expression starts and then by where that ends.
    first_items
        For each later item of a `with` statement that has several, the first.
    comparisons
        For each `assert` whose test has comparisons, the last of them.
    """

    names: dict[tuple[int, int], dict[tuple[int, int], str]] = attrs.Factory(lambda: collections.defaultdict(dict))
    first_items: dict[Span, Span] = attrs.Factory(dict)
    comparisons: dict[Span, Span] = attrs.Factory(dict)


def outline_of(code: CodeType, instructions: list[Instruction]) -> Outline:
    """The outline of this code, whose instructions these are."""
    # Python may have been told to leave the columns out, and then no instruction can be found in the source.
    has_columns = any(instruction.span.end[1] for instruction in instructions)
    source = source_of(code)
    if source is not None and has_columns:
        return _outline_of_source(source)
    return _outline_of_instructions(code, instructions)


def enters_context(instruction: Instruction) -> bool:
    """Whether the instruction begins the call of `__enter__` for an item of a `with` statement."""
    if instruction.name == "LOAD_SPECIAL":
        return instruction.argument in (0, 2)  # `__enter__` and `__aenter__`
    return instruction.name in ("BEFORE_WITH", "BEFORE_ASYNC_WITH")


@functools.lru_cache(maxsize=32)
def _outline_of_source(source: SourceFile) -> Outline:
    outline = Outline()
    queue: collections.deque[tuple[ast.AST, str]] = collections.deque([(source.tree, "")])
    while queue:
        node, class_name = queue.pop()
        _add_node(outline, node, class_name)
        for child in ast.iter_child_nodes(node):
            if isinstance(node, ast.ClassDef) and isinstance(child, ast.stmt):
                queue.append((child, node.name))
            else:
                queue.append((child, class_name))
    return outline


def _add_node(outline: Outline, node: ast.AST, class_name: str) -> None:
    if isinstance(node, ast.Name) and isinstance(node.ctx, ast.Load):
        start, end = span_of(node)
        outline.names[start][end] = _mangled(node.id, class_name)
    elif isinstance(node, ast.Attribute) and isinstance(node.ctx, ast.Load):
        start, end = _attribute_span(span_of(node), node.attr)
        outline.names[start][end] = _mangled(node.attr, class_name)
    elif isinstance(node, ast.With | ast.AsyncWith):
        for item in node.items[1:]:
            outline.first_items[span_of(item.context_expr)] = span_of(node.items[0].context_expr)
    elif isinstance(node, ast.Assert):
        for comparison in _comparisons_in(node.test):
            outline.comparisons[span_of(node)] = span_of(comparison)


def _attribute_span(span: Span, name: str) -> Span:
    """Where Python places an attribute: at its own name, if that is on a later line than the expression's start."""
    line, column = span.end
    if span.start[0] == line:
        return span
    return Span((line, column - len(name)), span.end)


def _mangled(name: str, class_name: str) -> str:
    """A name as Python reads it inside a class, where `__draw` becomes `_Clinic__draw`."""
    prefix = class_name.lstrip("_")
    if prefix and name.startswith("__") and not name.endswith("__"):
        return f"_{prefix}{name}"
    return name


def _comparisons_in(test: ast.expr) -> list[ast.Compare]:
    """The comparisons that a test is made of, with `and`, `or`, `not` and `if`."""
    parts = []
    if isinstance(test, ast.Compare):
        return [test]
    if isinstance(test, ast.BoolOp):
        parts = test.values
    elif isinstance(test, ast.UnaryOp) and isinstance(test.op, ast.Not):
        parts = [test.operand]
    elif isinstance(test, ast.IfExp):
        parts = [test.test, test.body, test.orelse]
    return [comparison for part in parts for comparison in _comparisons_in(part)]


def _outline_of_instructions(code: CodeType, instructions: list[Instruction]) -> Outline:
    outline = Outline(first_items=_first_items(instructions), comparisons=_assertions_comparisons(instructions))
    cells = {*code.co_cellvars, *code.co_freevars}
    for i, instruction in enumerate(instructions):
        start, end = instruction.span
        name = instruction.argument
        if isinstance(name, tuple) and "LOAD_FAST" in instruction.name:
            # Two instructions in one, with the span of the first.
            name, second_name = name
            second_start = _start_of_user(instructions, i)
            if second_start is not None:
                outline.names[second_start].setdefault(second_start, second_name)
        if not instruction.name.startswith(_LOADS_A_NAME) or not isinstance(name, str):
            continue
        # These are not in the source: they save a comprehension's variable, make a closure, or serve `super()`.
        is_saved = instruction.name == "LOAD_FAST_AND_CLEAR"
        is_closure = instruction.name.startswith("LOAD_FAST") and name in cells and _is_at_function(instructions, i)
        if is_saved or is_closure or _serves_super(instructions, i):
            continue
        if instruction.name == "LOAD_SUPER_ATTR":
            start, end = _attribute_span(instruction.span, name)
        outline.names[start][end] = name
    return outline


def _start_of_user(instructions: list[Instruction], i: int) -> tuple[int, int] | None:
    """Where the expression starts that begins with the value that instruction `i` loads last, if one does."""
    values_above = 0
    for instruction in itertools.islice(instructions, i + 1, None):
        if values_above == 0 and instruction.name in ("LOAD_ATTR", "PUSH_NULL", "COPY"):
            # An attribute on a later line starts there, and no call's text has the name before it.
            is_on_same_line = instruction.span.start[0] == instructions[i].span.start[0]
            return instruction.span.start if is_on_same_line else None
        values_above += instruction.stack_effect
        if values_above <= 0:
            is_subscript = values_above == 0 and instruction.name.startswith("BINARY_")
            return instruction.span.start if is_subscript else None
    return None


def _is_at_function(instructions: list[Instruction], i: int) -> bool:
    """Whether the instruction has the span of a function, lambda or generator that is about to be made."""
    for instruction in itertools.islice(instructions, i + 1, None):
        if instruction.span != instructions[i].span:
            return False
        if isinstance(instruction.argument, CodeType):
            return True
    return False


def _serves_super(instructions: list[Instruction], i: int) -> bool:
    """Whether it is one of the two loads, of `__class__` and `self`, that stand for the arguments of `super()`."""
    for first, second in itertools.pairwise(instructions[max(i - 1, 0) : i + 2]):
        if first.name == "LOAD_DEREF" and first.argument == "__class__" and second.name.startswith("LOAD_"):
            return first.span == second.span
    return False


def _first_items(instructions: list[Instruction]) -> dict[Span, Span]:
    """`Outline.first_items`. An item is a later one if it continues a line, or is not indented more than the first."""
    first_items = {}
    first = previous = None
    for instruction in instructions:
        span = instruction.span
        if enters_context(instruction):
            if first and previous and (span.start[0] == previous.end[0] or span.start[1] <= first.start[1]):
                first_items[span] = first
            else:
                first = span
            previous = span
        elif instruction.name == "CALL" and instruction.argument in (2, 3) and span == previous:
            first = None  # it calls `__exit__`
    return first_items


def _assertions_comparisons(instructions: list[Instruction]) -> dict[Span, Span]:
    """`Outline.comparisons`. Python 3.11 has already given an assertion its comparison's span."""
    comparisons = {}
    last_comparison = None
    for previous, instruction, following in zip(instructions, instructions[1:], instructions[2:], strict=False):
        if previous.name == "LOAD_COMMON_CONSTANT":
            continue  # Python 3.14 itself asks whether `any`, `all` or `tuple` is the built-in one
        is_tested = following.name.startswith(("POP_JUMP_IF", "TO_BOOL")) and following.span == instruction.span
        if instruction.name in _JUMPS_ON_NONE or (instruction.name in _COMPARES and is_tested):
            last_comparison = instruction
        elif last_comparison and instruction.name in ("LOAD_ASSERTION_ERROR", "LOAD_COMMON_CONSTANT"):
            is_in_assertion = instruction.span.contains(last_comparison.span)
            if is_in_assertion and instruction.scope == last_comparison.scope:
                comparisons[instruction.span] = last_comparison.span
    return comparisons
