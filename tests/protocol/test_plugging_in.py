"""Other people's procedures, and ask and tell."""

from importlib import metadata

import numpy as np
import pytest

import simsel
from simsel import plugins

NORMAL = simsel.problem("normal", means=[0, 2, 1])


def select(procedure, **options):
    return simsel.select(NORMAL.model, NORMAL.systems, **{"goal": "max", "delta": 0.5} | options, procedure=procedure)


class Greedy(simsel.Procedure):
    def __init__(self, n=30):
        self.n = n

    def run(self, contest):
        block = yield simsel.Request(contest.alive, self.n)
        return block.outputs.mean(axis=1).argmax()


def test_an_object_a_class_or_a_generator_function_plugs_in():
    def greedy(contest):
        return (yield from Greedy(5).run(contest))

    assert [select(given).used for given in (Greedy(7), Greedy, greedy)] == [21, 90, 15]
    assert (select(Greedy()).best, select(Greedy(), goal="min").best) == ("2", "1")
    assert select(Greedy()).procedure == "Greedy"


def test_an_entry_point_plugs_in_with_options(monkeypatch):
    entry = metadata.EntryPoint("greedy", "theirs:Greedy", "simsel.procedures")
    monkeypatch.setitem(plugins.offered("procedures"), "greedy", entry)
    with pytest.raises(simsel.SimselError, match=r"'greedy' .* failed to load"):
        select("greedy")
    monkeypatch.setitem(__import__("sys").modules, "theirs", type("Module", (), {"Greedy": Greedy}))
    assert (select("greedy").procedure, select(simsel.procedure("greedy", n=4)).used) == ("greedy", 12)


@pytest.mark.parametrize(
    ("request_", "answer", "message"),
    [
        (([0], 1), 0, "must yield"),
        (simsel.Request([0, 0], 1), 0, "distinct"),
        (simsel.Request([3], 1), 0, "existing"),
        (simsel.Request([0], 0), 0, "1 or more"),
        (simsel.Request([0], 1), None, "must return"),
        (simsel.Request([0], 1), -1, "must return"),
    ],
)
def test_a_procedure_that_breaks_the_protocol_is_told_how(request_, answer, message):
    def broken(contest):
        yield request_
        return answer

    with pytest.raises(simsel.SimselError, match=message):
        select(broken)


@pytest.mark.parametrize("name", [simsel.procedure("auto", probes=False), "kn", "tn", "nsgs", "ocba"])
def test_ask_and_tell_in_any_order_equals_select(name):
    problem = simsel.problem("normal", k=3, form="linear", delta=0.5)
    expected = simsel.select(problem.model, problem.systems, goal="min", delta=0.5, procedure=name)
    selector = simsel.Selector(problem.systems, goal="min", delta=0.5, procedure=name, crn=expected.crn)
    while wanted := selector.ask():
        for system, j in reversed(wanted):
            streams = simsel.Streams(0, j, None if expected.crn else system)
            selector.tell(system, j, problem.model(streams=streams, **problem.systems[system]))
    assert (selector.result().best, selector.result().replications) == (expected.best, expected.replications)


def test_tell_checks_what_it_is_told_and_loses_nothing():
    selector = simsel.Selector(["a", "b"], goal="max", delta=1)
    selector.tell("a", 0, 1.0)
    for arguments, message in [
        (("a", 0, 1), "told already"),
        (("c", 0, 1), "Unknown system"),
        (("b", 0, np.nan), "nan"),
    ]:
        with pytest.raises(simsel.SimselError, match=message):
            selector.tell(*arguments)
    assert len(selector.ask()) == 39 and ("b", 0) in selector.ask()
    assert (selector.result().best, selector.result().survivors) == (None, ["a", "b"])
