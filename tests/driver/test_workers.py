"""Workers, clusters and their faults. Every run that finishes must equal an undisturbed one."""

import concurrent.futures
import contextlib
import json
import multiprocessing
import os
import random
import runpy
import signal
import sqlite3
import statistics
import subprocess
import sys
import textwrap
import threading
import time
from importlib import metadata
from pathlib import Path

import psutil
import pytest
from found import behind, fields
from scipy import stats

import simsel
from simsel.driver.workers.pool import Pool
from simsel.store import Store, read_store

posix = pytest.mark.skipif(os.name != "posix", reason="uses POSIX signals")
SYSTEMS = simsel.grid(mean=[0, 0.1, 0.6])


def select(model, systems=SYSTEMS, **options):
    return simsel.select(model, systems, **{"goal": "max", "delta": 0.3, "crn": False} | options)


def essence(result):
    fields = result if isinstance(result, dict) else result.to_dict()
    return {key: fields[key] for key in ("best", "replications", "means", "differences", "warnings")}


def make_model(dies_once_at=None, victim=os.getpid):
    """A closure, as in a notebook, on every global generator. The sleep lets threads interleave."""
    gauss, noise = random.gauss, stats.norm(0, 0.5)

    def model(seed, mean):
        first = gauss(mean, 0.5)
        time.sleep(0.001)
        print("chatter")
        if dies_once_at is not None and seed % 40 == 0:
            with contextlib.suppress(FileExistsError):
                dies_once_at.touch(exist_ok=False)
                os.kill(victim(), getattr(signal, "SIGKILL", signal.SIGTERM))
        return first + noise.rvs() + random.random()

    return model


@pytest.fixture(scope="module")
def undisturbed():
    return essence(select(make_model()))


def wait_for(condition, seconds=90):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline, "timed out"
        time.sleep(0.05)


def test_a_local_worker_killed_once_changes_nothing(undisturbed, tmp_path, capfd):
    result = select(make_model(tmp_path / "died"), workers=2)
    assert (tmp_path / "died").exists()
    assert essence(result) == undisturbed
    assert result.used <= result.simulated < 1.3 * result.used
    assert "chatter" not in capfd.readouterr().out


def test_a_spawning_executor_serves_every_call(undisturbed):
    problem = simsel.problem("inventory")
    calls = [
        lambda **how: essence(select(make_model(), **how)),
        lambda **how: simsel.replicate(make_model(), SYSTEMS, 7, **how).to_dict(),
        lambda **how: simsel.screen(make_model(), SYSTEMS, 7, goal="max", **how).to_dict(),
        lambda **how: simsel.estimate_best(problem.model, problem.systems, goal="min", width=1, **how).interval,
        lambda **how: simsel.study("normal", "kn", trials=9, **how).rows,
        lambda **how: simsel.reproduce("tns-2", trials=3, **how).rows,
    ]
    with concurrent.futures.ProcessPoolExecutor(2, multiprocessing.get_context("spawn")) as executor:
        for call in calls:
            assert call(executor=executor) == call()

        def failing(seed, mean):
            return 1 / (seed % 25)

        errors = []
        for how in {}, {"executor": executor}:
            with pytest.raises(simsel.ModelError) as caught:
                select(failing, delta=0.001, **how)
            errors.append(str(caught.value))
        assert errors[0] == errors[1] and isinstance(caught.value.__cause__, ZeroDivisionError)
        with pytest.raises(simsel.SimselError, match="cannot be sent"):
            select(lambda lock: 1, {"a": {"lock": threading.Lock()}}, executor=executor)


def test_a_replication_that_always_crashes_is_named_after_a_few_tries(tmp_path):
    fatal = simsel.replay(lambda seed, mean: seed, SYSTEMS, "mean=0.1", 1, crn=False)

    def model(seed, mean):
        if seed == fatal:
            with (tmp_path / "tries").open("a") as file:
                file.write("x")
            os._exit(3)
        return mean

    with pytest.raises(simsel.ModelError, match=r"Replication 1 of system 'mean=0\.1' failed: it crashed"):
        simsel.replicate(model, SYSTEMS, 2, crn=False, workers=2)
    assert 3 <= len((tmp_path / "tries").read_text()) <= 5


