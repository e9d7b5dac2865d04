"""Ranking many systems first, and sharing alpha out by the ranking."""

import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import simsel
from simsel.procedures.auto import constants, scouting
from simsel.procedures.auto.alpha_shares import AlphaShares
from simsel.protocol import Contest

PLAIN = simsel.procedure("auto", scout=False)


def hill(streams, x):
    return {"y": streams["common"].normal(weight=0) - x / 40, "load": streams["load"].normal(weight=0) - x / 40}


HILL = simsel.Model(hill, batch=hill, batch_systems=True)
SYSTEMS = simsel.grid(x=range(400))


def select(systems=SYSTEMS, **options):
    return simsel.select(HILL, systems, **{"goal": "max", "delta": 0.2, "response": "y"} | options)


def scouted(result):
    return result.wealth.threshold != pytest.approx(math.log((len(result.means) - 1) / 0.05))


@given(st.integers(2, 300), st.booleans(), st.randoms())
def test_the_shares_of_possible_wrong_winners_sum_to_at_most_one(k, limited, chance):
    contest = Contest(k, 1, 0.05, limits=(("y", simsel.at_most(0, tolerance=1)),) * limited)
    held = AlphaShares.equal(contest).reserving()
    shares = held.ranked(np.array(chance.sample(range(k), k)))
    chances = np.sort(np.exp(-shares.thresholds_to_win())) / (constants.WINNERS_SHARE if limited else 1)
    assert 0.05 - 0.05 / k <= chances[not limited :].sum() <= 0.05
    assert (held.weights < shares.weights).all()


def test_the_favourite_needs_a_quarter_of_alpha_and_saves_replications():
    result, plain = select(), select(procedure=PLAIN)
    assert (result.best, result.wealth.threshold) == ("x=0", pytest.approx(-math.log(0.05 * (0.25 + 0.5 / 399))))
    assert result.used < 0.8 * plain.used
    assert min(map(len, result.outputs.values())) == 10


def test_no_certificate_sees_the_scouts_replications():
    result = select()
    ordinary = simsel.replicate(HILL, {"x": {"x": 7}}, len(result.outputs["x=7"]), response="y")
    assert result.outputs["x=7"].tolist() == ordinary["x"].tolist()
    assert scouted(result) and result.used == sum(result.replications.values())


@pytest.mark.parametrize("worst_first", [True, False])
def test_a_misleading_ranking_costs_replications_and_nothing_else(monkeypatch, worst_first):
    def scout(contest):
        yield from ()
        return np.arange(contest.k)[::-1] if worst_first else np.roll(np.arange(contest.k), -9)

    fair = select()
    monkeypatch.setattr(scouting, "scout", scout)
    result = select()
    assert int(result.best[2:]) / 40 <= 0.2 and fair.used < result.used < 4 * fair.used


def test_a_favourite_that_is_too_far_behind_to_finish_is_not_kept(monkeypatch):
    def scout(contest):
        yield from ()
        return np.arange(contest.k)

    def model(streams, x):
        return streams["own", x].normal(0.2 * (x == 59), weight=0)

    monkeypatch.setattr(scouting, "scout", scout)
    monkeypatch.setattr(constants, "SAVING", 0)  # a forecast that never favours a change
    procedure = simsel.procedure("auto", probes=False)
    result = simsel.select(
        simsel.Model(model, batch=model),
        simsel.grid(x=range(60)),
        goal="max",
        delta=0.2,
        procedure=procedure,
        budget=200_000,
    )
    assert result.best == "x=59"


@pytest.mark.parametrize(
    "options", [{"budget": 400 * 20}, {"max_replications": 150}, {"systems": simsel.grid(x=range(50))}]
)
def test_the_scout_gives_way(options):
    assert not scouted(select(**options))


def test_a_first_stage_that_is_asked_for_is_kept():
    assert min(map(len, select(procedure=simsel.procedure("auto", n0=20)).outputs.values())) == 20


def test_a_selector_is_asked_only_for_replications_in_order():
    selector, rng, most = simsel.Selector(range(60), goal="max", delta=5), np.random.default_rng(0), 0
    while wanted := selector.ask():
        for system, replication in wanted:
            selector.tell(system, replication, rng.normal())
            most = max(most, replication)
    assert most < 1000


def test_under_a_limit_it_ranks_for_the_best_that_is_feasible():
    terms = {"constraints": {"load": simsel.at_most(-4, tolerance=0.4)}}
    result = select(**terms)
    assert 160 <= int(result.best[2:]) <= 184 and min(map(len, result.outputs.values())) == 10
    assert scouting.most_promising_first(np.array([[9, -5], [8, 0.2], [7, 1], [6, 2], [5, -1]])).tolist() == [
        2,
        1,
        3,
        0,
        4,
    ]
