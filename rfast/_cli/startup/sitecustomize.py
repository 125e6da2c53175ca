"""Python imports this as it starts under ``rfast run``."""

import importlib
import importlib.util
import os
import sys


def _start() -> None:
    here = os.path.dirname(__file__)
    sys.path[:] = [folder for folder in sys.path if folder != here]
    ours = sys.modules.pop(__name__)
    if importlib.util.find_spec(__name__):  # the one that this file hides
        importlib.import_module(__name__)
    sys.modules.setdefault(__name__, ours)
    if os.environ.get("_RFAST_PREFIX") == sys.prefix:  # another Python may lack rfast's libraries
        sys.path.insert(0, root := os.path.normpath(os.path.join(here, "..", "..", "..")))
        try:
            importlib.import_module("rfast")
        finally:
            sys.path.remove(root)
        importlib.import_module("rfast._cli.run").start()


if __name__ == "sitecustomize":
    _start()
