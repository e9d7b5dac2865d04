"""`summarize`: every response of every system, with intervals."""

import functools
from collections.abc import Callable, Mapping, Sequence
from typing import Any, Unpack

import attrs

from simsel.analysis.estimator import METHODS, IntervalEstimator
from simsel.analysis.expected_means import checked_expected
from simsel.analysis.methods import Controls
from simsel.analysis.overview import summarize_systems
from simsel.analysis.pooling import checked_quantiles
from simsel.analysis.precision import LEAST_FIRST_STAGE, USUAL_MAX_REPLICATIONS, PrecisionRule
from simsel.analysis.response_estimates import SummarySettings
from simsel.api.comparison import refuse_model_options
from simsel.api.interval import checked_half_width
from simsel.api.rerun_text import rerun_text
from simsel.api.trial_warnings import with_trial_warnings
from simsel.errors import SimselError, one_of, whole_number, yes_or_no
from simsel.procedures.catalogue import call_with_options
from simsel.results.base import jsonable
from simsel.results.overview import Overview
from simsel.results.replications import Replications
from simsel.runs.options import DEFAULTS, Execution, new_simulator, takes_run_options
from simsel.runs.presentation import Presentation
from simsel.runs.replication import run_replications
from simsel.runs.specification import checked_alpha
from simsel.simulation.systems import Systems, as_systems


def summarize(
    data: Any,
    systems: Any = None,
    n: int = 20,
    *,
    responses: str | Sequence[str] | None = None,
    baseline: str | None = None,
    alpha: float = 0.05,
    paired: bool | None = None,
    units: Mapping[str, str] | None = None,
    method: str = "auto",
    controls: Controls = None,
    relative_half_width: float | None = None,
    max_replications: int | None = None,
    quantiles: float | Sequence[float] | None = None,
    expected: float | Mapping[str, float | Mapping[str, float]] | None = None,
    **options: Any,
) -> Overview:
    """The table of systems by responses, with an interval for each mean.

    Parameters
    ----------
    data : data or callable
        Anything that `compare` takes; or a model.
    systems : systems, optional
        For a model: as for `select`. Without any, the model runs as one system, with its own defaults.
    n : int
        For a model: the replications of each system; with ``relative_half_width``, the first ones.
    responses : str or list of str, optional
        Their names; by default, all. Constants and run numbers are printed in the table only if they are named.
        For a `Tally` that is returned as ``wait``, you may name ``wait.p95`` or the like, and ``wait.pooled_mean``.
    baseline : str, optional
        A system's name. The intervals are then for each system's difference from it, paired where the replications are,
        and for each response they hold together.
    alpha : float
        The chance that an interval misses or, with a baseline, that any of one response's does.
    paired : bool, optional
        As for `compare`.
    units : mapping, optional
        A response's name to its unit, as in ``{"wait": "min"}``.
    method : {"auto", "t"}
        ``"t"`` gives the textbook intervals, exactly: t for a mean, and paired t or Welch's for a difference.
        ``"auto"`` makes them wider where the sample may lack a rare, large outcome, and has its own for 0/1 values.
    controls : str, list of str, or mapping, optional
        As for `compare`. The means and differences are then adjusted by regression on these control variates.
    relative_half_width : float, optional
        A half-width to aim for, as a share of each mean: 0.05 for plus or minus 5%. A model runs until every response
        of every system has it, or until Ctrl-C. For data, ``needed`` says about how many replications it takes.
    max_replications : int, optional
        For a model with ``relative_half_width``: the most replications of any one system; by default 10,000.
    quantiles : list of float, optional
        Levels, such as ``[0.5, 0.95]``. For each `Tally` that the model returns, they add percentiles over all the
        entities of all replications, such as ``wait.p95``, and the mean over those, ``wait.pooled_mean``. The data
        must be a model, or a store that has the tallies' observations.
    expected : mapping, optional
        Known means to test against, jointly: ``{"wait": 3.2}`` for every system, or ``{"old": {"wait": 3.2}}`` for
        one. The verdict is printed, and is the result's ``consistent``. The values are taken as exact.
    **options
        For data, the file options of `compare`. For a model, the options of `replicate`. In neither case ``response``.

    Returns
    -------
    Overview
        Means and intervals, by system and then by response.

    Examples
    --------
    >>> simsel.summarize({"old": [9, 10, 11], "new": [4, 5, 6]}, baseline="old").differences["new"]
    {'response': -5.0}
    """
    arguments = dict(locals())
    if "response" in options:
        raise SimselError("summarize takes responses=, which is a name or a list of names, not response=.")
    settings = SummarySettings(
        presentation=Presentation.from_arguments(arguments),
        estimator=IntervalEstimator(one_of("method", method, METHODS), checked_alpha(alpha)),
        paired=yes_or_no("paired", paired),
        controls=controls,
        relative_half_width=checked_half_width(None, relative_half_width).relative,
        reading={} if callable(data) else options,
        quantiles=checked_quantiles(quantiles),
        expected=checked_expected(expected),
    )
    if max_replications is not None and (relative_half_width is None or not callable(data)):
        raise SimselError("max_replications applies only to a model that runs until it has a relative_half_width.")
    names = settings.presentation.responses
    resolved: dict[str, Any] = {"responses": names and list(names), "method": None if method == "auto" else method}
    resolved["quantiles"] = list(settings.quantiles) or None
    if isinstance(expected, Mapping):
        resolved["expected"] = jsonable(expected)  # NumPy's numbers as plain ones
    if not callable(data):
        refuse_model_options(systems, options, "summary of data")
        return summarize_systems(data, settings, rerun=rerun_text(summarize, arguments, n=None, **resolved))

    if isinstance(controls, Mapping):
        raise SimselError("A model declares its controls' means itself, so give controls as names, or as 'declared'.")
    checked_systems = as_systems([{}] if systems is None else systems)
    settings.presentation.check_baseline(checked_systems)
    settings = settings.for_systems(checked_systems)
    n = whole_number("n", n, 1)
    rule = None
    if settings.relative_half_width is not None:
        n = max(n, LEAST_FIRST_STAGE)
        if max_replications is None:
            max_replications = max(n, USUAL_MAX_REPLICATIONS)
        max_replications = whole_number("max_replications", max_replications, 2)
        n = min(n, max_replications)
        rule = PrecisionRule(settings, settings.relative_half_width, max_replications)
    run = functools.partial(_run_model, data, checked_systems, n, rule, settings.pooling.needs_observations)
    runs = call_with_options(run, options, "summary of a model")

    if "seed" in options:
        resolved["seed"] = runs.seed
    if systems is not None:
        resolved["systems"] = checked_systems
    rerun = rerun_text(summarize, arguments, **resolved)
    result = summarize_systems(runs, settings, rerun=rerun, max_replications=max_replications)
    return with_trial_warnings(result, arguments)


@takes_run_options
def _run_model(
    model: Callable[..., Any],
    systems: Systems,
    n: int,
    rule: PrecisionRule | None,
    keeps_observations: bool,
    *,
    crn: bool | None = None,
    seed: int | None = 0,
    **options: Unpack[Execution],
) -> Replications:
    """The replications of `replicate`, and any more that the rule asks for."""
    execution = DEFAULTS | options
    simulator = new_simulator(model, None, seed, crn is None or crn, execution)
    simulator = attrs.evolve(simulator, keeps_observations=keeps_observations)
    return run_replications(simulator, systems, n, execution, rule)
