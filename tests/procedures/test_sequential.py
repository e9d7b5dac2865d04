"""The sequential procedures against plain round-by-round versions, written from the papers."""

import itertools
import math
import tracemalloc

import attrs
import numpy as np
import pytest
from feeding import feed, verdict
from found import has
from hypothesis import given, settings
from hypothesis import strategies as st

import simsel
from simsel.protocol.engine import Engine
from simsel.stats.nonlinear import NonlinearFamily

K, N, DELTA, ALPHA, N0, M0, STAGE = 4, 1500, 0.4, 0.05, 20, 10, 7


def cubic(c, beta):
    return beta[0] * c[0] + beta[1] * c[1]


CUBIC = simsel.NonlinearControl(cubic, (0, 0), bounds=[(-10, 10)] * 2, step=lambda w: 0.2 / w)
LINEAR = simsel.NonlinearControl(cubic, (0, 0), linear=True)


def make_data(seed, k=K):
    rng = np.random.default_rng(seed)
    controls, d, noise, shared = rng.normal(size=(k, N, 2)), *rng.normal(size=(2, k, N)), rng.normal(size=N)
    conditional = rng.uniform(0, 0.5, (k, 1)) + controls @ [0.8, 0.4] + 0.5 * d + 0.3 * shared
    return {
        "outputs": conditional + rng.uniform(0.3, 1.2, (k, 1)) * noise,
        "controls": controls,
        "conditional": conditional,
        "strata": np.searchsorted([-1.2815516, 0], d),
        "stratum_probabilities": np.tile([0.1, 0.4, 0.5], (k, 1)),
        "terms": controls,
    }


def slopes(y, c):
    return np.linalg.lstsq(np.column_stack([np.ones(len(y)), c]), y, rcond=None)[0][1:]


def plain_race(state, h_squared, skipped=0, k=K):
    """`state(r)` gives each system's mean, and the variance of each pair's difference, after r rounds."""
    alive, used = list(range(k)), [0] * k
    for r in itertools.count(N0):
        means, variances = state(r)
        width = np.maximum(0, h_squared(r) * variances / (2 * DELTA * r) - DELTA / 2)
        for i in alive:
            used[i] = r + skipped
        alive = [i for i in alive if all(means[i] - means[h] >= -width[i, h] for h in alive)]
        if len(alive) == 1:
            return alive[0], used


def kn_constant(dof, k=K, crn=False):
    error = ALPHA / (k - 1) if crn else 1 - (1 - ALPHA) ** (1 / (k - 1))
    return dof * ((2 * error) ** (-2 / dof) - 1)


def limit(r):
    return -2 * math.log(2 * ALPHA / (K - 1))


def paired(x):
    return (x[:, None] - x).var(axis=2, ddof=1)


def marginal(x):
    return np.add.outer(*[x.var(axis=1, ddof=1)] * 2)


def fixed(x, variance, skipped=0):
    return plain_race(lambda r: (x[:, :r].mean(axis=1), variance(x[:, :N0])), lambda r: kn_constant(N0 - 1), skipped)


def updated(x, variance, skipped=0, h_squared=limit):
    return plain_race(lambda r: (x[:, :r].mean(axis=1), variance(x[:, :r])), h_squared, skipped, len(x))


def controlled(y, c, fitted_to=None):
    fitted_to = y if fitted_to is None else fitted_to
    return np.array([(y[i] - c[i] @ slopes(fitted_to[i, :M0], c[i, :M0]))[M0:] for i in range(K)])


def adaptive(y, c, control_first_stage=False):
    x = y.copy()
    for i, start in itertools.product(range(K), range(N0, 600, STAGE)):
        beta = slopes(y[i, :start], c[i, :start])
        first = 0 if control_first_stage and start == N0 else start
        x[i, first : start + STAGE] -= c[i, first : start + STAGE] @ beta
    return x[:, :600]


