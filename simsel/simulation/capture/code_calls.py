"""The text of the call that a frame is making, such as "random.gauss #2".

Texts are part of streams' names, so every Python must give those that stores already have, which are Python 3.11's.
There a comprehension is a function, and Python's own calls of one, of `__exit__` and of `AssertionError` are counted.
"""

import bisect
import collections
import functools
import inspect
from collections.abc import Iterator
from types import CodeType, FrameType

import attrs

from simsel.simulation.capture.call_instructions import CallKey, keys_of, next_instructions_of
from simsel.simulation.capture.outlines import Outline, outline_of
from simsel.simulation.instructions import (
    Scope,
    Span,
    all_code_in,
    inner_code,
    instructions_of,
)
from simsel.simulation.source_files import source_of

_NAMELESS_CALL = "a call"
_ANONYMOUS_FUNCTIONS = ("<lambda>", "<genexpr>")


@attrs.frozen
class CodeCall:
    """One call, or one `yield from`, in a function's code.

    Attributes
    ----------
    text
        What is called, such as "random.gauss". The second call of that in the same scope is "random.gauss #2".
    next_instruction
        The name of the instruction that takes the call's result. It is empty for a `yield from`.
    """

    code: CodeType
    scope: Scope
    span: Span
    text: str
    next_instruction: str

    @property
    def discards_result(self) -> bool:
        """Whether the call is a statement of its own, made only for its effect."""
        return self.next_instruction == "POP_TOP"

    @property
    def returns_result(self) -> bool:
        """Whether the function returns the call's result as it is."""
        return self.next_instruction == "RETURN_VALUE"


@attrs.frozen
class _CallTable:
    """Each instruction's offset and key, and the text and the next instruction of each key that is a call's."""

    offsets: list[int]
    keys: list[CallKey]
    calls: dict[CallKey, tuple[str, str]]


def current_calls(frame: FrameType) -> list[CodeCall]:
    """The call that a frame is making, followed by each comprehension around that, innermost first."""
    return calls_at(frame.f_code, frame.f_lasti)


def calls_at(code: CodeType, offset: int) -> list[CodeCall]:
    """The `current_calls` of a frame that is at this offset in this code."""
    table = _table_of(code, code.co_filename, code.co_firstlineno)
    scope, span = table.keys[bisect.bisect_right(table.offsets, offset) - 1]
    keys = [(scope, span)]
    for depth in reversed(range(len(scope))):
        keys.append((scope[:depth], scope[depth].span))
    return [CodeCall(code, *key, *table.calls.get(key, (_NAMELESS_CALL, ""))) for key in keys]


def function_name(code: CodeType, scope: Scope, frame: FrameType | None) -> str:
    """The name of a function, or of a comprehension in it, such as "Clinic.visit" or "<listcomp>".

    `frame` is the innermost of the stack. Without the source, that is where the code around a lambda is looked for.
    """
    names = [comprehension.name for comprehension in scope]
    if scope and not _is_in_inner_names(code):
        return ".".join(names)
    own_name = code.co_qualname.rpartition("<locals>.")[2]
    if code.co_name in _ANONYMOUS_FUNCTIONS:
        outer, outer_scope = _place_of(code, frame)
        if outer is not None and (outer_scope or _is_in_inner_names(outer)):
            own_name = f"{function_name(outer, outer_scope, frame)}.{code.co_name}"
    return ".".join([own_name, *names])


def _is_in_inner_names(code: CodeType) -> bool:
    """Whether it is a class or a generator expression, whose name starts the names of the comprehensions in it."""
    is_class = not code.co_flags & inspect.CO_OPTIMIZED and code.co_name != "<module>"
    return is_class or code.co_name == "<genexpr>"


def _place_of(code: CodeType, frame: FrameType | None) -> tuple[CodeType | None, Scope]:
    """The code that a lambda or a generator expression is written in, if it can be found, and its scope there."""
    for outer in _nearby_code(code, frame):
        if code in inner_code(outer):
            for instruction in instructions_of(outer):
                if isinstance(instruction.argument, CodeType) and instruction.argument == code:
                    return outer, instruction.scope
    return None, ()


def _nearby_code(code: CodeType, frame: FrameType | None) -> Iterator[CodeType]:
    """All the code of this code's file or, without that, all that is in the functions on the stack."""
    source = source_of(code)
    if source is not None:
        yield from source.all_code
        return
    while frame is not None:
        if frame.f_code.co_filename == code.co_filename:
            yield from all_code_in(frame.f_code)
        frame = frame.f_back


@functools.lru_cache(maxsize=512)
def _table_of(code: CodeType, file: str, first_line: int) -> _CallTable:
    """`file` and `first_line` are only for the cache, which must not mix up equal code in different places."""
    instructions = instructions_of(code)
    outline = outline_of(code, instructions)
    keys = keys_of(instructions, outline)
    # Python 3.11 leaves a class body's reads of a closure out of a text.
    unnamed = {each.span for each in instructions if each.name in ("LOAD_CLASSDEREF", "LOAD_FROM_DICT_OR_DEREF")}

    calls = {}
    times_seen: collections.Counter[tuple[Scope, str]] = collections.Counter()
    next_instructions = next_instructions_of(instructions, keys)
    for scope, span in sorted(next_instructions, key=lambda key: key[1]):
        next_instruction = next_instructions[scope, span]
        text = _dotted_name(span, outline, unnamed)
        if not text:
            text = _NAMELESS_CALL if next_instruction else "yield from"
        times_seen[scope, text] += 1
        if times_seen[scope, text] > 1:
            text = f"{text} #{times_seen[scope, text]}"
        calls[scope, span] = (text, next_instruction)
    return _CallTable([instruction.offset for instruction in instructions], keys, calls)


def _dotted_name(call: Span, outline: Outline, unnamed: set[Span]) -> str:
    """What a call calls, such as "rng.gamma" for `self.rng.gamma(2)`: the names that start where it does."""
    names = []
    for end, name in sorted(outline.names[call.start].items()):
        if end <= call.end and Span(call.start, end) not in unnamed:
            names.append(name)
    return ".".join(names).removeprefix("self.")
