"""Limits on pooled means and percentiles, through every call that takes them."""

import json

import numpy as np
import pytest

import simsel
from simsel.cli.application import app
from tests.found import fields

DESKS = simsel.grid(desks=[1, 2, 4])
CHEAPEST = {"goal": "min", "objective": "desks"}
P95 = {"wait": simsel.at_most(14, tolerance=2, quantile=0.95)}


def office(env, streams, desks):
    """A quarter of the days have 30 entities with waits near 40 / desks, and the rest have 10 near 8 / desks.

    So the pooled 95th percentile is about 40 / desks and the pooled mean 24 / desks; the mean of means is 16 / desks.
    Only the bad days reach period 2.
    """
    count, size = (30, 40) if streams["day"].random() < 0.25 else (10, 8)
    waits = simsel.Tally(env, every=10)
    for time, wait in enumerate(streams["waits"].normal(size, 0.5, count)):
        waits.record(wait / desks, at=time)
    return {"wait": waits, "nobody": simsel.Tally(env), "cost": desks + streams["cost"].normal(0, 0.1)}


@pytest.mark.parametrize(
    "response, limit, best, name, value",
    [
        ("wait", P95["wait"], 4, "wait.p95", 10.16),
        ("wait", simsel.at_most(9, tolerance=2, pooled=True), 4, "wait.pooled_mean", 6),
        ("wait", simsel.at_least(7, tolerance=0.5, quantile=0.25), 1, "wait.p25", 8),
        ("wait[2]", simsel.at_most(30, tolerance=2, pooled=True), 2, "wait[2].pooled_mean", 20),
        ("wait[0]", simsel.at_most(10, tolerance=1, quantile=0.5), 1, "wait[0].p50", 8.22),
    ],
)
def test_select(response, limit, best, name, value):
    result = simsel.select(office, DESKS, constraints={response: limit}, **CHEAPEST)
    assert result.best == f"desks={best}"
    _, low, high = result.estimates[name]
    assert abs((low + high) / 2 - value) < high - low  # about four standard errors


def test_with_a_simulated_objective_and_a_report(tmp_path):
    result = simsel.select(office, DESKS, goal="min", response="cost", delta=0.5, constraints=P95, responses="cost")
    assert result.best == "desks=4"
    result.report(tmp_path / "report.html")
    page = (tmp_path / "report.html").read_text()
    assert "histogram of wait.p95" not in page
    probes = result.replications["desks=4"] - len(result.outputs["desks=4"])
    assert probes and f"counts {probes} more" in page


def test_optimize():
    result = simsel.optimize(office, {"desks": range(1, 7)}, constraints=P95, **CHEAPEST)
    assert result.best in ("desks=3", "desks=4")  # 3 is inside the limit by less than the tolerance


def test_check():
    assert str(simsel.check(office, DESKS, constraints=P95, **CHEAPEST))


def test_workers_and_a_resumed_store_change_nothing(tmp_path):
    options = {"constraints": P95, **CHEAPEST}
    plain = simsel.select(office, DESKS, **options)
    simsel.select(office, DESKS, store=tmp_path / "run.db", budget=40, **options)
    for execution in {"workers": 2}, {}:
        resumed = simsel.select(office, DESKS, store=tmp_path / "run.db", **execution, **options)
        assert resumed.replications == plain.replications
        np.testing.assert_equal(resumed.estimates, plain.estimates)


@pytest.mark.parametrize(
    "flags, name", [(["--quantile", "wait=0.95"], "wait.p95"), (["--pooled", "wait"], "wait.pooled_mean")]
)
def test_the_flags(flags, name, capsys):
    question = ["--set", "desks=2,8", "--goal", "min", "--objective", "desks", "--require", "wait<=9"]
    app(["select", f"{__file__}:office", *question, "--tolerance", "wait=2", *flags, "--json"], standalone_mode=False)
    printed = json.loads(capsys.readouterr().out)
    assert printed["best"] == "desks=8" and name in printed["estimates"]


@pytest.mark.parametrize("name", ["nobody", "wait[7]"])
def test_an_empty_tally_meets_no_limit(name):
    result = simsel.select(office, DESKS, constraints={name: P95["wait"]}, **CHEAPEST)
    assert result.best is None
    assert fields(result, "pooled_tally_empty")["tally"] == name
    assert str(result)


@pytest.mark.parametrize("name, cause", [("cost", "one number"), ("wiat", "'wait'")])
def test_only_a_tally_can_be_pooled(name, cause):
    with pytest.raises(simsel.SimselError, match=cause):
        simsel.select(office, DESKS, constraints={name: P95["wait"]}, **CHEAPEST)
