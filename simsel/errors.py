"""Errors that a user can cause, and the checks that raise the common ones."""

import difflib
import math
import numbers
from collections.abc import Collection, Iterable, Sequence
from typing import Any


class SimselError(Exception):
    """Base of every error that a user's input, model or files can cause.

    Attributes
    ----------
    args : tuple
        As for any exception: the message, which says what was wrong.

    Examples
    --------
    >>> try:
    ...     simsel.grid(nurses=[])
    ... except simsel.SimselError as error:
    ...     print(error)
    There are no levels for 'nurses'.
    """


class ModelError(SimselError):
    """One replication failed. Its attributes are what `replay` needs; ``__cause__`` says why.

    Attributes
    ----------
    system : str
        The system's name.
    replication : int
        The replication's number.
    seed, crn, capture, warmup
        Those of the run.
    parameters : dict or None
        The system's keyword arguments, if `optimize` proposed it.

    Examples
    --------
    >>> try:
    ...     simsel.replicate(lambda servers: 1 / servers, simsel.grid(servers=[1, 0]), 5)
    ... except simsel.ModelError as error:
    ...     print(error.system, error.replication, type(error.__cause__).__name__)
    servers=0 0 ZeroDivisionError
    """

    capture = False
    warmup = 0.0
    parameters: dict[str, object] | None = None  # of a system that a search proposed

    def __init__(self, message: str, system: str = "", replication: int = 0, seed: int = 0, crn: bool = True) -> None:
        super().__init__(message)
        self._description = message  # without the call that runs it again, which the command line words otherwise
        self.system = system
        self.replication = replication
        self.seed = seed
        self.crn = crn


def description_of(error: ModelError) -> str:
    """Which replication failed and why, without the advice on running it again."""
    return error._description


def listing(names: Iterable[object], most: int = 12) -> str:
    """Quote names for a message, cutting a long list short."""
    quoted = [repr(name) for name in names]
    return _joined(quoted, ", ", most) or "none"


def names_text(names: Sequence[str], most: int = 8) -> str:
    """Names in a sentence, as in "a, b and c". If some hold commas themselves, semicolons part them."""
    if any("," in name for name in names[:most]):
        return _joined(names, "; ", most)
    if 2 <= len(names) <= most:
        return f"{', '.join(names[:-1])} and {names[-1]}"
    return _joined(names, ", ", most)


def _joined(texts: Sequence[str], separator: str, most: int) -> str:
    joined = separator.join(texts[:most])
    if len(texts) > most:
        joined += f" and {len(texts) - most:,} more"
    return joined


def counted(amount: int, noun: str) -> str:
    """Such as "1 system" or "1,200 systems"."""
    if amount == 1:
        return f"1 {noun}"
    return f"{amount:,} {noun}s"


def printable(text: str) -> str:
    """Text that cannot steer a terminal: control characters are spelt out."""
    return "".join(c if c.isprintable() else c.encode("unicode_escape").decode() for c in text)


def unknown(kind: str, name: object, known: Collection[str], where: str = "") -> SimselError:
    """The error for a name that is not among `known`, with the nearest one suggested."""
    by_lower = {candidate.lower(): candidate for candidate in known}
    nearest = difflib.get_close_matches(str(name).lower(), by_lower, n=1, cutoff=0.5)
    hint = f" Did you mean {by_lower[nearest[0]]!r}?" if nearest else ""
    place = f" {where}" if where else ""
    return SimselError(f"Unknown {kind} {name!r}{place}.{hint} Choose from: {listing(known, 25)}.")


def one_of(kind: str, name: object, known: Collection[str]) -> str:
    """Return `name` if it is among `known`."""
    if not isinstance(name, str) or name not in known:
        raise unknown(kind, name, known)
    return name


def whole_number(name: str, value: object, least: int) -> int:
    """Return `value` if it is an integer of at least `least`."""
    if isinstance(value, bool) or not isinstance(value, numbers.Integral) or int(value) < least:
        raise SimselError(f"{name} must be a whole number of at least {least}, not {value!r}.")
    return int(value)


def number_between(name: str, value: object, low: float, high: float = math.inf) -> float:
    """Return `value` if it lies strictly between `low` and `high`."""
    if isinstance(value, bool) or not isinstance(value, numbers.Real) or not low < float(value) < high:
        wanted = f"greater than {low:g}" if high == math.inf else f"between {low:g} and {high:g}"
        raise SimselError(f"{name} must be a finite number {wanted}, not {value!r}.")
    if not 1e-70 < float(value) < 1e30:
        raise SimselError(f"{name} is too small or too large to compute with: {value!r}.")
    return float(value)


def number_at_least(name: str, value: Any, least: float) -> float:
    """Return `value`, provided that it is a finite number from `least` up. A whole number stays one."""
    if isinstance(value, bool) or not isinstance(value, numbers.Real) or not least <= float(value) < math.inf:
        at_least = "that is not negative" if least == 0 else f"of at least {least:g}"
        raise SimselError(f"{name} must be a finite number {at_least}, not {value!r}.")
    return int(value) if isinstance(value, numbers.Integral) else float(value)


def yes_or_no(name: str, value: object) -> bool | None:
    """Return `value` if it is True, False or None. Text such as "no" would pass for True."""
    if value not in (None, True, False):
        raise SimselError(f"{name} must be True, False or None, not {value!r}.")
    return None if value is None else bool(value)
