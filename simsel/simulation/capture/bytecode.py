"""Read the text of a call from bytecode. Every process has that, though it may not have the source."""

import collections
import dis
import functools
import itertools
from types import CodeType, FrameType

import attrs

# Where an expression is in the source: its first line, last line, first column and last column.
Position = tuple[int | None, ...]

_LOADS_A_NAME = ("LOAD_GLOBAL", "LOAD_NAME", "LOAD_FAST", "LOAD_DEREF", "LOAD_ATTR", "LOAD_METHOD")
_MAKES_A_CALL = ("CALL", "CALL_KW", "CALL_FUNCTION_EX")
_YIELDS_FROM = "SEND"
_BYTES_PER_INSTRUCTION = 2


@attrs.frozen
class CodeCall:
    """One call, or one `yield from`, in a function's code.

    Attributes
    ----------
    text
        What is called, such as "random.gauss". The function's second call of that is "random.gauss #2".
    next_instruction
        The name of the instruction that takes the call's result. It is empty for a `yield from`.
    """

    code: CodeType
    position: Position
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


def current_call(frame: FrameType) -> CodeCall:
    """The call that a frame is making."""
    code = frame.f_code
    positions = list(code.co_positions())
    position = tuple(positions[frame.f_lasti // _BYTES_PER_INSTRUCTION])
    text, next_instruction = _calls_in(code, code.co_firstlineno).get(position, ("a call", ""))
    return CodeCall(code, position, text, next_instruction)


@functools.lru_cache(maxsize=512)
def _calls_in(code: CodeType, first_line: int) -> dict[Position, tuple[str, str]]:
    """The text and the next instruction of each call and each `yield from`, by position.

    `first_line` is only for the cache, which must not mix up equal code on different lines.
    """
    names_by_start: dict[Position, dict[Position, str]] = collections.defaultdict(dict)
    next_instructions: dict[Position, str] = {}
    for instruction, following in itertools.pairwise(dis.get_instructions(code)):
        position = tuple(instruction.positions or ())
        if instruction.opname.startswith(_LOADS_A_NAME) and isinstance(instruction.argval, str):
            names_by_start[_start(position)][position] = instruction.argval
        elif instruction.opname in _MAKES_A_CALL:
            next_instructions[position] = following.opname
        elif instruction.opname == _YIELDS_FROM:
            next_instructions[position] = ""

    calls = {}
    times_seen: collections.Counter[str] = collections.Counter()
    for position in sorted(next_instructions, key=_reading_order):
        next_instruction = next_instructions[position]
        text = _dotted_name(position, names_by_start[_start(position)])
        if not text:
            text = "a call" if next_instruction else "yield from"
        times_seen[text] += 1
        if times_seen[text] > 1:
            text = f"{text} #{times_seen[text]}"
        calls[position] = (text, next_instruction)
    return calls


def _dotted_name(call: Position, names: dict[Position, str]) -> str:
    """What a call calls, such as "rng.gamma" for `self.rng.gamma(2)`. `names` are those that start where it does."""
    inside = [name for position, name in names.items() if None in position or _end(position) <= _end(call)]
    return ".".join(inside).removeprefix("self.")


def _start(position: Position) -> Position:
    """The line and the column where it starts."""
    return position[::2]


def _end(position: Position) -> Position:
    """The line and the column where it ends."""
    return position[1::2]


def _reading_order(position: Position) -> list[int]:
    """A key that sorts by start and then by end. Python may have been told to leave the columns out."""
    return [number or 0 for number in _start(position) + _end(position)]
