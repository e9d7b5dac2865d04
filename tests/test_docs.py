"""The examples in the README, the docs and the docstrings run, and say what they print."""

import doctest
import importlib
import inspect
import pkgutil
import re
import shlex
import sys
from pathlib import Path

import attrs
import pytest
from matplotlib import pyplot
from numpydoc.docscrape import NumpyDocString

import simsel
from simsel.cli import main
from simsel.procedures.catalogue import SELECTING

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
FENCE = re.compile(r"^```(python|console|text output)\n(.*?)^```", re.DOTALL | re.MULTILINE)
MODULES = [module.name for module in pkgutil.walk_packages(simsel.__path__, "simsel.")]
PUBLIC = {name: getattr(simsel, name) for name in simsel.__all__ if name != "queueing"}
PUBLIC |= {name: getattr(simsel.queueing, name) for name in ("mmc", "mg1", "ggc")}
FUNCTIONS = [name for name, value in PUBLIC.items() if inspect.isfunction(value)]
CLASSES = [name for name in PUBLIC if name not in FUNCTIONS]


def sections(value):
    return NumpyDocString(inspect.cleandoc(value.__doc__))


def described(value, *headings):
    """The names that have a description under these headings."""
    entries = [entry for heading in headings for entry in sections(value)[heading] if entry.desc]
    return [name.lstrip("*") for entry in entries for name in entry.name.split(", ")]


def parameters(function):
    return [name for name in inspect.signature(function).parameters if name != "self"]


@pytest.mark.parametrize("page", [page for page in PAGES if FENCE.search(page.read_text())], ids=lambda page: page.name)
def test_examples_run_and_print_what_the_page_shows(page, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "path", sys.path.copy())
    namespace, printed = {"__name__": "__main__"}, ""
    for kind, body in FENCE.findall(page.read_text()):
        if kind == "text output":
            assert printed == body
        elif kind == "python":
            exec(body, namespace)
            if "def clinic" in body:
                (tmp_path / "clinic.py").write_text(body)
        else:
            for line in body.splitlines():
                monkeypatch.setattr(sys, "argv", shlex.split(line.removeprefix("$ ")))
                with pytest.raises(SystemExit) as exit_:
                    main()
                assert exit_.value.code == 0, line
        printed = capsys.readouterr().out
    pyplot.close("all")


def test_docstring_examples():
    results = [doctest.testmod(importlib.import_module(name), extraglobs={"simsel": simsel}) for name in MODULES]
    assert sum(result.attempted for result in results) > 10
    assert not any(result.failed for result in results)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for path, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", page.read_text()):
        target = page.parent / path if path else page
        assert target.exists(), path
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text(), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings]


def test_every_public_name_has_a_docstring_and_a_place_in_the_reference():
    reference = (ROOT / "docs/reference.md").read_text()
    for name in simsel.__all__:
        assert getattr(simsel, name).__doc__ and f"`{name}`" in reference, name


@pytest.mark.parametrize("name", PUBLIC)
def test_every_public_name_has_an_example_that_is_run(name):
    value = PUBLIC[name]
    examples = doctest.DocTestParser().get_examples("\n".join(sections(value)["Examples"]))
    assert any(example.want for example in examples)
    assert not any(example.options.get(doctest.SKIP) for example in examples)
    assert value.__module__ in MODULES


@pytest.mark.parametrize("name", FUNCTIONS)
def test_a_function_describes_its_parameters_in_order_and_what_it_returns(name):
    assert described(PUBLIC[name], "Parameters") == parameters(PUBLIC[name])
    assert sections(PUBLIC[name])["Returns"]


@pytest.mark.parametrize("name", CLASSES)
def test_a_class_describes_its_parameters_or_attributes(name):
    cls = PUBLIC[name]
    assert described(cls, "Parameters", "Attributes")
    if given := described(cls, "Parameters"):
        assert given == parameters(cls.__init__)
    elif attrs.has(cls):
        public = [base for base in cls.__mro__ if base in PUBLIC.values()]
        fields = {field.name for field in attrs.fields(cls) if not field.name.startswith("_")}
        assert {x for base in public for x in described(base, "Attributes")} - {"plots"} == fields


@pytest.mark.parametrize("name", CLASSES)
def test_public_methods_have_docstrings_that_fit_them(name):
    for key, member in vars(PUBLIC[name]).items():
        if not key.startswith("_") and (inspect.isfunction(member) or isinstance(member, property)):
            assert inspect.getdoc(getattr(PUBLIC[name], key)), key
            if member.__doc__ and (given := described(member, "Parameters")):
                assert given == parameters(member), key


@pytest.mark.parametrize("name", SELECTING)
def test_the_table_of_procedures_is_true(name):
    row = re.search(rf"^\| `{re.escape(name)}` \|.*", (ROOT / "docs/choosing.md").read_text(), re.MULTILINE)[0]
    procedure, options = simsel.procedure(name), inspect.signature(SELECTING[name]).parameters
    crn = {"common": "on", "either": "allowed", "independent": "off"}[procedure.sampling]
    expected = [procedure.needs.text(), procedure.guarantee, crn, ", ".join(f"`{option}`" for option in options)]
    assert [cell.strip() for cell in row.split("|")[3:-1]] == expected


def test_the_readmes_target_is_met_by_four_nurses(tmp_path, monkeypatch, capsys):
    text = (ROOT / "README.md").read_text()
    model = FENCE.search(text)[2]
    (tmp_path / "clinic.py").write_text(model)
    namespace = {"__name__": "clinic"}
    exec(model, namespace)
    result = eval(re.search("```py\n(.*?)```", text, re.DOTALL)[1], namespace)
    assert (result.best, result.replications["nurses=5"], result.replications["nurses=6"]) == ("nurses=4", 0, 0)
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "path", sys.path.copy())
    monkeypatch.setattr(sys, "argv", shlex.split(re.search("^simsel select .*--objective.*", text, re.MULTILINE)[0]))
    with pytest.raises(SystemExit):
        main()
    assert capsys.readouterr().out == f"{result}\n".replace("See .details", "Add --details")
