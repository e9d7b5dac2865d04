"""Workers on Windows and macOS, as far as those can be emulated."""

import subprocess
import sys

import pytest

from simsel.driver.workers.process import thread_limits

# As on Windows, the id of the worker's parent never changes, and need not be that of the process that it serves.
WORKER = """
import os, sys, time
from simsel.driver.workers.process import start_worker
os.getppid = lambda: int(sys.argv[1])
start_worker(int(sys.argv[1]))
time.sleep(0.2)
print("alive", flush=True)
time.sleep(600)
"""
USUAL = {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1", "MKL_NUM_THREADS": "1"}


def test_a_worker_ends_when_its_parent_is_killed_and_not_before():
    parent = subprocess.Popen([sys.executable, "-c", "input()"], stdin=subprocess.PIPE)
    worker = subprocess.Popen([sys.executable, "-c", WORKER, str(parent.pid)], stdout=subprocess.PIPE, text=True)
    with parent, worker:
        try:
            assert worker.stdout.readline() == "alive\n"
            parent.kill()  # and it is not waited for, so its id stays in use
            assert worker.wait(30) == 1
        finally:
            worker.kill()
            parent.kill()


@pytest.mark.parametrize(
    ("given", "added"),
    [
        ({}, USUAL | {"VECLIB_MAXIMUM_THREADS": "1"}),
        ({"VECLIB_MAXIMUM_THREADS": "3"}, USUAL),
        ({"OMP_NUM_THREADS": "4"}, {"VECLIB_MAXIMUM_THREADS": "4"}),
    ],
)
def test_accelerate_has_a_thread_limit_too(given, added, monkeypatch):
    for name in [*USUAL, "VECLIB_MAXIMUM_THREADS"]:
        monkeypatch.delenv(name, raising=False)
    for name, value in given.items():
        monkeypatch.setenv(name, value)
    assert thread_limits() == added
