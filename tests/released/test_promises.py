"""Programs written against a release keep working, and what it stored opens whole."""

import json
import runpy
import shutil
from pathlib import Path

import pytest

import simsel
from simsel.data import tables
from simsel.store import export_rows

HERE = Path(__file__).parent
record = runpy.run_path(str(HERE / "record.py"))
theirs = runpy.run_path(str(HERE / "third_party.py"))
ANSWERS = json.loads((HERE / "stores/answers.json").read_text())
LATER_ANSWERS = json.loads((HERE / "stores/later_answers.json").read_text())


def breaks(released, now, path=()):
    """What `now` has lost or changed. Anything may be added, and a parameter may gain a default or a position."""
    if not isinstance(released, dict):
        relaxed = (path[-1], released) in [("default", "required"), ("position", None)]
        return [] if released == now or relaxed else [f"{'.'.join(path)} was {released} and is now {now}"]
    found = [f"{'.'.join([*path, key])} is gone" for key in released if key not in now]
    for key, value in now.items():
        if key in released:
            found += breaks(released[key], value, (*path, key))
        elif isinstance(value, dict) and value.get("default") == "required":
            found.append(f"{'.'.join([*path, key])} is new and required")
    return found


def test_the_public_surface_only_grows():
    assert breaks(json.loads((HERE / "surface.json").read_text()), record["surface"]()) == []


@pytest.mark.parametrize(
    ("function", "count"),
    [
        (lambda a, b=1, *, c=2, more=None: 0, 0),
        (lambda a=0, b=1, c=2: 0, 0),
        (lambda a, b=1: 0, 1),
        (lambda a, b=5, *, c=2: 0, 1),
        (lambda a, *, b=1, c=2: 0, 1),
        (lambda a, b=1, *, c=2, more: 0, 1),
    ],
)
def test_the_record_tells_growth_from_breaks(function, count):
    assert len(breaks(record["parameters"](lambda a, b=1, *, c=2: 0), record["parameters"](function))) == count


@pytest.mark.parametrize("name", record["every_procedure"]())
def test_a_published_procedure_decides_as_it_did(name):
    assert record["decisions"](name) == json.loads((HERE / "decisions.json").read_text())[name]


def test_a_third_partys_procedures_run_as_they_did():
    ahead, uneven = theirs["selections"]()
    assert (ahead.best, ahead.replications, ahead.controls) == ("2", {"1": 19, "2": 19, "3": 12}, ["c"])
    assert ahead.warnings == ["This rule is only a heuristic."]
    assert (uneven.best, uneven.replications) == ("2", {"1": 8, "2": 13, "3": 18})


def test_a_third_partys_selector_loop_gets_consecutive_replications():
    assert theirs["by_hand"](procedure="kn")[1] == {"old": 20, "new": 20, "other": 20}
    result, told = theirs["by_hand"]()
    assert (result.best, result.replications) == ("new", told)


@pytest.mark.parametrize("name", ANSWERS)
def test_a_released_store_opens_whole_and_resumes(name, tmp_path):
    path, call = shutil.copy(HERE / f"stores/{name}.db", tmp_path), record["stored_calls"]()[name]
    tables.write_csv(tmp_path / "rows.csv", *export_rows(path))
    assert (tmp_path / "rows.csv").read_text() == (HERE / f"stores/{name}.csv").read_text()
    assert simsel.compare(path, goal="min").means.keys() == ANSWERS[name]["means"].keys()

    again = simsel.select(**call, store=path)
    assert (again.best, again.replications) == (ANSWERS[name]["best"], ANSWERS[name]["replications"])
    assert again.means == pytest.approx(ANSWERS[name]["means"]) and again.simulated == 0

    further = call | {"procedure": "auto", "delta": 0.1}
    resumed, fresh = simsel.select(**further, store=path), simsel.select(**further)
    assert (resumed.best, resumed.replications) == (fresh.best, fresh.replications)
    assert resumed.simulated < fresh.simulated


def test_a_released_store_that_needs_nothing_new_is_not_migrated_and_one_that_does_loses_nothing(tmp_path):
    path, call = Path(shutil.copy(HERE / "stores/streams.db", tmp_path)), record["stored_calls"]()["streams"]
    rows = list(export_rows(path)[1])
    assert simsel.select(**call, store=path).notes == []
    assert path.read_bytes() == (HERE / "stores/streams.db").read_bytes()
    simsel.select(**call | {"procedure": "auto"}, store=path)
    assert int.from_bytes(path.read_bytes()[60:64]) == 2
    assert {*map(tuple, rows)} < {*map(tuple, export_rows(path)[1])}
    with pytest.raises(simsel.SimselError, match="servers was 1 and is now 3"):
        simsel.select(**call | {"systems": {"servers=1": {"servers": 3}}}, store=path)


def test_a_store_of_format_2_opens_whole_and_resumes(tmp_path):
    path, call = shutil.copy(HERE / "stores/format-2.db", tmp_path), record["stored_calls"]()["streams"]
    tables.write_csv(tmp_path / "rows.csv", *export_rows(path))
    assert (tmp_path / "rows.csv").read_text() == (HERE / "stores/format-2.csv").read_text()
    again = simsel.select(**call, store=path)
    assert (again.replications, again.simulated, again.notes) == (ANSWERS["streams"]["replications"], 0, [])


@pytest.mark.parametrize("name", record["default_runs"]["RUNS"])
def test_the_default_decides_as_pinned(name):
    assert record["default_runs"]["decisions"](name) == json.loads((HERE / "default.json").read_text())[name]


@pytest.mark.parametrize("name", LATER_ANSWERS)
def test_a_store_with_probes_capture_or_a_search_opens_whole_and_resumes(name, tmp_path):
    path = shutil.copy(HERE / f"stores/{name}.db", tmp_path)
    function, call = record["later_calls"]()[name]
    tables.write_csv(tmp_path / "rows.csv", *export_rows(path))
    assert (tmp_path / "rows.csv").read_text() == (HERE / f"stores/{name}.csv").read_text()

    resumed = function(**call, store=path)
    fresh = function(**call)
    assert resumed.warnings == fresh.warnings
    assert getattr(resumed, "best", None) == LATER_ANSWERS[name]["best"]
    for system, means in LATER_ANSWERS[name]["means"].items():
        assert resumed.response_means[system] == pytest.approx(means)
        assert fresh.response_means[system] == pytest.approx(means)
    assert getattr(resumed, "simulated", 0) == 0
