"""The site, which ``make docs`` builds from the README, these pages and the notebooks."""

import shutil
from pathlib import Path

from docutils.nodes import SkipNode
from latex2mathml.converter import convert

import bayes_wtar

project = "bayes_wtar"
release = bayes_wtar.__version__
extensions = ["myst_nb", "sphinx.ext.autodoc", "sphinx.ext.napoleon"]

# The source folder is the repository, so that the same links work there and here.
root_doc = "README"
include_patterns = ["README.md", "docs/*.md", "docs/*.rst", "notebooks/**.ipynb", "data/README.md"]
exclude_patterns = ["**/.ipynb_checkpoints"]
myst_enable_extensions = ["dollarmath"]
myst_heading_anchors = 3
nb_execution_mode = "off"  # ``make run-notebooks`` stores their outputs.

add_module_names = False
autodoc_member_order = "bysource"
autodoc_typehints = "none"
napoleon_attr_annotations = False
napoleon_use_param = False
napoleon_use_rtype = False
toc_object_entries_show_parents = "hide"

html_theme = "furo"
html_title = f"bayes_wtar {release}"
html_static_path = ["static"]
html_css_files = ["site.css"]
html_show_copyright = False
html_copy_source = False
html_math_renderer = "mathml"  # Browsers draw it themselves, so the site needs no network.


def notebooks_in(folder):
    return [f"{folder}/{path.stem}" for path in sorted(Path("..", folder).glob("*.ipynb"))]


CONTENTS = {
    "Tasks": ["docs/guide", "docs/own_model", "docs/forecasts", "docs/output"],
    "Tutorials": notebooks_in("notebooks"),
    "Gallery": notebooks_in("notebooks/gallery"),
    "Methods": [
        "docs/assessment",
        "docs/adaptive",
        "docs/bayesian",
        "docs/volatility",
        "docs/least_squares",
        "docs/specifications",
    ],
    "Evidence": ["docs/studies", "docs/exchange_rate", "docs/speed"],
    "Reference": [
        "docs/api",
        "docs/reference",
        "docs/glossary",
        "docs/reading",
        "docs/files",
        "data/README",
        "docs/development",
        "docs/internals",
    ],
}


def add_contents(app, name, source):
    if name == root_doc:
        for caption, pages in CONTENTS.items():
            lines = ["", "```{toctree}", ":hidden:", f":caption: {caption}", *pages, "```", ""]
            source[0] += "\n".join(lines)


def add_index(app, error):
    if error is None:
        shutil.copy(app.outdir / "README.html", app.outdir / "index.html")


def write_inline_math(translator, node):
    translator.body.append(convert(node.astext()))
    raise SkipNode


def write_math_block(translator, node):
    mathml = convert(node.astext(), display="block")
    translator.body.append(f'<div class="math-wrapper">{mathml}</div>')
    raise SkipNode


def setup(app):
    app.add_html_math_renderer("mathml", (write_inline_math, None), (write_math_block, None))
    app.connect("source-read", add_contents)
    app.connect("build-finished", add_index)
