"""Why a user's table may have been read wrongly, or may not hold what a comparison needs."""

import shlex

from simsel.errors import counted, listing
from simsel.results.text.findings.table_notes import line_list
from simsel.results.text.wording import Caller, explained, wording

_UNLIKE_IN_SIZE = "The systems differ so much in size that they may be different measures of one system."


def _system_option(caller: Caller, columns: list[str]) -> str:
    """The option that names these columns as the systems. As a flag, it is repeated for each."""
    if caller is Caller.COMMAND_LINE:
        return " ".join(caller.option("system", shlex.quote(column)) for column in columns)
    if len(columns) == 1:
        return caller.option("system", columns[0])
    return caller.option("system", columns)


def _where_option(caller: Caller, column: str, value: str) -> str:
    if caller is Caller.COMMAND_LINE:
        return caller.option("where", shlex.quote(f"{column}={value}"))
    return caller.option("where", {column: value})


def _if_wide(caller: Caller) -> str:
    return f"If each column is a system, {caller.option('layout', 'wide')} says so."


@wording
def table_encoding_guessed(caller: Caller, source: str, encoding: str) -> str:
    return (
        f"{source} is not UTF-8, and was read as {encoding}. If names look wrong, give {caller.name_of('encoding')}; "
        "numbers are not affected."
    )


@wording
def table_sheets_left_out(titles: list[str]) -> str:
    return (
        f"Left out sheets whose columns differ from the rest: {listing(titles)}. If they are systems, give them the "
        "same columns."
    )


@wording
def table_columns_without_numbers(columns: list[str]) -> str:
    return f"Left out columns without numbers: {listing(columns)}. If they are systems, fill in their values."


@wording
def table_missing_responses(count: int, systems: list[str], line_word: str, lines: list[int]) -> str:
    return (
        f"Dropped {counted(count, 'missing response')} of {listing(systems)} ({line_list(line_word, lines)}). "
        "Unless they are missing at random, this biases a mean, so fill them in."
    )


@wording
def table_systems_without_responses(systems: list[str]) -> str:
    return f"Left out systems without any response: {listing(systems)}. To compare them, fill in their values."


@wording
def table_equal_numbers(column: str, spellings: list[str], are_one_system: bool) -> str:
    if are_one_system:
        return (
            f"In column {column!r}, equal numbers are one system: {listing(spellings)}. If they are separate systems, "
            "rename them."
        )
    return (
        f"In column {column!r}, equal numbers are separate systems, as they are spelt: {listing(spellings)}. If they "
        "are one system, spell them alike."
    )


@wording
def table_names_differ_in_case(systems: list[str]) -> str:
    return (
        f"Names that differ only in case or spacing are separate systems: {listing(systems)}. If they are one system, "
        "spell them alike."
    )


@wording
def table_systems_end_in_summaries(line_word: str, lines: list[int]) -> str:
    return (
        f"The last row of each system ({line_list(line_word, lines)}) equals the sum or the mean of those above it, "
        "but was read as a replication. Remove them if they are summaries."
    )


@wording
def table_ends_in_summary(source: str, line_word: str, line: int) -> str:
    return (
        f"{source}, {line_word} {line} equals the sum or the mean of the rows above it, but has no label and was read "
        "as a replication. Remove it if it is a summary."
    )


@wording
def table_summary_columns_read_as_systems(systems: list[str]) -> str:
    return f"Read {listing(systems)} as systems. Remove any that summarise other columns."


@wording
def tables_may_be_measures() -> str:
    return f"{_UNLIKE_IN_SIZE} See that each table holds the same response, for another system."


@wording
def table_names_may_be_measures(caller: Caller, column: str) -> str:
    return f"{_UNLIKE_IN_SIZE} If they are systems, say so with {_system_option(caller, [column])}"


@wording
def table_columns_may_be_measures(caller: Caller) -> str:
    return f"{_UNLIKE_IN_SIZE} {_if_wide(caller)}"


@wording
def table_index_may_be_setting(caller: Caller, column: str) -> str:
    return f"If column {column!r} is a setting, each row is a system, and has no replications. {_if_wide(caller)}"


@wording
def table_rows_may_be_steps(caller: Caller, column: str) -> str:
    return (
        f"Column {column!r} suggests a row for each step or entity of a run, and such rows are not independent. "
        f"Name the column that numbers the runs with {caller.name_of('replication')}, and give "
        f"{caller.name_of('aggregate')}; or if each row is a separate run, give {caller.option('aggregate', 'none')}."
    )


@wording
def table_factor_omitted(caller: Caller, column: str, system_columns: list[str], example: str) -> str:
    return explained(
        f"Each system pools rows that differ in column {column!r}, which moves the response, so they are not "
        f"replications of one system. Give {_system_option(caller, [*system_columns, column])}, or keep one value, as "
        f"in {_where_option(caller, column, example)}.",
        f"If {column!r} numbers the runs, give it as {caller.name_of('replication')}, with "
        f"{caller.name_of('aggregate')}.",
    )


def _give_runs(caller: Caller) -> str:
    return f"Give a row for each run, or if these are separate runs, say so with {caller.option('aggregate', 'none')}."


@wording
def table_rows_may_be_summaries(caller: Caller, column: str) -> str:
    return (
        f"Column {column!r} looks like part of a confidence interval, so the rows may be summaries and not "
        f"replications, which would make these intervals wrong. {_give_runs(caller)}"
    )


@wording
def table_rows_told_apart(caller: Caller, column: str) -> str:
    return explained(
        f"The unused column {column!r} tells each system's rows apart, so they may be summaries or different cases, "
        f"and not replications. {_give_runs(caller)}",
        "The rows are not replications if that column names statistics, settings or stages of a run.",
    )


@wording
def table_levels_not_weighted(caller: Caller, aggregate: str, column: str) -> str:
    return explained(
        f"The rows look like a log of a level, such as a queue's length, so their {aggregate} can rank the systems "
        f"wrongly. To weight them by the times in {column!r}, give {caller.option('aggregate', 'time-average')}.",
        f"The {aggregate} counts each row once, however long its value lasted.",
    )


@wording
def table_times_out_of_order(column: str) -> str:
    return explained(
        f"Column {column!r} falls within a run, so the rows were sorted by it. See that it holds clock times that "
        "never start again, and that each run logs one level, or the time average is wrong.",
        "Rows with equal times kept their order. A column of durations does not give the times.",
    )
