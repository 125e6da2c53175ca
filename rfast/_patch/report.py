"""Records where the time of a run goes, and which calls rfast serves, in each of its processes."""

import os
import sys
import time
from _thread import allocate_lock, get_ident, start_new_thread  # before gevent can replace them

from .._host import signals
from . import names, samples, state, summary
from .ledger import Ledger
from .samples import Sample
from .summary import Tally

_INTERVAL = 0.002  # seconds between two looks at the program
_WORKER_INTERVAL = 0.01  # there may be a hundred workers
_SAVING = 0.1  # seconds between a worker's writes, unless it makes a call
_PROMPT_WRITES = 2000  # after so many, calls that take less time than a write wait for the next
_BRIEF = 1e-3  # seconds


class Report:
    """Records from its creation until `finish`. In a worker, it writes to the given ledger."""

    def __init__(self, ledger: Ledger | None = None) -> None:
        self.ledger = ledger or Ledger.create()
        self._originals: dict[object, str] = {}
        self._begin()
        state.reports.append(self)

    def _begin(self) -> None:
        self._tally = Tally()
        self._writes = 0
        self._start = time.perf_counter()
        self._born = time.time()
        self._thread = get_ident()
        self._lock = allocate_lock()
        self._is_recording = allocate_lock()
        self._is_watching = allocate_lock()
        self._is_recording.acquire()
        self._is_watching.acquire()
        start_new_thread(self._watch, ())  # which the program's `threading` does not list

    def add(self, name: str, outcome: str, reason: str, seconds: float, estimate: float) -> None:
        """Count one call. `estimate` is the time that the original would have taken."""
        # A signal's handler may make a call while its own thread has the lock.
        if self._lock.acquire(timeout=1):
            try:
                self._tally.add_call(name, outcome, reason, seconds, estimate)
                if self._writes < _PROMPT_WRITES or seconds > _BRIEF or outcome != summary.PASSED:
                    self._save()
            finally:
                self._lock.release()

    def _save(self) -> None:
        """Write what a worker has counted, unless it has had nothing to do with images so far."""
        if self.ledger.is_ours or not (self._writes or self._tally.is_of_interest):
            return
        self._writes += 1
        tally, self._tally = self._tally, Tally()
        is_saved = self.ledger.write([self._born, time.time(), tally.as_list()])
        if not is_saved and self in state.reports:  # the report has ended before this worker
            state.reports.remove(self)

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
        last = saved = self._start
        interval = _INTERVAL if self.ledger.is_ours else _WORKER_INTERVAL
        try:
            while not self._is_recording.acquire(timeout=interval) and self in state.reports:
                found = self._look()
                now = time.perf_counter()
                with self._lock:
                    self._tally.add_samples(found, now - last)
                    if now > saved + _SAVING:
                        self._save()
                        saved = now
                last = now
        finally:
            self._is_watching.release()

    def finish(self) -> str:
        """Stop. Return the tables, or nothing in a worker."""
        self._is_recording.release()
        self._is_watching.acquire()
        self._save()
        if self in state.reports:
            state.reports.remove(self)
        if not self.ledger.is_ours:
            return ""
        seconds = time.perf_counter() - self._start
        sees_others = bool(self.ledger.folder)
        workers = list(map(summary.Worker.of, self.ledger.close()))
        return summary.text(seconds, self._tally, workers, sees_others)


def _go_on_in_child() -> None:
    """A fork has no thread that watches, and must not count its parent's calls again."""
    for report in state.reports:
        with signals.ignoring(RuntimeError):
            report._begin()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_go_on_in_child)
