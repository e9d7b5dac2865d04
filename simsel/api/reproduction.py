"""`reproduce`: rerun a published table, and set our figures beside the printed ones."""

from typing import Unpack

import attrs

from simsel.api.rerun_text import rerun_text
from simsel.errors import one_of, whole_number
from simsel.experiments.catalogue import table_titles
from simsel.experiments.reproduction import run_reproduction
from simsel.results.reproduction import Reproduction
from simsel.runs.options import Resources, checked_seed, options_with_defaults, takes_run_options


@takes_run_options
def reproduce(
    table: str,
    *,
    trials: int | None = None,
    quick: bool = False,
    seed: int | None = 0,
    **options: Unpack[Resources],
) -> Reproduction:
    """Rerun one of the papers' tables, or a group of them, and say which rows agree with it and why not.

    A row is the same whether its table is run alone or in a group. The two tables of correlations are cheap, and do not
    use workers. :doc:`/papers` lists the tables and their sources.

    Parameters
    ----------
    table : str
        A name such as ``"tls-7"``, ``"queueing"`` or ``"all"``. ``simsel list`` shows them.
    trials : int, optional
        For every cell. By default, as many as the paper used.
    quick : bool
        Take only a few trials, unless ``trials`` says how many.
    seed : int or None
        As for `study`.

    Returns
    -------
    Reproduction
        A row for each cell, with the printed figures beside simsel's.

    Examples
    --------
    >>> row = simsel.reproduce("afs-6").rows[1]
    >>> round(row["mean"], 3), row["printed_mean"], row["agrees"]
    (9.689, 9.689, True)
    """
    arguments = dict(locals())
    one_of("table", table, table_titles())
    if trials is not None:
        trials = whole_number("trials", trials, 1)
    seed = checked_seed(seed)
    execution = options_with_defaults(reproduce, options)
    result = run_reproduction(table, trials=trials, quick=quick, seed=seed, execution=execution)
    return attrs.evolve(result, rerun=rerun_text(reproduce, arguments, trials=trials, seed=seed))
