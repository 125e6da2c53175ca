"""Python imports this as it starts under ``rfast run``."""

import importlib
import importlib.util
import os
import sys


def _patch(here: str) -> None:
    root = os.path.normpath(os.path.join(here, "..", "..", ".."))
    sys.path.insert(0, root)
    try:
        importlib.import_module("rfast")
    finally:
        sys.path.remove(root)
    importlib.import_module("rfast._cli.run").start()


def _start() -> None:
    here = os.path.dirname(__file__)
    sys.path[:] = [folder for folder in sys.path if folder != here]
    ours = sys.modules.pop(__name__)
    try:
        if importlib.util.find_spec(__name__):  # the one that this file hides
            importlib.import_module(__name__)
    finally:
        sys.modules.setdefault(__name__, ours)
        if os.environ.get("_RFAST_PREFIX") == sys.prefix:  # another Python may lack the libraries
            _patch(here)


if __name__ == "sitecustomize":
    _start()
