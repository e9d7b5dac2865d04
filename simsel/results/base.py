"""What every result can do: print, convert, plot and write a report."""

import math
import os
from collections.abc import Callable, Iterable, Mapping
from typing import TYPE_CHECKING, Any, ClassVar, TypeVar

import attrs
import numpy as np

from simsel.errors import one_of
from simsel.findings import Finding, Message, Sentence, as_strings
from simsel.results.text.display import Display
from simsel.results.text.layout import as_html, as_text
from simsel.results.text.notes import with_findings
from simsel.results.text.wording import Caller, word

if TYPE_CHECKING:
    import pandas
    from matplotlib.axes import Axes

_SENTENCE_ATTRIBUTES = ("warnings", "notes", "statement", "caveats", "stopped", "reason", "out_of_step")
BULK = {"bulk": True}  # marks raw data, which a result offers but leaves out of `to_dict`


class _Text(str):
    """Text that a notebook or a prompt shows as it is, without quotes and escaped line ends."""

    def __repr__(self) -> str:
        return str(self)


@attrs.frozen(kw_only=True, repr=False, eq=False, slots=False)
class Result:
    """Base of the results, which all print, convert, plot and write a report in the same way.

    Attributes
    ----------
    warnings : list of str
        Why the answer may be wrong.
    notes : list of str
        How it came about. `details` shows them.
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
    _caller: Caller = Caller.PYTHON  # in whose terms the result prints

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

    @property
    def details(self) -> str:
        """The full text: what the result prints, with every column, the method, its assumptions and the notes."""
        return _Text(as_text(self._display_with_findings().whole(self._caller)))

    def _display_with_findings(self) -> Display:
        return with_findings(self._display(), self.notes, self.warnings, self._findings, self._caller)

    def _display(self) -> Display:
        """What the result says. Each kind of result has a function in `results/text` that builds it."""
        raise NotImplementedError

    def to_records(self) -> list[dict[str, Any]]:
        """The table, unrounded and whole, as a dict for each row."""
        raise NotImplementedError

    def to_dict(self) -> dict[str, Any]:
        """The attributes, but for raw data, ready for ``json.dumps``. Infinities and NaN become None."""
        inherited = attrs.fields_dict(Result)
        names = []
        for field in attrs.fields(type(self)):
            is_private = field.name.startswith("_")
            is_raw_data = "bulk" in field.metadata
            if not (is_private or is_raw_data or field.name in inherited):
                names.append(field.name)
        names += ["warnings", "notes"]
        return {name: jsonable(getattr(self, name)) for name in names}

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

        if self.plots and not kind:
            return draw(self, self.plots, ax, options)
        chosen = one_of("plot", kind or "", self.plots)
        return draw(self, [chosen], ax, options)

    def report(self, path: str | os.PathLike[str], title: str | None = None, question: str | None = None) -> None:
        """Write one self-contained HTML page: the answer, the table and plots, with the method in an appendix.

        Parameters
        ----------
        path : str or path
            The file to write.
        title : str, optional
            The page's heading; by default "Simulation results".
        question : str, optional
            What was asked, in your reader's words; by default simsel's own wording of it.
        """
        from simsel.report.page import write_page

        write_page(self, self._display_with_findings(), path, title, question)

    def __repr__(self) -> str:
        return as_text(self._display_with_findings().brief(self._caller))

    def _repr_html_(self) -> str:
        return as_html(self._display_with_findings().brief(self._caller))


AnyResult = TypeVar("AnyResult", bound=Result)


def findings_of(result: Result, sentences: Iterable[str] | None = None) -> list[Message]:
    """The findings behind some of a result's sentences, or behind them all. A third party's string stays a string."""
    if sentences is None:
        sentences = []
        _with_each_sentence(result, sentences.append)
    return [result._findings.get(sentence, sentence) for sentence in sentences]


def worded_for(caller: Caller, result: AnyResult) -> AnyResult:
    """The same result, with its findings and all that it prints worded in this caller's terms."""

    def reworded(sentence: str) -> str:
        if sentence not in result._findings:
            return sentence
        return word(result._findings[sentence], caller)

    return attrs.evolve(result, caller=caller, **_with_each_sentence(result, reworded))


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
    """The value as plain lists, dicts and finite numbers. Infinities and NaN become None."""
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, Mapping):
        return {str(key): jsonable(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [jsonable(item) for item in value]
    if isinstance(value, float) and not math.isfinite(value):
        return None
    return value
