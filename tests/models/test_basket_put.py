import pytest

from simsel import SimselError, Streams
from simsel_models.basket_put import basket_put, problem

BASKET = problem()
MEANS = {
    "rho12=0.75, rho13=0.75, rho23=0.75": 3.0217774,
    "rho12=0.75, rho13=0.75, rho23=0.55": 2.8782133,
    "rho12=0.75, rho13=0.55, rho23=0.75": 2.8489386,
    "rho12=0.55, rho13=0.75, rho23=0.75": 2.7850880,
    "rho12=0.75, rho13=0.75, rho23=0.2": 2.6206417,
    "rho12=0.2, rho13=0.75, rho23=0.75": 2.3632864,
    "rho12=0.2, rho13=0.2, rho23=0.2": 1.4642218,
}


def test_exact_means(run):
    assert len(BASKET.systems) == 64
    assert {name: BASKET.true_means[name] for name in MEANS} == pytest.approx(MEANS, abs=1e-7)
    assert run(BASKET, next(iter(MEANS)), 1).constants == pytest.approx(
        {"control:put1": 6.70326307, "control:put2": 3.77560992, "control:put3": 1.32378900}, abs=1e-8
    )


@pytest.mark.parametrize("name", MEANS)
def test_simulated_means(name, run, assert_declared_means):
    assert_declared_means(run(BASKET, name, 200_000), MEANS[name])


@pytest.mark.parametrize("count", [3, 50])
def test_forms_agree(count, assert_forms_agree):
    assert_forms_agree(BASKET, "rho12=0.2, rho13=0.55, rho23=0.75", count)


def test_impossible_correlations():
    with pytest.raises(SimselError, match="positive definite"):
        basket_put(Streams(), 0.9, 0.9, -0.9)
