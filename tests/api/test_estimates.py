"""A selection's `estimates`, `change` and `parameters`, and the options that say what it shows."""

import json
import math
import pickle

import numpy as np
import pytest
from found import has
from scipy import integrate, optimize, stats

import simsel
from simsel.stats import selection_bias

SYSTEMS = simsel.grid(tills=[1, 2, 3, 4])
TERMS = {"goal": "min", "delta": 0.3, "response": "cost"}


def shop(streams, tills):
    wait = streams["work"].normal(12, 2) / tills + streams["own", tills].normal(0, 0.3)
    return {"cost": wait + 1.5 * tills, "wait": wait, "arrivals": streams["door"].poisson(50), "version": 7}


def values(name, response, n):
    return simsel.replicate(shop, {name: SYSTEMS[name]}, n, response=response)[name]


def test_a_clear_winner_has_about_the_t_interval():
    result = simsel.select(shop, simsel.grid(tills=[1, 3]), **TERMS)
    waits = values("tills=3", "wait", len(result.outputs["tills=3"]))
    low, high = stats.t.interval(0.95, len(waits) - 1, waits.mean(), stats.sem(waits))
    assert result.estimates["wait"] == pytest.approx((waits.mean(), low, high))
    assert result.estimates["version"] == (7, 7, 7)
    assert result.parameters == {"tills": 3} and result.change == {}


@pytest.mark.parametrize(
    "terms",
    [TERMS, TERMS | {"procedure": "kn", "crn": True}, {"goal": "min", "objective": "tills"}],
    ids=["auto", "kn", "known"],
)
@pytest.mark.parametrize("baseline", ["tills=1", "tills=4"])
def test_the_change_is_paired_on_all_the_winners_replications(terms, baseline):
    if "objective" in terms:
        terms = terms | {"constraints": {"wait": simsel.at_most(5, tolerance=0.5)}}
    plain = simsel.select(shop, SYSTEMS, **terms)
    result = simsel.select(shop, SYSTEMS, **terms, baseline=baseline)
    n = len(result.outputs["tills=3"])
    differences = values("tills=3", "wait", n) - values(baseline, "wait", n)
    mean, low, high = result.change["wait"]
    assert mean == pytest.approx(differences.mean()) and low < mean < high
    assert high - low < 1.5 * 2 * stats.t.ppf(0.975, n - 1) * stats.sem(differences)
    assert (result.best, result.gap, result.dropped) == (plain.best, plain.gap, plain.dropped)
    assert result.replications | {baseline: 0} == plain.replications | {baseline: 0}
    assert result.used == sum(result.replications.values()) <= result.simulated


def test_the_baseline_keeps_within_a_budget_and_a_cap():
    needed = simsel.select(shop, SYSTEMS, **TERMS).used
    assert simsel.select(shop, SYSTEMS, **TERMS, baseline="tills=1", budget=needed + 7).used == needed + 7
    capped = simsel.select(shop, SYSTEMS, **TERMS, baseline="tills=1", max_replications=60)
    assert max(capped.replications.values()) <= 60


@pytest.mark.parametrize("error", [ValueError, KeyboardInterrupt])
def test_a_baseline_that_stops_late_costs_no_answer(error):
    def model(streams, tills):
        if tills == 1 and streams["mark"].random() == simsel.Streams(0, 70)["mark"].random():
            raise error
        return shop(streams, tills)

    result = simsel.select(model, SYSTEMS, **TERMS, baseline="tills=1")
    assert result.best == "tills=3" and result.change["cost"][2] < 0
    assert 20 < len(result.outputs["tills=1"]) <= 70
    assert has(result, "baseline_failed") == (error is ValueError)


def test_a_winning_baseline_changes_nothing_and_a_store_resumes_the_rest(tmp_path):
    assert simsel.select(shop, SYSTEMS, **TERMS, baseline="tills=3").change["cost"] == (0, 0, 0)
    first, again = (simsel.select(shop, SYSTEMS, **TERMS, baseline="tills=1", store=tmp_path / "s.db") for _ in "12")
    assert again.change == first.change and again.simulated == 0


def test_the_winner_of_a_tie_is_not_flattered():
    """The lowest of 20 equal means lies below its plain interval 40% of the time."""

    def noise(streams, x):
        return streams["own", x].normal(weight=0)

    trials = 60
    model = simsel.Model(noise, batch=noise)
    terms = {"goal": "min", "delta": 1, "procedure": "equal", "budget": 400}
    ends = [
        simsel.select(model, simsel.grid(x=range(20)), **terms, seed=s).estimates["response"] for s in range(trials)
    ]
    assert sum(not low <= 0 <= high for _, low, high in ends) <= stats.binom.ppf(0.999, trials, 0.05)


