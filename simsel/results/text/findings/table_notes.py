"""How a user's table was read, and what was skipped."""

from simsel.errors import counted, listing
from simsel.results.text.wording import Caller, explained, wording

_MOST_LINES_SHOWN = 8
_SKIPPED_ROWS = {
    "units": "units row",
    "repeated_header": "repeated header",
    "footnote": "footnote",
    "summary": "summary row",
    "unlabelled_summary": "unlabelled summary row",
}


def line_list(line_word: str, lines: list[int]) -> str:
    """Such as "line 3" or "rows 5, 8"."""
    shown = ", ".join(str(line) for line in lines[:_MOST_LINES_SHOWN])
    if len(lines) > _MOST_LINES_SHOWN:
        shown += ", ..."
    if len(lines) > 1:
        return f"{line_word}s {shown}"
    return f"{line_word} {shown}"


def _size(counts: list[int]) -> str:
    """How many systems and replications there are, given each system's count."""
    replications = counted(max(counts), "replication")
    if min(counts) < max(counts):
        replications = f"{min(counts):,} to {replications}"
    return f"{counted(len(counts), 'system')} with {replications} each"


def _responses(response: str | list[str]) -> str:
    if isinstance(response, str):
        return f"response {response!r}"
    return f"responses {listing(response, 6)}"


@wording
def table_read_long(system_columns: list[str], response: str | list[str], counts: list[int]) -> str:
    return f"Read a long table (system {listing(system_columns)}; {_responses(response)}): {_size(counts)}."


@wording
def table_read_wide(counts: list[int]) -> str:
    return f"Read a wide table, a column for each system: {_size(counts)}."


@wording
def tables_read(caller: Caller, kind: str, tables: int, response: str | list[str], counts: list[int]) -> str:
    if len(counts) == 1:
        return (
            f"Read the table as one system ({_responses(response)}), with {counted(counts[0], 'replication')}. "
            f"If a column names several systems, give it as {caller.name_of('system')}."
        )
    return f"Read {counted(tables, kind)} ({_responses(response)}): {_size(counts)}."


@wording
def table_finding_about(name: str, finding: str) -> str:
    return f"{name}: {finding}"


@wording
def table_sheet_read(title: str) -> str:
    return f"Read sheet {title!r}."


@wording
def table_titles_skipped(line_word: str, lines: list[int]) -> str:
    return f"Skipped {counted(len(lines), line_word)} above the table ({line_list(line_word, lines)})."


@wording
def table_has_no_header(line_word: str, line: int) -> str:
    return f"Read without a header: {line_word} {line} is data."


@wording
def table_rows_skipped(kind: str, line_word: str, lines: list[int]) -> str:
    return f"Skipped {counted(len(lines), _SKIPPED_ROWS[kind])} ({line_list(line_word, lines)})."


@wording
def table_rows_kept(kept: int, total: int, column: str, values: list[object]) -> str:
    return f"Kept {kept:,} of {counted(total, 'row')}, where {column!r} is {listing(values)}."


@wording
def table_names_filled_down(columns: list[str]) -> str:
    return f"A blank in {listing(columns)} repeats the name above it."


@wording
def table_rows_are_systems(run_columns: list[str]) -> str:
    return f"Each row is a system, with replications in {listing(run_columns, 6)}."


@wording
def table_columns_left_out(columns: list[str]) -> str:
    return f"Left out the columns {listing(columns)}."


@wording
def table_constant_columns_left_out(columns: list[str]) -> str:
    return f"Left out columns that never vary within a system: {listing(columns)}."


@wording
def table_decimal_commas() -> str:
    return "Read commas as decimal marks."


@wording
def table_decimal_point_assumed(caller: Caller, cell: str) -> str:
    decimal_comma = caller.option("decimal", ",")
    return f"Read the point in {cell!r} as a decimal mark; if it separates thousands, give {decimal_comma}"


@wording
def table_durations_in_seconds() -> str:
    return "Read durations in seconds."


@wording
def table_durations_in_last_unit() -> str:
    return "Read durations in the unit after the colon, so 2:30 is 150."


@wording
def table_figures_in_unit(unit: str) -> str:
    return f"The figures are in {unit}."


@wording
def table_rows_aggregated(
    aggregate: str, run_columns: list[str], pooled_columns: list[str], time_column: str | None = None
) -> str:
    sentence = f"Each replication is the {aggregate} of its rows, by {listing(run_columns)}."
    if pooled_columns:
        sentence += f" That pools the values of {listing(pooled_columns)}."
    if time_column is None:
        return sentence
    return explained(
        sentence, f"A row's value holds until the next row's {time_column!r}, and a run ends at its last row."
    )


@wording
def table_replication_column(column: str) -> str:
    return f"Replications are identified by column {column!r}."


@wording
def table_index_not_paired(caller: Caller, columns: list[str]) -> str:
    return (
        f"Took {listing(columns)} for row or replication numbers, and did not pair on them. If equal numbers mean "
        f"common random numbers, give that column as {caller.name_of('replication')}."
    )
