"""Which instructions make calls, and what takes each call's result, as Python 3.11 has them."""

import bisect
import sys
from typing import Any

from simsel.simulation.capture.outlines import Outline, enters_context
from simsel.simulation.instructions import COMPREHENSION_NAMES, NO_SPAN, Instruction, Scope, Span

_MAKES_A_CALL = ("CALL", "CALL_KW", "CALL_FUNCTION_EX")
_YIELDS_FROM = "SEND"

# What tells a call from the others in a function's code.
CallKey = tuple[Scope, Span]


def keys_of(instructions: list[Instruction], outline: Outline) -> list[CallKey]:
    """The key of each instruction. Python's own calls for a statement must not share that of a call written in it."""
    keys = []
    for i, instruction in enumerate(instructions):
        span = outline.comparisons.get(instruction.span, instruction.span)
        if _serves_with(instructions, i):
            span = _just_before(outline.first_items.get(span, span))
        elif instruction.name == "GET_ITER" and instructions[i + 1].name != "FOR_ITER":
            span = instructions[i + 1].span  # of the comprehension or generator expression that it starts
        elif instruction.name == "FOR_ITER" and instructions[i - 1].name == "CALL":
            # Python 3.14 runs `any`, `all` or `tuple` of a generator as a loop. The call that it stands for follows.
            calls = (each.span for each in instructions[i:] if each.name == "CALL" and each.span.start == span.start)
            span = next(calls, span)
        elif _serves_loop(instructions, i):
            span = _just_before(span)
        keys.append((instruction.scope, span))
    return keys


def _serves_with(instructions: list[Instruction], i: int) -> bool:
    """Whether the instruction calls or awaits a context manager's `__enter__` or `__exit__`."""
    instruction = instructions[i]
    if instruction.name == _YIELDS_FROM:
        awaiting = instructions[i - 2]
        return awaiting.name == "GET_AWAITABLE" and awaiting.argument != 0
    if instruction.name in ("PRECALL", "CALL"):
        previous = instructions[i - 1]
        if previous.name == "PRECALL":
            previous = instructions[i - 2]
        # A None that is written in the source has a span of its own.
        passes_none = previous.name == "LOAD_CONST" and previous.argument is None and previous.span == instruction.span
        has_columns = instruction.span.end[1] != 0
        return enters_context(previous) or (passes_none and has_columns)
    return enters_context(instruction) or instruction.name == "WITH_EXCEPT_START"


def _serves_loop(instructions: list[Instruction], i: int) -> bool:
    """Whether the instruction gets the iterator or the next item for a loop that is written in the source."""
    name = instructions[i].name
    if name == _YIELDS_FROM:
        return instructions[i - 2].name == "GET_ANEXT"
    return name in ("GET_ITER", "FOR_ITER")


def _just_before(span: Span) -> Span:
    """A span that comes before this one in reading order, and at whose start there is no name."""
    line, column = span.start
    return Span((line, column - 1), span.end)


def next_instructions_of(instructions: list[Instruction], keys: list[CallKey]) -> dict[CallKey, str]:
    """The `next_instruction` of each call, each `yield from` and each comprehension."""
    found = {}
    for i, instruction in enumerate(instructions[:-1]):
        if instruction.name in _MAKES_A_CALL and not enters_context(instructions[i - 1]):
            found[keys[i]] = _taker_of_result(instructions, i, i + 1)
        elif instruction.name == _YIELDS_FROM:
            found[keys[i]] = ""
        elif instruction.name in COMPREHENSION_NAMES and instruction.scope:
            *outer_scope, comprehension = instruction.scope
            if comprehension.span == instruction.span:
                found[tuple(outer_scope), instruction.span] = _taker_of_result(
                    instructions, i, _end_of_comprehension(instructions, i)
                )
    return found


def _taker_of_result(instructions: list[Instruction], call: int, following: int) -> str:
    """The name of the instruction that follows a call on Python 3.11, given the indices of both on this Python.

    In `f() if x else g()`, 3.11 jumps from `f()` to whatever takes the result. Later Pythons may copy that instead.
    """
    taker = instructions[following]
    if sys.version_info < (3, 12) or taker.name not in ("POP_TOP", "RETURN_VALUE"):
        return taker.name
    if taker.name == "POP_TOP":
        # So does 3.11 in a function's last statement, where the `return None` has no span of its own.
        after = instructions[following + 1]
        if after.name in ("RETURN_CONST", "LOAD_CONST") and after.span == taker.span:
            return taker.name
    if _is_first_branch(instructions, call):
        return "JUMP_FORWARD"
    return taker.name


def _is_first_branch(instructions: list[Instruction], call: int) -> bool:
    """Whether a test that is written just after the call is made before it."""
    end = instructions[call].span.end
    for instruction in reversed(instructions[:call]):
        if instruction.name == "PUSH_EXC_INFO":
            break  # the call is in an `except` clause, which has been moved to the end of the function
        start = instruction.span.start
        if instruction.name.startswith("POP_JUMP_IF") and start >= end and start[0] <= end[0] + 1:
            return True
    return False


def _end_of_comprehension(instructions: list[Instruction], first: int) -> int:
    """The index of the instruction that takes the result of the comprehension that starts at `first`."""
    loop = next(each for each in instructions[first:] if each.name in ("FOR_ITER", "GET_ANEXT"))
    if not isinstance(loop.argument, int):
        return first  # it is asynchronous, and its result counts as used
    i = _index_at(instructions, loop.argument) + 1
    if sys.version_info >= (3, 13):
        i += 1  # past the instruction that drops the iterator
    while instructions[i].span in (instructions[first].span, loop.span, NO_SPAN):
        instruction = instructions[i]
        if instruction.name == "JUMP_FORWARD" and instructions[i + 1].span == NO_SPAN:
            i = _index_at(instructions, instruction.argument)  # over what restores its variables after an error
        elif instruction.name in ("SWAP", "STORE_FAST", "STORE_FAST_STORE_FAST"):
            i += 1  # it restores its variables
        else:
            break
    return i


def _index_at(instructions: list[Instruction], offset: Any) -> int:
    """The index of the instruction that a jump to this offset reaches."""
    return bisect.bisect_left(instructions, offset, key=lambda instruction: instruction.offset)
