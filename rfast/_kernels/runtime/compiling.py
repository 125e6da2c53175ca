"""How kernels are compiled and cached."""

import os
from collections.abc import Callable
from typing import Any

from numba import config, njit, types
from numpy.typing import NDArray

from .cache import Cache
from .drafts import DraftCompiler, KernelCompiler
from .numba_names import host_features
from .waiting import attended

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


def kernel(function: Function, *, parallel: bool = False) -> Function:
    """Compile, at its first call, a function that Python calls. Kernels call the parallel one."""
    lean = {} if parallel else {"no_cfunc_wrapper": True, "pipeline_class": KernelCompiler}
    dispatcher = njit(parallel=parallel, **lean, **_OPTIONS)(function)
    if not config.DISABLE_JIT:
        dispatcher._cache = Cache(function.__module__ or "", function.__name__, REGISTER)
        dispatcher._compiler.compile = attended(dispatcher._compiler.compile)
    return dispatcher


def _helper(function: Function, **options: Any) -> Function:
    """Numba would compile a helper anew for each constant that it is called with."""
    dispatcher = njit(**options)(function)
    if not config.DISABLE_JIT:
        typed = dispatcher.get_call_template

        def typed_plainly(args: Any, names: Any) -> Any:
            return typed(tuple(map(types.unliteral, args)), names)

        dispatcher.get_call_template = typed_plainly
    return dispatcher


def routine(function: Function) -> Function:
    """Compile a function that only kernels call. It rounds as NumPy does, and cannot allocate."""
    return _helper(function, fastmath=False, **_UNCOUNTED)


def allocating(function: Function) -> Function:
    """Like `routine`, for a function that makes arrays."""
    return _helper(function, fastmath=False, _nrt=True, **_PRIVATE)


def inline(function: Function) -> Function:
    """Like `routine`, and always inlined, so that vectors stay in registers."""
    return _helper(function, fastmath=False, forceinline=True, **_UNCOUNTED)


def fused(function: Function) -> Function:
    """Like `inline`, and ``a * b + c`` may be one instruction with one rounding."""
    return _helper(function, fastmath={"contract"}, forceinline=True, **_UNCOUNTED)
