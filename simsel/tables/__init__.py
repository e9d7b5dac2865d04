"""Users' files: results and scenarios in, CSV out.

A file becomes a grid of cells (`sources`), the grid a table (`header`, `margins`), and the table
results (`layout`, `results`) or scenarios (`systems`).
"""

from simsel.tables.results import ResultTable, read_results
from simsel.tables.systems import read_systems
from simsel.tables.writing import write_csv

__all__ = ["ResultTable", "read_results", "read_systems", "write_csv"]
