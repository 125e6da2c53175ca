"""The two parallel loops, and the choice between them.

Numba's threading layer belongs to the whole process, and to start any of them would change the
program. GNU OpenMP shares PyTorch's pool and hangs after a fork, `workqueue` aborts if two threads
enter it, and TBB prints a warning whenever another thread forks. So `prange` serves where the
program has chosen TBB, and rfast's own helpers serve elsewhere.
"""

import contextlib
import ctypes
import functools
import os
import sys
import threading
from pathlib import Path
from typing import Any

import numba
from numba import prange

from ..._host import threads
from ..._host.numba_names import compiler_lock
from ..runtime.calls import invoke
from ..runtime.compiling import kernel
from . import helpers


@functools.partial(kernel, parallel=True, by_address=True)
def _spread_by_numba(board: int, task: int, payload: int, workers: int) -> None:
    for worker in prange(workers):
        invoke(task, (payload, numba.int64(worker), workers))


@functools.cache
def _address_of(loop: Any) -> int:
    signature = (numba.int64,) * 4
    loop.compile(signature)
    compiled = loop.overloads[signature]
    return compiled.library.get_pointer_to_function(compiled.fndesc.llvm_cfunc_wrapper_name)


def _is_fork() -> bool:
    """Tell, on Linux, whether this process was forked and has not run a new program."""
    try:
        flags = Path("/proc/self/stat").read_bytes().rpartition(b")")[2].split()[6]
    except (OSError, IndexError):
        return False
    return bool(int(flags) & 0x40)  # PF_FORKNOEXEC


@functools.cache
def _start_tbb() -> None:
    """Start the layer that the program has asked for, if it can be loaded."""
    import multiprocessing

    with contextlib.suppress(OSError):  # PyPI's library lies where Numba does not look
        ctypes.CDLL(os.path.join(sys.prefix, "lib", "libtbb.so.12"))
    with compiler_lock:
        is_undecided = multiprocessing.get_start_method(allow_none=True) is None
        with contextlib.suppress(ValueError):
            numba.get_num_threads()
        if is_undecided:  # Numba has just settled it, and the program may yet want to choose
            multiprocessing.set_start_method(None, force=True)


class _Loops:
    """The threads of this process."""

    def __init__(self) -> None:
        self.busy = threading.Lock()  # while one call has the processors, others run serially
        self._helpers: helpers.Helpers | None = None
        self._is_fork = _is_fork()

    def _has_tbb(self) -> bool:
        # TBB cannot shut down for a fork once a second thread has entered it.
        if self._is_fork or threading.current_thread() is not threading.main_thread():
            return False
        if numba.config.THREADING_LAYER in ("tbb", "safe"):
            _start_tbb()
        return threads.numba_layer() == "tbb"

    def choose(self, workers: int) -> tuple[int, int]:
        """Return the addresses of a loop and of its board. The caller holds `busy`."""
        threads.process.has_used_threads = True
        if self._has_tbb():
            return _address_of(_spread_by_numba), 0
        if self._helpers and self._helpers.most < workers - 1:
            self._helpers.stop()
            self._helpers = None
        if not self._helpers:
            self._helpers = helpers.Helpers(max(workers, numba.config.NUMBA_NUM_THREADS) - 1)
        self._helpers.start(workers - 1)
        return _address_of(helpers.spread), self._helpers.address

    def before_fork(self) -> None:
        """End idle helpers, since Python warns a program that forks while it has threads."""
        if self.busy.acquire(blocking=False):
            try:
                if self._helpers:
                    self._helpers.stop()
            finally:
                self.busy.release()
        compiler_lock.acquire()  # a child would wait for ever on another thread's compilation

    def in_child(self) -> None:
        self.busy = threading.Lock()
        self._helpers = None
        self._is_fork = True
        compiler_lock.release()


def compile_loops() -> None:
    """Compile the loop that a parallel call from here would use."""
    with loops.busy:
        loops.choose(2)


loops = _Loops()
if hasattr(os, "register_at_fork"):
    os.register_at_fork(
        before=loops.before_fork,
        after_in_parent=compiler_lock.release,
        after_in_child=loops.in_child,
    )
