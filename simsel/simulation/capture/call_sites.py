"""Name the place in the code that asks for a random number.

A call site is the call that draws, with the calls that its value is handed back through. So a helper's draws are told
apart by their callers, and those of a function that is run for its effect are not. Names hold no line numbers, and so
survive most edits. One name is "Clinic.visit: service_time > random.expovariate".

The constants here shape the names, and so a model's numbers. So does the number of frames that capture itself puts
between the model and `path_to`.
"""

import inspect
import sys
from collections.abc import Sequence
from types import CodeType, FrameType
from typing import Any

import attrs

from simsel.simulation.capture.code_calls import CodeCall, current_calls, function_name
from simsel.simulation.instructions import Span
from simsel.simulation.reachable_state import is_own

# A name has at most this many of the user's calls.
_MAX_OWN_CALLS = 3
# At most this many frames are read, counting those that are skipped. A comprehension counts as a frame.
_MAX_FRAMES = 10
# A site has at most this many of a library's public functions. Further out, one purpose is reached by several paths.
_MAX_PUBLIC_LIBRARY_CALLS = 2
# These modules only pass a draw on, so their frames are in no name. Every module of replacements must be here.
_SKIPPED_MODULES = (
    "random",
    "simsel.simulation.capture.captured_methods",
    "simsel.simulation.capture.fast_draws",
    "simsel.simulation.capture.numpy_replacements",
    "simsel.simulation.capture.stdlib_replacements",
)
# These packages run a model or its processes, so the frames beyond them say nothing about a draw.
_ENGINES = ("simpy", "simsel")
# The caches are emptied once they keep this many code objects alive. It affects only memory and speed.
_MAX_CACHED_CODE = 10_000

# A tree of dicts has a level for each frame, innermost first. A frame's key is `id(frame.f_code) + frame.f_lasti`,
# which is an address inside its code and so differs for each call. Past the outermost frame the key is 0.
FrameTree = dict[int, Any]


@attrs.frozen(eq=False)
class CallSite:
    """A place in the code that draws. Two can have the same name, as two lambdas do."""

    name: str


@attrs.frozen
class CallPath:
    """How a call stack leads to a call site.

    Attributes
    ----------
    frame_keys
        The keys of as many frames, innermost first, as identify the site for the rest of a replication.
    object_depth
        For a draw that is all within a library: the depth of the frame whose `self` tells the draw's purposes apart.
    """

    site: CallSite
    frame_keys: tuple[int, ...]
    object_depth: int | None = None


@attrs.define
class _CallStack:
    """The frames that were read to name a site. Each list has the innermost first.

    Attributes
    ----------
    frames
        All that were looked at. It ends in None if the stack ran out.
    own_calls, library_calls
        The calls in the user's code, and those in libraries between that and the draw.
    own_depths, library_depths
        For each of those calls, the position of its frame in `frames`.
    calls_read
        How many calls the frames were making. A frame that is in a comprehension makes more than one.
    calling_package
        The package whose frame ended the reading, if one did.
    """

    frames: list[FrameType | None] = attrs.Factory(list)
    own_calls: list[CodeCall] = attrs.Factory(list)
    own_depths: list[int] = attrs.Factory(list)
    library_calls: list[CodeCall] = attrs.Factory(list)
    library_depths: list[int] = attrs.Factory(list)
    calls_read: int = 0
    calling_package: str | None = None


_known_paths: FrameTree = {}
_known_sites: dict[tuple[tuple[int, Span], ...], CallSite] = {}
_cached_code: list[CodeType] = []  # kept alive, so that the ids in those two are not used again


def path_to(innermost: FrameType) -> CallPath | None:
    """The path of the draw that this frame makes. None for the standard library's own, as for a temporary file."""
    node: Any = _known_paths
    frame: Any = innermost
    try:
        while True:
            # `_frame_key`, written out for speed.
            node = node[id(frame.f_code) + frame.f_lasti if frame else 0]
            if type(node) is not dict:
                return node  # type: ignore[no-any-return]
            frame = frame.f_back
    except KeyError:
        return _new_path(innermost)


def add_leaf(tree: FrameTree, frame_keys: Sequence[int], leaf: object) -> None:
    """Put a leaf at the end of these keys, unless another leaf is in the way."""
    for key in frame_keys[:-1]:
        tree = tree.setdefault(key, {})
        if type(tree) is not dict:
            return
    tree.setdefault(frame_keys[-1], leaf)


def clear_caches_if_full() -> None:
    """Let go of old code, of which a worker may be sent new copies without end. Call it between replications."""
    if len(_cached_code) > _MAX_CACHED_CODE:
        _known_paths.clear()
        _known_sites.clear()
        _cached_code.clear()


def _frame_key(frame: FrameType | None) -> int:
    if frame is None:
        return 0
    return id(frame.f_code) + frame.f_lasti


