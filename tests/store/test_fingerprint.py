import collections
import dataclasses
import datetime
import enum
import importlib
import itertools
import os
import re
import runpy
import subprocess
import sys
import threading
from pathlib import Path

import attrs
import numpy as np
import pandas as pd
import pytest
from scipy import stats

import simsel
from simsel.modelling.model import as_model
from simsel.modelling.simulator import Simulator
from simsel.store.fingerprint.digests import Fingerprints

SCRIPT = '''
import collections, dataclasses, enum, functools, math
from math import exp as curve
from pathlib import Path
import attrs
import numpy as np

RATE = 2.5
TABLE = {"a": [1, 2], "b": np.arange(5000.0)}
KINDS = {"walk-in", "booked", "urgent", "return"}
HERE = Path(__file__).parent
UNUSED = 1
Point = collections.namedtuple("Point", "x y", defaults=[70])

class Level(enum.Enum):
    LOW = 10

@dataclasses.dataclass
class Shift:
    breaks: list = dataclasses.field(default_factory=lambda: [15])

@attrs.define
class Desk:
    seats: int = 12

class Base:
    def wage(self):
        return 19

class Clinic(Base):
    beds = 4

    @property
    def area(self):
        return self.beds * 9

def logged(function):
    def wrapper(*args, **kwargs):
        return function(*args, **kwargs) + 0.125
    return wrapper

@functools.lru_cache
def depth(n):
    return 1 if n < 1 else depth(n - 1)

@logged
def helper(x):
    return curve(x) * RATE

double, triple = lambda x: 2 * x, lambda x: 3 * x

def model(n, scale=1.5):
    """A clinic."""
    total = helper(n) + TABLE["a"][0] + Clinic().area  # the bulk
    total += len(Shift().breaks) + Desk().seats + Level.LOW.value + Point(1).y + len(HERE.name)
    return scale * total + depth(3) + triple(len(KINDS)) + ("x" in {"x", "y", "z"}) + round(n, ndigits=1)

DELTA = 0.5
'''


@pytest.fixture(params=["file", "exec"])
def load(request, tmp_path):
    """Run a script, from a new folder each time or without any source, and return its model."""
    folders = (tmp_path / str(number) for number in itertools.count())

    def run(source, name="__main__"):
        path = next(folders) / "script.py"
        if request.param == "exec":
            namespace = {"__name__": name, "__file__": str(path)}
            exec(source, namespace)
            return namespace["model"]
        path.parent.mkdir()
        path.write_text(source)
        return runpy.run_path(str(path), run_name=name)["model"]

    return run


def digests(function, **companions):
    parts = Fingerprints(simsel.Model(function, **companions)).model
    return {name: part.digest for name, part in parts.items()}


def changed(before, after):
    return {name for name in before | after if before.get(name) != after.get(name)}


def edited(source, old, new):
    assert source.count(old) == 1
    return source.replace(old, new)


EDITS = [
    ("scale * total", "scale + total", {"the model function"}),
    ("ndigits=1", "number=1", {"the model function"}),
    ("scale=1.5", "scale=1.6", {"the model function", "the default of scale"}),
    ("RATE = 2.5", "RATE = 2.5000000001", {"the constant RATE"}),
    ("[1, 2]", "[1, 3]", {"the constant TABLE"}),
    ("5000.0", "5001.0", {"the constant TABLE"}),
    ("curve(x) * RATE", "curve(x) / RATE", {"the function helper"}),
    ("import numpy as np", "import numpy as np\nfrom os.path import basename as len", {"the import len"}),
    ("0.125", "0.25", {"the function helper"}),
    ("n < 1", "n < 2", {"the function depth"}),
    ("3 * x", "4 * x", {"the function triple"}),
    ("exp as curve", "expm1 as curve", {"the function curve"}),
    ("beds = 4", "beds = 5", {"the class Clinic"}),
    ("beds * 9", "beds * 8", {"the class Clinic"}),
    ("return 19", "return 20", {"the class Clinic"}),
    ("[15]", "[30]", {"the class Shift"}),
    ("int = 12", "int = 13", {"the class Desk"}),
    ("LOW = 10", "LOW = 11", {"the class Level"}),
    ("[70]", "[71]", {"the class Point"}),
]


def test_an_edit_changes_the_part_that_it_is_in_and_no_other(load):
    before = digests(load(SCRIPT))
    found = {old: changed(before, digests(load(edited(SCRIPT, old, new)))) for old, new, _ in EDITS}
    assert found == {old: parts for old, _, parts in EDITS}


