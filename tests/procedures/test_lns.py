import math

import numpy as np
import pytest
from feeding import feed
from found import fields, warning_codes
from scipy import stats

import simsel

METHODS = ["standard", "screening", "early-stopping", "restarting", "kn"]
WIDTH, ALPHA, N0 = 0.12, 0.05, 30


def ols(y, c):
    """The intercept and the residual variance."""
    design = np.column_stack([np.ones(len(y)), c])
    coefficients, squares = np.linalg.lstsq(design, y, rcond=None)[:2]
    return coefficients[0], squares[0] / (len(y) - design.shape[1])


def screen(y, subset, n, error):
    def w(h, i):
        return stats.t.isf(error / (len(y) - 1), n - 1) * (y[h, :n] - y[i, :n]).std(ddof=1) / n**0.5

    return [h for h in subset if all((y[h, :n] - y[i, :n]).mean() >= -w(h, i) for i in subset)]


def by_the_steps(method, y, c):
    """LNS's A.1 to A.4 with the parameters in docs/errata.md: each system's count, and the interval."""
    (k, _, q), alpha_i = c.shape, 0.04 * ALPHA * (method != "standard")

    def errors(systems):
        alpha_c = min(0.002 * ALPHA, 0.16 * 0.8 * ALPHA / systems) if q else 0
        chi = stats.chi2.isf(alpha_c, q) if q else 0
        return [0.8 * ALPHA / systems - alpha_c, 0.2 * ALPHA - alpha_i - alpha_c], chi

    def size(i, start, n, dof, systems):
        tails, chi = errors(systems)
        tau_squared = ols(y[i, start : start + n], c[i, start : start + n])[1]
        return math.ceil((stats.t.isf(tails, dof).sum() / WIDTH) ** 2 * tau_squared + chi)

    subset, used, n, sized_on = list(range(k)), [N0] * k, N0, N0
    if method == "screening":
        subset = screen(y, subset, N0, alpha_i)
    for stage in range(30 if method in ("early-stopping", "restarting") else 0):
        n = math.ceil(N0 * 1.5**stage)
        used = [n if i in subset else count for i, count in enumerate(used)]
        subset = screen(y, subset, n, alpha_i / 30)
        sized_on = n if method == "restarting" or stage <= 5 else sized_on
        # simsel also stops screening once it has enough to estimate every survivor.
        done = len(subset) == 1 or all(size(i, 0, sized_on, sized_on - q - 1, k) <= n for i in subset)
        if done and (method == "restarting" or stage >= 5):
            break
    start, systems, firsts, least = 0, k, dict.fromkeys(subset, sized_on), dict.fromkeys(subset, n)
    if method == "restarting":
        start, systems = n, len(subset)
        tails, chi = errors(systems)
        low = (stats.norm.isf(tails).sum() / WIDTH) ** 2 * (n - 1) / stats.chi2.isf(0.01, n - 1)
        least = firsts = {i: max(N0, math.ceil(low * ols(y[i, :n], c[i, :n])[1] + chi)) for i in subset}
    dof = min(firsts.values()) - q - 1
    for i in subset:
        used[i] = start + max(least[i], size(i, start, firsts[i], dof, systems))
    top = max(ols(y[i, start : used[i]], c[i, start : used[i]])[0] for i in subset)
    below, above = stats.t.isf(errors(systems)[0], dof)
    return used, (top - WIDTH * below / (below + above), top, top + WIDTH * above / (below + above))


@pytest.mark.parametrize("q", [0, 2])
@pytest.mark.parametrize("method", METHODS[:4])
def test_each_algorithm_follows_its_steps(method, q):
    # Many systems, at gaps from none to wide, put some close to every screen's edge.
    for seed, gaps in enumerate([np.linspace(0, 1.6, 22), [0, 0.01, 0.02, *np.geomspace(0.1, 1.5, 12)], [0, 2]]):
        rng, k = np.random.default_rng(seed), len(gaps)
        c = rng.normal(size=(k, 12_000, q))
        y = 0.3 * c.sum(axis=2) + rng.normal(-np.array(gaps)[:, None], rng.uniform(0.7, 1, (k, 1)), (k, 12_000))
        engine = feed(simsel.procedure("estimate-best", method=method), y, WIDTH, alpha=ALPHA, controls=c)
        used, estimate = by_the_steps(method, y, c)
        assert engine.contest.used.tolist() == used
        assert engine.decision.estimate == pytest.approx(estimate)


