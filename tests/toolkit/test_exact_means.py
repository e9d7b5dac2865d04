"""Short runs of the models in benchmarks/toolkit.py, whose means are known."""

import importlib
from pathlib import Path

import pytest

with pytest.MonkeyPatch.context() as patch:
    patch.syspath_prepend(Path(__file__).parents[2] / "benchmarks")
    cases = importlib.import_module("toolkit_cases")
    exact = importlib.import_module("toolkit_exact")
    networks = importlib.import_module("toolkit_network")

# In a short run the waits are too skewed for a standard error: one server is too busy, and with four few wait.
NAMES = [name for name in cases.LONG_RUNS if name not in ("M/M/1", "M/M/4")]


def misses(rows):
    return [row for *row, is_miss in rows if is_miss]


@pytest.mark.parametrize("name", NAMES)
def test_long_run_means_are_the_exact_ones(name):
    assert misses(cases.compare(name, cases.LONG_RUNS[name](), replications=16, length=1200)) == []


def test_a_call_centre_with_shifts_has_the_exact_means():
    assert misses(cases.compare("call centre", cases.call_centre(scale=0.1, steps=32), replications=200)) == []


def test_the_chain_for_breakdowns_agrees_with_the_formula_for_one_unit():
    rate, up, down = 0.4, 8, 2
    available = up / (up + down)
    present = rate * (1 + available * (1 - available) * down) / (available - rate)
    answers = exact.breakdowns(rate, 1, 1, up, down)
    assert answers["queue length"] + answers["utilisation"] == pytest.approx(present)


# From Ciw 3.2.7, by `networks.in_ciw` with the same 224 customers.
@pytest.mark.parametrize(
    ("network", "mean", "longest"),
    [
        ("breaks", 25.89604808883956, 72.33644397351713),
        ("outages", 32.00305660892965, 85.23794546099487),
        ("no shifts", 15.477629047101898, 43.44521436636569),
    ],
)
def test_times_in_a_network_are_those_in_ciw(network, mean, longest):
    _, times = networks.in_simsel(network, seed=0, days=5)
    assert (len(times), times.mean(), times.max()) == pytest.approx((224, mean, longest), abs=1e-9)
