import contextlib
import math
import os
import runpy
import shutil
import sqlite3
import subprocess
import sys
import tempfile
import threading
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path, PurePosixPath, PureWindowsPath

import attrs
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import simsel
from simsel import SimselError
from simsel.data.sample import Sample
from simsel.findings import Finding
from simsel.results.base import findings_of
from simsel.simulation.arguments import prepare
from simsel.simulation.simulator import Chunk, Simulator
from simsel.store import Store, export_rows, is_store, read_store
from simsel.store import export as export_module
from simsel.store import store as store_module
from simsel.store.file import sqlite_uri

KEPT = Path(__file__).parent / "stores"
SYSTEMS = {"a": {"size": 1}, "b": {"size": 2}}


def shop(streams, size):
    draw = streams["demand"].random()
    outputs = {"cost": size + draw, "wait": draw / size, "rare": draw if draw < 0.8 else math.nan}
    return simsel.Output(outputs, controls={"demand": simsel.Control(draw, mean=0.5)})


class Run:
    """A simulator and its systems, as the driver holds them."""

    def __init__(self, model=shop, systems=SYSTEMS, response="cost", **options):
        self.simulator = Simulator(simsel.Model(model), response, **options)
        self.systems = {system.name: system for system in prepare(self.simulator.model.function, systems)[0]}

    def open(self, path):
        return Store(path, self.simulator, list(self.systems.values()))

    def chunk(self, name, first, count):
        return self.simulator.run(self.systems[name], first, count)

    def fill(self, path, *spans):
        with self.open(path) as store:
            for name, first, count in spans or [(name, 0, 10) for name in self.systems]:
                store.save(name, self.chunk(name, first, count))


@pytest.fixture
def path(tmp_path):
    return tmp_path / "run #1?.db"


def assert_same(found, expected):
    assert found.constants == expected.constants
    assert list(found.columns) == list(expected.columns)
    np.testing.assert_equal(found.columns, expected.columns)


def count(path):
    return len(list(export_rows(path)[1]))


def refusal(run, path):
    before = path.read_bytes()
    with pytest.raises(SimselError) as caught:
        run.open(path)
    assert path.read_bytes() == before
    return str(caught.value)


@settings(max_examples=15)
@given(
    st.lists(st.tuples(st.floats(allow_nan=False, allow_infinity=False), st.floats()), min_size=12, max_size=12),
    st.lists(st.tuples(st.integers(0, 11), st.integers(1, 4)), max_size=6),
    st.text(),
    st.integers(),
)
def test_round_trip_of_any_numbers_in_any_order(numbers, spans, name, seed):
    whole = Sample.from_rows([{"response": x, f"output:{name}": y} for x, y in numbers], {})
    saved = {i for first, size in spans for i in range(first, min(first + size, 12))}
    run = Run(response=None, seed=seed)

    def check(store):
        for first in range(13):
            assert store.next_saved("a", first) == min((i for i in saved if i >= first), default=None)
            stop = min(first + 5, *(i for i in range(first, 14) if i not in saved))
            found = store.load("a", first, 5)
            assert len(found) == stop - first
            for key, column in found.columns.items():
                assert list(map(float.hex, column)) == list(map(float.hex, whole.columns[key][first:stop]))

    with tempfile.TemporaryDirectory() as folder:
        with run.open(Path(folder, "run.db")) as store:
            for first, size in spans:
                store.save("a", Chunk(first, whole[first : first + size]))
            check(store)
        with run.open(Path(folder, "run.db")) as store:
            check(store)


def test_another_key_and_an_added_system_reuse_what_is_there(path):
    Run().fill(path)
    run = Run(response="wait", systems={"c": {"size": 3}, "b": {"size": np.int64(2)}})
    with run.open(path) as store:
        assert_same(store.load("b", 0, 99), run.chunk("b", 0, 10).sample)
        assert store.next_saved("c", 0) is None and not store.notes_on_unusable()
        store.save("c", run.chunk("c", 0, 4))
    saved = read_store(path)
    assert {name: len(sample) for name, sample in saved.samples.items()} == {"a": 10, "b": 10, "c": 4}
    assert_same(saved.samples["a"], Run(response="wait").chunk("a", 0, 10).sample)
    assert saved.parameters["b"] == {"size": "2"}
    assert os.listdir(path.parent) == [path.name]


