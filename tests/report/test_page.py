import base64
import errno
import html.parser
import importlib.metadata
import os
import pathlib
import re

import attrs
import pytest
from matplotlib import pyplot

import simsel
from simsel.cli.delivery import Delivery
from simsel.results.base import Result
from simsel.results.text.display import Display, DisplayColumn

HOSTILE = '<script>alert("$x$")</script>" onload="x {{ 7*7 }} &amp;'


@attrs.frozen(kw_only=True, repr=False, eq=False, slots=False)
class Plain(Result):
    """A result without plots, with the same text in every place."""

    text: str = "plain"
    count: int = 1

    def _display(self):
        names = DisplayColumn(self.text, [self.text] * self.count, is_text=True)
        numbers = DisplayColumn("n", [str(i) for i in range(self.count)])
        return Display(headline=self.text, statements=[self.text], columns=[names, numbers])


class Page(html.parser.HTMLParser):
    def __init__(self, result, path, **words):
        super().__init__()
        self.tags, self.texts = [], []
        result.report(path, **words)
        self.feed(path.read_text(encoding="utf-8"))

    def handle_starttag(self, tag, attributes):
        self.tags.append((tag, dict(attributes)))

    def handle_data(self, data):
        if data.strip():
            self.texts.append((self.lasttag, data.strip()))

    def all(self, tag):
        return [attributes for name, attributes in self.tags if name == tag]

    def text(self, tag):
        return [text for name, text in self.texts if name == tag]


@pytest.fixture(scope="module")
def selection(tmp_path_factory):
    def model(streams, mean):
        return {"cost": streams["cost"].normal(mean, 1 + mean), "wait": streams["wait"].normal(mean, 1 + mean)}

    systems = {HOSTILE: {"mean": 0}, "b": {"mean": 2}}
    result = simsel.select(model, systems, goal="min", delta=1, response="cost", baseline="b")
    result = attrs.evolve(result, warnings=["First.", "Second."])
    page = Page(result, tmp_path_factory.mktemp("page") / "report.html")
    assert not pyplot.get_fignums()
    return result, page


def test_the_answer_and_its_warnings_come_first_and_the_method_last(selection):
    result, page = selection
    ids = [attributes["id"] for _, attributes in page.tags if "id" in attributes]
    assert ids == [
        "answer",
        "warnings",
        "change",
        "change-table",
        "table",
        "main-table",
        "plots",
        "appendix",
        "whole-table",
    ]
    texts = [text for _, text in page.texts]
    display = result._display()
    wanted = [display.question, display.headline, "Second.", "Plots", "Appendix", result.statement, result.rerun]
    places = [texts.index(text, texts.index(display.question)) for text in wanted]
    assert places == sorted(places) and HOSTILE in display.headline
    assert not re.search("probe|certificate|wealth|MCB", " ".join(texts[: texts.index("Appendix")]))
    assert importlib.metadata.version("simsel") in page.text("footer")[0]


def test_the_winner_stands_out_in_both_tables_of_systems(selection):
    _, page = selection
    change = [None] * 3  # the headings, and a row for each response
    assert [row.get("class") for row in page.all("tr")] == change + [None, "winner", None] * 2


def test_a_title_and_a_question_are_text(tmp_path):
    page = Page(Plain(), tmp_path / "report.html", title=HOSTILE, question=f"{HOSTILE}?")
    assert page.text("title") == page.text("h1") == [HOSTILE] and page.text("p")[0] == f"{HOSTILE}?"
    with pytest.raises(simsel.SimselError, match="title must be text"):
        Plain().report(tmp_path / "report.html", title=3)


def test_the_flags_for_a_title_and_a_question_need_a_report(tmp_path):
    Delivery(report=tmp_path / "report.html", title="Beds", question="How many?").deliver(Plain())
    assert "<h1>Beds</h1>" in (tmp_path / "report.html").read_text()
    assert "How many?" in (tmp_path / "report.html").read_text()
    with pytest.raises(simsel.SimselError, match="--report"):
        Delivery(title="Beds")


