"""How kernels are compiled and cached."""

import os
from collections.abc import Callable
from typing import Any

from numba import config, njit
from numpy.typing import NDArray

from .cache import Cache
from .drafts import DraftCompiler
from .numba_names import host_features

Array = NDArray[Any]
Function = Callable[..., Any]

LINE = 64  # bytes in a cache line
_FEATURES = host_features() if config.CPU_FEATURES is None else config.CPU_FEATURES
# Bytes in a vector. Wider ones than the processor's would spill from its registers.
# The variable lets the tests run either width on any processor.
REGISTER = int(os.environ.get("_RFAST_REGISTER", 64 if "+avx512f" in _FEATURES else 32))

_OPTIONS: dict[str, Any] = {"nogil": True, "error_model": "numpy"}
_PRIVATE: dict[str, Any] = {
    "no_cpython_wrapper": True,
    "no_cfunc_wrapper": True,
    "pipeline_class": DraftCompiler,
    **_OPTIONS,
}
# Counting references to arrays takes atomic instructions, which no inner loop can afford.
_UNCOUNTED: dict[str, Any] = {"_nrt": False, **_PRIVATE}


def kernel(function: Function, **options: Any) -> Function:
    """Compile, at its first call, a function that Python calls."""
    dispatcher = njit(**_OPTIONS, **options)(function)
    if not config.DISABLE_JIT:
        dispatcher._cache = Cache(function.__module__ or "", function.__name__, REGISTER)
    return dispatcher


def routine(function: Function) -> Function:
    """Compile a function that only kernels call. It rounds as NumPy does, and cannot allocate."""
    return njit(fastmath=False, **_UNCOUNTED)(function)


def allocating(function: Function) -> Function:
    """Like `routine`, for a function that makes arrays."""
    return njit(fastmath=False, _nrt=True, **_PRIVATE)(function)


def inline(function: Function) -> Function:
    """Like `routine`, and always inlined, so that vectors stay in registers."""
    return njit(fastmath=False, forceinline=True, **_UNCOUNTED)(function)


def fused(function: Function) -> Function:
    """Like `inline`, and ``a * b + c`` may be one instruction with one rounding."""
    return njit(fastmath={"contract"}, forceinline=True, **_UNCOUNTED)(function)
