"""Workers run the model that the user has, with its parameters and its modules as they stand."""

import concurrent.futures
import functools
import importlib
import multiprocessing
import os

import numpy as np
import pytest
from found import fields, warning_codes

import simsel
from simsel.driver.workers.process import thread_limits

SHOP = """
import functools, os, random, threading
import numpy as np
import {name}_settings as settings
from {name}_settings import PRICES

LOCK, MISSING, WAGE = threading.Lock(), object(), 1
rng = np.random.default_rng(42)

class g:
    demand = 10
    arrivals = random.Random(1)

def bonus():
    return 0

def cost(stock, extra=MISSING):
    settings.PRICES["stock"] = stock
    import {name}_late
    parts = [g.demand, WAGE, PRICES["unit"], PRICES["stock"], settings.TAX, bonus(), {name}_late.FEE, extra is MISSING]
    return random.random() + sum(x * 100**i for i, x in enumerate(parts))

def lasting(stock):
    return rng.random() + g.arrivals.random()

def local(stock):
    return random.random() + (os.getpid() == int(os.environ.get("DRIVER", os.getpid() + 1)))
"""


@pytest.fixture(scope="module")
def executor():
    """Its workers start before the user's folder exists, so they lack its files, as a cluster's do."""
    with concurrent.futures.ProcessPoolExecutor(2, multiprocessing.get_context("spawn")) as pool:
        list(pool.map(abs, range(2)))
        yield pool


@pytest.fixture
def shop(tmp_path, monkeypatch):
    name = f"shop_{abs(hash(tmp_path))}"
    (tmp_path / f"{name}.py").write_text(SHOP.format(name=name))
    (tmp_path / f"{name}_settings.py").write_text("TAX, PRICES = 1, {'unit': 1}")
    (tmp_path / f"{name}_late.py").write_text("FEE = 1")
    monkeypatch.syspath_prepend(tmp_path)
    return importlib.import_module(name)


def same_everywhere(model, systems, **how):
    here, there = (simsel.replicate(model, systems, 6, **options) for options in ({}, how))
    assert there.warnings == [] and there.to_dict()["responses"] == here.to_dict()["responses"]


@pytest.mark.parametrize("local", [True, False])
def test_settings_on_imported_modules_reach_the_workers(shop, executor, local):
    shop.g.demand = 20
    shop.WAGE = 9
    shop.settings.TAX = 3
    shop.PRICES["unit"] = 4
    shop.bonus = lambda: 5
    importlib.import_module(f"{shop.__name__}_late").FEE = 6
    how = {"workers": 2} if local else {"executor": executor}
    same_everywhere(shop.cost, simsel.grid(stock=[1, 2]), **how)


def test_what_a_script_imports_from_a_module_is_still_the_modules_own(shop, executor):
    prices = shop.PRICES

    def model(stock):
        prices["unit"] = stock
        return shop.cost(stock)

    same_everywhere(model, simsel.grid(stock=[1, 2]), executor=executor)


def test_lasting_generators_give_distinct_replications_the_same_on_workers_as_with_a_store(shop, executor, tmp_path):
    there = simsel.replicate(shop.lasting, [{"stock": 1}], 60, executor=executor)
    here = simsel.replicate(shop.lasting, [{"stock": 1}], 60, store=tmp_path / "run.db")
    assert len(set(there["stock=1"])) == 60 and (there["stock=1"] == here["stock=1"]).all() and not there.warnings
    assert shop.rng.random() == np.random.default_rng(42).random()


def test_what_cannot_be_sent_is_found_by_running_one_replication_in_both_places(shop, executor, monkeypatch):
    monkeypatch.setenv("DRIVER", str(os.getpid()))
    runs = simsel.replicate(shop.local, simsel.grid(stock=[1, 2]), 3, executor=executor)
    assert warning_codes(runs)[0] == "workers_run_another_model"


def test_a_leak_is_found_on_workers_in_at_most_five_replications(executor, tmp_path):
    log = tmp_path / "log"
    waits = []

    def model(streams, stock):
        with log.open("a") as file:
            file.write(".")
        waits.append(streams["u"].random())
        return sum(waits)

    runs = simsel.replicate(model, simsel.grid(stock=[1, 2]), 20, executor=executor)
    assert warning_codes(runs)[0] == "replication_does_not_repeat"
    assert str(runs).startswith(f"Warning: {runs.warnings[0][:20]}")
    assert len(log.read_text()) <= 45


