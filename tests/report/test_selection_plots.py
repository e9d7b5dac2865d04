import numpy as np
import pytest
from report import drawn

import simsel


def outputs_of(result, *means):
    return simsel.replicate(drawn.noisy, drawn.systems(*means), max(result.replications.values()), crn=result.crn)


@pytest.mark.parametrize("goal", ["min", "max"])
def test_race_is_the_running_difference_from_the_best_in_the_users_sign(ax, goal):
    result = drawn.select(0, 0.6, 1.2, goal=goal)
    runs, ends = outputs_of(result, 0, 0.6, 1.2), []
    assert result.plot(ax=ax) is ax
    for name, count in result.dropped.items():
        expected = [(n, np.mean(runs[name][:n]) - np.mean(runs[result.best][:n])) for n in range(1, count + 1)]
        np.testing.assert_allclose(drawn.line(ax, name), expected, atol=1e-12)
        ends.append(expected[-1])
    np.testing.assert_allclose(sorted(drawn.points(ax, "X").tolist()), sorted(ends))
    assert not drawn.line(ax, f"{result.best} (best)")[:, 1].any()
    (zone,) = ax.patches
    heights = (zone.get_transform() - ax.transData).transform(zone.get_path().vertices)[:, 1]
    assert (heights.min(), heights.max()) == pytest.approx((-0.3, 0.3))


def test_an_undecided_race_has_a_leader_and_no_eliminations(ax):
    result = drawn.select(0, 0.01, delta=0.01, max_replications=25)
    result.plot(ax=ax)
    assert drawn.legend(ax)[0] == f"{min(result.means, key=result.means.get)} (leader)"
    assert "dropped" not in drawn.legend(ax)


def test_a_long_race_is_thinned_but_ends_where_it_did(ax):
    result = drawn.select(0, 1, procedure=simsel.procedure("kn", n0=500))
    ((name, count),) = result.dropped.items()
    path = drawn.line(result.plot(ax=ax), name)
    assert len(path) <= 400 < count
    assert path[-1] == pytest.approx([count, result.differences[name]])


def test_a_distant_system_does_not_flatten_the_close_ones(ax):
    drawn.select(0, 0.5, 1000).plot(ax=ax)
    to_share = ax.transScale + ax.transLimits
    (_, zero), (_, close), (_, far) = to_share.transform([(10, 0), (10, 0.5), (10, 1000)])
    assert zero > 0 and close - zero > 0.05 and far < 1


@pytest.mark.parametrize("goal", ["min", "max"])
def test_region_is_kns_triangle_and_the_path_stops_at_its_exit(ax, goal):
    result, delta, n0 = drawn.select(0, 0.3, goal=goal), 0.3, 20
    runs, ((rival, count),) = outputs_of(result, 0, 0.3), result.dropped.items()
    gains = (runs[result.best] - runs[rival]) * (1 if goal == "max" else -1)
    h_squared = (n0 - 1) * ((2 * 0.05) ** (-2 / (n0 - 1)) - 1)
    result.plot("region", ax=ax)
    rounds, leads = drawn.line(ax, "summed lead").T
    edge = np.maximum(h_squared * gains[:n0].var(ddof=1) / (2 * delta) - delta * rounds / 2, 0)
    assert rounds[0] == n0 < rounds[-1] == count
    np.testing.assert_allclose(leads, gains.cumsum()[rounds.astype(int) - 1], atol=1e-6)
    np.testing.assert_allclose([each.get_ydata() for each in ax.lines[:2]], [edge, -edge])
    assert (np.abs(leads) > edge).tolist() == [False] * (len(rounds) - 1) + [True]


def test_swapping_the_pair_mirrors_the_region():
    result = drawn.select(0, 0.3)
    one, other = (drawn.line(result.plot("region", pair=p), "summed lead") for p in [("m0", "m0.3"), ["m0.3", "m0"]])
    np.testing.assert_allclose(one, other * [1, -1])


