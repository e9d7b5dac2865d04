"""What capture does for a model, found by running the pilot both ways."""

import math
from collections.abc import Sequence

import attrs
import numpy as np

from simsel.arrays import Floats
from simsel.data.sample import RESPONSE, STREAM, Sample
from simsel.findings import Finding
from simsel.simulation.arguments import System
from simsel.simulation.simulator import Simulator

_STANDARD_ERRORS = 2.2  # either way, for an interval of about 95% from a pilot of 30
_ROUNDING = 1e-13  # a residual below this share of the largest output counts as zero


@attrs.frozen(kw_only=True)
class CaptureGain:
    """What capture gains.

    Attributes
    ----------
    streams
        The streams that it adds.
    ratio, interval
        How many times smaller it makes the variance of the differences between systems, and a rough 95% interval.
    notes
        Advice to use it, or why there is no ratio.
    """

    streams: list[str] = attrs.Factory(list)
    ratio: float | None = None
    interval: tuple[float, float] | None = None
    notes: list[Finding] = attrs.Factory(list)


def measure_capture_gain(simulator: Simulator, systems: Sequence[System], samples: Sequence[Sample]) -> CaptureGain:
    """Run the systems with capture switched the other way, and compare that with `simulator`'s `samples` of them."""
    switched = attrs.evolve(simulator, capture=not simulator.capture)
    switched_samples = []
    for system, sample in zip(systems, samples, strict=True):
        chunk = switched.run(system, 0, len(sample))
        if chunk.failure is not None:
            error = switched.error(system.name, len(chunk.sample), chunk.failure)
            return CaptureGain(notes=[Finding("capture_gain_not_measured", error=str(error))])
        switched_samples.append(chunk.sample)

    if simulator.capture:
        return _compare(plain=switched_samples, captured=samples)
    gain = _compare(plain=samples, captured=switched_samples)
    if not gain.streams:
        return gain
    advice = Finding("capture_recommended", reduces_variance=_is_clear_gain(gain))
    return attrs.evolve(gain, notes=[advice])


def _compare(plain: Sequence[Sample], captured: Sequence[Sample]) -> CaptureGain:
    own_streams = set(_stream_names(plain))
    added_streams = [name for name in _stream_names(captured) if name not in own_streams]
    if not added_streams:
        return CaptureGain(notes=[Finding("capture_found_nothing")])
    ratio, interval = _ratio_of_means(_squared_residuals(plain), _squared_residuals(captured))
    return CaptureGain(streams=added_streams, ratio=ratio, interval=interval)


def _is_clear_gain(gain: CaptureGain) -> bool:
    """Whether capture reduces the variance by more than chance would."""
    if gain.interval is not None:
        lower, _ = gain.interval
        return lower > 1
    return gain.ratio is not None and gain.ratio > 1


def _stream_names(samples: Sequence[Sample]) -> list[str]:
    """The streams that any of the samples drew from, in the order in which they first appear."""
    names = [key.removeprefix(STREAM) for sample in samples for key in sample.keys(STREAM)]
    return list(dict.fromkeys(names))


def _squared_residuals(samples: Sequence[Sample]) -> Floats:
    """Each replication's contribution to the variance of differences, over all pairs of systems.

    That is its sum of squared residuals, once the effects of the replication and of each system are taken out.
    """
    outputs = np.array([sample.columns[RESPONSE] for sample in samples])
    residuals = outputs - outputs.mean(axis=0)
    residuals -= residuals.mean(axis=1, keepdims=True)
    is_rounding = np.abs(residuals) <= _ROUNDING * np.abs(outputs).max()
    residuals[is_rounding] = 0
    return np.asarray((residuals * residuals).sum(axis=0))


def _ratio_of_means(numerator: Floats, denominator: Floats) -> tuple[float | None, tuple[float, float] | None]:
    """The ratio of two means, and an interval from the standard error of its logarithm, where those exist."""
    if not numerator.any() and not denominator.any():
        return None, None
    if not denominator.any():
        return math.inf, None
    if not numerator.any():
        return 0.0, None
    ratio = float(numerator.mean() / denominator.mean())
    standard_error = math.sqrt(_variance_of_log_mean(numerator) + _variance_of_log_mean(denominator))
    factor = math.exp(_STANDARD_ERRORS * standard_error)
    return ratio, (ratio / factor, ratio * factor)


def _variance_of_log_mean(values: Floats) -> float:
    """The variance of the logarithm of their mean, by the delta method."""
    return float(values.var(ddof=1) / values.mean() ** 2 / len(values))
