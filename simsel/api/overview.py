"""`summarize`: every response of every system, with intervals."""

import functools
from collections.abc import Sequence
from typing import Any

from simsel.analysis.overview import summarize_systems
from simsel.api.comparison import refuse_model_options
from simsel.api.replication import replicate
from simsel.api.rerun_text import rerun_text
from simsel.api.trial_warnings import with_trial_warnings
from simsel.errors import SimselError, one_of, yes_or_no
from simsel.procedures.catalogue import call_with_options
from simsel.results.overview import Overview
from simsel.runs.specification import checked_alpha
from simsel.simulation.systems import as_systems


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
    arguments = dict(locals())
    alpha = checked_alpha(alpha)
    responses = _response_names(responses)
    paired = yes_or_no("paired", paired)
    if baseline is not None:
        baseline = str(baseline)
    if "response" in options:
        raise SimselError("summarize takes responses=, which is a name or a list of names, not response=.")
    if callable(data):
        systems = as_systems(systems)
        if baseline is not None:
            one_of("baseline", baseline, systems)
        rerun = rerun_text(summarize, arguments, systems=systems, responses=responses, alpha=alpha)
        data = call_with_options(functools.partial(replicate, data, systems, n), options, "summary of a model")
        reading = {}
    else:
        refuse_model_options(systems, options, "summary of data")
        rerun = rerun_text(summarize, arguments, n=None, responses=responses, alpha=alpha)
        reading = options
    result = summarize_systems(
        data, reading, responses=responses, baseline=baseline, alpha=alpha, paired=paired, rerun=rerun
    )
    return with_trial_warnings(result, arguments)


def _response_names(responses: Any) -> list[str] | None:
    """The distinct names in `responses`; None if all are wanted."""
    if responses is None:
        return None
    if isinstance(responses, str | int):
        return [str(responses)]
    if not isinstance(responses, list | tuple) or not responses:
        raise SimselError(f"responses must be a name or a list of names, not {responses!r}.")
    return list(dict.fromkeys(str(response) for response in responses))
