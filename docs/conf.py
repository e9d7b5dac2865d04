"""The site that `make docs` builds. A new page, lesson or public name needs no change here."""

import inspect
import re
from pathlib import Path

import simsel

DOCS = Path(__file__).parent

project = html_title = "simsel"
extensions = ["myst_nb", "sphinx.ext.autodoc", "numpydoc"]
exclude_patterns = ["**/.ipynb_checkpoints"]
html_theme = "furo"
html_show_copyright = html_copy_source = False

myst_heading_anchors = 6
# The tests run the lessons. For their outputs here too: make docs SPHINXOPTS="-D nb_execution_mode=force"
nb_execution_mode = "off"

# In a docstring, a name in single backticks is a link, and must lead somewhere.
default_role = "py:obj"
nitpicky = True
autodoc_typehints = "none"
autodoc_member_order = "bysource"
autodoc_inherit_docstrings = False
autodoc_default_options = {"exclude-members": "PutQueue"}  # how Resource tells SimPy which kind of queue to make
numpydoc_show_class_members = False
toc_object_entries_show_parents = "hide"


def toctree(entries):
    return "\n\n```{toctree}\n:hidden:\n\n" + "\n".join(entries) + "\n```\n"


def pages():
    """In the order of the README's tables, and then any that they leave out."""
    rows = re.findall(r"^\|.*", (DOCS.parent / "README.md").read_text(encoding="utf-8"), re.MULTILINE)
    listed = re.findall(r"\]\(docs/([^)#]+)\.md", "\n".join(rows))
    rest = sorted(page.stem for page in DOCS.glob("*.md") if page.stem != "index")
    return dict.fromkeys([*listed, "lessons/README", *rest, "api"])


def lessons():
    """In order of their numbers, so that 10 follows 9."""
    names = [path.stem for path in DOCS.glob("lessons/*.ipynb")]
    return sorted(names, key=lambda name: (len(name.partition("-")[0]), name))


def api():
    groups = {"Functions": [], "Classes": [], "Result classes": [], "Errors": []}
    for name in simsel.__all__:
        value = getattr(simsel, name)
        if inspect.ismodule(value):  # api.rst lists its members
            continue
        if inspect.isfunction(value):
            groups["Functions"].append(f".. autofunction:: {name}")
        elif issubclass(value, Exception):
            groups["Errors"].append(f".. autoexception:: {name}()")
        elif issubclass(value, simsel.Result):  # users never make one, so its signature is left out
            groups["Result classes"].append(f".. autoclass:: {name}()\n   :members:")
        else:
            groups["Classes"].append(f".. autoclass:: {name}\n   :members:")
    return "".join(f"\n\n{title}\n{'-' * len(title)}\n\n" + "\n\n".join(entries) for title, entries in groups.items())


def complete(app, page, source):
    """Add what only the site needs, so that the pages stay plain Markdown."""
    if page == "index":
        source[0] += toctree(pages())
    elif page == "lessons/README":
        source[0] += toctree(lessons())
    elif page == "api":
        source[0] += api()
    source[0] = source[0].replace("](" + "../" * (page.count("/") + 1) + "README.md", "](/index.md")


def setup(app):
    app.connect("source-read", complete)
