"""Work out which columns hold the systems and the responses. It is an error if the table allows two answers."""

from collections.abc import Sequence

import attrs

from simsel.data.tables import column_names
from simsel.data.tables.cells import is_integer, is_number
from simsel.data.tables.column_profile import CONVINCING_COUNT, ColumnProfile, is_count
from simsel.data.tables.non_data_rows import is_summary
from simsel.data.tables.row_filter import where_flag
from simsel.data.tables.step_columns import is_step_column, rises_like_a_clock
from simsel.data.tables.table import Column, Table, names_of
from simsel.errors import SimselError, listing

# A column of text such as "agent" may be a factor if it has this many values or fewer. With more, it names entities.
_MAX_FACTOR_LEVELS = 5


class SeveralResponses(SimselError):
    """Any of the columns `responses` could be meant. `systems` are the columns that name the systems."""

    def __init__(self, message: str, responses: Sequence[str] = (), systems: Sequence[str] = ()) -> None:
        super().__init__(message)
        self.responses = responses
        self.systems = systems


@attrs.frozen
class LongLayout:
    """A row for each replication of each system. The cells of the columns `systems` name the systems."""

    systems: Sequence[Column]
    response: Column
    indexes: Sequence[Column]


@attrs.frozen
class WideLayout:
    """A column for each system."""

    systems: Sequence[Column]
    indexes: Sequence[Column]
    without_numbers: Sequence[Column]


def choose_layout(
    table: Table,
    given_layout: str | None,
    systems: Sequence[Column],
    response: Column | None,
    reserved: Sequence[Column],
) -> LongLayout | WideLayout:
    """Complete what the user said. The `reserved` columns are the replication column and the controls."""
    taken = [*systems, response, *reserved]
    profiles = [ColumnProfile.of(column) for column in table.columns if column not in taken]
    indexes = [profile for profile in profiles if _is_index(profile, profiles, table)]
    index_columns = _columns(indexes)
    others = [profile for profile in profiles if profile.column not in index_columns]
    # These are the columns that could hold systems or responses.
    candidates = [profile for profile in others if profile.size > 0 and not _is_remark(profile)]

    is_wide = given_layout == "wide"
    if given_layout is None and all(profile.is_numeric and not profile.names_systems for profile in candidates):
        reserved_profiles = [ColumnProfile.of(column) for column in reserved]
        _refuse_if_could_be_long(table, candidates, indexes + reserved_profiles)
        _refuse_if_could_be_row_numbers(table, candidates)
        is_wide = True
    if is_wide:
        return WideLayout(
            systems=[profile.column for profile in candidates if profile.numbers and not _is_clock(profile.column)],
            indexes=index_columns,
            without_numbers=[profile.column for profile in others if not profile.numbers],
        )
    return _long_layout(table, candidates, index_columns, systems, response)


def _long_layout(
    table: Table,
    candidates: Sequence[ColumnProfile],
    indexes: list[Column],
    systems: Sequence[Column],
    response: Column | None,
) -> LongLayout:
    if not systems:
        systems = [_system_column(table, candidates, is_response_known=response is not None)]
    candidates = [profile for profile in candidates if profile.column not in systems]
    counters = [profile.column for profile in candidates if profile.counts_rows_within(systems)]
    if response is None:
        not_counters = [profile for profile in candidates if profile.column not in counters]
        response = _response_column(table, not_counters or candidates, systems)
    return LongLayout(systems, response, [column for column in indexes + counters if column is not response])


def _columns(profiles: Sequence[ColumnProfile]) -> list[Column]:
    return [profile.column for profile in profiles]


def _is_remark(profile: ColumnProfile) -> bool:
    return not profile.is_numeric and column_names.is_remark(profile.name)


def _is_clock(column: Column) -> bool:
    return is_step_column(column) and rises_like_a_clock(column)


def _is_index(profile: ColumnProfile, profiles: Sequence[ColumnProfile], table: Table) -> bool:
    """Whether the column numbers or labels the rows or the runs."""
    if profile.size == 0:
        return False
    if not profile.is_numeric:
        if all(column_names.is_run_label(cell) for cell in profile.counts):
            return True
        return not profile.repeats and column_names.is_index(profile.name)
    if column_names.is_index(profile.name) or _is_unnamed_first_column(profile.column, table):
        return profile.is_whole
    if not profile.could_be_row_numbers():
        return False
    if profile.size >= CONVINCING_COUNT:
        return True
    # A short 1, 2, 3 could be responses, unless it stands out from fractions.
    others_have_fractions = any(other.is_numeric and not other.is_whole for other in profiles)
    return others_have_fractions and all(is_integer(cell) for cell in profile.counts)


def _is_unnamed_first_column(column: Column, table: Table) -> bool:
    """Whether the column is where pandas and R write their index, under a blank in the header."""
    return column is table.columns[0] and not column.has_name and any(other.has_name for other in table.columns)


