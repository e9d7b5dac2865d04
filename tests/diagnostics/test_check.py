import random

import numpy as np
import pytest
from found import fields, note_codes, warning_codes

import simsel
from simsel.results.base import findings_of

SYSTEMS = simsel.grid(size=[1, 2, 3])


def sound(streams, size):
    return size + 3 * streams["big"].normal() + streams["small"].normal() + streams["own", size].normal(weight=0)


def test_a_sound_model():
    result = simsel.check(sound, SYSTEMS, 400)
    assert (result.ok, result.repeats, result.seeds_differ, result.leaks) == (True, True, True, False)
    assert (result.out_of_step, result.batch_agrees) == ({}, None)
    # A correlation r from n pairs has a standard error of about (1 - r^2) / sqrt(n), here 0.009.
    assert result.correlation == pytest.approx(10 / 11, abs=0.035)
    assert result.controls["stream:big"] == pytest.approx(9 / 11, abs=0.07)
    assert result.explained == pytest.approx(10 / 11, abs=0.035)


def test_unseeded_randomness_a_fixed_seed_and_leaking_state():
    unseeded = simsel.check(lambda size: np.random.default_rng().random(), SYSTEMS)
    assert not unseeded.repeats and "pilot_does_not_repeat" in warning_codes(unseeded)
    fixed = simsel.check(lambda size: random.Random(1).random(), SYSTEMS)
    assert not fixed.seeds_differ and "pilot_output_is_constant" in warning_codes(fixed)
    largest = [0]

    def leaky(streams, size):
        largest[0] = max(largest[0], size)
        return streams["x"].normal(largest[0])

    result = simsel.check(leaky, SYSTEMS)
    assert (result.repeats, result.leaks, result.ok) == (True, True, False)
    assert warning_codes(result) == ["pilot_leaks_state"]


def test_streams_that_fall_out_of_step_are_named():
    def model(streams, size):
        work = sum(streams["mixed"].exponential() for _ in range(size))
        work += streams["mixed"].normal() + streams["steady"].normal()
        return work + streams["longer"].random(size).sum() + sum(random.random() for _ in range(size))

    result = simsel.check(model, SYSTEMS)
    assert list(result.out_of_step) == ["global random", "longer", "mixed"]
    codes = [finding.code for finding in findings_of(result, result.out_of_step.values())]
    assert codes == ["stream_draws_misaligned", "stream_draw_counts_differ", "stream_draws_misaligned"]


def test_a_batch_form_is_held_to_the_model():
    assert simsel.check(simsel.Model(sound, batch=sound), SYSTEMS).batch_agrees

    def greedy(streams, size):
        value = sound(streams, size)
        streams["big"].normal()
        return value

    result = simsel.check(simsel.Model(sound, batch=greedy), SYSTEMS)
    assert not result.batch_agrees and warning_codes(result)[0] == "batch_form_disagrees"
    assert fields(result, "batch_form_disagrees") == {"differences": ["stream:big"]}


def test_a_batch_form_that_declares_another_known_mean_disagrees():
    def with_known_mean(known):
        def model(streams, size):
            u = streams["u"].random()
            return simsel.Output(size + u, controls={"u": simsel.Control(u, known)})

        return model

    result = simsel.check(simsel.Model(with_known_mean(0.5), batch=with_known_mean(0.6)), SYSTEMS)
    (difference,) = fields(result, "batch_form_disagrees")["differences"]
    assert difference.code == "batch_form_constants"


def test_the_forecast_is_near_what_select_takes():
    problem = simsel.problem("mmsc")
    forecast = simsel.check(problem.model, problem.systems, goal="min", delta=0.1).expected_replications
    assert 0.5 < forecast / simsel.select(problem.model, problem.systems, goal="min", delta=0.1).used < 2


@pytest.mark.parametrize("delta", [0.02, 0.5])
def test_the_forecast_follows_the_gap_and_the_tails(delta):
    def model(streams, size):
        return streams["day"].normal(size) + 900 * (streams["flood"].random() < 0.001) * (size == 1)

    model = simsel.Model(model, batch=model)
    pilot = simsel.check(model, SYSTEMS, goal="min", delta=delta)
    assert pilot.tails["flood"] > 500 and pilot.tails["day"] < 6 and "A probe of stream 'flood'" in pilot.details
    assert (
        pilot.expected_replications > 3000 > simsel.check(sound, SYSTEMS, goal="min", delta=delta).expected_replications
    )


def seeds_numpy(size):
    np.random.seed(1)
    return np.random.random(random.randint(1, 900)).mean() + random.random()


def seeds_random_by_another_name(size, seed_with=random.seed):
    seed_with(1)
    return random.random() + np.random.random()


def makes_a_generator(size):
    rng = np.random.default_rng(1)
    return rng.random() + random.random()


def makes_one_in_passing(size):
    return np.random.default_rng(1).random() + random.random()


@pytest.mark.parametrize(
    ("model", "name"),
    [
        (seeds_numpy, "global numpy.random"),
        (seeds_random_by_another_name, "global random"),
        (makes_a_generator, "rng in makes_a_generator"),
        (makes_one_in_passing, "default_rng at line"),
    ],
)
def test_a_generator_that_is_seeded_with_a_constant_is_named(model, name):
    result = simsel.check(model, SYSTEMS)
    assert not result.ok and warning_codes(result) == ["constant_seed"]
    assert fields(result, "constant_seed")["generators"][0].startswith(name)
    assert np.random.default_rng.__name__ == "default_rng"


def test_generators_that_take_the_seed_are_not_accused_but_said_to_be_unwatched():
    class Ward:
        def __init__(self, seed):
            self.stays = np.random.default_rng(seed)

    def model(seed, size):
        random.seed(seed)
        np.random.seed(seed)
        return Ward(seed).stays.random() + random.random() + np.random.random()

    result = simsel.check(model, SYSTEMS)
    assert result.ok and result.unwatched[0].startswith("self.stays in") and "none of those watched" in str(result)
    assert simsel.check(sound, SYSTEMS).unwatched == []


@pytest.mark.parametrize(
    "model", [lambda streams, size: streams["u"].random() < 1e-9, lambda size: random.random() < 1e-9]
)
def test_a_rare_outcome_is_not_blamed_on_the_seed(model):
    result = simsel.check(model, SYSTEMS)
    assert (result.ok, result.seeds_differ) == (True, False)
    assert note_codes(result)[0] == "pilot_may_miss_rare_outcome"


def test_the_pilot_says_how_many_of_the_systems_it_ran():
    result = simsel.check(sound, simsel.grid(size=range(40)), 5, seed=3)
    assert fields(result, "pilot_is_rough") == {"n": 5, "tried": 12, "systems": 40, "seed": 3}


def test_a_model_that_fails_only_under_capture_passes_with_a_note():
    def model(seed, size):
        rng = np.random.default_rng(seed)
        if type(rng) is not plain_type:
            raise TypeError("not NumPy's own")
        return size + rng.random()

    plain_type = type(np.random.default_rng())
    result = simsel.check(model, SYSTEMS)
    assert result.ok and result.capture_gain is None
    assert "not NumPy's own" in fields(result, "capture_gain_not_measured")["error"]


@pytest.mark.parametrize("falls_out_of_step", [False, True])
def test_capture_is_said_to_reduce_the_variance_only_if_it_does(falls_out_of_step):
    def model(size):
        for _ in range(size if falls_out_of_step else 1):
            random.random()
        return size + random.gauss(0, 1)

    result = simsel.check(model, SYSTEMS)
    assert fields(result, "capture_recommended") == {"reduces_variance": falls_out_of_step}
