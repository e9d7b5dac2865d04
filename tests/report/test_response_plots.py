"""Plots of limits, of one response against another, over the parameters, and of differences."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from report import drawn

import simsel
from simsel.report.frontier_plot import undominated

WAIT = {"wait": simsel.at_most(3.5, tolerance=0.2)}


def ward(streams, beds, rule="a"):
    wait = 12 / beds + (rule != "a") + streams["w"].normal(0, 0.3)
    return {"cost": beds + streams["c"].normal(0, 0.3), "wait": wait, "busy": 1 / beds + wait / 100}


def select(systems, constraints=WAIT):
    return simsel.select(ward, systems, goal="min", delta=0.5, response="cost", constraints=constraints)


def means(result, response):
    return {name: own[response] for name, own in result.response_means.items()}


def test_limits_show_each_mean_in_its_units_or_in_tolerances(ax):
    result = select(simsel.grid(beds=[2, 4, 6]), WAIT | {"busy": simsel.at_least(0.1, tolerance=0.05)})
    result.plot("limits", ax=ax, response="wait")
    assert drawn.points_by_row(ax, "o") == pytest.approx(means(result, "wait"))
    ax.clear()
    result.plot("limits", ax=ax)
    assert sorted(drawn.points(ax, "s")[:, 0]) == pytest.approx(
        sorted((0.1 - x) / 0.05 for x in means(result, "busy").values())
    )


def test_the_frontier_marks_the_winner_and_the_undominated(ax):
    result = select(simsel.grid(beds=[2, 4], rule=["a", "b"]))
    result.plot("frontier", ax=ax)
    spots = {name: [own["wait"], own["cost"]] for name, own in result.response_means.items()}
    assert drawn.points(ax, "*").tolist() == [spots["beds=4, rule=a"]]
    assert spots["beds=2, rule=a"] in drawn.points(ax, "x").tolist()
    assert {"best trade-offs", "meets the limits", "ruled out", "wait <= 3.5"} <= set(drawn.legend(ax))


def test_dominance_needs_a_goal_for_each_axis(ax):
    result = simsel.summarize(ward, simsel.grid(beds=[2, 4]))
    assert "best trade-offs" not in drawn.legend(result.plot("frontier", ax=ax))
    ax.clear()
    result.plot("frontier", ax=ax, x="wait", y="cost", goals={"wait": "min", "cost": "max"})
    assert ax.lines[1].get_xdata().tolist() == [means(result, "wait")["beds=4"]]


@settings(max_examples=50, derandomize=True)
@given(st.lists(st.tuples(st.integers(0, 4), st.integers(0, 4)), min_size=1, max_size=8))
def test_undominated_follows_its_definition(points):
    expected = [not any(q != p and q[0] <= p[0] and q[1] <= p[1] for q in points) for p in points]
    assert undominated(*np.array(points, dtype=float).T).tolist() == expected


def test_the_grid_puts_each_mean_at_its_parameters(ax):
    result = simsel.summarize(ward, simsel.grid(beds=[4, 2, 3], rule=["a", "b"]))
    cells = result.plot("grid", ax=ax, response="wait").images[0].get_array()
    assert cells.tolist() == [
        [means(result, "wait")[f"beds={beds}, rule={rule}"] for beds in (2, 3, 4)] for rule in "ab"
    ]
    ax.clear()
    simsel.summarize({"beds=10": [1, 3], "beds=2": [5, 7]}).plot("grid", ax=ax)
    assert ax.lines[0].get_xydata().tolist() == [[2, 6], [10, 2]]
    with pytest.raises(simsel.SimselError, match="one or two parameters"):
        simsel.summarize({"old": [1, 3], "new": [5, 7]}).plot("grid", ax=ax)


def test_differences_show_the_intervals(ax):
    result = simsel.summarize(ward, simsel.grid(beds=[2, 3, 4]), baseline="beds=3")
    result.plot("differences", ax=ax, response="wait")
    assert drawn.spans_by_row(ax) == {name: result.intervals[name]["wait"] for name in ("beds=2", "beds=4")}


@pytest.mark.parametrize(
    "make",
    [
        lambda systems: select(systems),
        lambda systems: select(systems, {"wait": simsel.at_most(0, tolerance=0.2)}),
        lambda systems: simsel.select(ward, systems, goal="min", objective="beds", constraints=WAIT, budget=2),
        lambda systems: simsel.summarize(ward, systems, 1, baseline=next(iter(systems))),
        lambda systems: simsel.replicate(ward, systems, 2),
    ],
    ids=["decided", "none feasible", "stopped", "no intervals", "no response"],
)
def test_reports_are_written_and_names_stay_text(make, tmp_path):
    make({r"$\bad{$ <b>": {"beds": 4, "rule": r"$\x{$"}, "_b": {"beds": 6, "rule": "a"}}).report(tmp_path / "r.html")
    assert "&lt;b&gt;" in (tmp_path / "r.html").read_text()
