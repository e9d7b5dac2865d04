"""Find where a run's warm-up ends, by MSER-5."""

from collections.abc import Iterable
from typing import Any

import attrs
import numpy as np

from simsel.analysis.series import TimeSeries, as_runs, simulate_runs
from simsel.arrays import Floats
from simsel.errors import SimselError, whole_number
from simsel.findings import Finding, Message
from simsel.results.output_analysis import Warmup
from simsel.simulation.arguments import prepare
from simsel.simulation.simulator import Simulator
from simsel.simulation.systems import Systems
from simsel.stats import output_analysis, period_means

# This gives MSER-5 four batches.
_LEAST_OBSERVATIONS = 20
# Levels need only a start and an end.
_LEAST_LEVELS = 2
# Series with times are averaged over up to so many periods. Rounding their width can leave only 40% of the number
# that was asked for, and 40% of the least is still enough for MSER-5.
_LEAST_PERIODS = 3 * _LEAST_OBSERVATIONS
_MOST_PERIODS = 500
# With about this many observations in a period, few periods are empty.
_OBSERVATIONS_PER_PERIOD = 4
# The default window of the moving average is the series' length over this.
_WINDOWS_PER_SERIES = 50


def warmup_of_series(series: Any, window: int | None, aggregate: str | None) -> Warmup:
    """The warm-up of a user's series, or of a list with one for each replication."""
    runs = as_runs(series, aggregate)
    result = warmup_of_runs(runs, window)
    notes = _distinct(note for run in runs for note in run.notes)
    warnings = _distinct(warning for run in runs for warning in run.warnings)
    return attrs.evolve(result, notes=[*result.notes, *notes], warnings=[*warnings, *result.warnings])


def _distinct(findings: Iterable[Finding]) -> list[Finding]:
    """One finding of each code."""
    return list({finding.code: finding for finding in findings}.values())


def warmup_of_model(
    simulator: Simulator, systems: Systems, n: int, window: int | None, aggregate: str | None, rerun: str
) -> Warmup:
    """The warm-up of the system that is slowest to settle, from n replications of each."""
    prepared, system_warnings = prepare(simulator.model.function, systems)
    results = {}
    reading_warnings = []
    for system in prepared:
        runs = simulate_runs(simulator, system, n, aggregate)
        results[system.name] = warmup_of_runs(runs, window)
        reading_warnings += [warning for run in runs for warning in run.warnings]
    cuts = {name: result.cut for name, result in results.items()}
    slowest = max(cuts, key=lambda name: cuts[name])

    warnings: list[Message] = [*system_warnings, *_distinct(reading_warnings)]
    unsettled = [name for name, result in results.items() if result.warnings]
    if unsettled and len(results) > 1:
        warnings.append(Finding("series_not_settled", systems=unsettled))
    elif unsettled:
        warnings.append(Finding("series_not_settled"))
    return attrs.evolve(
        results[slowest],
        system=slowest,
        cuts=cuts,
        response=simulator.response if isinstance(simulator.response, str) else None,
        warnings=warnings,
        rerun=rerun,
    )


def warmup_of_runs(runs: list[TimeSeries], window: int | None) -> Warmup:
    """The warm-up of one system's replications. Its only warning is that they have not settled."""
    _require_length(runs)
    if runs[0].times is None:
        times = None
        rows, notes = _by_observation(runs)
    else:
        rows, times = _by_period(runs)
        notes = [Finding("series_averaged_by_period", are_levels=runs[0].are_levels, period=float(times[1] - times[0]))]
    means = rows.mean(axis=0)
    window = _checked_window(window, len(means))
    cut, has_settled = output_analysis.mser5(means)
    warnings = []
    if not has_settled or output_analysis.drifts(rows, cut):
        warnings.append(Finding("series_not_settled"))
    return Warmup(
        cut=cut if times is None else float(times[cut]),
        mean=float(means[cut:].mean()),
        window=window,
        replications=len(rows),
        means=means,
        times=times,
        smoothed=output_analysis.welch_average(means, window),
        notes=notes,
        warnings=warnings,
    )


def _require_length(runs: list[TimeSeries]) -> None:
    shortest = min(len(run.values) for run in runs)
    least = _LEAST_LEVELS if runs[0].are_levels else _LEAST_OBSERVATIONS
    if shortest < least:
        raise SimselError(
            f"A warm-up analysis needs at least {_LEAST_OBSERVATIONS} observations in each replication, not {shortest}."
        )


def _checked_window(window: int | None, length: int) -> int:
    """The user's window for a series of this length, or the default."""
    if window is None:
        return max(1, length // _WINDOWS_PER_SERIES)
    window = whole_number("window", window, 0)
    if window > length // 2:
        raise SimselError(f"window must be at most half of the series' length, {length // 2}, not {window}.")
    return window


def _by_observation(runs: list[TimeSeries]) -> tuple[Floats, list[Finding]]:
    """A row for each run, as long as the shortest; and a note if that cut any."""
    shortest = min(len(run.values) for run in runs)
    longest = max(len(run.values) for run in runs)
    rows = np.array([run.values[:shortest] for run in runs])
    if shortest == longest:
        return rows, []
    return rows, [Finding("series_cut_to_shortest", shortest=shortest, longest=longest)]


def _by_period(runs: list[TimeSeries]) -> tuple[Floats, Floats]:
    """A row of period means for each run, over the time that they all cover; and when each period starts."""
    stamped = [(run.times, run.values) for run in runs if run.times is not None]
    first_times = [times[0] for times, _ in stamped]
    end = min(times[-1] for times, _ in stamped)
    if runs[0].are_levels:
        # A level is unknown before its first record.
        edges = _period_edges(max(first_times), end, _MOST_PERIODS)
        rows = np.array([period_means.mean_levels(times, levels, edges) for times, levels in stamped])
    else:
        observations = sum(len(values) for _, values in stamped)
        edges = _period_edges(min(first_times), end, observations // _OBSERVATIONS_PER_PERIOD)
        rows = period_means.mean_observations(stamped, edges)
    return rows, edges[:-1]


def _period_edges(start: float, end: float, wanted: int) -> Floats:
    """The edges of up to about `wanted` periods, but not too few or too many."""
    if start >= end:
        raise SimselError("The series cover no stretch of time in common. A pair is (time, value), in that order.")
    count = min(max(wanted, _LEAST_PERIODS), _MOST_PERIODS)
    return period_means.round_edges(start, end, count)