def test_comments_layout_place_and_unrelated_edits_do_not_count(load):
    source = "# A heading\n\n" + SCRIPT
    for old, new in [
        ("# the bulk", "\n    # reworded\n"),
        ("A clinic.", "A small clinic."),
        ('helper(n) + TABLE["a"][0]', "(helper(\n        n,\n    ) + TABLE['a'][0])"),
        ("def helper(x):", "def helper(x: float) -> float:"),
        ("DELTA = 0.5", "DELTA = 0.1"),
        ("UNUSED = 1", "def unused(): pass"),
        ("2 * x", "22 * x"),
    ]:
        source = edited(source, old, new)
    assert digests(load(source, "clinic")) == digests(load(SCRIPT))


def test_another_process_with_another_hash_order_agrees(tmp_path):
    (tmp_path / "clinic.py").write_text(SCRIPT)
    show = (
        "import clinic, simsel; from simsel.store.fingerprint.digests import Fingerprints; "
        "prints = Fingerprints(simsel.Model(clinic.model)); "
        "print({name: part.digest for name, part in prints.model.items()}); "
        "print(prints.of_copied([clinic.KINDS, clinic.TABLE, clinic.Shift(), clinic.helper]).digest)"
    )
    environment = os.environ | {"PYTHONHASHSEED": "1"}
    theirs = subprocess.check_output([sys.executable, "-c", show], cwd=tmp_path, env=environment, text=True)
    script = runpy.run_path(str(tmp_path / "clinic.py"), run_name="__main__")
    value = [script["KINDS"], script["TABLE"], script["Shift"](), script["helper"]]
    ours = Fingerprints(simsel.Model(script["model"])).of_copied(value)
    assert theirs.splitlines() == [str(digests(script["model"])), ours.digest]


def test_a_file_edited_after_import_is_not_taken_for_the_running_code(tmp_path):
    path = tmp_path / "script.py"
    path.write_text("def model():\n    return 1\n")
    running = runpy.run_path(str(path))["model"]
    path.write_text("def model():\n    return 2\n")
    assert digests(running) != digests(runpy.run_path(str(path))["model"])


# Each has state that running changes, and a 7 that defines the model.
STATEFUL = {
    "global": "calls, K = 0, 7\ndef model():\n    global calls, last\n    calls += 1\n    last = calls\n"
    "    return K + last",
    "log": "log, K = [], [7]\ndef model():\n    def process():\n        log.append(K[0])\n    process()",
    "item": "calls, K = [0], [7]\ndef model():\n    calls[0] += K[0]",
    "key": "S = {'k': 7}\ndef model():\n    S['calls'] = S.get('calls', 0) + S['k']",
    "nested": "import collections\nlog, K = collections.defaultdict(list), [7]\n"
    "def model():\n    log[str(len(log))].append(K[0])",
    "class": "class G:\n    k, made = 7, 0\n    def __init__(self):\n        G.made += 1\ndef model():\n    G()",
    "classmethod": "class G:\n    k, made = 7, 0\n    @classmethod\n    def count(cls):\n"
    "        cls.made += 1\ndef model():\n    G.count()",
    "attribute": "def model():\n    model.calls += model.k\nmodel.calls, model.k = 0, 7",
    "closure": "def make(k):\n    calls, log = 0, []\n    def model():\n        nonlocal calls\n"
    "        calls += k\n        log.append(k)\n    return model\nmodel = make(7)",
    "default": "def model(log=[], k=[7]):\n    k = list(k)\n    k.append(1)\n    log.append(k)",
    "partial": "import functools\ndef f(log, k):\n    log.append(k)\nmodel = functools.partial(f, [], k=7)",
    "object": "class M:\n    def __init__(self, k):\n        self.set(k)\n        self.log = []\n"
    "    def set(self, k):\n        self.k = k\n    def note(self):\n        self.log.append(self.k)\n"
    "    def __call__(self):\n        self.note()\nmodel = M(7)",
    "method": "class M:\n    __slots__ = 'k', 'calls'\n    def run(self):\n        self.calls += self.k\n"
    "m = M()\nm.k, m.calls = 7, 0\nmodel = m.run",
    "cache": "import functools\n@functools.cache\ndef f(x):\n    return 7\nmodel = lambda: f(object())",
    "cached property": "import functools\nclass C:\n    @functools.cached_property\n    def k(self):\n"
    "        return 7\nc = C()\ndef model():\n    return c.k",
    "generators": "import itertools, numpy\nids, rng = itertools.count(), numpy.random.default_rng()\n"
    "model = lambda: next(ids) + rng.random() + 7",
}


