"""`warmup` and `batch_means`: where a long run settles, and its mean from there on."""

import math
from collections.abc import Mapping
from typing import Any

import attrs
import numpy as np

from simsel.analysis.series import TimeSeries, alike, replications_of, simulated
from simsel.api.interval import aim_of, interval_fields
from simsel.api.rerun import call_text, model_text
from simsel.arrays import Floats
from simsel.errors import SimselError, names_text, number_between, whole_number
from simsel.results.output_analysis import BatchMeans, Warmup
from simsel.runs.options import DEFAULTS
from simsel.runs.session import new_simulator
from simsel.runs.specification import checked_alpha
from simsel.simulation.arguments import prepare
from simsel.simulation.returns import Response
from simsel.simulation.systems import as_systems
from simsel.stats import output_analysis, periods

_SHORTEST_SERIES = 20
_MOST_PERIODS = 500
_FINER, _MOST_CORRELATION = 16, 0.4
_MOST_STRETCH = 1.75  # about where the squared skewness is an eighth of the count, as for replications
_UNSETTLED = (
    "The series has not settled within its first half{}. Run the model for longer; if it goes on drifting, as an "
    "overloaded queue does, it has no steady state."
)


def warmup(
    series: Any,
    systems: Any = None,
    n: int = 20,
    *,
    window: int | None = None,
    response: Response = None,
    seed: int | None = 0,
) -> Warmup:
    """Suggest how much of a run's start to cut, by MSER-5. The result's ``plot()`` is Welch's.

    Parameters
    ----------
    series : series, list of series, or callable
        A series is a list of observations in order, a list of ``(time, value)`` pairs, or a `Tally` or `TimeAverage`
        made with ``keep_series=True``. Give one for each replication, of any lengths; or a model that returns one.
    systems : dict or systems, optional
        For a model: its keyword arguments, or several systems as for `select`. The slowest to settle sets the cut.
    n : int
        For a model: the replications of each system.
    window : int, optional
        Points on each side of the moving average; by default a fiftieth of them all.
    response : str or callable, optional
        For a model: the key, or a function, that picks the series from what it returns.
    seed : int or None
        For a model: as for `select`.

    Returns
    -------
    Warmup
        Its ``cut`` is a time if the series have times, and otherwise a number of observations.

    References
    ----------
    White, Cobb and Spratt (2000), A comparison of five steady-state truncation heuristics for simulation,
    *Proceedings of the 2000 Winter Simulation Conference*, 755-760.

    Welch (1983), The statistical analysis of simulation results, in *Computer Performance Modeling Handbook*.

    Examples
    --------
    >>> simsel.warmup([0] * 10 + [1, 2] * 45).cut
    10
    >>> def oven(streams, heating):
    ...     return [(t, min(t, heating) + streams["noise"].normal(0, 1)) for t in range(1000)]
    >>> simsel.warmup(oven, {"heating": 200}).cut
    200.0
    """
    if not callable(series):
        if systems is not None or response is not None:
            raise SimselError("systems and response are for a model, and this is a series. Did you mean window=?")
        found = _settling(replications_of(series), window)
        ignored = "The series' index was not used. If it holds the times, give list(series.items())."
        has_times = getattr(series, "ndim", 0) == 1 and hasattr(series, "iloc") and series.index.dtype.kind == "f"
        return attrs.evolve(found, notes=found.notes + [ignored] * has_times)
    is_one = systems is None or (
        isinstance(systems, Mapping) and not any(isinstance(x, Mapping) for x in systems.values())
    )
    named, n = as_systems([systems or {}] if is_one else systems), whole_number("n", n, 1)
    simulator = new_simulator(series, response, seed, True, DEFAULTS)
    prepared, cautions = prepare(simulator.model.function, named)
    each = {x.name: _settling(alike([simulated(simulator, x, j) for j in range(n)]), window) for x in prepared}
    slowest = max(each, key=lambda name: each[name].cut)
    unsettled = [name for name in each if each[name].warnings]
    return attrs.evolve(
        each[slowest],
        system=slowest,
        cuts={name: own.cut for name, own in each.items()},
        response=response if isinstance(response, str) else None,
        warnings=[*cautions, *[_UNSETTLED.format(f" in {names_text(unsettled)}" * (len(each) > 1))] * bool(unsettled)],
        rerun=call_text(
            "warmup", model_text(series, named), n=n, window=window, response=response, seed=simulator.seed
        ),
    )


