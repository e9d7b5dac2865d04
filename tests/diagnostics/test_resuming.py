"""The store, through the public calls."""

import contextlib
import functools
import math
import random
import runpy
import sqlite3
import time

import numpy as np
import pytest
from found import behind, fields, has, note_codes, warning_codes
from hypothesis import given
from hypothesis import strategies as st

import simsel
from simsel.store.fingerprints import fingerprint_of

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
    assert "store_has_unequal_counts" in warning_codes(simsel.compare(tmp_path / "run.db", goal="max"))


def test_an_edit_to_a_parameter_dict_that_the_model_updates_is_refused(tmp_path):
    def run(weight):
        path = tmp_path / f"model{weight}.py"
        path.write_text(
            f"P = {{'w': {weight}}}\ndef model(**given):\n    P.update(given)\n    return P['w'] * P['mean']"
        )
        simsel.replicate(runpy.run_path(str(path))["model"], SYSTEMS, 2, store=tmp_path / "run.db")

    run(1), run(1)
    with pytest.raises(simsel.SimselError, match=r"replication . of system .* gave .* and now gives"):
        run(2)


def replicate(function, store, systems=SYSTEMS, n=40, **options):
    return simsel.replicate(function, systems, n, store=store, **options)


def reused(function, store, systems=SYSTEMS, **options):
    """The share of a selection that came from the store, and its result."""
    result = simsel.select(function, systems, goal="max", delta=9, procedure="kn", crn=True, store=store, **options)
    return 1 - result.simulated / result.used, result


def script(folder, body, name="shop.py"):
    (folder / name).write_text(f"def model(streams, mean):\n    u = streams['u'].random()\n    {body}\n")
    return runpy.run_path(str(folder / name))["model"]


def test_an_edit_that_changes_no_number_costs_nothing_and_is_noted(tmp_path):
    replicate(script(tmp_path, "return u + mean"), tmp_path / "run.db")
    assert reused(script(tmp_path, "return u + mean"), tmp_path / "run.db")[1].notes == []
    share, result = reused(script(tmp_path, "print(u); return mean + u"), tmp_path / "run.db")
    assert share == 1 and note_codes(result)[0] == "store_reused_after_edit" and not result.warnings
    note = fields(result, "store_reused_after_edit")
    assert (note["edited_files"], note["uncertain_systems"], note["confirmed"]) == (["shop.py"], [], 5)


@pytest.mark.parametrize(
    "edit", ["u + 2 * mean", "u + mean + (mean == 0.5)", "u + mean + 9 * (u > 0.9)", "max(u, 0.1) + mean", "1 / 0"]
)
def test_an_edit_that_changes_a_number_is_refused_with_nothing_written(edit, tmp_path):
    store = tmp_path / "run.db"
    replicate(script(tmp_path, "return u + mean"), store)
    before = store.read_bytes()
    with pytest.raises(
        simsel.SimselError, match=r"(?s)now (gives|fails).*'shop.py' has been edited.*--reuse.*--afresh"
    ):
        replicate(script(tmp_path, f"return {edit}"), store)
    assert store.read_bytes() == before


def test_a_changed_data_file_is_refused_even_if_nothing_could_be_reused(tmp_path):
    def reading(streams, mean):
        return {"cost": streams["u"].random() + float((tmp_path / "wage").read_text()), "wait": mean}

    (tmp_path / "wage").write_text("1")
    replicate(reading, tmp_path / "run.db", response="cost")
    (tmp_path / "wage").write_text("2")
    for options in {"response": "cost"}, {"response": "cost", "crn": False}, {"response": lambda x: x["cost"] + 1}:
        with pytest.raises(simsel.SimselError, match="now gives"):
            replicate(reading, tmp_path / "run.db", **options)


def test_reuse_goes_on_with_a_warning_and_afresh_keeps_the_old_file(tmp_path):
    store = tmp_path / "run.db"
    old, edited = replicate(script(tmp_path, "return u"), store), script(tmp_path, "return u + 5")
    share, result = reused(edited, store, reuse=True)
    assert share == 1 and str(result).startswith(f"Warning: {result.warnings[0][:9]}")
    assert warning_codes(result)[0] == "store_mixes_two_models"
    change = fields(result, "saved_number_changed")
    assert change["now"] == change["was"] + 5
    for number in 1, 2:
        new = replicate(edited, store, afresh=True)
        assert fields(behind(new, new.notes[0]), "old_store_kept")["path"].endswith(f"run.old-{number}.db")
        assert (new["mean=0"] == old["mean=0"] + 5).all()
    assert simsel.compare(tmp_path / "run.old-1.db", goal="max").means["mean=0"] == pytest.approx(old["mean=0"].mean())
    (tmp_path / "notes.txt").write_text("mine")
    with pytest.raises(simsel.SimselError, match="not a simsel store"):
        replicate(edited, tmp_path / "notes.txt", afresh=True)
    for options in {"store": None, "reuse": True}, {"store": store, "reuse": True, "afresh": True}:
        with pytest.raises(simsel.SimselError, match="only one of them"):
            replicate(edited, **options)


