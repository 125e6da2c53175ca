"""Runs the notebooks that are named, and fails if a cell does."""

import sys

import nbformat
from nbclient import NotebookClient

for path in sys.argv[1:]:
    print(path, flush=True)
    notebook = nbformat.read(path, nbformat.NO_CONVERT)
    client = NotebookClient(notebook, timeout=300, resources={"metadata": {"path": "notebooks"}})
    # The messages with which the client mirrors an output widget can stall the kernel for ever.
    client.widget_registry = {}
    client.execute()
