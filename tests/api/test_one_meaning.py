"""The model, the objective, `replay` and `rerun` all see the same parameters and options."""

import math

import numpy as np
import pandas
import pytest
from found import has

import simsel

WAIT = {"wait": simsel.at_most(5, tolerance=0.5)}
SIZES = simsel.grid(size=[1, 2])


def desk(streams, clerks):
    return {"wait": streams["work"].normal(12, 1) / clerks, "cost": clerks + streams["x"].random()}


def test_the_objective_sees_a_word_as_the_model_does():
    def ward(streams, nurses, overtime: bool):
        return {"wait": streams["work"].normal(12, 1) / (nurses + overtime)}

    def cost(nurses, overtime):
        return 10 * nurses + (25 if overtime else 0)

    systems = pandas.DataFrame({"nurses": [2, 3], "overtime": ["yes", "no"]}, index=["two", "three"])
    result = simsel.select(ward, systems, goal="min", objective=cost, constraints=WAIT)
    assert (result.best, result.means) == ("three", {"two": 45, "three": 30})


def with_a_lasting_generator():
    rng = np.random.default_rng(1)

    def model(size):
        return size * rng.random()

    return model, rng


def test_replay_reseeds_a_lasting_generator_as_a_store_does_and_puts_it_back(tmp_path):
    model, rng = with_a_lasting_generator()
    runs = simsel.replicate(model, SIZES, 5, store=tmp_path / "run.db")
    assert [simsel.replay(model, SIZES, "size=2", j) for j in range(5)] == runs["size=2"].tolist()
    assert rng.random() == np.random.default_rng(1).random()


def noisy(streams, mean):
    return streams["x", mean].normal(mean, weight=0)


def batch_in_another_order(streams, mean):
    return mean + streams["other"].normal()


MEANS = simsel.grid(mean=[0, 0.1])
RERUNS = {
    "a cap on estimate_best": lambda: simsel.estimate_best(noisy, MEANS, goal="max", width=0.3, max_replications=40),
    "a cap on study": lambda: simsel.study("normal", "kn", trials=3, max_replications=30),
    "alpha of check": lambda: simsel.check(noisy, MEANS, 5, goal="max", delta=0.1, alpha=0.001),
    "NumPy's numbers": lambda: simsel.select(
        noisy, MEANS, goal="max", delta=np.float64(3), bounds=(np.float64(-9), 9), budget=np.int64(500)
    ),
}


@pytest.mark.parametrize("name", RERUNS)
def test_rerun_repeats_the_result(name):
    def figures(result):
        return {key: value for key, value in result.to_dict().items() if "seconds" not in key}

    result = RERUNS[name]()
    assert figures(eval(result.rerun, {"simsel": simsel, "noisy": noisy})) == figures(result)


def test_rerun_keeps_an_option_on_how_to_run_only_where_it_changes_the_numbers(tmp_path):
    model, _ = with_a_lasting_generator()
    store = tmp_path / "run.db"
    runs = simsel.replicate(model, SIZES, 3, store=store)
    store.unlink()
    assert eval(runs.rerun)["size=1"].tolist() == runs["size=1"].tolist()
    assert "store" not in simsel.replicate(noisy, MEANS, 3, store=tmp_path / "other.db").rerun

    both = simsel.Model(noisy, batch=batch_in_another_order)
    for options in {"batch": False}, {"timeout": 60}:
        runs = simsel.replicate(both, MEANS, 3, **options)
        assert eval(runs.rerun, {"simsel": simsel, "noisy": both})["mean=0"].tolist() == runs["mean=0"].tolist()


def test_rerun_names_a_variable_for_what_cannot_be_written_out():
    systems = simsel.grid(clerks=[1, math.inf])
    model, response = desk, lambda returned: returned["wait"]
    runs = simsel.replicate(model, systems, 3, response=response)
    assert eval(runs.rerun).to_dict() == runs.to_dict()


