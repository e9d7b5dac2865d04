"""Probes find what ordinary replications miss, and stay out of everything else."""

import math
import re

import numpy as np
import pytest
from found import behind, fields, warning_codes

import simsel
from simsel.procedures.auto.probe_results import Direction, ProbeResults
from simsel.protocol import LANE_LENGTH
from simsel.store import export_rows

UNPROBED = simsel.procedure("auto", probes=False)
TWO = simsel.grid(x=[0, 1])


def select(model, systems=TWO, **options):
    return simsel.select(simsel.Model(model, batch=model), systems, **{"goal": "min", "delta": 1} | options)


def right(model, trials=40, **options):
    """The share of runs that pick x=1."""
    return np.mean([select(model, seed=seed, **options).best == "x=1" for seed in range(trials)])


def lowest(trials=40):
    return 0.95 - 3 * math.sqrt(0.95 * 0.05 / trials)


def day(streams):
    return streams["day"].normal(0, 0.3)


# In each, x=1 is better by about 1, and looks worse by 1 until a rare event comes up.
def leaders_loss(streams, x):
    return day(streams) + (1 if x else 1000 * (streams["risk"].random() < 0.002))


def rivals_gain(streams, x):
    return day(streams) + (1 - 1000 * (streams["risk"].random() > 0.998) if x else 0)


def one_draw_of_many(streams, x):
    return day(streams) + (1 if x else 1000 * (streams["risk"].random(50) < 0.002 / 50).sum(axis=-1))


def a_total(streams, x):
    return day(streams) + (1 if x else 1000 * (streams["risk"].normal(size=25).sum(axis=-1) > 5 * 2.878))


def a_total_that_pays_the_rival(streams, x):
    total = streams["risk"].normal(size=25).sum(axis=-1)
    return -total / 20 + (1 - 1000 * (total > 5 * 2.878) if x else 0)


def two_streams_at_once(streams, x):
    accident, severity = streams["accident"].random() < 0.02, streams["severity"].random()
    return day(streams) / 9 + (1.2 if x else accident * np.where(severity > 0.9, 1000, 10))


def two_streams_among_many_draws(streams, x):
    return two_streams_at_once(streams, x) + streams["noise"].normal(size=30).mean(axis=-1) / 9


def both_fail_but_at_different_rates(streams, x):
    return day(streams) + x + 1000 * (streams["risk"].random() < (0.001 if x else 0.003))


def a_main_and_its_backup(streams, x):
    return day(streams) + (1 if x else 500 * (streams["main"].random() < 0.063) * (streams["backup"].random() > 0.937))


def several_streams_in_total(streams, x):
    return day(streams) + (1 if x else 1000 * (sum(streams[f"s{j}"].normal() for j in range(9)) > 3 * 2.878))


def one_stream_for_everything(streams, x):
    u = streams["all"].random(12).T
    return u[1:].mean(axis=0) + (1 if x else 1000 * (u[0] < 0.002))


def a_rare_item_between_others(streams, x):
    return day(streams) + (1 if x else streams["kind"].choice([0, 1000, 0], p=[0.6, 0.002, 0.398]))


RARE = [
    a_main_and_its_backup,
    several_streams_in_total,
    one_stream_for_everything,
    a_rare_item_between_others,
    leaders_loss,
    rivals_gain,
    one_draw_of_many,
    a_total,
    a_total_that_pays_the_rival,
    two_streams_at_once,
    two_streams_among_many_draws,
    both_fail_but_at_different_rates,
]


@pytest.mark.parametrize("model", RARE)
def test_probes_find_a_rare_event_that_a_hundred_replications_miss(model):
    assert right(model, procedure=UNPROBED) < 0.6 < lowest() <= right(model)


@pytest.mark.parametrize("model", [leaders_loss, rivals_gain])
def test_without_common_random_numbers_each_system_is_probed_on_its_own_streams(model):
    assert right(model, crn=False) >= lowest()


def test_a_step_that_both_take_between_the_same_two_ranks_still_counts():
    def model(streams, x):
        return day(streams) + x + 500 * (streams["risk"].random() < 0.002)

    assert select(model).replications["x=1"] > 500 > select(model, procedure=UNPROBED).replications["x=1"]


def test_an_event_that_hurts_the_leader_and_helps_the_rival_counts_for_both():
    probes = ProbeResults(paired=True)
    probes.add([Direction(0, ("risk",), (7, 8, 9, 10))], np.array([0, 1]), np.array([7, 7]), np.array([-30, 20]))
    assert probes.losses(0, np.array([1]), 1.0, np.array([0.0])).tolist() == [[[50, 0, 0, 0]]]


def test_a_smooth_tail_that_both_share_counts_only_by_its_steps():
    def model(streams, x):
        return x + 60 * np.maximum(streams["risk"].normal() - 2.3, 0)

    judge = select(model, seed=1).wealth
    (pairs,) = judge.pairs(0, np.array([1]))
    assert not np.isnan(judge.probes.table(0)[0]).any()
    assert 1 / pairs.bets.max() < 1.25 * np.nanmax(-judge.probes.table(0)) - 1