@pytest.mark.parametrize(("procedure", "preliminary"), [("kn", 0), ("tn", 10)])
def test_a_pair_stops_when_a_third_system_eliminates_one_of_it(ax, procedure, preliminary):
    # A batch model's rounds come in blocks, so the record runs on past an elimination.
    problem = simsel.problem("mmsc")
    result = simsel.select(problem.model, problem.systems, goal=problem.goal, delta=problem.delta, procedure=procedure)
    first = min(result.dropped, key=result.dropped.get)
    for other in result.replications.keys() - {first}:
        ax.clear()
        result.plot("region", ax=ax, pair=(first, other))
        assert drawn.line(ax, "summed lead")[-1, 0] == result.dropped[first] - preliminary


def test_constant_outputs_leave_the_region_at_a_sensible_scale(ax):
    result = simsel.select(lambda size: size, simsel.grid(size=[1, 2]), goal="max", delta=0.5, procedure="kn")
    leads = drawn.line(result.plot("region", ax=ax), "summed lead")[:, 1]
    assert leads[-1] < ax.get_ylim()[1] < 2 * leads[-1]


def test_replications_are_those_used(ax):
    result = drawn.select(2, 0, 0.4)
    result.plot("replications", ax=ax)
    assert drawn.points_by_row(ax, "D", "o") == result.replications
    assert list(drawn.points_by_row(ax, "D")) == [drawn.row_names(ax)[0]] == ["m0"]


def test_replications_of_an_estimate_of_the_best(ax):
    result = simsel.estimate_best(drawn.noisy, drawn.systems(0, 5), goal="max", width=0.5)
    result.plot("replications", ax=ax)
    assert drawn.points_by_row(ax, "D", "o") == result.replications
    assert drawn.legend(ax) == ["kept", "screened out"]


def test_an_estimate_of_the_best_plots_its_interval(ax):
    result = simsel.estimate_best(drawn.noisy, drawn.systems(0, 5), goal="max", width=0.5)
    (band,) = result.plot(ax=ax).patches
    corners = ax.transData.inverted().transform(band.get_verts())[:, 0]
    assert (corners.min(), corners.max()) == pytest.approx(result.interval)
    assert drawn.points_by_row(ax, "D", "o") == result.means | {result.best: result.estimate}


def test_intervals_of_a_two_stage_procedure(ax):
    result = drawn.select(0, 0.2, 1, procedure="rinott")
    assert drawn.spans_by_row(result.plot("intervals", ax=ax)) == result.intervals


def test_of_a_thousand_systems_all_are_drawn_and_few_are_named():
    procedure = simsel.procedure("kn", n0=2, variance="marginal")
    result = simsel.select(lambda mean: mean, drawn.systems(*range(1000)), goal="min", delta=1, procedure=procedure)
    race, counts = result.plot("race"), result.plot("replications")
    assert {f"{result.best} (best)", "994 others"} <= set(drawn.legend(race)) and len(drawn.legend(race)) < 10
    assert len(drawn.segments(race)) == 994
    assert sorted(drawn.points(counts, "D", "o")[:, 0]) == sorted(result.replications.values())
    assert list(drawn.row_names(counts).values())[10:] == ["990 others"]
    assert f"favours {result.best}" in [text.get_text() for text in result.plot("region").texts]
    with pytest.raises(simsel.SimselError, match="not recorded"):
        result.plot("region", pair=("m0", "m999"))


def test_the_defaults_region_is_the_wealth_on_its_way_to_a_certificate(ax):
    result = drawn.select(0, 0.3, procedure=simsel.procedure("auto", controls="none"))
    ((rival, count),) = result.dropped.items()
    rounds, powers = drawn.line(result.plot("region", ax=ax), "evidence").T
    assert (rounds[0], powers[0], rounds[-1]) == (0, 0, count)
    assert 10 ** powers[-1] >= 20 == pytest.approx(10 ** drawn.line(ax, "enough evidence")[0, 1])
    assert drawn.line(result.plot("region", pair=(rival, result.best)), "evidence")[-1, 1] < powers[-1]