def test_a_response_that_was_nan_is_missing_so_that_it_fails_as_it_would_afresh(path):
    Run().fill(path, ("a", 0, 50))
    run = Run(response="rare")
    fresh = run.chunk("a", 0, 50)
    assert fresh.failure
    with run.open(path) as store:
        assert_same(store.load("a", 0, 50), fresh.sample)
        assert store.next_saved("a", len(fresh.sample)) > len(fresh.sample)


def test_computed_responses_are_merged_in_beside_each_other(path):
    runs = [Run(), Run(response=lambda out: 2 * out["cost"]), Run(response=lambda out: 3 * out["cost"])]
    runs[0].fill(path)
    for run in runs[1:]:
        with run.open(path) as store:
            assert store.next_saved("a", 0) is None
            assert store.notes_on_unusable() == [Finding("store_lacks_response", store=str(path), count=20)]
        run.fill(path)
    assert count(path) == 20
    for run in runs:
        with run.open(path) as store:
            assert_same(store.load("a", 0, 99), run.chunk("a", 0, 10).sample)
        assert_same(read_store(path).samples["a"], run.chunk("a", 0, 10).sample)


def test_a_load_stops_where_the_constants_change(path):
    with Run(response=None).open(path) as store:
        for first, mean in enumerate([0.5, 0.5, 0.6]):
            store.save("a", Chunk(first, Sample.from_rows([{"response": 1, "control:x": 0}], {"control:x": mean})))
        assert len(store.load("a", 0, 9)) == 2
        assert store.load("a", 2, 9).constants == {"control:x": 0.6}


def test_both_crn_settings_live_side_by_side(path):
    common, independent = Run(), Run(crn=False)
    common.fill(path)
    with independent.open(path) as store:
        assert store.next_saved("a", 0) is None
        assert store.notes_on_unusable() == [Finding("store_has_only_other_crn", store=str(path), crn=False)]
    independent.fill(path)
    latest = read_store(path)
    assert not latest.crn and latest.notes == (Finding("store_also_has_other_crn", crn=False, count=20),)
    assert_same(latest.samples["b"], independent.chunk("b", 0, 10).sample)
    assert_same(read_store(path, crn=True).samples["b"], common.chunk("b", 0, 10).sample)


def test_stragglers_are_exported_but_not_analysed(path, monkeypatch):
    monkeypatch.setattr(export_module, "_ROWS_PER_PAGE", 2)
    Run(crn=False).fill(path, ("a", 0, 1))
    Run().fill(path, ("a", 5, 2), ("b", 1, 1), ("a", 0, 3))
    saved = read_store(path, response="wait")
    assert {name: list(numbers) for name, numbers in saved.numbers.items()} == {"a": [0, 1, 2]}
    assert saved.notes[1:] == (
        Finding("saved_after_gap_left_out", count=3),
        Finding("store_has_nothing_usable_of", systems=["b"]),
    )
    header, rows = export_rows(path)
    rows = list(rows)
    assert header == [
        "system",
        "replication",
        "crn",
        "cost",
        "wait",
        "rare",
        "control:demand",
        "stream:demand",
    ]
    expected = [["a", 0, False], *(["a", i, True] for i in (0, 1, 2, 5, 6)), ["b", 1, True]]
    assert [row[:3] for row in rows] == expected
    assert rows[-1][3] == Run().chunk("b", 1, 1).sample.columns["response"][0]
    with pytest.raises(SimselError, match="Did you mean 'wait'"):
        read_store(path, response="wiat")