def test_a_response_that_equals_the_chosen_one_stays_in_the_table():
    def shop(streams, rate):
        demand = streams["demand"].uniform(0, 10) * rate
        return {"demand": demand, "sold": min(demand, 100)}

    systems = simsel.grid(rate=[1, 2])
    selected = simsel.select(shop, systems, goal="max", delta=0.5, response="sold")
    compared = simsel.compare(simsel.replicate(shop, systems, 10), goal="max", response="sold")
    for result in selected, compared:
        assert {"demand", "sold"} & set(result.to_frame().columns) == {"demand"}


@pytest.mark.parametrize("batch", [False, True])
@pytest.mark.parametrize("alone", [False, True])
def test_a_constraint_on_response_is_on_the_only_number_or_the_one_of_that_name(batch, alone):
    def model(streams, servers):
        time = streams["work"].normal(12, 1) / servers
        return time if alone else {"busy": 1 / servers, "response": time}

    terms = {"goal": "min", "objective": "servers", "constraints": {"response": WAIT["wait"]}, "batch": batch}
    both = simsel.Model(model, batch=model)
    assert simsel.select(both, simsel.grid(servers=[1, 2, 3, 4]), **terms).best == "servers=3"
    assert simsel.optimize(both, {"servers": range(1, 5)}, **terms).best == "servers=3"


class OneLook(simsel.Procedure):
    accepts_limits = True
    guarantee = "heuristic"

    def run(self, contest):
        block = yield simsel.Request(contest.alive, 50)
        meets = contest.limits[0][1].slack(block.responses[..., 0]).mean(axis=1) >= 0
        if not meets.any():
            return simsel.Decision(None)
        return int(np.where(meets, block.outputs.mean(axis=1), -np.inf).argmax())


def test_a_third_partys_procedure_may_take_constraints_and_nothing_is_claimed_for_it(tmp_path):
    terms = {"goal": "min", "delta": 0.5, "response": "cost", "constraints": WAIT, "procedure": OneLook()}
    result = simsel.select(desk, simsel.grid(clerks=[1, 2, 3, 4]), **terms)
    assert result.best == "clerks=3" and set(result.feasible.values()) == {None}
    assert has(result, "no_promise_under_constraints")
    waits = simsel.replicate(desk, {"clerks=3": {"clerks": 3}}, 50, response="wait", crn=False)["clerks=3"]
    assert result.limits[0][2]["clerks=3"] == pytest.approx(waits.std(ddof=1) / math.sqrt(50))
    result.report(tmp_path / "page.html")

    declined = simsel.select(desk, simsel.grid(clerks=[1, 2]), **terms)
    assert has(declined, "procedure_made_no_choice") and declined.stopped in str(declined)


@pytest.mark.parametrize("terms", [{"response": "cost", "delta": 0.2}, {"objective": "clerks"}])
def test_check_forecasts_a_selection_under_constraints(terms):
    def model(streams, clerks):
        return {"wait": streams["w", clerks].normal(14 / clerks, 3, weight=0), "cost": streams["x"].normal(clerks)}

    # No mean is near the limit. Where one is, the cost itself varies several times over from seed to seed.
    terms = terms | {"goal": "min", "constraints": {"wait": simsel.at_most(6, tolerance=0.5)}}
    systems = simsel.grid(clerks=range(1, 7))
    forecast = np.median([simsel.check(model, systems, 60, seed=s, **terms).expected_replications for s in range(3)])
    actual = np.median([simsel.select(model, systems, seed=s, **terms).used for s in range(5)])
    assert actual / 2.5 < forecast < 2.5 * actual


def test_check_sees_the_tail_of_a_constrained_response_and_a_wrong_name():
    def model(streams, x):
        return {
            "cost": x + streams["a"].random(),
            "wait": streams["b"].random() + 500 * (streams["c"].random() < 0.001),
        }

    terms = {"goal": "min", "delta": 1, "response": "cost"}
    systems = simsel.grid(x=[1, 2])
    assert simsel.check(model, systems, constraints=WAIT, **terms).tails["c"] > 100
    assert simsel.check(model, systems, **terms).tails["c"] < 10
    with pytest.raises(simsel.SimselError, match="Did you mean 'wait'"):
        simsel.check(model, systems, constraints={"wiat": WAIT["wait"]}, **terms)
