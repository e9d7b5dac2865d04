"""What the user says about a table of results."""

from collections.abc import Mapping

import attrs

from simsel.data.tables.aggregation import NO_AGGREGATE, aggregate_name
from simsel.data.tables.row_filter import as_list
from simsel.errors import SimselError, one_of


@attrs.frozen(kw_only=True)
class ReaderOptions:
    """The options of `read_results`. `controls` maps a column to its known mean, or to the column that holds it."""

    system: list[str] = attrs.field(default=None, converter=as_list)
    response: str | None = None
    replication: str | None = None
    controls: Mapping[str, float | str] | None = None
    where: Mapping[str, object] | None = None
    aggregate: str | float | None = None
    layout: str | None = None
    header: bool | None = None
    sheet: str | None = None
    encoding: str | None = None
    delimiter: str | None = None
    decimal: str | None = None
    is_overview: bool = False  # as for `summarize`, which takes several responses and a single system
    responses: list[str] = attrs.field(default=None, converter=as_list)  # those that an overview names

    def __attrs_post_init__(self) -> None:
        if self.controls is not None and not isinstance(self.controls, Mapping):
            raise SimselError(f"controls must map each control column to its known mean, not {self.controls!r}.")
        if self.where is not None and not isinstance(self.where, Mapping):
            raise SimselError(f"where must map a column to the value to keep, or to a list, not {self.where!r}.")
        if len(as_list(self.response)) > 1:
            raise SimselError(f"response must name one column, not {self.response!r}.")
        if self.aggregates:
            aggregate_name(self.aggregate)  # so that a bad name is reported before any file is read
        if self.layout is not None:
            one_of("layout", self.layout, ("long", "wide", "rows"))
        if self.layout == "wide" and self.imply_long_layout:
            raise SimselError(
                "--system, --response and --control name columns of a long table, so they do not go with "
                "--layout wide, where each column is a system."
            )
        if self.layout == "rows" and not self.allow_rows_layout:
            raise SimselError(
                "--response, --replication, --control and --aggregate do not go with --layout rows, where each "
                "column is a replication. To pair by column, give --paired."
            )

    @property
    def aggregates(self) -> bool:
        return self.aggregate not in (None, NO_AGGREGATE)

    @property
    def response_names(self) -> list[str]:
        return self.responses or as_list(self.response)

    @property
    def imply_long_layout(self) -> bool:
        return bool(self.system or self.response_names or self.controls)

    @property
    def allow_rows_layout(self) -> bool:
        return not self.controls and not self.response_names and self.replication is None and self.aggregate is None

    @property
    def expected_columns(self) -> list[str]:
        """The columns that should be in the header."""
        return [*self.system, *self.response_names, *as_list(self.replication)]
