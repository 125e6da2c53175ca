"""Keeps a compilation from disturbing the program, and tells a person who waits for it.

The compiler has a thread of its own, while the caller waits. Python runs signal handlers in the
main thread, so their exceptions reach the program, where Numba and LLVM would wrap or swallow them.
"""

import contextlib
import logging
import math
import os
import sys
import threading
import time
from collections.abc import Callable, Iterator
from importlib.machinery import PathFinder
from typing import Any, TypeVar

from .._host import forks, imports, progress, threads

T = TypeVar("T")
_PAUSE = 0.1  # seconds; on Windows, a longer wait would be deaf to Ctrl-C


class _Notice:
    """Tells of compilations in a row, once they have taken a while."""

    def __init__(self) -> None:
        self._began = 0.0
        self._latest = -math.inf

    def give_if_due(self) -> None:
        now = time.monotonic()
        if now > self._latest + progress.DELAY / 2:
            self._began = now
        self._latest = now
        if now >= self._began + progress.DELAY:
            progress.tell_once(progress.COMPILING)


@contextlib.contextmanager
def _without_logs() -> Iterator[None]:
    """Keep Numba's thousands of lines out of a program's log, unless that asks for them by name."""
    logger = logging.getLogger("numba")
    if logger.level != logging.NOTSET or not logger.isEnabledFor(logging.INFO):
        yield
        return
    logger.setLevel(logging.WARNING)
    try:
        yield
    finally:
        logger.setLevel(logging.NOTSET)


class _Compilation(threading.Thread):
    def __init__(self, work: Callable[[], Any]) -> None:
        super().__init__(name="rfast compiler", daemon=False)  # Python must not end inside LLVM
        self._work = work
        self.result: Any = None
        self.error: BaseException | None = None
        self.has_ended = threading.Event()
        self.is_abandoned = False

    def run(self) -> None:
        try:
            with forks.postponed(), _one_at_a_time, _without_logs():
                self.result = self._work()
        except BaseException as error:
            self.error = error
        finally:
            self.has_ended.set()


class _HideScripts:
    """An import hook. Numba tries names such as `coverage`, which a user's script may have."""

    def find_spec(self, name: str, path: Any = None, target: Any = None) -> None:
        if path is None and isinstance(threading.current_thread(), _Compilation):
            own = PathFinder.find_spec(name, imports.script_folders())
            usual = own and PathFinder.find_spec(name)
            is_script = own and own.submodule_search_locations is None
            if is_script and own and usual and os.path.samefile(str(own.origin), str(usual.origin)):
                raise ModuleNotFoundError(f"{name} is one of the program's own files", name=name)


forks.precede_logging()
_notice = _Notice()
_one_at_a_time = threading.RLock()
sys.meta_path.insert(0, _HideScripts())


def stop_if_abandoned() -> None:
    """End a compilation for which nobody waits any more."""
    if getattr(threading.current_thread(), "is_abandoned", False):
        raise SystemExit


def _is_inside_numba() -> bool:
    """Tell whether this thread holds Numba's lock, for which another would wait for ever."""
    lock = getattr(sys.modules.get("numba.core.compiler_lock"), "global_compiler_lock", None)
    return bool(getattr(lock, "is_locked", bool)())


def supervised(function: Callable[..., T], *args: Any) -> T:
    """Make a call that imports Numba or compiles."""
    if _is_inside_numba():
        return function(*args)
    compilation = _Compilation(lambda: function(*args))
    try:
        if not threads.try_to_start(compilation):
            compilation.run()
        while not compilation.has_ended.wait(_PAUSE):
            _notice.give_if_due()
    finally:
        compilation.is_abandoned = True
    if compilation.error:
        raise compilation.error
    return compilation.result
