"""The fast engine against the plain KN and TN that students read."""

import shutil

import pytest

import simsel
from simsel.cli.targets import load_procedure
from simsel.procedures import plain


@pytest.mark.parametrize("crn", [False, True])
@pytest.mark.parametrize(
    ("slow", "fast"),
    [
        (plain.PlainKN(), simsel.procedure("kn")),
        (plain.PlainKN(n0=5), simsel.procedure("kn", n0=5)),
        (plain.PlainTN(), simsel.procedure("tn")),
        (plain.PlainTN(n0=8, m0=15), simsel.procedure("tn", n0=8, m0=15)),
    ],
)
def test_the_fast_engine_decides_as_the_plain_steps_do(slow, fast, crn):
    problem = simsel.problem("normal", means=[0, 0.3, 0.1, -0.5], form="linear")
    for seed in range(4):
        a, b = (
            simsel.select(problem.model, problem.systems, goal="max", delta=0.3, procedure=p, crn=crn, seed=seed)
            for p in (slow, fast)
        )
        assert (a.best, a.replications) == (b.best, b.replications)


@pytest.mark.parametrize("procedure", [plain.PlainKN, "kn"])
def test_a_tie_and_a_single_system_end(procedure):
    for copies in [1], [1, 2]:
        result = simsel.select(lambda copy: 3.0, simsel.grid(copy=copies), goal="max", delta=1, procedure=procedure)
        assert (result.best, result.used) == ("copy=1", 20 * len(copies))


def test_a_students_copy_runs_from_its_file(tmp_path, monkeypatch):
    monkeypatch.syspath_prepend(tmp_path)
    copy = shutil.copy(plain.__file__, tmp_path / "my_plain.py")
    mine, built_in = simsel.study("normal", [load_procedure(f"{copy}:PlainKN", None), "kn"], trials=2).rows
    assert mine["ans"] == built_in["ans"]
