import pytest

from simsel_models.inventory import problem

INVENTORY = problem()


def test_exact_means():
    assert INVENTORY.true_means == pytest.approx(
        {
            "s=20, S=40": 114.176280,
            "s=20, S=80": 112.742424,
            "s=40, S=60": 130.549821,
            "s=40, S=100": 130.699211,
            "s=60, S=100": 147.382074,
        },
        abs=1e-6,
    )


@pytest.mark.parametrize("name", INVENTORY.systems)
def test_simulated_means(name, run, assert_mean, assert_declared_means):
    sample = run(INVENTORY, name, 10_000)
    assert_declared_means(sample, INVENTORY.true_means[name])
    assert_mean(sample.columns["control:demand"] ** 2, 1)


@pytest.mark.parametrize("name", INVENTORY.systems)
def test_forms_agree(name, assert_forms_agree):
    assert_forms_agree(INVENTORY, name, 20)
