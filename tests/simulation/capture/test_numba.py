"""Capture swaps functions that Numba knows by identity. Each test has a process of its own, since order matters."""

import importlib.util
import subprocess
import sys

import pytest

pytestmark = pytest.mark.skipif(importlib.util.find_spec("numba") is None, reason="Numba is not installed")

KERNELS = """
import random
import numba
import numpy as np
from numpy.random import normal

@numba.njit(cache=True)
def seeded(seed):
    np.random.seed(seed)
    random.seed(seed)
    return np.random.exponential(1.0) + normal() + 0 * random.random()

@numba.njit
def given(rng):
    return rng.random()
"""
SCRIPT = """
import random, sys
import numpy as np
import simsel

if sys.argv[1] != "imported by the model":
    import kernels
if sys.argv[1] == "compiled first":
    kernels.seeded(1)

def model(seed):
    import kernels
    compiled = {"seeded": kernels.seeded(seed), "given": kernels.given(np.random.default_rng(seed))}
    return compiled | {"seed": seed, "served": random.random() + np.random.RandomState(seed).rand()}

sample = simsel.replicate(model, {"a": {}}, 3, capture=True).samples["a"]
assert sample.keys("stream:") == ["stream:model: random.random", "stream:model: np.random.RandomState.rand"]
assert all(np.isfinite(sample.columns[key]).all() for key in sample.keys("stream:"))
for i, seed in enumerate(sample.columns["output:seed"].astype(int)):
    legacy = np.random.RandomState(seed)
    assert np.isclose(sample.columns["output:seeded"][i], legacy.exponential() + legacy.normal())
    assert sample.columns["output:given"][i] == np.random.default_rng(seed).random()

import numba
assert 0 <= numba.njit(lambda: np.random.rand() * random.random())() < 1
"""


@pytest.mark.parametrize("orders", [["compiled by the model", "compiled first"], ["imported by the model"]])
def test_compiled_code_draws_its_own_numbers_and_the_rest_is_served(orders, tmp_path):
    (tmp_path / "kernels.py").write_text(KERNELS)
    (tmp_path / "run.py").write_text(SCRIPT)
    for order in orders:  # the second run loads `seeded` from Numba's cache
        run = subprocess.run([sys.executable, "run.py", order], cwd=tmp_path, capture_output=True, text=True)
        assert run.returncode == 0, run.stderr
