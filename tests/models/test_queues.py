"""The three queue problems against their exact means, and their two forms against each other."""

import attrs
import numpy as np
import pytest
from scipy import stats

import simsel
from simsel.simulation.arguments import System
from simsel.simulation.simulator import Simulator
from simsel_models import mmsc, multiclass, state_dependent, work
from simsel_models.stationary import single_server_law

PROBLEMS = {
    "mmsc": mmsc.problem(),
    "state-dependent": state_dependent.problem(),
    "multiclass": multiclass.problem(),
}

# Computed apart from this package. TNS table 4 and TLS table 6 print the means of slightly different models.
MEANS = {
    "mmsc": [0.890598, 0.993579, 1.119062, 1.255841, 1.399383],
    "state-dependent": [
        0.994613,
        1.119081,
        1.144452,
        1.153855,
        1.180807,
        1.210458,
        1.217877,
        1.249228,
        1.284112,
        1.288726,
    ],
    "multiclass": [
        0.991301,
        1.115476,
        1.141056,
        1.149991,
        1.176985,
        1.206826,
        1.2138,
        1.245169,
        1.280219,
        1.284418,
    ],
}
MEAN_SERVICES = {
    "state-dependent": [
        0.201151,
        0.258699,
        0.35018,
        0.20715,
        0.261971,
        0.356271,
        0.209212,
        0.265314,
        0.36256,
        0.211303,
    ],
    "multiclass": [
        0.201156,
        0.258706,
        0.350188,
        0.207157,
        0.261979,
        0.35628,
        0.209219,
        0.265322,
        0.36257,
        0.211311,
    ],
}
SHORT_GAPS = 0.524283


def simulate(name, system, count, *, first=0, batch=True, crn=True):
    simulator = Simulator(PROBLEMS[name].model, seed=1, crn=crn, batch=batch)
    chunk = simulator.run(System(str(system), dict(system)), first, count)
    assert chunk.failure is None
    return chunk.sample.columns


def systems(name):
    return list(PROBLEMS[name].systems.values())


@pytest.mark.parametrize("name", PROBLEMS)
def test_true_means_match_independent_figures(name):
    assert list(PROBLEMS[name].true_means.values()) == pytest.approx(MEANS[name], abs=1e-6)


@pytest.mark.parametrize("name", MEAN_SERVICES)
def test_declared_constants_match_independent_figures(name):
    for system, mean_service in zip(systems(name), MEAN_SERVICES[name], strict=True):
        output = PROBLEMS[name].model.batch(simsel.BatchStreams(0, 0, 1), **system)
        assert [(key, control.mean) for key, control in output.controls.items()] == [
            ("service", 0),
            ("interarrival", 1 / system["arrival_rate"]),
        ]
        assert output.conditional_controls["service"].mean == pytest.approx(mean_service, abs=1e-6)
        assert output.stratum.probabilities == pytest.approx([SHORT_GAPS, 1 - SHORT_GAPS], abs=1e-6)


def deviations(name, index, columns):
    """Each column less its exact mean."""
    system, response = systems(name)[index], columns["response"]
    means = {key: 0 for key in columns if key.startswith("stream:")} | {"response": MEANS[name][index]}
    if name == "mmsc":
        means["control:service"] = 1 / system["mu"]
    else:
        # Where there is no conditional output, the output stands in. Their difference is the sharper test.
        columns = columns | {"conditional": np.nan_to_num(columns["conditional"] - response)}
        means |= {
            "conditional": 0,
            "control:service": 0,
            "control:interarrival": 1 / system["arrival_rate"],
            "conditional-control:service": MEAN_SERVICES[name][index],
            "stratum": 1 - SHORT_GAPS,
        }
    return {key: column - means[key] for key, column in columns.items()}


