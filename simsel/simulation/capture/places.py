"""Name the place in the code that asks for a random number.

A place is the call that draws, with the calls that its value is handed back through: a helper's draws are told apart
by their callers, and those of a function that is run for its effect are not. Names are read from bytecode, which every
process has, and hold no line numbers.
"""

import dis
import functools
import inspect
import itertools
import sys
from collections.abc import Sequence
from types import CodeType, FrameType
from typing import Any

import attrs

from simsel.simulation.reachable_state import is_own

_MOST_CALLS, _MOST_FRAMES = 3, 10  # in a name; looked at
_MOST_IN_A_LIBRARY = 2  # public functions. Further out, an engine reaches one purpose by several paths.
_MOST_KNOWN = 10_000
_UNSEEN = (
    "random",
    "simsel.simulation.capture.standins",
    "simsel.simulation.capture.shortcuts",
)  # they only pass a draw on
_ENGINES = ("simpy", "simsel")
_NAMING = ("LOAD_GLOBAL", "LOAD_NAME", "LOAD_FAST", "LOAD_DEREF", "LOAD_ATTR", "LOAD_METHOD")

Span = tuple[int | None, ...]  # first and last line, first and last column


@attrs.frozen(eq=False)
class Place:
    """Two can have one name, as two lambdas do."""

    name: str


@attrs.frozen
class Route:
    """How some frames led to a place.

    keys: of the frames that settle it for the rest of a replication, innermost first.
    by_owner: the draw is all within a library, and the `self` of the frame at this depth tells its purposes apart.
    """

    place: Place
    keys: tuple[int, ...]
    by_owner: int | None


@attrs.frozen
class _Call:
    code: CodeType
    span: Span
    depth: int = attrs.field(eq=False)
    text: str = attrs.field(eq=False)  # what is called, such as "random.gauss #2" for a function's second
    then: str = attrs.field(eq=False)  # the instruction that takes the result


# A tree with a level for each frame. A call's key is an address inside its code, which `_codes` keeps alive.
_tree: dict[int, Any] = {}
_codes: list[CodeType] = []
_places: dict[tuple[tuple[int, Span], ...], Place] = {}


def route_of(frame: FrameType) -> Route | None:
    """None for the standard library's own draws, such as those for a temporary file's name."""
    node, outer = _tree, frame
    try:
        while type(node := node[id(outer.f_code) + outer.f_lasti if outer else 0]) is dict:
            outer = outer.f_back  # type: ignore[assignment]
    except KeyError:
        return _learnt(frame)
    return node  # type: ignore[return-value]


def plant(tree: dict[int, Any], keys: Sequence[int], leaf: object) -> None:
    """Put a leaf at the end of a path, unless another path is in the way."""
    for key in keys[:-1]:
        if type(tree := tree.setdefault(key, {})) is not dict:
            return
    tree.setdefault(keys[-1], leaf)


def forget_if_full() -> None:
    """Between replications: let go of old code, of which a worker may be sent new copies without end."""
    if len(_codes) > _MOST_KNOWN:
        for known in _tree, _codes, _places:
            known.clear()


def _learnt(innermost: FrameType) -> Route | None:
    frames: list[FrameType | None] = []
    own, library = list[_Call](), list[_Call]()
    frame: FrameType | None = innermost
    caller = None  # the package whose frame ended the walk, if it is not the user's
    while True:
        frames.append(frame)
        if frame is None or len(frames) > _MOST_FRAMES:
            break
        module, mine = str(frame.f_globals.get("__name__")), is_own(frame.f_globals)
        if mine or module not in _UNSEEN:
            call, package = _call_in(frame, len(frames) - 1), module.partition(".")[0]
            if not mine and (own or package in (_ENGINES if library else sys.stdlib_module_names)):
                caller = package
                break
            if call.then == "POP_TOP" and (own or library):
                break
            (own if mine else library).append(call)
            if len(own) == _MOST_CALLS:
                break
        frame = frame.f_back
    keys = tuple(id(frame.f_code) + frame.f_lasti if frame else 0 for frame in frames)
    # Looking at one frame more costs as much as a draw, and what an engine runs is seldom called by hand as well.
    enough = keys[: own[-1].depth + 1] if own and caller in _ENGINES else keys
    # A model that only hands over to another function may do so from a different line for each system.
    if caller == "simsel" and len(own) > 1 and own[-1].then == "RETURN_VALUE":
        own.pop()
    route = _route(own, library, enough) if own or library else None
    _codes.extend(frame.f_code for frame in frames if frame)
    plant(_tree, keys, route)
    return route


def _route(own: list[_Call], library: list[_Call], keys: tuple[int, ...]) -> Route:
    public = [i for i, call in enumerate(library, 1) if not call.code.co_name.startswith(("_", "<"))]
    library = library[: public[_MOST_IN_A_LIBRARY - 1] if len(public) >= _MOST_IN_A_LIBRARY else None]
    calls = (own or library)[::-1]
    function = calls[0].code.co_qualname.rpartition("<locals>.")[2]
    place = _places.setdefault(
        tuple((id(call.code), call.span) for call in library + own),
        Place(f"{function}: {' > '.join(call.text for call in calls)}"),
    )
    if own:
        return Route(place, keys, None)
    methods = [
        call.depth
        for call in library
        if call.code.co_varnames[:1] == ("self",) and not call.code.co_flags & inspect.CO_GENERATOR
    ]
    return Route(place, keys[: library[-1].depth + 1], min(methods, default=None))


def _call_in(frame: FrameType, depth: int) -> _Call:
    code = frame.f_code
    span = tuple(list(code.co_positions())[frame.f_lasti // 2])
    return _Call(code, span, depth, *_calls_of(code, code.co_firstlineno).get(span, ("a call", "")))


@functools.lru_cache(maxsize=512)
def _calls_of(code: CodeType, first_line: int) -> dict[Span, tuple[str, str]]:
    """The text of each call and each `yield from`, and the instruction that follows a call."""
    steps = [(tuple(step.positions or ()), step) for step in dis.get_instructions(code)]
    names: dict[Span, dict[Span, str]] = {}  # by where they start
    following: dict[Span, str] = {}
    for (span, step), (_, after) in itertools.pairwise(steps):
        if step.opname.startswith(_NAMING) and isinstance(step.argval, str):
            names.setdefault(span[::2], {})[span] = step.argval
        elif step.opname in ("CALL", "CALL_KW", "CALL_FUNCTION_EX"):
            following[span] = after.opname
        elif step.opname == "SEND":
            following[span] = ""
    found, counts = {}, dict[str, int]()
    for span in sorted(following, key=lambda span: [part or 0 for part in (*span[::2], *span[1::2])]):
        inside = [name for at, name in names.get(span[::2], {}).items() if None in at or at[1::2] <= span[1::2]]
        text = ".".join(inside).removeprefix("self.") or ("a call" if following[span] else "yield from")
        counts[text] = counts.get(text, 0) + 1
        found[span] = text + f" #{counts[text]}" * (counts[text] > 1), following[span]
    return found
