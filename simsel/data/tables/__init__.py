"""Users' files: results and scenarios in, CSV out.

Reading has three steps:

1. A file becomes a grid of cells (`files`).
2. The grid becomes a table of named columns (`header`, `non_data_rows`).
3. The table becomes a `Dataset` (`results_reader`, which uses `layout` and `extraction`), or a list of scenarios
   (`scenarios_reader`).
"""

import importlib
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from simsel.data.tables.csv_writer import write_csv
    from simsel.data.tables.responses_reader import combine_responses, read_each_response
    from simsel.data.tables.results_reader import read_results
    from simsel.data.tables.scenarios_reader import TextWithPlace, read_scenarios
    from simsel.data.tables.several_tables import are_tables, is_table

__all__ = [
    "TextWithPlace",
    "are_tables",
    "combine_responses",
    "is_table",
    "read_each_response",
    "read_results",
    "read_scenarios",
    "write_csv",
]

_MODULES = ("csv_writer", "several_tables", "results_reader", "responses_reader", "scenarios_reader")


def __getattr__(name: str) -> Any:
    """Load the readers only when a file is read, so that they do not slow the start of every program."""
    if name in __all__:
        for module_name in _MODULES:
            module = importlib.import_module(f"{__name__}.{module_name}")
            if hasattr(module, name):
                return getattr(module, name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
