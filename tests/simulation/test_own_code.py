"""Which files are the user's own, in each layout of environment."""

import os
import site
import sys
import sysconfig

import pytest

from simsel.simulation import reachable_state

# The environment, the Python that it was made from, and its packages and standard library within those.
LAYOUTS = {
    "Windows, venv in the project's folder": ("project", "Python", "Lib/site-packages", "Lib"),
    "Windows, .venv inside the project": ("project/.venv", "Python", "Lib/site-packages", "Lib"),
    "Windows, conda in the project's folder": ("project", "project", "Lib/site-packages", "Lib"),
    "Windows, project inside conda's folder": (".", ".", "Lib/site-packages", "Lib"),
    "Unix, venv in the project's folder": ("project", "usr", "lib/python3/site-packages", "lib/python3"),
    "Unix, conda inside the project": ("project/env", "project/env", "lib/python3/site-packages", "lib/python3"),
}


@pytest.fixture(autouse=True)
def empty_caches():
    caches = reachable_state._library_folders, reachable_state._is_own_file
    for cache in caches:
        cache.cache_clear()
    yield
    for cache in caches:
        cache.cache_clear()


def is_own(file):
    return reachable_state.is_own({"__name__": "shop", "__file__": str(file)})


@pytest.mark.parametrize("layout", LAYOUTS)
def test_the_project_is_the_users_and_its_environment_is_not(layout, tmp_path, monkeypatch):
    prefix, base, packages, stdlib = LAYOUTS[layout]
    paths = {"stdlib": tmp_path / base / stdlib, "platstdlib": tmp_path / prefix / stdlib}
    paths["purelib"] = paths["platlib"] = tmp_path / prefix / packages
    listed = [str(paths["purelib"])]
    if layout.startswith("Windows"):
        listed.append(str(tmp_path / prefix).upper())
        monkeypatch.setattr(os.path, "normcase", str.lower)
    monkeypatch.setattr(sys, "prefix", str(tmp_path / prefix))
    monkeypatch.setattr(sys, "base_prefix", str(tmp_path / base))
    monkeypatch.setattr(sysconfig, "get_path", lambda name: str(paths[name]))
    monkeypatch.setattr(site, "getsitepackages", lambda: listed)

    assert is_own(tmp_path / "project/shop.py")
    assert is_own(tmp_path / "project/library/shop.py")
    assert not is_own(paths["purelib"] / "simpy/core.py")
    assert not is_own(paths["stdlib"] / "random.py")
    if layout.startswith("Windows"):
        assert is_own(tmp_path / "project/SHOP.PY")
        assert not is_own(str(paths["stdlib"] / "random.py").upper())
