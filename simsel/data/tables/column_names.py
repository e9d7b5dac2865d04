"""What a column's name suggests that it holds."""

import re
from collections.abc import Callable

from simsel.data.tables.cells import name_key

_NUMBER_SUFFIX = r"[ .]?(?:number|num|no\.?|nr\.?|id|index|#)"
_RUN = r"rep|repl|replication|replicate|repetition|run|trial|iter|iteration"
_RUN_OR_OBSERVATION = rf"(?:{_RUN}|sample|obs|observation)s?"
_SEED = r"(?:random ?|rng )?seed"
_ROW = r"index|idx|id|row|no\.?|nr\.?|#|unnamed: \d+|level \d+|\.\.\.1"
_ENTITY = r"patient|customer|entity|agent|person|passenger|vehicle|caller|client|work item"


def _matcher(pattern: str) -> Callable[[object], bool]:
    """A test of whether a whole name fits the pattern. NetLogo's square brackets around a name are ignored."""
    compiled = re.compile(pattern)

    def matches(name: object) -> bool:
        return compiled.fullmatch(name_key(name).strip("[]")) is not None

    return matches


# Columns that number the rows or the runs.
is_index = _matcher(rf"{_RUN_OR_OBSERVATION}(?:{_NUMBER_SUFFIX})?|(?:sim|simulation){_NUMBER_SUFFIX}|{_SEED}|{_ROW}")
is_run = _matcher(rf"(?:(?:{_RUN})s?|sim|simulation)(?:{_NUMBER_SUFFIX})?|{_SEED}")
# With one value for a whole system, these are settings: how many runs there were, or the first seed.
is_run_setting = _matcher(rf"(?:{_RUN})s|{_SEED}|sim|simulation")
is_run_count = _matcher(rf"(?:{_RUN_OR_OBSERVATION})(?<=s)")
# The name of one run, such as "Rep 3".
is_run_label = _matcher(rf"(?:{_RUN_OR_OBSERVATION}|seed)[ .#]*\d+")

is_system = _matcher(
    r"(?:system|scenario|policy|design|alternative|config|configuration|treatment|variant) ?(?:id|name|number|no\.?)?"
)
is_remark = _matcher(r"(?:note|remark|comment|description)s?")

# Columns that number the steps or the entities within a run.
is_tick = _matcher(rf"(?:(?:time ?)?step|tick)(?:{_NUMBER_SUFFIX})?")
is_entity = _matcher(
    rf"(?:{_ENTITY}|who)(?:{_NUMBER_SUFFIX}|[ .]?name|[ .]?serial ?number)?"
    rf"|(?:order|part|item|call|request|packet|event|job|case){_NUMBER_SUFFIX}"
)
# The name of one entity, such as "patient 12".
is_entity_label = _matcher(rf"(?:{_ENTITY}|job)[ .#]*\d+")
# These two are steps only if they rise from row to row, since a time can be a response and a day a replication.
is_clock = _matcher(
    r"now|clock|time ?stamp|minute|hour"
    r"|(?:t|(?:sim |simulation |model |arrival )? ?time)(?: ?[(\[]\w+[)\]]?| (?:s|sec|mins?|minutes|h|hours))?"
)
is_calendar = _matcher(r"date|day|week|month|year|period|shift")

# A column that says what each row measures.
is_measure = _matcher(r"(?:metric|measure|kpi|statistic|stat|indicator)(?: name)?")
# The two columns of a melted table, whether the original columns were systems or measures.
is_variable = _matcher(r"variable|name|key|output|response|result|identifier")
is_value = _matcher(r"value|val|result")

_QUANTITY = re.compile(
    r"wait|util|throughput|cost|profit|revenue|delay|queue|length|time|count|arriv|served|rate|occupan|tardi|makespan"
    r"|stay|sojourn|wip\b|los\b|idle|busy|lost|balk|reneg|stock ?out|backlog|inventory|availab|latency|breach"
    r"|seen|death|admission|produced|output"
)
_QUALIFIER = re.compile(
    r"mean|avg|average|total|max|min|median|in|of|per|system|service|number|num|n|q|cycle|flow|lead"
)
_CAMEL_CASE_BREAK_OR_BRACKETS = re.compile(r"(?<=[a-z])(?=[A-Z])|\(.*\)")


def quantities_in(name: str) -> frozenset[str]:
    """The quantities that a name mentions, such as a wait or a cost."""
    matches = [_QUANTITY.match(word) for word in _words(name)]
    return frozenset(match[0] for match in matches if match)


def names_only_quantities(name: str) -> bool:
    """Whether every word of a name is a quantity or qualifies one, as in "mean wait"."""
    return all(_QUANTITY.match(word) or _QUALIFIER.fullmatch(word) for word in _words(name))


def _words(name: str) -> list[str]:
    spaced = _CAMEL_CASE_BREAK_OR_BRACKETS.sub(" ", name)
    return re.findall(r"[a-z]+", spaced.lower())
