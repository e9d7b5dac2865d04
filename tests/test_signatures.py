"""From Python 3.14, a function may be annotated with names that do not exist when it runs."""

import functools
import sys

import pytest

import simsel
from simsel.signatures import signature_of
from simsel.simulation.yes_no import kind_of

pytestmark = pytest.mark.skipif(sys.version_info < (3, 14), reason="annotations are evaluated at once")

SOURCE = """
import dataclasses
import math

def model(streams: Streams, a: math.Missing, fast: bool = 0, late: Optional[bool] = None) -> Cost | None:
    return a + streams["x"].normal(0, 0.1)

@dataclasses.dataclass
class Shop:
    rent: Money = 0

    def __call__(self, streams: Streams, a: Count) -> Money:
        return self.rent + model(streams, a)
"""


@pytest.fixture
def user():
    namespace = {"__name__": "__main__"}
    exec(SOURCE, namespace)
    return namespace


def test_the_annotations_that_can_be_read_still_give_a_parameters_kind(user):
    parameters = signature_of(user["model"]).parameters
    kinds = {name: kind_of(parameter) for name, parameter in parameters.items()}
    assert kinds == {"streams": None, "a": None, "fast": bool, "late": bool}


@pytest.mark.parametrize("form", ["function", "partial", "Model", "object"])
def test_a_model_runs_in_each_form(user, form, tmp_path):
    models = {
        "function": user["model"],
        "partial": functools.partial(user["model"], fast=True),
        "Model": simsel.Model(user["model"]),
        "object": user["Shop"](),
    }
    result = simsel.select(models[form], simsel.grid(a=[2, 1]), goal="min", delta=0.5, store=tmp_path / "run.db")
    assert result.best == "a=1"
    assert not result.warnings


@pytest.mark.parametrize("name", ["model", "Shop"])
def test_a_model_is_sent_to_workers_and_keeps_its_annotations(user, name):
    model = user["model"] if name == "model" else user["Shop"]()
    assert simsel.select(model, simsel.grid(a=[2, 1]), goal="min", delta=0.5, workers=2).best == "a=1"
    assert kind_of(signature_of(user["model"]).parameters["fast"]) is bool
