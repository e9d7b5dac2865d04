"""Describe what the installed simsel offers and does. See README.md."""

import inspect
import json
import runpy
import subprocess
import sys
from pathlib import Path

import numpy as np
import typer

import simsel
from simsel import plugins
from simsel.cli import app
from simsel.procedures.catalogue import OTHERS, SELECTING

HERE = Path(__file__).parent
default_runs = runpy.run_path(str(HERE / "default_runs.py"))


def parameters(function):
    """Each parameter's position (None if it has none) and default."""
    found = {}
    for i, p in enumerate(inspect.signature(function).parameters.values()):
        if p.kind not in (p.VAR_POSITIONAL, p.VAR_KEYWORD) and p.name != "self":
            plain = isinstance(p.default, bool | int | float | str | tuple | None)
            default = "required" if p.default is p.empty else repr(p.default) if plain else "given"
            found[p.name] = {"position": None if p.kind is p.KEYWORD_ONLY else i, "default": default}
    return found


def members(thing):
    names = [name for name in dir(thing) if not name.startswith("_")]
    return {n: parameters(m) if inspect.isfunction(m := inspect.getattr_static(thing, n)) else {} for n in names}


def results():
    normal = simsel.problem("normal", k=3, delta=1)
    terms = {"model": normal.model, "systems": normal.systems, "goal": "max"}
    runs = simsel.replicate(normal.model, normal.systems, 10)
    constrained = default_runs["RUNS"]["constrained"]
    space = {key: x for key, x in constrained.items() if key != "systems"} | {"space": {"nurses": range(3, 6)}}
    return {
        "select": simsel.select(**terms, delta=1),
        "select rinott": simsel.select(**terms, delta=1, procedure="rinott"),
        "estimate_best": simsel.estimate_best(**terms, width=1),
        "check": simsel.check(**terms, delta=1),
        "replicate": runs,
        "compare": simsel.compare(runs, goal="max", delta=1),
        "screen": simsel.screen(runs, goal="max"),
        "study": simsel.study(normal, trials=2),
        "reproduce": simsel.reproduce("afs-6"),
        "confidence_interval": simsel.confidence_interval([1, 2, 4]),
        "warmup": simsel.warmup([0, 1] * 20),
        "select constrained": simsel.select(**constrained),
        "optimize": simsel.optimize(**space | {"constraints": None}),
        "optimize constrained": simsel.optimize(**space),
        "summarize": simsel.summarize(runs, baseline="1"),
        "batch_means": simsel.batch_means([0, 1, 3] * 100),
    }


def flags(command):
    arguments = [p for p in command.params if p.param_type_name == "argument"]
    options = {flag: p for p in command.params if p not in arguments for flag in [*p.opts, *p.secondary_opts]}
    return {"arguments": len(arguments)} | {
        flag: {"default": "required" if p.required else repr(p.default)} for flag, p in options.items()
    }


NOT_CALLED = ("SimselError", "Procedure", "Model", "queueing")


def surface():
    public = {name: getattr(simsel, name) for name in simsel.__all__}
    factories = SELECTING | OTHERS
    callable_ = {name: x for name, x in public.items() if name not in NOT_CALLED}
    return {
        "parameters": {name: parameters(x) for name, x in (callable_ | {"Model": simsel.Model.__init__}).items()},
        "members": {name: members(x) for name, x in public.items() if inspect.isclass(x) and "Error" not in name},
        "names": {name: {} for name in public},
        "streams": {
            "scalar": members(type(simsel.Streams()["a"])),
            "batch": members(type(simsel.BatchStreams(0, 0, 1)["a"])),
        },
        "procedures": {name: parameters(factory) for name, factory in factories.items()},
        "problems": {name: parameters(plugins.load("problems", name)) for name in plugins.offered("problems")},
        "results": {
            call: {
                "attributes": members(result),
                "keys": {key: {} for key in result.to_dict()},
                "columns": {column: {} for column in result.to_frame()},
                "plots": {kind: {} for kind in result.plots},
            }
            for call, result in results().items()
        },
        "commands": {name: flags(command) for name, command in typer.main.get_command(app).commands.items()},
    }


