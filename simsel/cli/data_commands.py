"""Commands that read a fixed set of replications, from files or from a model."""

import functools
from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any

import attrs
from typer import Argument, Option

import simsel
from simsel.cli import flags
from simsel.cli.delivery import Delivery, warn_of_table_suffix, write_table
from simsel.cli.failures import explaining_failures
from simsel.cli.flag_groups import ExecutionFlags, SystemFlags, TableFlags
from simsel.cli.parsing import parse_assignments, parse_controls, parse_units, parse_values, split_at_commas
from simsel.cli.targets import LoadedModel, names_model, required_goal
from simsel.errors import SimselError, listing
from simsel.procedures.catalogue import call_with_options
from simsel.results.base import Result
from simsel.store import export_rows, is_store

_DEFAULT_REPLICATIONS = 20
_INDEPENDENT_METHODS = ("individual", "unequal", "one-way")  # for these, a model runs without common random numbers


@attrs.frozen(kw_only=True)
class SourceFlags:
    """Where the replications come from: files and how to read them, or a model and how to run it."""

    sources: flags.Sources
    n: Annotated[int | None, Option("--n", "-n", help="Replications of each system of a model; 20 by default.")] = None
    crn: flags.Crn = None
    table: TableFlags
    system_flags: SystemFlags
    execution: ExecutionFlags

    def input_files(self) -> list[str | Path | None]:
        """Everything that may be a file which the command reads."""
        return [*self.sources, self.system_flags.systems, self.execution.store]

    def load_model(self, needs_systems: bool = True) -> LoadedModel | None:
        """The model with its systems, or None if the sources are files of results."""
        if len(self.sources) > 1:
            for source in self.sources:
                if names_model(source) or is_store(source):
                    raise SimselError(f"{source!r} is a model or a store, which cannot be combined with other files.")
        source = self.sources[0]
        if names_model(source):
            return self.system_flags.load(source, needs_systems)
        has_systems = self.system_flags.settings or self.system_flags.systems
        if has_systems or self.n is not None or self.crn is not None or self.execution.store:
            raise SimselError(f"--set, --systems, --n, --crn and --store are for a model, and {source!r} is not one.")
        return None

    def run(self, function: Callable[..., Any], loaded: LoadedModel, **keywords: Any) -> Any:
        """The result of `simsel.replicate` or `simsel.summarize` on a model."""
        n = _DEFAULT_REPLICATIONS if self.n is None else self.n
        with explaining_failures(loaded), self.execution.open() as execution_keywords:
            return function(loaded.model, loaded.systems, n, **keywords, **execution_keywords)

    def files(self) -> str | list[str]:
        """The only file of results, or a list with one for each system."""
        if len(self.sources) == 1:
            return self.sources[0]
        return self.sources


@attrs.frozen
class ComparisonFlags:
    """What `compare` and `screen` both need to know about the replications."""

    goal: flags.Goal = None
    alpha: flags.Alpha = 0.05
    paired: flags.Paired = None
    controls: flags.Controls = None
    response: flags.Response = None
    control: flags.Control = None

    def keywords(self) -> dict[str, Any]:
        """These flags as the keywords of a call."""
        keywords = attrs.asdict(self)
        keywords["controls"] = _controls(self.controls, keywords.pop("control"))
        return keywords


def _controls(choice: str | None, columns: list[str] | None) -> Any:
    """The keyword `controls`, from --controls and --control."""
    return parse_assignments(columns, "--control") or parse_controls(choice)


# Each of these two commands hides the other's own flags, but takes them, so that its function can refuse them by name.
def compare(
    *,
    comparison: ComparisonFlags,
    method: Annotated[str, Option(help="auto, paired, unequal, one-way, yn or nap.")] = "auto",
    delta: Annotated[float | None, Option(help="Estimate the replications needed to choose to within this.")] = None,
    conservative: Annotated[bool, Option("--conservative", help="Approximate critical values.")] = False,
    differenced: Annotated[bool, Option("--differenced", hidden=True)] = False,
    source: SourceFlags,
    delivery: Delivery,
) -> None:
    """Compare every system with the best of the others."""
    delivery.refuse_to_overwrite(*source.input_files())
    options = _given(delta=delta, conservative=conservative, differenced=differenced)
    delivery.deliver(_analyse(simsel.compare, source, comparison, method, options))


def screen(
    *,
    comparison: ComparisonFlags,
    method: Annotated[str, Option(help="auto, individual, all-pair or best-bet.")] = "auto",
    delta: Annotated[float | None, Option(hidden=True)] = None,
    conservative: Annotated[bool, Option("--conservative", hidden=True)] = False,
    differenced: Annotated[bool, Option("--differenced", help="Regress on differences of controls.")] = False,
    source: SourceFlags,
    delivery: Delivery,
) -> None:
    """Keep the systems that may be best."""
    delivery.refuse_to_overwrite(*source.input_files())
    options = _given(delta=delta, conservative=conservative, differenced=differenced)
    delivery.deliver(_analyse(simsel.screen, source, comparison, method, options))


