"""The default: right where KN is not, and never much dearer for its controls."""

import math

import numpy as np
import pytest
from feeding import feed

import simsel


def problem_of(function, means, delta):
    systems = {str(i): {"i": i} for i in range(len(means))}
    model = simsel.Model(function, batch=function)
    return simsel.Problem(model, systems, goal="max", delta=delta, true_means=dict(zip(systems, means, strict=True)))


def lowest(trials):
    return 0.95 - 3 * math.sqrt(0.95 * 0.05 / trials)


def test_systems_that_part_ways_rarely_fool_kn_but_not_auto():
    def windfall(streams, i):
        return streams["day"].normal() + (4 * (streams["luck"].random() < 0.05) if i else 0.1)

    kn, auto = simsel.study(problem_of(windfall, [0.1, 0.2], 0.1), ["kn", "auto"], crn=True, trials=120).rows
    assert kn["pcs"] < 0.8
    assert auto["pcs"] >= lowest(120)


def test_rare_successes_fool_kn_plus_plus_but_not_auto():
    def coin(streams, i):
        return streams["coin", i].bernoulli(0.02 + 0.05 * i, weight=0)

    plain, auto = simsel.study(problem_of(coin, [0.02, 0.07], 0.05), ["kn++", "auto"], trials=300).rows
    assert plain["pcs"] < lowest(300) <= auto["pcs"]


def cost(outputs, controls, trials=25, crn=False, **options):
    """Mean replications over trials whose arrays come from `outputs(rng)` and `controls(rng, parts)`."""
    total = 0
    for seed in range(trials):
        rng = np.random.default_rng(seed)
        parts = rng.normal(size=(4, 3000, 2))
        y = outputs(rng, parts) + np.array([[0.2], [0], [0], [0]])
        procedure = simsel.procedure("auto", **options)
        total += feed(procedure, y, 0.2, sizes=[500], crn=crn, controls=controls(rng, parts)).contest.used.mean()
    return total / trials


def explained(rng, parts):
    return 2 * parts[..., 0] + parts[..., 1]


def nothing(rng, parts):
    return parts[..., :0]


@pytest.mark.parametrize("variance", ["paired", "marginal"])
def test_a_good_control_is_found_among_many_useless_ones(variance):
    def crowded(rng, parts):
        return np.concatenate([rng.normal(size=(4, 3000, 40)), parts[..., :1]], axis=2)

    none, one, many = (cost(explained, c, 8, variance=variance) for c in (nothing, lambda _, p: p[..., :1], crowded))
    assert one < 0.5 * none
    assert many < 1.15 * one


def test_useless_controls_cost_next_to_nothing():
    def noise(rng, parts):
        return parts[..., 1]

    assert cost(noise, lambda rng, _: rng.normal(size=(4, 3000, 20))) < 1.05 * cost(noise, nothing)


def test_controls_that_help_each_system_but_harm_a_difference_are_left_out():
    def shared(rng, parts):
        return 3 * parts[0, :, 0] + 0.7 * parts[..., 1]

    def blurred(rng, parts):  # explains half of each output, and none of a difference
        return (parts[0, :, 0] + rng.normal(size=(4, 3000)))[..., None]

    # Without the floor, which would hide the harm. Applying the control would multiply the variance by 5.6.
    assert cost(shared, blurred, crn=True, floor=0) < 1.5 * cost(shared, nothing, crn=True, floor=0)


def test_the_floor_sets_the_cost_of_a_tie_and_its_factor_is_an_option():
    same = np.tile(np.random.default_rng(0).normal(size=3000), (3, 1))
    used = [
        feed(simsel.procedure("auto", floor=f), same, 0.05, sizes=[500], crn=True).contest.used[0] for f in (0, 2, 4)
    ]
    a, spread = -math.log(2 * 0.05 / 2), math.sqrt(2)
    assert used[0] == 20
    assert used[1:] == pytest.approx([2 * factor * a * spread / 0.05 for factor in (2, 4)], rel=0.1)


def test_a_control_with_a_wrong_mean_is_set_aside_and_reported():
    def model(streams, mean, claimed):
        x = streams["x"].normal(weight=0)
        return simsel.Output(
            mean + x + streams["e"].normal(0, 0.3, weight=0), controls={"x": simsel.Control(x, claimed)}
        )

    systems = {"good": {"mean": 0.2, "claimed": 0}, "bad": {"mean": 0, "claimed": 3}}
    result = simsel.select(model, systems, goal="max", delta=0.2, crn=False)
    assert result.best == "good"
    assert "'x' contradicts its stated mean for bad" in result.warnings[0]


def test_ten_thousand_systems_use_marginal_variances_and_say_so():
    outputs = np.random.default_rng(0).normal(size=(10_000, 300))
    outputs[1234] += 1
    for name in "kn", "auto":
        engine = feed(name, outputs, 1.0, sizes=[100])
        assert (engine.decision.best, engine.procedure.variance) == (1234, "marginal")
    assert engine.procedure.sampling == "independent"
