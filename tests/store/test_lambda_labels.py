"""A lambda's saved values are found again on any Python, and never taken for another lambda's."""

import runpy
import types

import pytest
from found import has

import simsel
from simsel.store import store as store_module
from simsel.store.fingerprints import function_label


def from_file(folder, text):
    file = folder / "responses.py"
    file.write_text(text)
    return runpy.run_path(str(file))["response"]


def test_a_label_is_the_same_on_every_python_and_in_any_layout(tmp_path):
    label = function_label(from_file(tmp_path, 'response = lambda r: max([r["wait"], 0]) + 1\n'))
    moved = from_file(tmp_path, "\n\nother, response = lambda r: 0, lambda r: (max([r['wait'],\n 0])+1)\n")
    assert label == function_label(moved) == "lambda:28352725-source"


@pytest.mark.parametrize("other", ["r[0] - 1", "r[0] + 2", "r[False] + 1", "r[1] + 1"])
def test_another_lambda_has_another_label(other, tmp_path):
    first = from_file(tmp_path, "response = lambda r: r[0] + 1\n")
    label = function_label(first)
    assert function_label(from_file(tmp_path, f"response = lambda r: {other}\n")) != label


def outputs(streams):
    return {"wait": streams["wait"].exponential(1), "mark": streams["mark"].random()}


def an_object(streams):
    return types.SimpleNamespace(**outputs(streams))


@pytest.fixture
def select(tmp_path, monkeypatch):
    """Select with a store. With `label`, the response is saved as another Python would have labelled it."""

    def select(model, response, label=None):
        with monkeypatch.context() as patch:
            if label is not None:
                patch.setattr(store_module, "function_label", lambda function: label)
            options = {"goal": "min", "delta": 0.5, "response": response, "store": tmp_path / "run.db"}
            return simsel.select(model, {"a": {}, "b": {}}, procedure="rinott", crn=False, **options)

    return select


@pytest.mark.parametrize(("model", "response"), [(outputs, lambda r: 2 * r["wait"]), (an_object, lambda r: 2 * r.wait)])
def test_a_store_from_another_python_resumes(select, model, response):
    assert select(model, response, label="lambda:0123abcd-3.99").simulated > 0
    assert select(model, response).simulated == 0


@pytest.mark.parametrize("replication", range(4))
def test_a_lambda_that_differs_in_one_replication_is_not_given_those_values(select, replication):
    marks = simsel.replicate(outputs, {"a": {}}, 10, crn=False, response="mark")["a"]
    rare = float(marks[replication])
    select(outputs, lambda r: r["wait"], label="lambda:0123abcd-3.99")
    result = select(outputs, lambda r: r["wait"] + 0.01 * (r["mark"] == rare))
    assert has(result, "store_lacks_response")
