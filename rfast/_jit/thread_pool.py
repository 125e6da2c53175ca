"""rfast's own threads. They run only compiled code, so they never need the interpreter's lock.

Python does not know of them, so no program can wait for them, and gevent cannot turn them into
greenlets. The caller posts a job and wakes some threads. It then takes every share that none has
begun, so that on a busy machine it does not wait for a thread that has no processor.
"""

import ctypes

from .kernel import CFunction
from .loader import python_function
from .runtime.decorators import Intrinsic, inline

_ATOMICS = "rfast._jit.compiler.atomics"
_add = Intrinsic(_ATOMICS, "add")
_swap = Intrinsic(_ATOMICS, "swap")
_acquire = Intrinsic(_ATOMICS, "acquire")
_release = Intrinsic(_ATOMICS, "release")
_invoke = Intrinsic(_ATOMICS, "invoke")

# A pool is a table of integers. These come first, and then a slot for each thread.
_TASK, _PAYLOAD, _UNTAKEN, _UNFINISHED, _DONE_LOCK = range(5)
_THREADS, _WANTED, _IS_CLOSED, _SLOTS = range(5, 9)
_POOL, _WAKE_LOCK, _IS_WOKEN, _EXIT_LOCK, _SLOT_LENGTH = range(5)
_WORD = 8  # bytes
_MOST_THREADS = 1024
_SPINS = 40_000  # before a thread sleeps; they span the gap between two kernels of one call


@inline
def _read(table: int, index: int) -> int:
    return _add(table, index, 0)


@inline
def _slot_of(pool: int, thread: int) -> int:
    return pool + _WORD * (_SLOTS + _SLOT_LENGTH * thread)


@inline
def _wait(lock: int) -> None:
    for _ in range(_SPINS):
        if _acquire(lock, 0):
            return
    _acquire(lock, 1)


@inline
def _wake(slot: int) -> None:
    if not _swap(slot, _IS_WOKEN, 1):
        _release(_read(slot, _WAKE_LOCK))


@inline
def _work_from(pool: int, share: int) -> None:
    """Do one share, and then those that are untaken. Whoever ends the last one says so."""
    while True:
        _invoke(_read(pool, _TASK), (_read(pool, _PAYLOAD), share))
        if _add(pool, _UNFINISHED, -1) == 1:
            _release(_read(pool, _DONE_LOCK))
        share = _add(pool, _UNTAKEN, -1)
        if share <= 0:
            return


@CFunction
def _serve(slot: int) -> None:
    pool = _read(slot, _POOL)
    while True:
        _wait(_read(slot, _WAKE_LOCK))
        _swap(slot, _IS_WOKEN, 0)
        if _read(pool, _IS_CLOSED):
            _release(_read(slot, _EXIT_LOCK))
            return
        share = _add(pool, _UNTAKEN, -1)
        if share > 0:
            _work_from(pool, share)


@CFunction
def _close(pool: int) -> None:
    _swap(pool, _IS_CLOSED, 1)
    for thread in range(_swap(pool, _THREADS, 0)):
        _wake(_slot_of(pool, thread))
        _acquire(_read(_slot_of(pool, thread), _EXIT_LOCK), 1)
    _swap(pool, _IS_CLOSED, 0)


@CFunction
def _spread(pool: int, task: int, payload: int, shares: int) -> None:
    """Run a task's shares, on this thread and on the pool's."""
    _swap(pool, _TASK, task)
    _swap(pool, _PAYLOAD, payload)
    _swap(pool, _UNFINISHED, shares)
    _swap(pool, _UNTAKEN, shares - 1)  # last, since a late thread may look at any moment
    for thread in range(min(_read(pool, _WANTED), _read(pool, _THREADS))):
        _wake(_slot_of(pool, thread))
    _work_from(pool, 0)
    _wait(_read(pool, _DONE_LOCK))


_POINTER = ctypes.c_void_p
_allocate = python_function("PyMem_RawCalloc", _POINTER, ctypes.c_size_t, ctypes.c_size_t)
_allocate_lock = python_function("PyThread_allocate_lock", _POINTER)
_acquire_lock = python_function("PyThread_acquire_lock", ctypes.c_int, _POINTER, ctypes.c_int)
_start_thread = python_function("PyThread_start_new_thread", ctypes.c_long, _POINTER, _POINTER)
_NO_THREAD = -1


def _held_lock() -> int:
    """Return the address of a new lock."""
    if not (lock := _allocate_lock()):
        raise MemoryError("no memory for a lock")
    _acquire_lock(lock, 1)
    return lock


class ThreadPool:
    """Threads that start when they are first needed. They outlive Python, so nothing is freed."""

    def __init__(self) -> None:
        self.loop = _spread.pointer()
        self._serve = _serve.pointer()
        self._close = ctypes.PYFUNCTYPE(None, _POINTER)(_close.pointer())
        length = _SLOTS + _SLOT_LENGTH * _MOST_THREADS
        self.address = _allocate(length, _WORD)
        if not self.address:
            raise MemoryError("no memory for a thread pool")
        self._table = (ctypes.c_int64 * length).from_address(self.address)
        self._table[_DONE_LOCK] = _held_lock()

    def employ(self, count: int) -> None:
        """Use so many threads. If the system refuses one, the caller takes its shares."""
        table = self._table
        table[_WANTED] = count
        while table[_THREADS] < min(count, _MOST_THREADS):
            slot = _SLOTS + _SLOT_LENGTH * table[_THREADS]
            table[slot + _POOL] = self.address
            table[slot + _WAKE_LOCK] = _held_lock()
            table[slot + _IS_WOKEN] = 0
            table[slot + _EXIT_LOCK] = _held_lock()
            if _start_thread(self._serve, self.address + _WORD * slot) == _NO_THREAD:
                return
            table[_THREADS] += 1

    def stop(self) -> None:
        """End the threads, between two jobs."""
        self._close(self.address)
