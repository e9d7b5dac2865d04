"""The groups of flags that several commands share. Each group turns its flags into the keywords of a call."""

import contextlib
import sys
from collections.abc import Iterator
from typing import Any

import attrs

from simsel.cli import flags
from simsel.cli.constraints import parse_constraints, parse_response_bounds
from simsel.cli.parsing import parse_filters, parse_units, split_at_commas
from simsel.cli.redirection import stdout_to_stderr
from simsel.cli.references import is_reference, load_reference
from simsel.cli.targets import LoadedModel, load_model_and_systems, required_goal
from simsel.errors import SimselError

_CONNECT_SECONDS = 10


@attrs.frozen
class QuestionFlags:
    """What "best" means, how sure the answer must be, and what it may cost."""

    goal: flags.Goal = None
    delta: flags.Delta = None
    alpha: flags.Alpha = 0.05
    response: flags.Response = None
    require: flags.Require = None
    tolerance: flags.Tolerance = None
    objective: flags.Objective = None
    bounds: flags.Bounds = None
    quantile: flags.Quantile = None
    pooled: flags.Pooled = None
    budget: flags.Budget = None
    max_seconds: flags.MaxSeconds = None

    def keywords(self, loaded: LoadedModel) -> dict[str, Any]:
        """These flags as keywords of `select` or `optimize`."""
        keywords = self.keywords_of_check(loaded)
        keywords["goal"] = required_goal(keywords["goal"])
        return keywords | {"budget": self.budget, "max_seconds": self.max_seconds}

    def keywords_of_check(self, loaded: LoadedModel) -> dict[str, Any]:
        """The same for `check`, which has no budget or time limit, and may have no goal."""
        keywords = attrs.asdict(self)
        del keywords["budget"], keywords["max_seconds"]
        keywords["bounds"] = parse_response_bounds(self.bounds)
        keywords["constraints"] = parse_constraints(
            self.require, self.tolerance, self.bounds, self.quantile, self.pooled
        )
        del keywords["require"], keywords["tolerance"], keywords["quantile"], keywords["pooled"]
        keywords["goal"] = loaded.goal(self.goal)
        if self.objective is None:
            # A problem's own delta and response do not apply to another objective.
            keywords["delta"] = loaded.delta(self.delta)
            keywords["response"] = loaded.response(self.response)
        elif is_reference(self.objective):
            keywords["objective"] = load_reference(self.objective)
        return keywords


@attrs.frozen
class PresentationFlags:
    """Which responses a selection shows, and their units."""

    responses: flags.Responses = None
    units: flags.Units = None

    def keywords(self) -> dict[str, Any]:
        """These flags as keywords of `select` or `optimize`."""
        responses = split_at_commas(",".join(self.responses)) if self.responses else None
        return {"responses": responses, "units": parse_units(self.units)}


@attrs.frozen
class FileFormatFlags:
    """How to read a file, whether of systems or of results."""

    sheet: flags.Sheet = None
    encoding: flags.Encoding = None
    delimiter: flags.Delimiter = None
    decimal: flags.Decimal = None

    def keywords(self) -> dict[str, Any]:
        """These flags as the keywords of a call."""
        return attrs.asdict(self)


@attrs.frozen(kw_only=True)
class SystemFlags:
    """Which systems a model has."""

    settings: flags.Set = None
    systems: flags.Systems = None
    file_format: FileFormatFlags

    def load(self, target: str, needs_systems: bool = True) -> LoadedModel:
        """The model that `target` names, with these systems."""
        return load_model_and_systems(target, self.settings, self.systems, needs_systems, **self.file_format.keywords())


@attrs.frozen
class TableFlags:
    """What a table of results holds."""

    system: flags.System = None
    replication: flags.Replication = None
    where: flags.Where = None
    aggregate: flags.Aggregate = None
    layout: flags.Layout = None
    header: flags.Header = None

    def keywords(self) -> dict[str, Any]:
        """These flags as the keywords of a call."""
        keywords = attrs.asdict(self)
        keywords["system"] = self.system or None
        keywords["where"] = parse_filters(self.where)
        return keywords


@attrs.frozen
class ResourceFlags:
    """The seed, and what runs the replications."""

    seed: flags.Seed = 0
    workers: flags.Workers = 1
    scheduler: flags.Scheduler = None
    batch: flags.Batch = True
    capture: flags.Capture = False

    @contextlib.contextmanager
    def open(self) -> Iterator[dict[str, Any]]:
        """Give these flags as the keywords of a call.

        Until the block ends, any scheduler stays connected, and prints go to standard error.
        """
        keywords = attrs.asdict(self)
        with _connect(keywords.pop("scheduler")) as executor, stdout_to_stderr():
            keywords["executor"] = executor
            keywords["progress"] = sys.stderr.isatty()
            yield keywords


@attrs.frozen
class ExecutionFlags(ResourceFlags):
    """The same, for a command that runs one model under one seed."""

    store: flags.Store = None
    reuse: flags.Reuse = False
    afresh: flags.Afresh = False
    timeout: flags.Timeout = None
    prints: flags.Prints = False
    monitor: flags.Monitor = False
    warmup: flags.Warmup = None


def _connect(address: str | None) -> Any:
    """A context manager that gives a Dask client, or None if there is no address."""
    if address is None:
        return contextlib.nullcontext()
    try:
        import distributed
    except ImportError as error:
        raise SimselError('--scheduler needs Dask. From the checkout: pip install ".[dask]"') from error
    try:
        return distributed.Client(address, timeout=_CONNECT_SECONDS)
    except (OSError, ValueError) as error:
        raise SimselError(f"Cannot reach a Dask scheduler at {address!r}: {error}") from error
