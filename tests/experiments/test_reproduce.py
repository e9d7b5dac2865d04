import concurrent.futures
import json
import math
import pathlib
import re

import attrs
import numpy as np
import pytest
from found import fields, note_codes

import simsel
from simsel.api.reproduction import reproduce
from simsel.experiments import catalogue, reproduction
from simsel.experiments.agreement import compare_row
from simsel.experiments.catalogue import table_titles
from simsel.experiments.published import PublishedRow, PublishedTable
from simsel.findings import Finding

TABLES = catalogue.published_tables()


def offer(monkeypatch, **tables):
    monkeypatch.setattr(catalogue, "published_tables", lambda: tables)


def test_every_table_of_the_papers_is_listed():
    numbered = {"tns": range(1, 6), "nh": (1, 2), "tls": range(2, 11), "afs": range(1, 10)}
    expected = {f"{paper}-{n}" for paper, numbers in numbered.items() for n in numbers}
    assert set(table_titles()) == expected | {"nh-correlations", "lns", "queueing", "all"}
    assert table_titles()["queueing"] == "Tables tns-5, tls-7, tls-8"


@pytest.mark.parametrize(
    ("table", "options", "message"),
    [
        ("tls7", {}, "Did you mean 'tls-7'"),
        (7, {}, "Unknown table 7"),
        ("tns-2", {"trials": 0}, "trials must be"),
        ("tns-4", {"seed": "a"}, "seed must be"),
        ("tns-2", {"workers": 0}, "workers"),
    ],
)
def test_bad_input_is_named(table, options, message):
    with pytest.raises(simsel.SimselError, match=message):
        reproduce(table, **options)


@pytest.mark.parametrize("name", TABLES)
def test_rows_are_distinct_and_every_figure_is_reported(name):
    table = TABLES[name]
    assert len({(cell.label, cell.setting) for cell in table.cells}) == len(table.cells)
    for cell in table.cells:
        assert {*cell.printed, *cell.independent} <= set(table.measures)
        assert cell.printed or cell.independent or cell.label == "auto"


@pytest.mark.parametrize("name", ["tns-5", "tls-7", "tls-8", "afs-7", "afs-9"])
def test_illustrations_end_with_auto_within_its_guarantee(name):
    last = TABLES[name].cells[-1]
    problem = simsel.problem(last.problem)
    best, second, *_ = sorted(problem.true_means.values(), reverse=problem.goal == "max")
    assert (last.procedure, last.crn, last.options) == ("auto", None, {})
    assert (last.delta or problem.delta) <= abs(best - second)


def test_lns_widths_are_shares_of_the_largest_mean():
    largest = max(simsel.problem("basket-put").true_means.values())
    assert sorted({cell.delta / largest for cell in TABLES["lns"].cells}) == pytest.approx([0.01, 0.05], rel=1e-4)


@pytest.mark.parametrize(("name", "agrees"), [("tns-4", False), ("tls-6", False), ("afs-6", True), ("afs-8", True)])
def test_true_means(name, agrees):
    for row in reproduce(name).rows:
        assert row["mean"] == pytest.approx(row["independent_mean"], abs=1e-5)
        assert (row["agrees"], row["trials"], row["reason"] is None) == (agrees, 0, agrees)


def test_a_cell_is_the_study_that_it_describes():
    row = reproduce("tns-2", trials=10, seed=3).rows[-1]
    problem = simsel.problem("normal", form="linear", variance=16, r2=0.8, delta=math.sqrt(1.6))
    (direct,) = simsel.study(problem, simsel.procedure("tns-i", n0=10), trials=10, seed=3).rows
    assert (row["procedure"], row["setting"], row["printed_ans"]) == ("TNS-I", "r2=0.8", 68)
    assert all(row[key] == pytest.approx(direct[key]) for key in ("pcs", "ans", "ans_se", "pss"))


@pytest.mark.parametrize("name", [name for name, table in TABLES.items() if table.cells[0].procedure])
def test_each_procedure_of_each_table_runs(name, monkeypatch):
    """On its first row, with a delta so wide that it stops early."""
    firsts = {cell.label: cell for cell in reversed(TABLES[name].cells)}
    cells = [
        attrs.asdict(cell, recurse=False) | {"printed": {}, "independent": {}, "baseline": None, "delta": 5.0}
        for cell in firsts.values()
    ]
    offer(monkeypatch, short=attrs.evolve(TABLES[name], cells=cells))
    rows = reproduce("short", trials=1).rows
    assert [row["procedure"] for row in rows] == list(firsts)
    for row in rows:
        assert firsts[row["procedure"]].independent.keys() <= row.keys()


