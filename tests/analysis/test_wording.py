"""The analyses' advice is in the caller's terms, and the one warning of skew says what is skewed."""

import numpy as np
import pytest

import simsel
from simsel.findings import Finding
from simsel.results.base import worded_for
from simsel.results.text.wording import Caller, word


@pytest.mark.parametrize(
    ("finding", "in_python", "on_the_command_line"),
    [
        (Finding("pairing_of_differences", paired=False, is_known=False), "paired=True", "--paired"),
        (Finding("correlation_ignored", method="yn", correlation=0.5, known_paired=False), "paired=True", "--paired"),
        (Finding("serially_correlated", correlation=0.5, systems=["a"]), " aggregate", "--aggregate"),
        (Finding("paired_variance_below_floor", best="a", rivals=["b"]), "crn=False", "--no-crn"),
        (Finding("screened_out_while_exactly_related", best="a", rivals=["b"]), " n0", "--n0"),
        (Finding("remedy_larger_first_stage", first_stage=10, needed=90), "n0=90", "--n0 90"),
    ],
)
def test_an_option_is_named_once_in_the_callers_terms(finding, in_python, on_the_command_line):
    python = word(finding, Caller.PYTHON)
    command_line = word(finding, Caller.COMMAND_LINE)
    assert in_python in python and on_the_command_line not in python
    assert on_the_command_line in command_line and in_python not in command_line


def test_the_reason_for_a_method_is_in_the_callers_terms():
    result = simsel.compare({"a": [1, 2, 4], "b": [2, 5, 3]}, goal="min")
    assert "(paired=True would)" in result.reason
    assert "(--paired would)" in worded_for(Caller.COMMAND_LINE, result).reason


def test_the_warning_of_skew_names_what_is_skewed():
    normal = np.random.default_rng(2).normal(size=(2, 30))
    skewed = normal[0] + 50 * (np.arange(30) == 3)
    assert "(skewness 5.1)" in simsel.confidence_interval(skewed).warnings[0]
    assert "'response'" in simsel.summarize({"a": skewed}).warnings[0]
    assert "between b and a" in simsel.compare({"a": skewed, "b": normal[1]}, goal="min").warnings[0]
