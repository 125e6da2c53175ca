"""The parallel loop of a program that has chosen TBB. Such a program has Numba running."""

import ctypes
import functools
import multiprocessing
import os
import sys

import numba
from numba.core.registry import cpu_target

from .._host import signals
from .kernel import CFunction
from .runtime.abi import Convention
from .runtime.decorators import Intrinsic

_invoke = Intrinsic("rfast._jit.compiler.atomics", "invoke")


# Unlike any other kernel, this one calls Numba's own library.
@functools.partial(CFunction, convention=Convention.PRANGE, key=numba.__version__)
def spread(pool: int, task: int, payload: int, shares: int) -> None:
    for share in numba.prange(shares):
        _invoke(task, (payload, numba.int64(share)))


def start_tbb() -> None:
    """Start the layer that the program has asked for, if it can be loaded."""
    cpu_target.target_context  # noqa: B018 (making it tells LLVM of the functions that the loop calls)
    with signals.ignoring(OSError):  # PyPI's library lies where Numba does not look
        ctypes.CDLL(os.path.join(sys.prefix, "lib", "libtbb.so.12"))
    is_undecided = multiprocessing.get_start_method(allow_none=True) is None
    with signals.ignoring(ValueError):
        numba.get_num_threads()
    if is_undecided:  # Numba has just settled it, and the program may yet want to choose
        multiprocessing.set_start_method(None, force=True)
