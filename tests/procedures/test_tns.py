import math

import numpy as np
import pandas
import pytest
from feeding import feed, verdict
from scipy import stats

import simsel
from simsel.stats.constants import rinott

N0 = 10


def data(seed, k=4, q=1):
    rng = np.random.default_rng(seed)
    controls = rng.normal(size=(k, 3000, q))
    return rng.uniform(0, 1.5, (k, 1)) + 2 * controls.sum(axis=2) + rng.normal(size=(k, 3000)), controls


def ols(y, c):
    """Intercept, its estimated variance, the residual variance and the degrees of freedom."""
    design = np.column_stack([np.ones(len(y)), c])
    coefficients, squares = np.linalg.lstsq(design, y, rcond=None)[:2]
    dof = len(y) - design.shape[1]
    return coefficients[0], squares[0] / dof * np.linalg.inv(design.T @ design)[0, 0], squares[0] / dof, dof


def second_stage(y, c, survivors, h, level, delta):
    used, means = [N0] * len(y), {}
    for i in survivors if len(survivors) > 1 else ():
        q, base = c[i].shape[1], h * h * ols(y[i, :N0], c[i][:N0])[2] / delta**2
        n = max(N0, math.ceil(base))
        while q and (n - q) / q * (n / base - 1) < stats.f.ppf(level, q, n - q):
            n += 1
        used[i], means[i] = n, ols(y[i, :n], c[i][:n])[0]
    return max(means, key=means.get) if means else survivors[0], used


def individual_screen(y, c, alpha):
    fits = [ols(y[i, :N0], c[i][:N0]) for i in range(len(y))]
    squares = [stats.t.ppf((1 - alpha) ** (1 / (len(y) - 1)), dof) ** 2 * v for _, v, _, dof in fits]
    return [
        i
        for i in range(len(y))
        if all(fits[i][0] - fits[j][0] >= -math.sqrt(squares[i] + squares[j]) for j in range(len(y)))
    ]


@pytest.mark.parametrize("seed", range(4))
def test_each_procedure_follows_its_steps_in_tns(seed):
    y, c = data(seed)
    none, everyone, a = c[..., :0], [0, 1, 2, 3], 0.05

    def ours(name, controls):
        return verdict(feed(simsel.procedure(name, n0=N0), y, 0.5, controls=controls, crn=name == "tns-p"))

    assert ours("rinott", none) == second_stage(y, none, everyone, rinott(4, a, 9), 1, 0.5)
    assert ours("nsgs", none) == second_stage(y, none, individual_screen(y, none, a / 2), rinott(4, a / 2, 9), 1, 0.5)
    assert ours("cv-two-stage", c) == second_stage(y, c, everyone, rinott(4, a / 2, 8), (1 - a / 2) ** 0.25, 0.5)
    part = a / (3 - a)
    assert ours("tns-i", c) == second_stage(
        y, c, individual_screen(y, c, a / 3), rinott(4, part, 8), (1 - part) ** 0.25, 0.5
    )

    bet = max(everyone, key=lambda i: ols(y[i, :N0], c[i, :N0])[0])
    pairs = {i: ols((y[i] - y[bet])[:N0], np.hstack([c[i], c[bet]])[:N0]) for i in everyone if i != bet}
    kept = sorted(
        [bet, *(i for i, (lead, v, _, dof) in pairs.items() if lead >= -stats.t.ppf(1 - a / 9, dof) * v**0.5)]
    )
    assert ours("tns-p", c) == second_stage(y, c, kept, rinott(4, a / 3, 8), 1 - a / 12, 0.5)


def test_unequal_numbers_of_controls_use_the_adjusted_constant():
    y, c = data(1, q=2)
    c[0, :, 1] = 0
    own = [c[0, :, :1], *c[1:]]
    h = rinott(2, 1 - 0.975 ** (1 / 3), 7)
    expected = second_stage(y, own, [0, 1, 2, 3], h, 0.975**0.25, 0.5)
    assert verdict(feed(simsel.procedure("cv-two-stage", n0=N0), y, 0.5, controls=c)) == expected


def test_intervals_are_the_lead_give_or_take_delta_in_the_users_sign():
    problem = simsel.problem("normal", means=[0, 3, 0.1])
    result = simsel.select(problem.model, problem.systems, goal="min", delta=0.5, procedure="rinott")
    for name, (low, high) in result.intervals.items():
        lead = result.means[name] - min(mean for other, mean in result.means.items() if other != name)
        assert (low, high) == pytest.approx((min(0, lead - 0.5), max(0, lead + 0.5)))
    assert len(result.intervals) == 3


@pytest.mark.parametrize("differenced", [False, True])
@pytest.mark.parametrize("screen", ["best-bet", "all-pair"])
def test_a_paired_screen_regresses_on_both_controls_or_on_their_difference(screen, differenced):
    y, c = data(0, k=30)
    y += np.linspace(0, 3, 30)[:, None] + np.linspace(-2, 2, 30)[::-1, None] * c[..., 0]  # unequal slopes

    def survives(i, rival):
        controls = c[i] - c[rival] if differenced else np.hstack([c[i], c[rival]])
        lead, variance, _, dof = ols((y[i] - y[rival])[:N0], controls[:N0])
        return lead >= -stats.t.isf(0.05 / 3 / 29, dof) * variance**0.5

    rivals = [max(range(30), key=lambda i: ols(y[i, :N0], c[i, :N0])[0])] if screen == "best-bet" else range(30)
    kept = [i for i in range(30) if all(survives(i, rival) for rival in rivals if rival != i)]
    procedure = simsel.procedure("tns-p", n0=N0, screen=screen, differenced=differenced)
    assert feed(procedure, y, 2, controls=c, crn=True).contest.alive.tolist() == kept

    frame = pandas.DataFrame({"system": np.arange(30).repeat(N0), "run": np.tile(range(N0), 30)})
    frame = frame.assign(y=y[:, :N0].ravel(), c=c[:, :N0].ravel())
    columns = {"system": "system", "replication": "run", "response": "y", "controls": {"c": 0}}
    screened = simsel.screen(frame, goal="max", alpha=0.05 / 3, method=screen, differenced=differenced, **columns)
    assert screened.survivors == list(map(str, kept))


@pytest.mark.parametrize(("name", "plain"), [("cv-two-stage", "rinott"), ("tns-i", "nsgs")])
def test_without_controls_no_error_is_set_aside_for_them(name, plain):
    y = data(2)[0]
    assert verdict(feed(simsel.procedure(name, controls="none"), y, 0.5)) == verdict(feed(plain, y, 0.5))


@pytest.mark.parametrize(("name", "alpha_0"), [("nsgs", 0.05 / 2), ("tns-i", 0.05 / 3)])
def test_the_individual_screen_has_its_share_of_the_error(name, alpha_0):
    y, c = data(3, k=60, q=int(name == "tns-i"))
    y += np.linspace(0, 4, 60)[:, None]
    engine = feed(simsel.procedure(name, n0=N0), y, 2, controls=c)
    assert engine.contest.alive.tolist() == individual_screen(y, c, alpha_0)
