"""The plots that help to decide, which of them a report has, and the outliers that must not flatten them."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from report import drawn
from scipy import stats

import simsel
from simsel.report.contents import contents_of
from simsel.report.outliers import view_of

WAIT = {"wait": simsel.at_most(3.5, tolerance=0.2)}


def ward(streams, beds, rule="a"):
    wait = (5000 if beds == 1 else 12 / beds) + (rule != "a") + streams["w"].normal(0, 0.3 + 0.01 * beds)
    return {"version": 3, "arrivals": streams["a"].poisson(50), "cost": beds + wait, "wait": wait}


def select(beds, **options):
    return simsel.select(ward, simsel.grid(beds=beds), goal="min", delta=0.5, response="cost", **options)


def main_plots(result):
    return [(plot.kind, plot.options["response"]) for plot in contents_of(result).main]


def shown_ticks(axis):
    low, high = axis.get_view_interval()
    return [tick for tick in axis.get_majorticklocs() if low <= tick <= high]


def test_a_curve_has_the_intervals_of_the_text_and_marks_winner_baseline_and_limit(ax):
    result = select([6, 2, 4], constraints=WAIT, baseline="beds=2", units={"wait": "min"})
    result.plot("response", ax=ax, response="wait")
    bars = {x: (low, high) for (x, low), (_, high) in drawn.segments(ax)}
    mean, low, high = result.estimates["wait"]
    assert bars[4] == (low, high) and drawn.points(ax, "*").tolist() == [[4, mean]]
    assert drawn.points(ax, "s").tolist() == [[2, pytest.approx(result.response_means["beds=2"]["wait"])]]
    assert drawn.line(ax, drawn.legend(ax)[-1])[:, 1].tolist() == [3.5, 3.5]
    assert drawn.points(ax, "x")[:, 0].tolist() == [2]  # its wait is 6
    assert "(min)" in ax.get_ylabel()


def test_a_rival_has_about_the_t_interval_of_its_own_replications(ax):
    result = select([2, 4], baseline="beds=2")
    values = result.outputs["beds=2"]
    (_, low), (_, high) = drawn.segments(result.plot("response", ax=ax))[0]
    expected = stats.t.interval(0.95, len(values) - 1, values.mean(), stats.sem(values))
    assert (low, high) == pytest.approx(expected, abs=stats.sem(values))


def test_a_second_parameter_has_a_line_for_each_level_and_names_have_rows(ax):
    result = simsel.summarize(ward, simsel.grid(rule=["a", "b"], beds=[3, 2]), 5)
    result.plot("response", ax=ax, response="wait")
    expected = [result.response_means[f"rule=b, beds={beds}"]["wait"] for beds in (2, 3)]
    assert drawn.line(ax, "rule=b")[:, 1].tolist() == expected
    assert shown_ticks(ax.xaxis) == [2, 3]
    ax.clear()
    result = simsel.summarize({"old": [1, 3, 4], "new": [5, 7, 8]})
    result.plot("response", ax=ax)
    assert drawn.spans_by_row(ax) == {name: own["response"] for name, own in result.mean_intervals.items()}


def test_the_distribution_is_of_the_winners_replications(ax):
    result = select([2, 4])
    values = result.outputs[result.best]
    result.plot("distribution", ax=ax)
    assert sum(bar.get_height() for bar in ax.containers[0]) == len(values)
    expected = [*np.percentile(values, [5, 50, 95]), result.estimates["cost"][0]]
    assert [line.get_xdata()[0] for line in ax.lines] == pytest.approx(expected)


@pytest.mark.parametrize("kind", ["distribution", "outputs"])
def test_one_huge_replication_is_marked_at_the_edge_and_counts_have_whole_ticks(ax, kind):
    values = iter([0, 1, 2, 1] * 10 + [7777])
    runs = simsel.replicate(lambda: next(values, 1), {"a": {}}, 41)
    result = runs if kind == "outputs" else simsel.summarize(runs)
    result.plot(kind, ax=ax)
    assert ax.get_xlim()[1] < 5 and ax.texts[0].get_text() == "7,777"
    assert all(tick == round(tick) for tick in shown_ticks(ax.xaxis))


@pytest.mark.parametrize(
    ("kind", "axis"), [("response", "y"), ("grid", "y"), ("estimates", "x"), ("differences", "x"), ("frontier", "y")]
)
def test_an_overloaded_system_is_marked_at_the_edge(ax, kind, axis):
    result = simsel.summarize(ward, simsel.grid(beds=[1, 2, 3, 4]), 5, responses=["wait", "cost"], baseline="beds=2")
    result.plot(kind, ax=ax)
    assert getattr(ax, f"get_{axis}lim")()[1] < 20
    assert any(text.get_text().startswith(("5,00", "4,99")) for text in ax.texts)


@settings(max_examples=100, derandomize=True)
@given(st.lists(st.floats(-1e9, 1e9), min_size=1, max_size=12), st.lists(st.floats(-1e9, 1e9), max_size=2))
def test_a_view_holds_what_it_must_keep_and_leaves_off_few(values, keep):
    view = view_of(np.array(values), keep=keep)
    assert all(view.low <= value <= view.high for value in [*keep, *np.array(values)[~view.outliers]])
    assert view.outliers.sum() <= max(1, len(values) // 3)


def test_evenly_spread_values_have_no_outliers():
    assert not view_of(np.arange(12.0)).outliers.any()


def test_systems_on_one_point_of_the_frontier_keep_names_that_do_not_overlap(ax):
    systems = {"base": {"beds": 2}, "twin": {"beds": 2}, "more": {"beds": 3}}
    simsel.summarize(ward, systems, 3).plot("frontier", ax=ax, x="wait", y="cost")
    assert [text.get_text() for text in ax.texts] == list(systems)
    assert abs(ax.texts[0].get_position()[1] - ax.texts[1].get_position()[1]) > 0.05


def test_a_selections_report_plots_what_decided_first_and_honours_responses():
    assert main_plots(select([2, 4])) == [("response", "cost"), ("distribution", "cost"), ("response", "wait")]
    assert main_plots(select([2, 4], responses=["arrivals"]))[2:] == [("response", "arrivals")]
    known = simsel.select(ward, simsel.grid(beds=[2, 4]), goal="min", objective="beds", constraints=WAIT)
    assert main_plots(known) == [("response", "wait"), ("distribution", "wait"), ("response", "cost")]


def test_a_summarys_report_plots_every_response_but_the_constants_up_to_a_bound():
    result = simsel.summarize(ward, simsel.grid(beds=[2, 3]), 5)
    assert [name for kind, name in main_plots(result) if kind == "response"] == ["cost", "wait", "arrivals"]
    many = simsel.summarize(lambda size: {f"r{i}": size + i for i in range(70)}, simsel.grid(size=[1, 2]), 2)
    contents = contents_of(many)
    assert len({plot.options["response"] for plot in contents.main}) == 60 and contents.responses_left_out == 10


def test_an_identifier_has_no_plot():
    def model(streams, size):
        return {"seed": streams["id"].integers(0, 10**6), "wait": streams["wait"].normal(size, size)}

    assert main_plots(simsel.summarize(model, simsel.grid(size=[1, 2]), 6)) == [("response", "wait")]


def test_the_race_ends_where_the_baseline_was_dropped_though_it_ran_on(ax):
    result = select([2, 4], baseline="beds=2")
    assert len(result.outputs["beds=2"]) > result.dropped["beds=2"]
    assert drawn.points(result.plot("race", ax=ax), "X")[:, 0].tolist() == [result.dropped["beds=2"]]
