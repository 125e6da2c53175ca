"""Records which calls rfast served, and where the rest of a program's time went."""

import collections
import sys
import threading
import time
from types import FrameType

from . import state

_INTERVAL = 0.002  # seconds between two looks at the program
_ROWS = 10
_WRAPPERS = ("scipy._lib", "skimage._shared.utils")


def _public_call(frame: FrameType | None) -> str | None:
    """Return the outermost function of the libraries in a stack, unless it has a twin."""
    found = None
    while frame:
        module = frame.f_globals.get("__name__", "")
        name = frame.f_code.co_qualname
        if module == "rfast._patching.router" or (
            name == "<module>" and module.startswith(("scipy", "skimage"))
        ):
            return None
        is_public = not (name.startswith("_") or "<" in name or module.startswith(_WRAPPERS))
        if is_public and module.startswith(("scipy.", "skimage.")):
            found = ".".join([*module.split(".")[:2], name])
        frame = frame.f_back
    return found


class Report:
    """Records from its creation until `finish`."""

    def __init__(self) -> None:
        self._calls: collections.Counter[tuple[str, str]] = collections.Counter()
        self._seconds: dict[tuple[str, str], float] = collections.defaultdict(float)
        self._others: dict[str, float] = collections.defaultdict(float)
        self._start = time.perf_counter()
        self._done = threading.Event()
        self._watcher = threading.Thread(target=self._watch, name="rfast report", daemon=True)
        state.reports.append(self)
        self._watcher.start()

    def add(self, name: str, reason: str, seconds: float) -> None:
        """Count one call. It has a `reason` if it went to the original."""
        self._calls[name, reason] += 1
        self._seconds[name, reason] += seconds

    def _watch(self) -> None:
        last = time.perf_counter()
        while not self._done.wait(_INTERVAL):
            elapsed = time.perf_counter() - last
            last = time.perf_counter()
            for name in filter(None, map(_public_call, sys._current_frames().values())):
                self._others[name] += elapsed

    def finish(self) -> str:
        """Stop, and return the tables."""
        self._done.set()
        self._watcher.join()
        state.reports.remove(self)
        served: list[tuple[float, str]] = []
        passed: list[tuple[float, str]] = []
        for (name, reason), seconds in self._seconds.items():
            count = self._calls[name, reason]
            calls = f"{name}, {count} call{'s' * (count > 1)}"
            (passed if reason else served).append(
                (seconds, f"{calls}: {reason}" if reason else calls)
            )
        tables = {
            "Served by rfast, with any loading and compiling": served,
            "Handed to the original": passed,
            "Slowest without a replacement, by sampling": [(s, n) for n, s in self._others.items()],
        }
        lines = [f"rfast: the program ran for {time.perf_counter() - self._start:.2f} s."]
        for title, rows in tables.items():
            rows.sort(reverse=True)
            if len(rows) > _ROWS + 1:
                rows[_ROWS:] = [(sum(s for s, _ in rows[_ROWS:]), f"{len(rows) - _ROWS} others")]
            lines += [f"{title}:", *([f"{s:9.3f} s  {text}" for s, text in rows] or ["    none"])]
        return "\n".join(lines)