def test_a_model_that_cannot_repeat_still_resumes_with_a_warning(tmp_path):
    def unseeded(mean):
        return random.Random().gauss(mean, 1)

    replicate(unseeded, tmp_path / "run.db")
    share, result = reused(unseeded, tmp_path / "run.db")
    assert share == 1 and warning_codes(result)[0] == "store_reused_untested"
    assert has(result, "cause_state_or_unseeded")


def test_a_clock_time_among_the_responses_is_no_change(tmp_path):
    def timed(streams, mean):
        return {"cost": streams["u"].random() + mean, "at": time.perf_counter()}

    replicate(timed, tmp_path / "run.db", response="cost")
    for response in "cost", lambda x: -x["cost"]:
        assert replicate(timed, tmp_path / "run.db", response=response).warnings == []


def test_a_lasting_generator_gives_no_replication_twice_on_resuming(tmp_path):
    def started_anew():
        rng = np.random.default_rng(42)
        return lambda mean: rng.exponential()

    replicate(started_anew(), tmp_path / "run.db", n=10)
    runs = replicate(started_anew(), tmp_path / "run.db", n=20)
    assert len(set(runs["mean=0"])) == 20 and runs.warnings == []


def test_response_functions_are_told_apart_and_an_edited_one_is_simulated_again(tmp_path):
    def capped(limit, returned):
        return min(returned["gain"], limit)

    def scored(edit):
        namespace = {}
        exec(f"def score(returned):\n    {edit}", namespace)
        return namespace["score"]

    store = tmp_path / "run.db"
    functions = [functools.partial(capped, 50), functools.partial(capped, 60), scored("return returned['cost']")]
    assert [reused(model, store, response=f)[0] for f in functions * 2] == [0, 0, 0, 1, 1, 1]
    assert reused(model, store, response=scored("print(); return returned['cost']"))[0] == 1
    assert [reused(model, store, response=scored("return -returned['cost']"))[0] for _ in range(2)] == [0, 1]


class Shift:
    def __init__(self, nurses, colour):
        self.nurses, self.colour = nurses, colour


def test_an_object_that_differs_is_tested_and_plain_data_that_differ_are_refused(tmp_path):
    def ward(streams, shift, rota=()):
        return streams["u"].random() / shift.nurses

    def run(nurses, colour, rota):
        systems = {str(i): {"shift": Shift(nurses if i == 8 else 1, colour), "rota": rota} for i in range(20)}
        return replicate(ward, tmp_path / "run.db", systems, 3)

    run(1, "red", [1, 2])
    assert run(1, "red", [1.0, np.int64(2)]).notes == []
    assert len(fields(run(1, "blue", [1, 2]), "store_reused_after_edit")["uncertain_systems"]) == 20
    with pytest.raises(simsel.SimselError, match=r"system '8' gave"):
        run(2, "red", [1, 2])
    with pytest.raises(simsel.SimselError, match=r"rota was \[1, 2\] and is now \[2, 1\]"):
        run(1, "red", [2, 1])


DATA = st.recursive(
    st.none() | st.text(max_size=3) | st.integers(2, 9) | st.floats(2, 9),
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(st.text(max_size=2), inner, max_size=3),
    max_leaves=6,
)


@given(DATA, DATA)
def test_plain_data_have_equal_digests_exactly_if_they_are_equal(a, b):
    assert (fingerprint_of(a).digest == fingerprint_of(b).digest) == (a == b) and fingerprint_of(a).exact
    assert (
        fingerprint_of({"a": a, "b": b}).digest
        == fingerprint_of({"b": b, "a": a}).digest
        != fingerprint_of([a, math.nan]).digest
    )


