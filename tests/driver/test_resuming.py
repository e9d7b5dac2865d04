"""The store, through the public calls."""

import runpy

import pytest

import simsel

SYSTEMS = simsel.grid(mean=[0, 0.2, 0.5])


def model(streams, mean):
    x = streams["x", mean].normal()
    outputs = {"gain": mean + x + streams["e", mean].normal(), "cost": -mean + streams["c", mean].normal()}
    return simsel.Output(outputs, controls={"x": simsel.Control(x, 0)})


def both(store, systems=SYSTEMS, **options):
    """A run on the store, checked against one without."""
    options = {"goal": "max", "delta": 0.3, "response": "gain", "crn": True} | options
    stored, plain = simsel.select(model, systems, store=store, **options), simsel.select(model, systems, **options)
    assert stored.to_dict() | {"simulated": 0} == plain.to_dict() | {"simulated": 0}
    return stored.simulated / plain.simulated


def test_the_same_call_and_its_variations_reuse_what_is_there(tmp_path):
    store = tmp_path / "run.db"
    assert both(store) == 1
    assert both(store) == 0
    simsel.replicate(model, SYSTEMS, 1000, response="gain", store=store)
    assert both(store, procedure="tn") == both(store, delta=0.2) == both(store, response="cost", goal="min") == 0
    assert 0 < both(store, simsel.grid(mean=[0, 0.2, 0.5, 0.4])) < 0.5


def test_a_failure_loses_nothing_that_came_before(tmp_path):
    def fragile(seed, mean):
        return mean + 1 / (seed % 30)

    with pytest.raises(simsel.ModelError) as caught:
        simsel.replicate(fragile, {"a": {"mean": 0}}, 500, store=tmp_path / "run.db")
    result = simsel.select(
        fragile,
        {"a": {"mean": 0}},
        goal="max",
        delta=1,
        store=tmp_path / "run.db",
        max_replications=caught.value.replication,
    )
    assert result.used > 0 == result.simulated


def test_another_seed_is_refused(tmp_path):
    both(tmp_path / "run.db")
    with pytest.raises(simsel.SimselError, match="seed"):
        both(tmp_path / "run.db", seed=1)


def test_compare_reads_a_store(tmp_path):
    runs = simsel.replicate(model, SYSTEMS, 30, response="cost", store=tmp_path / "run.db")
    for options in {}, {"method": "yn"}:
        assert (
            simsel.compare(tmp_path / "run.db", goal="min", **options).intervals
            == simsel.compare(runs, goal="min", **options).intervals
        )


def test_compare_warns_that_a_selection_chose_the_counts(tmp_path):
    both(tmp_path / "run.db")
    assert "depended on the data" in " ".join(simsel.compare(tmp_path / "run.db", goal="max").warnings)


def test_an_edit_to_a_parameter_dict_that_the_model_updates_is_refused(tmp_path):
    def run(weight):
        path = tmp_path / f"model{weight}.py"
        path.write_text(
            f"P = {{'w': {weight}}}\ndef model(**given):\n    P.update(given)\n    return P['w'] * P['mean']"
        )
        simsel.replicate(runpy.run_path(str(path))["model"], SYSTEMS, 2, store=tmp_path / "run.db")

    run(1), run(1)
    with pytest.raises(simsel.SimselError, match="starting value of P"):
        run(2)
