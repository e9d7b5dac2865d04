"""What `check`, `study` and `reproduce` print: a short answer whose figures are right."""

import re

import pytest
from scipy import stats

import simsel
from simsel.results.study import Study
from simsel.results.text.display import MOST_WORDS, word_count
from simsel.results.text.wording import Caller


def study_of(trials, **shares_and_costs):
    rows = []
    for name, (pcs, ans) in shares_and_costs.items():
        rows.append({"procedure": name, "crn": False, "pcs": pcs, "pcs_se": 0.01, "ans": ans, "ans_se": 1.0})
    return Study(rows=rows, trials=trials, delta=1, alpha=0.05, seed=0)


def uneven_draws(streams, size):
    return sum(streams["u"].uniform(0, 1) for _ in range(size))


def check_of_uneven_draws():
    return simsel.check(uneven_draws, simsel.grid(size=[1, 2]), n=10)


@pytest.mark.parametrize(
    "make",
    [check_of_uneven_draws, lambda: study_of(40, a=(1, 90), b=(0.9, 50)), lambda: simsel.reproduce("tns-2", trials=1)],
)
def test_it_asks_a_question_and_answers_briefly(make):
    display = make()._display_with_findings()
    brief = display.brief(Caller.PYTHON)
    table_notes = [note for note in brief.table_notes if note not in display.key]
    prose = [brief.headline, *brief.statements, *brief.remarks, *table_notes, brief.footer, *brief.printed_notes]
    assert word_count(prose) <= MOST_WORDS
    assert display.question.endswith("?") and display.details
    assert set(display.key) <= set(brief.table_notes)


def test_check_says_that_it_does_not_test_the_logic():
    result = check_of_uneven_draws()
    assert result.ok and result.out_of_step
    assert "logic" in str(result) and "valid" not in result.details


def test_a_study_leads_with_the_cheapest_procedure_and_its_exact_interval():
    display = study_of(40, dear=(1, 90), cheap=(0.9, 50))._display()
    assert display.headline.startswith("cheap") and "36 of 40" in display.headline
    assert display.remarks[0].startswith("dear") and "40 of 40" in display.remarks[0]
    low, high = map(float, re.findall(r"\d\.\d\d", display.statements[0]))
    assert 0 <= stats.beta.ppf(0.025, 36, 5) - low < 0.01
    assert 0 <= high - stats.beta.ppf(0.975, 37, 4) < 0.01


def test_a_reproductions_report_cites_the_paper(tmp_path):
    simsel.reproduce("tns-4").report(tmp_path / "report.html")
    assert "Combined Screening and Selection of the Best" in (tmp_path / "report.html").read_text(encoding="utf-8")
