import attrs
import numpy as np
import pytest

import simsel


def test_rows_are_the_averages_of_select_over_seeds():
    problem = simsel.problem("normal", means=[0, 0.1, -0.9], delta=0.8)
    results = [
        simsel.select(problem.model, problem.systems, goal="max", delta=0.8, procedure="kn", seed=t) for t in range(30)
    ]
    row = simsel.study(problem, ["auto", "kn"], trials=30).rows[1]
    sizes = [result.used / 3 for result in results]
    assert row["pcs"] == np.mean([result.best == "2" for result in results]) < row["good"] == 1
    assert (row["ans"], row["ans_se"]) == pytest.approx((np.mean(sizes), np.std(sizes, ddof=1) / 30**0.5))


def test_kn_and_kn_u_on_the_slippage_configuration():
    kn, updated = simsel.study("normal", ["kn", "kn-u"], trials=200).rows
    for row, ans in (kn, 150), (updated, 117.1):
        assert abs(row["ans"] - ans) < 4 * row["ans_se"]
        assert row["pcs"] > 0.95 - 3 * (0.95 * 0.05 / 200) ** 0.5


def test_unequal_variances_with_the_best_system_last():
    problem = simsel.problem("normal", means=[0, 0, 20**-0.5], sd=[1.5, 0.2, 0.2])
    assert simsel.study(problem, "kn", trials=300).rows[0]["pcs"] > 0.95 - 3 * (0.95 * 0.05 / 300) ** 0.5


def test_labels_and_bad_input():
    problem = simsel.problem("normal", k=2)
    rows = simsel.study(problem, ["kn", simsel.procedure("kn", n0=5)], trials=1, max_replications=2).rows
    assert [(row["procedure"], row["pcs"], row["ans"]) for row in rows] == [("kn", 0, 2), ("kn #2", 0, 2)]
    assert rows[0]["capped"] == 1
    with pytest.raises(simsel.SimselError, match="no true mean for '2'"):
        simsel.study(attrs.evolve(problem, true_means={"1": 0}))


def answering(decision):
    def procedure(contest):
        yield simsel.Request(contest.alive, [1, 2, 3])
        return decision

    return procedure


@pytest.mark.parametrize("goal", ["max", "min"])
@pytest.mark.parametrize(("estimate", "covered"), [((2.9, 3, 3.1), 1), ((0.9, 1, 2.9), 0), ((3.1, 3.2, 4), 0)])
def test_an_estimate_is_scored_against_the_best_true_mean(estimate, covered, goal):
    problem = simsel.problem("normal", means=[x if goal == "max" else -x for x in (0, 3, 1)])
    procedure = answering(simsel.Decision(2, estimate=estimate))
    (row,) = simsel.study(attrs.evolve(problem, goal=goal), procedure, trials=2).rows
    assert (row["coverage"], row["total"]) == (covered, 6)


@pytest.mark.parametrize(
    ("intervals", "covered", "useful"),
    [
        ([(-4, 0), (0, 2.5), (-2.5, 0)], 1, 1),
        ([(-4, 0), (-0.5, 2.5), (-2.5, 0.5)], 1, 0),
        ([(-2.9, 0), (0, 2.5), (-2.5, 0)], 0, 0),
        ([(-4, 0), (0, 1.9), (-2.5, 0)], 0, 0),
    ],
)
def test_intervals_are_scored_together_against_each_lead_over_the_best_other(intervals, covered, useful):
    problem = simsel.problem("normal", means=[0, 3, 1])  # leads of -3, 2 and -2
    (row,) = simsel.study(problem, answering(simsel.Decision(1, dict(enumerate(intervals)))), trials=2).rows
    assert (row["coverage"], row["useful"]) == (covered, useful)