def test_a_policy_keeps_its_identity_and_its_globals_and_a_cached_function_is_sent(executor):
    jobs = []

    @functools.cache
    def weight(place):
        return 1 if place == 0 else 1 + weight(place - 1)

    def shortest_first():
        jobs.sort()

    def shop(streams, rule):
        jobs[:] = streams["work"].exponential(10, size=8).tolist()
        rule()
        return sum(job * weight(i) for i, job in enumerate(jobs)) + 1000 * (rule is shortest_first)

    same_everywhere(shop, simsel.grid(rule=[shortest_first, lambda: jobs.reverse()]), executor=executor)


def test_a_large_model_goes_about_once_to_each_worker(executor, monkeypatch):
    table = np.arange(500_000.0)
    sent = []
    submit = executor.submit

    def counting(function, *arguments):
        sent.append(sum(len(x) for x in arguments if isinstance(x, bytes)))
        return submit(function, *arguments)

    monkeypatch.setattr(executor, "submit", counting)
    simsel.replicate(lambda x: table[x], simsel.grid(x=range(30)), 1, executor=executor)
    assert len(sent) > 30 and sum(sent) < 10 * table.nbytes


def test_the_users_own_thread_limits_stand(monkeypatch):
    for name in "OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS":
        monkeypatch.delenv(name, raising=False)
    assert set(thread_limits().values()) == {"1"}
    monkeypatch.setenv("OMP_NUM_THREADS", "3")

    def limit():
        return int(os.environ["OMP_NUM_THREADS"]) + 10 * ("OPENBLAS_NUM_THREADS" in os.environ)

    assert simsel.replicate(limit, [{}], 1, workers=2)["defaults"].tolist() == [3]


WARD = """
import enum, functools, random, threading
import numpy as np

RATES = {}
rng, layout_rng = np.random.default_rng(), np.random.default_rng(7)
draw = rng.exponential

class Node:
    def __init__(self, *skills):
        self.skills, self.rate, self.rng = set(skills), 1, rng

class Config:
    class Agency:
        wage = 1

class Grade(enum.Enum):
    AGENCY = 1

class Guarded:
    def __init__(self):
        self.lock, self.wage = threading.Lock(), 1

TRIAGE, DOCTOR, guarded = Node(*"abcdefgh"), Node(*"stuvwxyz"), Guarded()
TRIAGE.next, RATES[DOCTOR], Grade.AGENCY.wage = DOCTOR, 2, 1

def linked(n):
    parts = [TRIAGE.next is DOCTOR, RATES[DOCTOR], DOCTOR.rate, Config.Agency.wage, Grade.AGENCY.wage, guarded.wage]
    return random.random() + sum(x * 10**i for i, x in enumerate(parts))

def shared(n):
    return TRIAGE.rng.random() + DOCTOR.rng.random() + draw()

@functools.cache
def sites():
    return layout_rng.uniform(0, 10, 2)

def fixed(n):
    return sites()[n] + random.random()
"""


@pytest.fixture
def ward(tmp_path, monkeypatch):
    name = f"ward_{abs(hash(tmp_path))}"
    (tmp_path / f"{name}.py").write_text(WARD)
    monkeypatch.syspath_prepend(tmp_path)
    return importlib.import_module(name)


def test_a_modules_objects_stay_linked_and_deep_settings_arrive(ward, executor):
    ward.DOCTOR.rate = 3
    ward.Config.Agency.wage = 4
    ward.Grade.AGENCY.wage = 5
    ward.guarded.wage = 6
    same_everywhere(ward.linked, simsel.grid(n=[0, 1]), executor=executor)


def test_a_generator_that_several_objects_share_stays_one(ward, executor, tmp_path):
    there, here = (
        simsel.replicate(ward.shared, [{"n": 0}], 9, **how)
        for how in ({"executor": executor}, {"store": tmp_path / "db"})
    )
    assert there.warnings == [] and (there["n=0"] == here["n=0"]).all()


def test_a_generator_that_only_lays_out_something_fixed_is_left_alone(ward, executor):
    runs = simsel.replicate(ward.fixed, simsel.grid(n=[0, 1]), 6, executor=executor)
    offsets = np.array(list(runs.values())) - np.random.default_rng(7).uniform(0, 10, (2, 1))
    assert ((offsets > 0) & (offsets < 1)).all() and runs.warnings == runs.notes == []


def test_the_winner_is_among_those_run_here_too(executor):
    driver = os.getpid()

    def model(streams, n):
        return streams["u"].random() + n - 9 * (n == 2 and os.getpid() != driver)

    result = simsel.select(model, simsel.grid(n=range(5)), goal="min", delta=1, executor=executor)
    assert warning_codes(result)[0] == "workers_run_another_model"
    assert fields(result, "workers_run_another_model")["system"] == "n=2"