def _given(**values: object) -> dict[str, object]:
    """Those of the flags that were given."""
    return {name: value for name, value in values.items() if value is not None and value is not False}


def _analyse(
    function: Callable[..., Result],
    source: SourceFlags,
    comparison: ComparisonFlags,
    method: str,
    options: dict[str, object],
) -> Result:
    """The result of `simsel.compare` or `simsel.screen`."""
    keywords: dict[str, Any] = {"method": method} | comparison.keywords() | source.table.keywords() | options
    loaded = source.load_model()
    if loaded is None:
        keywords["goal"] = required_goal(comparison.goal)
        keywords |= source.system_flags.file_format.keywords()
        data = source.files()
    else:
        keywords["goal"] = required_goal(loaded.goal(comparison.goal))
        response = loaded.response(keywords.pop("response"))
        crn = source.crn
        if crn is None:
            crn = method not in _INDEPENDENT_METHODS
        data = source.run(simsel.replicate, loaded, response=response, crn=crn)
    result: Result = call_with_options(functools.partial(function, data), keywords, f"command {function.__name__}")
    return result


def summarize(
    *,
    responses: Annotated[
        list[str] | None,
        Option("--responses", "--response", metavar="NAME,...", help="Which outputs or columns; by default, all."),
    ] = None,
    baseline: Annotated[
        str | None, Option(metavar="SYSTEM", help="Show each system's difference from this one.")
    ] = None,
    alpha: flags.Alpha = 0.05,
    paired: flags.Paired = None,
    units: flags.Units = None,
    method: Annotated[str, Option(help="auto, or t for exactly the textbook intervals.")] = "auto",
    controls: flags.Controls = None,
    control: flags.Control = None,
    relative_half_width: Annotated[
        float | None, Option(help="Run until each half-width is this share of its mean, such as 0.05.")
    ] = None,
    max_replications: Annotated[
        int | None, Option(help="With that, the most of any system; 10,000 by default.")
    ] = None,
    quantiles: Annotated[
        list[str] | None, Option(metavar="LEVEL,...", help="Add each tally's pooled percentiles, such as 0.5,0.95.")
    ] = None,
    expected: Annotated[
        list[str] | None, Option(metavar="[SYSTEM:]NAME=MEAN", help="Test against a known mean, such as wait=3.2.")
    ] = None,
    source: SourceFlags,
    delivery: Delivery,
) -> None:
    """Show every response of every system, with intervals."""
    delivery.refuse_to_overwrite(*source.input_files())
    keywords: dict[str, Any] = {
        "responses": split_at_commas(",".join(responses)) if responses else None,
        "baseline": baseline,
        "alpha": alpha,
        "paired": paired,
        "units": parse_units(units),
        "method": method,
        "controls": _controls(controls, control),
        "relative_half_width": relative_half_width,
        "max_replications": max_replications,
        "quantiles": parse_values(",".join(quantiles)) if quantiles else None,
        "expected": _expected(expected) if expected else None,
    }
    reading = source.table.keywords()
    loaded = source.load_model(needs_systems=False)
    if loaded is None:
        reading |= source.system_flags.file_format.keywords()
        delivery.deliver(simsel.summarize(source.files(), **keywords, **reading))
        return
    for_tables = [name for name, value in reading.items() if value is not None]
    if for_tables:
        raise SimselError(f"{listing(for_tables)} applies only to a table: a file or a DataFrame.")
    delivery.deliver(source.run(simsel.summarize, loaded, crn=source.crn, **keywords))


def _expected(texts: list[str]) -> dict[str, Any]:
    """The keyword `expected`. A system's name may hold "=" and ":", so each text is read from its end."""
    for_all: dict[str, float] = {}
    by_system: dict[str, dict[str, float]] = {}
    for text in texts:
        target, _, value = text.rpartition("=")
        system, _, response = (part.strip() for part in target.rpartition(":"))
        try:
            mean = float(value)
        except ValueError:
            raise SimselError(f"{value!r} in --expected {text} is not a number.") from None
        if not response:
            raise SimselError(f"--expected takes NAME=MEAN or SYSTEM:NAME=MEAN, not {text!r}.")
        means = by_system.setdefault(system, {}) if system else for_all
        if response in means:
            raise SimselError(f"--expected gives {target.strip()!r} twice.")
        means[response] = mean
    return {**for_all, **by_system}


def export(
    store: Annotated[Path, Argument(metavar="STORE", help="A file written by --store.")],
    csv: Annotated[Path, Argument(metavar="FILE", help="Where to write it: a name that ends in .csv or .xlsx.")],
) -> None:
    """Write every replication in a store to a CSV file or a workbook."""
    Delivery(csv=csv).refuse_to_overwrite(store)
    columns, rows = export_rows(store)
    write_table(csv, columns, rows)
    warn_of_table_suffix(csv)
