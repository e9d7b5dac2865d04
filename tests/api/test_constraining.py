"""Constraints as a user meets them: bad input, workers, the store, and the other responses."""

import json
import math

import numpy as np
import pytest
import simpy
from found import behind, fields

import simsel
from simsel import at_least, at_most

STOCKS, FILL = simsel.grid(stock=[60, 100, 120]), {"fill": at_least(0.9, tolerance=0.02)}


def shop(streams, stock, rent=5):
    demand = streams["demand"].uniform(80, 120)
    return {
        "cost": stock + demand / 10,
        "fill": min(1, stock / demand),
        "lost": demand - stock if demand > stock else None,
    }


def select(model=shop, **options):
    terms = {} if "objective" in options else {"response": "cost", "delta": 1}
    return simsel.select(model, STOCKS, **{"goal": "min", "constraints": FILL} | terms | options)


def never(stock, rent=5):
    raise AssertionError("it ran")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"constraints": {"fill": 0.9}}, "a name and a limit"),
        ({"constraints": [FILL["fill"]]}, "must map a response's name"),
        ({"constraints": {"y": [at_least(5, tolerance=1), at_most(4, tolerance=1)]}}, "contradict each other"),
        ({"constraints": {"y": [at_least(4, tolerance=1), at_most(5, tolerance=1)]}}, "both tolerances to spare"),
        ({"procedure": "kn"}, "kn cannot select under constraints"),
        ({"objective": "stok"}, "Did you mean 'stock'"),
        ({"objective": lambda stok: 1}, "Did you mean 'stock'"),
        ({"objective": lambda stock: 1 / (stock - 100)}, "failed for system 'stock=100': ZeroDivisionError"),
        ({"objective": lambda **own: math.inf}, "must be a finite number"),
        ({"objective": 3}, "a parameter's name"),
        ({"objective": "stock", "constraints": None}, "needs constraints"),
        ({"objective": "stock", "response": "cost"}, "takes the place of response"),
    ],
)
def test_bad_terms_stop_before_anything_runs(options, message):
    with pytest.raises(simsel.SimselError, match=message):
        select(never, **options)


@pytest.mark.parametrize(
    ("limit", "options", "message"),
    [
        (1, {"tolerance": 0}, "tolerance must be"),
        (1, {"tolerance": -1}, "tolerance must be"),
        (math.nan, {"tolerance": 1}, "finite number"),
        ("5", {"tolerance": 1}, "finite number"),
        (0.01, {"tolerance": 0.02, "bounds": (0, 1)}, "no mean can meet"),
        (1, {"tolerance": 1, "bounds": (1, 0)}, "bounds must be"),
    ],
)
def test_a_bad_limit(limit, options, message):
    with pytest.raises(simsel.SimselError, match=message):
        at_most(limit, **options)


def test_an_unknown_response_stops_at_the_first_replication():
    with pytest.raises(simsel.SimselError, match=r"Replication 0 of system 'stock=60'.*Did you mean 'fill'"):
        select(constraints={"fil": FILL["fill"]})


@pytest.mark.parametrize("batch", [True, False])
def test_a_missing_value_stops_a_run_only_under_a_limit(batch):
    def gappy(streams, stock):
        u = streams["u"].random()
        return {"cost": stock + u, "late": np.where(u < 0.3, np.nan, u)}

    model = simsel.Model(gappy, batch=gappy)
    result = select(model, constraints=None, batch=batch)
    frame = simsel.replicate(model, STOCKS, len(result.outputs["stock=60"]), batch=batch).to_frame()
    late = frame.late[frame.system == "stock=60"]
    assert result.response_means["stock=60"]["late"] == pytest.approx(late.mean())
    assert result.missing["stock=60"] == {"late": late.isna().sum()} and "no finite value" in result.details
    with pytest.raises(simsel.ModelError, match="constrained response 'late' is nan"):
        select(model, constraints={"late": at_most(1, tolerance=0.1)}, batch=batch)


def test_an_objective_may_use_defaults_and_a_limit_may_have_two_sides():
    band = {"fill": [at_least(0.8, tolerance=0.02), at_most(0.99, tolerance=0.005)]}
    result = select(objective=lambda stock, rent: -stock * rent, constraints=band)
    assert (result.best, result.means["stock=100"], result.feasible["stock=120"]) == ("stock=100", -500, False)


def test_a_models_only_number_is_called_response():
    limit = {"response": at_least(0.9, tolerance=0.02)}
    result = select(lambda streams, stock: shop(streams, stock)["fill"], objective="stock", constraints=limit)
    assert result.best == "stock=100" and 0.9 < result.response_means["stock=100"]["response"] < 1