def test_the_single_screen_has_its_share_of_the_error():
    noise = np.random.default_rng(0).normal(size=(60, N0))
    y = noise - np.linspace(0, 2.5, 60)[:, None]
    engine = feed(simsel.procedure("estimate-best", method="screening"), y, 100, alpha=ALPHA)
    assert engine.contest.alive.tolist() == screen(y, range(60), N0, 0.002) != screen(y, range(60), N0, 0.004)


def test_selecting_first_splits_the_width_and_the_error():
    y = np.random.default_rng(0).normal([[0], [0.5], [0.2]], 1, (3, 9000))
    engine = feed(simsel.procedure("estimate-best", method="kn", selection_share=0.25), y, 0.4)
    kn = feed(simsel.procedure("kn", n0=N0), y, 0.1, alpha=0.002).contest.used
    used = engine.contest.used
    start = used[[0, 2]].max()
    assert (kn[[0, 2]] <= used[[0, 2]]).all() and (used[[0, 2]] <= kn[[0, 2]] * 17 / 16).all()
    below, above = stats.t.isf([0.04, 0.008], N0 - 1)
    assert used[1] - start == math.ceil(((below + above) / 0.3) ** 2 * y[1, start : start + N0].var(ddof=1))
    low = y[1, start : used[1]].mean() - 0.3 * below / (below + above)
    assert engine.decision.estimate[::2] == pytest.approx((low, low + 0.4))


def test_restarting_estimates_from_fresh_replications_alone():
    outputs = np.random.default_rng(1).normal([[0], [5]], 1, (2, 3000))
    engine = feed("estimate-best", outputs, 0.3)
    assert engine.contest.used[0] == 30
    assert engine.decision.estimate[1] == pytest.approx(outputs[1, 30 : engine.contest.used[1]].mean())


@pytest.mark.parametrize("controls", ["none", "declared"])
def test_every_method_covers_the_largest_mean(controls):
    # One system is clearly best, which is where the restarted interval has the least to spare.
    problem = simsel.problem("normal", means=[0, 2], form="linear", delta=0.4)
    procedures = {m: simsel.procedure("estimate-best", method=m, controls=controls) for m in METHODS}
    for row in simsel.study(problem, procedures, trials=600, alpha=0.1).rows:
        assert row["coverage"] >= 0.9 - 2.6 * math.sqrt(0.09 / 600), row


@pytest.mark.parametrize("method", METHODS)
def test_tied_systems_end_and_the_least_mean_mirrors_the_largest(method):
    def model(streams, sign, copy):
        return sign * streams["x"].normal(3, 1)

    both = simsel.Model(model, batch=model)
    low, high = (
        simsel.estimate_best(both, simsel.grid(sign=sign, copy=[1, 2]), goal=goal, width=0.5, method=method)
        for sign, goal in [(-1, "min"), (1, "max")]
    )
    assert high.used < 3000
    assert high.interval[1] - high.interval[0] == pytest.approx(0.5)
    assert low.interval == pytest.approx((-high.interval[1], -high.interval[0]))


def test_a_small_first_stage_on_skewed_output_warns():
    problem = simsel.problem("basket-put")
    systems = dict(list(problem.systems.items())[-2:])
    small, large = (
        simsel.estimate_best(problem.model, systems, goal="max", width=0.3, method="standard", n0=n0)
        for n0 in (30, 400)
    )
    assert warning_codes(small)[0] == "too_skewed"
    assert fields(small, "remedy_larger_first_stage")["first_stage"] == 30
    assert large.warnings == []


def test_screening_on_systems_that_have_not_yet_parted_warns():
    def model(streams, steady, rare):
        return streams["z"].normal() + steady + rare * streams["r"].bernoulli(1e-4)

    systems = {"a": {"steady": 0.02, "rare": 0}, "b": {"steady": 0, "rare": 3000}}
    result = simsel.estimate_best(model, systems, goal="max", width=0.5)
    assert warning_codes(result)[0] == "paired_variance_below_floor"
