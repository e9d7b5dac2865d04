"""Pooled means and percentiles in `summarize`, against the same entities drawn by hand."""

import json
import random

import numpy as np
import pytest
import simpy
from hypothesis import given, settings
from hypothesis import strategies as st

import simsel
from simsel.cli.application import app
from simsel.stats.pooled import pseudo_values
from tests.found import has, warning_codes

SCALES = simsel.grid(scale=[1, 2])


def waits_of(streams, scale=1):
    load = 1 + streams["load"].integers(3)
    return scale * streams["waits"].exponential(load, size=10 * load)


def tally_of(env, values, **options):
    tally = simsel.Tally(env, **options)
    for time, value in enumerate(values):
        tally.record(value, at=time)
    return tally


def shop(env, streams, scale=1):
    return {"wait": tally_of(env, waits_of(streams, scale), every=10), "scale": scale}


def by_hand(n, scale=1):
    return [waits_of(simsel.Streams(0, j), scale) for j in range(n)]


def only(by_system):
    (own,) = by_system.values()
    return own


def test_the_figures_are_those_of_all_entities():
    result = simsel.summarize(shop, quantiles=[0.5, 0.95], responses="wait")
    days = by_hand(20)
    everyone = np.concatenate(days)
    assert only(result.response_means) == pytest.approx(
        {
            "wait": np.mean([day.mean() for day in days]),
            "wait.pooled_mean": everyone.mean(),
            "wait.p50": np.median(everyone),
            "wait.p95": np.quantile(everyone, 0.95),
        }
    )
    assert "95th percentile" in str(simsel.summarize(shop, responses="wait.p95"))


def test_the_textbook_interval_of_a_pooled_mean_is_that_of_a_ratio():
    days = by_hand(20)
    totals = np.array([day.sum() for day in days])
    counts = np.array([len(day) for day in days])
    ratio = totals.sum() / counts.sum()
    half_width = 2.093024 * np.std(totals - ratio * counts, ddof=1) / counts.mean() / np.sqrt(20)
    result = simsel.summarize(shop, responses="wait.pooled_mean", method="t")
    assert only(result.intervals)["wait.pooled_mean"] == pytest.approx((ratio - half_width, ratio + half_width))


@settings(derandomize=True, max_examples=30, deadline=None)
@given(st.lists(st.lists(st.integers(0, 5), max_size=6), min_size=1, max_size=6).filter(any), st.floats(0.01, 0.99))
def test_pseudo_values_have_the_quantile_as_their_mean(days, level):
    days = [np.array(day, dtype=float) for day in days]
    assert pseudo_values(days, level).mean() == pytest.approx(np.quantile(np.concatenate(days), level), abs=1e-9)


def test_a_percentile_at_the_largest_value_can_still_be_lower():
    days = [np.array([0.0] * 9 + [5.0])] * 2 + [np.zeros(10)] * 2
    assert pseudo_values(days, 0.98).std() > 0


def test_periods_are_pooled_only_by_name():
    assert "wait[1].p95" not in simsel.summarize(shop, quantiles=0.95).responses
    result = simsel.summarize(shop, responses="wait[2].p50")
    third = np.concatenate([day[20:] for day in by_hand(20)])
    assert only(result.response_means)["wait[2].p50"] == pytest.approx(np.median(third))


def test_baseline_and_precision():
    result = simsel.summarize(shop, SCALES, responses="wait.p90", baseline="scale=1", relative_half_width=0.1)
    n = result.replications["scale=1"]["wait.p90"]
    low, high = result.mean_intervals["scale=1"]["wait.p90"]
    percentile = np.quantile(np.concatenate(by_hand(n)), 0.9)
    assert n > 20 and high - low <= 0.2 * percentile
    assert result.differences["scale=2"]["wait.p90"] == pytest.approx(percentile)


def test_controls_adjust_a_pooled_mean_and_not_a_percentile():
    def model(env, streams):
        load = simsel.Control(streams["control"].uniform(1, 3), mean=2)
        waits = tally_of(env, load.value * streams["waits"].exponential(size=20))
        return simsel.Output(0.0, responses={"wait": waits}, controls={"load": load})

    plain, adjusted = (only(simsel.summarize(model, quantiles=0.9, controls=c).intervals) for c in (None, "declared"))
    assert adjusted["wait.p90"] == plain["wait.p90"]
    assert adjusted["wait.pooled_mean"] != plain["wait.pooled_mean"]


def test_a_percentile_of_zero_is_no_share():
    def model(env, streams):
        return {"wait": tally_of(env, [0] * 9 + [streams["x"].exponential()])}

    result = simsel.summarize(model, responses="wait.p50")
    assert only(result.intervals)["wait.p50"] == (0, 0)
    assert not result.warnings


def test_a_thin_tail_is_warned_of():
    assert has(simsel.summarize(shop, responses="wait.p99"), "too_few_beyond_percentile")
    assert "too_few_beyond_percentile" not in warning_codes(simsel.summarize(shop, responses="wait.p90"))


