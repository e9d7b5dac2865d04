"""Digests of a model and of parameter values that are equal in any process, wherever the file lies."""

import collections
import functools
from collections.abc import Iterator
from types import FunctionType
from typing import Any

import attrs

from simsel.modelling.model import Model
from simsel.store.fingerprint.objects import Anatomy, home_package
from simsel.store.fingerprint.state import State
from simsel.store.fingerprint.values import Pieces, atom, digest, readable


@attrs.frozen
class Part:
    """A digest to compare, and a text to show if that says anything."""

    digest: str
    text: str


class Fingerprints:
    """The fingerprints of one run. `model` has a part for each function, class and constant, by name."""

    def __init__(self, model: Model) -> None:
        roots = {"the model function": model.function}
        if model.batch is not None:
            roots["the model's batch form"] = model.batch
        self._homes = {home_package(root) for root in roots.values()}
        self._state = State()
        self._known: dict[tuple[int, bool], tuple[object, Part]] = {}
        self.model = self._parts(roots, self._state, copied=False)

    def of_shared(self, value: object) -> Part:
        """For a value that all replications share, so that what its own code changes in it is left out."""
        return self._of(value, copied=False)

    def of_copied(self, value: object) -> Part:
        """For a value that each replication gets a copy of, so that all of it counts as a starting point."""
        return self._of(value, copied=True)

    def _of(self, value: object, copied: bool) -> Part:
        if (text := atom(value)) is not None:
            return Part(digest(text.encode()), readable(value))
        if (id(value), copied) not in self._known:
            state = State()
            state.changed |= self._state.changed
            parts = self._parts({"": value}, state, copied)
            whole = digest(ascii(sorted((name, part.digest) for name, part in parts.items())).encode())
            self._known[id(value), copied] = value, Part(whole, readable(value))
        return self._known[id(value), copied][1]

    def _parts(self, roots: dict[str, Any], state: State, copied: bool) -> dict[str, Part]:
        known = len(state.changed)
        walk = _Walk(Anatomy(self._homes, state))
        parts = walk.parts(roots, copied)
        # What is state is known only when all the code has been seen.
        walk.anatomy.note_state()
        return parts if len(state.changed) == known else _Walk(Anatomy(self._homes, state)).parts(roots, copied)


class _Walk:
    """One pass over everything that some values lead to."""

    def __init__(self, anatomy: Anatomy) -> None:
        self.anatomy = anatomy
        self._done: dict[tuple[int, bool], tuple[object, str]] = {}

    def parts(self, roots: dict[str, Any], copied: bool) -> dict[str, Part]:
        found: dict[str, list[Part]] = collections.defaultdict(list)
        for name, value in roots.items():
            text = _bound_arguments(value) if isinstance(value, functools.partial) else ""
            found[name].append(Part(self._digest(value, copied), text))
        while self.anatomy.named:
            name, value, shown = self.anatomy.named.popleft()
            text = "" if isinstance(shown, FunctionType | type) else readable(shown)
            found[name].append(Part(self._digest(value, False), text))
        return {name: _combined(parts) for name, parts in found.items()}

    def _digest(self, root: object, copied: bool) -> str:
        """Depth first, without recursion, since a linked structure can be deeper than Python's stack."""
        result: list[str] = []
        stack: list[tuple[object, bool, Pieces, Iterator[object], list[str]]] = []
        stack.append((None, copied, Pieces(""), iter([root]), result))
        depths: dict[int, int] = {}
        while not result:
            holder, copied, pieces, waiting, texts = stack[-1]
            for value in waiting:
                if (text := atom(value)) is not None:
                    texts.append(text)
                elif id(value) in depths:
                    texts.append(f"cycle {len(stack) - depths[id(value)]}")
                elif (id(value), copied) in self._done:
                    texts.append(self._done[id(value), copied][1])
                else:
                    # A copy of an object shares its class and functions with the original.
                    own = copied and not isinstance(value, FunctionType | type)
                    inner = self.anatomy.pieces(value, own)
                    depths[id(value)] = len(stack)
                    stack.append((value, own, inner, iter(inner.inside), []))
                    break
            else:
                if len(stack) > 1:
                    stack.pop()
                    del depths[id(holder)]
                    text = digest(ascii([pieces.label, *(texts if pieces.ordered else sorted(texts))]).encode())
                    self._done[id(holder), stack[-1][1]] = holder, text
                    stack[-1][4].append(text)
        return digest(result[0].encode())


def _bound_arguments(partial: "functools.partial[Any]") -> str:
    given = [*map(readable, partial.args), *(f"{key}={readable(x)}" for key, x in partial.keywords.items())]
    return f"partial({', '.join([readable(partial.func), *given])})"


def _combined(parts: list[Part]) -> Part:
    """One part for all that go by the same name, in different modules or closures."""
    digests = sorted({part.digest for part in parts})
    return parts[0] if len(digests) == 1 else Part(digest(" ".join(digests).encode()), "")
