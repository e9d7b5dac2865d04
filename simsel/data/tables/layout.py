"""Work out which columns hold the systems and the responses. It is an error if the table allows two answers."""

from collections.abc import Mapping, Sequence

import attrs

from simsel.data.tables import column_names
from simsel.data.tables.cells import is_integer, is_text
from simsel.data.tables.column_profile import CONVINCING_COUNT, ColumnProfile, is_count
from simsel.data.tables.options import ReaderOptions
from simsel.data.tables.row_filter import where_flag
from simsel.data.tables.step_columns import changes_within, is_step_column, rises_like_a_clock
from simsel.data.tables.summaries import refuse_summary_columns
from simsel.data.tables.table import Column, Table, names_of, rows_by_cells
from simsel.errors import SimselError, listing

# A column of text such as "agent" may be a factor if it has this many values or fewer. With more, it names entities.
_MAX_FACTOR_LEVELS = 5


class OneSystem(SimselError):
    """The table seems to be of one system, so it can be summarized but not compared."""


@attrs.frozen
class GivenColumns:
    """The columns that the user named. `known_means` has each control's column, with its mean or the column of that."""

    systems: Sequence[Column]
    responses: Sequence[Column]
    replication: Column | None
    known_means: Mapping[Column, float | Column]

    @property
    def controls(self) -> list[Column]:
        """The controls' columns, and then those that hold their means."""
        return [*self.known_means, *(mean for mean in self.known_means.values() if isinstance(mean, Column))]


@attrs.frozen
class TableLayout:
    """A long table has a row for each replication of each system, and the cells of `systems` name the systems.

    A wide table has no such columns. Each of its `responses` is a system.
    """

    systems: Sequence[Column]
    responses: Sequence[Column]
    indexes: Sequence[Column]
    without_numbers: Sequence[Column] = ()

    @property
    def is_wide(self) -> bool:
        return not self.systems


def choose_layout(table: Table, given: GivenColumns, options: ReaderOptions) -> TableLayout:
    """Complete what the user said."""
    taken = {*given.systems, *given.responses, given.replication, *given.controls}
    profiles = [ColumnProfile.of(column) for column in table.columns if column not in taken]
    indexes = [profile for profile in profiles if _is_index(profile, profiles, table)]
    if given.replication is not None:
        run_columns = [given.replication]
    else:
        run_columns = [profile.column for profile in indexes if column_names.is_run(profile.name)]
    runs = rows_by_cells(run_columns)
    entities = []
    if options.aggregates and runs:
        entities = [profile for profile in profiles if profile not in indexes and _labels_rows_of_runs(profile, runs)]
    indexes += entities
    others = [profile for profile in profiles if profile not in indexes]
    # These are the columns that could hold systems or responses.
    candidates = [profile for profile in others if profile.size > 0 and not _is_remark(profile)]
    if not given.systems and options.layout != "wide":
        _refuse_empty_system_column(table, others, is_needed=not options.is_overview and len(candidates) < 2)
    settings = [profile for profile in candidates if profile.could_be_system_codes() and profile.was_set()]
    changes = (changes_within(profile.column, runs) for profile in candidates if profile not in settings)
    if entities or (settings and options.aggregates and runs and any(own.any() and own.min() >= 0 for own in changes)):
        # Each run is one unbroken log, so what goes up and down during it is no setting of a system.
        settings = [profile for profile in settings if not _goes_up_and_down(profile.column, runs)]

    is_open = options.layout is None and not given.systems and not options.imply_long_layout
    could_be_wide = is_open and all(profile.is_numeric and not profile.names_systems for profile in candidates)
    if could_be_wide:
        refuse_summary_columns(table, _columns(candidates), error=OneSystem if run_columns else SimselError)
        _refuse_if_not_only_wide(table, candidates, _columns(indexes) + run_columns, has_settings=bool(settings))
    if could_be_wide or options.layout == "wide":
        responses = [profile.column for profile in candidates if profile.numbers and not _is_clock(profile.column)]
        without_numbers = [profile.column for profile in others if not profile.numbers]
        return TableLayout([], responses, _columns(indexes), without_numbers)

    systems = given.systems or [_system_column(table, candidates, settings, options, has_runs=bool(runs))]
    candidates = [profile for profile in candidates if profile.column not in systems]
    rows_by_system = rows_by_cells(systems)
    counters = [profile for profile in candidates if profile.counts_rows_within(rows_by_system)]
    not_counters = [profile for profile in candidates if profile not in counters]
    chosen = given.responses or _response_columns(table, not_counters or candidates, options)
    return TableLayout(systems, chosen, [column for column in _columns(indexes + counters) if column not in chosen])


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


