"""`summarize`: every response of every system, with intervals."""

import functools
from collections.abc import Sequence
from typing import Any

import numpy as np

from simsel.analysis import doubts
from simsel.analysis.all_responses import load_responses
from simsel.api.comparison import READING, subject_text
from simsel.api.replication import replicate
from simsel.api.rerun import call_text, model_text
from simsel.data.dataset import Dataset
from simsel.errors import SimselError, listing, one_of, yes_or_no
from simsel.procedures.catalogue import call_with_options
from simsel.results.naming import Naming
from simsel.results.overview import Overview
from simsel.runs.specification import checked_alpha
from simsel.simulation.systems import as_systems
from simsel.stats import estimates, jumps


def summarize(
    data: Any,
    systems: Any = None,
    n: int = 20,
    *,
    responses: str | Sequence[str] | None = None,
    baseline: str | None = None,
    alpha: float = 0.05,
    paired: bool | None = None,
    **options: Any,
) -> Overview:
    """The table of systems by responses, with an interval for each mean.

    Parameters
    ----------
    data : data or callable
        Anything that `compare` takes; or a model.
    systems : systems, optional
        For a model: as for `select`.
    n : int
        For a model: the replications of each system.
    responses : str or list of str, optional
        Their names; by default, all.
    baseline : str, optional
        A system's name. The intervals are then for each system's difference from it, paired where the replications are,
        and for each response they hold together.
    alpha : float
        The chance that an interval misses or, with a baseline, that any of one response's does.
    paired : bool, optional
        As for `compare`.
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
    alpha, wanted = checked_alpha(alpha), _names(responses)
    settings = (
        {"responses": wanted, "baseline": baseline, "alpha": alpha, "paired": paired} | options | {"executor": None}
    )
    if "response" in options:
        raise SimselError("summarize takes responses=, which is a name or a list of names, not response=.")
    if callable(data):
        systems = as_systems(systems)
        if baseline is not None:
            one_of("baseline", str(baseline), systems)
        rerun = call_text("summarize", model_text(data, systems), n=n, **settings)
        run = functools.partial(replicate, data, systems, n)
        data, options = call_with_options(run, options, "summary of a model"), {}
    elif stray := sorted(options.keys() - set(READING)) or ["systems"] * (systems is not None):
        raise SimselError(f"{listing(stray)} does not apply to a summary of data.")
    else:
        rerun = call_text("summarize", subject_text(data), **settings)
    grid = load_responses(data, wanted, options)
    pairing = bool(grid.paired if yes_or_no("paired", paired) is None else paired)
    row = None if baseline is None else grid.systems.index(one_of("baseline", str(baseline), grid.systems))
    return _overview(grid, row, alpha, pairing, getattr(data, "levels", {}) if grid.simulated else {}, rerun)


def _names(responses: Any) -> list[str] | None:
    listed = [responses] if isinstance(responses, str | int) else responses
    if listed is not None and not (isinstance(listed, list | tuple) and listed):
        raise SimselError(f"responses must be a name or a list of names, not {responses!r}.")
    return None if listed is None else list(dict.fromkeys(map(str, listed)))


def _tables(dataset: Dataset) -> dict[str, Any]:
    return {response: dataset.table(key) for response, key in dataset.response_keys.items()}


def _overview(
    grid: Dataset, baseline: int | None, alpha: float, paired: bool, levels: dict[str, Any], rerun: str
) -> Overview:
    own = {response: estimates.means(values, alpha) for response, values in _tables(grid).items()}
    shown = (
        own
        if baseline is None
        else {x: estimates.differences(v, baseline, alpha, paired) for x, v in _tables(grid).items()}
    )

    def by_system(columns: dict[str, Any]) -> dict[str, dict[str, Any]]:
        return {
            name: {response: column[i] for response, column in columns.items()} for i, name in enumerate(grid.systems)
        }

    def intervals(found: dict[str, estimates.Estimates]) -> dict[str, dict[str, Any]]:
        return by_system({x: list(zip(e.low.tolist(), e.high.tolist(), strict=True)) for x, e in found.items()})

    compared, notes = intervals(shown), list(grid.notes)
    if baseline is not None:
        compared[grid.systems[baseline]] = dict.fromkeys(shown, (0.0, 0.0))
        how = (
            "paired by replication"
            if paired
            else "not paired" + " (paired=True or --paired would)" * (grid.paired is None)
        )
        notes.insert(0, f"The differences are {how}.")
    return Overview(
        responses=list(own),
        response_means=by_system({x: e.centre.tolist() for x, e in own.items()}),
        missing=grid.missing() if grid.simulated else {},
        naming=Naming(factor=grid.factor),
        intervals=compared,
        mean_intervals=intervals(own),
        differences={} if baseline is None else by_system({x: (e.centre + 0.0).tolist() for x, e in shown.items()}),
        replications=by_system({x: np.isfinite(values).sum(axis=1).tolist() for x, values in _tables(grid).items()}),
        baseline=None if baseline is None else grid.systems[baseline],
        paired=paired,
        alpha=alpha,
        levels=levels,
        notes=notes,
        warnings=[*grid.warnings, *_doubts(grid, shown, baseline, paired)],
        rerun=rerun,
    )


def _doubts(grid: Dataset, shown: dict[str, estimates.Estimates], baseline: int | None, paired: bool) -> list[str]:
    others, found = np.arange(len(grid.systems)) != baseline, []
    skewed = [x for x, e in shown.items() if e.shape.too_skewed(True, len(shown) * len(others))[others].any()]
    if skewed:
        found.append(
            f"{listing(skewed)}: too skewed for so few replications. Larger values may be unseen, and the intervals "
            "miss more often than stated. Take many more."
        )
    fixed = []
    for response, values in _tables(grid).items():
        still = (shown[response].shape.seen == 0) & (shown[response].shape.count > 1)
        if baseline is not None and paired:
            still |= jumps.in_step(values, baseline) | jumps.seldom_part(values, baseline)
        fixed += [response] * bool(still[others].any())
    if fixed:
        what = "mean" if baseline is None else "difference"
        found.append(
            f"{listing(fixed)}: nothing random, or next to nothing, has shown in some {what}. If a rare event can "
            "change it, none has come up yet, and that interval may miss."
        )
    if not grid.simulated:
        series = {
            f"{response} of {name}": row[~np.isnan(row)]
            for response, values in _tables(grid).items()
            for name, row in zip(grid.systems, values, strict=True)
            if not np.isnan(row).all()
        }
        found += doubts.serial_correlation(series, doubts.ONE_FOR_EACH_RUN)
    return found
