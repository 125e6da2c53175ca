"""rfast's own threads, which wait inside a kernel and so never need the interpreter's lock.

The caller posts a job on a board and rings for helpers. It then takes every share that no helper
has begun, so that on a busy machine it does not wait for a thread that has no processor.
"""

import _thread
import ctypes
import functools

import numpy as np

from ..runtime.calls import invoke
from ..runtime.compiling import inline, kernel
from .atomics import acquire, add, release, swap

# The board's integers. Each helper then has two: its bell, which is a lock, and whether that rings.
_TASK, _PAYLOAD, _WORKERS, _UNTAKEN, _UNFINISHED, _FINISHED, _CLOSED, _BELLS = range(8)
_TRIES = 40_000  # before a thread sleeps; they span the gap between two kernels of one call


@inline
def _read(board: int, index: int) -> int:
    return add(board, index, 0)


@inline
def _wait(lock: int) -> None:
    for _ in range(_TRIES):
        if acquire(lock, 0):
            return
    acquire(lock, 1)


@inline
def _ring(board: int, helper: int) -> None:
    if not swap(board, _BELLS + 2 * helper + 1, 1):
        release(_read(board, _BELLS + 2 * helper))


@inline
def _work_from(board: int, share: int) -> None:
    """Do one share, and then those that are untaken. Whoever ends the last one says so."""
    while True:
        invoke(_read(board, _TASK), (_read(board, _PAYLOAD), share, _read(board, _WORKERS)))
        if add(board, _UNFINISHED, -1) == 1:
            release(_read(board, _FINISHED))
        share = add(board, _UNTAKEN, -1)
        if share <= 0:
            return


@kernel
def _serve(board: int, helper: int) -> None:
    while True:
        _wait(_read(board, _BELLS + 2 * helper))
        swap(board, _BELLS + 2 * helper + 1, 0)
        if _read(board, _CLOSED):
            return
        share = add(board, _UNTAKEN, -1)
        if share > 0:
            _work_from(board, share)


@kernel
def _dismiss(board: int, helpers: int) -> None:
    swap(board, _CLOSED, 1)
    for helper in range(helpers):
        _ring(board, helper)


@functools.partial(kernel, by_address=True)
def spread(board: int, task: int, payload: int, workers: int) -> None:
    """Run a task's workers, on this thread and on the helpers."""
    swap(board, _TASK, task)
    swap(board, _PAYLOAD, payload)
    swap(board, _WORKERS, workers)
    swap(board, _UNFINISHED, workers)
    swap(board, _UNTAKEN, workers - 1)  # last, since a late helper may look at any moment
    for helper in range(workers - 1):
        _ring(board, helper)
    _work_from(board, 0)
    _wait(_read(board, _FINISHED))


def _held_lock() -> int:
    """Return the address of a new lock, which lasts as long as the process."""
    allocate = ctypes.PYFUNCTYPE(ctypes.c_void_p)(("PyThread_allocate_lock", ctypes.pythonapi))
    kind = ctypes.PYFUNCTYPE(ctypes.c_int, ctypes.c_void_p, ctypes.c_int)
    if not (lock := allocate()):
        raise MemoryError("no memory for a lock")
    kind(("PyThread_acquire_lock", ctypes.pythonapi))(lock, 1)
    return lock


def compile_kernels() -> None:
    """Compile what the helpers run, so that their threads never do."""
    for function in (_serve, _dismiss):
        function.compile("(int64, int64)")  # type: ignore[attr-defined]


class Helpers:
    """A board for up to `most` helpers, which start when they are first needed."""

    def __init__(self, most: int) -> None:
        compile_kernels()
        self.most = most
        self._board = np.zeros(_BELLS + 2 * most, np.int64)
        self._board[_FINISHED] = _held_lock()
        self._board[_BELLS::2] = [_held_lock() for _ in range(most)]
        self.address = self._board.ctypes.data
        self._alive: list[_thread.LockType] = []

    def _live(self, helper: int, alive: _thread.LockType) -> None:
        try:
            _serve(self.address, helper)
        finally:
            alive.release()

    def start(self, count: int) -> None:
        """Have so many helpers. `threading` does not list them, so no program can wait for them."""
        while len(self._alive) < count:
            alive = _thread.allocate_lock()
            alive.acquire()
            try:
                _thread.start_new_thread(self._live, (len(self._alive), alive))
            except RuntimeError:  # no thread is to be had, so the caller takes those shares
                return
            self._alive.append(alive)

    def stop(self) -> None:
        """End the threads, between two jobs."""
        _dismiss(self.address, len(self._alive))
        while self._alive:
            self._alive.pop().acquire()
        self._board[_CLOSED] = 0
