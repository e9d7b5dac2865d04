import numpy as np
import pytest

from simsel import SimselError
from simsel_models.normal import problem

DELTA = 20**-0.5
FORMS = [
    {},
    {"correlation": 0.4},
    {"form": "linear", "r2": 0.7},
    {"form": "cubic", "r2": 0.3},
    {"form": "conditional", "combined": "I"},
    {"form": "conditional", "combined": "II", "r2": 0.5, "availability": 0.4, "correlation": 0.2},
    {"form": "conditional", "combined": "III"},
    {"form": "stratified", "r2": 0.3, "r2_yd": 0.7, "strata": 4},
]


def test_configurations_of_the_means():
    default = problem()
    assert (default.goal, default.delta) == ("max", pytest.approx(DELTA))
    assert default.true_means == pytest.approx({"1": DELTA} | {str(i): 0 for i in range(2, 11)})
    assert list(problem(k=4, means="monotone", delta=2).true_means.values()) == [2, 1, 0, -1]
    assert list(problem(k=3, means="monotone", delta=2, spacing=1).true_means.values()) == [2, 0, -2]
    assert problem(means=np.array([1, 5])).true_means == {"1": 1, "2": 5}


def test_each_system_can_have_its_own_sd(run, assert_mean):
    unequal = problem(means=[0, 0, 1], sd=[1.5, 0.2, 0.3])
    for name, mean, sd in [("1", 0, 1.5), ("2", 0, 0.2), ("3", 1, 0.3)]:
        assert_mean((run(unequal, name, 5000).columns["response"] - mean) ** 2, sd**2)


@pytest.mark.parametrize("options", FORMS, ids=str)
def test_means_and_variance(options, run, assert_mean, assert_declared_means):
    sample = run(problem(variance=2, **options), "1", 50_000)
    assert_declared_means(sample, DELTA)
    assert_mean((sample.columns["response"] - DELTA) ** 2, 2)


@pytest.mark.parametrize("options", FORMS, ids=str)
def test_forms_agree(options, assert_forms_agree):
    assert_forms_agree(problem(**options), "2", 30)


@pytest.mark.parametrize("options", [form for form in FORMS if "correlation" not in form], ids=str)
def test_systems_are_independent_under_crn(options, run, assert_mean):
    one, other = (run(problem(**options), name, 10_000, crn=True).columns["response"] for name in "23")
    assert_mean(one * other, 0)


def test_no_automatic_control_explains_the_noise(run):
    sample = run(problem(correlation=0.5), "1", 10)
    assert not np.any([sample.columns["stream:noise"], sample.columns["stream:shared"]])


@pytest.mark.parametrize(("crn", "covariance"), [(True, 0.8), (False, 0)])
def test_only_the_residuals_are_correlated(crn, covariance, run, assert_mean):
    tns = problem(form="linear", variance=17, r2=16 / 17, correlation=0.8)
    one, other = (run(tns, name, 20_000, crn=crn).columns for name in "23")
    assert_mean((one["response"] - one["control:c"]) * (other["response"] - other["control:c"]), covariance)
    assert_mean(one["control:c"] * other["control:c"], 0)


@pytest.mark.parametrize(
    ("options", "output", "control", "residual_variance"),
    [
        ({"combined": "I", "r2_yx": 0.8, "r2_xc": 0.2}, "conditional", "conditional-control:c", 0.8 * 5 / 7),
        ({"combined": "II", "r2_yx": 0.8, "r2_xc": 0.2}, "conditional", "control:c", 0.64),
        ({"combined": "III", "r2_yx": 0.8}, "response", "conditional-control:c", 0.2),
        ({"r2": 0.5, "r2_yx": 0.6, "r2_xc": 0.4}, "conditional", "control:c", 0.36),
        ({"r2": 0.5, "r2_yx": 0.6, "r2_xc": 0.4}, "response", "control:c", 0.5),
    ],
)
def test_combined_models(options, output, control, residual_variance, run, assert_mean):
    columns = run(problem(form="conditional", **options), "2", 50_000).columns
    residual = columns[output] - columns[control]
    assert_mean(residual**2, residual_variance)
    assert_mean(residual * columns[control], 0)


def test_model_one_leaves_no_residual_where_its_formula_turns_negative(run):
    columns = run(problem(form="conditional", combined="I", r2_yx=0.2, r2_xc=0.8), "2", 20).columns
    np.testing.assert_allclose(columns["conditional"], columns["conditional-control:c"])


def test_the_conditional_output_exists_with_the_given_probability(run, assert_mean):
    columns = run(problem(form="conditional", availability=0.2), "1", 10_000).columns
    assert_mean(~np.isnan(columns["conditional"]), 0.2)


@pytest.mark.parametrize(("r2", "control_variance"), [(0.3, 0.207528), (0.5, 0.269648), (0.7, 0.317240)])
def test_cubic_control(r2, control_variance, run, assert_mean, terms_of):
    cubic = problem(form="cubic", variance=2, r2=r2)
    sample = run(cubic, "2", 50_000)
    assert_mean(sample.columns["control:c"] ** 2, control_variance)
    for control in cubic.model.nonlinear_control.values():
        residual = sample.columns["response"] - control.function(terms_of(sample), [1, 1])
        assert_mean(residual**2, 2 * (1 - r2))


def test_strata_are_sethis(run, assert_mean):
    sample = run(problem(form="stratified", r2=0.3, r2_yd=0.7, strata=4), "2", 20_000)
    assert sample.constants["stratum"] == pytest.approx([0.16315, 0.33685, 0.33685, 0.16315], abs=1e-5)
    stratifier = (sample.columns["response"] - sample.columns["control:c"]) / np.sqrt(0.7)
    assert_mean(stratifier**2, 1)
    assert np.array_equal(np.searchsorted([-0.981599, 0, 0.981599], stratifier), sample.columns["stratum"])


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"k": 0}, "k must be a whole number"),
        ({"k": 10**9}, "k must be a whole number"),
        ({"k": 3, "means": [1, 2]}, "means lists 2 numbers"),
        ({"means": [1, 2], "sd": [1]}, "sd lists 1 numbers"),
        ({"means": "random"}, "means must be one of"),
        ({"means": [1, float("nan")]}, "finite number for each"),
        ({"sd": [1, -1]}, "must not be negative"),
        ({"sd": [1, 1], "variance": 1}, "not both"),
        ({"variance": 0}, "variance must be"),
        ({"delta": "big"}, "delta must be"),
        ({"correlation": -0.1}, "correlation must be"),
        ({"form": "quartic"}, "form must be one of"),
        ({"strata": 4}, "belongs to the form 'stratified'"),
        ({"form": "linear", "r2": 1.1}, "r2 must be"),
        ({"form": "stratified", "r2": 0.8}, "share of the variance"),
        ({"form": "stratified", "strata": 1}, "strata must be"),
        ({"form": "conditional", "r2": 0.9}, "share of the variance"),
        ({"form": "conditional", "combined": "IV"}, "combined must be one of"),
        ({"form": "conditional", "combined": "I", "r2": 0.1}, "Leave it out"),
        ({"form": "conditional", "combined": "III", "availability": 0.5}, "no conditional output"),
    ],
)
def test_bad_options(options, message):
    with pytest.raises(SimselError, match=message):
        problem(**options)