def test_a_loss_too_rare_to_matter_costs_nothing():
    def model(streams, x):
        return 9 * x + (u := streams["risk"].random()) + 300 * (u < 0.0003)

    results = [select(model, seed=seed) for seed in range(10)]
    quiet = [result for result in results if result.outputs["x=0"].max() < 100]
    assert any(np.nanmin(result.wealth.probes.table(0)) < -250 for result in quiet)
    assert sorted(len(result.outputs["x=1"]) for result in quiet)[len(quiet) // 2] == 20


def probing(result):
    return fields(behind(result, result.caveats[0]), "probes_run")


def test_a_stream_that_only_a_rare_branch_uses_is_found():
    def model(streams, x):
        return day(streams) + x + (streams["damage"].random() if streams["storm"].random() < 0.01 else 0)

    assert "damage" in probing(simsel.select(model, TWO, goal="min", delta=1))["streams"]


def test_probes_are_counted_and_stored_but_enter_no_mean_comparison_or_export(tmp_path):
    path = tmp_path / "run.db"
    result, again = (simsel.select(leaders_loss, TWO, goal="min", delta=1, store=path) for _ in range(2))
    counts = {name: len(outputs) for name, outputs in result.outputs.items()}
    runs = simsel.replicate(leaders_loss, TWO, max(counts.values()))
    assert result.means == {name: runs[name][:n].mean() for name, n in counts.items()}
    assert result.simulated == result.used > sum(counts.values())
    assert again.to_dict() == result.to_dict() | {"simulated": 0}
    assert simsel.compare(path, goal="min").replications == counts
    header, rows = export_rows(path)
    assert len(list(rows)) == sum(counts.values()) and not any("draws" in column for column in header)


@pytest.mark.parametrize("batch", [False, True])
def test_a_probe_that_fails_is_a_warning_that_replays(batch):
    def model(streams, x):
        return x + np.where((u := streams["risk"].random()) < 0.001, np.nan, u)

    result = select(model, batch=batch)
    assert warning_codes(result) == ["probe_failed"]
    error = fields(result, "probe_failed")["error"]
    system, number = re.search(r"simsel\.replay\(model, systems, '(.+?)', (\d+), seed=0, crn=True", error).groups()
    assert result.best == "x=0" and int(number) // LANE_LENGTH == 1
    assert np.isnan(simsel.replay(model, TWO, system, int(number)))


def test_a_tail_that_is_still_growing_warns_and_a_normal_one_does_not():
    def pareto(streams, x):
        return day(streams) + (9 if x else (1 - streams["size"].random()) ** -0.8)

    def warns(model):
        return np.mean(["tail_still_growing" in warning_codes(select(model, seed=s)) for s in range(30)])

    assert warns(pareto) > 0.4 and warns(lambda streams, x: x + streams["z", x].normal()) == 0


def test_with_many_streams_the_probes_are_bounded_and_the_result_says_what_was_left_out():
    result = select(lambda streams, x: 9 * x + sum(streams[f"s{j:02}"].normal() for j in range(50)))
    assert result.replications["x=0"] - len(result.outputs["x=0"]) <= 65
    assert probing(result)["left_out"][:2] == ["s31", "s32"]


def test_only_the_nearest_fifty_rivals_are_probed():
    result = select(
        lambda streams, x: x + day(streams), simsel.grid(x=range(70)), procedure=simsel.procedure("auto", scout=False)
    )
    assert [name for name, n in result.replications.items() if n > len(result.outputs[name])] == list(result.means)[:51]
    probed = probing(result)
    assert probed["decided"] and probed["leader_was_probed"]
    assert (probed["rivals_probed"], probed["rivals"]) == (50, 69)


def test_a_model_on_its_own_generators_is_not_probed_and_the_result_says_how_much_it_could_miss():
    result = simsel.select(lambda seed, x: 9 * x + np.random.default_rng(seed).normal(), TWO, goal="min", delta=1)
    assert result.replications == {"x=0": 100, "x=1": 20}
    missed = fields(behind(result, result.caveats[0]), "rare_events_could_be_missed")
    assert (missed["one_in_for_leader"], missed["one_in_for_rival"]) == (33, 6)
    assert missed["decided"] and missed["probes"].code == "nothing_probed"


def test_systems_that_a_probe_told_apart_are_no_tie_and_nor_are_any_with_bounds():
    def model(streams, x):
        return day(streams) + x * 5 * (streams["risk"].random() < 0.004)

    result = select(model)
    assert (result.outputs["x=0"][:20] == result.outputs["x=1"][:20]).all() and result.tied == []
    assert select(lambda streams, x: streams["u"].random(), bounds=(0, 1)).tied == []


def test_systems_that_differ_only_by_rounding_tie():
    result = select(lambda streams, x: day(streams) + (0.1 + 0.2 if x else 0.3), delta=1e-4)
    assert len(result.tied) == 2 and result.used <= 2000
