"""Sharing the import system with a program that has hooks and files of its own."""

from __future__ import annotations

import _thread
import os
import sys

TYPE_CHECKING = False  # the launcher of `run` imports this file, and `typing` is slow to import
if TYPE_CHECKING:
    from importlib.machinery import ModuleSpec
    from typing import Any


def script_folders() -> list[str]:
    """Return the entries of `sys.path` that hold the program's own scripts."""
    main = getattr(sys.modules.get("__main__"), "__file__", None) or "."
    folders = {os.path.realpath("."), os.path.dirname(os.path.realpath(main))}
    return [entry for entry in sys.path if os.path.realpath(entry) in folders]


class Finder:
    """An import hook that may ask the other hooks, even those that ask it in turn."""

    def __init__(self) -> None:
        self._asking: set[tuple[int, str]] = set()

    def find(self, name: str, path: Any, target: Any) -> ModuleSpec | None:
        """Return this hook's own answer."""
        raise NotImplementedError

    def find_spec(self, name: str, path: Any = None, target: Any = None) -> ModuleSpec | None:
        if (question := (_thread.get_ident(), name)) in self._asking:
            return None
        self._asking.add(question)
        try:
            return self.find(name, path, target)
        finally:
            self._asking.discard(question)

    def ask_others(self, name: str, path: Any, target: Any) -> ModuleSpec | None:
        """Return what Python would find without this hook."""
        others = [f for f in sys.meta_path if type(f) is not type(self) and hasattr(f, "find_spec")]
        return next(filter(None, (f.find_spec(name, path, target) for f in others)), None)
