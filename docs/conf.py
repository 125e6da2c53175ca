"""Builds the manual as a site: ``sphinx-build -W docs site``."""

import inspect
import pkgutil
import re
import runpy
import shutil
from pathlib import Path

from docutils import nodes

import rfast
from rfast._compat.records import all_records

HERE = Path(__file__).parent
project, release, copyright = "rfast", rfast.__version__, "the rfast developers"
extensions = ["myst_nb", "numpydoc", "sphinx.ext.autodoc", "matplotlib.sphinxext.plot_directive"]
html_theme, html_title, toc_object_entries = "furo", f"rfast {release}", False
myst_heading_anchors = 3
nb_execution_mode = "off"  # the notebooks keep their figures, and CI runs them
autodoc_typehints = "none"
numpydoc_show_class_members = False
default_role = "code"
plot_formats, plot_html_show_formats, plot_html_show_source_link = [("png", 90)], False, False
# Every check but those of the extended summary's presence, the summary's place on the line of
# the quotes, descriptions under See Also, and examples for the smallest functions.
numpydoc_validation_checks = {"all", "ES01", "GL01", "SA04", "EX01"}


def link_to_original(twin):
    module, name = twin.original_module, f"{twin.original_module}.{twin.name}"
    if module.startswith("scipy"):
        return f"`{name} <https://docs.scipy.org/doc/scipy/reference/generated/{name}.html>`__"
    return f"`{name} <https://scikit-image.org/docs/stable/api/{module}.html#{name}>`__"


def write_pages(app):
    """Give each function a page and each module a table, and bring in the notebooks."""
    shutil.rmtree(folder := HERE / "functions", ignore_errors=True)
    folder.mkdir()
    shutil.copytree(HERE.parent / "notebooks", HERE / "notebooks", dirs_exist_ok=True)
    for notebook in (HERE / "notebooks").glob("*.ipynb"):
        notebook.write_bytes(notebook.read_bytes().replace(b"](../docs/", b"](../"))
    links = {twin.function: link_to_original(twin) for twin in all_records().values()}

    def write(name, title, text):
        (folder / f"{name}.rst").write_text(f"{title}\n{'=' * len(title)}\n\n{text}", "utf-8")

    for module, names in runpy.run_path(HERE / "listing.py")["public_functions"]().items():
        table, contents = ".. list-table::\n\n", "\n.. toctree::\n   :hidden:\n\n"
        for name in names:
            function = pkgutil.resolve_name(full := f"{module}.{name}")
            link = links.get(function) or links.get(getattr(function, "__wrapped__", None))
            original = f"The original is {link}.\n\n" if link else ""
            directive = "autoclass" if inspect.isclass(function) else "autofunction"
            write(full, name, f"{original}.. {directive}:: {full}\n")
            summary = re.sub(r" \[\d\]_", "", inspect.getdoc(function).splitlines()[0])
            table += f"   * - :func:`~{full}`\n     - {summary}\n"
            contents += f"   {full}\n"
        write(f"module-{module}", module, table + contents)


def shorten_citations(app, tree, _):
    """Drop the hash with which numpydoc keeps each docstring's [1] apart."""
    for text in list(tree.findall(nodes.Text)):
        if cited := re.fullmatch(r"\[R[0-9a-f]+-(\d+)\]", text):
            text.parent.replace(text, nodes.Text(f"[{cited[1]}]"))


def setup(app):
    app.connect("builder-inited", write_pages)
    app.connect("doctree-resolved", shorten_citations)