@pytest.mark.parametrize(("m", "correlation"), [(10, 0.0), (10, 0.75), (100, 0.9)])
def test_the_allowance_for_luck_is_close_to_dunnetts(m, correlation):
    def chance_all_below(x):
        def given(z):
            return stats.norm.pdf(z) * stats.norm.cdf((x - correlation**0.5 * z) / (1 - correlation) ** 0.5) ** m

        return integrate.fixed_quad(given, -8, 8, n=200)[0]

    exact = optimize.brentq(lambda x: chance_all_below(x) - 0.975, 1, 6)
    unshared = min(1, math.sqrt(2 * (1 - correlation)))
    assert 1.96 + selection_bias.extra_standard_errors(m, 0.05) * unshared == pytest.approx(exact, abs=0.05)


def test_a_loss_that_only_a_probe_showed_is_within_the_interval():
    def model(streams, x):
        return x + streams["noise"].normal(0, 0.1) + 100 * (streams["accident"].random() > 0.997)

    results = [simsel.select(model, simsel.grid(x=[0, 50]), goal="min", delta=25, seed=seed) for seed in range(6)]
    unseen = [result for result in results if result.outputs["x=0"].max() < 50]
    assert unseen and all(result.estimates["response"][2] > 0.3 for result in unseen)


def test_parameters_are_as_the_model_gets_them_and_survive_json_and_pickle():
    def model(streams, rule, mean, fast: bool):
        return {"cost": streams["a"].normal(rule(mean))}

    systems = {name: {"rule": lambda x: x, "mean": mean, "fast": "no"} for name, mean in [("a", 1), ("b", 9)]}
    result = simsel.select(model, systems, goal="min", delta=1)
    assert result.parameters == systems["a"] | {"fast": False}
    assert json.loads(json.dumps(result.to_dict()))["parameters"]["mean"] == 1
    assert str(pickle.loads(pickle.dumps(result))) == str(result)
    frame = result.to_frame()
    assert frame["parameter mean"].tolist() == [1, 9] and frame["mean"].tolist() == list(result.means.values())


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"baseline": "tills=9"}, "baseline 'tills=9'"),
        ({"responses": ["wiat"]}, "Did you mean 'wait'"),
        ({"units": {"wiat": "min"}}, "Did you mean 'wait'"),
        ({"units": "min"}, "units must map"),
        ({"responses": []}, "responses must be"),
    ],
)
def test_a_wrong_name_is_refused_early(options, cause):
    calls = []

    def model(streams, tills):
        calls.append(tills)
        return shop(streams, tills)

    with pytest.raises(simsel.SimselError, match=cause):
        simsel.select(model, SYSTEMS, **TERMS, **options)
    assert len(calls) <= 100


@pytest.mark.parametrize("constraints", [None, {"wait": simsel.at_most(4.5, tolerance=0.2)}])
def test_a_stopped_run_forecasts_the_rest(constraints):
    terms = TERMS | {"delta": 0.05, "constraints": constraints}
    ratios = []
    for seed in range(3):
        whole = simsel.select(shop, SYSTEMS, **terms, seed=seed)
        stopped = simsel.select(shop, SYSTEMS, **terms, seed=seed, budget=whole.used * 2 // 3)
        ratios.append((stopped.used + stopped.more_replications) / whole.used)
    assert whole.more_replications is None and 0.8 < np.median(ratios) < 1.5


def test_a_count_that_is_one_in_the_winner_is_not_taken_for_a_share():
    def model(streams, tills):
        return {"cost": streams["a"].normal(tills), "tills": tills}

    assert simsel.select(model, SYSTEMS, **TERMS).estimates["tills"] == (1, 1, 1)
    assert "0.3" not in str(simsel.compare({"a": [1, 1, 1], "b": [2, 2, 2]}, goal="min"))


def test_an_infinite_value_that_a_mean_leaves_out_is_a_warning():
    def model(streams, x):
        never = x == 1 and streams["a"].random() < 0.5
        return {"cost": streams["b"].normal(x), "recovery": math.inf if never else x}

    systems = simsel.grid(x=[1, 5])
    assert has(simsel.summarize(model, systems), "infinite_values_left_out")
    assert has(simsel.select(model, systems, **TERMS), "infinite_values_left_out")
    assert not has(simsel.select(model, systems, **TERMS | {"goal": "max"}), "infinite_values_left_out")


def test_a_leader_that_has_beaten_every_rival_still_has_a_forecast_and_an_unrun_baseline_is_said_to_be():
    stopped = simsel.select(shop, simsel.grid(tills=[1, 3]), goal="min", response="cost", budget=80)
    assert stopped.gap == 0 and stopped.more_replications >= 100 - len(stopped.outputs["tills=3"])
    terms = {"goal": "min", "objective": "tills", "constraints": {"wait": simsel.at_most(5, tolerance=0.5)}}
    assert "before it could be compared" in str(simsel.select(shop, SYSTEMS, **terms, baseline="tills=4", budget=70))
