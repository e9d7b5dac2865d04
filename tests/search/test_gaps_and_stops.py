"""A search across the gaps that `where` leaves, and one that is stopped."""

import itertools

import optuna
import pytest
from found import fields, has
from hypothesis import given, settings
from hypothesis import strategies as st

import simsel
from simsel.search import stages
from simsel.search.space import Space


def bowl(streams, x, y=23):
    return (x - 171) ** 2 / 100 + (y - 23) ** 2 / 100 + streams["a"].normal(0, 1)


BOWL = simsel.Model(bowl, batch=bowl)


def optimize(model, space, **options):
    options.setdefault("sampler", optuna.samplers.RandomSampler(0))
    return simsel.optimize(model, space, **{"goal": "min", "delta": 0.2} | options)


@settings(derandomize=True, max_examples=30, deadline=None)
@given(st.sets(st.integers(0, 1999), min_size=1, max_size=8))
def test_neighbours_are_the_next_allowed_levels(allowed):
    space = Space({"x": range(2000)}, lambda x: x in allowed)
    ordered = sorted(allowed)
    for i, x in enumerate(ordered):
        adjacent = ordered[max(i - 1, 0) : i] + ordered[i + 1 : i + 2]
        assert space.neighbours((x,)) == [(each,) for each in adjacent]


@pytest.mark.parametrize(("levels", "is_listed"), [(200, True), (1000, False)])
def test_wide_gaps_are_crossed(levels, is_listed):
    space = {"x": range(levels), "y": range(levels)}
    result = optimize(BOWL, space, where=lambda x, y: x % 40 == 11 and y % 20 == 3)
    assert (result.parameters, result.is_global, result.warnings) == ({"x": 171, "y": 23}, is_listed, [])
    assert {"x=131", "y=3", "y=43"} <= set(result.neighbours.values())


def test_scattered_points_are_listed_if_the_budget_allows():
    allowed = {(7 * i % 400, 53 * i % 399) for i in range(80)}
    best = min(allowed, key=lambda point: (point[0] - 171) ** 2 + (point[1] - 23) ** 2)
    call = {"space": {"x": range(400), "y": range(400)}, "where": lambda x, y: (x, y) in allowed}
    result = optimize(BOWL, **call)
    assert result.is_global and tuple(result.parameters.values()) == best
    assert stages._listed_if_small(Space(**call), budget=1000) == []


def test_an_inequality_is_not_scanned_again_and_again():
    calls = itertools.count()
    space = Space({"x": range(5000), "y": range(100)}, lambda x: next(calls) >= 0 and x <= 10)
    for y in range(100):
        space.neighbours((10, y), steps=[1, 1])
    assert next(calls) < 3 * 5000


def test_a_winner_without_a_neighbour_gets_a_warning():
    result = optimize(BOWL, {"x": range(200), "y": range(50)}, where=lambda x, y: x < 100 or y == 23)
    assert fields(result, "winner_lacks_neighbours") == {"system": "x=171, y=23", "parameters": ["y"]}


def test_where_and_the_result_have_the_values_that_the_model_gets():
    def model(streams, x, spare: bool, night: bool):
        return x - 5 * spare + night + streams["a"].normal(0, 0.1)

    space = {"x": range(4), "spare": ["yes", "no"], "night": "no"}
    result = optimize(model, space, where=lambda x, spare, night: not night and (x >= 2 or not spare))
    assert result.parameters == {"x": 2, "spare": True, "night": False} and len(result.means) == 6


class Interrupter:
    """Raises KeyboardInterrupt in one of its calls."""

    def __init__(self, at):
        self.at = at
        self.calls = 0

    def __call__(self, *_):
        self.calls += 1
        if self.calls == self.at:
            raise KeyboardInterrupt
        return True


def interrupted_search(interrupt, place, levels, **options):
    def model(streams, x):
        if place == "model":
            interrupt()
        return x + streams["a"].normal(0, 0.1)

    if place == "where":
        options["where"] = lambda x: interrupt()
    return optimize(simsel.Model(model, batch=model), {"x": range(levels)}, delta=2, budget=400, **options)


@pytest.mark.parametrize("levels", [3, 60])
def test_ctrl_c_in_any_call_of_the_model_gives_a_result(levels):
    counter = Interrupter(at=None)
    whole = interrupted_search(counter, "model", levels)
    for at in range(1, counter.calls + 1):
        result = interrupted_search(Interrupter(at), "model", levels)
        assert result.parameters and str(result)
        assert result.best == whole.best or result.stopped == "interrupted" or has(result, "last_field_undecided")


def test_ctrl_c_in_the_closing_test_keeps_the_decision():
    counter = Interrupter(at=None)
    interrupted_search(counter, "model", 60, batch=False)
    result = interrupted_search(Interrupter(counter.calls), "model", 60, batch=False)
    assert result.best == "x=0" and has(result, "interrupted_in_model")


def test_ctrl_c_between_the_stages_or_after_them_gives_a_result():
    counter = Interrupter(at=None)
    interrupted_search(counter, "where", 60)
    for at in range(counter.calls - 12, counter.calls + 1):
        assert interrupted_search(Interrupter(at), "where", 60).parameters == {"x": 0}
