"""A space's levels, neighbours and repairs."""

import pytest
from hypothesis import assume, given
from hypothesis import strategies as st

from simsel import SimselError
from simsel.search.space import Space


@given(st.floats(-1e9, 1e9), st.floats(-1e9, 1e9), st.floats(0, 1))
def test_a_floats_levels_span_its_range_and_stay_inside_it(low, high, share):
    assume(high - low > 1e-6 * max(abs(low), abs(high), 1e-30))
    (x,) = Space({"x": (low, high)}).dimensions
    assert (x.value(0), x.value(len(x.levels) - 1)) == (low, high) and 1000 <= len(x.levels) <= 10_003
    wanted = low + share * (high - low)
    assert abs(x.value(x.position(wanted)) - wanted) <= (high - low) / 1000
    assert len({x.label(at) for at in (0, 1, 2, len(x.levels) - 2, len(x.levels) - 1)}) == 5


@given(st.integers(-50, 50), st.integers(2, 30), st.integers(-7, 7).filter(bool))
def test_a_ranges_levels_are_its_own(start, count, step):
    given = range(start, start + count * step, step)
    (x,) = Space({"x": given}).dimensions
    assert [x.value(x.position(value)) for value in given] == list(given)


@given(st.tuples(*[st.integers(0, 29)] * 4))
def test_a_repair_keeps_a_fixed_total_and_gets_near(target):
    space = Space(dict.fromkeys("abcd", range(30)), lambda a, b, c, d: a + b + c + d == 58)
    point = space.nearest_allowed(target, [space.start()])
    moves = [x - y for x, y in zip(point, target, strict=True) if 0 < x < 29]
    assert sum(point) == 58 and max(moves, default=0) - min(moves, default=0) <= 1


def test_neighbours():
    space = Space({"a": range(9), "kind": ["x", "y", "z"], "fixed": 3, "b": range(0, 90, 10)})
    names = {space.name(point) for point in space.neighbours((0, 0, 4))}
    assert names == {
        *(f"a={a}, kind=x, b={b}" for a in (0, 1) for b in (30, 40, 50) if (a, b) != (0, 40)),
        *(f"a=0, kind={kind}, b=40" for kind in "yz"),
    }
    assert space.parameters((0, 1, 4)) == {"a": 0, "kind": "y", "fixed": 3, "b": 40}
    assert len(Space(dict.fromkeys("abcde", range(9))).neighbours((4,) * 5)) == 10
    assert Space({"a": range(99)}, lambda a: a % 5 == 0).neighbours((50,)) == [(45,), (55,)]


@pytest.mark.parametrize(
    ("space", "where", "words"),
    [
        ([1, 2], None, "must map each parameter"),
        ({}, None, "must map each parameter"),
        ({"a": range(0)}, None, "no levels"),
        ({"a": []}, None, "no levels"),
        ({"a": (2.0, 1.0)}, None, "low first"),
        ({"a": (0, float("inf"))}, None, "finite"),
        ({"a": [1, 1]}, None, "not all different"),
        ({"a": range(9)}, "a > 3", "must be a function"),
        ({"a": range(9)}, lambda b: True, "'b'"),
        ({"a": range(9)}, lambda a: False, "rules out all"),
        ({"a": range(9)}, lambda a: 1 / 0, "where failed for a=4: ZeroDivisionError"),
    ],
)
def test_bad_input_is_named(space, where, words):
    with pytest.raises(SimselError, match=words):
        Space(space, where).start()


@given(st.tuples(st.integers(0, 9), st.integers(0, 2), st.integers(0, 1000)))
def test_a_point_is_found_again_by_its_name(point):
    space = Space({"a": range(-9, 20, 3), "kind": ["x, c=1", "x", (1, 2)], "c": (-1e-7, 0.0)})
    assert list(space.points_named([space.name(point), "a=1, kind=x, c=0.0", "a=0.5, kind=x, c=e", "other"])) == [point]


def test_a_long_list_of_numbers_is_ordered():
    for levels in list(range(300)), [1.5**j for j in range(40, 0, -1)]:
        space = Space({"x": levels})
        assert [space.parameters(x)["x"] for x in space.neighbours((5,))] == sorted(levels)[4:7:2]
