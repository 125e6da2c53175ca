"""Sharing the import system with a program that has hooks of its own, or that undoes imports."""

from __future__ import annotations

import _thread
import contextlib
import gc
import sys
from collections.abc import Iterator
from importlib.machinery import ModuleSpec
from types import ModuleType

TYPE_CHECKING = False  # the launcher of `run` imports this file, and `typing` is slow to import
if TYPE_CHECKING:
    from typing import Any

_ONCE_ONLY = {"numba", "llvmlite", "rfast"}  # a second import of these would not work
_MANY_OBJECTS = 10_000


def _age_at_once() -> None:
    """Put many new objects into the oldest generation, which saves two collections of them.

    The program's young garbage goes with them, so this is only for what happens once.
    """
    if gc.get_count()[0] > _MANY_OBJECTS and not gc.get_freeze_count():
        gc.freeze()
        gc.unfreeze()


@contextlib.contextmanager
def collector_paused() -> Iterator[None]:
    """Pause the garbage collector, which would go again and again through objects that all stay."""
    collects = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if collects:
            gc.enable()


@contextlib.contextmanager
def quickly() -> Iterator[None]:
    """Import, load or compile something. A report counts that time apart."""
    from . import overheads

    collects = gc.isenabled()
    with collector_paused(), overheads.counted():
        yield
        if collects:
            _age_at_once()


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


class _Kept:
    """Puts back the modules that a test's ``mock.patch.dict(sys.modules)`` has taken away."""

    def __init__(self) -> None:
        self._modules: dict[str, ModuleType] = {}
        self._count = 0

    def __enter__(self) -> None:
        if len(sys.modules) != self._count:
            for name, module in self._modules.items():
                sys.modules.setdefault(name, module)

    def __exit__(self, *_: object) -> None:
        if len(sys.modules) != self._count:
            every = sys.modules.copy()
            self._count = len(every)
            self._modules = {k: v for k, v in every.items() if k.partition(".")[0] in _ONCE_ONLY}


kept = _Kept()