def test_no_seed_picks_one_reports_it_and_resumes_with_the_stores(tmp_path):
    first, other = (reused(model, store, response="gain", seed=None)[1] for store in (tmp_path / "run.db", None))
    share, again = reused(model, tmp_path / "run.db", response="gain", seed=None)
    assert first.seed == again.seed != other.seed and share == 1 and f"seed={first.seed}" in first.rerun
    assert reused(model, None, response="gain", seed=other.seed)[1].means == other.means
    assert "seed=" in simsel.check(model, SYSTEMS, response="gain", seed=None).rerun
    assert isinstance(simsel.study("normal", "kn", trials=1, seed=None).seed, int)


@pytest.mark.parametrize("system", [0, 7])
def test_a_changed_setting_is_refused_whichever_system_it_touches(system, tmp_path):
    def run(penalty):
        def ward(streams, x):
            return x + streams["u"].random() + penalty * (x == system)

        simsel.select(ward, simsel.grid(x=range(12)), goal="min", delta=0.5, store=tmp_path / "run.db")

    run(0)
    with pytest.raises(simsel.SimselError, match=f"system 'x={system}' gave"):
        run(100)


def test_the_winner_of_many_is_tested_when_only_data_have_changed(tmp_path):
    def ward(streams, x):
        return abs(x - 17) + streams["u"].random() + float((tmp_path / "fee").read_text()) * (x == 17)

    for fee in "09":
        (tmp_path / "fee").write_text(fee)
        with pytest.raises(simsel.SimselError, match="'x=17' gave") if int(fee) else contextlib.nullcontext():
            simsel.select(ward, simsel.grid(x=range(40)), goal="min", delta=0.5, store=tmp_path / "run.db")


def test_a_model_that_cannot_repeat_never_gets_another_functions_values(tmp_path):
    def unseeded(mean):
        return {"y": 1 + random.Random().random()}

    for sign in 1, -1, 1:
        exec(f"def score(returned): return {sign} * returned['y']", namespace := {})
        assert (sign * replicate(unseeded, tmp_path / "run.db", response=namespace["score"])["mean=0"] > 0).all()


def test_a_model_whose_sets_may_have_another_order_resumes_with_a_warning(tmp_path, monkeypatch):
    monkeypatch.delenv("PYTHONHASHSEED", raising=False)

    def ward(mean):
        # The file stands in for the order, which cannot change within one process.
        return sum(random.random() for _ in {"icu", "surgery"}) * len((tmp_path / "order").read_text())

    for order in "a", "ab":
        (tmp_path / "order").write_text(order)
        runs = replicate(ward, tmp_path / "run.db")
    assert warning_codes(runs)[0] == "store_reused_despite_set_order"


def test_saved_replications_that_cannot_be_used_are_noted(tmp_path):
    store = tmp_path / "run.db"
    replicate(model, store, n=5, response="gain")
    independent = replicate(model, store, n=5, response="gain", crn=False)
    assert fields(independent, "store_has_only_other_crn") == {"store": str(store), "crn": False}
    computed = replicate(model, store, n=5, response=lambda returned: -returned["gain"])
    assert fields(computed, "store_lacks_response") == {"store": str(store), "count": 15}


def test_a_control_whose_known_mean_has_changed_is_refused(tmp_path):
    def with_known_mean(known):
        return lambda streams, mean: simsel.Output(mean, controls={"u": simsel.Control(streams["u"].random(), known)})

    replicate(with_known_mean(0.5), tmp_path / "run.db")
    with pytest.raises(simsel.SimselError, match="now declares other controls"):
        replicate(with_known_mean(0.6), tmp_path / "run.db")


def test_a_change_beyond_the_part_of_a_parameter_that_is_shown_is_refused(tmp_path):
    def run(last):
        replicate(lambda rota: len(rota), tmp_path / "run.db", {"a": {"rota": [0] * 50 + [last]}}, 2)

    run(1)
    with pytest.raises(simsel.SimselError, match="the parameter rota has changed"):
        run(2)


def test_a_store_from_before_lasting_generators_were_reseeded_resumes_with_a_warning(tmp_path):
    store = tmp_path / "run.db"
    rng = np.random.default_rng(42)
    replicate(lambda mean: rng.random(), store)
    with contextlib.closing(sqlite3.connect(store)) as db:
        db.executescript("DELETE FROM facts WHERE name = 'reseeded'; UPDATE replications SET numbers = '[2.0]'")
    runs = replicate(lambda mean: rng.random(), store)
    assert warning_codes(runs)[0] == "store_predates_reseeding"
    assert fields(runs, "store_predates_reseeding")["generators"] == ["rng"]