@pytest.mark.parametrize(("name", "trials"), [("tns-3", 20), ("nh-1", 20), ("tls-2", 3), ("nh-correlations", 2)])
def test_agrees_with_the_independent_implementation(name, trials):
    assert all(row["agrees_independent"] for row in reproduce(name, trials=trials).rows)


def normal_cell(label, **changes):
    return {"label": label, "setting": "", "problem": "normal", "procedure": "kn", "crn": False} | changes


def test_cells_share_one_study_and_identical_ones_run_once(monkeypatch):
    first = [normal_cell("KN"), normal_cell("long", options={"n0": 30}), normal_cell("wide", delta=1.0)]
    tables = {
        name: PublishedTable(title=name, measures=["ans"], cells=cells, trials=4, quick_trials=2)
        for name, cells in {"a": first, "b": [normal_cell("again")]}.items()
    }
    offer(monkeypatch, **tables)
    sizes = []
    run_study_on = reproduction.run_study_on

    def counting(pool, plan, *rest, **options):
        sizes.append(len(plan.procedures))
        return run_study_on(pool, plan, *rest, **options)

    monkeypatch.setattr(reproduction, "run_study_on", counting)
    rows = reproduce("all").rows
    assert sizes == [2, 1]
    assert rows[0]["ans"] == rows[3]["ans"] != rows[1]["ans"]
    assert rows[3:] == reproduce("b").rows
    assert [reproduce("b", **how).rows[0]["trials"] for how in ({}, {"quick": True}, {"quick": True, "trials": 3})] == [
        4,
        2,
        3,
    ]


def test_a_ratio_is_to_its_baseline(monkeypatch):
    cells = [
        normal_cell("A.4", procedure="estimate-best", crn=True),
        normal_cell("KN", procedure="estimate-best", crn=True, options={"method": "kn"}, baseline=["A.4", ""]),
    ]
    offer(monkeypatch, a=PublishedTable(title="", measures=["total", "ratio"], cells=cells))
    baseline, row = reproduce("a", trials=3).rows
    assert "ratio" not in baseline
    assert row["ratio"] == row["total"] / baseline["total"]
    assert row["ratio_se"] > row["total_se"] / baseline["total"]


def test_a_tables_note_is_passed_on_under_its_name(monkeypatch):
    offer(monkeypatch, a=PublishedTable(title="", measures=["ans"], cells=[normal_cell("KN")], note="Rescaled."))
    result = reproduce("a")
    assert fields(result, "published_table_note") == {"table": "a", "note": "Rescaled."}
    assert note_codes(result) == ["published_table_note"]


def test_an_executor_changes_nothing():
    with concurrent.futures.ThreadPoolExecutor(1) as executor:
        assert reproduce("tns-2", trials=3, executor=executor).rows == reproduce("tns-2", trials=3).rows


def verdict(measure, ours, error, trials, printed_trials=None, **figures):
    reason = figures.pop("reason", "")
    by_source = {source: {measure: figure} for source, figure in figures.items()}
    cell = PublishedRow(label="x", setting="", problem="normal", independent_trials=10_000, reason=reason, **by_source)
    table = PublishedTable(title="", measures=[measure], cells=[], printed_trials=printed_trials)
    return compare_row("t", table, cell, {measure: ours, f"{measure}_se": error}, trials)


def test_the_printed_figures_own_error_and_rounding_count():
    assert verdict("ans", 105, 1, 500, printed={"value": 100})["agrees"] is False
    assert verdict("ans", 105, 1, 500, 500, printed={"value": 100})["agrees"] is True
    assert verdict("ans", 106, 1, 500, 500, printed={"value": 100})["agrees"] is False
    assert verdict("ans", 106, 1, 500, 500, printed={"value": 100, "unit": 1})["agrees"] is True


