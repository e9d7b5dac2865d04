import ast
import collections
import inspect
import tomllib
from pathlib import Path

import pytest

import simsel

ROOT = Path(__file__).parents[1]


def test_a_class_name_has_one_meaning():
    trees = [ast.parse(path.read_text()) for folder in ("simsel", "models") for path in (ROOT / folder).rglob("*.py")]
    names = [node.name for tree in trees for node in tree.body if isinstance(node, ast.ClassDef)]
    assert [name for name, count in collections.Counter(names).items() if count > 1] == []


def test_every_package_is_installed():
    listed = tomllib.loads((ROOT / "pyproject.toml").read_text())["tool"]["setuptools"]["packages"]
    found = {".".join(path.parent.relative_to(ROOT).parts) for path in (ROOT / "simsel").rglob("__init__.py")}
    assert found <= set(listed)


def test_shared_options_show_in_a_signature_and_a_stray_one_is_refused():
    assert inspect.signature(simsel.study).parameters["workers"].default == 1
    with pytest.raises(TypeError, match=r"study\(\) got an unexpected keyword argument 'store'"):
        simsel.study("normal", store="run.db")
