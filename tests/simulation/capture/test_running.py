"""Capture beside the rest of the process, on workers, in the store and in results."""

import random
import sys
import threading
from random import random as unit
from random import uniform

import ciw
import numpy as np
import pytest
from found import all_found, has, note_codes
from numpy.random import Generator, default_rng, exponential
from scipy import stats

import simsel

SYSTEMS = simsel.grid(extra=[0, 2])


def mixed(seed, extra):
    rng = default_rng(seed)
    for _ in range(extra):
        unit(), exponential(), rng.random()
    return extra / 4 + uniform(0, 1) + unit() + exponential() + rng.normal() + stats.norm.rvs()


def snapshot():
    holders = [random, random._inst, random.Random, np.random, np.random.bit_generator, ciw.dists.distributions]
    holders += [stats.rv_continuous, stats.rv_discrete]
    own = [unit, uniform, Generator, default_rng, exponential, type(np.random), np.random.Generator]
    return [dict(vars(holder)) for holder in holders], own, random.getstate(), repr(np.random.get_state())


@pytest.mark.parametrize("error", [None, ValueError, KeyboardInterrupt])
def test_everything_is_put_back(error):
    def model(seed):
        value = mixed(seed, 1)
        if error:
            raise error
        return value

    before = snapshot()
    try:
        simsel.replicate(model, [{}], 2, capture=True)
    except (simsel.ModelError, KeyboardInterrupt):
        assert error
    assert snapshot() == before


def test_a_module_that_the_model_imports_is_captured_at_once_and_left_real(tmp_path, monkeypatch):
    (tmp_path / "late_import.py").write_text("from numpy.random import normal, RandomState\n")
    monkeypatch.syspath_prepend(tmp_path)

    def model():
        import late_import

        return late_import.normal()

    runs = simsel.replicate(model, {"a": {}}, 3, capture=True)
    module = sys.modules.pop("late_import")
    assert (runs.warnings, runs.notes) == ([], [])
    assert (module.normal, module.RandomState) == (np.random.normal, np.random.RandomState)


def test_a_generator_that_outlives_its_replication_is_an_ordinary_one():
    rng, seed = simsel.replay(lambda seed: (default_rng(seed), seed), {"a": {}}, "a", 0, capture=True)
    assert rng.random(3).tolist() == default_rng(seed).random(3).tolist()


def test_other_threads_get_the_real_thing():
    def elsewhere(seed, found):
        random.seed(seed), np.random.seed(seed)
        rng = np.random.default_rng(seed)
        found += [uniform(0, 1), exponential(), rng.random(), random.Random(seed).random(), stats.norm.rvs()]
        found += [type(rng) is np.random.Generator, type(random.Random()), type(np.random.RandomState())]

    def model(seed):
        thread = threading.Thread(target=elsewhere, args=(seed, found := []))
        thread.start(), thread.join()
        return found, unit()

    (plain, theirs), (captured, ours) = (simsel.replay(model, {"a": {}}, "a", 0, capture=x) for x in (False, True))
    assert plain == captured
    assert ours != theirs


def test_classes_still_serve_for_isinstance_and_as_bases():
    def model(seed):
        class Mine(np.random.Generator):
            draw = np.random.normal

        mine, rng = Mine(np.random.PCG64(1)), np.random.default_rng(seed)
        assert isinstance(rng, np.random.Generator) and isinstance(default_rng(1), Generator)
        assert isinstance(mine, Generator) and not isinstance(rng, Mine | np.random.RandomState)
        return mine.draw() * 0 + mine.random()

    assert simsel.replay(model, {"a": {}}, "a", 0, capture=True) == default_rng(1).random()


def test_what_it_does_not_know_or_cannot_reach_is_drawn_by_the_real_generator():
    def model(seed, hidden=np.random.normal):
        return hidden() + default_rng(seed).zipf(2) + np.random.wald(1, 2)

    plain, captured = (simsel.replicate(model, {"a": {}}, 5, capture=x) for x in (False, True))
    assert plain["a"].tolist() == captured["a"].tolist()
    assert note_codes(captured)[0] == "capture_found_nothing"


def test_a_models_own_streams_keep_their_numbers():
    def model(streams):
        return np.random.default_rng(streams["a"]).normal() + streams["b"].as_random().random() + 0 * unit()

    plain, captured = (simsel.replicate(model, {"a": {}}, 5, capture=x) for x in (False, True))
    assert plain["a"].tolist() == captured["a"].tolist()