@pytest.mark.parametrize("name", PROBLEMS)
def test_every_column_has_its_exact_mean(name):
    # About 260 comparisons at four standard errors: a correct model fails one with probability under 2%.
    for index, system in enumerate(systems(name)):
        blocks = [simulate(name, system, 1000, first=first) for first in range(0, 6000, 1000)]
        columns = {key: np.concatenate([block[key] for block in blocks]) for key in blocks[0]}
        for key, deviation in deviations(name, index, columns).items():
            assert abs(deviation.mean()) < 4 * stats.sem(deviation), (system, key)


def assert_forms_agree(name, system, count, **options):
    one_by_one = simulate(name, system, count, batch=False, **options)
    at_once = simulate(name, system, count, **options)
    for key in one_by_one.keys() | at_once.keys():
        if key.startswith("noted:"):
            continue
        expected = one_by_one.get(key, np.nan if key == "conditional" else 0)
        np.testing.assert_allclose(at_once[key], expected, rtol=0, atol=1e-9, err_msg=key)


@pytest.mark.parametrize("name", PROBLEMS)
def test_forms_agree(name):
    assert_forms_agree(name, systems(name)[0], 120)
    assert_forms_agree(name, systems(name)[-1], 120, first=12_345, crn=False)
    for first in range(12):
        assert_forms_agree(name, systems(name)[2], 1, first=first)


@pytest.mark.parametrize("servers", [2, 6])
def test_mmsc_forms_agree_when_most_arrivals_are_lost(servers):
    assert_forms_agree("mmsc", {"servers": servers, "arrival_rate": 30.0, "mu": 1.0, "capacity": 6}, 15)


def test_single_server_forms_agree_when_the_line_outgrows_the_first_draw(monkeypatch):
    monkeypatch.setattr(
        "simsel_models.batch.state_dependent.single_server_law",
        lambda *parameters: attrs.evolve(single_server_law(*parameters), long_line=1),
    )
    assert_forms_agree("state-dependent", {"arrival_rate": 1.0, "mu": 0.4}, 15)


def test_multiclass_has_a_conditional_output_when_no_one_ahead_is_of_normal_class():
    present = ~np.isnan(simulate("multiclass", systems("multiclass")[0], 10_000)["conditional"])
    # With N present at time 0 the chance is E[0.975 ** (29 + N)]; N is near geometric with mean lambda W.
    found = 4 * MEANS["multiclass"][0]
    assert present.mean() == pytest.approx(0.975**29 / (1 + 0.025 * found), abs=4 * stats.sem(present))


def test_normal_work_in_progress_is_length_biased():
    points = (np.arange(20_000) + 0.5) / 20_000
    plain = np.maximum(0, 1 + stats.norm.ppf(points)) / 1.0833155
    np.testing.assert_allclose(work.normal_work(stats.expon.ppf(points)), plain, atol=1e-6)
    length = stats.gamma.ppf(points, 2)
    done, left = work.normal_work_in_progress(length / 4, 3 * length / 4)
    np.testing.assert_allclose(left, 3 * done)
    for length in (0.3, 1.0, 2.0, 3.0):
        # A service is met in proportion to its length. The grid resolves a probability to about 1/20,000.
        assert np.mean(done + left > length) == pytest.approx(np.mean(plain * (plain > length)), abs=2e-4)


@pytest.mark.parametrize("name", PROBLEMS)
def test_measured_customers_bring_the_same_work_to_every_system(name):
    first, last = (simulate(name, systems(name)[index], 200) for index in (0, -1))
    assert np.array_equal(first["stream:service"], last["stream:service"])


def test_impossible_parameters_are_refused():
    with pytest.raises(simsel.SimselError, match="servers <= capacity"):
        mmsc.true_mean(servers=4, arrival_rate=1, mu=1, capacity=3)
    with pytest.raises(simsel.SimselError, match="positive"):
        single_server_law(1.0, 0.05, 0.0)
    with pytest.raises(simsel.SimselError, match="outgrows"):
        single_server_law(9.0, 5.0, 0.0)
