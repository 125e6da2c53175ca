"""The instruction set for which kernels are compiled: a level that many processors share."""

import os
from typing import Any

from llvmlite import binding
from numba import config

_V2 = {"cx16", "popcnt", "sahf", "sse3", "sse4.1", "sse4.2", "ssse3"}
_V3 = _V2 | {"avx", "avx2", "bmi", "bmi2", "f16c", "fma", "lzcnt", "movbe", "xsave"}
_V4 = _V3 | {"avx512bw", "avx512cd", "avx512dq", "avx512f", "avx512vl"}
# LLVM's name for each level, and the features that it takes. The best comes first.
_LEVELS = {"x86-64-v4": _V4, "x86-64-v3": _V3, "x86-64-v2": _V2, "generic": {"neon"}}


def _features() -> set[str]:
    if config.CPU_FEATURES is not None:
        return {name[1:] for name in config.CPU_FEATURES.split(",") if name.startswith("+")}
    try:
        found = binding.get_host_cpu_features()
    except RuntimeError:  # LLVM cannot tell on every system
        return set()
    return {name for name in found if found[name] and (config.ENABLE_AVX or "avx" not in name)}


_FEATURES = _features()
_RUNNABLE = [level for level, needed in _LEVELS.items() if needed <= _FEATURES]
_IS_CHOSEN = config.CPU_NAME is not None or config.CPU_FEATURES is not None  # by the user
# Without a level, kernels have Numba's own target. The variable serves the build of a wheel.
LEVEL = os.environ.get("_RFAST_LEVEL") or (_RUNNABLE[0] if _RUNNABLE and not _IS_CHOSEN else "")
RUNS_HERE = not LEVEL or LEVEL in _RUNNABLE
HAS_AVX512 = "avx512f" in _LEVELS.get(LEVEL, _FEATURES)


def target_of(codegen: Any) -> tuple[str, ...]:
    """Return the system, the processor and any further features that the machine code is for."""
    own = codegen.magic_tuple()
    return (own[0], LEVEL, "") if LEVEL else own


def without_vendor(target: tuple[str, ...]) -> tuple[str, ...]:
    """Drop the part of a system's name in which conda's LLVM and PyPI's differ, to no effect."""
    architecture, _vendor, *system = target[0].split("-")
    return architecture, *system, *target[1:]
