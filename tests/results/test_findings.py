"""Findings are data until they are worded, and every one that the source can make has its words."""

import ast
import inspect
import pickle
from pathlib import Path

import attrs
import pytest
from found import all_found, has

import simsel
from simsel.findings import Alarm, Finding
from simsel.results.base import worded_for
from simsel.results.text.wording import Caller, wordings


def findings_in_the_source():
    """Each `Finding("code", ...)` in the source: its place, its code, and its fields' names."""
    for path in Path(simsel.__file__).parent.rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_text())):
            is_finding = isinstance(node, ast.Call) and getattr(node.func, "id", None) in ("Finding", "Alarm")
            if is_finding and isinstance(node.args[0], ast.Constant):
                yield f"{path.name}:{node.lineno}", node.args[0].value, [keyword.arg for keyword in node.keywords]


def test_every_finding_has_the_fields_that_its_wording_takes():
    for place, code, names in findings_in_the_source():
        assert code in wordings(), place
        signature = inspect.signature(wordings()[code])
        signature.bind(**dict.fromkeys({*names, *signature.parameters.keys() & {"caller"}}))


def test_every_wording_is_used():
    assert {code for _, code, _ in findings_in_the_source()} == wordings().keys()


@pytest.mark.parametrize(
    ("keyword", "value", "in_python", "on_the_command_line"),
    [
        ("max_seconds", 5, "max_seconds=5", "--max-seconds 5"),
        ("afresh", True, "afresh=True", "--afresh"),
        ("crn", False, "crn=False", "--no-crn"),
        ("method", "auto", "method='auto'", "--method auto"),
    ],
)
def test_an_option_is_written_in_the_callers_terms(keyword, value, in_python, on_the_command_line):
    assert Caller.PYTHON.option(keyword, value) == in_python
    assert Caller.COMMAND_LINE.option(keyword, value) == on_the_command_line


@pytest.fixture
def advice(monkeypatch):
    monkeypatch.setitem(wordings(), "advice", lambda caller, n: f"Give {caller.option('budget', n)}.")
    monkeypatch.setitem(wordings(), "about", lambda inner: f"About it: {inner}")
    return Finding("advice", n=7)


def test_a_result_holds_plain_strings_and_remembers_their_findings(advice):
    interval = simsel.confidence_interval([1, 2, 4])
    result = attrs.evolve(interval, warnings=[Finding("about", inner=advice), "Someone else's."])
    for copy in result, attrs.evolve(result, rerun="again"), pickle.loads(pickle.dumps(result)):
        assert copy.warnings == ["About it: Give budget=7.", "Someone else's."]
        assert {type(warning) for warning in copy.warnings} == {str}
        assert all_found(copy, "advice") == [advice]
    assert not has(interval, "advice")
    assert worded_for(Caller.COMMAND_LINE, result).warnings == ["About it: Give --budget 7.", "Someone else's."]


@pytest.mark.parametrize("caller", Caller)
def test_an_alarm_is_printed_first_and_once(advice, caller):
    result = attrs.evolve(simsel.confidence_interval([1, 2, 4]), warnings=[advice, Alarm("advice", n=9)])
    lines = str(worded_for(caller, result)).splitlines()
    assert [line for line in lines if "Give" in line] == [lines[0], lines[-1]]
    assert "9" in lines[0] and "7" in lines[-1]


def test_a_check_for_a_code_that_does_not_exist_fails():
    with pytest.raises(AssertionError, match="no finding"):
        has([], "mistyped")