@pytest.mark.parametrize("kind", STATEFUL)
def test_state_is_left_out_and_what_lies_beside_it_is_not(load, kind):
    model = load(STATEFUL[kind])
    before = digests(model)
    model()
    assert digests(model) == before
    assert digests(load(STATEFUL[kind])) == before
    assert digests(load(edited(STATEFUL[kind], "7", "8"))) != before


def test_the_batch_form_counts():
    before, after = digests(lambda: 1, batch=lambda streams: 1), digests(lambda: 1, batch=lambda streams: 2)
    assert changed(before, after) == {"the model's batch form"}


@pytest.mark.parametrize("name", ["mmsc", "inventory", "basket_put"])
def test_a_built_in_problem_is_the_same_after_it_has_run(name):
    problem = importlib.import_module(f"simsel_models.{name}").problem()
    model = as_model(problem.model)
    before = Fingerprints(model).model
    simulator = Simulator(model, batch=False)
    assert simulator.run(simulator.prepare(problem.systems)[0][0], 0, 1).failure is None
    assert Fingerprints(model).model == before


@dataclasses.dataclass
class Policy:
    level: int

    def order(self):
        self.level += 1


@attrs.frozen
class Roster:
    size: int


class Guarded:
    def __init__(self, size):
        self.lock, self.size = threading.Lock(), size


class Stack(list):
    pass


Pair = collections.namedtuple("Pair", "low high")
Colour = enum.Enum("Colour", ["RED", "BLUE"])


def cycle(x):
    ring = [x, {}]
    ring[1]["back"] = ring
    return ring


def chain(x):
    for _ in range(1200):
        x = [x]
    return x


def large(x):
    array = np.zeros(100_000)
    array[54_321] = x
    return array


VALUES = {
    "number": lambda x: 1 + x * 1e-15,
    "text": str,
    "containers": lambda x: {"a": [(1, {x, "b"})]},
    "array": large,
    "shape": lambda x: np.zeros(2).reshape(x, -1),
    "objects in an array": lambda x: np.array([None, [x]], dtype=object),
    "frame": lambda x: pd.DataFrame({"a": large(x), "b": "text"}).iloc[54_000:55_000],
    "frame's labels": lambda x: pd.DataFrame({"a": [0]}, index=[x]),
    "series": lambda x: pd.Series(["a", str(x)], dtype="category"),
    "function": lambda x: lambda: x,
    "library function": lambda x: [np.mean, np.median][x - 1],
    "ufunc": lambda x: [np.sin, np.cos][x - 1],
    "bound built-in": lambda x: {"a": x}.get,
    "dataclass": Policy,
    "attrs": Roster,
    "subclass": lambda x: Stack([x]),
    "named tuple": lambda x: Pair(0, x),
    "enum": Colour,
    "ordered": lambda x: collections.OrderedDict.fromkeys([x, 3 - x]),
    "distribution": lambda x: stats.gamma(2, scale=x),
    "family": lambda x: [stats.expon, stats.norm][x - 1](),
    "discrete": lambda x: stats.rv_discrete(values=([0, 5], [x / 4, 1 - x / 4])),
    "histogram": lambda x: stats.rv_histogram(([1, x], [0, 1, 2])),
    "multivariate": lambda x: stats.multivariate_normal([0, x]),
    "generator": np.random.default_rng,
    "date": lambda x: datetime.date(2020, 1, x),
    "pattern": lambda x: re.compile("a" * x),
    "path": lambda x: Path("data") / str(x),
    "lock": Guarded,
    "cycle": cycle,
    "deep": chain,
}


def of_parameter(value):
    return Fingerprints(simsel.Model(lambda: 0)).of_copied(value)


@pytest.mark.parametrize("kind", VALUES)
def test_parameters_are_equal_just_when_their_contents_are(kind):
    make = VALUES[kind]
    first = of_parameter(make(1))
    np.random.random()  # SciPy's distributions refer to this generator
    assert of_parameter(make(1)).digest == first.digest
    assert of_parameter(make(2)).digest != first.digest
    assert "0x" not in first.text and len(first.text) <= 80


def test_numbers_are_compared_by_value():
    assert len({of_parameter([x]).digest for x in (3, 3.0, np.int64(3), np.float32(3))}) == 1
    assert len({of_parameter(x).digest for x in (1, True, "1", [1], (1,), 2**64, 2**64 + 1, None)}) == 8