def test_an_analysis_says_what_it_left_out_of_a_store(path):
    systems = SYSTEMS | {"late": {"size": 3}}
    Run(crn=False).fill(path, ("a", 0, 1))
    Run(systems=systems).fill(path, ("a", 0, 10), ("b", 0, 10))
    Run(systems=systems, response=lambda out: 2 * out["cost"]).fill(path, ("a", 0, 10), ("b", 0, 6), ("late", 4, 2))
    result = simsel.compare(path, goal="min")
    notes = findings_of(result, result.notes)
    assert Finding("store_also_has_other_crn", crn=True, count=1) in notes
    assert Finding("saved_without_response_left_out", count=4) in notes
    assert Finding("saved_after_gap_left_out", count=2) in notes
    assert Finding("store_has_nothing_usable_of", systems=["late"]) in notes


def test_slow_replications_are_committed_singly_and_quick_ones_on_leaving(path, monkeypatch):
    monkeypatch.setattr(store_module, "COMMIT_SECONDS", 1000)
    run, counts = Run(), []
    with contextlib.suppress(KeyboardInterrupt), run.open(path) as store:
        for first, seconds in enumerate([1, 1000, 600, 600, 1]):
            store.save("a", attrs.evolve(run.chunk("a", first, 1), seconds=seconds))
            counts.append(count(path))
        raise KeyboardInterrupt
    assert [*counts, count(path)] == [1, 2, 2, 4, 4, 5]


@pytest.mark.parametrize(
    ("other", "said"),
    [
        ({"seed": 2**80 + 1}, f"the seed was {2**80} and is now {2**80 + 1}"),
        ({"systems": {"b": {"size": 5}}}, "in system 'b', the parameter size was 2 and is now 5"),
    ],
)
def test_another_origin_is_refused(path, other, said):
    Run(seed=2**80).fill(path)
    message = refusal(Run(**{"seed": 2**80} | other), path)
    assert said in message and "To resume" in message and "afresh=True" in message
    assert read_store(path).seed == 2**80


def test_a_model_or_system_that_saved_nothing_can_be_mended(path):
    Run(model=lambda size: 1 / 0, seed=5).fill(path)
    with pytest.raises(SimselError, match="no replications yet"):
        read_store(path)
    Run(systems={"a": {"size": 1}, "b": {"size": 0}}).fill(path)
    Run().fill(path)
    assert read_store(path).parameters == {"a": {"size": "1"}, "b": {"size": "2"}}


@pytest.mark.parametrize(
    "other", [{"seed": 1}, {"model": lambda streams, size: {"cost": 1}}, {"systems": {"b": {"size": 5}}}]
)
def test_of_two_different_runs_that_open_a_store_together_the_second_to_save_is_refused(path, other):
    first, second = Run(), Run(**other)
    with pytest.raises(SimselError, match="cannot be mixed"), second.open(path) as late:
        first.fill(path)
        late.save("b", second.chunk("b", 10, 5))
    assert count(path) == 20


def other_database(path):
    path.unlink()
    with contextlib.closing(sqlite3.connect(path)) as db:
        db.executescript("PRAGMA journal_mode = WAL; CREATE TABLE patients (name)")


def executed(statement):
    def spoil(path):
        with contextlib.closing(sqlite3.connect(path)) as db:
            db.executescript(statement)

    return spoil


def overwritten(path):
    with path.open("r+b") as file:
        file.seek(-16384, os.SEEK_END)
        file.write(b"\xff" * 64)


@pytest.mark.parametrize(
    ("spoil", "said"),
    [
        (lambda path: path.write_text("system,cost\na,1\n"), "not a SQLite database"),
        (lambda path: path.write_text("\n"), "not a SQLite database"),
        (other_database, "some other SQLite database"),
        (executed("PRAGMA user_version = 3"), "version 3, which is newer"),
        (executed("DROP TABLE layouts"), "damaged"),
        (executed("UPDATE layouts SET layout = '{'"), "damaged"),
        (lambda path: os.truncate(path, 50), "damaged"),
        (lambda path: os.truncate(path, 8192), "damaged"),
        (lambda path: os.truncate(path, path.stat().st_size - 1), "damaged"),
        (overwritten, "damaged"),
    ],
)
def test_a_file_that_is_not_a_sound_store_is_refused_untouched(path, spoil, said):
    Run().fill(path)
    spoil(path)
    before = path.read_bytes()
    assert said in refusal(Run(), path)
    for read in (read_store, export_rows):
        with pytest.raises(SimselError, match=said):
            read(path)
    assert path.read_bytes() == before and os.listdir(path.parent) == [path.name]