def afs_plus(d):
    y, c = d["outputs"], d["controls"]

    def state(r):
        fit = N0 + (r - N0 - 1) // STAGE * STAGE
        x = np.array([y[i, :r] - (c[i, :r] @ slopes(y[i, :fit], c[i, :fit]) if r > N0 else 0) for i in range(K)])
        return x.mean(axis=1), marginal(x)

    return plain_race(state, limit)


def poststratified(d):
    x, strata = controlled(d["outputs"], d["controls"]), d["strata"][:, M0:]

    def one(values, labels):
        groups = [values[labels == stratum] for stratum in range(3)]
        if min(map(len, groups)) < 2:
            return values.mean(), values.var(ddof=1)
        pairs = list(zip([0.1, 0.4, 0.5], groups, strict=True))
        return sum(w * g.mean() for w, g in pairs), len(values) * sum(w * w * g.var(ddof=1) / len(g) for w, g in pairs)

    def state(r):
        means, variances = np.array([one(x[i, :r], strata[i, :r]) for i in range(K)]).T
        return means, np.add.outer(variances, variances)

    return plain_race(state, limit, M0)


def partly_conditional(d):
    has = ~np.isnan(d["conditional"])
    x = controlled(np.where(has, d["conditional"], d["outputs"]), d["controls"], d["outputs"])

    def state(r):
        groups = [(x[i, :r][has[i, M0 : M0 + r]], x[i, :r][~has[i, M0 : M0 + r]]) for i in range(K)]
        variances = [sum(len(g) * g.var(ddof=1) for g in pair if len(g) > 1) / r for pair in groups]
        return x[:, :r].mean(axis=1), np.add.outer(variances, variances)

    return plain_race(state, limit, M0)


def sa_steps(y, c, beta, first_iteration):
    for w, start in enumerate(range(0, len(y), 2), first_iteration):
        batch, basis = y[start : start + 2] - c[start : start + 2] @ beta, c[start : start + 2]
        gradient = -2 * (batch - batch.mean()) @ (basis - basis.mean(axis=0))
        beta = np.clip(beta - 0.2 / w * gradient, -10, 10)
    return beta


def tn_sa(d):
    y, c = d["outputs"], d["terms"]
    x = np.array([(y[i] - c[i] @ sa_steps(y[i, :M0], c[i, :M0], np.zeros(2), 1))[M0:] for i in range(K)])
    return fixed(x, marginal, M0)