def test_only_the_independent_figure_gets_three_percent():
    figures = {"printed": {"value": 100}, "independent": {"value": 100, "error": 0.1}}
    near, far = (verdict("ans", ours, 0.1, 500, 500, **figures) for ours in (102.9, 103.1))
    assert (near["agrees"], near["agrees_independent"], far["agrees_independent"]) == (False, True, False)
    assert near["reason"] == Finding("disagreement_confirmed").sentence()
    assert far["reason"] == Finding("disagreement_unexplained").sentence() != near["reason"]
    assert type(near["reason"]) is type(far["reason"]) is str
    assert verdict("ans", 110, 0.1, 500, 500, reason="Known.", **figures)["reason"] == "Known."
    assert verdict("ans", 100, 0.1, 500, 500, reason="Known.", **figures)["reason"] is None


def test_a_proportion_of_one_is_not_certain():
    assert verdict("pcs", 1.0, 0.0, 5, 500, printed={"value": 0.9})["agrees"] is True
    assert verdict("pcs", 1.0, 0.0, 500, 500, printed={"value": 0.9})["agrees"] is False
    assert verdict("pcs", 0.0, 0.0, 5, 500, printed={"value": 1.0})["agrees"] is False


def test_one_trial_with_no_known_spread_gets_no_verdict():
    assert verdict("ans", 150, None, 1, 500, printed={"value": 100})["agrees"] is None


@pytest.mark.parametrize(
    ("measure", "value", "error", "trials", "printed", "expected"),
    [
        # Four combined standard errors are 4 * hypot(error, error * sqrt(trials / 500)), against 20% of 100.
        ("ans", 101, 3.5, 500, 100, "yes"),  # 19.8
        ("ans", 101, 3.6, 500, 100, "inconclusive"),  # 20.4
        ("ans", 200, 10, 5, 100, "no"),  # 40.2, and the difference is beyond even that
        ("ans", 150, None, 1, 100, "inconclusive"),
        # For a probability near 0.95 they are about 4 * 0.22 * sqrt(1 / trials + 1 / 500), against 0.1.
        ("pcs", 0.95, 0.01, 500, 0.95, "yes"),  # 0.06
        ("pcs", 0.95, 0.03, 60, 0.95, "inconclusive"),  # over 0.12
        ("pcs", 1.0, 0.0, 5, 0.95, "inconclusive"),
    ],
)
def test_agreement_is_inconclusive_if_a_difference_that_matters_would_agree_too(
    measure, value, error, trials, printed, expected
):
    assert verdict(measure, value, error, trials, 500, printed={"value": printed})["verdict"] == expected


def test_few_trials_print_as_inconclusive_with_the_source_and_a_key():
    result = reproduce("tns-2", trials=2)
    text = " ".join(repr(result).split())
    assert "yes" not in text.split() and "inconclusive" in text
    assert result.citations[0] in text and "Combined Screening and Selection of the Best" in text
    assert all(f"{term}: " in text for term in ("PCS", "ANS", "PSS", "NSGS", "TNS-I")) and "KN" not in text


@pytest.mark.parametrize("name", TABLES)
def test_a_table_spells_out_its_procedures_and_cites_its_paper_as_the_docs_do(name):
    table = TABLES[name]
    for text in [table.title, *(row.label for row in table.cells)]:
        assert set(re.findall(r"\b[A-Z]{2}[\w+-]*", text)) - {"CRN"} <= set(table.abbreviations)
    (title,) = re.findall('"(.*)"', table.citation)
    assert title in (pathlib.Path(__file__).parents[2] / "docs/papers.md").read_text(encoding="utf-8")


def test_prints_each_reason_once_and_converts():
    result = reproduce("tls-6")
    text = result.details
    assert text.count("no [1]") == 10 and text.count("Table 6 is of another queue") == 1
    assert "0.964" in text and "0.9946" in text
    assert json.loads(json.dumps(result.to_dict()))["rows"] == result.rows
    assert np.array_equal(result.to_frame()["mean"], [row["mean"] for row in result.rows])


def test_unlike_tables_print_every_measure_of_every_row(monkeypatch):
    offer(monkeypatch, **{name: TABLES[name] for name in ("tns-2", "tns-3", "afs-6")})
    words = repr(reproduce("all", trials=2)).split("\n\n")[1].split()
    assert [words.count(measure) for measure in ("PCS", "ANS", "PSS", "mean")] == [11, 11, 11, 10]