@pytest.mark.parametrize("name", ["wait", "response"])
def test_replications_without_entities_are_pooled_too(name):
    def draws(streams):
        return streams["x"].random(streams["count"].integers(3))

    def model(env, streams):
        tally = tally_of(env, draws(streams))
        return tally if name == "response" else {name: tally}

    everyone = np.concatenate([draws(simsel.Streams(0, j)) for j in range(20)])
    means = only(simsel.summarize(model, quantiles=0.5).response_means)
    assert means[f"{name}.pooled_mean"] == pytest.approx(everyone.mean())


def test_workers_and_a_store_give_the_same(tmp_path):
    store = tmp_path / "run.db"
    wanted = simsel.summarize(shop, SCALES, 12, quantiles=0.9).intervals
    simsel.summarize(shop, SCALES, 8, store=store)
    with pytest.raises(simsel.SimselError, match="have none"):
        simsel.summarize(store, quantiles=0.9)
    simsel.summarize(shop, SCALES, 5, quantiles=0.5, store=store)
    with pytest.raises(simsel.SimselError, match="6 of these 16"):
        simsel.summarize(store, quantiles=0.9)
    assert simsel.summarize(shop, SCALES, 12, quantiles=0.9, store=store, workers=2).intervals == wanted
    assert simsel.summarize(store, quantiles=0.9).intervals == wanted


def test_the_monitors_waits_under_capture():
    def model():
        env = simpy.Environment()
        desk = simpy.Resource(env)
        waits = []

        def customer():
            with desk.request() as request:
                yield request
                waits.append(env.now)
                yield env.timeout(random.random())

        for _ in range(10):
            env.process(customer())
        env.run()
        return {"by hand": tally_of(env, waits), "end": env.now}

    means = only(simsel.summarize(model, quantiles=0.9, monitor=True, capture=True).response_means)
    assert means["desk.wait.p90"] == pytest.approx(means["by hand.p90"])


def test_a_number_of_the_models_own_keeps_its_name():
    def model(env):
        return {"wait": tally_of(env, [1, 2]), "wait.p95": 7}

    assert only(simsel.summarize(model, responses="wait.p95").response_means) == {"wait.p95": 7}
    with pytest.raises(simsel.SimselError, match="returns itself"):
        simsel.summarize(model, quantiles=0.95)


@pytest.mark.parametrize(
    "data, options, cause",
    [
        (shop, {"quantiles": [95]}, "such as 0.95"),
        (shop, {"quantiles": "0.95"}, "list of levels"),
        (shop, {"responses": "wait.p100"}, "between 0 and 100"),
        (shop, {"responses": "wiat.p95"}, "wait"),
        (shop, {"responses": "scale.p95"}, "only one number"),
        (lambda streams: streams["x"].random(), {"quantiles": [0.95]}, "simsel.Tally"),
        (lambda env: {"a": 1, "b": tally_of(env, [np.inf])}, {"quantiles": [0.95]}, "finite"),
        ({"a": [1, 2]}, {"quantiles": [0.95]}, "simsel.Tally"),
        ("results.csv", {"quantiles": [0.95]}, "a file"),
    ],
)
def test_errors_name_the_cause(data, options, cause):
    with pytest.raises(simsel.SimselError, match=cause):
        simsel.summarize(data, **options)


@pytest.mark.parametrize("options", [{"responses": "wait.p95"}, {"expected": {"wait.p95": 1}}])
def test_a_table_has_only_its_own_percentiles(options, tmp_path):
    table = tmp_path / "results.csv"
    table.write_text("system,wait\na,1.5\na,2.5\nb,3.5\nb,5.5\n")
    with pytest.raises(simsel.SimselError, match="Pooling needs"):
        simsel.summarize(table, **options)
    table.write_text(table.read_text().replace("wait", "wait.p95"))
    assert simsel.summarize(table, **options).response_means["a"] == {"wait.p95": 2}


def test_plots_show_a_percentile_and_no_pseudo_values():
    from matplotlib.figure import Figure

    result = simsel.summarize(shop, SCALES, responses="wait.p95")
    assert "95th percentile" in result.plot("estimates", ax=Figure().subplots()).get_xlabel()
    with pytest.raises(simsel.SimselError, match="no distribution"):
        result.plot("distribution", ax=Figure().subplots())


def test_the_flags(capsys):
    flags = ["--quantiles", "0.5,0.9", "--set", "scale=1,2", "--expected", "scale=2:wait.pooled_mean=9", "--json"]
    app(["summarize", f"{__file__}:shop", *flags], standalone_mode=False)
    printed = json.loads(capsys.readouterr().out)
    assert printed["response_means"]["scale=1"]["wait.p50"] == pytest.approx(np.median(np.concatenate(by_hand(20))))
    assert printed["expected"] == {"scale=2": {"wait.pooled_mean": 9}}
    assert printed["consistent"] is False