def _new_path(innermost: FrameType) -> CallPath | None:
    """Work out the path for a stack that has not been seen before, and cache it."""
    stack = _read_stack(innermost)
    frame_keys = tuple(map(_frame_key, stack.frames))
    path = None
    if stack.own_calls:
        path = _path_in_own_code(stack, frame_keys)
    elif stack.library_calls:
        path = _path_in_library(stack, frame_keys)
    _cached_code.extend(frame.f_code for frame in stack.frames if frame is not None)
    add_leaf(_known_paths, frame_keys, path)
    return path


def _read_stack(innermost: FrameType) -> _CallStack:
    """Go outwards from the draw, for as long as its value is handed back."""
    stack = _CallStack()
    frame: FrameType | None = innermost
    while True:
        stack.frames.append(frame)
        if frame is None or stack.calls_read >= _MAX_FRAMES or not _read_frame(frame, stack):
            return stack
        frame = frame.f_back


def _read_frame(frame: FrameType, stack: _CallStack) -> bool:
    """Add the calls of the stack's last frame to it, and say whether the site may go on beyond that frame."""
    module = str(frame.f_globals.get("__name__"))
    is_own_code = is_own(frame.f_globals)
    if not is_own_code and module in _SKIPPED_MODULES:
        stack.calls_read += len(current_calls(frame))
        return True
    package = module.partition(".")[0]
    if not is_own_code and _ends_the_site(package, stack):
        stack.calling_package = package
        return False
    depth = len(stack.frames) - 1
    for call in current_calls(frame):
        if stack.calls_read >= _MAX_FRAMES:
            return False
        stack.calls_read += 1
        if call.discards_result and (stack.own_calls or stack.library_calls):
            return False
        if is_own_code:
            stack.own_calls.append(call)
            stack.own_depths.append(depth)
        else:
            stack.library_calls.append(call)
            stack.library_depths.append(depth)
        if len(stack.own_calls) == _MAX_OWN_CALLS:
            return False
    return True


def _ends_the_site(package: str, stack: _CallStack) -> bool:
    """Whether a frame of this library lies outside the site, given the frames that were read before it."""
    if stack.own_calls:
        return True
    if stack.library_calls:
        return package in _ENGINES
    return package in sys.stdlib_module_names


def _path_in_own_code(stack: _CallStack, frame_keys: tuple[int, ...]) -> CallPath:
    """The path of a draw whose value reaches the user's code. Only the user's calls are in the name."""
    if stack.calling_package in _ENGINES:
        # Looking at one frame more costs as much as a draw, and what an engine runs is seldom called by hand as well.
        frame_keys = frame_keys[: stack.own_depths[-1] + 1]
    own_calls = stack.own_calls
    if stack.calling_package == "simsel" and len(own_calls) > 1 and own_calls[-1].returns_result:
        # A model that only hands over to another function may do so from a different line for each system.
        own_calls = own_calls[:-1]
    site = _site_of(_innermost_of_library(stack.library_calls) + own_calls, _name_of(own_calls, stack))
    return CallPath(site, frame_keys)


def _path_in_library(stack: _CallStack, frame_keys: tuple[int, ...]) -> CallPath:
    """The path of a draw that a library makes for its own use."""
    calls = _innermost_of_library(stack.library_calls)
    depths = stack.library_depths[: len(calls)]
    method_depths = [depth for call, depth in zip(calls, depths, strict=True) if _is_in_plain_method(call)]
    site = _site_of(calls, _name_of(calls, stack))
    return CallPath(site, frame_keys[: depths[-1] + 1], min(method_depths, default=None))


def _innermost_of_library(calls: list[CodeCall]) -> list[CodeCall]:
    """A library's calls, up to the last public function that a site may have."""
    public_calls = 0
    for i, call in enumerate(calls):
        if not call.scope and not call.code.co_name.startswith(("_", "<")):
            public_calls += 1
        if public_calls == _MAX_PUBLIC_LIBRARY_CALLS:
            return calls[: i + 1]
    return calls


def _is_in_plain_method(call: CodeCall) -> bool:
    """Whether the call is made directly by a function that takes `self` and is not a generator."""
    if call.scope:
        return False
    code = call.code
    return code.co_varnames[:1] == ("self",) and not code.co_flags & inspect.CO_GENERATOR


def _name_of(calls: list[CodeCall], stack: _CallStack) -> str:
    """The outermost function's name, and then each call from there inwards."""
    function = function_name(calls[-1].code, calls[-1].scope, stack.frames[0])
    texts = " > ".join(call.text for call in reversed(calls))
    return f"{function}: {texts}"


def _site_of(calls: list[CodeCall], name: str) -> CallSite:
    """The one site for these calls, whichever stack they are found in."""
    key = tuple((id(call.code), call.span) for call in calls)
    return _known_sites.setdefault(key, CallSite(name))