def _labels_rows_of_runs(profile: ColumnProfile, runs: Sequence[Sequence[int]]) -> bool:
    """Whether the column gives the entities or the steps of every run the same labels, each once."""
    column = profile.column
    if profile.names_systems or (len(profile.counts) <= _MAX_FACTOR_LEVELS and not is_step_column(column)):
        return False
    are_shared = column.has_few_values() and len(profile.counts) == max(map(len, runs))
    return profile.counts_rows_within(runs) or (are_shared and column.is_distinct_within(runs))


def _goes_up_and_down(column: Column, runs: Sequence[Sequence[int]]) -> bool:
    changes = changes_within(column, runs)
    return bool((changes > 0).any() and (changes < 0).any())


def _refuse_empty_system_column(table: Table, profiles: Sequence[ColumnProfile], is_needed: bool) -> None:
    """`is_needed` says that the other columns are too few to be systems, whatever the empty one is called."""
    if any(profile.could_be_system_codes() or profile.could_be_labels() for profile in profiles):
        return
    for profile in profiles:
        if profile.size == 0 and (is_needed or column_names.is_system(profile.name)):
            raise SimselError(f"{table.origin.name}: column {profile.name!r} is empty. Fill it in, or remove it.")


def _refuse_if_not_only_wide(
    table: Table, candidates: Sequence[ColumnProfile], indexes: Sequence[Column], has_settings: bool
) -> None:
    codes = [profile for profile in candidates if profile.could_be_system_codes()]
    signs = [f"column {profile.name!r} repeats its values" for profile in codes]
    signs += [f"column {index.name!r} starts its count again" for index in indexes if ColumnProfile.of(index).repeats]
    if signs:
        error = SimselError if has_settings else OneSystem
        raise error(
            f"{table.origin.name} could be long or wide: {signs[0]}, as it would with a row for each "
            "replication of each system. If so, give --system and --response; if each column is a system, give "
            f"--layout wide. The columns are {listing(names_of(table.columns))}."
        )
    for profile in candidates:
        if profile.could_be_row_numbers() and is_count(profile.numbers):
            raise SimselError(
                f"{table.origin.name}: column {profile.name!r} could be a system or row numbers. "
                "If it is a system, give --layout wide; if not, name it 'replication' or remove it."
            )


def _system_column(
    table: Table,
    candidates: Sequence[ColumnProfile],
    settings: list[ColumnProfile],
    options: ReaderOptions,
    has_runs: bool,
) -> Column:
    """The only column that could name the systems."""
    labels = [profile for profile in candidates if profile.could_be_labels()]
    named = [profile for profile in labels if profile.names_systems]
    possible = [profile for profile in labels if profile.varies] or (named or labels)[:1]
    if options.is_overview and not possible:
        possible = settings
    elif not options.is_overview and (options.response_names or not possible):
        # With the response known, a column of settings may be a second factor. Otherwise it is the response,
        # or makes the response ambiguous.
        rows_by_label = rows_by_cells(_columns(possible))
        codes = [profile for profile in candidates if profile.could_be_system_codes() and profile not in possible]
        possible += [profile for profile in codes if not profile.counts_rows_within(rows_by_label)]
    steps = [profile for profile in possible if is_step_column(profile.column)]
    possible = [profile for profile in possible if profile not in steps or len(profile.counts) <= _MAX_FACTOR_LEVELS]
    possible = [profile for profile in possible if profile not in steps or not profile.is_numeric] or possible
    if len(possible) == 1:
        return possible[0].column

    texts = [profile for profile in candidates if not profile.is_numeric]
    if not possible and not has_runs:
        refuse_summary_columns(table, [column for column in table.columns if column not in _columns(texts)])
    if texts and not possible and not (has_runs and options.is_overview):
        raise SimselError(
            f"{table.origin.name}: column {texts[0].name!r} holds text such as {next(iter(texts[0].counts))!r}, but no "
            "name in it recurs. If it names the systems, each has one row, and so no replications; unless the columns "
            "are the replications, which --layout rows reads transposed. If each is a system, give --layout wide."
        )
    raise _unclear_systems_error(table, _columns(possible))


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
    return SimselError(message) if possible else OneSystem(message)


def _response_columns(table: Table, candidates: Sequence[ColumnProfile], options: ReaderOptions) -> list[Column]:
    """The columns that could hold the responses. Only an overview may have several."""
    numeric = [profile.column for profile in candidates if profile.is_numeric]
    possible = [column for column in numeric if not is_step_column(column)] or numeric
    if len(possible) > 1 and not options.is_overview:
        raise SimselError(
            f"{table.origin.name}: the response could be any of {listing(names_of(possible))}. Choose it with "
            "--response, or give --layout wide if each is a system."
        )
    if possible:
        return possible
    texts = (f" ({each.name!r} holds {cell!r})" for each in candidates for cell in each.counts if is_text(cell))
    raise SimselError(
        f"{table.origin.name} has no column of numbers to use as the response{next(texts, '')}. "
        "Write it as numbers, or as true and false and name it with --response."
    )
