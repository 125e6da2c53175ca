"""The choice between the two parallel loops.

Numba's threading layer belongs to the whole process, and to start any of them would change the
program. GNU OpenMP shares PyTorch's pool and hangs after a fork, `workqueue` aborts if two threads
enter it, and TBB prints a warning whenever another thread forks. So `prange` serves where the
program has chosen TBB, and rfast's own thread pool serves elsewhere.
"""

import functools
import importlib
import os
import threading
from typing import Any

from .._host import forks, signals, threads
from .._host.settings import setting
from .thread_pool import ThreadPool

_PF_FORKNOEXEC = 0x40


def _is_fork() -> bool:
    """Tell, on Linux, whether this process was forked and has not run a new program."""
    with signals.ignoring(OSError, IndexError), open("/proc/self/stat", "rb") as file:
        flags = file.read().rpartition(b")")[2].split()[6]
        return bool(int(flags) & _PF_FORKNOEXEC)
    return False


@functools.cache
def _started_prange() -> Any:
    from .supervision import supervised

    with forks.postponed():
        module = supervised(importlib.import_module, f"{__package__}.prange_loop")
        module.start_tbb()
    return module.spread


class _Loops:
    """The threads of this process."""

    def __init__(self) -> None:
        self.busy = threading.Lock()  # while one call has the processors, others run serially
        self._pool: ThreadPool | None = None
        self._is_fork = _is_fork()

    def has_tbb(self) -> bool:
        """Tell whether a call from here runs under `prange`."""
        # TBB cannot shut down for a fork once a second thread has entered it.
        if self._is_fork or threading.current_thread() is not threading.main_thread():
            return False
        if setting("THREADING_LAYER", "", str) in ("tbb", "safe"):
            _started_prange()
        return threads.numba_layer() == "tbb"

    def choose(self, workers: int) -> tuple[int, int]:
        """Return the addresses of a loop and of its pool. The caller holds `busy`."""
        threads.process.has_used_threads = True
        if self.has_tbb():
            return _started_prange().pointer(), 0
        self._pool = self._pool or ThreadPool()
        self._pool.employ(workers - 1)
        return self._pool.loop, self._pool.address

    def before_fork(self) -> None:
        """End idle threads, since Python warns a program that forks while it has any."""
        if self.busy.acquire(blocking=False):
            try:
                if self._pool:
                    self._pool.stop()
            finally:
                self.busy.release()

    def in_child(self) -> None:
        self.busy = threading.Lock()
        self._pool = None
        self._is_fork = True


def compile_loops() -> None:
    """Compile the loop that a parallel call from here would use."""
    with loops.busy:
        loops.choose(1)


loops = _Loops()
if hasattr(os, "register_at_fork"):
    os.register_at_fork(before=loops.before_fork, after_in_child=loops.in_child)