def test_the_plots_that_apply_are_embedded_with_captions_and_alt_text(selection):
    _, page = selection
    assert len(page.all("img")) == len(page.all("source")) == len(page.text("figcaption")) >= 5
    assert HOSTILE in page.all("img")[1]["alt"] and all(image["alt"] for image in page.all("img"))
    for wide, narrow in zip(page.all("img"), page.all("source"), strict=True):
        pngs = [base64.b64decode(url.removeprefix("data:image/png;base64,")) for url in (wide["src"], narrow["srcset"])]
        assert all(png.startswith(b"\x89PNG") for png in pngs)
        assert int.from_bytes(pngs[0][16:20]) > int.from_bytes(pngs[1][16:20])


def test_the_page_asks_for_nothing_and_runs_nothing(selection):
    _, page = selection
    attributes = [pair for _, each in page.tags for pair in each.items()]
    assert all(value.startswith(("data:", "#")) for key, value in attributes if key in ("src", "srcset", "href"))
    assert not page.all("script") and not any(key.startswith("on") for key, _ in attributes)
    (css,) = page.text("style")
    assert "@media print" in css and "url(" not in css and "@import" not in css


@pytest.mark.parametrize(("text", "shown"), [(HOSTILE, HOSTILE), ("病院\x00\x1b\udc80", r"病院\x00\x1b\udc80")])
def test_text_stays_text_everywhere(tmp_path, text, shown):
    page = Page(Plain(text=text, notes=[text], warnings=[text], rerun=text), tmp_path / "report.html")
    assert [tag for tag, found in page.texts if found == shown] == [
        "title",
        "p",
        "p",
        "strong",
        "th",
        "td",
        "li",
        "code",
    ]


def test_a_long_table_is_whole_in_the_appendix_and_empty_sections_are_left_out(tmp_path):
    page = Page(Plain(count=1000), tmp_path / "report.html")
    assert page.text("td")[1::2] == [str(i) for i in [*range(30), *range(1000)]]
    assert page.text("h2") == ["Results", "Appendix"] and page.text("h3") == ["The whole table"]


def test_a_run_without_replications_reports(tmp_path):
    page = Page(simsel.Selector(["a", "b"], goal="max", delta=1).result(), tmp_path / "report.html")
    assert page.text("p")[1].startswith("Undecided")


@pytest.mark.parametrize("name", ["missing/report.html", "", "nul\0.html"])
def test_an_unwritable_path_leaves_nothing(tmp_path, name):
    with pytest.raises(simsel.SimselError, match="Cannot write the report"):
        Plain().report(tmp_path / name)
    assert not list(tmp_path.iterdir())


def test_a_full_disk_spares_the_earlier_report(tmp_path, monkeypatch):
    def write_half(path, text, encoding):
        path.write_bytes(text[: len(text) // 2].encode(encoding))
        raise OSError(errno.ENOSPC, "No space left on device")

    path = tmp_path / "report.html"
    path.write_text("earlier")
    monkeypatch.setattr(pathlib.Path, "write_text", write_half)
    with pytest.raises(simsel.SimselError, match="No space left"):
        Plain().report(path)
    assert list(tmp_path.iterdir()) == [path] and path.read_text() == "earlier"


@pytest.mark.skipif(os.name != "posix", reason="needs symbolic links and file modes")
def test_overwriting_follows_a_link_and_keeps_the_mode(tmp_path):
    path, link = tmp_path / "report.html", tmp_path / "latest.html"
    path.touch(0o600)
    link.symlink_to(path)
    Plain().report(str(link))
    assert link.is_symlink() and "plain" in path.read_text() and path.stat().st_mode & 0o777 == 0o600


def test_a_report_suggests_no_call(tmp_path):
    runs = simsel.replicate(lambda streams, size: streams["u"].uniform(0, size), simsel.grid(size=[1, 2]), 5)
    for result, call in (runs, "simsel.compare"), (simsel.warmup([0] * 10 + [1, 2] * 45), "plot()"):
        result.report(tmp_path / "report.html")
        assert call in str(result)
        assert call not in (tmp_path / "report.html").read_text()