def afs_sa(d, restart):
    y, c = d["outputs"], d["terms"]
    x = y.copy()
    for i in range(K):
        beta = np.zeros(2)
        for start in range(0, 800, 20):
            stage = np.s_[i, start : start + 20]
            x[stage] -= c[stage] @ beta
            beta = sa_steps(y[stage], c[stage], beta, 1 if restart else start // 2 + 1)
    return updated(x[:, :800], marginal)


CASES = {
    "kn": ({}, lambda d: fixed(d["outputs"], paired)),
    "kn marginal": ({"variance": "marginal"}, lambda d: fixed(d["outputs"], marginal)),
    "kn-u": ({}, lambda d: updated(d["outputs"], paired)),
    "kn++": ({}, lambda d: updated(d["outputs"], paired, h_squared=lambda r: kn_constant(r - 1))),
    "tn": ({}, lambda d: fixed(controlled(d["outputs"], d["controls"]), paired, M0)),
    "tn-u": ({}, lambda d: updated(controlled(d["outputs"], d["controls"]), paired, M0)),
    "cv-ce": ({}, lambda d: fixed(controlled(d["conditional"], d["controls"]), paired, M0)),
    "cv-pce": ({"within_groups": True}, partly_conditional),
    "cv-ps": ({}, poststratified),
    "afs": ({"update_every": STAGE}, lambda d: updated(adaptive(d["outputs"], d["controls"]), marginal)),
    "afs first": (
        {"update_every": STAGE, "control_first_stage": True},
        lambda d: updated(adaptive(d["outputs"], d["controls"], True), marginal),
    ),
    "afs+": ({"update_every": STAGE}, afs_plus),
    "tn-saa": ({"nonlinear_control": CUBIC}, lambda d: fixed(controlled(d["outputs"], d["terms"]), marginal, M0)),
    "afs-saa": (
        {"nonlinear_control": LINEAR, "update_every": STAGE},
        lambda d: updated(adaptive(d["outputs"], d["terms"]), marginal),
    ),
    "tn-sa": ({"nonlinear_control": CUBIC}, tn_sa),
    "afs-sa": ({"nonlinear_control": CUBIC}, lambda d: afs_sa(d, False)),
    "afs-sa restarting": ({"nonlinear_control": CUBIC, "restart_step": True}, lambda d: afs_sa(d, True)),
}
OPTIONS = {case: options for case, (options, _) in CASES.items()} | {
    "auto": {},
    "afs-saa solver": {"nonlinear_control": CUBIC},
}


def prepared(case, seed, k=K):
    data = make_data(seed, k)
    if case == "cv-pce":
        data["conditional"] = np.where(data["strata"] == 1, np.nan, data["conditional"])
    return simsel.procedure(case.split()[0], **OPTIONS[case]), data


@pytest.mark.parametrize("case", CASES)
def test_decides_as_the_paper_does_round_by_round(case):
    for seed in range(3):
        procedure, data = prepared(case, seed)
        assert verdict(feed(procedure, delta=DELTA, sizes=[97], **data)) == CASES[case][1](data)


@pytest.mark.parametrize("variance", [paired, marginal])
def test_many_systems_fall_in_the_right_order_within_one_block(variance):
    outputs = make_data(5, k=40)["outputs"]
    expected = updated(outputs, variance, h_squared=lambda r: kn_constant(r - 1, 40, crn=True))
    procedure = simsel.procedure("kn++", variance=variance.__name__)
    assert verdict(feed(procedure, outputs, DELTA, sizes=[N], crn=True)) == expected


@pytest.mark.parametrize("case", OPTIONS)
@settings(max_examples=4)
@given(seed=st.integers(0, 999), k=st.integers(2, 6), sizes=st.lists(st.integers(2, 300), min_size=1, max_size=4))
def test_block_size_changes_no_decision_or_count(case, seed, k, sizes):
    procedure, data = prepared(case, seed, k)
    assert verdict(feed(procedure, delta=0.6, sizes=sizes, **data)) == verdict(feed(procedure, delta=0.6, **data))


@pytest.mark.parametrize("case", ["kn", "kn marginal", "kn++"])
@settings(max_examples=6)
@given(seed=st.integers(0, 999), size=st.integers(2, 300))
def test_block_size_does_not_matter_for_discrete_outputs_that_often_draw_level(case, seed, size):
    outputs = 0.1 * (np.random.default_rng(seed).random((3, 3000)) < 0.3)
    procedure = simsel.procedure(case.split()[0], **OPTIONS[case])
    assert verdict(feed(procedure, outputs, 0.02, sizes=[size])) == verdict(feed(procedure, outputs, 0.02))


@pytest.mark.parametrize("case", OPTIONS)
def test_shifting_the_outputs_or_reordering_the_systems_changes_nothing(case):
    procedure, data = prepared(case, 11)
    best, used = verdict(feed(procedure, delta=DELTA, sizes=[200], **data))
    for shift in -10, 1e9:
        shifted = data | {key: data[key] + shift for key in ("outputs", "conditional")}
        assert verdict(feed(procedure, delta=DELTA, sizes=[200], **shifted)) == (best, used)
    backwards = {key: array[::-1] for key, array in data.items()}
    assert verdict(feed(procedure, delta=DELTA, sizes=[200], **backwards)) == (K - 1 - best, used[::-1])


@pytest.mark.parametrize("name", ["tn", "afs", "afs+", "cv-ps", "auto"])
def test_constant_and_collinear_controls_are_dropped(name):
    data = make_data(2)
    c = data["controls"]
    padded = np.concatenate([0 * c[..., :1], c, c[..., :1] - 3 * c[..., 1:]], axis=2)
    with_more, without = (verdict(feed(name, delta=DELTA, sizes=[99], **data | {"controls": x})) for x in (padded, c))
    if name == "auto":  # more candidates raise its bar for letting one in
        assert with_more[0] == without[0] and sum(with_more[1]) <= 1.15 * sum(without[1])
    else:
        assert with_more == without


@pytest.mark.parametrize("name", ["kn", "tn", "tn-u", "cv-ce", "cv-pce", "cv-ps", "afs", "afs+", "afs-saa"])
def test_memory_does_not_grow_with_the_replications(name):
    data = make_data(0)
    contest = simsel.Contest(K, 1e-4, ALPHA, nonlinear_control=LINEAR)
    engine = Engine(simsel.procedure(name).fitted_to(K), contest)
    block = simsel.Block(control_names=("a", "b"), **data)
    held = []
    tracemalloc.start()
    try:
        for _ in range(24):
            engine.send(
                block.part(
                    engine.order.request.systems, 0, 500 if engine.order.request.ahead else engine.order.request.n
                )
            )
            held.append(tracemalloc.get_traced_memory()[0])
    finally:
        tracemalloc.stop()
    assert contest.used.min() > 10_000
    # Keeping even one float for each of the last 6,000 rounds would take 192,000 bytes.
    assert max(held[12:]) - max(held[:12]) < 48_000


def test_saa_fits_on_a_linear_number_of_replications_in_all(monkeypatch):
    sizes, fit = [], NonlinearFamily.minimise_variance
    monkeypatch.setattr(
        NonlinearFamily, "minimise_variance", lambda self, y, *rest: sizes.append(len(y)) or fit(self, y, *rest)
    )
    rng = np.random.default_rng(0)
    terms = rng.normal(size=(2, 20_000, 2))
    outputs = terms.sum(axis=2) + rng.normal(size=(2, 20_000))
    engine = feed(simsel.procedure("afs-saa", nonlinear_control=CUBIC), outputs, 0.025, sizes=[999], terms=terms)
    assert engine.contest.used.min() > 2000
    assert sum(sizes) < 12 * engine.contest.used.sum()


@pytest.mark.parametrize("name", ["tn-sa", "afs-sa"])
def test_a_diverging_sa_is_an_error_not_an_endless_run(name):
    wild = attrs.evolve(CUBIC, bounds=None, step=lambda w: 50.0)
    with pytest.raises(simsel.SimselError, match="diverged"):
        feed(simsel.procedure(name, nonlinear_control=wild), delta=0.05, sizes=[50], **make_data(0))


def test_a_control_that_raises_the_variance_warns():
    stuck = attrs.evolve(CUBIC, start=(4, 4), step=lambda w: 0.0)
    engine = feed(simsel.procedure("afs-sa", nonlinear_control=stuck), delta=1.5, sizes=[50], **make_data(0))
    assert has(engine.contest.warnings[:1], "nonlinear_control_raised_variance")


def test_too_many_controls_for_the_preliminary_stage():
    data = make_data(0) | {"controls": np.random.default_rng(0).normal(size=(K, N, 9))}
    with pytest.raises(simsel.SimselError, match="Raise m0 to at least 12"):
        feed("tn", delta=DELTA, **data)


def test_block_size_does_not_move_the_thinned_saa_refits():
    procedure, data = prepared("afs-saa solver", 2, k=2)
    small, large = (feed(procedure, delta=0.03, sizes=[size], **data) for size in (3, 256))
    assert small.contest.used.min() > 300 and verdict(small) == verdict(large)


def test_a_very_noisy_system_does_not_disturb_the_other_pairs():
    outputs = make_data(3, k=3)["outputs"]
    mild, wild = (np.vstack([outputs, scale * (outputs[:1, ::-1] - 1e11)]) for scale in (1, 1e9))
    assert verdict(feed("kn", wild, DELTA, sizes=[99])) == verdict(feed("kn", mild, DELTA, sizes=[99]))
