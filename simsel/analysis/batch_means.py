"""An interval for a steady-state mean, from the batches of one long run."""

import math

import numpy as np

from simsel.analysis.intervals import WantedHalfWidth, interval_notes, interval_warnings, sample_interval
from simsel.analysis.series import TimeSeries
from simsel.analysis.warmup import warmup_of_runs
from simsel.arrays import Floats
from simsel.errors import SimselError
from simsel.findings import Finding
from simsel.results.output_analysis import BatchMeans
from simsel.stats import output_analysis, period_means
from simsel.stats.intervals import MeanInterval, growth_for
from simsel.stats.shares import is_zero_or_one

# Ten batches are too few to show a correlation or a skewness, so each is also cut into this many short batches.
_SHORT_PER_BATCH = 16
# If the short batches are correlated by more than this, the run is too short (Law and Carson).
_MOST_CORRELATION = 0.4
# The extension is about this where the short batches just meet `skewness.COCHRAN_WITH_ALLOWANCE`.
_MOST_EXTENSION = 1.75


def interval_of_batches(
    run: TimeSeries, cut: float | None, batches: int, alpha: float, wanted: WantedHalfWidth
) -> BatchMeans:
    """The batch-means interval for what follows the warm-up `cut`. If that is None, MSER-5 chooses it."""
    cut_notes = []
    if cut is None:
        cut = warmup_of_runs([run], window=None).cut
        cut_notes.append(Finding("warmup_chosen_from_one_run"))
    short_batches, batch_size = _short_batches(run, cut, batches)
    means = short_batches.reshape(batches, -1).mean(axis=1)
    correlation = output_analysis.lag_one_correlation(short_batches)
    extension = output_analysis.extension_for_skewness(short_batches)
    interval = _extended_interval(means, alpha, extension)
    low = float(interval.low)
    high = float(interval.high)
    half_width = float(interval.half_width)
    is_share = is_zero_or_one(run.values)
    if is_share:
        low, high = np.clip([low, high], 0, 1).tolist()
        half_width = (high - low) / 2

    target = wanted.target(means)
    needed = None
    if target is not None:
        needed = math.ceil(batches * growth_for(float(interval.t_half_width), abs(extension), target))
    return BatchMeans(
        mean=float(interval.mean),
        low=low,
        high=high,
        half_width=half_width,
        replications=batches,
        alpha=alpha,
        target=target,
        needed=needed,
        values=means,
        cut=cut,
        batch_size=batch_size,
        correlation=correlation,
        timed=run.times is not None,
        steps=run.are_levels,
        is_share=is_share,
        notes=[*interval_notes(interval), *cut_notes, *run.notes],
        warnings=[
            *run.warnings,
            *interval_warnings(means, low, high, wanted),
            *_run_length_warnings(correlation, extension),
        ],
    )


def _extended_interval(means: Floats, alpha: float, extension: float) -> MeanInterval:
    """The t interval, longer above by the share `extension` of its half-width; or below, if that is negative."""
    extra = abs(extension) * float(sample_interval(means, alpha).t_half_width)
    if extension > 0:
        return sample_interval(means, alpha, above=extra)
    return sample_interval(means, alpha, below=extra)


def _run_length_warnings(correlation: float, extension: float) -> list[Finding]:
    """A warning if the short batches are so correlated, or else so skewed, that the run is too short."""
    if correlation > _MOST_CORRELATION:
        return [Finding("batches_correlated", correlation=correlation, short_per_batch=_SHORT_PER_BATCH)]
    if abs(extension) > _MOST_EXTENSION:
        return [Finding("too_skewed", subject="stretches", remedy=Finding("remedy_longer_run"))]
    return []


def _short_batches(run: TimeSeries, cut: float, batches: int) -> tuple[Floats, float]:
    """The means of the short batches, and the size of a whole batch: its time for levels, or else its observations."""
    if run.times is None:
        return _batches_of_observations(run.values[int(cut) :], batches)
    if run.are_levels:
        return _batches_of_levels(run.times, run.values, cut, batches)
    return _batches_of_observations(run.values[run.times >= cut], batches)


def _batches_of_levels(times: Floats, levels: Floats, cut: float, batches: int) -> tuple[Floats, float]:
    start = max(cut, times[0])
    end = times[-1]
    if start >= end:
        raise SimselError(f"The series ends at time {end:g}, so nothing follows a warm-up of {cut:g}.")
    edges = np.linspace(start, end, _SHORT_PER_BATCH * batches + 1)
    return period_means.mean_levels(times, levels, edges), (end - start) / batches


def _batches_of_observations(values: Floats, batches: int) -> tuple[Floats, int]:
    count = _SHORT_PER_BATCH * batches
    if len(values) < count:
        raise SimselError(
            f"{batches} batches need at least {count:,} observations after the warm-up, and there are {len(values):,}."
        )
    short_size, left_over = divmod(len(values), count)
    # What does not divide evenly comes off the start, which is the least settled.
    means = values[left_over:].reshape(count, short_size).mean(axis=1)
    return means, short_size * _SHORT_PER_BATCH
