"""The plots of a trace show the times that are in its log."""

import pytest
import simpy
from matplotlib.collections import PolyCollection

import simsel


def shop(env, customers=3, name="desk"):
    """Customers come at times 1, 2, 3 and so on, and each takes 2. So the nth starts at 2n - 1."""
    desk = simsel.Resource(env, name=name)

    def customer():
        yield from desk.use(2)

    simsel.arrivals(env, customer, gap=lambda: 1, until=customers + 1)
    env.run()


def bars(ax):
    """The row, start and end of each bar, and whether it is solid."""
    found = set()
    for collection in ax.collections:
        if isinstance(collection, PolyCollection):
            for box in (path.get_extents() for path in collection.get_paths()):
                found.add((round((box.y0 + box.y1) / 2), box.x0, box.x1, collection.get_alpha() == 1))
    return found


def row_labels(ax):
    return [text.get_text() for text in ax.get_yticklabels()]


def test_the_timeline_has_each_wait_and_service(ax):
    simsel.trace(shop).plot(ax=ax)
    assert bars(ax) == {(0, 1, 3, True), (1, 2, 3, False), (1, 3, 5, True), (2, 3, 5, False), (2, 5, 7, True)}
    assert row_labels(ax) == ["customer 1", "customer 2", "customer 3"]


@pytest.mark.parametrize(
    ("options", "first", "count", "limits"),
    [
        ({}, 1, 40, (0, 81)),
        ({"start": 20, "end": 25}, 10, 16, (20, 25)),
        ({"entities": ["customer 7"]}, 7, 1, (7, 15)),
        ({"entities": 200}, 1, 40, (0, 401)),
    ],
)
def test_a_long_timeline_shows_the_part_that_is_asked_for(ax, options, first, count, limits):
    simsel.trace(shop, {"customers": 200}).plot("timeline", ax=ax, **options)
    assert (row_labels(ax)[0], len(row_labels(ax)), ax.get_xlim()) == (f"customer {first}", count, limits)


def test_the_queue_and_the_number_in_use_are_steps(ax):
    simsel.trace(shop, {"customers": 4}).plot("queues", ax=ax, start=2.5, end=8)
    waiting, in_use = (line.get_xydata().tolist() for line in ax.lines)
    assert waiting == [[2.5, 1], [3, 1], [4, 2], [5, 1], [7, 0], [8, 0]]
    assert {count for _, count in in_use} == {1}


@pytest.mark.parametrize("kind", ["timeline", "queues"])
@pytest.mark.parametrize("duration", [0, 1])
def test_many_resources_of_every_sort_can_be_drawn(ax, kind, duration):
    def plant(env):
        machines = [simpy.Resource(env) for _ in range(9)]
        shelf = simpy.Store(env)
        tank = simpy.Container(env)

        def job():
            for machine in machines:
                with machine.request() as request:
                    yield request
                    yield env.timeout(duration)
            yield shelf.put("part") & tank.put(2.5)

        env.process(job())
        env.process(job())
        env.run()

    simsel.trace(plant).plot(kind, ax=ax).figure.draw_without_rendering()
    assert len(ax.get_legend().get_texts()) <= 9


@pytest.mark.parametrize(
    ("kind", "options", "message"),
    [
        ("timeline", {"start": 5, "end": 2}, "must be after"),
        ("queues", {"start": 99}, "before the run's end"),
        ("queues", {"end": "noon"}, "end"),
        ("timeline", {"end": 0.5}, "No entity"),
        ("timeline", {"entities": 0}, "entities"),
        ("timeline", {"entities": ["customer 9"]}, "customer 9"),
        ("queues", {"resource": "dusk"}, "desk"),
    ],
)
def test_a_bad_option_names_its_cause(ax, kind, options, message):
    with pytest.raises(simsel.SimselError, match=message):
        simsel.trace(shop).plot(kind, ax=ax, **options)


def test_the_report_has_both_plots_and_keeps_names_as_text(tmp_path):
    simsel.trace(shop, {"name": r"<b>$\x$"}).report(tmp_path / "trace.html")
    page = (tmp_path / "trace.html").read_text()
    assert page.count("<img") == 2 and "<b>$" not in page