@pytest.mark.parametrize("in_thread", [False, True])
def test_a_model_that_never_ends_meets_the_time_limit(in_thread):
    def endless(env, mean):
        def clock():
            while True:
                with contextlib.suppress(Exception):
                    yield env.timeout(1)

        env.run(env.process(clock()))

    with (
        concurrent.futures.ThreadPoolExecutor(1) as threads,
        pytest.raises(simsel.ModelError, match="time limit"),
    ):
        threads.submit(select, endless, timeout=0.1).result() if in_thread else select(endless, timeout=0.1)
    assert select(lambda mean: mean, timeout=30, procedure="kn").best == "mean=0.6"


@posix
def test_a_dask_cluster_with_threads_and_a_worker_killed(undisturbed, tmp_path):
    from distributed import Client

    scheduler_file = tmp_path / "scheduler.json"
    dask = [sys.executable, "-m", "dask"]
    shared = [
        "--host",
        "127.0.0.1",
        "--no-dashboard",
        "--dashboard-address",
        "127.0.0.1:0",
        "--scheduler-file",
        scheduler_file,
    ]
    worker = [*dask, "worker", *shared, "--nthreads", "2", "--no-nanny", "--local-directory", tmp_path]
    commands = [[*dask, "scheduler", *shared, "--port", "0"], worker, worker]
    processes = [
        subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL) for command in commands
    ]
    try:
        with Client(scheduler_file=str(scheduler_file), timeout=90) as client:
            client.wait_for_workers(2, timeout=90)
            assert essence(select(make_model(tmp_path / "died", os.getppid), executor=client)) == undisturbed
            assert sorted(str(process.poll()) for process in processes) == ["-9", "None", "None"]
            (tmp_path / "far.py").write_text(SLOW_MODEL)
            command = simsel_command(tmp_path, "far.py", "--scheduler", client.scheduler.address)
            assert essence(finish(command)) == essence(select(slow_model()))
    finally:
        for process in processes:
            process.kill()
            process.wait()


SLOW_MODEL = """
import os, random, time

def model(mean):
    time.sleep(float(os.environ.get("PAUSE", 0)))
    return random.gauss(mean, 1)
"""


def slow_model():
    namespace = {}
    exec(SLOW_MODEL, namespace)
    return namespace["model"]


def simsel_command(folder, file, *flags, pause=0):
    arguments = f"select {file}:model --set mean=0,0.1,0.6 --goal max --delta 0.3 --no-crn --json".split()
    return subprocess.Popen(
        [sys.executable, "-m", "simsel", *arguments, *flags],
        cwd=folder,
        env=os.environ | {"PAUSE": str(pause)},
        stdout=subprocess.PIPE,
        start_new_session=True,
        # A test run in the background ignores Ctrl-C, and would hand that on.
        preexec_fn=(lambda: signal.signal(signal.SIGINT, signal.SIG_DFL)) if os.name == "posix" else None,
    )


def finish(process, status=0):
    output = process.communicate(timeout=120)[0]
    assert process.returncode == status
    return json.loads(output)


def saved(path):
    try:
        return sum(map(len, read_store(path).samples.values()))
    except simsel.SimselError:
        return 0


def alive(process):
    with contextlib.suppress(psutil.NoSuchProcess):
        return process.status() != psutil.STATUS_ZOMBIE
    return False


@posix
@pytest.mark.parametrize("blow", ["SIGKILL", "SIGINT"])
def test_a_stopped_run_leaves_no_orphans_and_resumes(blow, tmp_path):
    (tmp_path / "slow.py").write_text(SLOW_MODEL)
    run = simsel_command(tmp_path, "slow.py", "--store", "run.db", "--workers", "2", pause=0.1)
    try:
        wait_for(lambda: saved(tmp_path / "run.db") >= 10)
        children = psutil.Process(run.pid).children(recursive=True)
        if blow == "SIGKILL":
            run.kill()
            run.wait()
        else:
            os.killpg(run.pid, signal.SIGINT)  # as a terminal does
            assert finish(run, 130)["stopped"] == "interrupted"
    finally:
        run.kill()
    assert len(children) >= 2
    wait_for(lambda: not any(map(alive, children)), 20)
    kept = saved(tmp_path / "run.db")
    resumed, expected = finish(simsel_command(tmp_path, "slow.py", "--store", "run.db")), select(slow_model())
    assert essence(resumed) == essence(expected)
    assert kept >= 10 and resumed["simulated"] <= expected.simulated - kept + 10


