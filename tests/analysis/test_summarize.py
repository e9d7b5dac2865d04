import math

import numpy as np
import pandas as pd
import pytest
from found import behind, fields, note_codes, warning_codes
from scipy import stats

import simsel

RNG = np.random.default_rng(0)
DATA = {name: RNG.normal(mean, sd, 12) for name, mean, sd in [("a", 0, 1), ("b", 1, 3), ("c", 2, 2)]}
SIZES = simsel.grid(size=[1, 2, 3])


def model(streams, size):
    u = streams["u"].random()
    return {"wait": size + streams["own", size].normal(), "busy": size * u, "rare": u if u < 0.5 else math.nan}


def test_intervals_agree_with_scipy():
    plain = simsel.summarize(DATA, alpha=0.1)
    assert plain.intervals["b"]["response"] == pytest.approx(stats.ttest_1samp(DATA["b"], 0).confidence_interval(0.9))
    for paired, test in (
        (True, stats.ttest_rel(DATA["c"], DATA["a"])),
        (False, stats.ttest_ind(DATA["c"], DATA["a"], equal_var=False)),
    ):
        result = simsel.summarize(DATA, baseline="a", paired=paired)
        assert result.intervals["c"]["response"] == pytest.approx(test.confidence_interval(0.975))
        assert result.intervals["a"]["response"] == (0, 0)


@pytest.mark.parametrize("paired", [True, False])
@pytest.mark.parametrize("sign", [1, -1])
def test_differences_hold_together_on_skewed_outputs(paired, sign):
    rng, covered = np.random.default_rng(1), []
    for _ in range(200):
        data = {"base": rng.normal(size=30)} | {str(i): sign * (rng.exponential(3, 30) - 3) for i in range(6)}
        ends = np.array(
            [own["response"] for own in simsel.summarize(data, baseline="base", paired=paired).intervals.values()]
        )
        covered.append((ends[:, 0] <= 0).all() and (ends[:, 1] >= 0).all())
    assert np.mean(covered) > 0.95 - 3 * math.sqrt(0.95 * 0.05 / 200)


def test_a_model_its_replications_a_store_and_a_file_agree(tmp_path):
    runs = simsel.replicate(model, SIZES, 15, store=tmp_path / "s.db")
    runs.to_frame()[["system", "replication", "wait", "busy", "rare"]].to_csv(tmp_path / "r.csv", index=False)
    direct = simsel.summarize(model, SIZES, 15, baseline="size=1")
    assert direct.paired and direct.responses == ["wait", "busy", "rare"]
    for data, options in (runs, {}), (tmp_path / "s.db", {}), (tmp_path / "r.csv", {"replication": "replication"}):
        pd.testing.assert_frame_equal(
            simsel.summarize(data, baseline="size=1", **options).to_frame().iloc[:, :7], direct.to_frame().iloc[:, :7]
        )
    kept = direct.replications["size=2"]["rare"]
    assert 0 < kept < 15 and direct.missing["size=2"] == {"rare": 15 - kept} and "no finite value" in direct.details
    assert simsel.summarize(tmp_path / "r.csv", responses="Busy").responses == ["busy"]


def test_a_table_keeps_its_units_and_loses_its_settings():
    frame = pd.DataFrame(
        {"plan": list("aabb"), "beds": [2, 2, 3, 3], "wait": [1.5, 2.5, 4, 5], "busy": ["5%", "7%", "1%", "2%"]}
    )
    result = simsel.summarize(frame)
    assert result.response_means == {"a": {"wait": 2, "busy": 6}, "b": {"wait": 4.5, "busy": 1.5}}
    assert fields(behind(result, result.notes[-1]), "table_constant_columns_left_out") == {"columns": ["beds"]}
    alone = simsel.summarize(pd.DataFrame({"mean_wait": [1.5, 2.5], "utilisation": [0.5, 0.75]}))
    assert alone.response_means == {"system": {"mean_wait": 2, "utilisation": 0.625}}


@pytest.mark.parametrize("options", [{}, {"baseline": "a"}, {"baseline": "a", "paired": True}, {"baseline": "none"}])
@pytest.mark.filterwarnings("error")
def test_too_few_values_give_no_interval(options):
    result = simsel.summarize({"a": [1, 2, 4], "one": [3], "none": [], "flat": [2, 2, 2]}, **options)
    assert np.isnan(result.intervals["one"]["response"]).all() and result.response_means["one"] == {"response": 3}
    assert "nan" not in str(result)


def test_skewed_correlated_and_constant_responses_are_warnings():
    x = np.random.default_rng(2).normal(size=30)
    assert simsel.summarize({"a": x}).warnings == []
    assert warning_codes(simsel.summarize({"a": [*x, 50]})) == ["too_skewed"]
    assert warning_codes(simsel.summarize({"a": np.sin(np.arange(30) / 4)})) == ["serially_correlated"]
    shifted = simsel.summarize({"a": x, "b": x + 1}, baseline="a", paired=True)
    assert warning_codes(shifted)[0] == "responses_hardly_vary" and note_codes(shifted) == ["pairing_of_differences"]
    assert fields(shifted, "responses_hardly_vary") == {"responses": ["response"], "are_differences": True}


@pytest.mark.parametrize(
    ("arguments", "options", "message"),
    [
        ((DATA,), {"baseline": "d"}, "Unknown baseline"),
        ((model, SIZES), {"baseline": "size=4"}, "Unknown baseline"),
        ((model, SIZES), {"responses": ["wiat"]}, "Did you mean 'wait'"),
        ((DATA,), {"responses": []}, "a name or a list"),
        ((DATA,), {"workers": 2}, "does not apply"),
        ((DATA,), {"sheet": "x"}, "only to a table"),
        (({},), {}, "no systems"),
    ],
)
def test_bad_input(arguments, options, message):
    with pytest.raises(simsel.SimselError, match=message):
        simsel.summarize(*arguments, **options)


@pytest.mark.parametrize("ones", [0, 2, 20])
def test_a_probability_gets_the_exact_interval(ones):
    interval = simsel.summarize({"a": 1.0 * (np.arange(20) < ones)}).intervals["a"]["response"]
    assert interval == pytest.approx(stats.binomtest(ones, 20).proportion_ci())


def test_a_response_that_only_follows_the_parameters_gets_a_note_and_other_constants_a_warning():
    def shop(streams, tills):
        return {"wait": streams["wait"].uniform(0, 1), "wages": 10 * tills, "lost": 0}

    result = simsel.summarize(shop, simsel.grid(tills=[1, 2]), n=30)
    assert fields(result, "responses_fixed_by_the_system") == {"responses": ["wages"]}
    assert fields(result, "responses_hardly_vary")["responses"] == ["lost"]
    alone = simsel.summarize({"a": [10] * 30, "b": [20] * 30})
    assert "responses_hardly_vary" in warning_codes(alone)
