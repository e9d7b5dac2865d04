"""The flags that several commands share. Each has the name of the keyword that it stands for."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

# The model, and the question to answer
Target = Annotated[str, Argument(metavar="MODEL", help="A problem from `simsel list`, or file.py:function.")]
Set = Annotated[
    list[str] | None,
    Option(
        "--set",
        metavar="NAME=A,B,...",
        help="A parameter's levels; every combination is a system. For a built-in problem, an option.",
    ),
]
Systems = Annotated[Path | None, Option(metavar="FILE", help="A CSV, TSV or XLSX file with a row for each system.")]
Goal = Annotated[str | None, Option(metavar="min|max", help="Whether a smaller or a larger mean is better.")]
Delta = Annotated[float | None, Option(help="The smallest difference worth detecting, in the output's units.")]
Alpha = Annotated[float, Option(help="The chance of a wrong answer.")]
Response = Annotated[str | None, Option(metavar="NAME", help="Which of several outputs or columns to compare.")]
Replications = Annotated[int, Option("--n", "-n", help="Replications of each system of a model.")]
ProcedureOptions = Annotated[
    list[str] | None, Option("--option", metavar="NAME=VALUE", help="An option of the procedure, such as n0=30.")
]
Controls = Annotated[
    str | None, Option(metavar="WHICH", help="declared, automatic, all, none, or names with commas between.")
]
Crn = Annotated[bool | None, Option("--crn/--no-crn", help="Common random numbers. By default the procedure decides.")]
Seed = Annotated[int, Option(help="The same seed gives the same result.")]
Budget = Annotated[int | None, Option(help="Stop at this many replications in all. --delta may then be left out.")]
MaxSeconds = Annotated[float | None, Option(help="Stop after this long. --delta may then be left out.")]
Bounds = Annotated[
    list[str] | None,
    Option(
        metavar="[NAME=]LOW,HIGH",
        help="What the response, or a named one with a limit, can never lie outside. The guarantee is then proven.",
    ),
]
Require = Annotated[
    list[str] | None, Option(metavar="'NAME<=LIMIT'", help="A limit on another response's mean, with <= or >=.")
]
Tolerance = Annotated[
    list[str] | None,
    Option(metavar="NAME=AMOUNT", help="A system that is inside that limit by less than this may be passed over."),
]
Quantile = Annotated[
    list[str] | None,
    Option(metavar="NAME=LEVEL", help="Put that limit on a tally's pooled quantile, such as wait=0.95."),
]
Pooled = Annotated[list[str] | None, Option(metavar="NAME", help="Put that limit on a tally's mean over all entities.")]
Objective = Annotated[
    str | None,
    Option(metavar="NAME", help="With --require: a parameter, or file.py:function of them, that needs no simulating."),
]
MaxReplications = Annotated[int | None, Option(help="Stop, undecided, at this many for any one system.")]

# How replications run
Workers = Annotated[int, Option(help="Local processes; -1 for all cores.")]
Scheduler = Annotated[str | None, Option(metavar="ADDRESS", help="Run on this Dask scheduler's workers.")]
Store = Annotated[
    Path | None, Option(metavar="FILE", help="Save replications in this SQLite file, and resume from it.")
]
Reuse = Annotated[bool, Option("--reuse", help="Use the store even if the model no longer gives its numbers.")]
Afresh = Annotated[bool, Option("--afresh", help="Start a new store, and keep the old file under another name.")]
Timeout = Annotated[float | None, Option(help="Seconds that one replication may take.")]
Batch = Annotated[bool, Option("--batch/--no-batch", help="Use the model's NumPy form, if it has one.")]
Capture = Annotated[
    bool, Option("--capture", help="Serve the model's draws on `random` and NumPy from synchronised streams.")
]
Monitor = Annotated[bool, Option("--monitor", help="Measure each SimPy resource, as responses such as desk.wait.")]
Warmup = Annotated[float | None, Option(help="The first stretch of time, which collectors and resources leave out.")]
Prints = Annotated[bool, Option("--prints", help="Show what the model prints.")]

# What the result shows
Baseline = Annotated[str | None, Option(metavar="SYSTEM", help="Show the change from this system, such as today's.")]
Responses = Annotated[list[str] | None, Option(metavar="NAME,...", help="Which other responses to show.")]
Units = Annotated[list[str] | None, Option(metavar="NAME=UNIT", help="A response's unit, such as wait=min.")]

# Where the result goes
Details = Annotated[bool, Option("--details", help="Also print the method, its assumptions and the notes.")]
Json = Annotated[bool, Option("--json", help="Print the result as JSON, and nothing else.")]
Report = Annotated[Path | None, Option(metavar="FILE.html", help="Also write a self-contained page.")]
Title = Annotated[str | None, Option(metavar="TEXT", help="The report's title.")]
Question = Annotated[str | None, Option(metavar="TEXT", help="The question that the report answers, in your words.")]
Csv = Annotated[Path | None, Option(metavar="FILE", help="Also write the table, as .csv or .xlsx.")]

# Files of results
Sources = Annotated[
    list[str],
    Argument(
        metavar="FILE...|MODEL",
        help="A CSV, TSV, XLSX or store file; a file for each system; or a model, as for select.",
    ),
]
Where = Annotated[list[str] | None, Option(metavar="COLUMN=VALUE", help="Keep only the rows that have this value.")]
Aggregate = Annotated[
    str | None,
    Option(
        metavar="HOW",
        help="Make one number of each replication's rows: mean, sum, max, min, median, last, p95, or time-average for "
        "a level such as a queue's length; or none.",
    ),
]
System = Annotated[
    list[str] | None, Option(metavar="COLUMN", help="The column, or several, that say which system a row is.")
]
Replication = Annotated[str | None, Option(metavar="COLUMN", help="The column that pairs replications across systems.")]
Paired = Annotated[
    bool | None, Option("--paired/--unpaired", help="Your word on whether the replications share random numbers.")
]
Control = Annotated[list[str] | None, Option(metavar="COLUMN=MEAN", help="A control column and its known mean.")]
Layout = Annotated[
    str | None,
    Option(metavar="long|wide|rows", help="A row for each replication, a column for each system, or a row for each."),
]
Header = Annotated[bool | None, Option("--header/--no-header", help="Whether the table has a row of column names.")]
Sheet = Annotated[str | None, Option(help="The workbook's sheet.")]
Encoding = Annotated[str | None, Option(help="The file's encoding, such as cp1252.")]
Delimiter = Annotated[str | None, Option(help="What parts the cells.")]
Decimal = Annotated[str | None, Option(help="The decimal mark.")]
