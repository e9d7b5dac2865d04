"""`compare` and `screen`: what a fixed set of replications says."""

import functools
import inspect
from collections.abc import Mapping, Sequence
from typing import Any

from simsel.analysis.comparisons import compare_systems, screen_systems
from simsel.analysis.methods import ComparisonSettings, Controls
from simsel.api.replication import replicate
from simsel.api.rerun_text import rerun_text
from simsel.api.trial_warnings import with_trial_warnings
from simsel.errors import SimselError, listing, number_between, one_of, yes_or_no
from simsel.procedures import multiple_comparisons
from simsel.procedures.catalogue import call_with_options
from simsel.procedures.two_stage import SCREENS
from simsel.results.comparison import Comparison, Screening
from simsel.runs.specification import checked_alpha, sign_of
from simsel.simulation.systems import as_systems


def compare(
    data: Any,
    *,
    goal: str,
    alpha: float = 0.05,
    method: str = "auto",
    delta: float | None = None,
    paired: bool | None = None,
    controls: Controls = None,
    conservative: bool = False,
    system: str | Sequence[str] | None = None,
    response: str | None = None,
    replication: str | None = None,
    layout: str | None = None,
    header: bool | None = None,
    sheet: str | None = None,
    encoding: str | None = None,
    delimiter: str | None = None,
    decimal: str | None = None,
    where: Mapping[str, Any] | None = None,
    aggregate: str | float | None = None,
) -> Comparison:
    """Simultaneous intervals for each system's mean minus the best of the others (MCB).

    Parameters
    ----------
    data : Replications, mapping, DataFrame or path
        The result of `replicate`, a mapping from name to numbers, a DataFrame, or the path of a CSV, TSV, XLSX or store
        file. For a table of each system: a list of paths, or a mapping from name to table.
    goal : {"min", "max"}
        Whether the lowest mean is best, or the highest.
    alpha : float
        The chance that any interval misses.
    method : str
        ``"paired"`` (common random numbers), ``"unequal"`` (independent), or Nelson and Hsu's models with one variance:
        ``"one-way"``, ``"yn"`` and ``"nap"``. ``"auto"`` takes one of the first two, which assume least, and widens it
        where the sample may lack a rare, large outcome.
    delta : float, optional
        Also say how many more replications give about an even chance of choosing to within this.
    paired : bool, optional
        Your word that replication j of every system used the same random numbers, or that it did not.
    controls : str, list of str, or mapping, optional
        ``"declared"``, ``"automatic"``, ``"all"`` or names; for a table, column name to known mean. By default none,
        but ``"yn"`` and ``"nap"`` take the declared ones.
    conservative : bool
        Use Nelson and Hsu's approximation (theorem 4.7) in place of the exact critical values.
    system : str or list of str, optional
        The column of a long table that names the system, or the columns of its factors.
    response : str, optional
        The column to compare; or, of simsel's own replications, the response.
    replication : str, optional
        The column whose equal entries pair the replications.
    layout : {"long", "wide", "rows"}, optional
        A row for each replication of each system, a column for each system, or a row for each system. This and the next
        five are needed only for an ambiguous file.
    header : bool, optional
        Whether the first row holds names.
    sheet : str, optional
        The sheet of a workbook.
    encoding : str, optional
        Such as ``"cp1250"``.
    delimiter : str, optional
        One character, ``"tab"`` or ``"space"``.
    decimal : {".", ","}, optional
        The decimal mark.
    where : mapping, optional
        Keep only some of a table's rows: column name to a value, or to a list of them.
    aggregate : str or float, optional
        Where a replication has many rows, how to make one number of them: ``"mean"``, ``"sum"``, ``"max"``, ``"min"``,
        ``"median"``, ``"last"``, or a quantile such as ``"p95"``. For a log of a level, such as a queue's length,
        ``"time-average"`` weights each row by the time until the next. ``"none"`` is your word that each row is a run.

    Returns
    -------
    Comparison
        The ``intervals``, and the ``survivors`` that they do not rule out.

    References
    ----------
    Nelson and Hsu (1993), Control-variate models of common random numbers for multiple comparisons with the best,
    *Management Science* 39, 989-1001.

    Yang and Nelson (1991), Using common random numbers and control variates in multiple-comparison procedures,
    *Operations Research* 39, 583-591. The model of ``"yn"``.

    Nozari, Arnold and Pegden (1984), Control variates for multipopulation simulation experiments, *IIE Transactions*
    16, 159-169. The model of ``"nap"``.

    Examples
    --------
    >>> result = simsel.compare({"a": [1.0, 1.2, 0.9], "b": [3.1, 2.9, 3.0]}, goal="min")
    >>> result.survivors, [round(end, 1) for end in result.intervals["b"]]
    (['a'], [0.0, 2.3])
    """
    arguments = dict(locals())
    one_of("method", method, ("auto", *multiple_comparisons.MODELS))
    if delta is not None:
        delta = number_between("delta", delta, 0)
    settings = ComparisonSettings(
        sign=sign_of(goal),
        alpha=checked_alpha(alpha),
        method=method,
        paired=yes_or_no("paired", paired),
        controls=controls,
        reading={name: arguments[name] for name in _reading_options()},
    )
    rerun = rerun_text(compare, arguments, delta=delta)
    return compare_systems(data, settings, delta=delta, conservative=conservative, rerun=rerun)


