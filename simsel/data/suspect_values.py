"""Notice, from the numbers alone, that values made elsewhere are not what they are taken for."""

import math
import re
from collections.abc import Mapping, Sequence

import numpy as np
from scipy import special

from simsel.arrays import Floats, Ints
from simsel.findings import Finding

# These constants decide only whether to warn.
_CHANCE = 1e-4  # a pattern is reported if independent values would show it less often than this
_MOST_LIKELY_TIE = 0.6  # if two values are equal more often than this, a copy cannot be told from chance
_MEASURED_DIGITS = 4  # values with more significant digits than this seldom tie
_LATTICE_TOLERANCE = 0.05  # in steps of the lattice, to allow for rounding
_LEAST_STEPS = 10
_SHARE_OF_UNIT_STEPS = 0.98  # a queue's length moves by one at nearly every change
_HASH_BASE = np.uint64(0x9E3779B97F4A7C15)  # any large odd number

_PLACEHOLDER = re.compile(r"-1|-9|-?99+(?:\.9+)?|-?214748364[78]|4294967295|.*e\+(?:[2-9]\d|\d{3})")


def placeholder_warnings(values_by_system: Mapping[str, Floats]) -> list[Finding]:
    """A warning for a number such as -1 or 9999 that stands apart from the rest, as a mark for "no value" does."""
    if not values_by_system:
        return []
    distinct, counts = np.unique(np.concatenate(list(values_by_system.values())), return_counts=True)
    # Only the two values at each end can stand apart.
    ends = {*distinct[:2].tolist(), *distinct[-2:].tolist()}
    marks = sorted(value for value in ends if _PLACEHOLDER.fullmatch(f"{value:.12g}"))
    others = distinct[~np.isin(distinct, marks)]
    warnings = []
    for mark in marks:
        count = int(counts[distinct == mark][0])
        if _stands_apart(mark, count, others):
            systems = [name for name, values in values_by_system.items() if mark in values]
            warnings.append(Finding("placeholder_among_values", value=mark, count=count, systems=systems))
    return warnings


def _stands_apart(mark: float, count: int, others: Floats) -> bool:
    """Whether `mark`, which occurs `count` times, is unlike the `others`. Those are distinct and in order."""
    if len(others) < 3:
        return False
    gap = max(others[0] - mark, mark - others[-1])
    is_far = bool(gap > others[-1] - others[0])
    if 0 < mark < 100:  # a count or a percentage can well be 99
        return is_far and count > 1
    if is_far:
        return True
    if mark < 0 and others[0] < 0:
        return False
    if _are_whole(others):
        return bool(count > 1 and gap > 2 * np.median(np.diff(others)))
    return bool(gap > 0 and (count > 1 or (mark < 0 and _are_measurements(others))))


def repetition_warnings(values_by_system: Mapping[str, Floats]) -> list[Finding]:
    """A warning of the systems whose values are copies of fewer runs."""
    systems = [name for name, values in values_by_system.items() if _has_copies(values)]
    if not systems:
        return []
    first = values_by_system[systems[0]]
    return [Finding("runs_repeat", systems=systems, distinct=len(np.unique(first)), count=len(first))]


def _has_copies(values: Floats) -> bool:
    """Whether the values recur in a way that neither rounding nor counting explains."""
    if len(set(values.tolist())) in (0, 1, len(values)):
        return False
    distinct, codes, counts = np.unique(values, return_inverse=True, return_counts=True)
    if counts.min() > 1 and _are_measurements(distinct):
        return True
    if counts.min() == counts.max() and _log_chance_of_counts(counts) < math.log(_CHANCE):
        return True
    return _has_copied_stretch(codes, counts)


def _are_measurements(distinct: Floats) -> bool:
    """Whether the values have many digits, and are not multiples of one step as a count times a price is."""
    long_values = sum(float(f"{value:.{_MEASURED_DIGITS}g}") != value for value in distinct.tolist())
    if 2 * long_values <= len(distinct):
        return False
    gaps = np.diff(distinct)
    steps = gaps / gaps.min()
    return bool(np.abs(steps - steps.round()).max() > _LATTICE_TOLERANCE)


def _log_chance_of_counts(counts: Ints) -> float:
    """The logarithm of the chance that equally likely values occur just so often."""
    orders = special.gammaln(counts.sum() + 1) - special.gammaln(counts + 1).sum()
    return float(orders - counts.sum() * math.log(len(counts)))


def _has_copied_stretch(codes: Ints, counts: Ints) -> bool:
    """Whether a stretch of consecutive values occurs twice, and is too long to have done so by chance."""
    size = len(codes)
    chance_of_tie = float(((counts / size) ** 2).sum())
    if chance_of_tie > _MOST_LIKELY_TIE:
        return False
    length = math.ceil(math.log(_CHANCE / size**2) / math.log(chance_of_tie))
    if length >= size:
        return False
    stretches = np.lib.stride_tricks.sliding_window_view(codes.astype(np.uint64), length)
    hashes = stretches @ np.cumprod(np.full(length, _HASH_BASE))
    # Sorted counts have long stretches of one value, which are no copies.
    hashes = hashes[stretches.min(axis=1) < stretches.max(axis=1)]
    return len(np.unique(hashes)) < len(hashes)


def look_like_levels(runs: Sequence[tuple[Floats, Floats]]) -> bool:
    """Whether one system's runs, each given as times and values, log a level such as a queue's length.

    A level has few values, and changes at uneven times. It moves by one, or its value bears on how long it lasts.
    """
    durations = np.concatenate([np.diff(times) for times, _ in runs])
    steps = np.concatenate([np.diff(values) for _, values in runs])
    levels = np.concatenate([values[:-1] for _, values in runs])
    if len(levels) < _LEAST_STEPS or np.ptp(levels) == 0 or np.allclose(durations, durations[0], rtol=0.01, atol=0):
        return False
    if not _are_whole(levels) and 4 * len(np.unique(levels)) > len(levels):
        return False
    if len(np.unique(levels)) > 2:  # with only two, entities' yes and no would pass for a level
        steps = steps[steps != 0]
    if len(steps) >= _LEAST_STEPS and np.mean(np.abs(steps) == 1) >= _SHARE_OF_UNIT_STEPS:
        return True
    # By ranks, so that one long gap does not pass for a correlation.
    correlation = np.corrcoef(_ranks(levels), _ranks(durations))[0, 1]
    return bool(2 * special.ndtr(-abs(correlation) * math.sqrt(len(levels))) < _CHANCE)


def _ranks(values: Floats) -> Floats:
    """Each value's rank, with the mean rank for ties. Importing `scipy.stats` for this would slow every command."""
    _, codes, counts = np.unique(values, return_inverse=True, return_counts=True)
    return np.asarray((counts.cumsum() - counts / 2)[codes])


def _are_whole(values: Floats) -> bool:
    return bool((values == values.round()).all())
