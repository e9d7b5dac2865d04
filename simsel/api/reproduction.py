"""`reproduce`: rerun a published table, and set our figures beside the printed ones."""

import functools
import math
from collections.abc import Callable, Hashable, Mapping, Sequence
from typing import Any, Unpack

import attrs

from simsel import plugins
from simsel.api.problems import problem as named_problem
from simsel.api.replication import replicate
from simsel.api.rerun import call_text
from simsel.api.studies import averages, run_study
from simsel.driver.progress import progress_bar
from simsel.driver.workers.pool import Pool
from simsel.errors import SimselError, one_of, whole_number
from simsel.experiments.agreement import Measures, compared
from simsel.experiments.published import PublishedRow, PublishedTable
from simsel.procedures.catalogue import procedure
from simsel.results.reproduction import Reproduction
from simsel.runs.options import Resources, settled, spelt_out
from simsel.runs.session import checked_seed
from simsel.simulation.model import Problem


@spelt_out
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
    titles = table_titles()
    one_of("table", table, titles)
    if trials is not None:
        trials = whole_number("trials", trials, 1)
    seed = checked_seed(seed)
    tables = {name: _tables()[name] for name in _groups().get(table, [table])}
    counts = {name: trials or (each.quick_trials if quick else each.trials) for name, each in tables.items()}
    jobs = [_Job(name, cell, counts[name]) for name, each in tables.items() for cell in each.cells]
    how = settled(reproduce, options)
    with Pool.open(how["workers"], how["executor"]) as pool, progress_bar(how["progress"]) as show:
        measured = _Runner(seed, how["batch"], how["capture"], pool).run(jobs, show)
    by_place = {job.place: ours for job, ours in zip(jobs, measured, strict=True)}
    rows = []
    for job, ours in zip(jobs, measured, strict=True):
        if job.cell.baseline:
            ours = {**ours, **_ratio(ours, by_place[job.table, *job.cell.baseline])}
        rows.append(compared(job.table, tables[job.table], job.cell, ours, 0 if job.exact else job.trials))
    return Reproduction(
        table=table,
        title=titles[table],
        rows=rows,
        seed=seed,
        notes=[f"{name}: {each.note}" for name, each in tables.items() if each.note],
        rerun=call_text(
            "reproduce", repr(table), trials=trials, quick=quick, seed=seed, capture=how["capture"] or None
        ),
    )


def table_titles() -> dict[str, str]:
    """A line about each name that `reproduce` takes, groups included."""
    groups = {name: f"Tables {', '.join(members)}" for name, members in _groups().items()}
    return {name: each.title for name, each in _tables().items()} | groups | {"all": "Every table"}


@functools.cache
def _tables() -> dict[str, PublishedTable]:
    tables: dict[str, PublishedTable] = {}
    for source in plugins.offered("experiments"):
        offer = plugins.load("experiments", source)
        try:
            tables |= {name: PublishedTable(**fields) for name, fields in offer().items()}
        except (TypeError, AttributeError) as error:
            raise SimselError(f"The plug-in {source!r} does not describe its tables rightly: {error}") from error
    return tables


def _groups() -> dict[str, list[str]]:
    groups: dict[str, list[str]] = {}
    for name, each in _tables().items():
        for group in each.groups:
            groups.setdefault(group, []).append(name)
    return groups | {"all": list(_tables())}


@attrs.frozen(eq=False)
class _Job:
    table: str
    cell: PublishedRow
    trials: int

    @property
    def place(self) -> tuple[str, ...]:
        return self.table, self.cell.label, self.cell.setting

    @property
    def exact(self) -> bool:
        return self.cell.procedure is None and self.cell.statistic is None

    @property
    def terms(self) -> Hashable:
        """Jobs on the same terms run together, on the same replications."""
        cell = self.cell
        subject = cell.problem, _key(cell.problem_options), cell.crn, cell.delta, cell.alpha
        return *subject, cell.procedure is None, cell.statistic is None, cell.replications, self.trials


def _key(options: Mapping[str, Any]) -> str:
    return repr(sorted(options.items()))


@attrs.frozen
class _Runner:
    seed: int
    batch: bool
    capture: bool
    pool: Pool | None

    def run(self, jobs: Sequence[_Job], show: Callable[[float, str], None]) -> list[Measures]:
        """Each job's measures."""
        together: dict[Hashable, list[_Job]] = {}
        for job in jobs:
            together.setdefault(job.terms, []).append(job)
        measured: dict[_Job, Measures] = {}

        def on_progress(group: list[_Job], done: int) -> None:
            share = (len(measured) + len(group) * done / group[0].trials) / len(jobs)
            show(share, f"{group[0].table}: {len(measured):,} of {len(jobs):,} rows")

        for group in together.values():
            measured.update(zip(group, self._measure(group, functools.partial(on_progress, group)), strict=True))
        return [measured[job] for job in jobs]

    def _measure(self, group: list[_Job], on_progress: Callable[[int], None]) -> list[Measures]:
        first, cells = group[0].cell, [job.cell for job in group]
        make = functools.partial(named_problem, first.problem) if isinstance(first.problem, str) else first.problem
        problem = make(**first.problem_options)
        if group[0].exact:
            return [{"mean": float(problem.true_means[cell.entry]), "mean_se": 0.0} for cell in cells]
        measure = self._study if first.procedure else self._statistics
        return measure(problem, cells, group[0].trials, on_progress)

    def _study(
        self, problem: Problem, cells: list[PublishedRow], trials: int, on_progress: Callable[[int], None]
    ) -> list[Measures]:
        # Identical cells get the same label, so they run once.
        labels = [f"{cell.procedure} {_key(cell.options)}" for cell in cells]
        procedures = {
            label: procedure(str(cell.procedure), **cell.options) for label, cell in zip(labels, cells, strict=True)
        }
        # The study's warnings are left behind: where CRN is forced on a procedure, the paper forced it.
        study = run_study(
            problem,
            procedures,
            trials=trials,
            delta=cells[0].delta,
            alpha=cells[0].alpha,
            crn=cells[0].crn,
            seed=self.seed,
            tested=False,
            batch=self.batch,
            capture=self.capture,
            pool=self.pool,
            on_progress=on_progress,
        )
        rows = {row["procedure"]: row for row in study.rows}
        return [rows[label] for label in labels]

    def _statistics(
        self, problem: Problem, cells: list[PublishedRow], trials: int, on_progress: Callable[[int], None]
    ) -> list[Measures]:
        statistics = {cell.statistic for cell in cells if cell.statistic}
        results = []
        for trial in range(trials):
            runs = replicate(
                problem.model,
                problem.systems,
                cells[0].replications,
                response=problem.response,
                crn=cells[0].crn,
                seed=(self.seed << 32) + trial,
                batch=self.batch,
                capture=self.capture,
            )
            results.append({statistic: statistic(runs) for statistic in statistics})
            on_progress(trial + 1)
        return [
            averages([dict(result[cell.statistic][cell.entry]) for result in results])
            for cell in cells
            if cell.statistic
        ]


def _ratio(ours: Measures, baseline: Measures) -> Measures:
    """The ratio of two totals. Its standard error treats them as independent."""
    ratio = ours["total"] / baseline["total"]
    if ours["total_se"] is None:
        return {"ratio": ratio, "ratio_se": None}
    shares = (each["total_se"] / each["total"] for each in (ours, baseline))
    return {"ratio": ratio, "ratio_se": ratio * math.hypot(*shares)}
