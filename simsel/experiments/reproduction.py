"""Rerun published tables, and set simsel's figures beside the printed ones."""

import functools
import math
from collections.abc import Callable, Hashable, Mapping, Sequence
from typing import Any

import attrs

from simsel.driver.workers.pool import Pool
from simsel.experiments.agreement import Measures, compare_row
from simsel.experiments.catalogue import load_problem, table_titles, tables_named
from simsel.experiments.published import PublishedRow, PublishedTable
from simsel.experiments.scores import average_scores
from simsel.experiments.study import StudyPlan, run_study_on
from simsel.experiments.trials import trial_seed
from simsel.findings import Finding
from simsel.procedures.catalogue import procedure
from simsel.results.replications import Replications
from simsel.results.reproduction import Reproduction
from simsel.runs.options import Execution, new_simulator
from simsel.runs.progress import progress_bar
from simsel.runs.replication import run_replications
from simsel.runs.specification import Specification
from simsel.simulation.model import Problem


def run_reproduction(
    name: str,
    *,
    trials: int | None,
    quick: bool,
    seed: int,
    execution: Execution,
) -> Reproduction:
    """Rerun the table, or the group of tables, with this name."""
    tables = tables_named(name)
    jobs = []
    notes = []
    abbreviations: dict[str, str] = {}
    for table_name, table in tables.items():
        table_trials = trials or _default_trials(table, quick)
        for row in table.cells:
            jobs.append(_RowJob(table_name, row, table_trials))
        abbreviations.update(table.abbreviations)
        if table.note:
            notes.append(Finding("published_table_note", table=table_name, note=table.note))
    with Pool.open(execution["workers"], execution["executor"]) as pool, progress_bar(execution["progress"]) as show:
        measured = _RowRunner(seed, execution, pool).run(jobs, show)
    rows = _compared_rows(jobs, measured, tables)
    citations = list(dict.fromkeys(table.citation for table in tables.values() if table.citation))
    return Reproduction(
        table=name,
        title=table_titles()[name],
        citations=citations,
        rows=rows,
        seed=seed,
        notes=notes,
        abbreviations=abbreviations,
    )


def _default_trials(table: PublishedTable, quick: bool) -> int:
    if quick:
        return table.quick_trials
    return table.trials


@attrs.frozen(eq=False)
class _RowJob:
    """One row to rerun, with the name of its table."""

    table: str
    row: PublishedRow
    trials: int

    def group_key(self) -> Hashable:
        """Jobs with the same key run together, on the same replications."""
        row = self.row
        problem = (row.problem, _options_text(row.problem_options))
        kind = (row.procedure is None, row.statistic is None)
        return problem, kind, row.crn, row.delta, row.alpha, row.replications, self.trials


def _options_text(options: Mapping[str, Any]) -> str:
    """Text that is the same for the same options, in any order."""
    return repr(sorted(options.items()))