def _settling(runs: list[TimeSeries], window: int | None) -> Warmup:
    lengths, notes = [len(run.values) for run in runs], []
    if min(lengths) < (2 if runs[0].steps else _SHORTEST_SERIES):
        raise SimselError(
            f"A warm-up analysis needs at least {_SHORTEST_SERIES} observations in each replication, "
            f"not {min(lengths)}."
        )
    if runs[0].times is None:
        rows, times = np.array([run.values[: min(lengths)] for run in runs]), None
        if min(lengths) < max(lengths):
            notes.append(
                f"The replications have {min(lengths):,} to {max(lengths):,} observations, so were cut to the shortest."
            )
    else:
        rows, times = _by_period(runs)
        average = "level" if runs[0].steps else "observation"
        notes.append(f"Each point is the mean {average} in a period of {times[1] - times[0]:g}.")
    length = rows.shape[1]
    window = max(1, length // 50) if window is None else whole_number("window", window, 0)
    if window > length // 2:
        raise SimselError(f"window must be at most half of the series' length, {length // 2}, not {window}.")
    means = rows.mean(axis=0)
    cut, settled = output_analysis.mser5(means)
    return Warmup(
        cut=cut if times is None else float(times[cut]),
        mean=float(means[cut:].mean()),
        window=window,
        replications=len(rows),
        means=means,
        times=times,
        smoothed=output_analysis.welch_average(means, window),
        notes=notes,
        warnings=[] if settled and not output_analysis.drifts(rows, cut) else [_UNSETTLED.format("")],
    )


def _by_period(runs: list[TimeSeries]) -> tuple[Floats, Floats]:
    """A row for each run, over the time that they all cover, and when each period starts."""
    stamped = [(run.times, run.values) for run in runs if run.times is not None]
    start = (max if runs[0].steps else min)(times[0] for times, _ in stamped)
    end = min(times[-1] for times, _ in stamped)
    if not start < end:
        raise SimselError("The series cover no stretch of time in common. A pair is (time, value), in that order.")
    # Some four observations a period, so that few are empty.
    most = _MOST_PERIODS if runs[0].steps else sum(len(values) for _, values in stamped) // 4
    edges = periods.round_edges(start, end, min(max(most, 3 * _SHORTEST_SERIES), _MOST_PERIODS))
    if runs[0].steps:
        return np.array([periods.mean_levels(*run, edges) for run in stamped]), edges[:-1]
    return periods.mean_observations(stamped, edges), edges[:-1]


def batch_means(
    series: Any,
    *,
    warmup: float | None = None,
    batches: int = 10,
    alpha: float = 0.05,
    half_width: float | None = None,
    relative_half_width: float | None = None,
) -> BatchMeans:
    """An interval for the steady-state mean, from one long run.

    What follows the warm-up is cut into equal batches, whose means stand in for replications. The result warns if
    the run is too short for them to be nearly independent.

    Parameters
    ----------
    series : series
        Observations in order, ``(time, value)`` pairs, or a `Tally` or `TimeAverage` made with ``keep_series=True``.
    warmup : float, optional
        Where to start: a time if the series has times, and otherwise a number of observations. By default, MSER-5
        chooses it.
    batches : int
        How many. More give a shorter interval, and need a longer run.
    alpha : float
        The chance that the interval misses.
    half_width, relative_half_width : float, optional
        One to aim for, as for `confidence_interval`. The result says how much longer a run that takes.

    Returns
    -------
    BatchMeans
        A `ConfidenceInterval` whose ``values`` are the batches' means.

    References
    ----------
    Law and Carson (1979), A sequential procedure for determining the length of a steady-state simulation,
    *Operations Research* 27, 1011-1025.

    Schmeiser (1982), Batch size effects in the analysis of simulation output, *Operations Research* 30, 556-568.

    Examples
    --------
    >>> streams, wait, waits = simsel.Streams(), 0, []
    >>> for _ in range(50_000):
    ...     wait = max(0, wait + streams["service"].exponential(1) - streams["arrivals"].exponential(2))
    ...     waits.append(wait)
    >>> interval = simsel.batch_means(waits)
    >>> interval.low < 1 < interval.high, interval.warnings
    (True, [])
    """
    run, batches, alpha = TimeSeries.of(series), whole_number("batches", batches, 2), checked_alpha(alpha)
    aim = aim_of(half_width, relative_half_width)
    if warmup is None:
        cut = _settling([run], None).cut
    elif run.times is None:
        cut = whole_number("warmup", warmup, 0)
    else:
        cut = 0.0 if warmup == 0 else number_between("warmup", warmup, 0)
    fine, size = _fine_batches(run, cut, batches)
    values, correlation = fine.reshape(batches, -1).mean(axis=1), output_analysis.lag_one_correlation(fine)
    sd, stretch = float(values.std(ddof=1)), output_analysis.stretch_for_skewness(fine)
    further = abs(stretch) * output_analysis.half_width(sd, batches, alpha)
    fields = interval_fields(
        values,
        alpha,
        (0.0, further) if stretch > 0 else (further, 0.0),
        aim,
        lambda target: math.ceil(batches * output_analysis.growth_for(sd, batches, alpha, abs(stretch), target)),
    )
    short = (
        f"The run is too short for its batches to be independent: stretches {len(fine) // batches} times shorter are "
        f"correlated by {correlation:.2f}. The interval is likely too narrow, and the run may not have settled. Run it "
        "for several times as long."
    )
    rare = (
        "A few stretches of the run hold most of its variation, so there may be larger ones unseen. Run it for longer."
    )
    fields["warnings"] += [short] if correlation > _MOST_CORRELATION else [rare] * (abs(stretch) > _MOST_STRETCH)
    chosen = "MSER-5 chose the warm-up. One run is a rough guide to it, and simsel.warmup takes several."
    fields["notes"] += [chosen] * (warmup is None)
    return BatchMeans(
        **fields, cut=cut, batch_size=size, correlation=correlation, timed=run.times is not None, steps=run.steps
    )


def _fine_batches(run: TimeSeries, cut: float, batches: int) -> tuple[Floats, float]:
    """The means of `_FINER` stretches for each batch, and a batch's observations or its time."""
    count = _FINER * batches
    if run.steps and run.times is not None:
        start, end = max(cut, run.times[0]), run.times[-1]
        if start >= end:
            raise SimselError(f"The series ends at time {end:g}, so nothing follows a warm-up of {cut:g}.")
        return periods.mean_levels(run.times, run.values, np.linspace(start, end, count + 1)), (end - start) / batches
    rest = run.values[int(cut) :] if run.times is None else run.values[run.times >= cut]
    if len(rest) < count:
        raise SimselError(
            f"{batches} batches need at least {count:,} observations after the warm-up, and there are {len(rest):,}."
        )
    # What does not divide evenly comes off the start, which is the least settled.
    return rest[len(rest) % count :].reshape(count, -1).mean(axis=1), len(rest) // count * _FINER
