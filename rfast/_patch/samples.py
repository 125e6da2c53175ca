"""Tells from a thread's stack what it is spending its time on."""

from types import FrameType
from typing import Any, NamedTuple

IMPORTS = "imports"
OWN = "the program's own code, other libraries and waiting"
RFAST = "rfast's functions"
LOADING = "loading rfast"
COMPILING = "compiling"
LIBRARIES = "SciPy and scikit-image"
PARTS = IMPORTS, OWN, RFAST, LOADING, COMPILING, LIBRARIES

BY_NAME = "Called under rfast's own names, by sampling"
TOO_EARLY = "Imported before the patch or from a private module, and so not replaced, by sampling"
NO_TWIN = "Slowest without a replacement, by sampling"

_ROUTER = "rfast._patch.router"
_COMPILERS = {
    ("rfast._jit.kernel", "_compile"),
    ("rfast._jit.kernel", "_build"),
    ("rfast._jit.stock", "_build"),
    ("rfast._patch.background", "do_now"),
}
_LOADERS = "rfast._jit.kernel", "rfast._jit.supervision"
_LIBRARIES = "scipy.", "skimage.", "_skimage2."
_WRAPPERS = "scipy._lib", "skimage._shared.utils", "_skimage2._shared.utils", "skimage._migration"
_PLUMBING = "patch", "cli", "compat", "arrays", "host", "jit"
_NOT_WORK = (*(f"rfast._{name}" for name in _PLUMBING), "rfast.strict")
_WAITS = "threading", "queue", "selectors", "concurrent.futures.thread", "multiprocessing.pool"


class Sample(NamedTuple):
    """A part of the run, and perhaps a row of one of the tables."""

    part: str
    table: str = ""
    name: str = ""


def _module(frame: FrameType) -> str:
    return str(frame.f_globals.get("__name__", ""))


def _is_posing(frame: FrameType) -> bool:
    """Tell whether a frame only stands for the caller's, so that warnings point there."""
    return frame.f_back is not None and frame.f_back.f_code.co_name == "call_as_user"


def is_waiting(frame: FrameType) -> bool:
    """Tell whether a thread is waiting for another."""
    return _module(frame) in _WAITS


def _in_library(frame: FrameType, originals: dict[Any, str]) -> Sample:
    module = _module(frame)
    name = frame.f_code.co_qualname
    if frame.f_code in originals:
        return Sample(LIBRARIES, TOO_EARLY, originals[frame.f_code])
    if name.startswith("_") or "<" in name or module.startswith(_WRAPPERS):
        return Sample(LIBRARIES)
    package = module.replace("_skimage2", "skimage").split(".")[:2]
    return Sample(LIBRARIES, NO_TWIN, ".".join([*package, name]))


def sample_of(innermost: FrameType | None, originals: dict[Any, str]) -> Sample:
    """Follow a stack inward. `originals` names the code of the functions that have twins."""
    frames = []
    while innermost:
        if not _is_posing(innermost):
            frames.append(innermost)
        innermost = innermost.f_back
    found = Sample(OWN)
    is_routed = False
    for frame in reversed(frames):
        module = _module(frame)
        if (module, frame.f_code.co_name) in _COMPILERS:
            return Sample(COMPILING)
        if found.part == LOADING:
            continue
        if module.startswith(("importlib._bootstrap", "_frozen_importlib")):
            is_ours = found.part == RFAST or (is_routed and found.part != LIBRARIES)
            if not is_ours:
                return Sample(IMPORTS)
            found = Sample(LOADING)
        elif module in _LOADERS:
            found = Sample(LOADING)
        elif module == _ROUTER and found.part != RFAST:
            is_routed = True
            found = Sample(OWN)
        elif module.startswith("rfast.") and not module.startswith(_NOT_WORK):
            if found.part != RFAST:
                package = module.partition("._")[0]
                name = (
                    f"{package}.{frame.f_code.co_name}" if package != "rfast.chunked" else package
                )
                found = Sample(RFAST) if is_routed else Sample(RFAST, BY_NAME, name)
        elif module.startswith(_LIBRARIES) and found.table not in (TOO_EARLY, NO_TWIN):
            is_for_us = is_routed or (found.part == RFAST and frame.f_code in originals)
            found = Sample(LIBRARIES) if is_for_us else _in_library(frame, originals)
        elif module in ("__main__", "__mp_main__"):  # a function that a library calls back
            is_routed = False
            found = Sample(OWN)
    return found
