"""Uneven counts, lanes, numbers, several responses, new systems, standing answers and diagnoses."""

import sys

import cloudpickle
import numpy as np
import pytest
from found import has

import simsel
from simsel import Request
from simsel.protocol import LANE_LENGTH
from simsel.store import export_rows

cloudpickle.register_pickle_by_value(sys.modules[__name__])  # workers cannot import a test

SYSTEMS = simsel.grid(size=[1, 2, 3])


def shop(streams, size):
    draw = streams["u"].random()
    return {"cost": size + draw, "wait": draw / size}


def cost(size, replication):
    return size + simsel.Streams(0, replication)["u"].random()


def blocks_for(*requests, needs=None, model=shop, **options):
    """What each request is sent, and the result."""
    sent = []

    class Asking(simsel.Procedure):
        def run(self, contest):
            for request in requests:
                sent.append((yield request))
            return 0

    Asking.needs = needs or simsel.Needs()
    terms = {"goal": "max", "delta": 1, "response": "cost", "crn": True} | options
    return sent, simsel.select(model, SYSTEMS, procedure=Asking, **terms)


WAYS = [{}, {"workers": 2}, {"model": simsel.Model(shop, batch=shop)}]


@pytest.mark.parametrize("way", WAYS, ids=["here", "workers", "batch"])
def test_each_system_gets_its_own_count_from_where_it_was_in_that_lane(way):
    sent, result = blocks_for(
        Request([0, 2], [3, 1], ahead=True),
        Request([0, 1], 2, lane=2),
        Request([2, 2, 0], 1, lane=1, start=[7, 8, 7]),
        Request([0], 1, start=1),
        Request([2, 0], 1, lane=2),
        Request([0, 1, 2], 1),
        **way,
    )
    expected = [
        [[cost(1, 0), cost(1, 1), cost(1, 2)], [cost(3, 0), np.nan, np.nan]],
        [[cost(size, 2 * LANE_LENGTH + j) for j in range(2)] for size in (1, 2)],
        [[cost(3, LANE_LENGTH + 7)], [cost(3, LANE_LENGTH + 8)], [cost(1, LANE_LENGTH + 7)]],
        [[cost(1, 1)]],
        [[cost(3, 2 * LANE_LENGTH)], [cost(1, 2 * LANE_LENGTH + 2)]],
        [[cost(1, 3)], [cost(2, 0)], [cost(3, 1)]],
    ]
    np.testing.assert_equal([block.outputs.tolist() for block in sent], expected)
    assert sent[0].counts.tolist() == [3, 1] and sent[0].part(np.arange(2), 1, 3).counts.tolist() == [2, 0]
    assert list(result.replications.values()) == [9, 3, 5] and result.used == 17
    assert result.means["size=1"] == pytest.approx(np.mean([cost(1, j) for j in range(4)]))


def test_other_lanes_are_stored_for_resuming_but_neither_compared_nor_exported(tmp_path):
    requests, path = (Request([0, 1], 3), Request([0, 1], 2, lane=1, start=40)), tmp_path / "run.db"
    first, again = (blocks_for(*requests, store=path) for _ in range(2))
    assert (first[1].simulated, again[1].simulated) == (10, 0)
    assert first[0][1].outputs.tolist() == again[0][1].outputs.tolist()
    compared = simsel.compare(path, goal="max")
    assert list(compared.replications.values()) == [3, 3]
    assert not has(compared, "saved_without_response_left_out") and not has(compared, "saved_after_gap_left_out")
    assert [row[1] for row in export_rows(path)[1]] == [0, 1, 2] * 2


def test_every_lane_counts_towards_max_replications():
    sent, result = blocks_for(Request([0], 3), Request([0, 0], 1, lane=1, start=[0, 5]), max_replications=4)
    assert (len(sent), result.best, result.used) == (1, None, 3)


def test_a_block_holds_the_responses_that_are_needed_in_the_models_own_sign():
    (block,), _ = blocks_for(Request([1], 2), needs=simsel.Needs(responses=("wait", "cost")), goal="min")
    assert block.responses[0] == pytest.approx(np.array([[(cost(2, j) - 2) / 2, cost(2, j)] for j in range(2)]))
    assert (block.outputs == -block.responses[..., 1]).all()
    with pytest.raises(simsel.SimselError, match="Did you mean 'wait'"):
        blocks_for(Request([1], 2), needs=simsel.Needs(responses=("waits",)))


def climbing(contest):
    """Propose larger sizes, and keep the last."""
    for size in 4, 5.5:
        block = yield Request([contest.add({"size": size})], 2)
        assert block.outputs.tolist() == [[cost(size, 0), cost(size, 1)]]
    return contest.k - 1


@pytest.mark.parametrize("workers", [1, 2])
def test_systems_added_during_a_run_are_named_run_and_stored(workers, tmp_path):
    terms = {"goal": "max", "delta": 1, "response": "cost", "crn": True, "procedure": climbing, "workers": workers}
    first, again = (simsel.select(shop, SYSTEMS, **terms, store=tmp_path / "run.db") for _ in range(2))
    assert (first.best, first.replications["size=4"], first.simulated, again.simulated) == ("size=5.5", 2, 4, 0)
    with pytest.raises(simsel.SimselError, match="'size=4', which is there already"):
        simsel.select(shop, simsel.grid(size=[3, 4]), **terms)


def test_ask_and_tell_follows_added_systems():
    selector = simsel.Selector(["a"], goal="max", delta=1, procedure=climbing)
    while wanted := selector.ask():
        for name, j in wanted:
            selector.tell(name, j, cost(float(name.removeprefix("size=")), j))
    assert selector.result().best == "size=5.5"


def test_a_stopped_run_gives_the_standing_answer_and_the_procedures_own_diagnosis():
    class Patient(simsel.Procedure):
        def run(self, contest):
            for n in range(1, 99):
                yield Request(contest.alive, 1)
                contest.standing = lambda n=n: simsel.Decision(1, leader=1, gap=1 / n)

        def diagnose(self, review):
            return [f"{review.names[review.leader]} ran {len(review.outputs[review.leader])} times."]

    result = simsel.select(shop, SYSTEMS, goal="max", delta=1, response="cost", procedure=Patient, max_replications=4)
    assert (result.best, result.leader, result.gap, result.warnings) == (None, "size=2", 0.25, ["size=2 ran 4 times."])
    assert isinstance(result, simsel.Selection) and isinstance(result, simsel.Result)


def test_another_procedure_can_return_intervals():
    def sure(contest):
        yield Request(contest.alive, 1)
        return simsel.Decision(0, {0: (0, 2)})

    result = simsel.select(shop, SYSTEMS, goal="min", delta=1, response="cost", procedure=sure)
    assert result.intervals == {"size=1": (-2, 0)}


@pytest.mark.parametrize(
    ("request_", "message"),
    [
        (Request([0, 1], [1]), "1 or more"),
        (Request([0, 1], [1, 0]), "1 or more"),
        (Request([0], [1.5]), "1 or more"),
        (Request([0], 1, lane=-1), "a lane from 0"),
        (Request([0], 1, lane="probes"), "a lane from 0"),
        (Request([0], 1, start=-1), "must start"),
        (Request([0], 1, start=LANE_LENGTH), "must start"),
        (Request([0], 1, start=0, ahead=True), "read ahead only"),
    ],
)
def test_a_bad_request_is_named(request_, message):
    with pytest.raises(simsel.SimselError, match=message):
        blocks_for(request_)
