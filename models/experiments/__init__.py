"""The papers' tables, as data.

Each paper has a TOML file. It holds its citation, the reasons why printed figures are not matched, and for each table:

    problem      "name" and the options that every row shares
    procedures   for each label: "name" and options; optionally more "problem" options, "crn" and "delta"
    crn, alpha   unless a procedure or a row says otherwise
    and the title, measures, trial counts, groups and note that `simsel.reproduce` reads.

Each table has a CSV file, with a line for each row:

    procedure                  a label
    problem, options, terms    further problem options, procedure options, and crn or delta, as "k=10 r2=0.3"
    entry                      the system or pair of systems, in a table that is not of selections
    printed_*, independent_*   a figure for each measure, as "value" or "value+-standard error". Printed
                               figures keep the paper's number of decimals, which says how they were rounded.
    independent_trials, reason

abbreviations.toml spells out the names in the tables of all the papers.

The independent figures come from a second implementation, which shares no code with simsel.
"""

import csv
import functools
import json
import tomllib
from importlib import resources
from typing import Any

import attrs

import simsel

from . import correlations

_PAPERS = ("tns", "nh", "tls", "afs", "lns")
_OWN_PROBLEMS = {"estimated-r2": correlations.estimated_r2_problem}
_STATISTICS = {
    "output-correlations": correlations.of_outputs,
    "residual-correlations": correlations.of_residuals,
    "range": correlations.range_and_mean,
}
# These describe the experiment. Any other key of a procedure is one of its options.
_TERMS = ("crn", "delta", "alpha", "baseline", "replications")


def experiments() -> dict[str, dict[str, Any]]:
    """Every table, in the form that `simsel.reproduce` reads."""
    tables = {}
    abbreviations = tomllib.loads(_text("abbreviations.toml"))
    for paper in _PAPERS:
        described = tomllib.loads(_text(f"{paper}.toml"))
        reasons = described.pop("reasons")
        citation = f"The paper ({paper.upper()}): {described.pop('citation')}"
        for name, table in described.items():
            procedures, problem = table.pop("procedures"), table.pop("problem", {})
            terms = {key: table.pop(key) for key in _TERMS if key in table}
            table["cells"] = [
                _cell(line, problem, terms | procedures[line["procedure"]], reasons)
                for line in csv.DictReader(_text(f"{name}.csv").splitlines())
            ]
            tables[name] = table | {"citation": citation, "abbreviations": abbreviations}
    return tables


def _text(name: str) -> str:
    return (resources.files(__name__) / name).read_text(encoding="utf-8")


def _cell(
    line: dict[str, str], problem: dict[str, Any], procedure: dict[str, Any], reasons: dict[str, str]
) -> dict[str, Any]:
    settings = [line.get(column, "") for column in ("problem", "options", "terms", "entry")]
    problem = problem | procedure.get("problem", {}) | _options(settings[0])
    options = procedure | _options(settings[1]) | _options(settings[2])
    options.pop("problem", None)
    cell = {key: options.pop(key) for key in _TERMS if key in options}
    name, statistic = options.pop("name", None), options.pop("statistic", None)
    if "step" in options:
        options["nonlinear_control"] = _stepped_control(options.pop("step"), options.pop("batch_size"))
    subject = problem.pop("name")
    return cell | {
        "label": line["procedure"],
        "setting": " ".join(filter(None, settings)),
        "problem": _OWN_PROBLEMS.get(subject, subject),
        "problem_options": problem,
        "procedure": name,
        "options": options,
        "statistic": statistic and _STATISTICS[statistic],
        "entry": settings[3],
        "independent_trials": int(line.pop("independent_trials", "") or 0) or None,
        "printed": _figures(line, "printed_"),
        "independent": _figures(line, "independent_"),
        "reason": reasons[line["reason"]] if line.get("reason") else "",
    }


def _options(text: str) -> dict[str, Any]:
    pairs = (pair.split("=") for pair in text.split())
    return {name: _value(value) for name, value in pairs}


def _value(text: str) -> Any:
    try:
        return json.loads(text)
    except ValueError:
        return text


def _figures(line: dict[str, str], prefix: str) -> dict[str, dict[str, float | None]]:
    figures = {}
    for column, text in line.items():
        if text and column.startswith(prefix):
            value, _, error = text.partition("+-")
            figures[column.removeprefix(prefix)] = {
                "value": float(value),
                "error": float(error) if error else None,
                "unit": 10.0 ** -len(value.partition(".")[2]),
            }
    return figures


@functools.cache
def _stepped_control(scale: float, batch_size: int) -> simsel.NonlinearControl:
    """The cubic systems' control, with SA's step `scale` / w on batches of this size."""
    model: Any = simsel.problem("normal", form="cubic").model
    control: simsel.NonlinearControl = model.nonlinear_control["sa"]
    return attrs.evolve(control, step=lambda iteration: scale / iteration, batch_size=batch_size)
