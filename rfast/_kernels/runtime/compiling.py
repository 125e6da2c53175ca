"""How kernels are compiled and cached."""

import hashlib
import os
from collections.abc import Callable
from pathlib import Path
from typing import Any

from numba import config, njit
from numba.core.codegen import get_host_cpu_features
from numpy.typing import NDArray

Array = NDArray[Any]
Function = Callable[..., Any]

LINE = 64  # bytes in a cache line
_FEATURES = get_host_cpu_features() if config.CPU_FEATURES is None else config.CPU_FEATURES
# Bytes in a vector. Wider ones than the processor's would spill from its registers.
# The variable lets the tests run either width on any processor.
REGISTER = int(os.environ.get("_RFAST_REGISTER", 64 if "+avx512f" in _FEATURES else 32))

# Numba's cache watches only the file of the function called, not those of its
# callees, so the name of every entry carries a digest of all the kernels.
_DIGEST = hashlib.sha256(
    b"".join(path.read_bytes() for path in sorted(Path(__file__).parent.glob("*.py")))
).hexdigest()[:8]

_OPTIONS: dict[str, Any] = {"nogil": True, "error_model": "numpy"}
_PRIVATE: dict[str, Any] = {"no_cpython_wrapper": True, "no_cfunc_wrapper": True, **_OPTIONS}
# Counting references to arrays takes atomic instructions, which no inner loop can afford.
_UNCOUNTED: dict[str, Any] = {"_nrt": False, **_PRIVATE}


def kernel(function: Function, **options: Any) -> Function:
    """Compile, at its first call, a function that Python calls."""
    function.__qualname__ += f"_{_DIGEST}_{REGISTER}"
    try:
        return njit(cache=True, **_OPTIONS, **options)(function)
    except RuntimeError:  # no cache folder is writable
        return njit(**_OPTIONS, **options)(function)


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