@pytest.mark.parametrize("options", [{}, {"objective": "stock"}])
def test_workers_and_the_store_change_nothing(options, tmp_path):
    def decided(result):
        return json.dumps(result.to_dict() | {"simulated": 0})

    plain = select(**options)
    select(**options, store=tmp_path / "s.db", budget=50)
    assert decided(select(**options, store=tmp_path / "s.db", workers=2)) == decided(plain)
    assert select(**options, store=tmp_path / "s.db").simulated == 0
    assert decided(eval(plain.rerun)) == decided(plain)


def test_a_store_is_tested_on_the_limited_response_and_supplies_only_rows_that_have_it(tmp_path):
    def version(change):
        return lambda streams, stock: change(shop(streams, stock))

    path = tmp_path / "s.db"
    select(version(lambda row: {"cost": row["cost"]}), constraints=None, store=path)
    assert select(version(dict), store=path).best == "stock=100"
    with pytest.raises(simsel.SimselError, match="for 'fill' and now gives"):
        select(version(lambda row: row | {"fill": row["fill"] / 2}), store=path)


def test_a_leak_into_a_limited_response_is_noticed():
    calls = []

    def leaky(streams, stock):
        calls.append(stock)
        return shop(streams, stock) | {"fill": 1 - len(calls) * 1e-6}

    result = select(leaky)
    repeat = fields(behind(result, result.warnings[0]), "repeat_gave")
    assert repeat["response"] == repeat["original_response"] and repeat["changed_responses"] == ["fill"]


def test_every_result_shows_the_other_responses():
    runs = simsel.replicate(shop, STOCKS, 10, response="cost")
    results = [
        select(constraints=None),
        select(constraints=None, procedure="kn"),
        simsel.estimate_best(shop, STOCKS, goal="min", width=2, response="cost"),
        simsel.compare(runs, goal="min"),
        simsel.screen(runs, goal="min"),
        runs,
    ]
    for result in results:
        assert 0.5 < result.response_means["stock=60"]["fill"] < 0.75
        assert "fill" in str(result) and "fill" in result.to_frame() and "fill" in json.dumps(result.to_dict())


def test_replicate_needs_no_response(tmp_path):
    runs = simsel.replicate(shop, STOCKS, 6, store=tmp_path / "s.db")
    named = simsel.replicate(shop, STOCKS, 6, response="fill")
    assert runs.to_frame().equals(named.to_frame().drop(columns="response")) and "stock=60" in runs
    assert simsel.compare(runs, goal="max", response="fill").means == simsel.compare(named, goal="max").means
    for data in runs, tmp_path / "s.db":
        with pytest.raises(simsel.SimselError, match="Name one with response="):
            simsel.compare(data, goal="min")
    with pytest.raises(simsel.SimselError, match="several numbers"):
        runs["stock=60"]


def test_further_responses_beside_a_default_one():
    problem = simsel.problem("inventory", warmup=3)
    shortage = simsel.problem("inventory", warmup=3, response="shortage")
    for each in problem, shortage:
        runs = simsel.replicate(each.model, each.systems, 3000, response=each.response)
        slow = simsel.replicate(each.model, each.systems, 3, response=each.response, batch=False)
        for name, mean in each.true_means.items():
            assert abs(runs[name].mean() - mean) < 4 * runs[name].std() / 3000**0.5 + 1e-5
            assert slow[name] == pytest.approx(runs[name][:3])
    assert simsel.problem("inventory", policies=77).true_means["s=32, S=60"] == pytest.approx(114.2411, abs=5e-5)
    assert len(simsel.problem("inventory", policies=2901).systems) == 2901


def test_a_tally_has_a_maximum_quantiles_and_a_share():
    env, values = simpy.Environment(), np.random.default_rng(0).exponential(size=40)
    tally = simsel.Tally(env, warmup=1)
    tally.record(99)
    with pytest.raises(simsel.SimselError, match="recorded nothing"):
        tally.quantile(0.5)
    env.run(until=1)
    for value in values:
        tally.record(value)
    assert (tally.count, tally.max, tally.quantile(0.5)) == (40, values.max(), pytest.approx(np.median(values)))
    assert tally.share_within(np.sort(values)[29]) == 0.75
    with pytest.raises(simsel.SimselError, match="from 0 to 1"):
        tally.quantile(95)


def test_a_limit_beyond_its_bounds_is_refused():
    for make, limit in (simsel.at_most, 5), (simsel.at_least, -0.1):
        with pytest.raises(simsel.SimselError, match="no mean can miss"):
            make(limit, tolerance=0.1, bounds=(0, 1))
    assert simsel.at_most(1, tolerance=0.1, bounds=(0, 1)).limit == 1
