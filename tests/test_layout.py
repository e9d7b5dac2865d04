import ast
import collections
import inspect
import re
import runpy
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


def test_each_of_the_defaults_constants_is_used_and_says_whether_it_affects_validity_or_cost():
    source = (ROOT / "simsel/procedures/auto/constants.py").read_text()
    everything = "".join(path.read_text() for path in (ROOT / "simsel").rglob("*.py"))
    marked = re.findall(r"^# (?:Validity|Cost)\. .*\n(?:#.*\n)*([A-Z_]+) =", source, re.MULTILINE)
    assert marked == re.findall(r"^([A-Z_]+) =", source, re.MULTILINE)
    assert [name for name in marked if f"constants.{name}" not in everything] == []


def test_every_mutant_still_changes_its_file_into_valid_python():
    for file, tests, description, mutate in runpy.run_path(str(ROOT / "benchmarks/mutants.py"))["mutants"]():
        source = (ROOT / "simsel" / file).read_text()
        assert ast.dump(ast.parse(mutate(source))) != ast.dump(ast.parse(source)), description
        assert all((ROOT / "tests" / name).exists() for name in tests.split()), tests
