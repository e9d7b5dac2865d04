import numpy as np
import pytest

from simsel import SimselError
from simsel_models.machine_repair import problem

WORKSHOP = problem()
NAMES = list(WORKSHOP.systems)


def test_exact_means():
    expected = [9.44883992, 9.38328404, 9.2893689, 9.16452628, 8.77935033]
    assert list(WORKSHOP.true_means.values()) == pytest.approx(expected, abs=1e-8)


@pytest.mark.parametrize("name", NAMES)
def test_simulated_means(name, run, assert_mean, assert_declared_means):
    sample = run(WORKSHOP, name, 2000)
    assert_declared_means(sample, WORKSHOP.true_means[name] - 0.003)  # a run is not quite the steady state
    for key in ("control:failures", "control:repairs"):
        assert_mean(sample.columns[key] ** 2, 1)


@pytest.mark.parametrize("name", NAMES)
def test_forms_agree(name, assert_forms_agree):
    assert_forms_agree(WORKSHOP, name, 8)


@pytest.mark.parametrize(("repairers", "repair_rate"), [(1, 0.5), (5, 2), (6, 1), (8, 0.7), (20, 0.2)])
def test_forms_agree_on_other_crews(repairers, repair_rate, assert_forms_agree):
    crew = {"repairers": repairers, "repair_rate": repair_rate}
    assert_forms_agree(problem(common="failures"), NAMES[0], 4, **crew)


@pytest.mark.parametrize("common", ["all", "failures"])
def test_crn_acts_on_the_chosen_streams(common, run):
    one, other = (run(problem(common=common), name, 5, crn=True).columns for name in NAMES[:2])
    assert np.array_equal(one["control:failures"], other["control:failures"])
    assert np.array_equal(one["control:repairs"], other["control:repairs"]) == (common == "all")


def test_bad_option():
    with pytest.raises(SimselError, match="common must be 'all' or 'failures'"):
        problem(common="repairs")
