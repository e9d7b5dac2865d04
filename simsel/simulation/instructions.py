"""A function's instructions, divided among its comprehensions in the same way on every Python.

On Python 3.11 a list, set or dict comprehension is a function of its own. Later Pythons write its instructions into
the function around it. Streams' names and generators' labels follow 3.11, so that a seed gives the same numbers on all.
"""

import dis
import functools
import sys
from collections.abc import Iterator
from types import CodeType
from typing import NamedTuple

import attrs

COMPREHENSION_NAMES = {"BUILD_LIST": "<listcomp>", "BUILD_SET": "<setcomp>", "BUILD_MAP": "<dictcomp>"}
_STARTS_A_LOOP = ("FOR_ITER", "GET_ITER", "GET_ANEXT")
_LOADS_A_GLOBAL = ("LOAD_GLOBAL", "LOAD_NAME", "LOAD_FROM_DICT_OR_GLOBALS")


class Span(NamedTuple):
    """Where an expression starts and ends in the source, each as a line and a column. What Python left out is 0."""

    start: tuple[int, int]
    end: tuple[int, int]

    def contains(self, other: "Span") -> bool:
        return self.start <= other.start and other.end <= self.end


NO_SPAN = Span((0, 0), (0, 0))


@attrs.frozen
class Comprehension:
    """A comprehension that is written into the function around it. `name` is such as "<listcomp>"."""

    name: str
    span: Span


# The comprehensions that an instruction is inside, outermost first.
Scope = tuple[Comprehension, ...]


@attrs.frozen
class Instruction:
    """One instruction. `argument` is what it works on: a name, a constant, a count or the offset of a jump's target."""

    name: str
    argument: object
    stack_effect: int
    offset: int
    span: Span
    scope: Scope


def instructions_of(code: CodeType) -> list[Instruction]:
    """The instructions of some code, in order."""
    raw = [instruction for instruction in dis.get_instructions(code) if instruction.opname != "EXTENDED_ARG"]
    instructions = []
    scope: Scope = ()
    for i, instruction in enumerate(raw):
        line, end_line, column, end_column = (number or 0 for number in instruction.positions or dis.Positions())
        span = Span((line, column), (end_line, end_column))
        while scope and line and not scope[-1].span.contains(span):
            scope = scope[:-1]
        if _starts_comprehension(raw[i : i + 3]):
            scope = (*scope, Comprehension(COMPREHENSION_NAMES[instruction.opname], span))
        effect = dis.stack_effect(instruction.opcode, instruction.arg)
        instructions.append(
            Instruction(instruction.opname, instruction.argval, effect, instruction.offset, span, scope)
        )
    return instructions


def _starts_comprehension(three: list[dis.Instruction]) -> bool:
    """Whether these instructions make an empty container, put it beneath an iterator, and start a loop."""
    if len(three) < 3:
        return False
    build, swap, loop = three
    return build.opname in COMPREHENSION_NAMES and swap.opname == "SWAP" and loop.opname in _STARTS_A_LOOP


def inner_code(code: CodeType) -> list[CodeType]:
    """The code of the functions and classes that are written directly inside this code."""
    return [constant for constant in code.co_consts if isinstance(constant, CodeType)]


def all_code_in(code: CodeType) -> Iterator[CodeType]:
    """This code, and all that is written inside it."""
    yield code
    for inner in inner_code(code):
        yield from all_code_in(inner)


@functools.lru_cache(maxsize=4096)
def globals_and_imports(code: CodeType) -> tuple[tuple[str, ...], tuple[str, ...]]:
    """The names of the globals that some code reads, and of the modules that it imports, each once."""
    global_names = []
    module_names = []
    for instruction in _outermost_first(_reads_of(code), depth=0):
        if instruction.name in _LOADS_A_GLOBAL:
            global_names.append(str(instruction.argument))
        elif instruction.name == "IMPORT_NAME":
            module_names.append(str(instruction.argument))
    return tuple(dict.fromkeys(global_names)), tuple(dict.fromkeys(module_names))


def _reads_of(code: CodeType) -> list[Instruction]:
    """The instructions that load a global, a module or inner code, in the order that Python 3.11 has them."""
    blocks: list[list[Instruction]] = [[]]
    for instruction in instructions_of(code):
        argument = instruction.argument
        if instruction.name == "PUSH_EXC_INFO" and sys.version_info >= (3, 12):
            blocks.append([])  # an `except` clause, which has been moved to the end of the function
        elif isinstance(argument, CodeType) and argument.co_name == "__annotate__":
            blocks[-1] += _reads_of(argument)  # Python 3.14 keeps an inner function's annotations apart
        elif isinstance(argument, CodeType) or instruction.name in (*_LOADS_A_GLOBAL, "IMPORT_NAME"):
            blocks[-1].append(instruction)
    reads = blocks[0]
    for clause in filter(None, blocks[1:]):
        later = [i for i, instruction in enumerate(reads) if instruction.span.start > clause[0].span.start]
        place = min(later, default=len(reads))
        reads[place:place] = clause
    return reads


def _outermost_first(instructions: list[Instruction], depth: int) -> list[Instruction]:
    """The instructions that are `depth` comprehensions deep, and then those of each function or comprehension there."""
    ordered = []
    inner: dict[Comprehension | CodeType, list[Instruction]] = {}
    for instruction in instructions:
        if len(instruction.scope) > depth:
            inner.setdefault(instruction.scope[depth], []).append(instruction)
        elif isinstance(instruction.argument, CodeType):
            inner[instruction.argument] = _reads_of(instruction.argument)
        else:
            ordered.append(instruction)
    for part, part_instructions in inner.items():
        if isinstance(part, CodeType):
            ordered += _outermost_first(part_instructions, depth=0)
        else:
            ordered += _outermost_first(part_instructions, depth + 1)
    return ordered
