"""`warmup` and `batch_means`: where a long run settles, and its mean from there on."""

from collections.abc import Mapping
from typing import Any

from simsel.analysis.batch_means import interval_of_batches
from simsel.analysis.series import AGGREGATES, TimeSeries
from simsel.analysis.warmup import warmup_of_model, warmup_of_series
from simsel.api.interval import checked_half_width
from simsel.api.rerun_text import rerun_text
from simsel.errors import SimselError, number_between, one_of, whole_number
from simsel.results.output_analysis import BatchMeans, Warmup
from simsel.runs.options import new_simulator
from simsel.runs.specification import checked_alpha
from simsel.simulation.returns import Response
from simsel.simulation.systems import Systems, as_systems


def warmup(
    series: Any,
    systems: Any = None,
    n: int = 20,
    *,
    window: int | None = None,
    response: Response = None,
    seed: int | None = 0,
    aggregate: str | None = None,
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
    aggregate : {"time-average", "mean"}, optional
        Whether pairs are levels or observations, as for `batch_means`.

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
    arguments = dict(locals())
    aggregate = _checked_aggregate(aggregate)
    if not callable(series):
        if systems is not None or response is not None:
            raise SimselError("systems and response are for a model, and this is a series. Did you mean window=?")
        return warmup_of_series(series, window, aggregate)
    systems = _one_or_more_systems(systems)
    n = whole_number("n", n, 1)
    simulator = new_simulator(series, response, seed, crn=True)
    rerun = rerun_text(warmup, arguments, systems=systems, n=n, seed=simulator.seed)
    return warmup_of_model(simulator, systems, n, window, aggregate, rerun)


def _one_or_more_systems(systems: Any) -> Systems:
    """`as_systems`, but the keyword arguments of one system will do, and so will none."""
    if systems is None:
        return as_systems([{}])
    is_one_system = isinstance(systems, Mapping) and not any(isinstance(value, Mapping) for value in systems.values())
    if is_one_system:
        return as_systems([systems])
    return as_systems(systems)


def batch_means(
    series: Any,
    *,
    warmup: float | None = None,
    batches: int = 10,
    alpha: float = 0.05,
    half_width: float | None = None,
    relative_half_width: float | None = None,
    aggregate: str | None = None,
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
    aggregate : {"time-average", "mean"}, optional
        ``"time-average"`` says that the pairs are levels, such as a queue's length: each lasts until the next time, and
        the last pair ends the run. ``"mean"`` says that they are observations, which count equally. By default only a
        `TimeAverage` holds levels, and the result warns of other pairs that look like them.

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
    run = TimeSeries.of(series, _checked_aggregate(aggregate))
    batches = whole_number("batches", batches, 2)
    alpha = checked_alpha(alpha)
    wanted = checked_half_width(half_width, relative_half_width)
    cut = _checked_warmup(warmup, run)
    return interval_of_batches(run, cut, batches, alpha, wanted)


def _checked_aggregate(aggregate: str | None) -> str | None:
    if aggregate is None:
        return None
    return one_of("aggregate", aggregate, AGGREGATES)


def _checked_warmup(warmup: float | None, run: TimeSeries) -> float | None:
    """A number of observations or, if the run has times, a time."""
    if warmup is None:
        return None
    if run.times is None:
        return whole_number("warmup", warmup, 0)
    if warmup == 0:
        return 0.0
    return number_between("warmup", warmup, 0)
