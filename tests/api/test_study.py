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