def test_two_runs_on_one_store_at_once(tmp_path):
    (tmp_path / "slow.py").write_text(SLOW_MODEL)
    runs = [simsel_command(tmp_path, "slow.py", "--store", "run.db", pause=0.005) for _ in range(2)]
    assert [essence(finish(run)) for run in runs] == [essence(select(slow_model()))] * 2
    with contextlib.closing(sqlite3.connect(tmp_path / "run.db")) as connection:
        assert connection.execute("PRAGMA integrity_check").fetchone() == ("ok",)


def test_a_script_without_a_main_guard(tmp_path):
    script = SLOW_MODEL + textwrap.dedent("""
        import simsel
        print(simsel.select(model, simsel.grid(mean=[0, 0.1, 0.6]), goal="max", delta=0.3, crn=False, workers=-1).used)
    """)
    (tmp_path / "script.py").write_text(script)
    done = subprocess.run([sys.executable, "script.py"], cwd=tmp_path, capture_output=True, text=True, timeout=120)
    assert (done.stdout, done.stderr) == (f"{select(slow_model()).used}\n", "")


@pytest.mark.parametrize(("workers", "k", "options"), [(16, 3, {}), (2, 100, {"delta": 0.5, "pace": 0.01})])
def test_workers_stay_busy_behind_a_slow_replication_and_among_many_quick_ones(workers, k, options):
    measure = runpy.run_path(str(Path(__file__).parents[2] / "benchmarks/simulated_workers.py"))["measure"]
    assert statistics.mean(measure(workers, k, seed, **options)[0] for seed in range(4)) > 0.8


def test_after_one_death_the_queue_goes_out_together(tmp_path, monkeypatch):
    alone, submit = [], Pool.submit
    monkeypatch.setattr(Pool, "submit", lambda self, *given: alone.append(self._running_alone) or submit(self, *given))
    simsel.replicate(make_model(tmp_path / "died"), SYSTEMS, 60, crn=False, workers=2)
    assert (tmp_path / "died").exists() and not any(alone)


@pytest.mark.parametrize("workers", [1, 2])
def test_a_quick_replication_does_not_make_slow_ones_wait_to_be_saved(workers, tmp_path, monkeypatch):
    quick, sizes, save = simsel.replay(lambda seed: seed, [{}], "defaults", 0), [], Store.save
    monkeypatch.setattr(
        Store, "save", lambda self, name, chunk: sizes.append(len(chunk.sample)) or save(self, name, chunk)
    )

    def model(streams, seed):
        time.sleep(0 if seed == quick else 0.2)
        return streams["u"].random()

    runs = simsel.replicate(model, [{}], 14, workers=workers, store=tmp_path / "run.db")
    assert max(sizes) <= 4 and sum(sizes) == 14
    assert runs["defaults"].tolist() == [simsel.Streams(0, j)["u"].random() for j in range(14)]


@posix
def test_a_dask_cluster_that_grows_is_used_and_its_children_end_with_each_run(tmp_path):
    from distributed import LocalCluster

    def model(streams, x):
        started = time.time()
        time.sleep(0.15)
        return {"y": streams["u"].random(), "started": started, "ended": time.time(), "process": os.getpid()}

    def endless(folder):
        (folder / str(os.getpid())).touch()
        time.sleep(600)

    def press_ctrl_c():
        wait_for(lambda: any((tmp_path / "beats").iterdir()))
        os.kill(os.getpid(), signal.SIGINT)

    options = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "local_directory": tmp_path}
    with LocalCluster(n_workers=0, threads_per_worker=4, **options) as cluster, cluster.get_client() as client:
        threading.Timer(0.5, cluster.scale, [1]).start()
        table = simsel.replicate(model, [{"x": 1}], 100, response="y", executor=client).to_frame()
        assert max(((table.started <= t) & (table.ended > t)).sum() for t in table.started) > 2
        assert not any(psutil.pid_exists(int(process)) for process in table.process)

        (tmp_path / "beats").mkdir()
        threading.Thread(target=press_ctrl_c, daemon=True).start()
        handler = signal.signal(signal.SIGINT, signal.default_int_handler)
        try:
            result = select(endless, {"a": {"folder": tmp_path / "beats"}}, executor=client)
        finally:
            signal.signal(signal.SIGINT, handler)
        job = fields(behind(result, result.notes[0]), "interrupted_in_job")
        assert (job["system"], job["first"], job["count"]) == ("a", 0, 1)
        assert not any(psutil.pid_exists(int(beat.name)) for beat in (tmp_path / "beats").iterdir())


def test_psutil_is_required_since_without_it_workers_cannot_be_stopped():
    assert any(line.startswith("psutil") and "extra" not in line for line in metadata.requires("simsel"))
