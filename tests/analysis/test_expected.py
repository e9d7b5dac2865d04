"""`summarize(..., expected=...)`."""

import math

import numpy as np
import pytest
from scipy import stats

import simsel

DATA = {"old": [9.0, 10, 11, 12], "new": [4.0, 5, 6, 8]}


def test_the_textbook_intervals_are_bonferronis():
    result = simsel.summarize(DATA, expected={"old": {"response": 10}, "new": {"response": 1}}, method="t")
    for system, value in ("old", 10), ("new", 1):
        errors = np.array(DATA[system]) - value
        low, high = stats.ttest_1samp(errors, 0).confidence_interval(0.975)
        assert result.discrepancies[system]["response"] == pytest.approx((errors.mean(), low, high))
    assert result.consistent is False
    assert "in new" in str(result).splitlines()[0]


@pytest.mark.parametrize(
    "expected, meaning",
    [
        (7, {"old": 7, "new": 7}),
        ({"response": {"new": 5}}, {"new": 5}),
        ({"new": {"response": 5}, "response": np.float64(7)}, {"old": 7, "new": 5}),
    ],
)
def test_the_ways_to_give_it(expected, meaning):
    result = simsel.summarize(DATA, expected=expected)
    assert result.expected == {system: {"response": value} for system, value in meaning.items()}


def test_what_could_have_gone_unseen_is_the_far_end_rounded_up():
    result = simsel.summarize({"old": DATA["old"]}, expected=10, method="t")
    assert result.consistent is True
    assert "2.6 (26%)" in str(result)  # 0.5 + 3.182 * 0.6455 = 2.554


def test_constants_and_too_few_values():
    assert simsel.summarize({"a": [0.1 + 0.2] * 7}, expected=0.3).consistent is True
    assert simsel.summarize({"a": [0.3] * 7}, expected=0.31).consistent is False
    assert simsel.summarize({"a": [0] * 20}, expected=0.01).consistent is True  # it may be a rare event
    assert simsel.summarize({"a": [3.0]}, expected=9).consistent is None
    assert simsel.summarize(DATA).consistent is None


def test_it_adds_to_the_responses_that_are_shown():
    result = simsel.summarize(lambda: {"a": 1, "b": 2, "c": 3}, responses="a", expected={"c": 3})
    assert result.responses == ["a", "c"]


def test_skewed_outputs_raise_few_false_alarms():
    trials = 400
    rng = np.random.default_rng(0)
    samples = ({name: rng.exponential(size=12) for name in "abcde"} for _ in range(trials))
    alarms = np.mean([not simsel.summarize(sample, expected=1).consistent for sample in samples])
    assert alarms < 0.05 + 3 * math.sqrt(0.05 * 0.95 / trials)


@pytest.mark.parametrize(
    "expected, cause",
    [
        ({}, "empty"),
        ({"wait": 1}, "wait"),
        ({"response": "3"}, "must be a number"),
        ({"response": math.nan}, "finite"),
        ({"olde": {"response": 1}}, "The systems are"),
        (simsel.queueing.mmc(1, 2, 1), r"\.wait"),
    ],
)
def test_errors_name_the_cause(expected, cause):
    with pytest.raises(simsel.SimselError, match=cause):
        simsel.summarize(DATA, expected=expected)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("paired", [True, False])
def test_a_huge_side_response_does_not_overflow(paired):
    def model(streams, shift, size=1e150):
        return {"a": shift + streams["a"].random(), "b": size * streams["b"].exponential(shift)}

    systems = simsel.grid(shift=[1, 2])
    huge = simsel.summarize(model, systems, baseline="shift=1", paired=paired).intervals["shift=2"]["b"]
    small = simsel.summarize(
        lambda streams, shift: model(streams, shift, 1), systems, baseline="shift=1", paired=paired
    )
    assert np.array(huge) / 1e150 == pytest.approx(small.intervals["shift=2"]["b"])
    assert str(simsel.select(model, systems, goal="min", response="a", delta=0.5, baseline="shift=2"))
