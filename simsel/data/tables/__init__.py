"""Users' files: results and scenarios in, CSV out.

A file becomes a grid of cells (`sources`), the grid a table (`header`, `margins`), and the table
results (`results`, by way of `layout` and `runs`) or scenarios (`systems`).
"""

from simsel.data.tables.parts import are_tables, is_table
from simsel.data.tables.results import read_measures, read_results
from simsel.data.tables.samples import ResultTable
from simsel.data.tables.systems import Placed, read_systems
from simsel.data.tables.writing import write_csv

__all__ = [
    "Placed",
    "ResultTable",
    "are_tables",
    "is_table",
    "read_measures",
    "read_results",
    "read_systems",
    "write_csv",
]
