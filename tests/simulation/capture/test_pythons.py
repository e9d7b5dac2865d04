"""A seed gives the same numbers on every Python, with or without the source."""

import json
import random
import runpy
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import simsel
from simsel.simulation.capture.code_calls import calls_at
from simsel.simulation.instructions import all_code_in, instructions_of
from simsel.simulation.reachable_state import generators_among, reachable
from simsel.simulation.source_files import source_of

MODELS = Path(__file__).with_name("awkward_models.py")
RELEASED = json.loads(MODELS.with_suffix(".json").read_text())


def assert_as_released(name, model, workers=1):
    runs = simsel.replicate(model, {"a": {}}, 2, capture=True, seed=0, workers=workers)
    streams = sorted(key.removeprefix("stream:") for key in runs.samples["a"].keys("stream:"))
    assert streams == RELEASED[name]["streams"]
    assert runs["a"] == pytest.approx(RELEASED[name]["values"], rel=1e-12)


def without_source():
    namespace = {"__name__": "__main__"}
    exec(MODELS.read_text(), namespace)
    return namespace


@pytest.mark.parametrize("name", RELEASED)
def test_names_and_numbers_from_the_source_are_the_releases(name):
    model = runpy.run_path(str(MODELS))[name]
    assert source_of(model.__code__) is not None
    assert_as_released(name, model)


@pytest.mark.parametrize("name", RELEASED)
def test_so_are_those_of_code_with_no_source(name):
    assert_as_released(name, without_source()[name])


def test_so_are_those_of_code_that_is_sent_to_a_worker():
    models = without_source()
    assert_as_released("lambdas_in_a_comprehension", models["lambdas_in_a_comprehension"], workers=2)


@pytest.mark.parametrize("edit", [("rng", "gen"), ("import random", "import random\n"), ("def ", "def (")])
def test_an_edit_to_the_file_after_its_import_changes_nothing(edit, tmp_path):
    file = tmp_path / "edited.py"
    file.write_text(MODELS.read_text())
    model = runpy.run_path(str(file))["augmented"]
    file.write_text(MODELS.read_text().replace(*edit))
    assert_as_released("augmented", model)


def test_a_lambda_that_was_made_in_a_comprehension_elsewhere_is_named_after_it(tmp_path):
    file = tmp_path / "starts.py"
    file.write_text("import random\nSTARTS = [lambda: random.random() for _ in range(1)]\n")
    runs = simsel.replicate(runpy.run_path(str(file))["STARTS"][0], {"a": {}}, 2, capture=True)
    assert runs.samples["a"].keys("stream:") == ["stream:<listcomp>.<lambda>: random.random"]


def test_lasting_generators_are_found_in_the_releases_order():
    model = without_source()["lasting_generators"]
    assert list(generators_among(reachable([("", model)]))) == ["SERVICE", "ARRIVALS"]


def test_a_comprehension_does_not_hide_the_callers_of_a_helper_from_the_test_of_synchrony():
    def helper(streams):
        return [streams["shared"].random() for _ in range(1)]

    def model(streams, extra):
        if extra:
            return helper(streams)[0]
        return 2 * helper(streams)[0]

    findings = simsel.check(model, simsel.grid(extra=[0, 1])).out_of_step
    assert list(findings) == ["shared"]


FORMS = ["{}.f()", "{}({})", "{}[{}].g()", "({} + {}).h()", "[{} for i in {}]", "sum({} for i in {})", "({}\n.k({}))"]
EXPRESSIONS = st.recursive(
    st.sampled_from(["a", "b", "random"]),
    lambda parts: st.builds(str.format, st.sampled_from(FORMS), parts, parts),
    max_leaves=6,
)


@settings(max_examples=60, deadline=None, derandomize=True, database=None)
@given(expression=EXPRESSIONS)
def test_any_expression_has_the_same_texts_with_and_without_its_source(tmp_path_factory, expression):
    file = tmp_path_factory.mktemp("source") / "model.py"
    file.write_text(f"def model(a, b):\n    a += {expression}\n")

    def texts(file_name):
        module = compile(file.read_text(), file_name, "exec")
        places = [(code, each.offset) for code in all_code_in(module) for each in instructions_of(code)]
        return [call.text for place in places for call in calls_at(*place)]

    assert texts(str(file)) == texts("<no source>")


@pytest.mark.parametrize(
    "model",
    [
        lambda seed: np.random.RandomState(seed).exponential(),
        lambda seed: np.random.Generator(np.random.PCG64(seed)).exponential(),
    ],
)
def test_a_generators_class_is_served_from_a_line_that_has_often_run(model):
    for seed in range(100):
        model(seed)
    runs = simsel.replicate(model, {"a": {}}, 100, capture=True)
    real = simsel.replicate(model, {"a": {}}, 100)
    assert not np.any(runs["a"] == real["a"])


def test_a_missing_attribute_of_numpy_random_is_still_an_attribute_error():
    runs = simsel.replicate(lambda: hasattr(np.random, "missing") + random.random(), {"a": {}}, 2, capture=True)
    assert runs["a"].max() < 1
