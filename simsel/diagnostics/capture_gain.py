"""What capture does for a model, found by running the pilot both ways."""

import math
from collections.abc import Sequence

import attrs
import numpy as np

from simsel.arrays import Floats
from simsel.data.sample import RESPONSE, STREAM, Sample
from simsel.runs.session import capture_notes
from simsel.simulation.arguments import System
from simsel.simulation.simulator import Simulator

_ERRORS = 2.2  # standard errors either way, for about 95% from a pilot of 30


@attrs.frozen
class CaptureTrial:
    """The streams that capture adds, and how many times smaller it makes the variance of differences."""

    streams: list[str] = attrs.Factory(list)
    gain: float | None = None
    interval: tuple[float, float] | None = None
    notes: list[str] = attrs.Factory(list)


def try_capture(
    simulator: Simulator, systems: Sequence[System], samples: dict[str, Sample], has_own_draws: bool
) -> CaptureTrial:
    """`samples` are from `simulator`, whose capture may be on or off."""
    if not (has_own_draws or simulator.capture):
        return CaptureTrial()
    other, these = attrs.evolve(simulator, capture=not simulator.capture), list(samples.values())
    chunks = []
    for system in systems:
        chunks.append(chunk := other.run(system, 0, len(these[0])))
        if chunk.failure is not None:
            error = " ".join(str(other.error(system.name, len(chunk.sample), chunk.failure)).splitlines())
            return CaptureTrial(notes=[f"The gain from capture could not be measured. {error}"])
    those = [chunk.sample for chunk in chunks]
    captured, plain = (these, those) if simulator.capture else (those, these)
    own = _streams(plain)
    streams = [name for name in _streams(captured) if name not in own]
    if not streams:
        return CaptureTrial(notes=capture_notes(attrs.evolve(simulator, capture=True), has_drawn=False))
    gain, interval = _ratio(_squared_differences(plain), _squared_differences(captured))
    also = "keeps the systems' draws in step, " * (gain is not None and (interval or [gain])[0] > 1)
    advice = f"capture=True (--capture) {also}gives automatic controls and allows probes."
    return CaptureTrial(streams, gain, interval, [advice] * (not simulator.capture))


def _streams(samples: list[Sample]) -> dict[str, None]:
    return {key.removeprefix(STREAM): None for sample in samples for key in sample.keys(STREAM)}


def _squared_differences(samples: list[Sample]) -> Floats:
    """Each replication's share in the variance of differences, over all pairs. Rounding counts as none."""
    outputs = np.array([sample.columns[RESPONSE] for sample in samples])
    left = outputs - outputs.mean(axis=0)
    left -= left.mean(axis=1, keepdims=True)
    return np.asarray((left * left * (np.abs(left) > 1e-13 * np.abs(outputs).max())).sum(axis=0))


def _ratio(before: Floats, after: Floats) -> tuple[float | None, tuple[float, float] | None]:
    """Of their means, with an interval from the standard error of its logarithm."""
    if not (before.any() and after.any()):
        return math.inf if before.any() else 0.0 if after.any() else None, None
    ratio = float(before.mean() / after.mean())
    factor = math.exp(_ERRORS * math.sqrt(sum(x.var(ddof=1) / x.mean() ** 2 / len(x) for x in (before, after))))
    return ratio, (ratio / factor, ratio * factor)
