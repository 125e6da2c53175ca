"""Builds the manual from the top of a clone: ``sphinx-build -W -c docs . site``."""

import re

from docutils import nodes

import rfast

project, release, copyright = "rfast", rfast.__version__, "the rfast developers"
root_doc = "docs/index"
include_patterns = ["README.md", "docs/*.md", "notebooks/*.ipynb"]
extensions = ["myst_nb", "numpydoc", "sphinx.ext.autodoc", "matplotlib.sphinxext.plot_directive"]
html_theme = "furo"

myst_enable_extensions, myst_heading_anchors = ["html_image"], 3
nb_execution_mode = "off"  # the notebooks keep their figures, and CI runs them
autodoc_typehints = "none"
default_role = "code"
plot_formats, plot_html_show_formats, plot_html_show_source_link = [("png", 90)], False, False

# Every check but those of the extended summary's presence, the summary's place on the line of
# the quotes, descriptions under See Also, and examples for the smallest functions.
numpydoc_validation_checks = {"all", "ES01", "GL01", "SA04", "EX01"}


def write_index(app, _):
    """Send a visitor from the top of the site to the first page."""
    page = '<meta http-equiv="refresh" content="0; url=docs/index.html">'
    (app.outdir / "index.html").write_text(page)


def shorten_citations(app, tree, _):
    """Drop the hash with which numpydoc keeps each docstring's [1] apart."""
    for text in list(tree.findall(nodes.Text)):
        if cited := re.fullmatch(r"\[R[0-9a-f]+-(\d+)\]", text):
            text.parent.replace(text, nodes.Text(f"[{cited[1]}]"))


def setup(app):
    app.connect("doctree-resolved", shorten_citations)
    app.connect("build-finished", write_index)
