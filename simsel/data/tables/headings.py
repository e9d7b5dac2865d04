"""What a column's name suggests that it holds."""

import re
from collections.abc import Callable

from simsel.data.tables.cells import fold

_NUMBER = r"[ .]?(?:number|num|no\.?|nr\.?|id|index|#)"
_RUN = r"rep|repl|replication|replicate|repetition|run|trial|iter|iteration"
_COUNTED = rf"(?:{_RUN}|sample|obs|observation)s?"
_SEED = r"(?:random ?|rng )?seed"


def _matcher(pattern: str) -> Callable[[object], bool]:
    compiled = re.compile(pattern)
    return lambda name: compiled.fullmatch(fold(name).strip("[]")) is not None


_ROW = r"index|idx|id|row|no\.?|nr\.?|#|unnamed: \d+|level \d+|\.\.\.1"
is_index = _matcher(rf"{_COUNTED}(?:{_NUMBER})?|(?:sim|simulation){_NUMBER}|{_SEED}|{_ROW}")
is_run = _matcher(rf"(?:(?:{_RUN})s?|sim|simulation)(?:{_NUMBER})?|{_SEED}")
# With one value for a whole system, these are settings: how many runs there were, or the first seed.
is_run_setting = _matcher(rf"(?:{_RUN})s|{_SEED}|sim|simulation")
is_run_label = _matcher(rf"(?:{_COUNTED}|seed)[ .#]*\d+")
is_system = _matcher(
    r"(?:system|scenario|policy|design|alternative|config|configuration|treatment|variant) ?(?:id|name|number|no\.?)?"
)
is_remark = _matcher(r"(?:note|remark|comment|description)s?")
_ENTITY = r"patient|customer|entity|agent|person|passenger|vehicle|caller|client|work item"
is_tick = _matcher(rf"(?:(?:time ?)?step|tick)(?:{_NUMBER})?")
is_entity = _matcher(
    rf"(?:{_ENTITY}|who)(?:{_NUMBER}|[ .]?name|[ .]?serial ?number)?"
    rf"|(?:order|part|item|call|request|packet|event|job|case){_NUMBER}"
)
is_entity_label = _matcher(rf"(?:{_ENTITY}|job)[ .#]*\d+")
# These are steps only if they rise from row to row, since a time can be a response and a day a replication.
is_clock = _matcher(
    r"now|clock|time ?stamp|minute|hour"
    r"|(?:t|(?:sim |simulation |model |arrival )? ?time)(?: ?[(\[]\w+[)\]]?| (?:s|sec|mins?|minutes|h|hours))?"
)
is_calendar = _matcher(r"date|day|week|month|year|period|shift")
is_measure = _matcher(r"(?:metric|measure|kpi|statistic|stat|indicator)(?: name)?")
# As melting a table leaves it, whether its columns were systems or measures.
is_variable = _matcher(r"variable|name|key|output|response|result|identifier")
is_value = _matcher(r"value|val|result")

_QUANTITY = re.compile(
    r"wait|util|throughput|cost|profit|revenue|delay|queue|length|time|count|arriv|served|rate|occupan|tardi|makespan"
    r"|stay|sojourn|wip\b|los\b|idle|busy|lost|balk|reneg|stock ?out|backlog|inventory|availab|latency|breach"
    r"|seen|death|admission|produced|output"
)
_FILLER = re.compile(r"mean|avg|average|total|max|min|median|in|of|per|system|service|number|num|n|q|cycle|flow|lead")


def quantities(name: str) -> tuple[frozenset[str], bool]:
    """The quantities that a name mentions, such as a wait or a cost, and whether it says nothing else."""
    words = re.findall(r"[a-z]+", re.sub(r"(?<=[a-z])(?=[A-Z])|\(.*\)", " ", name).lower())
    found = [_QUANTITY.match(word) for word in words]
    pure = all(match or _FILLER.fullmatch(word) for word, match in zip(words, found, strict=True))
    return frozenset(match[0] for match in found if match), pure
