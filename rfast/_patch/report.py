"""Records where a program's time went, and which calls rfast served."""

import collections
import sys
import time
from _thread import allocate_lock, get_ident, start_new_thread  # before gevent can replace them

from . import names, samples, state
from .samples import Sample

_INTERVAL = 0.002  # seconds between two looks at the program
_ROWS = 10
_OVERLAP = (
    "Several threads were at work. A call's time is its own thread's, so those times can add up "
    "to more than the run. Sampled times share each moment among the threads."
)
Rows = list[tuple[float, str]]


def _table(title: str, rows: Rows) -> list[str]:
    rows.sort(reverse=True)
    if len(rows) > _ROWS + 1:
        rows[_ROWS:] = [
            (sum(seconds for seconds, _ in rows[_ROWS:]), f"{len(rows) - _ROWS} others")
        ]
    return [f"{title}:", *(f"{seconds:9.3f} s  {text}" for seconds, text in rows)] if rows else []


class Report:
    """Records from its creation until `finish`."""

    def __init__(self) -> None:
        self._calls: collections.Counter[tuple[str, str]] = collections.Counter()
        self._seconds: dict[tuple[str, str], float] = collections.defaultdict(float)
        self._sampled: dict[Sample, float] = collections.defaultdict(float)
        self._has_threads = False
        self._originals: dict[object, str] = {}
        self._start = time.perf_counter()
        self._thread = get_ident()
        self._is_recording = allocate_lock()
        self._is_watching = allocate_lock()
        self._is_recording.acquire()
        self._is_watching.acquire()
        state.reports.append(self)
        start_new_thread(self._watch, ())  # which the program's `threading` does not list

    def add(self, name: str, reason: str, seconds: float) -> None:
        """Count one call. It has a `reason` if it went to the original."""
        self._calls[name, reason] += 1
        self._seconds[name, reason] += seconds

    def _look(self) -> list[Sample]:
        """Return what the threads are doing. Others may only seem busy, as a notebook's do."""
        frames = sys._current_frames()
        del frames[get_ident()]
        if len(self._originals) != names.count():
            self._originals = names.by_code()
        found = []
        for thread, frame in frames.items():
            sample = samples.sample_of(frame, self._originals)
            is_main = thread == self._thread and not samples.is_waiting(frame)
            if is_main or sample.part != samples.OWN:
                found.append(sample)
        return found or [Sample(samples.OWN)]

    def _watch(self) -> None:
        last = self._start
        try:
            while not self._is_recording.acquire(timeout=_INTERVAL):
                found = self._look()
                now = time.perf_counter()
                self._has_threads |= len(found) > 1
                for sample in found:
                    self._sampled[sample] += (now - last) / len(found)
                last = now
        finally:
            self._is_watching.release()

    def _summary(self, total: float) -> list[str]:
        parts = dict.fromkeys(samples.PARTS, 0.0)
        for sample, seconds in self._sampled.items():
            parts[sample.part] += seconds
        parts[samples.OWN] += total - sum(parts.values())
        most = total / max(parts[samples.OWN] + parts[samples.IMPORTS], total / 1000)
        return [
            f"rfast: the program ran for {total:.2f} s.",
            *(f"{s:9.3f} s {s / total:4.0%}  {part}" for part, s in parts.items()),
            f"If rfast, SciPy and scikit-image took no time, it would be {most:.1f} times as fast.",
        ]

    def finish(self) -> str:
        """Stop, and return the tables."""
        self._is_recording.release()
        self._is_watching.acquire()
        state.reports.remove(self)
        served: Rows = []
        passed: Rows = []
        for (name, reason), seconds in self._seconds.items():
            count = self._calls[name, reason]
            calls = f"{name}, {count} call{'s' if count > 1 else ''}"
            if reason:
                passed.append((seconds, f"{calls}: {reason}"))
            else:
                served.append((seconds, calls))
        lines = self._summary(time.perf_counter() - self._start)
        lines += _table("Served by rfast", served) + _table("Handed to the original", passed)
        for title in samples.BY_NAME, samples.TOO_EARLY, samples.NO_TWIN:
            rows = [
                (s, sample.name) for sample, s in self._sampled.items() if sample.table == title
            ]
            lines += _table(title, rows)
        return "\n".join(lines + [_OVERLAP] * self._has_threads)