FORMS = {
    "plain": ["kn", "kn-u", "kn++", "rinott", "nsgs", "ocba", "kg", "equal"],
    "linear": ["tn", "tn-u", "afs", "afs+", "cv-two-stage", "tns-i", "tns-p"],
    "conditional": ["cv-ce", "cv-pce"],
    "stratified": ["cv-ps"],
    "cubic": ["tn-saa", "tn-sa", "afs-saa", "afs-sa"],
}
METHODS = ["standard", "screening", "early-stopping", "restarting", "kn"]


def decisions(name, seeds=range(4)):
    """The choice and the counts of a procedure, or of a method of `estimate_best`, on some random problems."""
    found = []
    for seed in seeds:
        rng, method = np.random.default_rng(seed), name.removeprefix("estimate-best ")
        form = next((form for form, names in FORMS.items() if name in names), "linear")
        means = rng.uniform(0, 1.5, rng.integers(2, 8)).tolist()
        problem = simsel.problem("normal", means=means, **({} if form == "plain" else {"form": form}))
        terms = {"goal": ["max", "min"][seed % 2], "alpha": [0.05, 0.01, 0.1][seed % 3], "seed": seed}
        terms["crn"] = True if seed % 4 == 3 else None
        if method != name:
            controls = ["none", "declared"][seed // 2 % 2]
            result = simsel.estimate_best(
                problem.model, problem.systems, width=0.4, method=method, controls=controls, **terms
            )
        else:
            result = simsel.select(problem.model, problem.systems, delta=0.25, procedure=name, **terms)
        found.append([result.best, list(result.replications.values())])
    return found


def every_procedure():
    return [*(name for names in FORMS.values() for name in names), *(f"estimate-best {m}" for m in METHODS)]


def stored_calls():
    """Each kept store's name, and the arguments of the `select` that wrote it."""
    return runpy.run_path(str(HERE / "stored_models.py"))["CALLS"]


def stores():
    answers = {}
    for name, call in stored_calls().items():
        path = HERE / "stores" / f"{name}.db"
        result = simsel.select(**call, store=path)
        answers[name] = {"best": result.best, "replications": result.replications, "means": result.means}
        subprocess.run([sys.executable, "-m", "simsel", "export", path, path.with_suffix(".csv")], check=True)
    return answers


def later_calls():
    """Each store that the second release wrote, with the function and the arguments that wrote it."""
    return runpy.run_path(str(HERE / "later_models.py"))["CALLS"]


def later_stores():
    answers = {}
    for name, (function, call) in later_calls().items():
        path = HERE / "stores" / f"{name}.db"
        result = function(**call, store=path)
        answers[name] = {"means": result.response_means, "best": getattr(result, "best", None)}
        subprocess.run([sys.executable, "-m", "simsel", "export", path, path.with_suffix(".csv")], check=True)
    return answers


def default_decisions():
    return {name: default_runs["decisions"](name) for name in default_runs["RUNS"]}


def lines(record):
    """JSON with a line for each entry of the second level, so that a diff is easy to review."""
    parts = []
    for key, value in record.items():
        inner = value.items() if isinstance(value, dict) else ()
        body = ",\n".join(f"  {json.dumps(k)}: {json.dumps(v)}" for k, v in inner)
        parts.append(f" {json.dumps(key)}: " + (f"{{\n{body}\n }}" if inner else json.dumps(value)))
    return "{\n" + ",\n".join(parts) + "\n}\n"


if __name__ == "__main__":
    file, make = {
        "surface": ("surface.json", surface),
        "decisions": ("decisions.json", lambda: {name: decisions(name) for name in every_procedure()}),
        "default": ("default.json", default_decisions),
        "stores": ("stores/answers.json", stores),
        "later-stores": ("stores/later_answers.json", later_stores),
    }[sys.argv[1]]
    (HERE / file).write_text(lines(make()))