def test_paths(path):
    with pytest.raises(SimselError, match="does not exist"):
        Run().open(path / "run.db")
    with pytest.raises(SimselError, match="not a file"):
        Run().open(path.parent)
    with pytest.raises(SimselError, match="no store"):
        read_store(path)
    assert not path.exists() and not is_store(path) and not is_store(path.parent)
    path.touch()
    assert not is_store(path)
    Run().fill(path)
    assert is_store(path) and count(path) == 20


def test_the_home_folder_and_network_paths(tmp_path, monkeypatch):
    monkeypatch.setenv("HOME", str(tmp_path))
    monkeypatch.setenv("USERPROFILE", str(tmp_path))
    Run().fill("~/run.db")
    assert count(tmp_path / "run.db") == 20 and simsel.compare("~/run.db", goal="min").replications["a"] == 10
    assert sqlite_uri(PureWindowsPath(r"\\server\share\a b.db")) == "file:////server/share/a%20b.db"
    assert sqlite_uri(PureWindowsPath(r"C:\runs\#1.db")) == "file:///C:/runs/%231.db"
    # SQLite takes the network form, which on POSIX names a local file.
    sqlite3.connect(sqlite_uri(PurePosixPath(f"/{tmp_path.as_posix()}/run.db")) + "?mode=ro", uri=True).close()


@pytest.mark.parametrize("width", [60, 110, 300])
@pytest.mark.parametrize("empty", [0, 0.1])
def test_a_wide_store_is_under_twice_its_numbers(path, width, empty):
    def wide(streams):
        u = streams["u"].random(width)
        return {"cost": u[0]} | {f"wait_in_ward_{i}": x for i, x in enumerate(np.where(u < empty, np.nan, u).tolist())}

    simsel.replicate(wide, [{}], 300, response="cost", store=path)
    with contextlib.closing(sqlite3.connect(path)) as db:
        assert path.stat().st_size < 2 * db.execute("SELECT sum(length(numbers)) FROM replications").fetchone()[0]


def test_threads_share_a_store(path):
    run, together = Run(), threading.Barrier(3)
    chunks = [attrs.evolve(run.chunk("a", first, 3), seconds=1) for first in range(8)]

    def save_all(_):
        together.wait()
        with run.open(path) as store:
            for chunk in chunks:
                store.save("a", chunk)

    with ThreadPoolExecutor(3) as pool:
        list(pool.map(save_all, range(3)))
    assert_same(read_store(path).samples["a"], run.chunk("a", 0, 10).sample)


# These need processes of their own. Each is forked from one fresh interpreter, which has no threads.


def together(folder):
    run = Run()
    for attempt in range(3):
        gate, opener = os.pipe()

        def save_all(name, gate=gate, store_path=folder / f"{attempt}.db"):
            os.read(gate, 1)
            with run.open(store_path) as store:
                for first in range(10):
                    store.save(name, attrs.evolve(run.chunk(name, first, 1), seconds=1))

        children = [forked(save_all, name) for name in "aab"]
        os.write(opener, b"123")
        assert [os.waitpid(child, 0)[1] for child in children] == [0, 0, 0]
        for name, sample in read_store(folder / f"{attempt}.db").samples.items():
            assert_same(sample, run.chunk(name, 0, 10).sample)
        assert count(folder / f"{attempt}.db") == 20


def full_disk(folder):
    import resource

    run, path = Run(), folder / "run.db"
    run.fill(path)
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (path.stat().st_size, limits[1]))
    with pytest.raises(SimselError, match="disk is full"):
        run.fill(path, ("a", 10, 900))
    resource.setrlimit(resource.RLIMIT_FSIZE, limits)
    assert count(path) == 20
    run.fill(path, ("a", 10, 900))
    assert_same(read_store(path).samples["a"], run.chunk("a", 0, 910).sample)


