"""The target for which kernels are compiled: a level of instructions that many processors share."""

import functools
import os
import sys

import numpy as np

from .._host.settings import setting

_V2 = "SSE42", "POPCNT"
_V3 = *_V2, "AVX2", "FMA3", "F16C"
# LLVM's name for each level, and NumPy's for the features that it takes. The best comes first.
_LEVELS = {
    "x86-64-v4": (*_V3, "AVX512F", "AVX512CD", "AVX512VL", "AVX512BW", "AVX512DQ"),
    "x86-64-v3": _V3,
    "x86-64-v2": _V2,
    "generic": ("ASIMD",),
}


def _features() -> set[str]:
    """NumPy has already asked the processor, and the system whether it saves the registers."""
    core = "_core" if int(np.__version__.partition(".")[0]) > 1 else "core"
    found = getattr(sys.modules.get(f"numpy.{core}._multiarray_umath"), "__cpu_features__", {})
    has_avx = setting("ENABLE_AVX", 1)
    return {name for name in found if found[name] and (has_avx or "AVX" not in name)}


_FEATURES = _features()
_RUNNABLE = [level for level, needed in _LEVELS.items() if _FEATURES.issuperset(needed)]
_CHOSEN_NAME = setting("CPU_NAME", None, str)
_CHOSEN_FEATURES = setting("CPU_FEATURES", "" if _CHOSEN_NAME == "generic" else None, str)
_IS_CHOSEN = _CHOSEN_NAME is not None or _CHOSEN_FEATURES is not None

# Without a level, kernels have Numba's own target. The variable serves the build of a wheel.
LEVEL = os.environ.get("_RFAST_LEVEL") or (_RUNNABLE[0] if _RUNNABLE and not _IS_CHOSEN else "")
RUNS_HERE = not LEVEL or LEVEL in _RUNNABLE
if _CHOSEN_FEATURES is None:
    HAS_AVX512 = "AVX512F" in _LEVELS.get(LEVEL, _FEATURES)
else:
    HAS_AVX512 = "+avx512f" in _CHOSEN_FEATURES


def system() -> tuple[str, str, str]:
    """Return the operating system, the architecture and the C library, all without versions."""
    if sys.platform == "win32":
        return sys.platform, "arm64" if "ARM64" in sys.version else "amd64", ""
    try:
        library = (os.confstr("CS_GNU_LIBC_VERSION") or "").partition(" ")[0]
    except (ValueError, OSError):
        library = ""
    return sys.platform, os.uname().machine, library


@functools.cache
def target() -> tuple[object, ...]:
    """Name all that machine code depends on. Only a processor without a level needs LLVM."""
    if LEVEL:
        return *system(), LEVEL
    from llvmlite import binding

    try:
        features = binding.get_host_cpu_features().flatten()
    except RuntimeError:  # LLVM cannot tell on every system
        features = ""
    chosen = _CHOSEN_NAME, _CHOSEN_FEATURES, setting("ENABLE_AVX", 1)
    return *system(), binding.get_host_cpu_name(), features, *chosen
