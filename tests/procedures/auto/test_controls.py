"""The default's learnt controls: they help where they can, cost little where they cannot, and never bias."""

import numpy as np
import pytest
from feeding import feed
from found import behind, fields

import simsel
from simsel.procedures.auto.learnt_controls import LearntControls, controlled

N = 30_000


def cost(outputs, controls, trials=25, crn=False, gap=0.2, **options):
    """Mean replications over trials whose arrays come from `outputs(rng)` and `controls(rng, parts)`."""
    total = 0
    for seed in range(trials):
        rng = np.random.default_rng(seed)
        parts = rng.normal(size=(4, N, 2))
        y = outputs(rng, parts) + np.array([[gap], [0], [0], [0]])
        procedure = simsel.procedure("auto", **options)
        total += feed(procedure, y, gap, crn=crn, controls=controls(rng, parts)).contest.used.mean()
    return total / trials


def explained(rng, parts):
    return 2 * parts[..., 0] + parts[..., 1]


def nothing(rng, parts):
    return parts[..., :0]


def test_a_good_control_is_found_among_many_useless_ones():
    def crowded(rng, parts):
        return np.concatenate([rng.normal(size=(4, N, 40)), parts[..., :1]], axis=2)

    none, one, many = (cost(explained, c, 8) for c in (nothing, lambda _, p: p[..., :1], crowded))
    assert one < 0.6 * none
    assert many < 1.15 * one


def test_useless_controls_cost_next_to_nothing():
    def noise(rng, parts):
        return parts[..., 1]

    assert cost(noise, lambda rng, _: rng.normal(size=(4, N, 20))) < 1.05 * cost(noise, nothing)


def test_controls_that_help_each_system_but_harm_a_difference_are_left_out():
    def shared(rng, parts):
        return 3 * parts[0, :, 0] + 0.7 * parts[..., 1]

    def blurred(rng, parts):  # explains half of each output, and none of a difference
        return (parts[0, :, 0] + rng.normal(size=(4, N)))[..., None]

    # Applying the control would multiply the variance by 5.6. A small delta makes variance set the cost, not the jump.
    terms = {"crn": True, "floor": 0, "trials": 8, "gap": 0.04}
    assert cost(shared, blurred, **terms) < 1.5 * cost(shared, nothing, **terms)


def test_a_control_with_a_wrong_mean_is_set_aside_and_reported():
    def model(streams, mean, claimed):
        x = streams["x"].normal(weight=0)
        return simsel.Output(
            mean + x + streams["e"].normal(0, 0.3, weight=0), controls={"x": simsel.Control(x, claimed)}
        )

    systems = {"good": {"mean": 0.2, "claimed": 0}, "bad": {"mean": 0, "claimed": 3}}
    result = simsel.select(model, systems, goal="max", delta=0.2, crn=False)
    assert result.best == "good"
    contradiction = fields(behind(result, result.warnings[0]), "control_mean_contradicted")
    assert (contradiction["control"], contradiction["systems"]) == ("x", ["bad"])


def test_a_replication_is_adjusted_only_by_those_numbered_below_it():
    """Also for a system that resumes after the others have run far ahead."""

    def adjusted(controls, outputs):
        learnt, luck = LearntControls(simsel.Contest(3, 1, 0.05), ("a", "b")), np.zeros((3, 200))
        for systems, start, stop in ([0, 1, 2], 0, 20), ([0, 1], 20, 200), ([2], 20, 47), ([2], 47, 200):
            rows, ones = np.array(systems), np.ones(len(systems), dtype=int)
            parts = outputs[rows, start:stop], controls[rows, start:stop]
            luck[rows, start:stop] = learnt.adjust(rows, start * ones, (stop - start) * ones, *parts)
        return outputs[0] - outputs[1:] - controlled(outputs[0] - outputs[1:], luck[0] - luck[1:])

    rng = np.random.default_rng(0)
    controls = rng.normal(size=(3, 200, 2))
    outputs = controls[..., 0] + rng.normal(size=(3, 200))
    before = adjusted(controls, outputs)
    for t in 15, 33, 60:
        changed = outputs.copy()
        changed[:, t:] = 9 * controls[:, t:, 1] + rng.normal(size=(3, 200 - t))
        after = adjusted(controls, changed)
        assert after[:, : t + 1] == pytest.approx(before[:, : t + 1], abs=1e-12)
        assert np.abs(after[:, t + 1 :] - before[:, t + 1 :]).max() > 1


def test_with_bounds_controls_are_left_out():
    u = np.random.default_rng(0).random((2, 3000))
    terms = {"outputs": 0.9 * u + [[0.1], [0]], "delta": 0.05, "controls": u[..., None] - 0.5}
    assert feed("auto", **terms).contest.controls_used
    assert not feed("auto", **terms, bounds=(0, 1)).contest.controls_used