def screen(
    data: Any,
    systems: Any = None,
    n: int = 20,
    *,
    goal: str,
    alpha: float = 0.05,
    method: str = "auto",
    paired: bool | None = None,
    controls: Controls = None,
    differenced: bool = False,
    **options: Any,
) -> Screening:
    """A subset that holds the best system with confidence 1 - alpha.

    Parameters
    ----------
    data : data or callable
        Anything that `compare` takes; or a model.
    systems : systems, optional
        For a model: as for `select`.
    n : int
        For a model: the replications of each system.
    goal : {"min", "max"}
        Whether the lowest mean is best, or the highest.
    alpha : float
        The chance of ruling out the best.
    method : str
        ``"individual"`` for independent systems; ``"all-pair"`` or the cheaper ``"best-bet"`` for paired ones (the
        paper's procedures 1 to 3). ``"auto"`` takes one of the first two, widened as in `compare`.
    paired : bool, optional
        As for `compare`.
    controls : str, list of str, or mapping, optional
        As for `compare`. Without any, the screen is on sample means.
    differenced : bool
        Regress a pair on the difference of its controls (the paper's model 5), not on both (model 6).
    **options
        For data, the file options of `compare`. For a model, the options of `replicate`.

    Returns
    -------
    Screening
        Its ``survivors`` are the subset.

    References
    ----------
    Tsai, Nelson and Staum (2009), Combined screening and selection of the best with control variates, in *Advancing the
    Frontiers of Simulation*, 263-289.

    Examples
    --------
    >>> simsel.screen({"a": [1.0, 1.2, 0.9], "b": [3.1, 2.9, 3.0], "c": [1.1, 0.8, 1.4]}, goal="min").survivors
    ['a', 'c']
    """
    arguments = dict(locals())
    one_of("method", method, ("auto", *SCREENS))
    settings = ComparisonSettings(
        sign=sign_of(goal),
        alpha=checked_alpha(alpha),
        method=method,
        paired=yes_or_no("paired", paired),
        controls=controls,
        reading={} if callable(data) else options,
    )
    if callable(data):
        systems = as_systems(systems)
        rerun = rerun_text(screen, arguments, systems=systems)
        if options.get("crn") is None:
            options["crn"] = method != "individual"
        data = call_with_options(functools.partial(replicate, data, systems, n), options, "screen of a model")
    else:
        refuse_model_options(systems, options, "screen of data")
        rerun = rerun_text(screen, arguments, n=None)
    return with_trial_warnings(screen_systems(data, settings, differenced=differenced, rerun=rerun), arguments)


def refuse_model_options(systems: Any, options: Mapping[str, Any], call: str) -> None:
    """Raise an error if a call on data has `systems`, or an option that is not for reading a table."""
    stray = sorted(options.keys() - _reading_options())
    if not stray and systems is not None:
        stray = ["systems"]
    if stray:
        raise SimselError(f"{listing(stray)} does not apply to a {call}.")


@functools.cache
def _reading_options() -> list[str]:
    """The options that say how to read a table. They are the parameters of `compare` from `system` on."""
    parameters = list(inspect.signature(compare).parameters)
    return parameters[parameters.index("system") :]