def read_only(folder):
    run, other, path = Run(), Run(response="wait"), folder / "run.db"
    run.fill(path)
    before, expected, more = path.read_bytes(), other.chunk("a", 0, 10).sample, other.chunk("a", 10, 1)
    path.chmod(0o444)
    folder.chmod(0o555)
    if os.getuid() == 0:
        os.setuid(65534)  # root can write to anything
    with other.open(path) as store:
        assert_same(store.load("a", 0, 99), expected)
    assert len(read_store(path).samples["b"]) == 10
    for target in (path, folder / "new.db"):
        with pytest.raises(SimselError, match="read-only"), other.open(target) as store:
            store.save("a", more)
    assert path.read_bytes() == before


def killed_in_a_commit(folder):
    run, path = Run(), folder / "run.db"
    run.fill(path)

    def die():
        db = sqlite3.connect(path)
        db.execute("PRAGMA cache_size = 1")  # so that the changes spill into the file
        db.execute("UPDATE replications SET numbers = zeroblob(50000)")
        os._exit(0)

    os.waitpid(forked(die), 0)
    assert (folder / "run.db-journal").exists()
    assert_same(read_store(path).samples["a"], run.chunk("a", 0, 10).sample)


def forked(function, *arguments):
    child = os.fork()
    if child:
        return child
    try:
        function(*arguments)
    except BaseException:
        sys.excepthook(*sys.exc_info())
        os._exit(1)
    os._exit(0)


FAULTS = [together, full_disk, read_only, killed_in_a_commit]


@pytest.fixture(scope="module")
def faults():
    return subprocess.run([sys.executable, __file__], capture_output=True, text=True, timeout=120)


@pytest.mark.skipif(not hasattr(os, "fork"), reason="needs fork, file limits and user ids")
@pytest.mark.parametrize("fault", FAULTS)
def test_nothing_saved_is_lost(faults, fault):
    assert f"{fault.__name__} 0" in faults.stdout.splitlines(), faults.stderr


def test_the_kept_store_of_version_1_is_read_and_resumed(path):
    shutil.copy(KEPT / "v1.db", path)
    saved = read_store(path)
    assert path.read_bytes() == (KEPT / "v1.db").read_bytes()
    assert (saved.seed, saved.crn) == (2024, True)
    assert saved.parameters == {"one": {"servers": "1"}, "two": {"servers": "2", "shifts": "[1, 2, 3]"}}
    two = saved.samples["two"]
    assert two.constants == {"control:demand": 0.5, "stratum": (0.25, 0.75)}
    draws = np.array([0.40177816184379067, 0.11528492129996637, 0.5351246997862132, 0.7186746112672123])
    expected = {
        "response": 0.5 + draws / 2,
        "output:shifts": [3] * 4,
        "output:ratio": np.where(draws < 0.5, np.inf, np.nan),
        "control:demand": draws,
        "conditional": np.where(draws < 0.5, np.nan, 0.875),
        "stratum": draws >= 0.25,
    }
    np.testing.assert_equal({key: two.columns[key] for key in expected}, expected)
    assert count(path) == 11  # with a straggler, and two replications without CRN

    script = runpy.run_path(str(KEPT / "v1_model.py"))
    run = Run(script["shop"], script["SYSTEMS"], seed=2024)
    with run.open(path) as store:
        assert store.next_saved("one", 4) == 6
        store.save("one", run.chunk("one", 4, 2))
        resumed, fresh = store.load("one", 0, 99), run.chunk("one", 0, 7).sample
    np.testing.assert_allclose(
        [resumed.columns[key] for key in fresh.columns], list(fresh.columns.values()), rtol=1e-12
    )


if __name__ == "__main__":
    for fault in FAULTS:
        with tempfile.TemporaryDirectory() as folder:
            print(fault.__name__, os.waitpid(forked(fault, Path(folder)), 0)[1], flush=True)