def _refuse_if_could_be_long(
    table: Table, candidates: Sequence[ColumnProfile], indexes: Sequence[ColumnProfile]
) -> None:
    signs = [f"column {profile.name!r} repeats its values" for profile in candidates if profile.could_be_system_codes()]
    signs += [f"column {profile.name!r} starts its count again" for profile in indexes if profile.repeats]
    if signs:
        raise SimselError(
            f"{table.origin.name} could be long or wide: {signs[0]}, as it would with a row for each "
            "replication of each system. If so, give --system and --response; if each column is a system, give "
            f"--layout wide. The columns are {listing(names_of(table.columns))}."
        )


def _refuse_if_could_be_row_numbers(table: Table, candidates: Sequence[ColumnProfile]) -> None:
    for profile in candidates:
        if profile.could_be_row_numbers() and is_count(profile.numbers):
            raise SimselError(
                f"{table.origin.name}: column {profile.name!r} could be a system or row numbers. "
                "If it is a system, give --layout wide; if not, name it 'replication' or remove it."
            )


def _without_steps(profiles: Sequence[ColumnProfile]) -> list[ColumnProfile]:
    """The profiles but for those of steps or entities; or all of them, if that would leave none."""
    kept = []
    for profile in profiles:
        could_be_factor = not profile.is_numeric and len(profile.counts) <= _MAX_FACTOR_LEVELS
        if could_be_factor or not is_step_column(profile.column):
            kept.append(profile)
    return kept or list(profiles)


def _system_column(table: Table, candidates: Sequence[ColumnProfile], is_response_known: bool) -> Column:
    """The only column that could name the systems."""
    labels = [
        profile for profile in candidates if profile.names_systems or (profile.repeats and not profile.is_numeric)
    ]
    possible = [profile for profile in labels if profile.varies] or labels
    # With the response known, a column of settings may be a second factor. Otherwise it is the response,
    # or makes the response ambiguous.
    if is_response_known or not possible:
        possible = possible + _settings(candidates, _columns(possible))
    possible = _without_steps(possible)
    if len(possible) == 1:
        return possible[0].column

    texts = [profile for profile in candidates if not profile.is_numeric]
    if texts and not possible:
        raise _no_name_recurs_error(table, texts[0])
    raise _unclear_systems_error(table, _columns(possible))


def _settings(candidates: Sequence[ColumnProfile], label_columns: Sequence[Column]) -> list[ColumnProfile]:
    """Columns of numbers that could tell systems apart, and do not just count the rows of each label."""
    return [
        profile
        for profile in candidates
        if profile.could_be_system_codes()
        and profile.column not in label_columns
        and not profile.counts_rows_within(label_columns)
    ]


def _no_name_recurs_error(table: Table, texts: ColumnProfile) -> SimselError:
    summaries = [column.name for column in table.columns if is_summary(column.name)]
    if len(summaries) > 1:
        return SimselError(
            f"{table.origin.name} holds summaries ({listing(summaries)}), with one row for each of "
            f"{texts.name!r}. Give the replications themselves, a row for each."
        )
    example = next(iter(texts.counts))
    return SimselError(
        f"{table.origin.name}: column {texts.name!r} holds text such as {example!r}, but no name in it "
        "recurs. If it names the systems, each has one row, and so no replications; unless the columns are the "
        "replications, which --layout rows reads transposed. If each column is a system, give --layout wide."
    )


def _unclear_systems_error(table: Table, possible: Sequence[Column]) -> SimselError:
    cause = "no column seems to name the systems"
    if possible:
        cause = f"the system could be in {listing(names_of(possible))}"
    message = (
        f"{table.origin.name}: {cause}. Give --system and --response (--system once for each factor); or --layout wide "
        "if each column of numbers is a system; or, if the table is of one system, a file or a sheet for each."
    )
    measures = [column for column in possible if column_names.is_measure(column.name)]
    if measures:
        message += f" Choose one measure, as in {where_flag(measures[0], 0)}"
    return SimselError(message)


def _response_column(table: Table, candidates: Sequence[ColumnProfile], systems: Sequence[Column]) -> Column:
    """The only column that could hold the responses."""
    possible = _columns(_without_steps([profile for profile in candidates if profile.is_numeric]))
    if len(possible) == 1:
        return possible[0]
    if possible:
        raise SeveralResponses(
            f"{table.origin.name}: the response could be any of {listing(names_of(possible))}. Choose it with "
            "--response, or give --layout wide if each is a system.",
            responses=names_of(possible),
            systems=[column.name for column in systems if column in table.columns],
        )
    raise SimselError(
        f"{table.origin.name} has no column of numbers to use as the response{_example_of_text(candidates)}. "
        "Write it as numbers, or as true and false and name it with --response."
    )


def _example_of_text(profiles: Sequence[ColumnProfile]) -> str:
    for profile in profiles:
        for cell in profile.counts:
            if not is_number(cell):
                return f" ({profile.name!r} holds {cell!r})"
    return ""
