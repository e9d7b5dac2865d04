import itertools

import matplotlib
import numpy as np
import pytest
from matplotlib import pyplot
from matplotlib.figure import Figure
from report import drawn

import simsel
from simsel.report.labels import labels
from simsel.report.plots import KINDS
from simsel.report.scales import scale_to_fit
from simsel.report.style import NothingToPlot, finish
from simsel.results.base import Result


def constant(size):
    return min(size, 2.0)


def test_every_kind_that_a_result_names_can_be_drawn():
    def kinds(cls):
        return {*cls.plots, *(kind for child in cls.__subclasses__() for kind in kinds(child))}

    assert kinds(Result) == set(KINDS)


@pytest.mark.parametrize(
    ("procedure", "kind", "options", "message"),
    [
        ("kn", "rase", {}, "Did you mean 'race'"),
        ("kn", "region", {"pairs": 1}, "Did you mean 'pair'"),
        ("kn", "race", {"axes": None}, "Did you mean 'ax'"),
        ("kn", "race", {"ax": [1]}, "one matplotlib Axes"),
        ("kn", "region", {"pair": ("m0", "m22")}, "Did you mean 'm2'"),
        ("kn", "region", {"pair": "m0"}, "two different systems"),
        ("kn", "region", {"pair": ("m0", "m0")}, "two different systems"),
        ("kn", "intervals", {}, "two-stage.*Did you mean 'race'"),
        ("rinott", "region", {}, "fully sequential.*Did you mean 'intervals'"),
    ],
)
def test_a_bad_request_says_why_and_leaves_no_figure(procedure, kind, options, message):
    with pytest.raises(simsel.SimselError, match=message):
        drawn.select(0, 2, delta=1, procedure=procedure).plot(kind, **options)
    assert not pyplot.get_fignums()


def test_a_bad_request_for_a_control(ax):
    runs = simsel.replicate(drawn.noisy, drawn.systems(0), 3)
    with pytest.raises(simsel.SimselError, match="Did you mean 'stream:own'"):
        runs.plot("control", ax=ax, control="stream:on")
    with pytest.raises(simsel.SimselError, match="Did you mean 'm0'"):
        runs.plot("control", ax=ax, system="m00")
    with pytest.raises(simsel.SimselError, match="has no controls"):
        simsel.replicate(constant, simsel.grid(size=[1]), 3).plot("control", ax=ax)


def test_only_a_plot_without_axes_makes_a_figure_and_no_setting_changes(ax):
    pyplot.switch_backend("agg")
    result, settings = drawn.select(0, 2), dict(matplotlib.rcParams)
    result.plot(ax=ax)
    assert not pyplot.get_fignums() and ax.figure.get_size_inches().tolist() == [7, 4]
    assert [result.plot().figure.number] == pyplot.get_fignums()
    assert dict(matplotlib.rcParams) == settings


@pytest.mark.parametrize(
    "make",
    [
        lambda: simsel.select(constant, simsel.grid(size=[1, 2, 3]), goal="max", delta=0.5),
        lambda: simsel.select(constant, simsel.grid(size=[2, 3]), goal="max", delta=0.5, procedure="rinott"),
        lambda: drawn.select(0),
        lambda: drawn.select(0, procedure="rinott"),
        lambda: drawn.select(0, 100),
        lambda: drawn.select(0, 0.01, delta=0.01, procedure="nsgs", max_replications=25),
        lambda: simsel.replicate(drawn.noisy, drawn.systems(0), 1),
        lambda: simsel.compare({"a": [1, 1], "b": [1, 1]}, goal="min"),
        lambda: simsel.confidence_interval([0, 0]),
        lambda: simsel.warmup([3] * 20),
    ],
    ids=["tie", "two-stage tie", "one", "one two-stage", "instant", "undecided", "n=1", "level", "flat", "settled"],
)
def test_degenerate_results_plot_within_finite_limits(make):
    result = make()
    for kind in result.plots:
        ax = Figure().add_subplot()
        try:
            result.plot(kind, ax=ax)
        except NothingToPlot:
            assert kind != result.plots[0]
            continue
        assert ax.has_data()
        assert all(np.isfinite(ends).all() and np.ptp(ends) > 0 for ends in (ax.get_xlim(), ax.get_ylim()))


@pytest.mark.parametrize("kind", ["race", "replications", "region"])
def test_names_are_only_text(ax, kind):
    shown = {
        r"$\bad{$": r"$\bad{$",
        "_under": "_under",
        "[red]<script>": "[red]<script>",
        "a\x1b\nb": r"a\x1b\nb",
        "é\U000f0000": r"é\U000f0000",
    }
    named = {name: {"mean": 2 * i} for i, name in enumerate(shown)}
    result = simsel.select(drawn.noisy, named, goal="min", delta=1)
    result.plot(kind, ax=ax, **({"pair": list(shown)[:2]} if kind == "region" else {}))
    ax.figure.draw_without_rendering()
    written = " ".join([*drawn.legend(ax), *drawn.row_names(ax).values(), *(text.get_text() for text in ax.texts)])
    assert all(text in written for text in list(shown.values())[: 2 if kind == "region" else None])


def test_long_names_keep_what_tells_them_apart():
    names = [f"servers=12, policy=shortest-queue, buffer={size}, shift=early, overtime=no" for size in (1, 2)]
    assert labels([*names, "base"], 20) == ["… buffer=1, …", "… buffer=2, …", "base"]
    assert len(set(labels([f"{'x' * 80}{i}{'x' * 80}" for i in range(3)], 20))) == 3


def test_long_names_stay_inside_the_figure():
    ax = simsel.compare({letter * 300: [i, i + 1] for i, letter in enumerate("WM")}, goal="min").plot()
    ax.figure.draw_without_rendering()
    assert all(text.get_window_extent().x0 >= 0 for text in ax.get_yticklabels())
    assert ax.get_position().width > 0.4


@pytest.mark.parametrize("left", [0.15, 0.45])
@pytest.mark.parametrize(("low", "high"), [(40, 10_000), (4000, 10**6), (1, 10**7), (0.0001, 0.02)])
def test_the_numbers_on_a_logarithmic_axis_keep_apart_on_a_phone(low, high, left):
    ax = Figure((4, 3)).add_axes((left, 0.2, 0.95 - left, 0.7), xlim=(low / 3, 3 * high))
    assert scale_to_fit(ax, "x", low, high)
    finish(ax, "")
    ax.figure.draw_without_rendering()
    shown = [text for text in ax.get_xticklabels() if low / 3 <= text.get_position()[0] <= 3 * high]
    boxes = [text.get_window_extent() for text in shown]
    assert len(boxes) >= 2 and all(a.x1 + 3 < b.x0 for a, b in itertools.pairwise(boxes))
