"""What every result can do: print, convert, plot and write a report."""

import math
import os
from collections.abc import Callable, Iterable, Mapping
from typing import TYPE_CHECKING, Any, ClassVar, TypeVar

import attrs
import numpy as np

from simsel.errors import one_of
from simsel.findings import Alarm, Finding, Message, Sentence, as_strings
from simsel.results.text.display import Display, as_html, as_text
from simsel.results.text.wording import Caller, word

if TYPE_CHECKING:
    import pandas
    from matplotlib.axes import Axes

_SENTENCE_ATTRIBUTES = ("warnings", "notes", "statement", "caveats", "stopped", "reason", "out_of_step")
BULK = {"bulk": True}  # marks raw data, which a result offers but leaves out of `to_dict`


@attrs.frozen(kw_only=True, repr=False, eq=False, slots=False)
class Result:
    """Base of the results, which all print, convert, plot and write a report in the same way.

    Attributes
    ----------
    warnings : list of str
        Why the answer may be wrong.
    notes : list of str
        How it came about.
    rerun : str
        The call that repeats it, where there is one.
    plots : tuple of str
        The kinds that `plot` takes.

    Examples
    --------
    >>> result = simsel.screen({"a": [1, 2, 3], "b": [11, 12, 13]}, goal="min")
    >>> result.to_frame()
      system  mean  replications  survived
    0      a   2.0             3      True
    1      b  12.0             3     False
    >>> result.plots, result.warnings
    (('means',), [])
    """

    warnings: list[str] = attrs.field(factory=list, converter=as_strings)
    notes: list[str] = attrs.field(factory=list, converter=as_strings)
    rerun: str = ""
    _findings: Mapping[str, Finding] = attrs.Factory(dict)  # the finding behind each sentence in the attributes

    plots: ClassVar[tuple[str, ...]] = ()

    def __attrs_post_init__(self) -> None:
        """Users get plain strings, which any library can save. The findings are kept beside them."""
        findings = dict(self._findings)

        def plain(text: str) -> str:
            if not isinstance(text, Sentence):
                return text
            findings[str(text)] = text.finding
            return str(text)

        for name, value in _with_each_sentence(self, plain).items():
            object.__setattr__(self, name, value)
        object.__setattr__(self, "_findings", findings)

    def _display_with_alarms(self) -> Display:
        alarms = [warning for warning in self.warnings if isinstance(self._findings.get(warning), Alarm)]
        return attrs.evolve(self._display(), alarms=alarms)

    def _display(self) -> Display:
        raise NotImplementedError

    def to_records(self) -> list[dict[str, Any]]:
        """The table, unrounded and whole, as a dict for each row."""
        raise NotImplementedError

    def to_dict(self) -> dict[str, Any]:
        """The attributes, but for raw data, ready for ``json.dumps``. Infinities and NaN become None."""
        names = [
            field.name for field in attrs.fields(type(self)) if not field.name.startswith("_") and not field.metadata
        ]
        return {name: jsonable(getattr(self, name)) for name in names[3:] + names[:2]}

    def to_frame(self) -> "pandas.DataFrame":
        """The table, unrounded and whole, as a pandas DataFrame."""
        import pandas

        return pandas.DataFrame(self.to_records())

    def plot(self, kind: str | None = None, *, ax: "Axes | None" = None, **options: Any) -> "Axes":
        """Draw the result.

        Parameters
        ----------
        kind : str, optional
            One of ``plots``; by default the first that applies.
        ax : matplotlib.axes.Axes, optional
            Where to draw; by default on a new figure.
        **options
            The plot's own, which :doc:`/results` lists.

        Returns
        -------
        matplotlib.axes.Axes
            Its ``figure`` can be saved.
        """
        from simsel.report.plots import draw

        return draw(
            self, self.plots if self.plots and not kind else [one_of("plot", kind or "", self.plots)], ax, options
        )

    def report(self, path: str | os.PathLike[str]) -> None:
        """Write one self-contained HTML page: the answer, plots, the table, warnings and how to rerun it.

        Parameters
        ----------
        path : str or path
            The file to write.
        """
        from simsel.report.page import write_page

        write_page(self, self._display_with_alarms(), path)

    def __repr__(self) -> str:
        return as_text(self._display_with_alarms().shortened())

    def _repr_html_(self) -> str:
        return as_html(self._display_with_alarms().shortened())


AnyResult = TypeVar("AnyResult", bound=Result)


def findings_of(result: Result, sentences: Iterable[str] | None = None) -> list[Message]:
    """The findings behind some of a result's sentences, or behind them all. A third party's string stays a string."""
    if sentences is None:
        sentences = []
        _with_each_sentence(result, sentences.append)
    return [result._findings.get(sentence, sentence) for sentence in sentences]


def worded_for(caller: Caller, result: AnyResult) -> AnyResult:
    """The same result, with its findings worded in this caller's terms."""

    def reworded(sentence: str) -> str:
        if sentence not in result._findings:
            return sentence
        return word(result._findings[sentence], caller)

    return attrs.evolve(result, **_with_each_sentence(result, reworded))


def _with_each_sentence(result: Result, function: Callable[[str], Any]) -> dict[str, Any]:
    """The result's attributes that hold sentences, with `function` applied to each sentence."""
    changed: dict[str, Any] = {}
    for name in _SENTENCE_ATTRIBUTES:
        value = getattr(result, name, None)
        if isinstance(value, str):
            changed[name] = function(value)
        elif isinstance(value, list):
            changed[name] = [function(sentence) for sentence in value]
        elif isinstance(value, dict):
            changed[name] = {key: function(sentence) for key, sentence in value.items()}
    return changed


def jsonable(value: Any) -> Any:
    """Plain lists, dicts and finite numbers."""
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, Mapping):
        return {str(key): jsonable(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [jsonable(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value


def figure(value: float | None, resolution: float, signed: bool = False) -> str:
    """A number with enough decimals to show a hundredth of `resolution`; blank for none."""
    if value is None or math.isnan(value):
        return ""
    decimals = max(0, 2 - math.floor(math.log10(resolution))) if 0 < resolution < math.inf else 3
    form = ".4g" if decimals > 9 or abs(value) >= 1e15 else f",.{decimals}f"
    return format(value + 0.0, "+z" + form if signed else "z" + form)


def end_figure(value: float, resolution: float) -> str:
    """The end of an interval against the best of the others. These are often 0 by construction, not by rounding."""
    return "0" if value == 0 else figure(value, resolution, signed=True)