def test_without_crn_systems_are_independent():
    runs = simsel.replicate(mixed, SYSTEMS, 300, capture=True, crn=False)
    assert abs(np.corrcoef(runs["extra=0"], runs["extra=2"])[0, 1]) < 4 / 300**0.5


def in_a_notebook():
    source = "from random import random\nfrom numpy.random import exponential\n"
    exec(source + "def model(extra): return sum(random() + exponential() for _ in range(extra + 1))", namespace := {})
    return namespace["model"]


@pytest.mark.parametrize("model", [mixed, in_a_notebook()])
def test_workers_give_the_same_result(model):
    here, there = (simsel.select(model, SYSTEMS, goal="min", delta=0.5, capture=True, workers=n) for n in (1, 2))
    assert (there.means, there.replications, there.warnings) == (here.means, here.replications, [])


def test_so_does_dask_with_threads():
    distributed = pytest.importorskip("distributed")
    here = simsel.replicate(mixed, SYSTEMS, 60, capture=True)
    with distributed.Client(n_workers=1, threads_per_worker=2, dashboard_address=None) as client:
        there = simsel.replicate(mixed, SYSTEMS, 60, capture=True, executor=client)
    assert (there["extra=2"].tolist(), there.warnings) == (here["extra=2"].tolist(), [])


@pytest.mark.parametrize("first", [False, True])
def test_a_store_never_mixes_the_two(first, tmp_path):
    call = {"goal": "min", "delta": 0.5, "store": tmp_path / "runs.db"}
    begun = simsel.select(mixed, SYSTEMS, capture=first, **call)
    for systems in SYSTEMS, simsel.grid(extra=[5, 6]):
        with pytest.raises(simsel.SimselError, match=f"run with{'out' * (not first)} capture"):
            simsel.select(mixed, systems, capture=not first, reuse=True, **call)
    resumed = simsel.select(mixed, SYSTEMS, capture=first, **call)
    assert (resumed.means, resumed.simulated) == (begun.means, 0)


def test_a_failure_says_how_to_replay_it_with_capture():
    def model():
        return 1 / (unit() < 0.8)

    with pytest.raises(simsel.ModelError, match=r"capture=True\)") as caught:
        simsel.replicate(model, {"a": {}}, 50, capture=True)
    with pytest.raises(ZeroDivisionError):
        simsel.replay(model, {"a": {}}, "a", caught.value.replication, capture=True)


def test_probes_find_a_rare_cost_behind_a_global_generator():
    def model(insured):
        return 1 if insured else 1000 * (unit() < 0.002)

    problem = simsel.Problem(
        model,
        simsel.grid(insured=[False, True]),
        goal="min",
        delta=1,
        true_means={"insured=False": 2, "insured=True": 1},
    )
    plain, captured = (simsel.study(problem, trials=20, capture=x).rows[0]["pcs"] for x in (False, True))
    assert plain < 0.6 < 0.9 <= captured


def test_an_uncaptured_result_mentions_it_in_one_line():
    plain, captured = (simsel.select(mixed, SYSTEMS, goal="min", delta=0.5, capture=x) for x in (False, True))
    assert [found.code for found in all_found(plain) if "capture" in found.code] == ["capture_may_help"]
    assert captured.notes == [] and "capture=True" in captured.rerun
    assert "mixed: rng.normal" in "".join(captured.controls)


@pytest.mark.parametrize("capture", [False, True])
def test_check_measures_the_gain_and_names_the_streams(capture):
    def model(extra):
        for _ in range(extra):
            unit()
        return 3 * unit() + (1 + extra / 2) * np.random.rand()

    result = simsel.check(model, SYSTEMS, 1000, capture=capture)
    # The differences have variance (9 + 9 + 1) / 12 without capture, and 1 / 12 with it.
    assert result.capture_gain == pytest.approx(19, rel=4 * (2.2 / 1000) ** 0.5)
    assert result.captured == ["model: unit #2", "model: np.random.rand", "model: unit"]
    assert result.capture_gain_interval[0] < 19 < result.capture_gain_interval[1] < 26
    assert f"{result.capture_gain:,.1f}" in str(result) and "model: np.random.rand" in str(result)


def test_check_does_not_run_a_model_on_streams_twice():
    result = simsel.check(lambda streams, extra: streams["a"].normal(extra), SYSTEMS)
    assert (result.captured, result.capture_gain) == ([], None)
    assert not has(result, "capture_recommended") and not has(result, "capture_gain_not_measured")
    assert "capture" not in str(result)  # nor a row of the table
