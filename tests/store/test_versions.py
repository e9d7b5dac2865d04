"""A store knows which version of a model wrote which rows, and never mixes two in silence."""

import csv
import shutil
import sqlite3
from pathlib import Path

import numpy as np
import pandas
import pytest
from found import fields, has, note_codes, warning_codes

import simsel
from simsel.store import export_rows

SITES = simsel.grid(site=range(40))


@pytest.fixture
def store(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return tmp_path / "run.db"


def ward(units, bonus=0, hidden=lambda: 0):
    def model(streams, x):
        z = streams["a"].normal()
        return simsel.Output(x + z + bonus * (x == 9), responses={"wait": units / x + z + hidden()})

    return model


def run(model, store, xs=(1, 2), n=10, **options):
    return simsel.replicate(model, simsel.grid(x=xs), n, store=store, **options)


def test_a_changed_side_response_is_refused(store):
    run(ward(10), store)
    with pytest.raises(simsel.SimselError, match="for 'wait'"):
        simsel.summarize(ward(600), simsel.grid(x=[1, 2]), 20, store=store)
    mended = simsel.summarize(ward(600), simsel.grid(x=[1, 2]), 20, store=store, afresh=True)
    assert mended.response_means["x=1"]["wait"] == pytest.approx(600, abs=1)


def test_a_side_response_that_changes_for_no_visible_reason_is_a_warning_now_and_later(store, monkeypatch):
    import os

    model = ward(10, hidden=lambda: float(os.environ["SHIFT"]))
    monkeypatch.setenv("SHIFT", "0")
    run(model, store)
    monkeypatch.setenv("SHIFT", "5")
    assert warning_codes(run(model, store, n=20)) == ["store_reused_despite_side_response"]
    assert warning_codes(simsel.summarize(store)) == ["store_versions_conflict"]


def test_a_response_that_comes_or_goes_is_noted(store):
    run(lambda streams, x: {"cost": streams["a"].random(), "old": x}, store, response="cost")
    later = run(lambda streams, x: {"cost": streams["a"].random(), "new": x}, store, response="cost", n=12)
    assert fields(later, "store_has_other_responses") == {"store": str(store), "added": ["new"], "gone": ["old"]}


def test_versions_that_ran_different_systems_are_not_compared_in_silence(store):
    run(ward(10), store, xs=(1, 2))
    run(ward(600), store, xs=(3, 4))
    for result in simsel.compare(store, goal="min"), simsel.screen(store, goal="min"), simsel.summarize(store):
        assert "store_versions_untested" in warning_codes(result)
        expected = {"count": 2, "changes": ["units"], "latest_systems": ["x=3", "x=4"]}
        assert fields(result, "store_has_several_versions") == expected
    header, rows = export_rows(store)
    assert {(row[0], row[header.index("model_version")]) for row in rows} == {
        ("x=1", 0),
        ("x=2", 0),
        ("x=3", 1),
        ("x=4", 1),
    }
    with pytest.raises(simsel.SimselError, match="system 'x=1'"):
        run(ward(600), store, xs=(1, 2, 3, 4))


def test_an_old_version_is_tested_even_among_many_systems_of_the_new(store):
    run(ward(10), store, xs=[17.5], n=2)
    run(ward(600), store, xs=range(1, 200), n=3)
    with pytest.raises(simsel.SimselError, match=r"system 'x=17\.5'"):
        run(ward(600), store, xs=sorted([17.5, *range(1, 200)]), n=3)


def test_versions_that_came_out_the_same_are_only_a_note(store):
    run(ward(10), store)
    run(ward(10, bonus=3), store, n=20)
    result = simsel.summarize(store)
    assert "store_versions_agree" in note_codes(result) and not has(result, "store_versions_untested")


def test_a_mixture_that_was_asked_for_is_remembered(store):
    run(ward(10), store, xs=(1, 9))
    assert has(run(ward(10, bonus=3), store, xs=(1, 9), n=20, reuse=True), "store_mixes_two_models")
    assert warning_codes(simsel.compare(store, goal="min"))[0] == "store_versions_conflict"
    assert warning_codes(run(ward(10, bonus=3), store, xs=[1], n=20)) == ["store_was_mixed_before"]
    with pytest.raises(simsel.SimselError, match="system 'x=9'"):
        run(ward(10, bonus=3), store, xs=(1, 9), n=20)


def test_one_version_says_nothing_although_the_model_keeps_a_log_and_a_count(store):
    log = []

    def model(streams, x):
        log.append(x)
        with open("log.txt", "a") as file:
            file.write("ran\n")
        return streams["a"].normal(x)

    for n in 5, 10, 15:
        assert run(model, store, n=n).notes == []
    assert not has(simsel.summarize(store), "store_has_several_versions")
    assert "model_version" not in export_rows(store)[0]


@pytest.mark.parametrize("container", [list, np.array, pandas.Series, lambda x: dict(enumerate(x)), lambda x: x * 50])
def test_a_setting_that_changes_for_an_untested_system_is_named(store, container):
    def run_with(rents):
        return simsel.replicate(lambda streams, site: rents[site] + streams["a"].normal(), SITES, 3, store=store)

    rents = [float(site) for site in range(40)]
    run_with(container(rents))
    assert run_with(container(rents)).notes == []
    rents[7] = -50.0
    assert fields(run_with(container(rents)), "store_reused_after_edit")["changed_inputs"] == ["rents"]


def by_name(site):
    return np.loadtxt("rents.csv")[site]


def in_a_folder(site, folder=Path("data")):
    return float(next(csv.reader((folder / "rents.csv").read_text().split()[site:]))[0])


def by_pattern(site):
    return float(Path(f"site_{site}.csv").read_text())


@pytest.mark.parametrize(
    ("model", "name"), [(by_name, "rents.csv"), (in_a_folder, "rents.csv"), (by_pattern, "site_7.csv")]
)
def test_a_data_file_that_changes_for_an_untested_system_is_named(store, model, name):
    def run_with(rents):
        Path("data").mkdir(exist_ok=True)
        np.savetxt("data/rents.csv" if model is in_a_folder else "rents.csv", rents)
        for site, rent in enumerate(rents):
            Path(f"site_{site}.csv").write_text(str(rent))
        return simsel.replicate(model, SITES, 2, store=store)

    rents = np.arange(40.0)
    run_with(rents)
    assert run_with(rents).notes == []
    rents[7] = -50
    assert fields(run_with(rents), "store_reused_after_edit")["changed_inputs"] == [name]


def test_a_store_from_before_versions_notes_a_changed_setting_and_counts_it_as_a_version(store):
    run(ward(10), store)
    with sqlite3.connect(store) as db:
        db.execute("DELETE FROM facts WHERE name = 'versions'")
    db.close()
    unchanged = shutil.copy(store, "unchanged.db")
    assert run(ward(10), unchanged, n=12).notes == []
    assert not has(simsel.summarize(unchanged), "store_has_several_versions")
    assert fields(run(ward(10, bonus=3), store, n=12), "store_reused_after_edit")["has_unnamed_change"]
    assert has(simsel.summarize(store), "store_versions_agree")
