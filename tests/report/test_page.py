import base64
import errno
import html.parser
import importlib.metadata
import os
import pathlib

import attrs
import pytest
from matplotlib import pyplot
from report import drawn

import simsel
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
    def __init__(self, result, path):
        super().__init__()
        self.tags, self.texts = [], []
        result.report(path)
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
    result = simsel.select(drawn.noisy, {HOSTILE: {"mean": 0}, "b": {"mean": 2}}, goal="min", delta=1)
    result = attrs.evolve(result, warnings=["First.", "Second."])
    page = Page(result, tmp_path_factory.mktemp("page") / "report.html")
    assert not pyplot.get_fignums()
    return result, page


def test_the_decision_comes_first_with_a_pointer_to_the_warnings(selection):
    result, page = selection
    texts = [text for _, text in page.texts]
    wanted = [page.text("h1")[0], result.statement, "the 2 warnings below", "Plots", "Table", "Second.", result.rerun]
    places = [texts.index(text) for text in wanted]
    assert places == sorted(places) and wanted[0].endswith(HOSTILE)
    assert page.all("a") == [{"href": "#warnings"}] and {"id": "warnings"} in page.all("section")
    assert importlib.metadata.version("simsel") in page.text("footer")[0]


def test_the_plots_that_apply_are_embedded_with_captions_and_alt_text(selection):
    _, page = selection
    assert len(page.all("img")) == len(page.all("source")) == len(page.text("figcaption")) == 4
    assert HOSTILE in page.all("img")[0]["alt"] and all(image["alt"] for image in page.all("img"))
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
    assert [tag for tag, found in page.texts if found == shown] == ["title", "h1", "p", "th", "td", "p", "li", "code"]


def test_the_table_is_whole_and_empty_sections_are_left_out(tmp_path):
    page = Page(Plain(count=1000), tmp_path / "report.html")
    assert page.text("td")[1::2] == [str(i) for i in range(1000)]
    assert page.text("h2") == ["Table"] and not page.all("a")


def test_a_run_without_replications_reports(tmp_path):
    page = Page(simsel.Selector(["a", "b"], goal="max", delta=1).result(), tmp_path / "report.html")
    assert page.text("h1")[0].startswith("Undecided")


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