@attrs.frozen
class _RowRunner:
    """Measures rows, a group at a time."""

    seed: int
    execution: Execution
    pool: Pool | None

    def run(self, jobs: Sequence[_RowJob], show: Callable[[float, str], None]) -> dict[_RowJob, Measures]:
        """Each job's measures. `show` takes the share that is done, and a line for the progress bar."""
        groups: dict[Hashable, list[_RowJob]] = {}
        for job in jobs:
            groups.setdefault(job.group_key(), []).append(job)
        measured: dict[_RowJob, Measures] = {}

        def show_progress(group: list[_RowJob], trials_done: int) -> None:
            rows_done = len(measured) + len(group) * trials_done / group[0].trials
            show(rows_done / len(jobs), f"{group[0].table}: {len(measured):,} of {len(jobs):,} rows")

        for group in groups.values():
            rows = [job.row for job in group]
            measures = self._measure(rows, group[0].trials, functools.partial(show_progress, group))
            measured.update(zip(group, measures, strict=True))
        return measured

    def _measure(self, rows: list[PublishedRow], trials: int, on_progress: Callable[[int], None]) -> list[Measures]:
        """The measures of each row of one group."""
        problem = _problem_of(rows[0])
        if rows[0].is_exact:
            return [{"mean": float(problem.true_means[row.entry]), "mean_se": 0.0} for row in rows]
        if rows[0].procedure:
            return self._measure_procedures(problem, rows, trials, on_progress)
        return self._measure_statistics(problem, rows, trials, on_progress)

    def _measure_procedures(
        self, problem: Problem, rows: list[PublishedRow], trials: int, on_progress: Callable[[int], None]
    ) -> list[Measures]:
        """The measures of each row's procedure, from one study of them all."""
        # Identical rows get the same label, so they run once.
        labels = [f"{row.procedure} {_options_text(row.options)}" for row in rows]
        procedures = {}
        for label, row in zip(labels, rows, strict=True):
            procedures[label] = procedure(str(row.procedure), **row.options)
        first = rows[0]
        delta = problem.delta if first.delta is None else first.delta
        plan = StudyPlan(
            problem=problem,
            procedures=procedures,
            trials=trials,
            specification=Specification(goal=problem.goal, delta=delta, alpha=first.alpha, crn=first.crn),
            seed=self.seed,
        )
        study = run_study_on(self.pool, plan, self.execution, on_progress, test_by_repetition=False)
        # The study's warnings are left behind: where CRN is forced on a procedure, the paper forced it.
        measures_by_label = {measures["procedure"]: measures for measures in study.rows}
        return [measures_by_label[label] for label in labels]

    def _measure_statistics(
        self, problem: Problem, rows: list[PublishedRow], trials: int, on_progress: Callable[[int], None]
    ) -> list[Measures]:
        """The measures of each row's statistic, averaged over the trials."""
        # Rows often share a statistic, which is then computed once in each trial.
        statistics = {row.statistic for row in rows if row.statistic is not None}
        scores_by_row: list[list[Mapping[str, float]]] = [[] for _ in rows]
        for trial in range(trials):
            runs = self._replications(problem, rows[0], trial)
            results = {statistic: statistic(runs) for statistic in statistics}
            for row, scores in zip(rows, scores_by_row, strict=True):
                assert row.statistic is not None
                scores.append(results[row.statistic][row.entry])
            on_progress(trial + 1)
        return [average_scores(scores) for scores in scores_by_row]

    def _replications(self, problem: Problem, row: PublishedRow, trial: int) -> Replications:
        """The replications that a row's statistic reads in one trial."""
        execution = self.execution | {"workers": 1, "executor": None, "progress": False}  # each trial is quick
        crn = row.crn is not False
        simulator = new_simulator(problem.model, problem.response, trial_seed(self.seed, trial), crn, execution)
        return run_replications(simulator, problem.systems, row.replications, execution)


def _problem_of(row: PublishedRow) -> Problem:
    if isinstance(row.problem, str):
        return load_problem(row.problem, dict(row.problem_options))
    return row.problem(**row.problem_options)


def _compared_rows(
    jobs: Sequence[_RowJob], measured: Mapping[_RowJob, Measures], tables: Mapping[str, PublishedTable]
) -> list[dict[str, Any]]:
    """The rows of the result: each job's measures beside the published figures."""
    by_name = {(job.table, job.row.label, job.row.setting): measured[job] for job in jobs}
    rows = []
    for job in jobs:
        ours = dict(measured[job])
        if job.row.baseline:
            label, setting = job.row.baseline
            ours.update(_ratio_of_totals(ours, by_name[job.table, label, setting]))
        trials = 0 if job.row.is_exact else job.trials
        rows.append(compare_row(job.table, tables[job.table], job.row, ours, trials))
    return rows


def _ratio_of_totals(ours: Measures, baseline: Measures) -> Measures:
    """The ratio of two rows' total replications. Its standard error treats them as independent."""
    ratio = ours["total"] / baseline["total"]
    if ours["total_se"] is None:
        return {"ratio": ratio, "ratio_se": None}
    relative_error = math.hypot(ours["total_se"] / ours["total"], baseline["total_se"] / baseline["total"])
    return {"ratio": ratio, "ratio_se": ratio * relative_error}
